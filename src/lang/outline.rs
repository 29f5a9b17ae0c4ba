//! A proof outline: assertions, and the futures that each is attached to.

use super::{Cell, Expr, Register, Span, Value};

#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub span: Span,
    /// What the variables of the assertions stand for.
    pub atoms: Vec<Atom>,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Debug)]
pub enum Atom {
    Register(Register),
    /// The value of the last write in modification order.
    Last(Cell),
    /// The values are over earlier atoms.
    View {
        cell: Cell,
        thread: Numbered,
        sight: Sight,
        values: Vec<Expr>,
    },
}

/// What is said of the writes that a thread can observe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    /// There is one, and it has the value.
    Definite,
    /// One of them has the value.
    Possible,
    /// Each has one of the values.
    Among,
}

/// A thread or a step, which the parser cannot know to exist.
#[derive(Clone, Copy, Debug)]
pub struct Numbered {
    pub number: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub attachment: Attachment,
    pub formula: Expr,
    /// The whole clause as the user wrote it.
    pub text: String,
    pub line: usize,
}

#[derive(Clone, Debug)]
pub enum Attachment {
    Pre,
    Post,
    Thread(Numbered, Selector),
}

/// Picks futures by the steps that led to them.
#[derive(Clone, Debug)]
pub enum Selector {
    /// These have run, and no others.
    After(Vec<StepPattern>),
    /// These have run.
    Once(Vec<StepPattern>),
    /// None of these has run.
    Until(Vec<StepPattern>),
    End,
}

#[derive(Clone, Debug)]
pub struct StepPattern {
    pub step: Numbered,
    /// It read or wrote one of these. If there are none, any value will do.
    pub values: Vec<Value>,
}

impl Selector {
    pub fn patterns(&self) -> &[StepPattern] {
        match self {
            Selector::After(steps) | Selector::Once(steps) | Selector::Until(steps) => steps,
            Selector::End => &[],
        }
    }
}
