//! PwT-C11: RC11 with semantic dependency in place of program order in the axiom against thin air.

use super::{Axioms, Definition, Twin, can_order, rc11};
use crate::budget::Stop;
use crate::denote::Concurrency;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Pruning};
use crate::graph::EventId;
use crate::lang::{DependencySource, Stale};

pub(super) static PWT_C11: Definition = Definition {
    name: "pwt-c11",
    summary: "RC11 with no cycle in dependency ∪ rmw ∪ rf, in place of po ∪ rf. Races are undefined.",
    source: "The Leaky Semicolon, §6",
    dependency: DependencySource::Pwt,
    uses_merge: true,
    concurrency: Some(Concurrency::PwtC11),
    axioms: &PwtC11,
};

pub(super) struct PwtC11;

impl Axioms for PwtC11 {
    fn pruning(&self) -> Pruning {
        Pruning { load_buffering: true, ..rc11::PRUNING }
    }

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        // Without a cycle in po ∪ rf, a write may depend on every read before it.
        Ok(rc11::is_consistent(candidate)
            && (!candidate.has_load_buffering() || self.find_order(candidate, dependency)?))
    }

    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        can_order(candidate, dependency, &(candidate.execution.rf() | &candidate.execution.rmw()))
    }

    fn twin(&self, _: Stale) -> Twin {
        Twin::Cat("include \"pwt-c11.cat\"")
    }

    fn race(&self, candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        rc11::race(candidate)
    }
}
