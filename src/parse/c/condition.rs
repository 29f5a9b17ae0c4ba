//! `locations`, `filter` and the final condition.

use super::proposition::{Connective, Proposition};
use super::{Parser, register_name};
use crate::lang::{BinaryOp, Cell, Claim, ClaimKind, Expr, Observable, RegionKind, Value};
use crate::parse::cursor::nested;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;

const KEYWORDS: [&str; 6] = ["locations", "filter", "exists", "forall", "~", "not"];

/// A longer array has to be shown element by element.
const MAX_SHOWN_CELLS: Value = 1024;

/// Loosest first, each with its spellings.
const CONNECTIVES: [(&[&str], Connective); 2] =
    [(&["\\/", "||"], Connective::Or), (&["/\\", "&&"], Connective::And)];

const COMPARISONS: [(&str, BinaryOp); 8] = [
    ("=", BinaryOp::Eq),
    ("==", BinaryOp::Eq),
    ("!=", BinaryOp::Ne),
    ("<>", BinaryOp::Ne),
    ("<", BinaryOp::Lt),
    ("<=", BinaryOp::Le),
    (">", BinaryOp::Gt),
    (">=", BinaryOp::Ge),
];

impl Parser<'_> {
    pub(super) fn conditions(&mut self) -> Parsed<()> {
        while !self.cursor.at_end() {
            if self.cursor.eat("locations") {
                self.locations()?;
            } else if self.cursor.eat("filter") {
                let (earlier, filter) = (self.builder.litmus.filter.take(), self.proposition()?);
                if earlier.is_some() {
                    return Err(Problem::new(
                        self.cursor.previous().span,
                        "a test has at most one filter",
                    ));
                }
                self.builder.litmus.filter = Some(filter.formula);
            } else if !self.cursor.eat(";") {
                self.claim()?;
            }
        }
        Ok(())
    }

    fn locations(&mut self) -> Parsed<()> {
        self.cursor.expect("[")?;
        while !self.cursor.eat("]") {
            if let Some(cells) = self.whole_array() {
                self.cursor.next();
                for cell in cells {
                    let observable = self.builder.observe(Observable::Cell(cell));
                    self.builder.litmus.listed.push(observable);
                }
                self.cursor.eat_any(&[";", ","]);
                continue;
            }
            let observable = self.observable()?;
            observable.for_each_variable(&mut |index| self.builder.litmus.listed.push(index));
            self.cursor.eat_any(&[";", ","]);
        }
        Ok(())
    }

    /// The cells of the array whose bare name is next.
    fn whole_array(&self) -> Option<Vec<Cell>> {
        let program = &self.builder.litmus.program;
        let region = self.builder.find_region(self.cursor.peek().text)?;
        if program.regions[region].kind != RegionKind::Array || self.cursor.ahead(1).is("[") {
            return None;
        }
        let initialised = || {
            program
                .initial
                .keys()
                .rfind(|cell| cell.region == region)
                .map_or(1, |cell| cell.index.saturating_add(1))
        };
        let length = self.lengths.get(&region).copied().unwrap_or_else(initialised);
        (length <= MAX_SHOWN_CELLS)
            .then(|| (0..length).map(|index| Cell { region, index }).collect())
    }

    fn claim(&mut self) -> Parsed<()> {
        let kind = if self.cursor.eat("exists") {
            ClaimKind::Exists
        } else if self.cursor.eat("forall") {
            ClaimKind::Forall
        } else if self.cursor.eat_any(&["~", "not"]) {
            self.cursor.expect("exists").map(|()| ClaimKind::NotExists)?
        } else {
            return Err(self
                .cursor
                .expected("a thread, `locations`, `filter`, `exists`, `~exists` or `forall`"));
        };
        let start = self.cursor.peek().span;
        let Proposition { formula, text: herd_text, .. } = self.proposition()?;
        let text = self.cursor.quote_since(start);
        self.builder.litmus.claims.push(Claim {
            kind,
            formula,
            text,
            herd_text,
            overrides: Vec::new(),
        });
        self.trailing_remark()
    }

    /// Words on the condition's line. Anything that could be part of a formula is an error.
    fn trailing_remark(&mut self) -> Parsed<()> {
        let (first, line) = (self.cursor.peek(), self.cursor.previous().span.line);
        if first.class != Class::Name || first.span.line != line || self.cursor.at_any(&KEYWORDS) {
            return Ok(());
        }
        self.cursor.skip_line(line, &["=", "==", "!=", "<", ">", "<=", ">=", "(", "["]);
        if !self.cursor.at_end() && self.cursor.peek().span.line == line {
            return Err(Problem::new(
                first.span,
                format!("expected `/\\` or `\\/`, found `{}`", first.text),
            ));
        }
        self.builder
            .warn(self.cursor.since(first.span), "the words after the condition are ignored");
        Ok(())
    }

    fn proposition(&mut self) -> Parsed<Proposition> {
        self.connected(0)
    }

    /// As in herd, `=>` binds tighter than `/\`.
    fn implication(&mut self) -> Parsed<Proposition> {
        let mut parts = vec![self.atom()?];
        if self.cursor.eat("=>") {
            parts.push(nested(self, Parser::implication)?);
        }
        Ok(Proposition::joined(Connective::Implies, parts))
    }

    fn connected(&mut self, level: usize) -> Parsed<Proposition> {
        let Some((spellings, connective)) = CONNECTIVES.get(level) else {
            return nested(self, Parser::implication);
        };
        let mut parts = vec![self.connected(level + 1)?];
        while self.cursor.eat_any(spellings) {
            parts.push(self.connected(level + 1)?);
        }
        Ok(Proposition::joined(*connective, parts))
    }

    fn atom(&mut self) -> Parsed<Proposition> {
        if self.cursor.eat_any(&["~", "not", "!"]) {
            return Ok(nested(self, Parser::atom)?.negated());
        }
        if self.cursor.eat("(") {
            let inside = self.proposition()?;
            return self.cursor.expect(")").map(|()| inside);
        }
        // Only an execution that terminates has a final state.
        if self.cursor.eat_any(&["true", "terminates", "false"]) {
            let truth = !self.cursor.previous().is("false");
            return Ok(Proposition::atom(Expr::Const(truth.into()), truth.to_string()));
        }
        let left = self.term()?;
        let comparison = COMPARISONS.iter().find(|(symbol, _)| self.cursor.eat(symbol));
        let &(symbol, op) =
            comparison.ok_or_else(|| self.cursor.expected("`=` or another comparison"))?;
        // To herd a bare name on the right is the location's address.
        if self.cursor.peek().class == Class::Name && !self.cursor.ahead(1).is(":") {
            let name = self.cursor.peek();
            return Err(Problem::new(
                name.span,
                format!("`{}` is a pointer, and pointers are not values here", name.text),
            )
            .help(format!("write `[{}]` for its final value", name.text)));
        }
        let right = self.term()?;
        let [left_text, right_text] = [&left, &right].map(|term| self.herd_name(term));
        let (positive, symbol) = match op {
            BinaryOp::Eq | BinaryOp::Ne => (BinaryOp::Eq, "="),
            _ => (op, symbol),
        };
        let text = format!("{left_text}{symbol}{right_text}");
        let atom = Proposition::atom(Expr::binary(positive, left, right), text);
        Ok(if op == BinaryOp::Ne { atom.negated() } else { atom })
    }

    fn herd_name(&self, term: &Expr) -> String {
        let litmus = &self.builder.litmus;
        let Expr::Var(index) = term else { return term.evaluate(&[]).to_string() };
        match litmus.observables[*index] {
            Observable::Register(register) => {
                litmus.program.registers[register].clone().unwrap_or_default()
            }
            Observable::Cell(cell) => match litmus.program.cell_name(cell) {
                element if element.ends_with(']') => element,
                scalar => format!("[{scalar}]"),
            },
        }
    }

    fn term(&mut self) -> Parsed<Expr> {
        let is_number = self.cursor.peek().class == Class::Number && !self.cursor.ahead(1).is(":");
        if is_number || self.cursor.at("-") {
            self.cursor.integer().map(Expr::Const)
        } else {
            self.observable()
        }
    }

    /// `0:r1`, `x`, `[x]` or `a[1]`.
    fn observable(&mut self) -> Parsed<Expr> {
        let start = self.cursor.peek().span;
        if let Some(thread) = self.thread_prefix() {
            let name = register_name(thread, self.cursor.name("a register")?.text);
            if !self.threads.contains(&thread) {
                return Err(Problem::new(start, format!("there is no thread P{thread}")));
            }
            return Ok(self.builder.observe_register(&name, self.cursor.since(start)));
        }
        let is_bracketed = self.cursor.eat("[");
        let name = self.cursor.name("a register such as `0:r1`, or a location")?;
        let is_indexed = self.cursor.at("[") && self.cursor.ahead(1).class == Class::Number;
        let index = if is_indexed { self.cursor.array_suffix()?.flatten().unwrap_or(0) } else { 0 };
        if is_bracketed {
            self.cursor.expect("]")?;
        }
        let region = self.builder.claimed_region(name.text, RegionKind::Scalar, name.span);
        if !is_indexed && self.builder.litmus.program.regions[region].kind == RegionKind::Array {
            return Err(Problem::new(name.span, format!("`{}` is an array", name.text))
                .help(format!("name one element, such as `{}[0]`", name.text)));
        }
        if self.lengths.get(&region).is_some_and(|length| index >= *length) {
            return Err(Problem::new(
                self.cursor.since(start),
                format!("`{}` has no element {index}", name.text),
            ));
        }
        Ok(Expr::Var(self.builder.observe(Observable::Cell(Cell { region, index }))))
    }
}
