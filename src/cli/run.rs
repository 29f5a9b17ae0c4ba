//! `thinair run`.

use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};
use thinair::{Model, Observe, Options, error_json};

use super::batch::{Batch, Done};
use super::exit::{Exit, LIMIT, tell};
use super::flags::{Rules, one_of};
use super::inputs;
use super::interrupt::Interrupt;
use super::model_flags::ModelFlags;
use crate::front::choices;

#[derive(Args)]
pub(super) struct Run {
    /// Tests in the .lit, C or PTX litmus format, folders of them, @lists of them, or - for standard input
    #[arg(value_name = "FILE|DIR|@LIST|-", required = true)]
    inputs: Vec<PathBuf>,

    /// A model's name (see `thinair models`) or a .cat file; repeat it for several [default: pwt-c11, or
    /// pwt-scoped for a test with scopes]
    #[arg(short, long = "model", value_name = "MODEL", value_hint = ValueHint::FilePath)]
    models: Vec<String>,

    #[command(flatten)]
    model_flags: ModelFlags,

    /// Exit with 1 if a claim fails, or a test has no final state
    #[arg(long)]
    check: bool,

    /// How to print the results; json is one object a line, and herd is herd7's output
    #[arg(long, value_enum, default_value_t = RunFormat::Text)]
    format: RunFormat,

    /// What a state shows: what the claims name, or every register and location
    #[arg(long, default_value = "claim", value_parser = one_of(choices::OBSERVE))]
    observe: Observe,

    /// Give each state a witness, and check it against the paper's rules applied literally
    #[arg(long)]
    certify: bool,

    /// List the local data races at these locations or arrays, relaxed atomics included
    #[arg(long, value_name = "LOCATION,…", value_delimiter = ',')]
    races: Vec<String>,

    #[command(flatten)]
    rules: Rules,

    /// Seek only a witness for each claim, starting from its formula, and list no other states
    #[arg(long)]
    verdict_only: bool,

    /// Run only every Nth file, starting with the Ith; I is from 1 to N
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,

    /// How many threads to use, for several searches or within one [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum RunFormat {
    Text,
    Json,
    Herd,
}

impl Run {
    fn options(&self) -> Options {
        let mut options = self.model_flags.options(&self.rules);
        options.observe = self.observe;
        options.certify = self.certify;
        options.verdict_only = self.verdict_only;
        options.races = self.races.iter().map(|name| name.trim().to_owned()).collect();
        options.count_executions = self.format == RunFormat::Herd;
        options
    }
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(own, all)| own.parse().ok().zip(all.parse().ok()));
    numbers
        .filter(|(own, all)| (1..=*all).contains(own))
        .ok_or("expected I/N with I from 1 to N, such as 1/4")
}

pub(super) fn run(arguments: &Run) -> Exit {
    let models = models(arguments)?;
    let (own, shards) = arguments.shard.unwrap_or((1, 1));
    let inputs = inputs::expand(&arguments.inputs).into_iter().skip(own - 1).step_by(shards);
    let (inputs, mut options) = (inputs.collect(), arguments.options());
    let interrupt = Interrupt::catch()?;
    options.cancel = Some(Arc::clone(&interrupt.is_requested));
    let batch = Arc::new(Batch::new(inputs, models, options, arguments.jobs));
    let printed = batch.for_each(|done| print(&batch, &done, arguments.format));
    let printed = printed.and_then(|summary| {
        if arguments.format == RunFormat::Text && batch.len() > 1 {
            write!(io::stdout(), "{summary}")?;
        }
        Ok(summary)
    });
    interrupt.pass_on()?;
    match printed {
        // Nobody reads on. A check that did not finish must not pass, though.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe && arguments.check => Ok(LIMIT),
        printed => Ok(printed?.exit_status(arguments.check)),
    }
}

fn models(arguments: &Run) -> Result<Vec<Model>, String> {
    let models = arguments.model_flags.cat.load_all(&arguments.models)?;
    if let Some(model) = models.iter().find(|model| arguments.certify && !model.can_certify()) {
        return Err(format!(
            "error: --certify is for sc, rc11 and the built-in PwT models other than pwt-scoped, and {} is not one",
            model.name()
        ));
    }
    if arguments.verdict_only && arguments.format == RunFormat::Herd {
        return Err(
            "error: herd's format lists all states, and --verdict-only seeks only a witness"
                .to_owned(),
        );
    }
    if arguments.format == RunFormat::Herd && !arguments.races.is_empty() {
        return Err("error: herd's format has no place for --races; use text or json".to_owned());
    }
    // herd's format does not name the model.
    if arguments.format == RunFormat::Herd && arguments.models.len() != 1 {
        let names: Vec<&str> = models.iter().map(Model::name).collect();
        let names = if names.is_empty() {
            "pwt-c11, or pwt-scoped if it has scopes".to_owned()
        } else {
            names.join(", then ")
        };
        tell(format_args!("note: each test runs under {names}"));
    }
    Ok(models)
}

fn print(
    batch: &Batch,
    Done { file, model, outcome, .. }: &Done<'_>,
    format: RunFormat,
) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match (outcome, format) {
        (Ok(outcome), RunFormat::Text) => {
            write!(
                out,
                "{}{}",
                outcome.display_text(file),
                if batch.len() > 1 { "\n" } else { "" }
            )?;
        }
        (Ok(outcome), RunFormat::Json) => writeln!(out, "{}", outcome.display_json(file))?,
        (Ok(outcome), RunFormat::Herd) => {
            outcome
                .caveats()
                .iter()
                .for_each(|caveat| tell(format_args!("warning: {file}: {caveat}")));
            match outcome.to_herd(file) {
                Ok(text) => out.write_all(text.as_bytes())?,
                Err(error) => tell(format_args!("error: {file}: {error}")),
            }
        }
        (Err(error), RunFormat::Json) => {
            writeln!(out, "{}", error_json(file, model, &batch.options, error))?
        }
        (Err(_), RunFormat::Text | RunFormat::Herd) => {}
    }
    out.flush()
}
