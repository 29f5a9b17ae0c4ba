//! `thinair futures` and `thinair prove`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde_json::json;
use thinair::{Error, Options, Status, Test};

use super::arguments::{Format, seconds};
use super::inputs::Input;
use super::progress::with_spinner;
use super::{BAD_INPUT, CLAIM_FAILS, LIMIT, process, tell};

#[derive(Args)]
pub(super) struct Futures {
    /// Print a schedule that reaches this formula, or this state as `run` prints it
    #[arg(long, value_name = "OUTCOME", allow_hyphen_values = true)]
    trace: Option<String>,

    #[command(flatten)]
    question: Inquiry,
}

#[derive(Args)]
pub(super) struct Prove {
    /// Print the test with an outline to fill in, and check nothing
    #[arg(long)]
    skeleton: bool,

    #[command(flatten)]
    question: Inquiry,
}

#[derive(Args)]
struct Inquiry {
    /// A test, or - for standard input
    #[arg(value_name = "FILE")]
    input: PathBuf,

    /// The values that reads range over [default: the header's, or inferred]
    #[arg(long, value_name = "N,…", value_delimiter = ',', allow_hyphen_values = true)]
    values: Vec<i64>,

    /// How many times a loop's body may run
    #[arg(long, value_name = "N", default_value_t = Options::default().unroll)]
    unroll: usize,

    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// How to print the answer
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

/// Returns the exit status.
pub(super) fn futures(Futures { trace, question }: &Futures) -> io::Result<u8> {
    question.answer(|test, options, file| {
        let futures = test.futures(options, trace.as_deref())?;
        let report = match question.format {
            Format::Text => futures.to_text(file),
            Format::Json => futures.to_json(file) + "\n",
        };
        Ok((report, futures.reaches() != Some(false)))
    })
}

/// Returns the exit status.
pub(super) fn prove(Prove { skeleton, question }: &Prove) -> io::Result<u8> {
    question.answer(|test, options, file| {
        if *skeleton {
            let (text, status) = test.skeleton(options)?;
            let status = if status == Status::Bounded { "bounded" } else { "complete" };
            let object = json!({"schema": 1, "file": file, "status": status, "skeleton": text});
            return Ok((
                if question.format == Format::Json { format!("{object}\n") } else { text },
                true,
            ));
        }
        let proof = test.prove(options)?;
        let report = match question.format {
            Format::Text => proof.to_text(file),
            Format::Json => proof.to_json(file) + "\n",
        };
        Ok((report, proof.holds()))
    })
}

impl Inquiry {
    /// `work` gives the report, and whether the answer is yes.
    fn answer(
        &self,
        work: impl FnOnce(&Test, &Options, &str) -> Result<(String, bool), Error> + Send,
    ) -> io::Result<u8> {
        let (input, mut options) = (Input::file(&self.input), process::limited_options());
        options.values.clone_from(&self.values);
        (options.unroll, options.timeout) = (self.unroll, self.timeout);
        let file = input.name();
        let refuse = |status, rendered: String, error: String| {
            tell(rendered);
            let name = if status == LIMIT { "limit" } else { "error" };
            let object = json!({"schema": 1, "file": file, "status": name, "error": error});
            (
                if self.format == Format::Json { format!("{object}\n") } else { String::new() },
                status,
            )
        };
        let (report, status) = match input.load() {
            Err(failure) => refuse(BAD_INPUT, failure.render(&file), failure.one_line()),
            Ok(test) => {
                test.warnings().iter().for_each(|w| tell(format_args!("{}\n", w.render(&file))));
                match with_spinner(|| work(&test, &options, &file)) {
                    Ok((report, is_yes)) => (report, if is_yes { 0 } else { CLAIM_FAILS }),
                    Err(error) => {
                        let rendered = match &error {
                            Error::Formula(diagnostic) => diagnostic.render("--trace"),
                            Error::Outline(diagnostic) => diagnostic.render(&file),
                            _ => format!("error: {error}"),
                        };
                        let status =
                            if matches!(error, Error::Limit(_)) { LIMIT } else { BAD_INPUT };
                        refuse(status, rendered, error.to_string())
                    }
                }
            }
        };
        match io::stdout().write_all(report.as_bytes()) {
            // The answer is known, whether or not anyone reads it.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(status),
            printed => printed.map(|()| status),
        }
    }
}
