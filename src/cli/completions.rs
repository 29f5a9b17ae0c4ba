//! `thinair completions`: a shell's script, made from the definition of the flags.

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;

use super::exit::Exit;

#[derive(Args)]
pub(super) struct Completions {
    shell: Shell,
}

pub(super) fn script(&Completions { shell }: &Completions, mut command: Command) -> Exit {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "thinair", &mut script);
    io::stdout().write_all(&script)?;
    Ok(0)
}
