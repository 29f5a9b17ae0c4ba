//! Pomsets with predicate transformers (Def. 3.4), and the choices that pick one from a set.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::command::SiteId;
use super::links::Exposure;
use super::symbols::{Logic, Symbol};
use crate::budget::deeper;
use crate::graph::{BitSet, Label};
use crate::lang::{Mode, Variant};
use crate::logic::Term;

/// An index into [`Choices::labels`].
pub type EventId = usize;

/// The set D of events that a transformer is indexed by.
#[derive(Clone, Debug)]
pub enum Dependent {
    All,
    Only(BitSet),
    /// Any set: membership is left as a symbol.
    Unknown,
}

impl Dependent {
    pub fn contains(&self, logic: &mut Logic<'_>, event: EventId) -> Term {
        match self {
            Dependent::All => Term::TRUE,
            Dependent::Only(events) => events.contains(event).into(),
            Dependent::Unknown => logic.symbol(Symbol::Dependent(event)),
        }
    }
}

type Family = dyn Fn(&mut Logic<'_>, &Dependent, Term) -> Term;

/// A family of predicate transformers, τᴰ(ψ).
#[derive(Clone)]
pub struct Transformers(Rc<Family>);

impl Transformers {
    pub fn new(family: impl Fn(&mut Logic<'_>, &Dependent, Term) -> Term + 'static) -> Self {
        Transformers(Rc::new(family))
    }

    pub fn apply(&self, logic: &mut Logic<'_>, dependent: &Dependent, psi: Term) -> Term {
        deeper(|| self.0(logic, dependent, psi))
    }
}

/// The order is chosen for the whole program, so that each part's respects it (p6, s6, i6).
#[derive(Clone)]
pub struct Pomset {
    /// E, with κ.
    pub preconditions: BTreeMap<EventId, Term>,
    /// τ
    pub transformers: Transformers,
    /// ✓
    pub termination: Term,
    /// What rule s6a requires of the order.
    pub delay: BTreeSet<(EventId, EventId)>,
    /// False if threads share an event, against rule p1. There is then no such pomset.
    pub is_disjoint: bool,
    /// The events that delay can reach from outside, and how.
    pub(super) exposed: BTreeSet<(EventId, Exposure)>,
}

/// An event that a site holds, and its part of the condition φₑ of Def. 8.3.
#[derive(Clone, Copy, Debug)]
pub struct Held {
    pub event: EventId,
    pub guard: Term,
}

/// An access that is merged into the events of another site, where the guard holds.
#[derive(Clone, Copy, Debug)]
pub struct Absorbed {
    pub into: SiteId,
    pub guard: Term,
}

/// Everything that the rules quantify over.
pub struct Choices<'a> {
    /// λ
    pub labels: &'a [Label],
    /// The relation `rmw`.
    pub updates: &'a [(EventId, EventId)],
    /// For each site, its events. The first whose guard holds and that fits is performed.
    pub held: &'a [Vec<Held>],
    /// `{c | c < e}`
    pub below: &'a dyn Fn(EventId) -> Dependent,
    pub variant: Variant,
    /// No context can hold these events too.
    pub is_alone: bool,
    /// With elimination, for each site what it is merged into. Otherwise empty.
    pub absorbed: &'a [Option<Absorbed>],
}

impl Choices<'_> {
    /// Def. 3.1, and the repair of `pwt-c11`'s merges.
    pub fn delays(&self, d: EventId, e: EventId) -> bool {
        let (first, second) = (&self.labels[d], &self.labels[e]);
        first.delays(second) || self.variant.merges_less && first.hands_over(second)
    }

    /// Whether a site other than this one may hold the event.
    pub fn is_shared(&self, site: SiteId, event: EventId) -> bool {
        let holds = |other: SiteId| self.held[other].iter().any(|held| held.event == event);
        !self.is_alone || (0..self.held.len()).any(|other| other != site && holds(other))
    }

    /// Whether an event's mode will do for one in the text.
    pub fn has_mode(&self) -> fn(Mode, Mode) -> bool {
        if self.absorbed.is_empty() { is_same } else { is_at_least }
    }
}

pub fn is_same(mode: Mode, other: Mode) -> bool {
    mode == other
}

/// The order ⊒ on modes (§3.2).
pub fn is_at_least(mode: Mode, other: Mode) -> bool {
    (mode != Mode::NonAtomic || other == Mode::NonAtomic)
        && (mode.acquires() || !other.acquires())
        && (mode.releases() || !other.releases())
        && (mode == Mode::SeqCst || other != Mode::SeqCst)
}
