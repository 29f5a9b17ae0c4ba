//! Which reads a write needs.

mod choices;
mod mrd;
mod pwt;
mod reasons;
mod shape;
mod syntactic;

pub use choices::{Chooser, Pairs, choose, minimise};
pub use mrd::{Guarantees, Justified, Mrd, Range, ReadId, Step, Unfolding, guaranteed_values};
pub use pwt::Pwt;
pub use reasons::{Counterfactual, Independence, Justification, Need, OtherRead, Reasons, Worlds};
pub use shape::Shape;
pub use syntactic::Syntactic;

use crate::budget::Stop;
use crate::graph::{EventId, Execution, Relation, Witness};
use crate::lang::Span;

/// What a model wants to be acyclic together with the dependencies.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub edges: &'a Relation,
    /// Whether the delay edges of each thread count as well (The Leaky Semicolon, s6a).
    pub with_delay: bool,
    /// Pairs of a write and a read that delay does not order (s6a′).
    pub forwarded: &'a [(EventId, EventId)],
    /// Pairs of accesses that have to be one event.
    pub merged: &'a [(EventId, EventId)],
    /// For a model that keeps delay in orders of its own. Only PwT's dependencies heed it.
    pub accepts: Option<Accepts<'a>>,
}

/// Whether a model's other orders exist. More merges and more delay never help.
pub type Accepts<'a> = &'a dyn Fn(&Shape) -> Result<bool, Stop>;

/// An invalid choice comes with a loop whose bound may be the reason.
pub type Validity = Result<(), Option<Span>>;

/// A notion of semantic dependency.
pub trait Dependency {
    /// Whether some valid choice of dependencies leaves `order` without a cycle.
    fn can_order(&mut self, execution: &Execution<'_>, order: &Order<'_>) -> Result<bool, Stop>;

    /// Whether each write can do with the reads that `choice` relates to it, and a read-modify-write
    /// with its own read besides.
    fn is_valid(&mut self, execution: &Execution<'_>, choice: &Relation) -> Result<Validity, Stop>;

    /// The choice that made [`Dependency::can_order`] last say "yes". `execution` is the one that was asked about.
    fn witness(&mut self, execution: &Execution<'_>) -> Option<Witness>;

    /// A loop whose bound may be the reason for a "no" so far.
    fn cut_loop(&self) -> Option<Span>;

    /// How often it has said "no".
    fn refusals(&self) -> usize;

    /// Whether it has said "no" so far, and knowing what reads can return might change that.
    fn could_use_guarantees(&self) -> bool {
        false
    }
}

/// A notion of dependency that can also give its reasons.
pub trait Semantic: Dependency + Reasons {}

impl<T: Dependency + Reasons> Semantic for T {}
