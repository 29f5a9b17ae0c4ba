//! From the paths on the command line to tests.

use std::cmp::Ordering;
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use thinair::{Diagnostic, Model, Test};

use super::files;

const MAX_LIST_DEPTH: usize = 32;
const MAX_LISTED: usize = 1 << 20;

/// A file to run, or a folder or list that gave none.
pub(super) struct Input {
    path: PathBuf,
    problem: Option<String>,
}

/// Why an input gave no test.
pub(super) enum Failure {
    Unreadable(String),
    Invalid(Diagnostic),
}

/// Each file as given, the `.lit` and `.litmus` files under each folder in order of name, and what
/// each list names.
pub(super) fn expand(paths: &[PathBuf]) -> Vec<Input> {
    Expansion::of(paths, OsStr::cmp)
}

/// The same, but in a folder `t2` comes before `t10`.
pub(super) fn expand_in_natural_order(paths: &[PathBuf]) -> Vec<Input> {
    Expansion::of(paths, |a, b| natural_key(a).cmp(&natural_key(b)).then_with(|| a.cmp(b)))
}

/// Without case, and with numbers by value. Without the ending too, so that `MP` precedes `MP+fences`.
fn natural_key(name: &OsStr) -> Vec<(usize, Vec<u8>)> {
    let stem = if is_test(Path::new(name)) { Path::new(name).file_stem() } else { None };
    let stem = stem.unwrap_or(name).as_encoded_bytes().to_ascii_lowercase();
    let part = |part: &[u8]| {
        if !part[0].is_ascii_digit() {
            return (usize::MAX, part.to_vec());
        }
        let digits: Vec<u8> = part.iter().copied().skip_while(|digit| *digit == b'0').collect();
        (digits.len(), digits)
    };
    stem.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(part).collect()
}

type NameOrder = fn(&OsStr, &OsStr) -> Ordering;

struct Expansion {
    order: NameOrder,
    inputs: Vec<Input>,
    /// The lists that are being read, outermost first.
    open: Vec<PathBuf>,
    listed: usize,
}

impl Expansion {
    fn of(paths: &[PathBuf], order: NameOrder) -> Vec<Input> {
        let mut expansion = Expansion { order, inputs: Vec::new(), open: Vec::new(), listed: 0 };
        paths.iter().for_each(|path| expansion.add(path));
        expansion.inputs
    }

    fn refuse(&mut self, path: &Path, problem: impl ToString) {
        self.inputs.push(Input { path: path.to_owned(), problem: Some(problem.to_string()) });
    }

    fn add(&mut self, path: &Path) {
        if is_folder(path) {
            self.add_folder(path);
        } else if !is_list(path) {
            self.inputs.push(Input::file(path));
        } else if let Err(error) = self.add_list(path) {
            self.refuse(path, error);
        }
    }

    fn add_folder(&mut self, path: &Path) {
        let (before, order) = (self.inputs.len(), self.order);
        let by_name = move |a: &DirEntry, b: &DirEntry| order(a.file_name(), b.file_name());
        let entries = WalkDir::new(path).follow_links(true).sort_by(by_name).into_iter();
        for entry in entries.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry)) {
            match entry {
                Ok(entry) if entry.file_type().is_file() && is_test(entry.path()) => {
                    self.inputs.push(Input::file(entry.path()))
                }
                Ok(_) => {}
                Err(error) => self.refuse(
                    error.path().unwrap_or(path),
                    error.io_error().map_or_else(|| error.to_string(), ToString::to_string),
                ),
            }
        }
        if self.inputs.len() == before {
            self.refuse(path, "there is no .lit or .litmus file in this folder");
        }
    }

    /// To herd the `@` is part of the file's name. Elsewhere it only marks the argument.
    fn add_list(&mut self, given: &Path) -> io::Result<()> {
        let unmarked = given.to_str().and_then(|text| text.strip_prefix('@')).map(Path::new);
        let path = unmarked.filter(|_| !given.exists()).unwrap_or(given);
        let (text, identity) = (files::read_text(path)?, path.canonicalize()?);
        if self.open.contains(&identity) || self.open.len() == MAX_LIST_DEPTH {
            return Err(io::Error::other(format!(
                "lists name each other in a circle, or more than {MAX_LIST_DEPTH} deep"
            )));
        }
        let entries: Vec<&str> = text
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty() && !line.starts_with('#'))
            .collect();
        self.listed += entries.len();
        if entries.is_empty() {
            return Err(io::Error::other("this list names no test"));
        } else if self.listed > MAX_LISTED {
            return Err(io::Error::other(format!("the lists have more than {MAX_LISTED} entries")));
        }
        self.open.push(identity);
        entries.into_iter().for_each(|entry| self.add(&path.with_file_name(entry)));
        self.open.pop();
        Ok(())
    }
}

pub(super) fn is_folder(path: &Path) -> bool {
    !files::is_standard_input(path) && path.is_dir()
}

/// herd's index files: `@all`, `tests/@all`, and also `@tests/all`.
pub(super) fn is_list(path: &Path) -> bool {
    let is_marked = |name: &OsStr| name.as_encoded_bytes().starts_with(b"@");
    !is_test(path)
        && (path.file_name().is_some_and(is_marked)
            || is_marked(path.as_os_str()) && !path.exists())
}

fn is_hidden(entry: &DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

fn is_test(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    ending.eq_ignore_ascii_case("lit") || ending.eq_ignore_ascii_case("litmus")
}

impl Input {
    pub fn file(path: &Path) -> Self {
        Input { path: path.to_owned(), problem: None }
    }

    pub fn name(&self) -> String {
        self.path.to_string_lossy().into_owned()
    }

    pub fn is_regular_file(&self) -> bool {
        !files::is_standard_input(&self.path) && self.path.is_file()
    }

    pub fn load(&self) -> Result<Test, Failure> {
        if let Some(problem) = &self.problem {
            return Err(Failure::Unreadable(problem.clone()));
        }
        let bytes =
            files::read(&self.path).map_err(|error| Failure::Unreadable(error.to_string()))?;
        Test::parse(bytes).map_err(Failure::Invalid)
    }
}

impl Failure {
    pub fn default_model(&self) -> Model {
        match self {
            Failure::Unreadable(_) => Model::default(),
            Failure::Invalid(diagnostic) => diagnostic.default_model(),
        }
    }

    pub fn one_line(&self) -> String {
        match self {
            Failure::Unreadable(reason) => format!("cannot read it: {reason}"),
            Failure::Invalid(diagnostic) => diagnostic.to_string(),
        }
    }

    pub fn render(&self, file: &str) -> String {
        match self {
            Failure::Unreadable(reason) => format!("error: cannot read {file}: {reason}"),
            Failure::Invalid(diagnostic) => diagnostic.render(file),
        }
    }
}
