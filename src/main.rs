//! The `thinair` command.

mod cli;
mod web;

fn main() -> std::process::ExitCode {
    cli::main()
}
