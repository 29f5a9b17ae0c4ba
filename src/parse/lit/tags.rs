//! The tags in brackets after a claim or a link.

use super::Parser;
use crate::lang::{ClaimKind, Span};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::spelling::are_close;

/// MoRDor's names for the models whose compiler assumes that nothing undefined happens.
const EXPLOITING_MODELS: [&str; 3] = ["UB11", "RC11UB", "IMMUB"];

const KINDS: [(&str, ClaimKind); 4] = [
    ("allow", ClaimKind::Allow),
    ("allowed", ClaimKind::Allow),
    ("forbid", ClaimKind::Forbid),
    ("forbidden", ClaimKind::Forbid),
];

pub(super) fn kind_named(word: &str) -> Option<ClaimKind> {
    KINDS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, kind)| *kind)
}

/// The tags ahead, if any, that say `model=allow` or `model=forbid`. Anything else is a note.
pub(super) fn tags(parser: &mut Parser<'_>) -> Parsed<Vec<(String, ClaimKind)>> {
    let Parser { cursor, builder, .. } = parser;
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
            let word = cursor.next();
            if let Some(kind) = kind_named(word.text) {
                tags.push((model, kind));
            } else if let Some((meant, _)) =
                KINDS.iter().find(|(kind, _)| are_close(kind, word.text))
            {
                let message =
                    format!("`{}` makes this tag a note, which expects nothing", word.text);
                builder
                    .warn_once(Problem::new(word.span, message).help(format!("write `{meant}`")));
            }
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
