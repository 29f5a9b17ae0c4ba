//! The memory models: each is its axioms, its notion of dependency, and what else is special about it.

mod cat;
mod configured;
mod critic;
mod definition;
mod heap;
mod judge;
mod local_races;
mod model;
mod mrd;
mod mrd_c11;
mod pwt_c11;
mod pwt_c20;
mod pwt_mca;
mod rc11;
mod rc20;
mod sc;
mod scoped;

pub(crate) use configured::{Configured, Ranging, Switches};
pub(crate) use critic::{Critic, Objection};
use definition::{Axioms, Definition, Twin, can_order};
pub(crate) use definition::{Denoted, Refined, Traits};
pub(crate) use heap::{Misuse, discover};
pub(crate) use judge::{Judge, Race, Remark};
pub use model::Model;

static MODELS: [&Definition; 11] = [
    &sc::SC,
    &rc11::RC11,
    &pwt_c11::PWT_C11,
    &pwt_mca::PWT_MCA1,
    &pwt_mca::PWT_MCA2,
    &mrd::MRD,
    &mrd_c11::MRD_C11,
    &mrd_c11::SMRD,
    &scoped::PWT_SCOPED,
    &rc20::RC20,
    &pwt_c20::PWT_C20,
];
