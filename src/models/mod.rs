//! The memory models: each is its axioms and its notion of dependency.

mod pwt_c11;
mod pwt_mca;
mod rc11;
mod sc;

use std::fmt;

use crate::budget::Stop;
use crate::denote::Concurrency;
use crate::dependency::{Dependency, Order};
use crate::explore::{Candidate, Pruning};
use crate::graph::{EventId, Relation};

/// What a model says of one candidate execution.
pub(crate) trait Axioms: Sync {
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

/// A memory model. The default is `pwt-c11`.
#[derive(Clone)]
pub struct Model(&'static Definition);

impl Model {
    /// The built-in models.
    pub fn all() -> impl Iterator<Item = Model> {
        MODELS.into_iter().map(Model)
    }

    /// The built-in model of this name, whatever its case, hyphens and underscores.
    pub fn named(name: &str) -> Option<Model> {
        Model::all().find(|model| model.answers_to(name))
    }

    /// The name, such as `pwt-c11`.
    pub fn name(&self) -> &str {
        self.0.name
    }

    /// When it allows an execution, in one sentence.
    pub fn summary(&self) -> &str {
        self.0.summary
    }

    /// The paper and section that define it.
    pub fn source(&self) -> &str {
        self.0.source
    }

    pub(crate) fn answers_to(&self, name: &str) -> bool {
        let plain = |name: &str| name.replace(['-', '_'], "").to_ascii_lowercase();
        plain(name) == plain(self.0.name)
    }

    /// Whether [`Options::stale`](crate::Options::stale) and [`Options::reads`](crate::Options::reads)
    /// bear on it.
    pub fn uses_stale(&self) -> bool {
        self.0.uses_stale
    }

    /// Whether [`Options::merge`](crate::Options::merge) bears on it.
    pub fn uses_merge(&self) -> bool {
        self.0.uses_merge
    }

    pub(crate) fn concurrency(&self) -> Concurrency {
        self.0.concurrency
    }

    pub(crate) fn axioms(&self) -> &dyn Axioms {
        self.0.axioms
    }
}

impl Default for Model {
    fn default() -> Self {
        Model(&pwt_c11::PWT_C11)
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Model").field(&self.name()).finish()
    }
}
