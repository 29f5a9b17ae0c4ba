//! The claims after the program.

use super::access::split_place;
use super::expression::Evaluation;
use super::{Parser, is_register};
use crate::lang::{Cell, Claim, ClaimKind, Expr, Observable};
use crate::parse::builder::Builder;
use crate::parse::cursor::Cursor;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax};

fn kind_named(word: &str) -> Option<ClaimKind> {
    match word.to_ascii_lowercase().as_str() {
        "allow" | "allowed" => Some(ClaimKind::Allow),
        "forbid" | "forbidden" => Some(ClaimKind::Forbid),
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn claims(&mut self) -> Parsed<()> {
        while !self.cursor.at_end() {
            if self.cursor.eat("locations") {
                self.locations()?;
            } else if !self.cursor.eat_any(&[";", "%%"]) {
                self.claim()?;
            }
        }
        Ok(())
    }

    /// `allow (formula) [tags] "note"`
    fn claim(&mut self) -> Parsed<()> {
        let kind = kind_named(self.cursor.peek().text)
            .ok_or_else(|| self.cursor.expected("`allow` or `forbid`"))?;
        self.cursor.next();
        let syntax = self.cursor.expression()?;
        let text = self.cursor.quote_since(syntax.span);
        let formula = self.formula(&syntax)?;
        if formula.divides_by_zero().is_some() {
            self.builder.warn(syntax.span, "this may divide by zero, which in a claim gives 0");
        }
        let overrides = if self.cursor.eat("[") { tags(&mut self.cursor)? } else { Vec::new() };
        if self.cursor.peek().class == Class::Quoted {
            self.cursor.next();
        }
        let herd_text = text.clone();
        self.builder.litmus.claims.push(Claim { kind, formula, text, herd_text, overrides });
        Ok(())
    }

    pub(super) fn formula(&mut self, syntax: &Syntax<'_>) -> Parsed<Expr> {
        Ok(Formula(self).value(syntax)?.value)
    }

    /// `locations [x; r1]`
    fn locations(&mut self) -> Parsed<()> {
        self.cursor.expect("[")?;
        while !self.cursor.eat("]") {
            let syntax = self.cursor.postfix()?;
            let Expr::Var(observable) = Formula(self).operand(&syntax)?.value else { continue };
            self.builder.litmus.listed.push(observable);
            self.cursor.eat_any(&[";", ","]);
        }
        Ok(())
    }
}

/// The tags up to `]` that say `model=allow` or `model=forbid`. Anything else is a note.
fn tags(cursor: &mut Cursor<'_>) -> Parsed<Vec<(String, ClaimKind)>> {
    let mut tags = Vec::new();
    while !cursor.eat("]") {
        let start = cursor.peek().span;
        while !cursor.at_any(&["=", ",", ";", "]"]) {
            if cursor.at_end() {
                return Err(cursor.expected("`]`"));
            }
            cursor.next();
        }
        let model = cursor.quote_since(start).replace('"', "");
        if cursor.eat("=") && !cursor.at_any(&[",", ";", "]"]) {
            tags.extend(kind_named(cursor.next().text).map(|kind| (model, kind)));
        }
        cursor.eat_any(&[",", ";"]);
    }
    Ok(tags)
}

/// Lowers names to the observables of a final state.
struct Formula<'p, 'a>(&'p mut Parser<'a>);

impl Lowering for Formula<'_, '_> {
    const UNSEQUENCED: bool = false;

    fn builder(&mut self) -> &mut Builder {
        &mut self.0.builder
    }
}

impl Evaluation for Formula<'_, '_> {
    fn operand(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered> {
        if let Form::Name(name) = syntax.form
            && is_register(name)
        {
            return Ok(Lowered::pure(self.builder().observe_register(name, syntax.span)));
        }
        let (name, kind, index) = split_place(syntax)?;
        let index = match index {
            None => 0,
            Some(index) => self.value(index)?.value.constant().ok_or_else(|| {
                Problem::new(index.span, "an address in a claim has to be a constant")
            })?,
        };
        let region = self.builder().claimed_region(name, kind, syntax.span);
        self.0.check_kind(region, kind, syntax.span)?;
        Ok(Lowered::pure(Expr::Var(
            self.builder().observe(Observable::Cell(Cell { region, index })),
        )))
    }
}
