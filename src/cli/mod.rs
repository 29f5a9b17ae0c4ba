//! The command line: files, threads and the terminal. Each command has a file of its name, with its
//! own flags.

mod answer;
mod batch;
mod compare;
mod completions;
mod denote;
mod exit;
mod explain;
mod files;
mod flags;
mod format;
mod futures;
mod herd_flags;
mod inputs;
mod inquiry;
mod interrupt;
mod man;
mod model_flags;
mod models;
mod progress;
mod prove;
mod refine;
mod run;
mod serve;
mod summary;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use exit::{Exit, report_error, tell};

const EXIT_STATUS: &str = "Exit status: 0 done; 1 a claim fails, with --check; 2 bad input or usage; 3 a limit stopped a search.";

/// Which outcomes can a small concurrent program have under a relaxed memory model?
///
/// Without a command, thinair stands in for herd7: it takes herd7's -cat, -model, -c11, -unroll, -I,
/// -conf and -timeout, and prints what `run --format herd` does.
#[derive(Parser)]
#[command(name = "thinair", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

// Only the given command's flags are set up. A doc comment on them would replace its summary.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// List the final states of litmus tests, and judge their claims
    #[command(after_help = EXIT_STATUS)]
    Run(run::Run),
    /// Show where models disagree: a table of one test's states, or of many tests, by models
    #[command(after_help = EXIT_STATUS)]
    Compare(compare::Compare),
    /// Say why an outcome is allowed, forbidden or undefined, in words or as a picture
    Explain(explain::Explain),
    /// List the pomsets that are a fragment's meaning
    Denote(denote::Denote),
    /// Decide whether one fragment may be turned into another, in any context
    #[command(
        after_help = "Exit status: 0 yes; 1 no; 2 bad input or usage; 3 a limit stopped the search."
    )]
    Refine(refine::Refine),
    /// List the orders in which each thread may run under mrd, or a schedule that reaches an outcome
    #[command(
        after_help = "Exit status: 0 done; 1 no schedule reaches the outcome; 2 bad input or usage; 3 a limit stopped the search."
    )]
    Futures(futures::Futures),
    /// Check a proof outline whose assertions are attached to futures
    #[command(
        after_help = "Exit status: 0 it holds; 1 it does not; 2 bad input or usage; 3 a limit stopped the check."
    )]
    Prove(prove::Prove),
    /// Edit tests and explore their outcomes in a browser, on this machine only
    Serve(serve::Serve),
    /// List the memory models, and what each implements
    Models(models::Models),
    /// Print a script with which a shell completes thinair's commands and flags
    Completions(completions::Completions),
    /// Print the manual page
    Man,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    execute().unwrap_or_else(report_error).into()
}

fn execute() -> Exit {
    let translated = herd_flags::translate(std::env::args_os().collect(), Arguments::command)
        .map_err(|reason| format!("error: {reason}"))?;
    let command = Arguments::parse_from(translated.arguments).command;
    translated.notes.iter().for_each(|note| tell(format_args!("note: {note}")));
    match command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Compare(arguments) => compare::compare(&arguments),
        Command::Explain(arguments) => explain::explain(&arguments),
        Command::Denote(arguments) => denote::denote(&arguments),
        Command::Refine(arguments) => refine::refine(&arguments),
        Command::Futures(arguments) => futures::futures(&arguments),
        Command::Prove(arguments) => prove::prove(&arguments),
        Command::Serve(arguments) => serve::serve(&arguments),
        Command::Models(arguments) => models::list(&arguments),
        Command::Completions(arguments) => completions::script(&arguments, Arguments::command()),
        Command::Man => man::page(Arguments::command()),
    }
}
