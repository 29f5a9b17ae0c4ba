//! The settings of a run.

use std::time::Duration;

use crate::lang::{Merge, Reads, Stale, Variant};
use crate::models::Model;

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
    /// Check a witness for each final state against the literal rules, and report it.
    pub certify: bool,
    /// How many times a loop's body may run. The default is 2.
    pub unroll: usize,
    /// When to give up. The default is never.
    pub timeout: Option<Duration>,
}

impl Options {
    /// The rules as far as they bear on the model.
    pub(crate) fn variant(&self, model: &Model) -> Variant {
        let merge = if model.uses_merge() { self.merge } else { Merge::Coherent };
        if model.uses_stale() {
            Variant { stale: self.stale, merge, reads: self.reads }
        } else {
            Variant::default()
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        let (observe, stale, merge, reads) = Default::default();
        Options { observe, stale, merge, reads, certify: false, unroll: 2, timeout: None }
    }
}
