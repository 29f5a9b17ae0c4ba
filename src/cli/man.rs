//! `thinair man`: the manual page, made from the definition of the flags.

use std::io::{self, Write};

use clap::Command;
use clap_mangen::Man;

use super::exit::Exit;

/// One page, with a section for each command.
pub(super) fn page(command: Command) -> Exit {
    let (mut command, mut page) = (command.disable_help_subcommand(true), Vec::new());
    command.build();
    let whole = Man::new(command.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_description_section(&mut page)?;
    for subcommand in command.get_subcommands() {
        let (part, mut text) = (Man::new(subcommand.clone()), Vec::new());
        part.render_synopsis_section(&mut text)?;
        part.render_description_section(&mut text)?;
        part.render_options_section(&mut text)?;
        writeln!(page, ".SH \"THINAIR {}\"", subcommand.get_name().to_uppercase())?;
        for line in String::from_utf8_lossy(&text).lines() {
            writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }
    let mut status = Vec::new();
    whole.render_extra_section(&mut status)?;
    page.extend(
        String::from_utf8_lossy(&status).replace(".SH EXTRA", ".SH \"EXIT STATUS\"").bytes(),
    );
    // troff reads bytes.
    let escaped =
        |c: char| if c.is_ascii() { c.to_string() } else { format!("\\[u{:04X}]", u32::from(c)) };
    io::stdout().write_all(
        String::from_utf8_lossy(&page).chars().map(escaped).collect::<String>().as_bytes(),
    )?;
    Ok(0)
}
