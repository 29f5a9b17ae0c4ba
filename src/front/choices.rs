//! The words for the values of each option.

use thinair::{DependencySource, Divergence, Merge, Observe, Pointers, Reads, Stale};

pub type Choices<T> = &'static [(&'static str, T)];

pub const OBSERVE: Choices<Observe> = &[("claim", Observe::Claim), ("all", Observe::All)];
pub const STALE: Choices<Stale> =
    &[("local", Stale::Local), ("any", Stale::Any), ("ignore", Stale::Ignore)];
pub const MERGE: Choices<Merge> = &[("coherent", Merge::Coherent), ("any", Merge::Any)];
pub const READS: Choices<Reads> = &[("keep", Reads::Keep), ("clobber", Reads::Clobber)];
pub const POINTERS: Choices<Pointers> =
    &[("integer", Pointers::Integer), ("compcert", Pointers::Compcert), ("vip", Pointers::Vip)];
pub const DEPENDENCY: Choices<DependencySource> = &[
    ("pwt", DependencySource::Pwt),
    ("syntactic", DependencySource::Syntactic),
    ("mrd", DependencySource::Mrd),
    ("smrd", DependencySource::Smrd),
    ("none", DependencySource::None),
];
pub const DIVERGENCE: Choices<Divergence> =
    &[("program-order", Divergence::ProgramOrder), ("register-order", Divergence::RegisterOrder)];
