//! Sequential consistency.

use super::{Axioms, Definition, Twin, can_order, rc11};
use crate::budget::Stop;
use crate::denote::Concurrency;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Interleaved, Pruning};
use crate::graph::{Execution, Relation};
use crate::lang::{DependencySource, Stale};

pub(super) static SC: Definition = Definition {
    name: "sc",
    summary: "Sequential consistency: some interleaving of the threads gives the execution.",
    source: "The Leaky Semicolon, §2.2",
    dependency: DependencySource::None,
    uses_merge: false,
    concurrency: Some(Concurrency::Sc),
    axioms: &Sc,
};

struct Sc;

impl Axioms for Sc {
    fn pruning(&self) -> Pruning {
        Pruning { interleaved: Interleaved::All, ..rc11::PRUNING }
    }

    fn allows(&self, candidate: &Candidate<'_>, _: &mut dyn Dependency) -> Result<bool, Stop> {
        Ok(order(candidate.execution).is_acyclic())
    }

    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        can_order(candidate, dependency, &order(candidate.execution))
    }

    fn twin(&self, _: Stale) -> Twin {
        Twin::Cat("include \"sc.cat\"")
    }
}

fn order(x: &Execution<'_>) -> Relation {
    x.po() | &x.rf() | &x.co_fr()
}
