//! RC11 with the release sequences of C++20.

use super::rc11::Rc11;
use super::{Definition, Traits};
use crate::lang::DependencySource;
use crate::lang::ReleaseSequences::Cpp20;
use crate::literal::Concurrency;

pub(super) static RC20: Definition = Definition {
    name: "rc20",
    summary: "As rc11, but only read-modify-writes continue a release sequence, as in C++20. Races are undefined.",
    source: "Repairing Sequential Consistency in C/C++11, with P0982R1, Weaken Release Sequences",
    axioms: &Rc11(Cpp20),
    dependency: DependencySource::None,
    traits: Traits {
        has_c11_races: true,
        concurrency: Some(Concurrency::Rc11(Cpp20)),
        is_compared: false,
        ..Traits::USUAL
    },
};
