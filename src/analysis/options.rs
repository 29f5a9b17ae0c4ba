//! The settings of a run.

use std::time::Duration;

use crate::dependency::{Merge, Stale};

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
    /// How many times a loop's body may run. The default is 2.
    pub unroll: usize,
    /// When to give up. The default is never.
    pub timeout: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        let (observe, stale, merge) = Default::default();
        Options { observe, stale, merge, unroll: 2, timeout: None }
    }
}
