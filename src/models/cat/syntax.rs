//! A `.cat` file as it is written.

use std::rc::Rc;

use super::checks::{Role, Test};
use crate::lang::Span;

pub(super) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub(super) enum StatementKind {
    Let(Definitions),
    Check(WrittenCheck),
    Include(String),
    Procedure(String, Rc<(Pattern, Vec<Statement>)>),
    Call(Expr, Expr),
}

pub(super) struct WrittenCheck {
    pub role: Role,
    pub negated: bool,
    pub test: Test,
    pub subject: Expr,
    pub name: Option<String>,
    pub text: String,
}

pub(super) struct Definitions {
    pub recursive: bool,
    pub bindings: Vec<(Pattern, Expr)>,
}

/// One name, or the names of a tuple's parts.
pub(super) struct Pattern {
    pub names: Vec<String>,
    pub span: Span,
}

pub(super) struct Expr {
    pub form: Form,
    pub span: Span,
}

pub(super) enum Form {
    Name(String),
    /// `{}`, which also serves as the empty relation.
    NoEvents,
    /// `0`, which also serves as the empty set.
    NoPairs,
    Unary(Unary, Box<Expr>),
    /// Two operands or more, combined from the left.
    Chain(Binary, Vec<Expr>),
    Tuple(Vec<Expr>),
    Apply(Box<Expr>, Box<Expr>),
    Function(Rc<(Pattern, Expr)>),
    Let(Definitions, Box<Expr>),
    Try(Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy)]
pub(super) enum Unary {
    Complement,
    /// `[set]`
    Identity,
    Inverse,
    Optional,
    Plus,
    Star,
    Domain,
    Range,
}

#[derive(Clone, Copy)]
pub(super) enum Binary {
    Union,
    Sequence,
    Difference,
    Intersection,
    Product,
}
