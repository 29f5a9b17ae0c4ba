//! The settings of a run.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::budget::Budget;
use crate::lang::{DependencySource, Merge, Pointers, Reads, Stale};
use crate::models::{Configured, Model, Switches};

/// What a final state shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Observe {
    /// What the claims and `locations` name. Everything, in a `.lit` test that has neither.
    #[default]
    Claim,
    /// Every register and location.
    All,
}

/// The settings of a run. Start from `Options::default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// What a final state shows.
    pub observe: Observe,
    /// The rule for stale reads, in the PwT models.
    pub stale: Stale,
    /// The rule for merges, in `pwt-c11`.
    pub merge: Merge,
    /// What a read does to the local value, in the PwT models.
    pub reads: Reads,
    /// Take `pwt-scoped` as its draft has it, without the repairs. `stale` is then [`Stale::Ignore`].
    pub draft: bool,
    /// The source of `sdep`, in a `.cat` model.
    pub dependency: DependencySource,
    /// The values that reads range over, in the MRD models. If there are none, `mrd` and `mrd-c11`
    /// take the header's or infer them, and `smrd` needs none.
    pub values: Vec<i64>,
    /// What a pointer is.
    pub pointers: Pointers,
    /// Count the allowed executions, as [`Outcome::to_herd`](super::Outcome::to_herd) needs. It is
    /// slower, since the model is then asked about each.
    pub count_executions: bool,
    /// Give the executions of [`Test::visit_executions`](crate::Test::visit_executions) no
    /// dependencies. Finding minimal ones can take far longer than the search itself.
    pub skip_dependencies: bool,
    /// Check a witness for each final state against the literal rules, and report it.
    pub certify: bool,
    /// Seek only a witness for each claim. The outcome's states are then those witnesses, and its
    /// undefined behaviour only theirs. Where that cannot be done, the search is the full one.
    pub verdict_only: bool,
    /// How many threads one search may use. The default is 1. It changes no finished result.
    pub jobs: usize,
    /// The locations or arrays to check for [local data races](super::Outcome::local_races).
    pub races: Vec<String>,
    /// How many times a loop's body may run, unless the loop is a wait or has a constant trip count.
    /// The default is 2.
    pub unroll: usize,
    /// Every loop is cut at `unroll`, as it is when executions are counted.
    pub(crate) cuts_every_loop: bool,
    /// When to give up. The default is never.
    pub timeout: Option<Duration>,
    /// About how many bytes a search and its report may take. Past that it stops, as at a limit.
    /// By default there are only the fixed bounds on sizes.
    pub memory: Option<usize>,
    /// Tells how many bytes the process has taken, and how many more it can get. [`Options::memory`]
    /// goes by estimates. With this, work also stops once it has really taken a third of what was left.
    pub memory_use: Option<fn() -> (usize, usize)>,
    /// The work stops soon after this is set, as it does at a limit.
    pub cancel: Option<Arc<AtomicBool>>,
}

impl Options {
    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.timeout)
            .cancelled_by(self.cancel.clone())
            .within(self.memory)
            .gauged_by(self.memory_use)
    }

    pub(crate) fn configure<'a>(&self, model: &'a Model) -> Configured<'a> {
        let switches = Switches {
            dependency: Some(self.dependency),
            stale: Some(self.stale),
            merge: Some(self.merge),
            reads: Some(self.reads),
            draft: Some(self.draft),
        };
        Configured::new(model, switches)
    }

    /// Whether a result names the pointers: the model has a heap, or they are not the usual ones.
    pub(crate) fn names_pointers(&self, model: &Model) -> bool {
        model.has_heap() || self.pointers != Pointers::default()
    }
}

impl Default for Options {
    fn default() -> Self {
        let (observe, stale, merge, reads, dependency) = Default::default();
        Options {
            observe,
            stale,
            merge,
            reads,
            draft: false,
            dependency,
            values: Vec::new(),
            pointers: Pointers::default(),
            count_executions: false,
            skip_dependencies: false,
            certify: false,
            verdict_only: false,
            jobs: 1,
            races: Vec::new(),
            unroll: 2,
            cuts_every_loop: false,
            timeout: None,
            memory: None,
            memory_use: None,
            cancel: None,
        }
    }
}
