//! Sequential consistency.

use super::{Axioms, Definition, rc11};
use crate::budget::Stop;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Pruning};

pub(super) static SC: Definition = Definition {
    name: "sc",
    summary: "Sequential consistency: some interleaving of the threads gives the execution.",
    source: "The Leaky Semicolon, §2.2",
    uses_stale: false,
    uses_merge: false,
    axioms: &Sc,
};

struct Sc;

impl Axioms for Sc {
    fn pruning(&self) -> Pruning {
        rc11::PRUNING
    }

    fn allows(&self, candidate: &Candidate<'_>, _: &mut dyn Dependency) -> Result<bool, Stop> {
        let execution = candidate.execution;
        Ok((execution.po() | &execution.rf() | &execution.co_fr()).is_acyclic())
    }
}
