//! What a litmus test asks about its program.

use std::collections::BTreeSet;
use std::fmt;

use super::{Block, Cell, Expr, Outline, Program, RegionId, Register, Span, Value};

/// How a claim quantifies over the final states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClaimKind {
    /// `allow`: some state satisfies the formula.
    Allow,
    /// `forbid`: no state does.
    Forbid,
    /// `exists`: some state does.
    Exists,
    /// `~exists`: no state does.
    NotExists,
    /// `forall`: every state does.
    Forall,
}

impl fmt::Display for ClaimKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            ClaimKind::Allow => "allow",
            ClaimKind::Forbid => "forbid",
            ClaimKind::Exists => "exists",
            ClaimKind::NotExists => "~exists",
            ClaimKind::Forall => "forall",
        })
    }
}

/// Something that has a value in a final state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Observable {
    Register(Register),
    Cell(Cell),
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub kind: ClaimKind,
    /// Over [`Litmus::observables`].
    pub formula: Expr,
    /// The formula as the user wrote it.
    pub text: String,
    /// The formula as herd prints it, without the quantifier and the outer brackets.
    pub herd_text: String,
    /// The kind to use instead under a model, by the model's name as the user wrote it.
    pub overrides: Vec<(String, ClaimKind)>,
    /// `allow (ub)` asks for undefined behaviour, and no state satisfies its `formula`.
    pub asks_undefined: bool,
}

/// A `~~>`: the program before it is optimised into `target`.
#[derive(Clone, Debug)]
pub struct Link {
    /// From the `~~>` to the `%%` after its tags.
    pub span: Span,
    /// Whether the optimisation is valid, by a model's name as the user wrote it. `_` is any model.
    pub tags: Vec<(String, ClaimKind)>,
    /// It has no links of its own.
    pub target: Litmus,
}

/// A program and the questions about it.
#[derive(Clone, Debug, Default)]
pub struct Litmus {
    pub name: Option<String>,
    pub program: Program,
    /// A `.lit` program as written, on one line.
    pub text: Option<String>,
    /// The statements of `text` that became the program's initial state.
    pub initial_stores: Block,
    /// The header's value set.
    pub values: Vec<Value>,
    /// Everything that the claims, the filter and `listed` name.
    pub observables: Vec<Observable>,
    /// Indices of the observables that a state shows although no claim names them.
    pub listed: Vec<usize>,
    /// The arrays that are observed by their names alone. herd prints each as one value.
    pub whole_arrays: Vec<RegionId>,
    pub claims: Vec<Claim>,
    pub outline: Option<Outline>,
    /// Executions whose final state fails this are ignored.
    pub filter: Option<Expr>,
    /// States show every register and location, whatever the options say.
    pub observes_all: bool,
    /// The text names a scope or a place, or is in a format for GPUs.
    pub is_scoped: bool,
    /// For a C test with pointers, the same with variables that a layout can move.
    pub movable: Option<Box<Litmus>>,
    /// The rest of the chain that this program starts.
    pub links: Vec<Link>,
}

impl Litmus {
    /// Those whose final values can show in a result. `all` stands for `--observe all`.
    pub fn observed_registers(&self, all: bool) -> BTreeSet<Register> {
        let program = &self.program;
        let named = (0..program.registers.len()).filter(|r| program.registers[*r].is_some());
        let mut observed = BTreeSet::from_iter(named.filter(|_| all || self.observes_all));
        observed.extend(self.observables.iter().filter_map(|observable| match observable {
            Observable::Register(register) => Some(*register),
            Observable::Cell(_) => None,
        }));
        observed.extend(program.alarms.iter().map(|alarm| alarm.register));
        for guarantee in &program.guarantees {
            guarantee.formula.for_each_variable(&mut |register| _ = observed.insert(register));
        }
        observed
    }
}
