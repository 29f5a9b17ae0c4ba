//! The command line: files, threads and the terminal.

mod arguments;
mod batch;
mod fragments;
mod inputs;
mod progress;
mod summary;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command, Format};
use thinair::Model;

const CLAIM_FAILS: u8 = 1;
const BAD_INPUT: u8 = 2;
const LIMIT: u8 = 3;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Run(arguments) => batch::run(&arguments),
        Command::Denote(arguments) => fragments::denote(&arguments),
        Command::Refine(arguments) => fragments::refine(&arguments),
        Command::Models { format } => list_models(format).map(|()| 0),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            return 0;
        }
        let _ = writeln!(io::stderr(), "error: cannot write the results: {error}");
        BAD_INPUT
    }))
}

fn list_models(format: Format) -> io::Result<()> {
    let mut out = io::stdout().lock();
    for model in Model::all() {
        let (name, summary, source) = (model.name(), model.summary(), model.source());
        let is_default = name == Model::default().name();
        let flags = [
            (model.uses_stale(), "--stale"),
            (model.uses_merge(), "--merge"),
            (model.uses_stale(), "--reads"),
        ];
        let flags: Vec<&str> = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
        if format == Format::Json {
            let line = serde_json::json!({
                "schema": 1, "model": name, "default": is_default, "summary": summary, "source": source, "flags": flags,
            });
            writeln!(out, "{line}")?;
            continue;
        }
        writeln!(
            out,
            "{name}{}\n  {summary}\n  From: {source}.",
            if is_default { " (default)" } else { "" }
        )?;
        if !flags.is_empty() {
            writeln!(out, "  Flags: {}.", flags.join(", "))?;
        }
    }
    Ok(())
}
