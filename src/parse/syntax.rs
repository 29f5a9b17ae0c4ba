//! Expressions as they are written, with C's operators and precedence.

use super::c::{Type, starts_type};
use super::cursor::{Cursor, list, nested};
use super::diagnostic::{Parsed, Problem};
use super::lexer::{Class, Dialect};
use crate::lang::{BinaryOp, Integer, Span, UnaryOp, Value};

#[derive(Debug)]
pub(super) struct Syntax<'a> {
    pub form: Form<'a>,
    pub span: Span,
}

type Child<'a> = Box<Syntax<'a>>;

#[derive(Debug)]
pub(super) enum Form<'a> {
    Number(Value, Integer),
    Name(&'a str),
    Unary(UnaryOp, Child<'a>),
    Binary(BinaryOp, Child<'a>, Child<'a>),
    Conditional(Child<'a>, Child<'a>, Child<'a>),
    /// `f(a, b)`. In `.lit`, `a.f(b)` is the same, and `@x` is a call of `@`.
    Call(&'a str, Vec<Syntax<'a>>),
    /// `a[i]`, or `[i]` in `.lit`.
    Index(Option<Child<'a>>, Child<'a>),
    Dereference(Child<'a>),
    AddressOf(Child<'a>),
    Cast(Type, Child<'a>),
    SizeOf(Child<'a>),
    Comma(Child<'a>, Child<'a>),
    /// `=`, `+=` and the like, `++` and `--`. Only the postfix forms yield the old value.
    Assign {
        target: Child<'a>,
        op: Option<BinaryOp>,
        value: Child<'a>,
        yields_old: bool,
    },
}

/// Loosest first.
const LEVELS: [&[(&str, BinaryOp)]; 10] = [
    &[("||", BinaryOp::Or)],
    &[("&&", BinaryOp::And)],
    &[("|", BinaryOp::BitOr)],
    &[("^", BinaryOp::BitXor)],
    &[("&", BinaryOp::BitAnd)],
    &[("==", BinaryOp::Eq), ("!=", BinaryOp::Ne)],
    &[("<", BinaryOp::Lt), ("<=", BinaryOp::Le), (">", BinaryOp::Gt), (">=", BinaryOp::Ge)],
    &[("<<", BinaryOp::Shl), (">>", BinaryOp::Shr)],
    &[("+", BinaryOp::Add), ("-", BinaryOp::Sub)],
    &[("*", BinaryOp::Mul), ("/", BinaryOp::Div), ("%", BinaryOp::Rem)],
];

fn operator(symbol: &str) -> Option<(usize, BinaryOp)> {
    LEVELS.iter().enumerate().find_map(|(level, operators)| {
        operators.iter().find(|(text, _)| *text == symbol).map(|(_, op)| (level, *op))
    })
}

impl<'a> Cursor<'a> {
    fn syntax(&self, start: Span, form: Form<'a>) -> Syntax<'a> {
        Syntax { form, span: self.since(start) }
    }

    /// The next token if it is a symbol, with `.lit`'s other spellings made C's.
    fn symbol(&self) -> &'a str {
        match (self.peek().class, self.dialect, self.peek().text) {
            (Class::Symbol, Dialect::Lit, "=") => "==",
            (Class::Symbol, Dialect::Lit, "/\\") => "&&",
            (Class::Symbol, Dialect::Lit, "\\/") => "||",
            (Class::Symbol, _, text) => text,
            _ => "",
        }
    }

    pub fn expression(&mut self) -> Parsed<Syntax<'a>> {
        nested(self, |this| {
            let first = this.binary(0)?;
            let start = first.span;
            if this.in_assertion && this.eat("=>") {
                return this.implication(first).map(|form| this.syntax(start, form));
            }
            if this.eat("?") {
                let then = this.closed_by(":")?;
                let form = Form::Conditional(first.into(), then.into(), this.expression()?.into());
                return Ok(this.syntax(start, form));
            }
            let Some(op) = this.symbol().strip_suffix('=').filter(|_| this.dialect == Dialect::C)
            else {
                return Ok(first);
            };
            let op = operator(op).map(|(_, op)| op);
            if op.is_none() && !this.at("=") {
                return Ok(first);
            }
            this.next();
            let value = this.expression()?.into();
            Ok(this
                .syntax(start, Form::Assign { target: first.into(), op, value, yields_old: false }))
        })
    }

    fn binary(&mut self, loosest: usize) -> Parsed<Syntax<'a>> {
        let mut left = self.unary()?;
        while let Some((level, op)) = operator(self.symbol()).filter(|(level, _)| *level >= loosest)
        {
            self.next();
            self.descend()?;
            let mut operands = vec![left, nested(self, |this| this.binary(level + 1))?];
            while matches!(op, BinaryOp::And | BinaryOp::Or)
                && operator(self.symbol()) == Some((level, op))
            {
                self.next();
                operands.push(nested(self, |this| this.binary(level + 1))?);
            }
            left = balanced(op, operands);
        }
        Ok(left)
    }

    pub fn unary(&mut self) -> Parsed<Syntax<'a>> {
        let start = self.peek().span;
        let build: fn(Child<'a>) -> Form<'a> = match (self.symbol(), self.dialect) {
            ("-", Dialect::Lit) if self.ahead(1).class == Class::Number => return self.postfix(),
            ("-", _) => |a| Form::Unary(UnaryOp::Negate, a),
            ("!", _) => |a| Form::Unary(UnaryOp::Not, a),
            ("~", _) => |a| Form::Unary(UnaryOp::Complement, a),
            ("+", Dialect::Lit) => |a| a.form,
            // It promotes its operand, as two negations do.
            ("+", Dialect::C) => |a| {
                let negated = Syntax { span: a.span, form: Form::Unary(UnaryOp::Negate, a) };
                Form::Unary(UnaryOp::Negate, negated.into())
            },
            ("*", _) => Form::Dereference,
            ("&", _) => Form::AddressOf,
            (_, Dialect::Lit) if self.at_bare_call() => return self.bare_call(),
            ("++", _) => |a| step(a, BinaryOp::Add, false),
            ("--", _) => |a| step(a, BinaryOp::Sub, false),
            ("(", Dialect::C) if self.at_cast(0) => {
                let form = Form::Cast(self.bracketed_type()?, nested(self, Cursor::unary)?.into());
                return Ok(self.syntax(start, form));
            }
            (_, Dialect::C) if self.at("sizeof") && self.at_cast(1) => {
                self.next();
                let form = Form::Number(self.bracketed_type()?.bytes(), Integer::ULONG);
                return Ok(self.syntax(start, form));
            }
            (_, Dialect::C) if self.at("sizeof") => Form::SizeOf,
            _ => return self.postfix(),
        };
        self.next();
        let operand = nested(self, Cursor::unary)?;
        Ok(self.syntax(start, build(operand.into())))
    }

    /// The thesis on symbolic MRD writes `malloc 1` and `cast_pval_to_ival &y`.
    fn at_bare_call(&self) -> bool {
        let next = self.ahead(1);
        let is_operand = next.class == Class::Number
            || next.class == Class::Name && !next.is("else") && !next.is("while");
        let is_cast = self.at_any(&["cast_pval_to_ival", "cast_ival_to_pval"]);
        self.at("malloc") && is_operand || is_cast && (is_operand || next.is("&") || next.is("*"))
    }

    fn bare_call(&mut self) -> Parsed<Syntax<'a>> {
        let (name, operand) = (self.next(), nested(self, Cursor::unary)?);
        if name.is("malloc") && operator(self.symbol()).is_some() {
            return Err(Problem::new(self.peek().span, "this could be part of the size, or not")
                .help("put brackets around the size, as in `malloc(r1 + 1)`"));
        }
        Ok(self.syntax(name.span, Form::Call(name.text, vec![operand])))
    }

    fn at_cast(&self, distance: usize) -> bool {
        self.ahead(distance).is("(") && starts_type(self.ahead(distance + 1))
    }

    fn bracketed_type(&mut self) -> Parsed<Type> {
        self.expect("(")?;
        let ty = self.type_name()?;
        self.expect(")").map(|()| ty)
    }

    /// An operand with its indices, calls and postfix operators.
    pub fn postfix(&mut self) -> Parsed<Syntax<'a>> {
        let mut operand = self.primary()?;
        loop {
            let start = operand.span;
            // In `.lit`, a `[` after a finished operand starts a statement or a claim's tags.
            let is_indexable = self.dialect == Dialect::C
                || self.previous().class == Class::Name && self.peek().span.start == start.end;
            let form = if is_indexable && self.eat("[") {
                Form::Index(Some(operand.into()), self.closed_by("]")?.into())
            } else if self.dialect == Dialect::Lit && self.eat(".") {
                let method = self.name("`load` or `store`")?;
                self.expect("(")?;
                let mut arguments = list(self, ")", Cursor::expression)?;
                arguments.insert(0, operand);
                Form::Call(method.text, arguments)
            } else if self.dialect == Dialect::C && self.at_any(&[".", "->"]) {
                return Err(Problem::new(
                    self.peek().span,
                    "structures and methods are not supported",
                )
                .help("use a location for each member, and the functions of <stdatomic.h>"));
            } else if self.eat("++") {
                step(operand.into(), BinaryOp::Add, true)
            } else if self.eat("--") {
                step(operand.into(), BinaryOp::Sub, true)
            } else {
                return Ok(operand);
            };
            self.descend()?;
            operand = self.syntax(start, form);
        }
    }

    pub fn closed_by(&mut self, close: &str) -> Parsed<Syntax<'a>> {
        let inside = self.expression()?;
        if self.dialect == Dialect::C && self.eat(",") {
            let (start, rest) = (inside.span, nested(self, |this| this.closed_by(close))?);
            return Ok(Syntax {
                span: start.to(rest.span),
                form: Form::Comma(inside.into(), rest.into()),
            });
        }
        self.expect(close)?;
        Ok(inside)
    }

    fn primary(&mut self) -> Parsed<Syntax<'a>> {
        let token = self.peek();
        let form = if token.class == Class::Number && self.dialect == Dialect::C {
            let (value, integer) = self.literal()?;
            Form::Number(value, integer)
        } else if token.class == Class::Number || token.is("-") {
            Form::Number(self.integer()?, Integer::INT)
        } else if self.eat_any(&["true", "false"]) {
            Form::Number(token.is("true").into(), Integer::INT)
        } else if token.class == Class::Name && !token.is("else") {
            self.next();
            if self.eat("(") {
                Form::Call(token.text, list(self, ")", Cursor::expression)?)
            } else {
                Form::Name(token.text)
            }
        } else if self.eat("(") {
            self.closed_by(")")?.form
        } else if self.dialect == Dialect::Lit && self.eat("@") {
            Form::Call("@", vec![nested(self, Cursor::postfix)?])
        } else if self.in_assertion && self.eat("[") {
            self.view()?
        } else if self.dialect == Dialect::Lit && self.eat("[") {
            Form::Index(None, self.closed_by("]")?.into())
        } else {
            return Err(self.expected("an expression"));
        };
        Ok(self.syntax(token.span, form))
    }
}

/// A claim may list hundreds of states, so a chain of one connective is kept shallow.
fn balanced(op: BinaryOp, mut operands: Vec<Syntax<'_>>) -> Syntax<'_> {
    if operands.len() == 1 {
        return operands.remove(0);
    }
    let right = balanced(op, operands.split_off(operands.len() / 2));
    let left = balanced(op, operands);
    Syntax { span: left.span.to(right.span), form: Form::Binary(op, left.into(), right.into()) }
}

fn step(target: Child<'_>, op: BinaryOp, yields_old: bool) -> Form<'_> {
    let value = Box::new(Syntax { form: Form::Number(1, Integer::INT), span: target.span });
    Form::Assign { target, op: Some(op), value, yields_old }
}

/// The error for a call with the wrong arguments.
pub(super) fn misuse(span: Span, name: &str, usage: &str) -> Problem {
    Problem::new(span, format!("wrong arguments for `{name}`")).help(format!("write `{usage}`"))
}
