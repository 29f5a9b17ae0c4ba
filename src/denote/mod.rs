//! The papers' rules, literally: the definition that the search is held against. It shares the type
//! of formulas with the search, and none of its reasoning.

mod axioms;
mod certificate;
mod command;
mod deciding;
mod drafts;
mod enumerate;
mod guards;
mod inclusion;
mod knowledge;
mod links;
mod placements;
mod pomset;
mod replay;
mod rules;
mod semantics;
mod symbols;
#[cfg(test)]
mod tests;
mod values;

pub use axioms::Concurrency;
pub use certificate::{Certified, Certifier};
pub use command::{Fragment, Vocabulary};
pub use deciding::{fragment_values, program_values};
pub use enumerate::{Enumeration, Member, Skeleton};
pub use inclusion::{Inclusion, Obstacle};
pub use links::Link;
pub use pomset::{Dependent, Pomset};
pub use semantics::weakest_precondition;
pub use symbols::{Logic, Symbol};
