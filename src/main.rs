//! The `thinair` command.

mod cli;
mod front;
mod web;

fn main() -> std::process::ExitCode {
    cli::main()
}
