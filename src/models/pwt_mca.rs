//! PwT-MCA₁ and PwT-MCA₂: one order holds delay, dependency and fulfilment.

use super::{Axioms, Critic, Definition, Denoted, Objection, Refined, Traits, Twin};
use crate::budget::{Stop, deeper};
use crate::code::{Code, Threading};
use crate::dependency::{Dependency, Order};
use crate::explore::{Candidate, Coherence, Interleaved, Pruning, Synchronisation};
use crate::graph::{Edge, EventId, Execution, Label, Link, Relation, shortest_cycle};
use crate::lang::{DependencySource, ReleaseSequences, Stale};
use crate::literal::Concurrency;

pub(super) static PWT_MCA1: Definition = Definition {
    name: "pwt-mca1",
    summary: "Multi-copy atomic: no cycle in delay ∪ dependency ∪ rf ∪ co ∪ fr. Non-atomics are relaxed.",
    source: "The Leaky Semicolon, §4.1",
    axioms: &PwtMca { forwarding: false },
    dependency: DependencySource::Pwt,
    traits: Traits {
        threading: Threading::Overtaking,
        concurrency: Some(Concurrency::PwtMca1),
        denotation: Some(Denoted::Pomsets { with_delay: true }),
        refinement: Refined::Pomsets,
        ..Traits::USUAL
    },
};

pub(super) static PWT_MCA2: Definition = Definition {
    name: "pwt-mca2",
    summary: "As pwt-mca1, but a read of the thread's own latest write is not ordered after that write.",
    source: "The Leaky Semicolon, §4.2",
    axioms: &PwtMca { forwarding: true },
    dependency: DependencySource::Pwt,
    traits: Traits {
        threading: Threading::Overtaking,
        concurrency: Some(Concurrency::PwtMca2),
        ..Traits::USUAL
    },
};

#[derive(Clone, Copy)]
struct PwtMca {
    /// Def. 4.2: a thread may read its own write before anyone else can.
    forwarding: bool,
}

impl Axioms for PwtMca {
    fn pruning(&self, _: &Code<'_>) -> Pruning {
        Pruning {
            // Delay orders those events. A cycle through a forwarded read has a shortcut from its source.
            interleaved: Interleaved::SeqCst,
            coherence: Coherence::ExceptReadRead,
            synchronisation: if self.forwarding {
                Synchronisation::External
            } else {
                Synchronisation::Full(ReleaseSequences::Cpp11)
            },
            ..Pruning::GROUNDED
        }
    }

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        let x = candidate.execution;
        if !candidate.has_load_buffering() && !candidate.code.overtakes {
            let in_order = delay(candidate, |a, b| a.delays(b) || a.is_read() && b.is_write());
            if (in_order | &fulfilment(x)).is_acyclic() {
                return Ok(true);
            }
        }
        self.find_order(candidate, dependency)
    }

    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        let x = candidate.execution;
        let (forwarded, edges, delay) = self.certain_order(candidate);
        Forwarding { x, dependency, forwarded: &forwarded, delay }.settle(0, &edges, &[])
    }

    fn twin(&self, stale: Stale) -> Twin {
        Twin::Critic(Box::new(McaCritic { model: *self, is_repaired: stale.is_repaired() }))
    }

    fn meaning(&self, _: &str) -> &'static str {
        "delay ∪ dependency ∪ rf ∪ co ∪ fr has a cycle"
    }
}

impl PwtMca {
    /// The forwarded pairs, and the fulfilment and delay that hold with every merge that could help.
    fn certain_order(
        self,
        candidate: &Candidate<'_>,
    ) -> (Vec<(EventId, EventId)>, Relation, Relation) {
        let x = candidate.execution;
        let forwarded: Vec<_> =
            x.reads_from().filter(|rf| self.forwarding && is_forwarded(candidate, *rf)).collect();
        let edges = fulfilment(x) - &x.relation(forwarded.iter().copied());
        let mut delay = delay(candidate, Label::delays);
        for &(write, read) in &forwarded {
            twins(x, write).for_each(|twin| delay.remove(twin, read));
        }
        (forwarded, edges, delay)
    }
}

struct McaCritic {
    model: PwtMca,
    is_repaired: bool,
}

impl Critic for McaCritic {
    fn chooses_dependencies(&self) -> bool {
        true
    }

    fn objection(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        _: bool,
    ) -> Result<Option<Objection>, Stop> {
        let x = candidate.execution;
        let (forwarded, fulfilment, delay) = self.model.certain_order(candidate);
        let mut edges = Edge::all(&(x.rf() & &fulfilment), Link::Rf);
        edges.extend(Edge::all(&x.rmw(), Link::Rmw));
        edges.extend(x.overwriting_edges(&x.co_fr()));
        edges.extend(Edge::all(&delay, Link::Delay));
        edges.extend(Edge::all(&atomicity(x), Link::Other("atomicity")));
        edges.extend(Edge::all(choice, Link::Dependency));
        // Rule m10c, for the writes between the halves of a read-modify-write.
        for (read, write) in x.rmw().pairs() {
            let between = x
                .writes(x.event(write).location)
                .iter()
                .filter(|other| x.rank(**other) < x.rank(write) && x.rank(**other) > x.rank(read));
            edges
                .extend(between.map(|other| Edge::between(*other, Link::Other("atomicity"), read)));
        }
        let forwarded = if self.is_repaired { &forwarded[..] } else { &[] };
        Ok(cycle_through_forwarding(x.size(), edges, choice, forwarded).map(|edges| Objection {
            axiom: "order".to_owned(),
            rule: String::new(),
            edges,
        }))
    }
}

/// A path may also follow a forwarded `rf`, but only from one dependency to the next. So each
/// forwarded read and its source get a copy, numbered from `size`, that has no other edges.
fn cycle_through_forwarding(
    size: usize,
    mut edges: Vec<Edge>,
    choice: &Relation,
    forwarded: &[(EventId, EventId)],
) -> Option<Vec<Edge>> {
    edges.extend(forwarded.iter().map(|(w, r)| Edge::between(size + w, Link::Rf, size + r)));
    for (read, write) in choice.pairs().filter(|_| !forwarded.is_empty()) {
        let copies = [(read, size + write), (size + read, write), (size + read, size + write)];
        edges.extend(copies.map(|(from, to)| Edge::between(from, Link::Dependency, to)));
    }
    let original = |edge: Edge| {
        edge.sites().map_or(edge, |(a, b)| Edge::between(a % size, edge.link, b % size))
    };
    Some(shortest_cycle(&edges)?.into_iter().map(original).collect())
}

/// The pairs of program order that `delays` picks, and those that a fork-join orders.
fn delay(candidate: &Candidate<'_>, delays: impl Fn(&Label, &Label) -> bool) -> Relation {
    let Candidate { code, execution: x, .. } = candidate;
    let delay = x.po_where(delays);
    if code.has_fork_join { delay | &x.among_events(&code.fenced).inverse() } else { delay }
}

fn fulfilment(x: &Execution<'_>) -> Relation {
    x.rf() | &x.co_fr() | &atomicity(x)
}

/// Rule m10c: no read falls between the halves of a read-modify-write. `co` and `fr` see to the writes.
fn atomicity(x: &Execution<'_>) -> Relation {
    let mut edges = x.no_pairs();
    for read in x.present().iter().filter(|write| x.event(*write).exclusive).map(|write| write - 1)
    {
        for &other in x.accesses(x.event(read).location) {
            if other != read && x.label(other).is_read() && x.rank(other) == x.rank(read) {
                edges.insert(other, read);
            }
        }
    }
    edges
}

/// Lemma 4.3's internal fulfilment. It is not open to a read-modify-write, whose source would then
/// fall between its halves.
fn is_forwarded(candidate: &Candidate<'_>, (write, read): (EventId, EventId)) -> bool {
    let x = candidate.execution;
    x.is_sequenced(write, read)
        && !x.is_update(read)
        && !candidate.code.fenced.contains(read, write)
}

/// `write`, then the equal writes of its thread just before it in `co`: those it could merge with.
fn twins(x: &Execution<'_>, write: EventId) -> impl Iterator<Item = EventId> {
    let up_to = &x.writes(x.event(write).location)[..x.rank(write).unwrap_or(0)];
    up_to.iter().rev().copied().take_while(move |twin| {
        *twin == write || x.label(*twin) == x.label(write) && x.is_sequenced(*twin, write)
    })
}

/// The choices that forwarded reads bring: how many twins merge with the source, and between which
/// two read-modify-writes of its location the read stands.
struct Forwarding<'a> {
    x: &'a Execution<'a>,
    dependency: &'a mut dyn Dependency,
    forwarded: &'a [(EventId, EventId)],
    /// The delay edges that hold whatever is chosen.
    delay: Relation,
}

impl Forwarding<'_> {
    fn settle(
        &mut self,
        next: usize,
        edges: &Relation,
        merged: &[(EventId, EventId)],
    ) -> Result<bool, Stop> {
        let x = self.x;
        if !(edges.clone() | &self.delay).is_acyclic() {
            return Ok(false);
        }
        let Some(&(write, read)) = self.forwarded.get(next) else {
            let order =
                Order { edges, with_delay: true, forwarded: self.forwarded, merged, accepts: None };
            return self.dependency.can_order(x, &order);
        };
        let earlier = &x.writes(x.event(write).location)[..x.rank(write).unwrap_or(0)];
        let updates: Vec<EventId> =
            earlier.iter().copied().filter(|w| x.event(*w).exclusive).collect();
        for gap in (0..=updates.len()).rev() {
            let mut edges = edges.clone();
            updates[..gap].iter().for_each(|before| edges.insert(*before, read));
            updates[gap..].iter().for_each(|after| edges.insert(read, after - 1));
            let mut merged = merged.to_vec();
            for twin in twins(x, write) {
                merged.extend((twin != write).then_some((twin, write)));
                if deeper(|| self.settle(next + 1, &edges, &merged))? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}
