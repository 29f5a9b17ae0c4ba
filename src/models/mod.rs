//! The memory models: each is its axioms and its notion of dependency.

mod cat;
mod critic;
mod heap;
mod judge;
mod local_races;
mod model;
mod mrd;
mod mrd_c11;
mod pwt_c11;
mod pwt_mca;
mod rc11;
mod sc;
mod scoped;

pub(crate) use critic::{Critic, Objection};
pub(crate) use heap::{Misuse, discover};
pub(crate) use judge::{Judge, Race, Remark};
pub use model::Model;

use crate::budget::Stop;
use crate::denote::Concurrency;
use crate::dependency::{Dependency, Order};
use crate::explore::{Candidate, Pruning};
use crate::graph::{EventId, Relation};
use crate::lang::{DependencySource, Stale};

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

    fn twin(&self, stale: Stale) -> Twin;

    /// Two accesses that make the execution undefined.
    fn race(&self, _candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        None
    }
}

/// The same axioms, in a form that can say what it has against an execution.
enum Twin {
    Cat(&'static str),
    Critic(Box<dyn Critic>),
}

/// Whether the edges and some choice of dependencies have no cycle.
fn can_order(
    candidate: &Candidate<'_>,
    dependency: &mut dyn Dependency,
    edges: &Relation,
) -> Result<bool, Stop> {
    dependency.can_order(
        candidate.execution,
        &Order { edges, with_delay: false, forwarded: &[], merged: &[], accepts: None },
    )
}

struct Definition {
    name: &'static str,
    summary: &'static str,
    source: &'static str,
    dependency: DependencySource,
    uses_merge: bool,
    /// What the literal rules check of a witness, if they cover the model.
    concurrency: Option<Concurrency>,
    axioms: &'static dyn Axioms,
}

static MODELS: [&Definition; 9] = [
    &sc::SC,
    &rc11::RC11,
    &pwt_c11::PWT_C11,
    &pwt_mca::PWT_MCA1,
    &pwt_mca::PWT_MCA2,
    &mrd::MRD,
    &mrd_c11::MRD_C11,
    &mrd_c11::SMRD,
    &scoped::PWT_SCOPED,
];
