//! The memory models: each is its axioms and its notion of dependency.

mod cat;
mod critic;
mod judge;
mod model;
mod pwt_c11;
mod pwt_mca;
mod rc11;
mod sc;

pub(crate) use critic::{Critic, Objection};
pub(crate) use judge::{Judge, Race, Remark};
pub use model::Model;

use crate::budget::Stop;
use crate::denote::Concurrency;
use crate::dependency::{Dependency, Order};
use crate::explore::{Candidate, Pruning};
use crate::graph::{EventId, Relation};

/// What a built-in model says of one candidate execution.
trait Axioms: Sync {
    fn pruning(&self) -> Pruning;

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop>;

    /// Puts the model's order to `dependency` with no short cut, so that it has a witness afterwards.
    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop>;

    /// `None` if the shipped `.cat` model of its name speaks for it.
    fn critic(&self) -> Option<Box<dyn Critic>> {
        None
    }

    /// Two accesses that make the execution undefined.
    fn race(&self, _candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        None
    }
}

/// Whether the edges and some choice of dependencies have no cycle.
fn can_order(
    candidate: &Candidate<'_>,
    dependency: &mut dyn Dependency,
    edges: &Relation,
) -> Result<bool, Stop> {
    dependency.can_order(
        candidate.execution,
        &Order { edges, with_delay: false, forwarded: &[], merged: &[] },
    )
}

struct Definition {
    name: &'static str,
    summary: &'static str,
    source: &'static str,
    uses_stale: bool,
    uses_merge: bool,
    /// What the literal rules check of a witness.
    concurrency: Concurrency,
    axioms: &'static dyn Axioms,
}

static MODELS: [&Definition; 5] =
    [&sc::SC, &rc11::RC11, &pwt_c11::PWT_C11, &pwt_mca::PWT_MCA1, &pwt_mca::PWT_MCA2];
