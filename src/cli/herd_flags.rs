//! herd7's command line, rewritten as that of `thinair run`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Command;

use super::files::{self, SearchPath};
use super::inputs::is_list;

/// Flags and configuration keys that bear on herd's pictures only. Each takes a value.
const PICTURES: &str = "arrowsize boxscale brackets classes doshow dotcom dotheader dotmode dsiy edgeattr \
    edgefontsizedelta edgemerge extrachars finalrfpos fixedsize fontname fontsize graph initpos initrfpos \
    labelbox labelinit margin mono movelabel noid o oneinit overlap pad penwidth ptscale relabel scale sep \
    shift shortlegend show showevents showfinalrf showflag showinitrf showinitwrites showkind showlegend \
    showobserved showpo showraw showthread siwidth splines squished suffix symetric texmacros threadposy \
    tikz unshow view withbox xscale yscale";

/// Those that would change herd's results.
const UNSUPPORTED: &str = "badexecs badflag bell candidates checkfilter conds excl hexa initwrites kinds \
    macros names nshow optace outcomereads rename restrict showone skipcheck skipchecks speedcheck \
    statelessrc11 strictskip through throughflag variant";

const WITH_VALUE: &str = "cat conf model set-libdir timeout unroll";
const WITHOUT_VALUE: &str = "c11 evince gv help preview q v version";

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// The name of a flag in herd's spelling.
fn herd_flag(argument: &OsString) -> Option<&str> {
    let name = argument.to_str()?.strip_prefix('-')?;
    [PICTURES, UNSUPPORTED, WITH_VALUE, WITHOUT_VALUE]
        .iter()
        .any(|words| is_among(words, name))
        .then_some(name)
}

/// A command line, and what the user should be told of it.
pub(super) struct Translated {
    pub arguments: Vec<OsString>,
    pub notes: Vec<String>,
}

/// Without a command, the line is herd's and so is the default format. `run` takes the flags too.
pub(super) fn translate(
    mut arguments: Vec<OsString>,
    ours: fn() -> Command,
) -> Result<Translated, String> {
    let Some(first) = arguments.get(1) else {
        return Ok(Translated { arguments, notes: Vec::new() });
    };
    let is_run = first == "run";
    if !is_run && !starts_herd_line(first, ours) {
        return Ok(Translated { arguments, notes: Vec::new() });
    }
    let mut rest = arguments.split_off(1 + usize::from(is_run)).into_iter();
    let (mut settings, mut kept) = (Settings::default(), Vec::new());
    while let Some(argument) = rest.next() {
        match herd_flag(&argument) {
            Some(flag @ ("help" | "version")) => {
                arguments.extend((flag == "help" && !is_run).then(|| "run".into()));
                arguments.push(format!("--{flag}").into());
                return Ok(Translated { arguments, notes: Vec::new() });
            }
            Some(flag) if is_among(WITHOUT_VALUE, flag) => settings.apply(flag, "")?,
            Some(flag) => {
                let value = rest.next().ok_or(format!("`-{flag}` needs a value"))?;
                settings.apply(
                    flag,
                    value.to_str().ok_or(format!("the value of `-{flag}` is not Unicode"))?,
                )?;
            }
            None if argument == "-I" => {
                let folder = rest.next().ok_or("`-I` needs a folder")?;
                settings.folders.push(folder.into());
            }
            None if argument == "--" => kept.extend([argument].into_iter().chain(&mut rest)),
            None => kept.push(argument),
        }
    }
    if !is_run {
        arguments.push("run".into());
        let has_format =
            kept.iter().any(|argument| argument.to_string_lossy().starts_with("--format"));
        arguments.extend((!has_format).then(|| "--format=herd".into()));
    }
    let notes = settings.add_to(&mut arguments);
    arguments.extend(kept);
    Ok(Translated { arguments, notes })
}

/// A misspelt command is left for the usual suggestion.
fn starts_herd_line(first: &OsString, ours: fn() -> Command) -> bool {
    let text = first.to_string_lossy();
    let is_ours = ["help", "-h", "--help", "-V", "--version"].contains(&&*text)
        || ours().find_subcommand(first).is_some();
    !is_ours
        && (text.starts_with('-')
            || text.contains(['.', '/'])
            || is_list(Path::new(first))
            || Path::new(first).exists())
}

/// As in herd, the last value of each counts.
#[derive(Default)]
struct Settings {
    model: Option<String>,
    unroll: Option<String>,
    timeout: Option<String>,
    folders: Vec<PathBuf>,
    library: Option<PathBuf>,
    /// To herd, a `-c11` after the model would bring back its default.
    ends_in_c11: bool,
    has_pictures: bool,
}

impl Settings {
    fn apply(&mut self, key: &str, value: &str) -> Result<(), String> {
        match (key, value) {
            ("cat" | "model", _) => {
                (self.model, self.ends_in_c11) = (Some(value.to_owned()), false)
            }
            ("unroll", _) => self.unroll = Some(value.to_owned()),
            ("timeout", _) => self.timeout = (value != "none").then(|| value.to_owned()),
            ("set-libdir", _) => self.library = Some(value.into()),
            ("c11", _) => self.ends_in_c11 = true,
            ("conf", _) => self.configure(value)?,
            // These ask for what is so anyway.
            ("macros", "c11.def")
            | ("initwrites" | "badexecs" | "checkfilter", "true")
            | ("q" | "v", _) => {}
            _ if is_among(UNSUPPORTED, key) => {
                return Err(format!("herd7's `-{key} {value}` is not supported"));
            }
            _ => self.has_pictures |= matches!(key, "o" | "view" | "gv" | "evince" | "preview"),
        }
        Ok(())
    }

    fn configure(&mut self, name: &str) -> Result<(), String> {
        let path = match SearchPath::new(&self.folders).find(name) {
            Some(path) => path,
            None if name == "cpp11.cfg" => return self.apply("c11", ""),
            None => self.library.clone().unwrap_or_default().join(name),
        };
        let text =
            files::read_text(&path).map_err(|error| format!("cannot read {name}: {error}"))?;
        for (index, line) in text.lines().map(str::trim).enumerate() {
            let (key, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
            let applied = match key {
                _ if key.is_empty() || key.starts_with('#') => Ok(()),
                "conf" => Err("a configuration cannot name another".to_owned()),
                _ if herd_flag(&format!("-{key}").into()).is_none() => {
                    Err(format!("there is no setting `{key}`"))
                }
                _ => self.apply(key, value.trim()),
            };
            applied.map_err(|reason| format!("{name}, line {}: {reason}", index + 1))?;
        }
        Ok(())
    }

    /// Returns the notes.
    fn add_to(self, arguments: &mut Vec<OsString>) -> Vec<String> {
        let mut notes = Vec::new();
        if self.ends_in_c11 {
            notes.push(
                "to herd7, `-c11` means its c11_partialSC.cat, not RC11; here it chooses no model"
                    .to_owned(),
            );
        }
        notes
            .extend(self.has_pictures.then(|| "herd7's flags for pictures are ignored".to_owned()));
        for (flag, value) in
            [("model", self.model), ("unroll", self.unroll), ("timeout", self.timeout)]
        {
            arguments.extend(value.map(|value| format!("--{flag}={value}").into()));
        }
        arguments.extend(
            self.folders
                .into_iter()
                .chain(self.library)
                .flat_map(|folder| ["-I".into(), folder.into()]),
        );
        notes
    }
}
