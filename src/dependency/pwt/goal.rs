//! What a world is asked to perform, and the record of one that does not.

use super::plan::Plan;
use super::run::{AccessId, Run};
use super::world::Local;
use crate::code::{Code, SiteId};
use crate::graph::{BitSet, Kind};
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

impl Miss {
    /// The first step that keeps the code before this site from terminating.
    pub fn first_unfinished(&self, code: &Code<'_>, before: SiteId) -> Option<&Step> {
        self.steps.iter().rfind(|step| {
            let site = &code.sites[step.site];
            step.performed.is_none()
                && (site.kind() != Kind::Read || site.mode.acquires())
                && (code.feeds.contains(step.site, before)
                    || code.preceding.contains(before, step.site))
        })
    }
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
