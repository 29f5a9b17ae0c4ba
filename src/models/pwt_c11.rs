//! PwT-C11: RC11 with semantic dependency in place of program order in the axiom against thin air.

use super::{Axioms, Definition, rc11};
use crate::budget::Stop;
use crate::dependency::{Dependency, Order};
use crate::explore::{Candidate, Pruning};
use crate::graph::EventId;

pub(super) static PWT_C11: Definition = Definition {
    name: "pwt-c11",
    summary: "RC11 with no cycle in dependency ∪ rmw ∪ rf, in place of po ∪ rf. Races are undefined.",
    source: "The Leaky Semicolon, §6",
    uses_stale: true,
    uses_merge: true,
    axioms: &PwtC11,
};

struct PwtC11;

impl Axioms for PwtC11 {
    fn pruning(&self) -> Pruning {
        Pruning { load_buffering: true, ..rc11::PRUNING }
    }

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        if !rc11::is_consistent(candidate) {
            return Ok(false);
        }
        // A write may always depend on every read before it.
        if !candidate.has_load_buffering() {
            return Ok(true);
        }
        let execution = candidate.execution;
        let edges = &(execution.rf() | &execution.rmw());
        dependency
            .can_order(execution, &Order { edges, with_delay: false, forwarded: &[], merged: &[] })
    }

    fn race(&self, candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        rc11::race(candidate)
    }
}
