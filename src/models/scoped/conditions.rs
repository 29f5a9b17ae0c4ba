//! What §1.3 asks of ≤ and ⊑ in one execution. The initial writes are left out: they are ⊑-before
//! every access to their locations, and nothing is before them.

use super::Scoped;
use crate::budget::Budget;
use crate::code::Code;
use crate::dependency::Shape;
use crate::explore::Candidate;
use crate::graph::{BitSet, EventId, Execution, Label, Link, Source};
use crate::lang::Mode;

pub(super) type Pair = (EventId, EventId);

/// The weak order of c8b: `to` is not ⊑-before `from`, and is after it if the two are strong.
#[derive(Clone, Copy)]
pub(super) struct WeakPair {
    pub from: EventId,
    pub to: EventId,
    pub is_strong: bool,
    pub link: Link,
}

/// One of two weak pairs has to hold.
pub(super) struct Fulfilment {
    pub axiom: &'static str,
    pub either: Option<WeakPair>,
    pub or: WeakPair,
}

/// All of it is about events, each named by its first access.
pub(super) struct Conditions<'a> {
    pub code: &'a Code<'a>,
    pub x: &'a Execution<'a>,
    pub budget: &'a Budget,
    pub shape: &'a Shape,
    pub events: BitSet,
    pub rf: Vec<Pair>,
    /// The part of `rf` that can synchronise. In PTX the read of a reduction cannot.
    pub observing: Vec<Pair>,
    pub updates: Vec<Pair>,
    /// The releases and acquires that strongly match.
    pub matching: Vec<Pair>,
    /// The fences that strongly fence each other.
    pub fencing: Vec<Pair>,
    /// The ends of the patterns that synchronise.
    pub patterns: Vec<Pair>,
}

impl<'a> Conditions<'a> {
    /// `None` if the reads of one event have different sources.
    pub fn new(model: Scoped, candidate: &Candidate<'a>, shape: &'a Shape) -> Option<Self> {
        let &Candidate { code, execution: x, budget, .. } = candidate;
        let event = |access: EventId| shape.event_of[access];
        let merged = |(a, b): Pair| (event(a), event(b));
        let observes = |&(_, read): &Pair| model.is_draft || !code.sites[read].is_reduction();
        let mut conditions = Conditions {
            code,
            x,
            budget,
            shape,
            events: BitSet::of(x.size(), x.present().iter().map(event)),
            rf: x.reads_from().map(merged).collect(),
            observing: x.reads_from().filter(observes).map(merged).collect(),
            updates: x.rmw().pairs().map(merged).collect(),
            matching: Vec::new(),
            fencing: Vec::new(),
            patterns: Vec::new(),
        };
        if x.present().iter().any(|read| conditions.source(read) != conditions.source(event(read)))
        {
            return None;
        }
        let is_sc_fence = |label: &Label| label.is_fence() && label.mode == Mode::SeqCst;
        let acquires = conditions.select(Label::is_acquire);
        for release in conditions.select(Label::is_release).iter() {
            for acquire in acquires.iter().filter(|a| *a != release && code.are_strong(release, *a))
            {
                let (a, b) = (x.label(release), x.label(acquire));
                if a.overlaps(b) {
                    conditions.matching.push((release, acquire));
                } else if is_sc_fence(a) && is_sc_fence(b) {
                    conditions.matching.push((release, acquire));
                    conditions.fencing.extend((release < acquire).then_some((release, acquire)));
                }
            }
        }
        if !model.is_draft {
            conditions.patterns = conditions.pattern_ends();
            conditions.patterns.retain(|&(release, acquire)| code.are_strong(release, acquire));
        }
        Some(conditions)
    }

    fn select(&self, keep: impl Fn(&Label) -> bool) -> BitSet {
        BitSet::of(self.x.size(), self.events.iter().filter(|event| keep(self.x.label(*event))))
    }

    fn source(&self, read: EventId) -> Option<EventId> {
        match self.x.event(read).source {
            Source::Write(write) => Some(self.shape.event_of[write]),
            Source::Initial | Source::Open => None,
        }
    }

    /// The other events at the location of an access.
    pub fn overlapping(&self, access: EventId) -> impl Iterator<Item = EventId> {
        let accesses = self.x.accesses(self.x.event(access).location).iter().copied();
        accesses.filter(move |other| *other != access && self.events.contains(*other))
    }

    /// The repair of c7a, whatever the scopes of the two ends. A release is or delays a
    /// write, a read observes that write through strong `rf` and read-modify-writes, and an
    /// acquire is the read or is delayed by it. These are PTX's release and acquire patterns,
    /// in which the read is never that of a reduction.
    pub fn pattern_ends(&self) -> Vec<Pair> {
        let (code, x, shape) = (self.code, self.x, self.shape);
        let leads = |a: EventId, b: EventId| a == b || shape.sync_delay.contains(a, b);
        let (releases, acquires) = (self.select(Label::is_release), self.select(Label::is_acquire));
        let strong_source = |read: EventId| match x.event(read).source {
            Source::Write(write) if code.are_strong(write, read) => Some(write),
            _ => None,
        };
        let mut ends = Vec::new();
        for (_, access) in x.reads_from().filter(|(_, read)| !code.sites[*read].is_reduction()) {
            let read = shape.event_of[access];
            let is_tail = |a: &EventId| (*a == read || x.label(*a).is_fence()) && leads(read, *a);
            let observed = std::iter::successors(strong_source(access), |write| {
                x.event(*write).exclusive.then(|| strong_source(write - 1))?
            });
            for acquire in acquires.iter().filter(is_tail) {
                // In a candidate, read-modify-writes may read each other in a circle.
                for write in observed.clone().take(self.updates.len() + 1) {
                    let write = shape.event_of[write];
                    let heads = releases.iter().filter(|release| leads(*release, write));
                    let heads = heads.filter(|head| {
                        x.label(*head).is_fence() || x.label(*head).overlaps(x.label(write))
                    });
                    ends.extend(heads.map(|release| (release, acquire)));
                }
            }
        }
        ends
    }

    fn weak_pair(&self, from: EventId, link: Link, to: EventId) -> WeakPair {
        WeakPair { from, to, is_strong: self.code.are_strong(from, to), link }
    }

    /// Rule c8b, and that no write is after a final one. An `sc` final write is also after the `sc`
    /// writes that are strong with it, or else they could end in a state that no interleaving gives.
    pub fn fulfilments(&self) -> Vec<Fulfilment> {
        let x = self.x;
        let writes = |access| self.overlapping(access).filter(|other| x.label(*other).is_write());
        let mut all = Vec::new();
        for last in x.locations().filter_map(|location| x.writes(location).last()) {
            let last = self.shape.event_of[*last];
            all.extend(writes(last).map(|write| {
                let mut or = self.weak_pair(write, Link::Co, last);
                or.is_strong &= [write, last].iter().all(|w| x.label(*w).mode == Mode::SeqCst);
                Fulfilment { axiom: "final-write", either: None, or }
            }));
        }
        for read in self.select(Label::is_read).iter() {
            let source = self.source(read);
            all.extend(writes(read).filter(|write| Some(*write) != source).map(|write| {
                Fulfilment {
                    axiom: "fulfilment",
                    either: source.map(|source| self.weak_pair(write, Link::Co, source)),
                    or: self.weak_pair(read, Link::Fr, write),
                }
            }));
        }
        all
    }

    /// The same, and where the search has a coherence order, ⊑ must not go against it. Some order of
    /// the writes extends any ⊑, so this loses no outcome.
    pub fn with_co(&self, weak_regions: &BitSet) -> Vec<Fulfilment> {
        let (x, mut all) = (self.x, self.fulfilments());
        for location in x.locations().filter(|at| !weak_regions.contains(x.cell(*at).region)) {
            let writes =
                Vec::from_iter(x.writes(location).iter().filter(|w| self.events.contains(**w)));
            for (index, later) in writes.iter().enumerate() {
                all.extend(writes[..index].iter().map(|write| Fulfilment {
                    axiom: "location-order",
                    either: None,
                    or: WeakPair { from: **write, to: **later, is_strong: false, link: Link::Co },
                }));
            }
        }
        all
    }
}
