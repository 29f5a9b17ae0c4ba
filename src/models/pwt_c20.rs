//! PwT-C11 with the release sequences of C++20. `models/pwt-c20.cat` is its twin.

use super::pwt_c11::{PWT_C11, PwtC11};
use super::{Definition, Traits};
use crate::lang::DependencySource;
use crate::lang::ReleaseSequences::Cpp20;
use crate::literal::Concurrency;

pub(super) static PWT_C20: Definition = Definition {
    name: "pwt-c20",
    summary: "As pwt-c11, but only read-modify-writes continue a release sequence, as in C++20. Races are undefined.",
    source: "The Leaky Semicolon, §6, with P0982R1, Weaken Release Sequences",
    axioms: &PwtC11(Cpp20),
    dependency: DependencySource::Pwt,
    traits: Traits {
        has_c11_races: true,
        concurrency: Some(Concurrency::PwtC11(Cpp20)),
        is_compared: false,
        stand_in: Some("pwt-c20.cat"),
        ..PWT_C11.traits
    },
};
