//! Tokens, for both syntaxes.

use super::diagnostic::{Parsed, Problem};
use crate::lang::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Dialect {
    Lit,
    C,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Name,
    /// Anything that starts with a digit, or a C character in its quotes.
    Number,
    Quoted,
    Symbol,
    /// The `#` that starts a line of C. Its text is the word after it.
    Directive,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub class: Class,
    /// A symbol's ASCII spelling, or quoted text without its quotes.
    pub text: &'a str,
    pub span: Span,
}

/// Longest first. Any other character is a symbol of its own.
const SYMBOLS: [&str; 29] = [
    "|||", "~~>", "<<=", ">>=", "%%", ":=", "==", "!=", "<=", ">=", "&&", "||", "<<", ">>", "/\\",
    "\\/", "=>", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "++", "--", "->", "<>",
];

/// In C it joins two lines.
const SPLICE: &str = "\\\n";

/// How far ahead the end of a `(*` is looked for, in bytes.
const COMMENT_LOOKAHEAD: usize = 1024;
/// And through how many brackets, so that no byte is looked at by many `(*`s.
const COMMENT_DEPTH: i32 = 16;

/// Symbols as the papers print them.
fn in_ascii(symbol: char) -> Option<&'static str> {
    Some(match symbol {
        '≡' => "==",
        '≠' => "!=",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '∧' => "&&",
        '∨' => "||",
        '¬' => "!",
        '−' | '–' => "-",
        '∗' | '×' => "*",
        '≔' => ":=",
        '⇒' | '⟹' => "=>",
        '∥' | '‖' => "|||",
        _ => return None,
    })
}

fn is_blank(c: char) -> bool {
    // The last three are a byte-order mark, a zero-width space and DOS's end-of-file mark.
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// The line that opens a herd test: its language, then its name.
pub(super) struct Title<'a> {
    pub word: &'a str,
    pub name: &'a str,
    /// Of the word and the name.
    pub span: Span,
}

impl Title<'_> {
    /// herd drops a file ending from the name.
    pub fn test_name(&self) -> Option<String> {
        let name = self.name.strip_suffix(".litmus").unwrap_or(self.name);
        (!name.is_empty()).then(|| name.to_owned())
    }

    pub fn is_c(&self) -> bool {
        self.word == "C" || self.is_opencl()
    }

    pub fn is_opencl(&self) -> bool {
        self.word.eq_ignore_ascii_case("OpenCL")
    }

    pub fn is_ptx(&self) -> bool {
        self.word.eq_ignore_ascii_case("PTX")
    }
}

pub(super) fn title(text: &str) -> Option<Title<'_>> {
    let mut lexer = Lexer::new(text, Dialect::C, Span { line: 1, ..Span::default() });
    let mut word = lexer.next().ok()?;
    while word.class == Class::Directive {
        lexer.skip_line();
        word = lexer.next().ok()?;
    }
    if word.class != Class::Name {
        return None;
    }
    let rest = lexer.rest().split(['\n', '{']).next()?;
    let name = rest.split(is_blank).find(|part| !part.is_empty()).unwrap_or("");
    // `C := 1` and `C.store(1)` are statements.
    if !rest.chars().next().is_none_or(is_blank) || name.starts_with([':', '=', '.', '[', '≔']) {
        return None;
    }
    let end = word.span.end + rest.find(name)? + name.len();
    Some(Title { word: word.text, name, span: Span { end, ..word.span } })
}

/// The tokens of a text that is not preprocessed, ending in one of class `End`.
pub(super) fn plain_tokens(text: &str, dialect: Dialect) -> Parsed<Vec<Token<'_>>> {
    let top = Span { line: 1, ..Span::default() };
    let (mut lexer, mut tokens) = (Lexer::new(text, dialect, top), Vec::new());
    loop {
        match lexer.next()? {
            Token { class: Class::End, .. } => return Ok(with_end(tokens, text, top)),
            token => tokens.push(token),
        }
    }
}

/// An error at the end is shown after the last token, or without any after `start`.
pub(super) fn with_end<'a>(mut tokens: Vec<Token<'a>>, text: &str, start: Span) -> Vec<Token<'a>> {
    let last = tokens.last().map_or(start, |token| token.span);
    let line = last.line + text[last.start..last.end].matches('\n').count();
    let span = Span { start: last.end, end: last.end, line };
    tokens.push(Token { class: Class::End, text: "", span });
    tokens
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    dialect: Dialect,
    offset: usize,
    line: usize,
    open_braces: usize,
    previous: &'a str,
    /// The end of the line ends the tokens.
    in_directive: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, dialect: Dialect, after: Span) -> Self {
        Lexer {
            text,
            dialect,
            offset: after.end,
            line: after.line,
            open_braces: 0,
            previous: "",
            in_directive: false,
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    fn advance(&mut self, length: usize) -> Span {
        let span = Span { start: self.offset, end: self.offset + length, line: self.line };
        self.line += self.rest()[..length].bytes().filter(|byte| *byte == b'\n').count();
        self.offset += length;
        span
    }

    fn unclosed(&self, what: &str, opener: usize) -> Problem {
        let span = Span { start: self.offset, end: self.offset + opener, line: self.line };
        Problem::new(span, format!("this {what} is never closed"))
    }

    pub fn next(&mut self) -> Parsed<Token<'a>> {
        while let Some(length) = self.ignorable()? {
            self.advance(length);
        }
        let rest = self.rest();
        let (class, text, length) = match rest.chars().next() {
            None | Some('\n') => (Class::End, "", 0),
            Some('#') if self.dialect == Dialect::C && self.is_at_line_start() => {
                let after = rest[1..].trim_start_matches([' ', '\t']);
                let word = &after[..after.find(|c| !is_word(c)).unwrap_or(after.len())];
                let span = self.advance(rest.len() - after.len() + word.len());
                return Ok(Token { class: Class::Directive, text: word, span });
            }
            Some('\'' | '‘' | '’') if self.dialect == Dialect::C && character(rest).is_some() =>
            {
                let length = character(rest).unwrap_or(1);
                (Class::Number, &rest[..length], length)
            }
            Some(first) if is_word(first) => {
                let length = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
                let class = if first.is_ascii_digit() { Class::Number } else { Class::Name };
                (class, &rest[..length], length)
            }
            Some(quote) if self.opens_string(quote) => {
                let (text, length) =
                    quoted(rest, quote).ok_or_else(|| self.unclosed("string", quote.len_utf8()))?;
                (Class::Quoted, text, length)
            }
            Some(first) => {
                let is_single = !rest.as_bytes().get(1).is_some_and(u8::is_ascii_punctuation);
                let longer: &[&str] = if is_single { &[] } else { &SYMBOLS };
                let mut alike =
                    longer.iter().filter(|symbol| symbol.as_bytes()[0] == rest.as_bytes()[0]);
                let long = alike.find(|symbol| rest.starts_with(**symbol) && self.has(symbol));
                let length = long.map_or(first.len_utf8(), |symbol| symbol.len());
                (Class::Symbol, in_ascii(first).unwrap_or(&rest[..length]), length)
            }
        };
        match (class, text) {
            (Class::Symbol, "{") => self.open_braces += 1,
            (Class::Symbol, "}") => self.open_braces = self.open_braces.saturating_sub(1),
            _ => {}
        }
        self.previous = text;
        Ok(Token { class, text, span: self.advance(length) })
    }

    /// A single quote may be an apostrophe, so it has to follow a blank or `=`.
    fn opens_string(&self, quote: char) -> bool {
        let stands_apart = || self.text[..self.offset].ends_with(|c| is_blank(c) || c == '=');
        matches!(quote, '"' | '“' | '”' | '„')
            || matches!(quote, '\'' | '‘') && self.dialect == Dialect::Lit && stands_apart()
    }

    /// In `.lit`, `1--1` is a subtraction. In C code, a `/` may stand before a splice.
    fn has(&self, symbol: &str) -> bool {
        match self.dialect {
            Dialect::C if symbol == "/\\" && self.open_braces > 0 => {
                !self.rest()[1..].starts_with(SPLICE)
            }
            Dialect::C => symbol != "~~>",
            Dialect::Lit => !matches!(symbol, "++" | "--"),
        }
    }

    /// The length of the splices ahead. A token is a piece of the text, so none can be inside one.
    fn splice(&self) -> Parsed<usize> {
        let after = self.rest().trim_start_matches(SPLICE);
        let is_attached = self.open_braces > 0 && self.text[..self.offset].ends_with(self.previous);
        let joins = |symbol: &str| {
            let end = symbol.strip_prefix(self.previous).filter(|end| !end.is_empty());
            !self.previous.is_empty() && end.is_some_and(|end| after.starts_with(end))
        };
        if is_attached
            && (self.previous.ends_with(is_word) && after.starts_with(is_word)
                || SYMBOLS.into_iter().chain(["//", "/*"]).any(joins))
        {
            let span = Span { start: self.offset, end: self.offset + 1, line: self.line };
            return Err(Problem::new(span, "a `\\` cannot continue a line inside a token")
                .help("put a blank before it, or write the token on one line"));
        }
        Ok(self.rest().len() - after.len())
    }

    /// The length of C's `//` comment, which a `\` continues. That of a condition's `/\` does not.
    fn line_comment(&self) -> usize {
        let (rest, is_code) = (self.rest(), self.open_braces > 0 || self.in_directive);
        let goes_on = |line: &str| line.ends_with('\\') && (is_code || !line.ends_with("/\\"));
        let mut ends = rest.match_indices('\n').map(|(end, _)| end);
        ends.find(|end| !goes_on(&rest[..*end])).unwrap_or(rest.len())
    }

    /// The length of the blanks or the comment ahead.
    fn ignorable(&self) -> Parsed<Option<usize>> {
        let rest = self.rest();
        let is_passed = |c| is_blank(c) && !(self.in_directive && c == '\n');
        let blanks = rest.len() - rest.trim_start_matches(is_passed).len();
        let is_c = self.dialect == Dialect::C;
        let length = if blanks > 0 {
            blanks
        } else if !matches!(rest.as_bytes(), [b'\\' | b'<' | b'/' | b'#' | b'(', ..]) {
            // Nothing below starts otherwise, and most tokens do.
            return Ok(None);
        } else if is_c && rest.starts_with(SPLICE) {
            self.splice()?
        } else if is_c && rest.starts_with("<<") && self.open_braces == 0 && self.is_at_line_start()
        {
            // herd's section for other tools.
            rest.find(">>").map_or(rest.len(), |end| end + 2)
        } else if is_c && rest.starts_with("//") {
            self.line_comment()
        } else if rest.starts_with("//")
            || !is_c && rest.starts_with("# ") && self.is_at_line_start()
        {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(inside) = rest.strip_prefix("/*") {
            let end = inside.match_indices('*').find_map(|(star, _)| {
                let after = &inside[star + 1..];
                if is_c { after.trim_start_matches(SPLICE) } else { after }.strip_prefix('/')
            });
            rest.len() - end.ok_or_else(|| self.unclosed("comment", 2))?.len()
        } else if rest.starts_with("(*") && self.opens_comment(rest) {
            nested_comment(rest).ok_or_else(|| self.unclosed("comment", 2))?
        } else {
            return Ok(None);
        };
        Ok(Some(length))
    }

    /// In a C function `(*` may also start `(*x)`, which never closes with `*)`. A statement that
    /// starts with `(* ` is a comment too, unless it goes on to assign.
    fn opens_comment(&self, rest: &str) -> bool {
        if self.dialect == Dialect::C && self.open_braces == 0 && !self.in_directive {
            return !matches!(self.previous, "exists" | "forall" | "filter")
                || rest[2..].starts_with(is_blank);
        }
        let mut depth = 0;
        let close = rest.bytes().take(COMMENT_LOOKAHEAD).position(|byte| {
            depth += i32::from(byte == b'(') - i32::from(byte == b')');
            depth == 0 || depth > COMMENT_DEPTH
        });
        let close = close.filter(|_| depth == 0);
        if self.dialect == Dialect::Lit {
            return !close.is_some_and(|close| self.is_pointee(rest, close));
        }
        let assigns = |after: &str| {
            let operator = after
                .trim_start()
                .trim_start_matches(['+', '-', '*', '/', '%', '&', '|', '^', '<', '>']);
            operator.starts_with(['=', ';'])
        };
        match close {
            // The type `int (*)[3]`.
            Some(2) if rest[3..].trim_start().starts_with('[') => false,
            Some(close) if rest[..close].ends_with('*') => true,
            Some(close) if assigns(&rest[close + 1..]) => false,
            _ => matches!(self.previous, ";" | "{" | "}") && rest[2..].starts_with(is_blank),
        }
    }

    /// In `.lit`, whether the bracket that ends at `close` starts with `*p`. Where a statement may
    /// start or end, it has to go on to a store.
    fn is_pointee(&self, rest: &str, close: usize) -> bool {
        let is_between = matches!(self.previous, "" | ";" | "{" | "}" | ")" | "]" | "%%");
        rest[2..].starts_with(|first: char| first.is_alphabetic() || "_(*&[".contains(first))
            && !rest[..close].ends_with('*')
            && (!is_between || rest[close + 1..].trim_start().starts_with(['.', ':']))
    }

    fn is_at_line_start(&self) -> bool {
        let before = self.text[..self.offset].trim_end_matches(|c| c != '\n' && is_blank(c));
        !self.in_directive && (before.is_empty() || before.ends_with('\n'))
    }

    /// The tokens up to the end of a `#` line. They do not bear on how later ones are read.
    pub fn rest_of_line(&mut self) -> Parsed<Vec<Token<'a>>> {
        let (outside, mut tokens) = ((self.open_braces, self.previous), Vec::new());
        (self.in_directive, self.previous) = (true, "");
        loop {
            match self.next()? {
                Token { class: Class::End, .. } => break,
                token => tokens.push(token),
            }
        }
        (self.in_directive, (self.open_braces, self.previous)) = (false, outside);
        Ok(tokens)
    }

    /// Passes over the rest of the line, whatever it holds, and over those that it is continued on.
    pub fn skip_line(&mut self) {
        let rest = self.rest();
        let mut ends = rest.match_indices('\n').map(|(end, _)| end);
        self.advance(ends.find(|end| !rest[..*end].ends_with('\\')).unwrap_or(rest.len()));
    }

    /// Passes over text that need not be C, up to the next line that starts with `#`.
    pub fn skip_to_directive(&mut self) {
        loop {
            self.advance(self.rest().len() - self.rest().trim_start_matches(is_blank).len());
            if self.rest().is_empty() || self.rest().starts_with('#') {
                return;
            }
            self.skip_line();
        }
    }
}

/// The length of a character constant. A lone `'` is an apostrophe in a remark.
fn character(text: &str) -> Option<usize> {
    let mut characters = text.char_indices().skip(1).take_while(|(_, c)| *c != '\n');
    let longest = if characters.next()?.1 == '\\' { characters.next().map(|_| 3)? } else { 1 };
    let (index, quote) = characters.take(longest).find(|(_, c)| matches!(c, '\'' | '’'))?;
    Some(index + quote.len_utf8())
}

fn nested_comment(text: &str) -> Option<usize> {
    let (bytes, mut depth, mut index) = (text.as_bytes(), 1, 2);
    while depth > 0 {
        match bytes.get(index..index + 2)? {
            // `(*x)` in a comment is quoted code.
            b"(*" if !bytes.get(index + 2).is_some_and(u8::is_ascii_alphabetic) => {
                (depth, index) = (depth + 1, index + 2);
            }
            b"*)" => (depth, index) = (depth - 1, index + 2),
            _ => index += 1,
        }
    }
    Some(index)
}

/// The text between the quotes, and the length with them.
fn quoted(text: &str, opener: char) -> Option<(&str, usize)> {
    let closers = match opener {
        '"' => "\"",
        '„' => "\"”“",
        '\'' | '‘' => "'’",
        _ => "\"”",
    };
    let mut characters = text.char_indices().skip(1);
    while let Some((index, c)) = characters.next() {
        if c == '\\' {
            characters.next();
        } else if closers.contains(c) {
            return Some((&text[opener.len_utf8()..index], index + c.len_utf8()));
        }
    }
    None
}
