//! MoRDor's guarantees: facts about registers, in brackets in the header.

use super::expression::Evaluation;
use super::{Parser, is_register};
use crate::lang::{Expr, Guarantee};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::lexer::Class;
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
            if token.class == Class::End {
                return false;
            }
            depth += i32::from(token.is("[")) - i32::from(token.is("]"));
            distance += 1;
        }
        let after = self.cursor.ahead(distance);
        !(after.is("=") || after.is(".") || after.text.starts_with(':'))
    }

    /// Whether a `[` in an unquoted name opens a guarantee, and no remark as in `MP [rel]`.
    pub(super) fn at_comparison_in_brackets(&self) -> bool {
        let inside = (1..).map(|distance| self.cursor.ahead(distance));
        let mut inside = inside.take_while(|t| t.class != Class::End && !t.is("]") && !t.is("["));
        let first = self.cursor.ahead(1);
        self.cursor.at("[")
            && (is_register(first.text) || first.is("("))
            && inside.any(|token| ["=", "==", "!=", "<", "<=", ">", ">="].contains(&token.text))
    }

    pub(super) fn stated_guarantee(&mut self) -> Parsed<Stated<'a>> {
        self.cursor.expect("[")?;
        if self.cursor.at("[") && self.cursor.peek().span.start == self.cursor.previous().span.end {
            let span = self.cursor.previous().span.to(self.cursor.peek().span);
            return Err(Problem::new(span, "MoRDor's constraints `[[…]]` are not supported")
                .help("a guarantee has single brackets"));
        }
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
