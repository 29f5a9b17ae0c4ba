//! Sequential consistency.

use super::{Axioms, Definition, Traits, Twin, can_order, rc11};
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Interleaved, Pruning};
use crate::graph::{Execution, Relation};
use crate::lang::{DependencySource, ReleaseSequences, Stale};
use crate::literal::Concurrency;
use crate::loops::{Leeway, Moves};

pub(super) static SC: Definition = Definition {
    name: "sc",
    summary: "Sequential consistency: some interleaving of the threads gives the execution.",
    source: "The Leaky Semicolon, §2.2",
    axioms: &Sc,
    dependency: DependencySource::None,
    traits: Traits {
        // Even relaxed reads keep their order.
        leeway: Leeway { moves_reads: Moves::Adjacent, ..Leeway::USUAL },
        concurrency: Some(Concurrency::Sc),
        ..Traits::USUAL
    },
};

struct Sc;

impl Axioms for Sc {
    fn pruning(&self, _: &Code<'_>) -> Pruning {
        Pruning { interleaved: Interleaved::All, ..rc11::pruning(ReleaseSequences::Cpp11) }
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

    fn meaning(&self, _: &str) -> &'static str {
        "po ∪ rf ∪ co ∪ fr has a cycle, so no interleaving gives it"
    }
}

fn order(x: &Execution<'_>) -> Relation {
    x.po() | &x.rf() | &x.co_fr()
}
