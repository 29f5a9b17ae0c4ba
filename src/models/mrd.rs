//! MRD with its own coherence: "Away From Linear Models of Concurrent Programs", Def. 2.
//!
//! It has no modes and no coherence order. The last place in `co` only names the final value.

use super::{Axioms, Critic, Definition, Denoted, Objection, Refined, Traits, Twin, can_order};
use crate::budget::{Stop, deeper};
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Coherence, Pruning, Synchronisation};
use crate::graph::{
    Edge, EventId, Execution, Label, Link, LocationId, Point, Relation, shortest_cycle,
};
use crate::lang::{DependencySource, RegionKind, Stale};
use crate::loops::{Leeway, Moves};

pub(super) static MRD: Definition = Definition {
    name: "mrd",
    summary: "No cycle in po-loc ∪ lock order ∪ dependency ∪ rf, and no read of a hidden write. Modes and fences order nothing.",
    source: "Away From Linear Models of Concurrent Programs, chapter 3",
    axioms: &Mrd,
    dependency: DependencySource::Mrd,
    traits: Traits {
        synchronises: false,
        // Without a coherence order, an exchange shows its old value again to a thread that has overwritten it.
        leeway: Leeway { drops_exchanges: false, moves_reads: Moves::Never, ..Leeway::USUAL },
        denotation: Some(Denoted::EventStructure),
        refinement: Refined::Executions,
        lack_of_coherence: Some("and this model has no coherence order to forbid it"),
        ..Traits::USUAL
    },
};

const PRESERVED: Link = Link::Other("ppo");
const LOCK_ORDER: Link = Link::Other("lk");

#[derive(Clone, Copy)]
struct Mrd;

impl Axioms for Mrd {
    fn pruning(&self, _: &Code<'_>) -> Pruning {
        Pruning {
            coherence: Coherence::Local,
            synchronisation: Synchronisation::Locks,
            ..Pruning::GROUNDED
        }
    }

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        self.find_order(candidate, dependency)
    }

    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        let orders = Orders::new(candidate);
        orders.any(&mut |lock_order, is_total| {
            let edges = || orders.preserved.clone() | lock_order | &candidate.execution.rf();
            Ok(orders.flaw(lock_order, is_total).is_none()
                && (lock_order.is_empty() && !candidate.has_load_buffering()
                    || can_order(candidate, dependency, &edges())?))
        })
    }

    fn twin(&self, _: Stale) -> Twin {
        Twin::Critic(Box::new(*self))
    }

    fn meaning(&self, axiom: &str) -> &'static str {
        match axiom {
            "hidden-write" => {
                "between a read and its source stands a write, or a read of another value"
            }
            "one-update" => "two read-modify-writes take the same write",
            "final-value" => {
                "a read after all threads could not take the write that gives the final value"
            }
            _ => "preserved program order ∪ lock order ∪ dependency ∪ rf has a cycle",
        }
    }
}

impl Critic for Mrd {
    fn chooses_dependencies(&self) -> bool {
        true
    }

    fn objection(
        &self,
        candidate: &Candidate<'_>,
        choice: &Relation,
        _: bool,
    ) -> Result<Option<Objection>, Stop> {
        let (orders, x, mut first) = (Orders::new(candidate), candidate.execution, None);
        let passes = orders.any(&mut |lock_order, is_total| {
            let edges = [
                Edge::all(&x.rf(), Link::Rf),
                Edge::all(choice, Link::Dependency),
                Edge::all(&x.rmw(), Link::Rmw),
                Edge::all(&orders.preserved, PRESERVED),
                Edge::all(lock_order, LOCK_ORDER),
            ];
            let cycle = shortest_cycle(&edges.concat()).map(|cycle| objection("mrd-order", cycle));
            let found = cycle.or_else(|| orders.flaw(lock_order, is_total));
            let passes = found.is_none();
            first = first.take().or(found);
            Ok(passes)
        })?;
        Ok(first.filter(|_| !passes))
    }
}

fn objection(axiom: &str, edges: Vec<Edge>) -> Objection {
    Objection { axiom: axiom.to_owned(), rule: String::new(), edges }
}

/// Whether an order of the locks may do. Unless it is total, more pairs may yet be added.
type Accept<'a> = &'a mut dyn FnMut(&Relation, bool) -> Result<bool, Stop>;

struct Orders<'a> {
    candidate: &'a Candidate<'a>,
    x: &'a Execution<'a>,
    po: Relation,
    /// `≤`
    preserved: Relation,
}

impl<'a> Orders<'a> {
    fn new(candidate: &'a Candidate<'a>) -> Self {
        let x = candidate.execution;
        let preserved =
            x.po_where(|a, b| a.overlaps(b) || is_lock(candidate, a) || is_lock(candidate, b));
        Orders { candidate, x, po: x.po(), preserved }
    }

    /// Whether some total order of the locks and unlocks is accepted. Each lock also excludes.
    fn any(&self, accept: Accept<'_>) -> Result<bool, Stop> {
        let locks = self.x.select(|label| label.is_write() && is_lock(self.candidate, label));
        let known = (self.po.clone() | &self.x.co_fr()).starting_in(&locks).ending_in(&locks);
        self.extend(known.closure(), &Vec::from_iter(locks.iter()), accept)
    }

    fn extend(&self, order: Relation, locks: &[EventId], accept: Accept<'_>) -> Result<bool, Stop> {
        self.candidate.budget.step()?;
        let mut pairs = locks.iter().flat_map(|a| locks.iter().map(move |b| (*a, *b)));
        let open = pairs.find(|&(a, b)| a < b && !order.contains(a, b) && !order.contains(b, a));
        if !accept(&order, open.is_none())? {
            return Ok(false);
        }
        let Some((a, b)) = open else { return Ok(true) };
        for (first, second) in [(a, b), (b, a)] {
            let mut order = order.clone();
            order.insert(first, second);
            if deeper(|| self.extend(order.closure(), locks, accept))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What is wrong apart from cycles.
    fn flaw(&self, lock_order: &Relation, is_total: bool) -> Option<Objection> {
        let x = self.x;
        let before = if lock_order.is_empty() {
            self.po.clone()
        } else {
            (self.po.clone() | lock_order).closure()
        };
        let step = |from: Point, to| {
            let is_locked = matches!(from, Point::Site(from) if !self.po.contains(from, to));
            Edge {
                from,
                to: Point::Site(to),
                link: if is_locked { Link::Other("po ∪ lk") } else { Link::Po },
            }
        };
        for read in x.select(|label| label.is_read() && !is_lock(self.candidate, label)).iter() {
            let (source, location) = (x.source(read)?, x.event(read).location);
            let taking = |read| Edge { from: source, to: Point::Site(read), link: Link::Rf };
            if let Some(other) =
                self.hiding(&before, source, location).find(|other| before.contains(*other, read))
            {
                return Some(objection(
                    "hidden-write",
                    vec![step(source, other), step(Point::Site(other), read), taking(read)],
                ));
            }
            let is_earlier = |update: &EventId| *update != read && before.contains(*update, read);
            if let Some(update) = self.updates_of(source, location).find(is_earlier) {
                let edges = vec![taking(update), step(Point::Site(update), read), taking(read)];
                return Some(objection("hidden-write", edges));
            }
            if x.is_update(read)
                && let Some(other) = self.updates_of(source, location).find(|other| *other != read)
            {
                return Some(objection("one-update", vec![taking(read), taking(other)]));
            }
        }
        let last = x.locations().find_map(|location| {
            x.writes(location).last().filter(|last| !self.may_be_final(&before, **last, is_total))
        })?;
        let (source, location) = (Point::Site(*last), x.event(*last).location);
        let hidden = self.hiding(&before, source, location).map(|other| step(source, other));
        let updated =
            self.updates_of(source, location).map(|read| Edge::between(*last, Link::Rf, read));
        Some(objection("final-value", hidden.chain(updated).take(1).collect()))
    }

    /// The accesses after a write that keep later reads from it: writes, and reads of another value.
    fn hiding(
        &self,
        before: &Relation,
        write: Point,
        location: LocationId,
    ) -> impl Iterator<Item = EventId> {
        let x = self.x;
        x.accesses(location).iter().copied().filter(move |other| {
            let (is_after, value) = match write {
                Point::Site(write) => (before.contains(write, *other), x.label(write).value),
                Point::Initial(_) => (true, x.at_rank(location, 0).1),
            };
            is_after && (x.label(*other).is_write() || x.label(*other).value != value)
        })
    }

    fn updates_of(&self, write: Point, location: LocationId) -> impl Iterator<Item = EventId> {
        let x = self.x;
        let accesses = x.accesses(location).iter().copied();
        accesses.filter(move |read| x.is_update(*read) && x.source(*read) == Some(write))
    }

    /// Whether a read after all threads could take the write. Where it could take none, any write
    /// will do that is not overwritten. More order may yet hide the others, but undoes no overwriting.
    fn may_be_final(&self, before: &Relation, write: EventId, is_total: bool) -> bool {
        let location = self.x.event(write).location;
        let hiding = |write| self.hiding(before, Point::Site(write), location);
        let stands = |write| {
            self.updates_of(Point::Site(write), location).next().is_none()
                && hiding(write).all(|other| self.x.label(other).is_read())
        };
        let is_readable = |write: &EventId| stands(*write) && hiding(*write).next().is_none();
        is_lock(self.candidate, self.x.label(write))
            || is_readable(&write)
            || stands(write) && !(is_total && self.x.writes(location).iter().any(is_readable))
    }
}

fn is_lock(candidate: &Candidate<'_>, label: &Label) -> bool {
    !label.is_fence() && candidate.code.program.regions[label.cell.region].kind == RegionKind::Lock
}
