//! Lines that start with `#`: macros without parameters, and conditional text. Others are skipped.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::literal::standard_constant;
use crate::budget::deeper;
use crate::lang::{Integer, Span, UnaryOp, Value};
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::{Class, Dialect, Lexer, Token, with_end};
use crate::parse::syntax::{Form, Syntax};

/// Of the text that macros give over the whole file, in bytes and with at least 4 for a token.
const MAX_EXPANDED: usize = 1 << 22;
const MAX_DEPTH: usize = 64;

const ORDERS: [&str; 6] = [
    "memory_order_relaxed",
    "memory_order_consume",
    "memory_order_acquire",
    "memory_order_release",
    "memory_order_acq_rel",
    "memory_order_seq_cst",
];

#[derive(Clone)]
enum Macro<'a> {
    Object(Rc<[Token<'a>]>),
    Function,
}

/// An `#if` whose `#endif` is still to come.
struct Section {
    span: Span,
    is_active: bool,
    /// No later branch can be active.
    is_settled: bool,
    has_else: bool,
}

#[derive(Default)]
struct Preprocessor<'a> {
    text: &'a str,
    macros: FxHashMap<&'a str, Macro<'a>>,
    sections: Vec<Section>,
    expanded: usize,
}

/// The macros without parameters that are defined at the end of a text, each with its tokens.
#[derive(Clone, Debug)]
pub(in crate::parse) struct Macros(Vec<(String, Vec<(Class, String)>)>);

impl Macros {
    fn of(preprocessor: &Preprocessor<'_>) -> Macros {
        let owned = |token: &Token<'_>| (token.class, token.text.to_owned());
        let objects = preprocessor.macros.iter().filter_map(|(name, found)| match found {
            Macro::Object(body) => Some(((*name).to_owned(), body.iter().map(owned).collect())),
            Macro::Function => None,
        });
        Macros(objects.collect())
    }

    /// The tokens of another text, as they would be at the end of this one.
    pub(super) fn expand<'a>(&'a self, tokens: &[Token<'a>]) -> Parsed<Vec<Token<'a>>> {
        let (mut preprocessor, mut expanded) = (Preprocessor::default(), Vec::new());
        for (name, body) in &self.0 {
            let span = Span::default();
            let body = body.iter().map(|(class, text)| Token { class: *class, text, span });
            preprocessor.macros.insert(name, Macro::Object(body.collect()));
        }
        for token in tokens {
            if token.class == Class::Directive {
                return Err(Problem::new(token.span, "expected a formula, found `#`"));
            }
            preprocessor.expand(*token, &mut Vec::new(), &mut expanded)?;
        }
        Ok(unqualified(expanded))
    }
}

/// The tokens after the title, ending in one of class `End`. One from a macro has the span of its use.
pub(super) fn tokens(text: &str, title: Span) -> Parsed<(Vec<Token<'_>>, Macros)> {
    let (mut preprocessor, mut tokens) = (Preprocessor { text, ..Default::default() }, Vec::new());
    let top = Span { line: 1, ..Span::default() };
    preprocessor.run(Lexer::new(&text[..title.start], Dialect::C, top), &mut tokens)?;
    preprocessor.run(Lexer::new(text, Dialect::C, title), &mut tokens)?;
    match preprocessor.sections.last() {
        Some(open) => Err(Problem::new(open.span, "this has no `#endif`")),
        None => Ok((with_end(unqualified(tokens), text, title), Macros::of(&preprocessor))),
    }
}

/// With C++'s `std::` and `::std::` dropped, and `memory_order::relaxed` as C spells it.
fn unqualified(tokens: Vec<Token<'_>>) -> Vec<Token<'_>> {
    let mut kept: Vec<Token<'_>> = Vec::with_capacity(tokens.len());
    for token in tokens {
        let qualifier = match kept[..] {
            [.., name, a, b] if a.is(":") && b.is(":") && token.class == Class::Name => Some(name),
            _ => None,
        };
        let order = ORDERS.into_iter().filter(|_| qualifier.is_some()).find(|order| {
            *order == token.text || order.strip_prefix("memory_order_") == Some(token.text)
        });
        match (qualifier, order) {
            (Some(name), Some(text)) if name.is("memory_order") => {
                kept.truncate(kept.len() - 3);
                kept.push(Token { text, span: name.span.to(token.span), ..token });
                continue;
            }
            (Some(name), _) if name.is("std") => kept.truncate(kept.len() - 3),
            (Some(_), _) if token.is("std") => kept.truncate(kept.len() - 2),
            _ => {}
        }
        kept.push(token);
    }
    kept
}

impl<'a> Preprocessor<'a> {
    fn is_active(&self) -> bool {
        self.sections.last().is_none_or(|section| section.is_active)
    }

    fn run(&mut self, mut lexer: Lexer<'a>, tokens: &mut Vec<Token<'a>>) -> Parsed<()> {
        loop {
            if !self.is_active() {
                lexer.skip_to_directive();
            }
            let token = lexer.next()?;
            match token.class {
                Class::End => return Ok(()),
                Class::Directive => self.directive(token, &mut lexer)?,
                _ => self.expand(token, &mut Vec::new(), tokens)?,
            }
        }
    }

    /// A macro is not replaced inside its own replacement, of which `open` has the names.
    fn expand(
        &mut self,
        token: Token<'a>,
        open: &mut Vec<&'a str>,
        tokens: &mut Vec<Token<'a>>,
    ) -> Parsed<()> {
        let found = self.macros.get(token.text).filter(|_| token.class == Class::Name);
        let Some(Macro::Object(body)) = found.filter(|_| !open.contains(&token.text)).cloned()
        else {
            if let Some(name) =
                tokens.last().filter(|name| token.is("(") && name.class == Class::Name)
                && let Some(Macro::Function) = self.macros.get(name.text)
            {
                let message =
                    format!("`{}` is a macro with parameters, which are not supported", name.text);
                return Err(Problem::new(name.span, message).help("write out what it stands for"));
            }
            tokens.push(token);
            return Ok(());
        };
        self.expanded += body.iter().map(|part| part.text.len().max(4)).sum::<usize>();
        if self.expanded > MAX_EXPANDED || open.len() == MAX_DEPTH {
            return Err(Problem::new(token.span, "this macro's expansion is too large"));
        }
        open.push(token.text);
        for part in body.iter() {
            self.expand(Token { span: token.span, ..*part }, open, tokens)?;
        }
        open.pop();
        Ok(())
    }

    fn directive(&mut self, word: Token<'a>, lexer: &mut Lexer<'a>) -> Parsed<()> {
        let problem = |message: &str| Problem::new(word.span, message);
        match word.text {
            "if" | "ifdef" | "ifndef" => {
                let is_settled = !self.is_active();
                self.sections.push(Section {
                    span: word.span,
                    is_active: false,
                    is_settled,
                    has_else: false,
                });
                self.branch(word, lexer)?;
            }
            "elif" | "elifdef" | "elifndef" | "else" => self.branch(word, lexer)?,
            "endif" => {
                self.sections.pop().ok_or_else(|| problem("this has no `#if`"))?;
            }
            _ if !self.is_active() => {}
            "define" | "undef" => {
                let line = lexer.rest_of_line()?;
                let (name, body) = (macro_name(word, &line)?, &line[1..]);
                let has_parameters = body
                    .first()
                    .is_some_and(|open| open.is("(") && open.span.start == name.span.end);
                match word.text {
                    "undef" => self.macros.remove(name.text),
                    _ if has_parameters => self.macros.insert(name.text, Macro::Function),
                    _ => self.macros.insert(name.text, Macro::Object(body.into())),
                };
            }
            "error" if word.span.end - word.span.start == "#error".len() => {
                return Err(problem("the test stops itself with `#error`"));
            }
            _ => {}
        }
        lexer.skip_line();
        Ok(())
    }

    /// Starts a branch of the innermost section.
    fn branch(&mut self, word: Token<'a>, lexer: &mut Lexer<'a>) -> Parsed<()> {
        let section = self.sections.pop().filter(|section| !section.has_else);
        let section = section.ok_or_else(|| Problem::new(word.span, "this has no `#if`"))?;
        let is_active = match word.text.trim_start_matches("el") {
            _ if section.is_settled => false,
            "if" => self.condition(word, &lexer.rest_of_line()?)?,
            test @ ("ifdef" | "ifndef") => {
                self.macros.contains_key(macro_name(word, &lexer.rest_of_line()?)?.text)
                    == (test == "ifdef")
            }
            _ => true,
        };
        let (is_settled, has_else) = (section.is_settled || is_active, word.text == "else");
        self.sections.push(Section { is_active, is_settled, has_else, ..section });
        Ok(())
    }

    fn condition(&mut self, word: Token<'a>, mut line: &[Token<'a>]) -> Parsed<bool> {
        let mut tokens = Vec::new();
        while let [first, rest @ ..] = line {
            let (name, after) = match rest {
                [open, name, close, after @ ..]
                    if first.is("defined") && open.is("(") && close.is(")") =>
                {
                    (name, after)
                }
                [name, after @ ..] if first.is("defined") => (name, after),
                _ => {
                    self.expand(*first, &mut Vec::new(), &mut tokens)?;
                    line = rest;
                    continue;
                }
            };
            let text = if self.macros.contains_key(name.text) { "1" } else { "0" };
            tokens.push(Token { class: Class::Number, text, span: name.span });
            line = after;
        }
        let mut cursor =
            Cursor::over(self.text, Dialect::C, with_end(tokens, self.text, word.span));
        let syntax = cursor.expression()?;
        if !cursor.at_end() {
            return Err(cursor
                .expected("the end of the `#if` line")
                .help("a comment starts with `//`"));
        }
        Ok(evaluate(&syntax)? != 0)
    }
}

fn macro_name<'a>(word: Token<'a>, line: &[Token<'a>]) -> Parsed<Token<'a>> {
    let name = line.first().filter(|name| name.class == Class::Name).copied();
    name.ok_or_else(|| Problem::new(word.span, "expected the name of a macro after this"))
}

/// In 64 signed bits. A name that is no macro is 0.
fn evaluate(syntax: &Syntax<'_>) -> Parsed<Value> {
    deeper(|| {
        Ok(match &syntax.form {
            Form::Number(value, _) => *value,
            Form::Name(name) => standard_constant(name).map_or(0, |(value, _)| value),
            Form::Unary(UnaryOp::Negate, a) => evaluate(a)?.wrapping_neg(),
            Form::Unary(op, a) => op.apply(evaluate(a)?),
            Form::Binary(op, a, b) => op.at(Integer::LONG).apply(evaluate(a)?, evaluate(b)?),
            Form::Conditional(c, a, b) => evaluate(if evaluate(c)? != 0 { a } else { b })?,
            _ => return Err(Problem::new(syntax.span, "expected a constant")),
        })
    })
}
