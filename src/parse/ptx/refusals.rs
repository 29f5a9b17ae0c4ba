//! What PTX has and the models do not, each refused by its name.

use super::opcode::Opcode;
use crate::lang::Span;
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::Problem;

const ONE_PROXY: &str = "the models have the generic proxy only, and one name for each location";

pub(super) fn instruction(opcode: &Opcode<'_>) -> Option<Problem> {
    let (what, help) = match opcode.name {
        "bar" | "barrier" | "mbarrier" => {
            ("barriers", "no model has them; a flag with a release and an acquire can stand in")
        }
        "tld" | "tex" | "tld4" => ("texture proxies", ONE_PROXY),
        "suld" | "sust" | "suatom" | "sured" => ("surface proxies", ONE_PROXY),
        "cold" | "ldc" => ("constant proxies", ONE_PROXY),
        "fence" | "membar" if opcode.has("proxy") || opcode.has("alias") => {
            ("proxy fences", ONE_PROXY)
        }
        _ => return None,
    };
    let message = format!("{what} (`{}`) are not supported", opcode.text);
    Some(Problem::new(opcode.span, message).help(help))
}

/// `y @ surface aliases x`, with the cursor after the `@`.
pub(super) fn alias(cursor: &mut Cursor<'_>, start: Span) -> Problem {
    cursor.skip_line(start.line, &[";", "}"]);
    let message = format!("proxy aliases (`{}`) are not supported", cursor.quote_since(start));
    Problem::new(cursor.since(start), message).help(ONE_PROXY)
}

pub(super) fn address(span: Span) -> Problem {
    Problem::new(span, "addresses as values are not supported in PTX")
        .help("an access names its location, and a register holds a number")
}
