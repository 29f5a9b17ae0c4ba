//! What an answer is relative to: the bounds that a search met, and what it assumed of values.

use std::ops::BitOr;

use super::outcome::Outcome;
use crate::dependency::Range;
use crate::lang::{Datum, Integer};

/// Why a search is [`Status::Bounded`](super::Status::Bounded).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// A loop was cut.
    pub loops: bool,
    /// A location can hold a value outside the range that an MRD model was given.
    pub values: bool,
}

impl Bounds {
    pub(crate) fn any(self) -> bool {
        self.loops || self.values
    }

    /// What has to be said with "never", after a space.
    pub(crate) fn proviso(self) -> &'static str {
        match (self.loops, self.values) {
            (false, false) => "",
            (true, false) => " within the loop bound",
            (false, true) => " within the range of values",
            (true, true) => " within the loop bound and the range of values",
        }
    }
}

impl BitOr for Bounds {
    type Output = Bounds;

    fn bitor(self, other: Bounds) -> Bounds {
        Bounds { loops: self.loops || other.loops, values: self.values || other.values }
    }
}

/// What an MRD model took for granted about values, and any model about scopes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Assumptions {
    /// What every read ranged over.
    pub values: Option<Vec<Datum>>,
    pub is_inferred: bool,
    /// A location and a value that it can get, which a given range lacks.
    pub lacking_value: Option<(String, Datum)>,
    pub guarantees: Vec<String>,
    pub broken_guarantee: Option<String>,
    /// The lines of an access and a `free` that are taken to be ordered without happens-before.
    pub unsynchronised_free: Option<[usize; 2]>,
    pub ignores_scopes: bool,
}

impl Outcome {
    /// The bounds that the search met. Each of the [links](Outcome::links) has its own.
    pub fn bounds(&self) -> Bounds {
        Bounds { loops: self.cut_loop.is_some(), values: self.lacking_value.is_some() }
    }

    pub(crate) fn assumptions(&self) -> Assumptions {
        let show = |value: &_| self.targets.show(*value, Integer::LONG);
        Assumptions {
            values: self.range.common().map(|values| values.iter().map(show).collect()),
            is_inferred: matches!(self.range, Range::Common { is_inferred: true, .. }),
            lacking_value: self.lacking_value.clone(),
            guarantees: self.guarantees.clone(),
            broken_guarantee: self.broken_guarantee.clone(),
            unsynchronised_free: self.unsynchronised_free,
            ignores_scopes: self.ignores_scopes,
        }
    }
}
