//! The command line: files, threads and the terminal.

mod arguments;
mod batch;
mod chain;
mod compare;
mod explain;
mod files;
mod format;
mod fragments;
mod futures;
mod herd_flags;
mod inputs;
mod manual;
mod models;
mod process;
mod progress;
mod run;
mod serve;
mod summary;

pub(crate) use process::limited_options;

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};

const CLAIM_FAILS: u8 = 1;
const BAD_INPUT: u8 = 2;
const LIMIT: u8 = 3;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let translated = match herd_flags::translate(std::env::args_os().collect()) {
        Ok(translated) => translated,
        Err(reason) => return refuse(format_args!("error: {reason}")).into(),
    };
    let command = Arguments::parse_from(translated.arguments).command;
    translated.notes.iter().for_each(|note| tell(format_args!("note: {note}")));
    let result = match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Compare(arguments) => compare::compare(&arguments),
        Command::Explain(arguments) => explain::explain(&arguments),
        Command::Denote(arguments) => fragments::denote(&arguments),
        Command::Refine(arguments) => fragments::refine(&arguments),
        Command::Futures(arguments) => futures::futures(&arguments),
        Command::Prove(arguments) => futures::prove(&arguments),
        Command::Serve(arguments) => serve::serve(&arguments),
        Command::Models { format } => models::list(format).map(|()| 0),
        Command::Completions { shell } => manual::completions(shell).map(|()| 0),
        Command::Man => manual::page().map(|()| 0),
    };
    ExitCode::from(result.unwrap_or_else(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => 0,
        _ => refuse(format_args!("error: cannot write the results: {error}")),
    }))
}

/// A closed standard error is no reason to lose results.
fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Returns the exit status.
fn refuse(message: impl Display) -> u8 {
    tell(message);
    BAD_INPUT
}
