//! MoRDor's guarantees: facts about registers, in brackets in the header.

use super::expression::Evaluation;
use super::{Parser, is_register};
use crate::lang::{Expr, Guarantee};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax};

/// A guarantee and its text. It is lowered after the program, whose registers it names.
pub(super) type Stated<'a> = (Syntax<'a>, String);

impl<'a> Parser<'a> {
    /// Whether a `[` ahead opens a guarantee. A statement would go on to assign or to call.
    pub(super) fn at_guarantee(&self) -> bool {
        if !self.cursor.at("[") {
            return false;
        }
        let (mut depth, mut distance) = (1, 1);
        while depth > 0 {
            let token = self.cursor.ahead(distance);
            if token.span.start == token.span.end {
                return false;
            }
            depth += i32::from(token.is("[")) - i32::from(token.is("]"));
            distance += 1;
        }
        let after = self.cursor.ahead(distance);
        !(after.is("=") || after.is(".") || after.text.starts_with(':'))
    }

    pub(super) fn stated_guarantee(&mut self) -> Parsed<Stated<'a>> {
        self.cursor.expect("[")?;
        let syntax = self.cursor.expression()?;
        let text = self.cursor.quote_since(syntax.span);
        self.cursor.expect("]")?;
        Ok((syntax, text))
    }

    pub(super) fn guarantee(&mut self, (syntax, text): Stated<'_>) -> Parsed<()> {
        let formula = Fact(&mut self.builder).value(&syntax)?.value;
        self.builder.litmus.program.guarantees.push(Guarantee { formula, text });
        Ok(())
    }
}

/// Lowers names to the program's registers.
struct Fact<'b>(&'b mut Builder);

impl Lowering for Fact<'_> {
    const UNSEQUENCED: bool = false;

    fn builder(&mut self) -> &mut Builder {
        self.0
    }
}

impl Evaluation for Fact<'_> {
    fn operand(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered> {
        match syntax.form {
            Form::Name(name) if is_register(name) => {
                Ok(Lowered::pure(Expr::Var(self.0.final_register(name, syntax.span))))
            }
            _ => Err(Problem::new(syntax.span, "a guarantee cannot name or access memory")
                .help("read the location into a register, and state the guarantee of that")),
        }
    }
}
