//! PwT-C11: RC11 with semantic dependency in place of program order in the axiom against thin air.

use super::{Axioms, Definition, Denoted, Traits, Twin, can_order, rc11};
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Pruning};
use crate::graph::{EventId, Relation};
use crate::lang::{DependencySource, ReleaseSequences, Stale};
use crate::literal::Concurrency;

pub(super) static PWT_C11: Definition = Definition {
    name: "pwt-c11",
    summary: "RC11 with no cycle in dependency ∪ rmw ∪ rf, in place of po ∪ rf. Races are undefined.",
    source: "The Leaky Semicolon, §6",
    axioms: &PwtC11(ReleaseSequences::Cpp11),
    dependency: DependencySource::Pwt,
    traits: Traits {
        uses_merge: true,
        has_c11_races: true,
        concurrency: Some(Concurrency::PwtC11(ReleaseSequences::Cpp11)),
        denotation: Some(Denoted::Pomsets { with_delay: false }),
        ..Traits::USUAL
    },
};

pub(super) struct PwtC11(pub ReleaseSequences);

impl Axioms for PwtC11 {
    fn pruning(&self, _: &Code<'_>) -> Pruning {
        Pruning { load_buffering: true, ..rc11::pruning(self.0) }
    }

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        // Without a cycle in po ∪ rf, a write may depend on every read before it.
        Ok(rc11::is_consistent(candidate, self.0)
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
        Twin::Cat(match self.0 {
            ReleaseSequences::Cpp11 => "include \"pwt-c11.cat\"",
            ReleaseSequences::Cpp20 => "include \"pwt-c20.cat\"",
        })
    }

    fn meaning(&self, axiom: &str) -> &'static str {
        match axiom {
            "no-thin-air" => "dependency ∪ rf has a cycle",
            _ => rc11::RC11.axioms.meaning(axiom),
        }
    }

    fn race(&self, candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        rc11::race(candidate, self.0)
    }

    fn happens_before(&self, candidate: &Candidate<'_>) -> Relation {
        rc11::hb(candidate.execution, self.0)
    }
}
