//! What a built-in model consists of. Each states all that is special about it in its own file.

use super::{Critic, Judge, rc11};
use crate::budget::Stop;
use crate::code::{Code, Threading};
use crate::dependency::{Dependency, Order};
use crate::explore::{Candidate, Pruning};
use crate::graph::{EventId, Relation};
use crate::lang::{DependencySource, ReleaseSequences, Sequencing, Stale};
use crate::literal::Concurrency;
use crate::loops::Leeway;

pub(super) struct Definition {
    pub name: &'static str,
    pub summary: &'static str,
    pub source: &'static str,
    pub axioms: &'static dyn Axioms,
    pub dependency: DependencySource,
    pub traits: Traits,
}

/// How a model differs from the usual, beyond its axioms and its notion of dependency.
pub(crate) struct Traits {
    /// The axioms under `--draft`, if it has any.
    pub(super) draft: Option<&'static dyn Axioms>,
    /// Merged accesses stay apart in its executions, so `--merge` bears on it.
    pub(super) uses_merge: bool,
    pub(super) threading: Threading,
    pub(super) sequencing: Sequencing,
    /// Releases and acquires order something in it.
    pub(super) synchronises: bool,
    /// `compare` takes it when no model is named.
    pub(super) is_compared: bool,
    /// The shipped model that stands for it when other dependencies are asked for.
    pub(super) stand_in: Option<&'static str>,
    /// It reports races as RC11 has them, and a read of any value may take any write that is coherent.
    pub has_c11_races: bool,
    /// Which turns of a loop can be dropped.
    pub(super) leeway: Leeway,
    /// What the literal rules check of a witness, if they cover the model.
    pub concurrency: Option<Concurrency>,
    pub denotation: Option<Denoted>,
    pub refinement: Refined,
    /// Why it allows an execution that no interleaving gives, if it has no coherence order.
    pub lack_of_coherence: Option<&'static str>,
}

impl Traits {
    /// Those of a `.cat` model too.
    pub(super) const USUAL: Traits = Traits {
        draft: None,
        uses_merge: false,
        threading: Threading::Created,
        sequencing: Sequencing::Published,
        synchronises: true,
        is_compared: true,
        stand_in: None,
        has_c11_races: false,
        leeway: Leeway::USUAL,
        concurrency: None,
        denotation: None,
        refinement: Refined::WholePrograms,
        lack_of_coherence: None,
    };
}

/// What `denote` shows of a fragment.
#[derive(Clone, Copy)]
pub(crate) enum Denoted {
    Pomsets { with_delay: bool },
    EventStructure,
}

/// What `refine` compares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refined {
    /// Their final states, and no fragments.
    WholePrograms,
    /// The pomsets of fragments, and the final states of whole programs.
    Pomsets,
    /// The executions of either, by embeddings.
    Executions,
}

/// What a built-in model says of one candidate execution.
pub(super) trait Axioms: Sync {
    fn pruning(&self, code: &Code<'_>) -> Pruning;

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

    /// What it means that an execution breaks the twin's axiom of this name.
    fn meaning(&self, axiom: &str) -> &'static str;

    /// Two accesses that make the execution undefined.
    fn race(&self, _candidate: &Candidate<'_>) -> Option<(EventId, EventId)> {
        None
    }

    /// For a model whose races are not a matter of the candidate alone.
    fn own_judge(&self, _code: &Code<'_>) -> Option<Box<dyn Judge>> {
        None
    }

    /// What `--races` goes by.
    fn happens_before(&self, candidate: &Candidate<'_>) -> Relation {
        rc11::hb(candidate.execution, ReleaseSequences::Cpp11)
    }
}

/// The same axioms, in a form that can say what it has against an execution.
pub(super) enum Twin {
    Cat(&'static str),
    Critic(Box<dyn Critic>),
}

/// Whether the edges and some choice of dependencies have no cycle.
pub(super) fn can_order(
    candidate: &Candidate<'_>,
    dependency: &mut dyn Dependency,
    edges: &Relation,
) -> Result<bool, Stop> {
    dependency.can_order(
        candidate.execution,
        &Order { edges, with_delay: false, forwarded: &[], merged: &[], accepts: None },
    )
}
