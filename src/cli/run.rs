//! `thinair run`.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use thinair::{Model, error_json};

use super::arguments::{Run, RunFormat};
use super::batch::{Batch, Done};
use super::process::Interrupt;
use super::summary::Summary;
use super::{LIMIT, inputs, refuse, tell};

/// Returns the exit status.
pub(super) fn run(arguments: &Run) -> io::Result<u8> {
    let models = match models(arguments) {
        Ok(models) => models,
        Err(error) => return Ok(refuse(error)),
    };
    let (own, shards) = arguments.shard.unwrap_or((1, 1));
    let inputs = inputs::expand(&arguments.inputs).into_iter().skip(own - 1).step_by(shards);
    let (inputs, mut options) = (inputs.collect(), arguments.options());
    let interrupt = Interrupt::catch()?;
    options.cancel = Some(Arc::clone(&interrupt.is_requested));
    let (batch, mut summary) =
        (Batch::new(inputs, models, options, arguments.jobs), Summary::default());
    let printed = batch.for_each(|done| {
        summary.add(&done);
        print(&batch, &done, arguments.format)
    });
    let printed = printed.and_then(|missing| {
        if missing > 0 {
            tell(format_args!("interrupted: {missing} of {} searches have no result", batch.len()));
        }
        let wants_summary = arguments.format == RunFormat::Text && batch.len() > 1;
        if wants_summary { write!(io::stdout(), "{summary}") } else { Ok(()) }
    });
    interrupt.pass_on()?;
    match printed {
        // Nobody reads on. A check that did not finish must not pass, though.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe && arguments.check => Ok(LIMIT),
        printed => printed.map(|()| summary.exit_status(arguments.check)),
    }
}

fn models(arguments: &Run) -> Result<Vec<Model>, String> {
    let models = arguments.cat.load_all(&arguments.models)?;
    arguments.cat.warn_if_unused(&models);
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
