//! What a model asks of its relations.

use super::network::NodeId;
use crate::graph::Relation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Test {
    Acyclic,
    Irreflexive,
    Empty,
}

impl Test {
    pub fn passes(self, relation: &Relation) -> bool {
        match self {
            Test::Acyclic => relation.is_acyclic(),
            Test::Irreflexive => relation.is_irreflexive(),
            Test::Empty => relation.is_empty(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// An execution that fails it is forbidden.
    Constraint,
    /// One that fails it is undefined.
    UndefinedUnless,
    /// One that passes it is reported.
    Flag,
}

#[derive(Debug)]
pub(super) struct Check {
    pub role: Role,
    pub negated: bool,
    pub test: Test,
    pub subject: NodeId,
    /// The name after `as`, or else the check's place.
    pub name: String,
    /// The test as it is written, on one line.
    pub text: String,
}

impl Check {
    /// Whether it forbids the execution, or has something to report of it.
    pub fn fires(&self, subject: &Relation) -> bool {
        (self.test.passes(subject) != self.negated) == (self.role == Role::Flag)
    }

    /// Whether it forbids an execution for having too many pairs, and never for too few.
    pub fn bounds_from_above(&self) -> bool {
        self.role == Role::Constraint && !self.negated
    }
}
