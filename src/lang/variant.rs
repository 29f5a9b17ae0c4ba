//! The choices among the rules of PwT, which the search and the literal rules both follow.

use std::fmt;

#[derive(Clone, Copy, Debug, Default)]
pub struct Variant {
    pub stale: Stale,
    pub merge: Merge,
    pub reads: Reads,
    pub sequencing: Sequencing,
    /// The repair of `pwt-c11`'s merges. Two writes of one run never merge, and for the filter of §6
    /// a release delays a later acquire.
    pub merges_less: bool,
}

/// Whose rules for `;` apply.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sequencing {
    /// The Leaky Semicolon.
    #[default]
    Published,
    /// A Unified Memory Model for Heterogenous Systems, Fig. 1. Delay is two relations, each only
    /// between events that one world performs. A release waits for termination. A label names its
    /// thread. The write of a read-modify-write need not depend on its read.
    Scoped,
}

/// Which writes continue the release sequence of a release write, so that an acquire that reads one
/// of them synchronises with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReleaseSequences {
    /// Later stores of its thread to the location, and read-modify-writes.
    Cpp11,
    /// Only read-modify-writes.
    Cpp20,
}

/// Where the relation `sdep` of a `.cat` model comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DependencySource {
    /// Any choice of semantic dependencies that PwT allows.
    #[default]
    Pwt,
    /// A write depends on the reads behind its address, its value and every branch before it.
    Syntactic,
    /// It is empty.
    None,
    /// Any choice of justifications in MRD, over a range of values.
    Mrd,
    /// The same in symbolic MRD.
    Smrd,
}

impl DependencySource {
    pub(crate) fn is_mrd(self) -> bool {
        matches!(self, DependencySource::Mrd | DependencySource::Smrd)
    }

    /// Whether an execution has dependencies to choose from.
    pub(crate) fn is_semantic(self) -> bool {
        self == DependencySource::Pwt || self.is_mrd()
    }
}

/// What a read does to the local value of its location.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reads {
    /// Nothing, as in the published paper.
    #[default]
    Keep,
    /// Replaces it by the value read: the substitution `[r/x]` of the earlier draft.
    Clobber,
}

/// What a read returns in a world where the thread's latest write to its location matched no event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stale {
    /// The event's value or the local value, with or without a dependency. This also turns on the
    /// repairs that keep thin air out, and race-free programs sequentially consistent.
    #[default]
    Local,
    /// Anything: Fig. 1 of the paper as printed.
    Any,
    /// The same as if the location were not stale: what PwTer does.
    Ignore,
}

impl Stale {
    /// Whether the repairs of `docs/models.md` apply.
    pub(crate) fn is_repaired(self) -> bool {
        self == Stale::Local
    }
}

/// Which merges of equal accesses `pwt-c11` considers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merge {
    /// Those that leave the delay order without a cycle: the filter of the paper's §6.
    #[default]
    Coherent,
    /// All of them. Reads then also range over the header's values.
    Any,
}

impl fmt::Display for DependencySource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            DependencySource::Pwt => "pwt",
            DependencySource::Syntactic => "syntactic",
            DependencySource::None => "none",
            DependencySource::Mrd => "mrd",
            DependencySource::Smrd => "smrd",
        })
    }
}

impl fmt::Display for Stale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stale::Local => "local",
            Stale::Any => "any",
            Stale::Ignore => "ignore",
        })
    }
}

impl fmt::Display for Merge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Merge::Coherent => "coherent",
            Merge::Any => "any",
        })
    }
}

impl fmt::Display for Reads {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reads::Keep => "keep",
            Reads::Clobber => "clobber",
        })
    }
}
