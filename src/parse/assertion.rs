//! What the assertions of an outline add to expressions: `=>`, and what a thread can observe.

use super::cursor::{Cursor, list, nested};
use super::diagnostic::Parsed;
use super::syntax::{Form, Syntax};
use crate::lang::{BinaryOp, Integer, UnaryOp};

impl<'a> Cursor<'a> {
    pub fn assertion(&mut self) -> Parsed<Syntax<'a>> {
        self.in_assertion = true;
        let syntax = self.expression();
        self.in_assertion = false;
        syntax
    }

    /// After the `=>`.
    pub fn implication(&mut self, premise: Syntax<'a>) -> Parsed<Form<'a>> {
        let unless = Syntax { span: premise.span, form: Form::Unary(UnaryOp::Not, premise.into()) };
        Ok(Form::Binary(BinaryOp::Or, unless.into(), self.expression()?.into()))
    }

    /// After the `[`. It is a call of the relation on the place, the thread and the values.
    pub fn view(&mut self) -> Parsed<Form<'a>> {
        let start = self.previous().span;
        let place = nested(self, Cursor::postfix)?;
        if matches!(place.form, Form::Number(..)) && self.eat("]") {
            return Ok(Form::Index(None, place.into()));
        }
        let is_negated = self.at("!=");
        let (relation, values) = if self.eat_any(&["=", "=="]) {
            ("=", vec![self.closed_by("]")?])
        } else if self.eat_any(&["~", "≈", "!="]) {
            ("~", vec![self.closed_by("]")?])
        } else if self.eat_any(&["in", "∈"]) {
            self.expect("{")?;
            let values = list(self, "}", Cursor::expression)?;
            self.expect("]")?;
            ("∈", values)
        } else {
            return Err(self.expected("`=`, `~`, `!=` or `in`"));
        };
        let number = self.peek().text.strip_prefix('_').and_then(|digits| digits.parse().ok());
        let number: u16 = number.ok_or_else(|| {
            self.expected("the thread that observes").help("write `[x = 1]_0` for thread 0")
        })?;
        let thread =
            Syntax { form: Form::Number(number.into(), Integer::INT), span: self.next().span };
        let form = Form::Call(relation, [place, thread].into_iter().chain(values).collect());
        if is_negated {
            return Ok(Form::Unary(UnaryOp::Not, Syntax { form, span: self.since(start) }.into()));
        }
        Ok(form)
    }
}
