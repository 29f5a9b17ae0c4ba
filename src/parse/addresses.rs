//! Addresses are numbers, so a number in the text of a test with pointers can be mistaken for one.

use super::cursor::magnitude;
use super::diagnostic::Problem;
use super::lexer::{Class, Dialect, Lexer, Token, title};
use crate::lang::{Placement, Program, Span, Tag, Targets, Value};

/// A warning for the first such number.
pub(super) fn lookalike(text: &str, program: &Program) -> Option<Problem> {
    // How many blocks there are depends on the unrolling.
    let objects = match program.targets.0.len() {
        _ if program.has_heap() => Tag::STEP / Targets::WINDOW,
        0 => return None,
        named => named as Value + 1,
    };
    let is_address = |value: Value| {
        Tag::ALL.iter().any(|tag| {
            let first = Targets::address(0) - Placement::REACH + tag.shift();
            (first..first + objects * Targets::WINDOW).contains(&value)
        })
    };
    let top = Span { line: 1, ..Span::default() };
    let mut lexer = match title(text).filter(|title| title.is_c()) {
        Some(title) => Lexer::new(text, Dialect::C, title.span),
        None => Lexer::new(text, Dialect::Lit, top),
    };
    let token = std::iter::from_fn(|| lexer.next().ok())
        .take_while(|token| token.class != Class::End)
        .find(|token| value(*token).is_some_and(is_address))?;
    let message =
        format!("`{}` may be taken for an address, which can make results wrong", token.text);
    Some(Problem::new(token.span, message).help("in a test with pointers, use another number"))
}

fn value(token: Token<'_>) -> Option<Value> {
    let digits = token.text.trim_end_matches(['u', 'U', 'l', 'L']);
    let digits = (token.class == Class::Number).then_some(digits)?;
    magnitude(token, digits).ok()?.0?.try_into().ok()
}
