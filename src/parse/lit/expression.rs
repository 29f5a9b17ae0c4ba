//! Operators on `int`s, for the program and for its claims.

use super::access::mode_named;
use crate::budget::deeper;
use crate::lang::{BinaryOp, Expr};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax};

pub(super) trait Evaluation: Lowering {
    /// Anything but a number or an operator on values.
    fn operand(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered>;

    fn value(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered> {
        deeper(|| match &syntax.form {
            Form::Number(value, _) => Ok(Lowered::pure(Expr::Const(*value))),
            Form::Unary(op, a) => Ok(self.value(a)?.map(|a| Expr::unary(*op, a))),
            Form::Binary(op, a, b) => {
                refuse_mode(b, *op == BinaryOp::BitXor)?;
                let (a, b) = (self.value(a)?, self.value(b)?);
                Ok(self.binary(*op, a, b, syntax.span))
            }
            Form::Conditional(condition, a, b) => {
                let (condition, a, b) = (self.value(condition)?, self.value(a)?, self.value(b)?);
                Ok(self.choose(condition, a, b, syntax.span))
            }
            _ => refuse_mode(syntax, false).and_then(|()| self.operand(syntax)),
        })
    }
}

/// The papers' `y^acq` would be an exclusive or. Elsewhere `ra`, `na` and `sc` are free names.
fn refuse_mode(syntax: &Syntax<'_>, follows_caret: bool) -> Parsed<()> {
    match syntax.form {
        Form::Name(name)
            if mode_named(syntax).is_some()
                && (name.len() > 2 || follows_caret && name != "ra") =>
        {
            Err(Problem::new(syntax.span, format!("`{name}` is a mode, not a value"))
                .help("write `x.load(mode)` or `x.store(value, mode)`"))
        }
        _ => Ok(()),
    }
}
