//! MRD's dependencies under the axioms of RC11: concrete, and symbolic.

use super::{Axioms, Definition, Denoted, Traits, Twin, can_order, pwt_c11, rc11};
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Pruning};
use crate::graph::{EventId, Label};
use crate::lang::ReleaseSequences::Cpp11;
use crate::lang::{DependencySource, Stale};

pub(super) static MRD_C11: Definition = Definition {
    name: "mrd-c11",
    summary: "As pwt-c11, with the dependencies of mrd. Races are undefined.",
    source: "Away From Linear Models of Concurrent Programs, chapter 3, with the axioms of RC11",
    axioms: &pwt_c11::PwtC11(Cpp11),
    dependency: DependencySource::Mrd,
    traits: Traits { denotation: Some(Denoted::EventStructure), ..Traits::USUAL },
};

pub(super) static SMRD: Definition = Definition {
    name: "smrd",
    summary: "Symbolic MRD: RC11 with no cycle in po-loc ∪ dependency ∪ rf, in place of po ∪ rf. Races are undefined.",
    source: "Away From Linear Models of Concurrent Programs, chapters 6 and 7, with the axioms of RC11",
    axioms: &Smrd,
    dependency: DependencySource::Smrd,
    traits: Traits { denotation: Some(Denoted::EventStructure), ..Traits::USUAL },
};

struct Smrd;

impl Axioms for Smrd {
    fn pruning(&self, _: &Code<'_>) -> Pruning {
        Pruning { load_buffering: true, ..rc11::pruning(Cpp11) }
    }

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        Ok(rc11::is_consistent(candidate, Cpp11)
            && (!candidate.has_load_buffering() || self.find_order(candidate, dependency)?))
    }

    /// Def. 20. The halves of a read-modify-write are in `po-loc`.
    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        let x = candidate.execution;
        can_order(candidate, dependency, &(x.rf() | &x.po_where(Label::overlaps)))
    }

    fn twin(&self, _: Stale) -> Twin {
        Twin::Cat("include \"pwt-c11.cat\" acyclic sdep?; (rf | po-loc) as preserved-order")
    }

    fn meaning(&self, axiom: &str) -> &'static str {
        match axiom {
            "preserved-order" => "po-loc ∪ dependency ∪ rf has a cycle",
            _ => MRD_C11.axioms.meaning(axiom),
        }
    }

    fn race(&self, candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        rc11::race(candidate, Cpp11)
    }
}
