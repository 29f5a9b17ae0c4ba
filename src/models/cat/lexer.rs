//! The tokens of a `.cat` file.

use crate::lang::Span;
use crate::parse::{Parsed, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Name,
    /// A keyword or an operator.
    Fixed,
    Quoted,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub class: Class,
    /// An operator's ASCII spelling, or quoted text without its quotes.
    pub text: &'a str,
    pub span: Span,
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.class == Class::Fixed && self.text == text
    }
}

#[rustfmt::skip]
const KEYWORDS: [&str; 34] = [
    "_", "0", "acyclic", "and", "as", "assert", "begin", "call", "debug", "do", "else", "empty", "end",
    "enum", "flag", "forall", "from", "fun", "if", "in", "include", "instructions", "irreflexive", "let",
    "match", "not", "procedure", "rec", "show", "then", "try", "undefined_unless", "unshow", "with",
];

/// Each with its usual spelling. Any other character is an operator of its own.
const SPELLINGS: [(&str, &str); 15] = [
    ("^-1", "^-1"),
    ("^−1", "^-1"),
    ("⁻¹", "^-1"),
    ("^+", "+"),
    ("⁺", "+"),
    ("^*", "^*"),
    ("->", "->"),
    ("||", "||"),
    ("&&", "&&"),
    ("++", "++"),
    ("∪", "|"),
    ("∩", "&"),
    ("∖", "\\"),
    ("×", "*"),
    ("∗", "*"),
];

/// Ends in a token of class `End`.
pub(super) fn tokens(text: &str) -> Parsed<Vec<Token<'_>>> {
    let (mut tokens, mut start, mut line) = (Vec::<Token<'_>>::new(), 0, 1);
    while start < text.len() {
        let rest = &text[start..];
        let unclosed = |what: &str| {
            let end = start + rest.chars().next().map_or(0, char::len_utf8);
            Problem::new(Span { start, end, line }, format!("this {what} is never closed"))
        };
        let length = match ignorable(rest).ok_or_else(|| unclosed("comment"))? {
            0 => {
                let (class, text, length) = token(rest).ok_or_else(|| unclosed("string"))?;
                tokens.push(Token { class, text, span: Span { start, end: start + length, line } });
                length
            }
            length => length,
        };
        line += rest[..length].matches('\n').count();
        start += length;
    }
    // An error at the end of the file is shown after the last thing in it.
    let last = tokens.last().map_or(Span { line: 1, ..Span::default() }, |token| token.span);
    let line = last.line + text[last.start..last.end].matches('\n').count();
    tokens.push(Token {
        class: Class::End,
        text: "",
        span: Span { start: last.end, line, ..last },
    });
    Ok(tokens)
}

/// The length of the blanks or the comment ahead, unless it is never closed.
fn ignorable(rest: &str) -> Option<usize> {
    if rest.starts_with("//") || rest.starts_with('#') {
        return Some(rest.find('\n').unwrap_or(rest.len()));
    }
    if let Some(inside) = rest.strip_prefix("/*") {
        return Some(inside.find("*/")? + 4);
    }
    if !rest.starts_with("(*") {
        let is_blank =
            |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}');
        return Some(rest.len() - rest.trim_start_matches(is_blank).len());
    }
    let (mut depth, mut index) = (1, 2);
    while depth > 0 {
        match rest.as_bytes().get(index..index + 2)? {
            b"(*" => (depth, index) = (depth + 1, index + 2),
            b"*)" => (depth, index) = (depth - 1, index + 2),
            _ => index += 1,
        }
    }
    Some(index)
}

/// The token ahead and its length, unless it is a string that is never closed.
fn token(rest: &str) -> Option<(Class, &str, usize)> {
    let first = rest.chars().next()?;
    if matches!(first, '"' | '“' | '”') {
        let inside = &rest[first.len_utf8()..];
        let (end, quote) =
            inside.char_indices().find(|(_, c)| *c == '"' || *c == '”' && first != '"')?;
        return Some((Class::Quoted, &inside[..end], first.len_utf8() + end + quote.len_utf8()));
    }
    if first.is_ascii_alphanumeric() || first == '_' {
        let continues = |&(index, c): &(usize, char)| {
            c.is_ascii_alphanumeric() || "_.-'".contains(c) && !rest[index..].starts_with("->")
        };
        let word = &rest[..rest.char_indices().take_while(continues).count()];
        let is_name = !KEYWORDS.contains(&word) && !first.is_ascii_digit();
        return Some((if is_name { Class::Name } else { Class::Fixed }, word, word.len()));
    }
    let (written, text) = SPELLINGS
        .into_iter()
        .find(|(written, _)| rest.starts_with(written))
        .unwrap_or((&rest[..first.len_utf8()], &rest[..first.len_utf8()]));
    Some((Class::Fixed, text, written.len()))
}
