//! What a world is asked to perform, and the record of one that does not.

use super::plan::Plan;
use super::run::{AccessId, Run};
use super::world::Local;
use crate::code::SiteId;
use crate::graph::BitSet;
use crate::lang::{Cell, Span, Value};
use crate::logic::{Assignment, Term};

/// A write event to perform, and the read events that it may depend on.
pub(super) struct Goal<'a> {
    pub run: &'a Run,
    pub plan: &'a Plan,
    pub write: AccessId,
    pub dependencies: &'a BitSet,
}

/// A world that misses the goal.
pub(super) struct Miss {
    /// Its accesses, last first.
    pub steps: Vec<Step>,
    pub path: Vec<Term>,
    pub witness: Assignment,
    /// A loop that it would have gone on with.
    pub cut_loop: Option<Span>,
}

/// One access of a [`Miss`], with the values of its witness.
pub(super) struct Step {
    pub site: SiteId,
    pub cell: Cell,
    pub value: Value,
    pub performed: Option<AccessId>,
    /// The strategy has already decided what the site performs in this state.
    pub is_pinned: bool,
    /// The state just before, still symbolic.
    pub local: Local,
}
