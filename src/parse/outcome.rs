//! An outcome that is asked about: a formula over the names of a test that has been read.

use std::ops::Range;

use super::cursor::Cursor;
use super::diagnostic::{Diagnostic, Severity};
use super::lexer::{Class, Dialect, Token, plain_tokens};
use super::{c, lit};
use crate::lang::{Litmus, Span, Value};

/// What it takes, besides the [`Litmus`], to read another formula as a test's own are read.
#[derive(Clone, Debug)]
pub struct Namespace(pub(super) Option<Box<c::Declarations>>);

/// One `name=value` of a state, by the bytes of the outcome.
struct Equation {
    value: Range<usize>,
    /// The number of a pointer, to be read in place of the value.
    address: Option<String>,
}

/// The test's first program, with the outcome as its only claim. A name that the test does not have
/// is an error, and errors point into `outcome`.
///
/// `address` gives the number of a pointer that a formula cannot name as a state does.
pub fn with_outcome(
    litmus: &Litmus,
    namespace: &Namespace,
    outcome: &str,
    address: impl Fn(&str) -> Option<Value>,
) -> Result<Litmus, Diagnostic> {
    let text = &outcome.replace('\n', " ");
    let equations = equations(text, address).unwrap_or_default();
    let dialect = if namespace.0.is_some() { Dialect::C } else { Dialect::Lit };
    let asking = plain_tokens(text, dialect).and_then(|tokens| {
        let tokens = as_conjunction(tokens, &equations);
        match &namespace.0 {
            Some(declarations) => declarations.with_outcome(litmus, text, &tokens),
            None => lit::with_outcome(litmus, Cursor::over(text, dialect, tokens)),
        }
    });
    asking.map_err(|problem| problem.locate(text, Severity::Error))
}

/// `None` unless the text is a state as some report prints it, such as `r1=1  r2=0` or `0:r1=1; [x]=2;`.
fn equations(text: &str, address: impl Fn(&str) -> Option<Value>) -> Option<Vec<Equation>> {
    let separates = |c: char| c.is_whitespace() || matches!(c, ',' | ';');
    let is_word = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_:[]-#.".contains(c))
    };
    let (mut equations, mut rest) = (Vec::new(), text.trim_start_matches(separates));
    while !rest.is_empty() {
        let (name, after) = rest.split_once('=')?;
        let value = after.trim_start().split(separates).next()?;
        let (start, address) = (text.len() - after.trim_start().len(), address(value));
        if !is_word(name.trim_end()) || !is_word(value) && address.is_none() {
            return None;
        }
        // No report puts a blank around the `=`, so `r = x` keeps the meaning that it has in a claim.
        let is_as_printed = is_word(name) && after.starts_with(value);
        equations.push(Equation {
            value: start..start + value.len(),
            address: address.filter(|_| is_as_printed).map(|address| address.to_string()),
        });
        rest = text[start + value.len()..].trim_start_matches(separates);
    }
    Some(equations)
}

/// A state's tokens with `&&` between its equations. Without equations they stay as they are.
fn as_conjunction<'a>(tokens: Vec<Token<'a>>, equations: &'a [Equation]) -> Vec<Token<'a>> {
    let is_kept = |token: &Token<'_>| equations.is_empty() || !token.is(",") && !token.is(";");
    let (mut tokens, mut joined) = (tokens.into_iter().filter(is_kept).peekable(), Vec::new());
    for (index, Equation { value, address }) in equations.iter().enumerate() {
        let span = Span { start: value.start, end: value.end, line: 1 };
        let is_own = |token: &Token<'_>| token.class != Class::End && token.span.start < span.end;
        while let Some(token) = tokens.next_if(is_own) {
            joined.extend((address.is_none() || token.span.start < span.start).then_some(token));
        }
        joined.extend(address.as_deref().map(|text| Token { class: Class::Number, text, span }));
        let and = Token { class: Class::Symbol, text: "&&", span };
        joined.extend((index + 1 < equations.len()).then_some(and));
    }
    joined.extend(tokens);
    joined
}
