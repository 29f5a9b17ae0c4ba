//! Scopes, and where threads run (A Unified Memory Model for Heterogenous Systems, §1.1 and Def. 1.1).

use std::fmt;

/// The threads with which an access or a fence can synchronise, from the fewest to all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// Those of its thread group.
    Cta,
    /// Those of its processor.
    Gpu,
    /// All.
    #[default]
    Sys,
}

/// Where a thread runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub processor: u32,
    /// Within the processor: group 0 of one is not group 0 of another.
    pub group: Group,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Group {
    Numbered(u32),
    /// That of one thread which the test does not place. The number tells such threads apart.
    Alone(usize),
}

impl Scope {
    pub(crate) fn named(name: &str) -> Option<Scope> {
        [Scope::Cta, Scope::Gpu, Scope::Sys].into_iter().find(|scope| scope.to_string() == name)
    }
}

impl Place {
    /// Whether `scope`, from here, includes a thread at `other`.
    pub fn reaches(self, other: Place, scope: Scope) -> bool {
        match scope {
            Scope::Cta => self == other,
            Scope::Gpu => self.processor == other.processor,
            Scope::Sys => true,
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.group {
            Group::Numbered(group) => write!(f, "cta {group}, gpu {}", self.processor),
            Group::Alone(_) => write!(f, "a cta of its own, gpu {}", self.processor),
        }
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Scope::Cta => "cta",
            Scope::Gpu => "gpu",
            Scope::Sys => "sys",
        })
    }
}
