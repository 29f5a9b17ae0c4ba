//! The papers' rules, literally: the definition that the search is held against. It shares the type
//! of formulas with the search, and none of its reasoning.

mod axioms;
mod certificate;
mod command;
mod drafts;
mod enumerate;
mod knowledge;
mod links;
mod pomset;
mod replay;
mod rules;
mod semantics;
mod symbols;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use axioms::Concurrency;
pub(crate) use certificate::{Certified, Certifier};
pub(crate) use command::{Action, Command, Fragment, Site, SiteId, Vocabulary};
pub(crate) use enumerate::{Enumeration, MAX_ACCESSES, MAX_POMSETS, Member, Skeleton};
pub(crate) use knowledge::nothing_forgotten;
pub(crate) use links::Link;
pub(crate) use pomset::{
    Absorbed, Choices, Dependent, EventId, Held, Pomset, Transformers, is_at_least, is_same,
};
pub(crate) use rules::seq;
pub(crate) use semantics::{faulting, interpret, weakest_precondition};
pub(crate) use symbols::{Logic, Symbol};
