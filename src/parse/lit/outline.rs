//! The proof outline among a test's claims.

use rustc_hash::FxHashMap;

use super::access::split_location;
use super::expression::Evaluation;
use super::{Parser, is_register};
use crate::lang::{
    Atom, Attachment, Cell, Clause, Expr, Numbered, Outline, Selector, Sight, Span, StepPattern,
};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax};

/// Of an assertion with its definitions written out.
const MAX_SIZE: usize = 1 << 14;
const MAX_DEPTH: usize = 256;

impl Parser<'_> {
    pub(super) fn outline(&mut self) -> Parsed<()> {
        let keyword = self.cursor.next().span;
        if self.builder.litmus.outline.is_some() {
            return Err(Problem::new(keyword, "a test has one outline at most"));
        }
        self.cursor.expect("{")?;
        let (outline, definitions, sizes) = Default::default();
        let mut reader = Reader { parser: self, outline, definitions, sizes };
        reader.items(None)?;
        let outline = reader.outline;
        if !outline.clauses.iter().any(|clause| matches!(clause.attachment, Attachment::Post)) {
            return Err(Problem::new(keyword, "this outline has no postcondition")
                .help("add `post:` and what is to be proved"));
        }
        self.builder.litmus.outline = Some(Outline { span: self.cursor.since(keyword), ..outline });
        Ok(())
    }
}

struct Reader<'p, 'a> {
    parser: &'p mut Parser<'a>,
    outline: Outline,
    definitions: FxHashMap<String, Expr>,
    /// For each atom, the size and the depth of its values.
    sizes: Vec<(usize, usize)>,
}

impl Reader<'_, '_> {
    /// Up to and including the `}` of the outline or of one thread.
    fn items(&mut self, thread: Option<Numbered>) -> Parsed<()> {
        while !self.parser.cursor.eat("}") {
            let cursor = &mut self.parser.cursor;
            let start = cursor.peek().span;
            if cursor.eat(";") {
                continue;
            } else if cursor.eat("let") {
                self.definition()?;
            } else if thread.is_none() && cursor.eat("thread") {
                let thread = self.number("a thread's number")?;
                self.parser.cursor.expect("{")?;
                self.items(Some(thread))?;
            } else {
                let attachment = match thread {
                    Some(thread) => Attachment::Thread(thread, self.selector()?),
                    None if cursor.eat("pre") => Attachment::Pre,
                    None if cursor.eat("post") => Attachment::Post,
                    None => return Err(cursor.expected("`pre`, `post`, `let`, `thread` or `}`")),
                };
                self.parser.cursor.expect(":")?;
                let formula = self.assertion()?;
                let text = self.parser.cursor.quote_since(start);
                self.outline.clauses.push(Clause { attachment, formula, text, line: start.line });
            }
        }
        Ok(())
    }

    fn definition(&mut self) -> Parsed<()> {
        let name = self.parser.cursor.name("a name for the assertion")?;
        let builder = &self.parser.builder;
        if builder.find_register(name.text).is_some()
            || builder.find_region(name.text).is_some()
            || self.definitions.contains_key(name.text)
            || matches!(name.text, "true" | "false")
        {
            return Err(Problem::new(name.span, format!("the name `{}` is taken", name.text)));
        }
        self.parser.cursor.expect("=")?;
        let formula = self.assertion()?;
        self.definitions.insert(name.text.to_owned(), formula);
        Ok(())
    }

    fn selector(&mut self) -> Parsed<Selector> {
        let cursor = &mut self.parser.cursor;
        let with_steps = match cursor.peek().text {
            _ if cursor.eat("always") => return Ok(Selector::Once(Vec::new())),
            _ if cursor.eat("start") => return Ok(Selector::After(Vec::new())),
            _ if cursor.eat("end") => return Ok(Selector::End),
            "after" => Selector::After,
            "once" => Selector::Once,
            "until" => Selector::Until,
            _ => {
                let words = "`start`, `after`, `once`, `until`, `always`, `end`, `let` or `}`";
                return Err(cursor.expected(words));
            }
        };
        cursor.next();
        let mut steps: Vec<StepPattern> = Vec::new();
        while steps.is_empty() || self.parser.cursor.eat(",") {
            let (step, mut values) = (self.number("a step's number")?, Vec::new());
            if steps.iter().any(|earlier| earlier.step.number == step.number) {
                return Err(Problem::new(step.span, "this step is named twice")
                    .help("several values are written `1=0|2`"));
            }
            while self.parser.cursor.eat(if values.is_empty() { "=" } else { "|" }) {
                values.push(self.parser.cursor.integer()?);
            }
            steps.push(StepPattern { step, values });
        }
        Ok(with_steps(steps))
    }

    fn number(&mut self, what: &str) -> Parsed<Numbered> {
        let cursor = &mut self.parser.cursor;
        let number =
            cursor.peek().text.parse().ok().filter(|_| cursor.peek().class == Class::Number);
        let number = number.ok_or_else(|| cursor.expected(what))?;
        Ok(Numbered { number, span: cursor.next().span })
    }

    fn assertion(&mut self) -> Parsed<Expr> {
        let syntax = self.parser.cursor.assertion()?;
        let formula = self.value(&syntax)?.value;
        self.measure(&formula, syntax.span)?;
        self.warn_of_division(&formula, syntax.span);
        Ok(formula)
    }

    fn warn_of_division(&mut self, formula: &Expr, span: Span) {
        if formula.divides_by_zero().is_some() {
            self.parser
                .builder
                .warn(span, "this may divide by zero, which in an assertion gives 0");
        }
    }

    /// Its size and depth. Definitions could otherwise make either as large as one likes.
    fn measure(&self, formula: &Expr, span: Span) -> Parsed<(usize, usize)> {
        let (mut pending, mut size, mut deepest) = (vec![(formula, 1)], 0, 0);
        while let Some((formula, depth)) = pending.pop() {
            let (mut inside, mut below) = (0, 0);
            match formula {
                Expr::Const(_) => {}
                Expr::Var(atom) => (inside, below) = self.sizes[*atom],
                Expr::Unary(_, a) => pending.push((a, depth + 1)),
                Expr::Binary(_, a, b) => pending.extend([a, b].map(|e| (&**e, depth + 1))),
                Expr::Select(c, a, b) => pending.extend([c, a, b].map(|e| (&**e, depth + 1))),
            }
            (size, deepest) = (size + 1 + inside, deepest.max(depth + below));
            if size > MAX_SIZE || deepest > MAX_DEPTH {
                return Err(Problem::new(span, "this assertion is too large when written out"));
            }
        }
        Ok((size, deepest))
    }

    fn cell(&mut self, location: &Syntax<'_>) -> Parsed<Cell> {
        let (name, kind, index) = split_location(location)?;
        let index = match index {
            None => 0,
            Some(index) => self.value(index)?.value.constant().ok_or_else(|| {
                Problem::new(index.span, "an address in an assertion has to be a constant")
            })?,
        };
        let region = self.parser.builder.find_region(name).ok_or_else(|| {
            Problem::new(location.span, "the program has no such location, and no `let` defines it")
        })?;
        self.parser.check_kind(region, kind, location.span)?;
        Ok(Cell { region, index })
    }

    fn view(&mut self, sight: Sight, parts: &[Syntax<'_>]) -> Parsed<(Atom, (usize, usize))> {
        let [location, Syntax { form: Form::Number(number, _), span }, listed @ ..] = parts else {
            unreachable!("a view has a location and a thread")
        };
        let (cell, thread) =
            (self.cell(location)?, Numbered { number: *number as usize, span: *span });
        let (mut values, mut size, mut depth) = (Vec::new(), 0, 0);
        for syntax in listed {
            let value = self.value(syntax)?.value;
            let mut has_view = false;
            value.for_each_variable(&mut |atom| {
                has_view |= matches!(self.outline.atoms[atom], Atom::View { .. });
            });
            if has_view {
                return Err(Problem::new(syntax.span, "expected a value, found an observation"));
            }
            let measured = self.measure(&value, syntax.span)?;
            (size, depth) = (size + measured.0, depth.max(measured.1));
            self.warn_of_division(&value, syntax.span);
            values.push(value);
        }
        Ok((Atom::View { cell, thread, sight, values }, (size, depth)))
    }
}

impl Lowering for Reader<'_, '_> {
    fn builder(&mut self) -> &mut Builder {
        &mut self.parser.builder
    }
}

impl Evaluation for Reader<'_, '_> {
    fn operand(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered> {
        let (atom, size) = match &syntax.form {
            Form::Name(name) if self.definitions.contains_key(*name) => {
                return Ok(Lowered::pure(self.definitions[*name].clone()));
            }
            Form::Name(name) if is_register(name) => {
                let register = self.parser.builder.find_register(name).ok_or_else(|| {
                    Problem::new(syntax.span, format!("the program has no register `{name}`"))
                })?;
                (Atom::Register(register), (0, 0))
            }
            Form::Call("=", parts) => self.view(Sight::Definite, parts)?,
            Form::Call("~", parts) => self.view(Sight::Possible, parts)?,
            Form::Call("∈", parts) => self.view(Sight::Among, parts)?,
            _ => (Atom::Last(self.cell(syntax)?), (0, 0)),
        };
        self.outline.atoms.push(atom);
        self.sizes.push(size);
        Ok(Lowered::pure(Expr::Var(self.sizes.len() - 1)))
    }
}
