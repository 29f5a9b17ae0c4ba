//! The claims after the program.

use super::access::split_location;
use super::expression::Evaluation;
use super::mordor::claim_on_event_numbers;
use super::tags::{kind_named, tags};
use super::{Parser, is_register};
use crate::lang::{Cell, Claim, ClaimKind, Expr, Observable};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax};

impl Parser<'_> {
    /// Up to the end of the file, or the next link of a chain.
    pub(super) fn claims(&mut self) -> Parsed<()> {
        let ub_is_location = self.builder.find_region("ub").is_some();
        while !self.cursor.at_end() && !self.cursor.at("~~>") {
            if self.cursor.eat("locations") {
                self.locations()?;
            } else if self.cursor.at("outline") {
                self.outline()?;
            } else if self.cursor.at("[") {
                // MoRDor's choice of a model, for a test that claims nothing.
                tags(self)?;
            } else if !self.cursor.eat_any(&[";", "%%"]) {
                self.claim(ub_is_location)
                    .map_err(|problem| claim_on_event_numbers(&self.cursor).unwrap_or(problem))?;
            }
        }
        Ok(())
    }

    /// `allow (formula) [tags] "note"`
    fn claim(&mut self, ub_is_location: bool) -> Parsed<()> {
        let kind = kind_named(self.cursor.peek().text)
            .ok_or_else(|| self.cursor.expected("`allow` or `forbid`"))?;
        self.cursor.next();
        let claim = self.untagged_claim(kind, ub_is_location)?;
        let overrides = tags(self)?;
        if self.cursor.peek().class == Class::Quoted {
            self.cursor.next();
        }
        self.builder.litmus.claims.push(Claim { overrides, ..claim });
        Ok(())
    }

    pub(super) fn untagged_claim(
        &mut self,
        kind: ClaimKind,
        ub_is_location: bool,
    ) -> Parsed<Claim> {
        let syntax = self.cursor.expression()?;
        let text = self.cursor.quote_since(syntax.span);
        let asks_undefined = !ub_is_location && matches!(syntax.form, Form::Name("ub"));
        let formula = if asks_undefined { Expr::Const(0) } else { self.formula(&syntax)? };
        if formula.divides_by_zero().is_some() {
            self.builder.warn(syntax.span, "this may divide by zero, which in a claim gives 0");
        }
        let herd_text = if asks_undefined { "ub".to_owned() } else { text.clone() };
        Ok(Claim { kind, formula, text, herd_text, overrides: Vec::new(), asks_undefined })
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

/// Lowers names to the observables of a final state.
struct Formula<'p, 'a>(&'p mut Parser<'a>);

impl Lowering for Formula<'_, '_> {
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
        if let Form::AddressOf(location) = &syntax.form {
            let (name, kind, index) = split_location(location)?;
            let index = index.map(|index| self.value(index)).transpose()?;
            self.builder().claimed_region(name, kind, syntax.span);
            return self.0.address_in(name, kind, index, syntax.span);
        }
        if let Form::Dereference(_) = syntax.form {
            return Err(Problem::new(syntax.span, "a claim cannot follow a pointer")
                .help("read the cell into a register, and name that"));
        }
        // MoRDor writes a location's final value as `@x`.
        let syntax = match &syntax.form {
            Form::Call("@", location) => &location[0],
            _ => syntax,
        };
        let (name, kind, index) = split_location(syntax)?;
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
