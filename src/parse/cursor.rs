//! A position in the tokens, with the steps that recursive descent takes.

use super::diagnostic::{Parsed, Problem};
use super::lexer::{Class, Dialect, Token, plain_tokens};
use crate::budget::deeper;
use crate::lang::{Group, Place, Span, Value};

/// Of blocks and expressions together. It bounds every recursion over the result.
const MAX_NESTING: usize = 256;

pub(super) struct Cursor<'a> {
    text: &'a str,
    pub dialect: Dialect,
    pub in_assertion: bool,
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
}

impl<'a> Cursor<'a> {
    pub fn lit(text: &'a str) -> Parsed<Self> {
        Ok(Cursor::over(text, Dialect::Lit, plain_tokens(text, Dialect::Lit)?))
    }

    /// The last token is of class `End`.
    pub fn over(text: &'a str, dialect: Dialect, tokens: Vec<Token<'a>>) -> Self {
        Cursor { text, dialect, in_assertion: false, tokens, position: 0, nesting: 0 }
    }

    pub fn rewound(self) -> Self {
        Cursor { position: 0, ..self }
    }

    pub fn ahead(&self, count: usize) -> Token<'a> {
        self.tokens[(self.position + count).min(self.tokens.len() - 1)]
    }

    pub fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    pub fn previous(&self) -> Token<'a> {
        self.tokens[self.position.saturating_sub(1)]
    }

    pub fn next(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    pub fn at_end(&self) -> bool {
        self.peek().class == Class::End
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek().is(text)
    }

    pub fn at_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.at(text))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.at(text);
        self.position += usize::from(is_there);
        is_there
    }

    pub fn eat_any(&mut self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.eat(text))
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// A missing `;` is shown where it belongs, not on the next line.
    pub fn missing_semicolon(&self) -> Problem {
        let last = self.previous().span;
        if self.peek().span.line == last.line || self.previous().class == Class::Quoted {
            return self.expected("`;`");
        }
        Problem::new(Span { start: last.end, ..last }, "expected `;` after this statement")
    }

    pub fn name(&mut self, what: &str) -> Parsed<Token<'a>> {
        if self.peek().class == Class::Name { Ok(self.next()) } else { Err(self.expected(what)) }
    }

    pub fn expected(&self, what: &str) -> Problem {
        let token = self.peek();
        let found = match token.class {
            Class::End => "the end of the file".to_owned(),
            Class::Quoted => "a string".to_owned(),
            _ => format!(
                "`{}`",
                self.source(token.span)
                    .escape_debug()
                    .to_string()
                    .replace("\\\\", "\\")
                    .replace("\\'", "'")
            ),
        };
        Problem::new(token.span, format!("expected {what}, found {found}"))
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    pub fn source(&self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    /// The tokens from `start` to here as they were written, on one line and without comments.
    pub fn quote_since(&self, start: Span) -> String {
        let first = self.tokens.partition_point(|token| token.span.start < start.start);
        let (mut quote, mut end) = (String::new(), start.start);
        for token in &self.tokens[first..self.position] {
            // The tokens of one macro share its name.
            if token.span.start < end {
                continue;
            }
            quote.extend((token.span.start > end).then_some(' '));
            quote.push_str(self.source(token.span));
            end = token.span.end;
        }
        quote
    }

    /// Passes over the tokens on `line`, up to any of `stops`.
    pub fn skip_line(&mut self, line: usize, stops: &[&str]) {
        while !self.at_end() && self.peek().span.line == line && !self.at_any(stops) {
            self.next();
        }
    }

    /// A `.lit` number with an optional sign.
    pub fn integer(&mut self) -> Parsed<Value> {
        let negative = self.eat("-");
        let token = self.peek();
        if token.class != Class::Number {
            return Err(self.expected("a number"));
        }
        self.next();
        let (magnitude, is_decimal) = magnitude(token, token.text)?;
        let magnitude = magnitude.and_then(|magnitude| u32::try_from(magnitude).ok());
        let value = magnitude.and_then(|magnitude| match (is_decimal, negative) {
            (false, false) => Some(magnitude.cast_signed()),
            (_, false) => i32::try_from(magnitude).ok(),
            (_, true) => i32::try_from(-i64::from(magnitude)).ok(),
        });
        value.map(Value::from).ok_or_else(|| {
            Problem::new(token.span, format!("`{}` does not fit in a 32-bit integer", token.text))
        })
    }

    /// A word and its number, such as `cta 0`.
    fn numbered(&mut self, word: &str) -> Parsed<u32> {
        self.expect(word)?;
        let token = self.peek();
        let number = token.text.parse().ok().filter(|_| token.class == Class::Number);
        let number = number.ok_or_else(|| self.expected(&format!("a number after `{word}`")))?;
        self.next();
        Ok(number)
    }

    /// Such as `cta 0, gpu 1`, in these two words. Without the second, the processor is the `usual` one.
    pub fn place(&mut self, [group, processor]: [&str; 2], usual: u32) -> Parsed<Place> {
        let group = Group::Numbered(self.numbered(group)?);
        Ok(Place {
            processor: if self.eat(",") { self.numbered(processor)? } else { usual },
            group,
        })
    }

    /// Counts one more level for the rest of the enclosing [`nested`].
    pub fn descend(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Problem::new(self.peek().span, message));
        }
        Ok(())
    }
}

impl Token<'_> {
    pub fn is(&self, text: &str) -> bool {
        self.class != Class::Quoted && self.text == text
    }
}

impl<'a> AsMut<Cursor<'a>> for Cursor<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        self
    }
}

/// Parses something one level further in.
pub(super) fn nested<'a, P: AsMut<Cursor<'a>>, T>(
    parser: &mut P,
    parse: impl FnOnce(&mut P) -> Parsed<T>,
) -> Parsed<T> {
    let outer = parser.as_mut().nesting;
    parser.as_mut().descend()?;
    let result = deeper(|| parse(parser));
    parser.as_mut().nesting = outer;
    result
}

/// Items separated by commas, up to and including `close`.
pub(super) fn list<'a, P: AsMut<Cursor<'a>>, T>(
    parser: &mut P,
    close: &str,
    mut item: impl FnMut(&mut P) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let mut items = Vec::new();
    while !parser.as_mut().eat(close) {
        items.push(item(parser)?);
        let cursor = parser.as_mut();
        if !cursor.eat(",") && !cursor.at(close) {
            return Err(cursor.expected(&format!("`,` or `{close}`")));
        }
    }
    Ok(items)
}

/// What the digits of a number come to, if 64 bits hold it, and whether they are decimal.
pub(super) fn magnitude(token: Token<'_>, digits: &str) -> Parsed<(Option<u64>, bool)> {
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16),
        Some(("0b" | "0B", digits)) => (digits, 2),
        _ => (digits, 10),
    };
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Err(Problem::new(token.span, format!("`{}` is not a number", token.text)));
    }
    let magnitude = u64::from_str_radix(digits, radix).ok();
    // C reads it as octal, and herd as decimal.
    if radix == 10 && digits.starts_with('0') && magnitude.is_none_or(|m| m > 7) {
        let problem = Problem::new(token.span, format!("`{digits}` could be octal or decimal"));
        return Err(problem.help("drop the leading zero"));
    }
    Ok((magnitude, radix == 10))
}
