//! What each model asks of a complete pomset, written plainly and with no short cut.

use std::collections::BTreeSet;

use super::pomset::EventId;
use crate::graph::{Label, Relation};
use crate::lang::{Mode, ReleaseSequences};

/// The concurrent part of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concurrency {
    Sc,
    Rc11(ReleaseSequences),
    PwtC11(ReleaseSequences),
    PwtMca1,
    PwtMca2,
}

impl Concurrency {
    pub fn is_multi_copy_atomic(self) -> bool {
        matches!(self, Concurrency::PwtMca1 | Concurrency::PwtMca2)
    }
}

/// The accesses of a run (Def. 6.3), numbered from 0. Events are numbered by the pomset's order.
pub(super) struct Extracted<'a> {
    pub labels: Vec<Label>,
    /// π
    pub events: Vec<EventId>,
    pub po: Relation,
    pub rf: Relation,
    pub co: Relation,
    pub rmw: Relation,
    /// What s6a requires, on events.
    pub delay: &'a BTreeSet<(EventId, EventId)>,
}

pub(super) type Checked = Result<(), &'static str>;

pub(super) fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Extracted<'_> {
    fn relate(&self, related: impl Fn(usize, usize) -> bool) -> Relation {
        Relation::such_that(self.labels.len(), related)
    }

    /// `[S]`
    fn only(&self, keep: impl Fn(&Label) -> bool) -> Relation {
        self.relate(|a, b| a == b && keep(&self.labels[a]))
    }

    fn loc(&self) -> Relation {
        self.relate(|a, b| self.labels[a].overlaps(&self.labels[b]))
    }

    /// A read of the initial value is before every write of its location.
    fn fr(&self) -> Relation {
        let sources = self.rf.inverse();
        let from_start = |r: usize, w: usize| {
            self.labels[r].is_read()
                && self.labels[w].is_write()
                && sources.successors(r).next().is_none()
        };
        sources.then(&self.co) | &(self.relate(from_start) & &self.loc())
    }

    fn is_in_order(&self, relation: &Relation) -> bool {
        relation.pairs().all(|(a, b)| self.events[a] <= self.events[b])
    }

    pub fn check(&self, concurrency: Concurrency) -> Checked {
        require(
            self.is_in_order(&self.rmw),
            "the write of a read-modify-write is before its read (m10b)",
        )?;
        match concurrency {
            Concurrency::Sc => {
                require(
                    self.is_in_order(&(self.po.clone() | &self.rf | &self.co | &self.fr())),
                    "the order is no interleaving",
                )?;
                self.atomicity()
            }
            Concurrency::Rc11(sequences) => {
                require((self.po.clone() | &self.rf).is_acyclic(), "po ∪ rf has a cycle")?;
                self.rc11(sequences)
            }
            Concurrency::PwtC11(sequences) => {
                require(self.is_in_order(&self.rf), "rf ∪ < has a cycle (§6)")?;
                self.rc11(sequences)
            }
            Concurrency::PwtMca1 | Concurrency::PwtMca2 => {
                self.fulfilment(&self.forwarded(concurrency))
            }
        }
    }

    /// The pairs of `rf` that the order need not have (Def. 4.2).
    pub fn forwarded(&self, concurrency: Concurrency) -> Relation {
        match concurrency {
            Concurrency::PwtMca2 => self.rf.clone() & &self.po,
            _ => Relation::new(self.labels.len()),
        }
    }

    /// The repair of `pwt-c11`, whose executions keep merged accesses apart.
    pub fn writes_stay_apart(&self) -> Checked {
        let are_merged = |a: usize, b: usize| {
            a < b && self.labels[a].is_write() && self.events[a] == self.events[b]
        };
        require(
            self.relate(are_merged).pairs().next().is_none(),
            "two writes of the run are merged (repaired §6)",
        )
    }

    /// Def. 4.1, and Def. 4.2 for the `internal` pairs of `rf`.
    fn fulfilment(&self, internal: &Relation) -> Checked {
        let is_internal =
            |d, e| internal.pairs().any(|(a, b)| (self.events[a], self.events[b]) == (d, e));
        require(
            self.delay.iter().all(|&(d, e)| d < e || is_internal(d, e)),
            "the order lacks a delay edge (s6a)",
        )?;
        require(
            self.is_in_order(&(self.rf.clone() - internal)),
            "a read is before its source (m7c)",
        )?;
        require(
            self.is_in_order(&(self.fr() | &self.co)),
            "a write falls between a read and its source (m7b)",
        )?;
        let is_split = |(d, e): (usize, usize)| {
            let is_between =
                |c: usize| self.events[d] < self.events[c] && self.events[c] < self.events[e];
            (0..self.labels.len())
                .any(|c| is_between(c) && self.labels[c].overlaps(&self.labels[d]))
        };
        require(
            !self.rmw.pairs().any(is_split),
            "an access falls inside a read-modify-write (m10c)",
        )?;
        self.atomicity()
    }

    fn atomicity(&self) -> Checked {
        require(
            (self.fr().then(&self.co) & &self.rmw).pairs().next().is_none(),
            "a read-modify-write is not atomic",
        )
    }

    /// RC11 but for its axiom against thin air.
    fn rc11(&self, sequences: ReleaseSequences) -> Checked {
        let chain = |parts: &[&Relation]| {
            parts[1..].iter().fold(parts[0].clone(), |all, next| all.then(next))
        };
        let maybe = |parts: &[&Relation]| chain(parts).optional();
        let Extracted { po, rf, co, rmw, .. } = self;
        let (fence, write, atomic) = (
            self.only(Label::is_fence),
            self.only(Label::is_write),
            self.only(|l| l.mode != Mode::NonAtomic),
        );
        let (release, acquire) =
            (self.only(|l| l.mode.releases()), self.only(|l| l.mode.acquires()));
        let eco = (self.fr() | rf | co).closure();
        let later_store = match sequences {
            ReleaseSequences::Cpp11 => self.loc() & po,
            ReleaseSequences::Cpp20 => Relation::new(self.labels.len()),
        };
        let rs = chain(&[
            &write,
            &later_store.optional(),
            &write,
            &atomic,
            &rf.then(rmw).closure().optional(),
        ]);
        let sw = chain(&[
            &release,
            &maybe(&[&fence, po]),
            &rs,
            rf,
            &atomic,
            &maybe(&[po, &fence]),
            &acquire,
        ]);
        let hb = (sw | po).closure();
        require(hb.then(&eco.clone().optional()).is_irreflexive(), "RC11's coherence fails")?;
        require(rmw.then(&eco).is_irreflexive(), "a read-modify-write reads a later write")?;
        self.atomicity()?;
        let sc = self.only(|l| l.mode == Mode::SeqCst);
        let (sc_fence, elsewhere) = (fence & &sc, po.clone() - &self.loc());
        let scb =
            chain(&[&elsewhere, &hb, &elsewhere]) | po | &(self.loc() & &hb) | co | &self.fr();
        let base = chain(&[&(sc_fence.then(&hb) | &sc), &scb, &(hb.then(&sc_fence) | &sc)]);
        let fences = chain(&[&sc_fence, &(chain(&[&hb, &eco, &hb]) | &hb), &sc_fence]);
        require((base | &fences).is_acyclic(), "RC11's SC axiom fails")
    }
}
