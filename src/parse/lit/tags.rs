//! The tags in brackets after a claim or a link.

use crate::lang::{ClaimKind, Span};
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};

/// MoRDor's names for the models whose compiler assumes that nothing undefined happens.
const EXPLOITING_MODELS: [&str; 3] = ["UB11", "RC11UB", "IMMUB"];

pub(super) fn kind_named(word: &str) -> Option<ClaimKind> {
    match word.to_ascii_lowercase().as_str() {
        "allow" | "allowed" => Some(ClaimKind::Allow),
        "forbid" | "forbidden" => Some(ClaimKind::Forbid),
        _ => None,
    }
}

/// The tags ahead, if any, that say `model=allow` or `model=forbid`. Anything else is a note.
pub(super) fn tags(cursor: &mut Cursor<'_>) -> Parsed<Vec<(String, ClaimKind)>> {
    let mut tags = Vec::new();
    if !cursor.eat("[") {
        return Ok(tags);
    }
    while !cursor.eat("]") {
        let start = cursor.peek().span;
        while !cursor.at_any(&["=", ",", ";", "]"]) {
            if cursor.at_end() {
                return Err(cursor.expected("`]`"));
            }
            cursor.next();
        }
        let model = cursor.quote_since(start).replace('"', "");
        refuse_exploiting_model(&model, cursor.since(start))?;
        if cursor.eat("=") && !cursor.at_any(&[",", ";", "]"]) {
            tags.extend(kind_named(cursor.next().text).map(|kind| (model, kind)));
        }
        cursor.eat_any(&[",", ";"]);
    }
    Ok(tags)
}

pub(super) fn refuse_exploiting_model(name: &str, span: Span) -> Parsed<()> {
    if !EXPLOITING_MODELS.iter().any(|model| model.eq_ignore_ascii_case(name)) {
        return Ok(());
    }
    let message = format!(
        "`{name}` asks for optimisations that exploit undefined behaviour, which are not supported"
    );
    Err(Problem::new(span, message)
        .help("without it the test runs, and undefined behaviour is reported where it happens"))
}
