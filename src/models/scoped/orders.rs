//! The search for ≤ and ⊑. Both start least, and gain a pair only where a condition asks for it.

use super::conditions::{Conditions, Fulfilment, Pair, WeakPair};
use crate::budget::{Stop, deeper};
use crate::graph::{Edge, EventId, Link, Relation};

pub(super) const ATOMICITY: Link = Link::Other("atomicity");
/// A pair that ⊑ has from ≤, by M8a.
pub(super) const INHERITED: Link = Link::Other("sync");
const SYNC_DELAY: Link = Link::Other("sync-delay");
const CO_DELAY: Link = Link::Other("co-delay");
const FENCE_ORDER: Link = Link::Other("fence-order");

/// A strict partial order, and the edges that generate it.
#[derive(Clone)]
pub(super) struct PartialOrder {
    /// What a cycle in it breaks.
    axiom: &'static str,
    pub pairs: Relation,
    pub edges: Vec<Edge>,
}

/// An edge that a condition asks for, and that closes a cycle with these.
pub(super) struct Flaw {
    pub axiom: &'static str,
    pub closing: Edge,
    pub edges: Vec<Edge>,
    /// The edges of ≤, for those that are [`INHERITED`].
    pub synchronisation: Vec<Edge>,
}

impl PartialOrder {
    pub fn new(axiom: &'static str, no_pairs: Relation) -> Self {
        PartialOrder { axiom, pairs: no_pairs, edges: Vec::new() }
    }

    pub fn is_at_most(&self, a: EventId, b: EventId) -> bool {
        a == b || self.pairs.contains(a, b)
    }

    fn flaw(&mut self, axiom: &'static str, closing: Edge) -> Flaw {
        Flaw { axiom, closing, edges: std::mem::take(&mut self.edges), synchronisation: Vec::new() }
    }

    /// Returns whether the pair is new.
    fn add(&mut self, from: EventId, link: Link, to: EventId) -> Result<bool, Flaw> {
        if self.is_at_most(from, to) {
            return Ok(false);
        }
        if self.pairs.contains(to, from) {
            return Err(self.flaw(self.axiom, Edge::between(from, link, to)));
        }
        self.pairs.insert_transitively(from, to);
        self.edges.push(Edge::between(from, link, to));
        Ok(true)
    }

    /// Pairs that follow from others are edges too, so that cycles are short.
    pub fn add_all(
        &mut self,
        pairs: impl IntoIterator<Item = Pair>,
        link: Link,
    ) -> Result<(), Flaw> {
        for (from, to) in pairs {
            if !self.add(from, link, to)? && from != to {
                self.edges.push(Edge::between(from, link, to));
            }
        }
        Ok(())
    }

    /// One round of M9c. Returns whether it added anything.
    pub fn keep_atomic(&mut self, conditions: &Conditions<'_>) -> Result<bool, Flaw> {
        let mut has_grown = false;
        for &(read, write) in &conditions.updates {
            for other in conditions.overlapping(read).filter(|other| *other != write) {
                if self.pairs.contains(other, write) {
                    has_grown |= self.add(other, ATOMICITY, read)?;
                }
                if self.pairs.contains(read, other) {
                    has_grown |= self.add(write, ATOMICITY, other)?;
                }
            }
        }
        Ok(has_grown)
    }

    fn admits(&self, pair: &WeakPair) -> bool {
        !self.pairs.contains(pair.to, pair.from)
    }

    /// A pair that is not strong holds for as long as nothing goes against it.
    fn fulfils(&self, fulfilment: &Fulfilment) -> bool {
        let holds = |pair: &WeakPair| {
            self.pairs.contains(pair.from, pair.to) || !pair.is_strong && self.admits(pair)
        };
        holds(&fulfilment.or) || fulfilment.either.as_ref().is_some_and(holds)
    }
}

#[derive(Clone)]
pub(super) struct Orders {
    /// ≤
    pub synchronisation: PartialOrder,
    /// ⊑
    location: PartialOrder,
}

/// The orders, or else the first flaw met, if the conditions rule them out.
pub(super) type Solved = Result<Orders, Option<Flaw>>;

/// Whether a ≤ is of interest. If it is, so is each part of it.
pub(super) type Interest<'a> = &'a dyn Fn(&PartialOrder) -> bool;

impl Conditions<'_> {
    /// The least ≤ before the fences are ordered.
    pub fn least_synchronisation(&self) -> Result<PartialOrder, Flaw> {
        let mut order = PartialOrder::new("synchronisation-order", self.x.no_pairs());
        order.add_all(self.updates.iter().copied(), Link::Rmw)?;
        order.add_all(nearest_first(&self.shape.sync_delay), SYNC_DELAY)?;
        order.add_all(self.patterns.iter().copied(), Link::Synchronisation)?;
        self.synchronise(&mut order)?;
        Ok(order)
    }

    pub fn solve(
        &self,
        fulfilments: &[Fulfilment],
        interest: Interest<'_>,
    ) -> Result<Solved, Stop> {
        match self.least_orders() {
            Ok(orders) => self.extend(orders, fulfilments, interest),
            Err(flaw) => Ok(Err(Some(flaw))),
        }
    }

    fn least_orders(&self) -> Result<Orders, Flaw> {
        let mut location = PartialOrder::new("location-order", self.x.no_pairs());
        location.add_all(self.updates.iter().copied(), Link::Rmw)?;
        location.add_all(nearest_first(&self.shape.co_delay), CO_DELAY)?;
        location.add_all(self.rf.iter().copied(), Link::Rf)?;
        Ok(Orders { synchronisation: self.least_synchronisation()?, location })
    }

    /// Rules c7a and M9c.
    fn synchronise(&self, order: &mut PartialOrder) -> Result<(), Flaw> {
        loop {
            let mut has_grown = order.keep_atomic(self)?;
            for &(release, acquire) in &self.matching {
                let joins = |&(write, read): &Pair| {
                    order.is_at_most(release, write) && order.is_at_most(read, acquire)
                };
                if !order.pairs.contains(release, acquire) && self.observing.iter().any(joins) {
                    has_grown |= order.add(release, Link::Synchronisation, acquire)?;
                }
            }
            if !has_grown {
                return Ok(());
            }
        }
    }

    /// Rules M8a and M9c, and c8b where it leaves no choice.
    fn order_locations(&self, orders: &mut Orders, fulfilments: &[Fulfilment]) -> Result<(), Flaw> {
        let order = &mut orders.location;
        for (a, b) in orders.synchronisation.pairs.pairs() {
            if self.x.label(a).overlaps(self.x.label(b)) {
                order.add(a, INHERITED, b)?;
            }
        }
        loop {
            let mut has_grown = order.keep_atomic(self)?;
            for fulfilment @ Fulfilment { axiom, either, or } in fulfilments {
                if order.fulfils(fulfilment) {
                    continue;
                }
                match (either.filter(|pair| order.admits(pair)), order.admits(or)) {
                    (Some(_), true) => {}
                    (Some(only), false) => has_grown |= order.add(only.from, only.link, only.to)?,
                    (None, true) => has_grown |= order.add(or.from, or.link, or.to)?,
                    (None, false) => {
                        return Err(order.flaw(axiom, Edge::between(or.from, or.link, or.to)));
                    }
                }
            }
            if !has_grown {
                return Ok(());
            }
        }
    }

    /// Two fences that c7b has yet to order. Where the accesses around a pair leave it one way only,
    /// it goes first, so that a failure is not met again for each order of the other fences.
    fn next_fences(&self, orders: &Orders, fulfilments: &[Fulfilment]) -> Option<Pair> {
        let Orders { synchronisation: sync, location } = orders;
        let open = || {
            self.fencing
                .iter()
                .copied()
                .filter(|&(a, b)| !sync.is_at_most(a, b) && !sync.is_at_most(b, a))
        };
        let first = open().next()?;
        let mut settled = location.pairs.clone() & &self.x.same_location();
        for Fulfilment { either, or, .. } in fulfilments {
            if !either.is_some_and(|pair| location.admits(&pair)) {
                settled.insert(or.from, or.to);
            }
        }
        let forced = sync.pairs.then(&settled).then(&sync.pairs);
        open()
            .flat_map(|(a, b)| [(a, b), (b, a)])
            .find(|&(a, b)| forced.contains(a, b))
            .or(Some(first))
    }

    /// Tries both ways for each pair of fences (c7b), and then for each write that c8b leaves open.
    fn extend(
        &self,
        mut orders: Orders,
        fulfilments: &[Fulfilment],
        interest: Interest<'_>,
    ) -> Result<Solved, Stop> {
        self.budget.step()?;
        if let Err(flaw) = self
            .synchronise(&mut orders.synchronisation)
            .and_then(|()| self.order_locations(&mut orders, fulfilments))
        {
            return Ok(Err(Some(Flaw { synchronisation: orders.synchronisation.edges, ..flaw })));
        }
        let Orders { synchronisation, location } = &orders;
        if !interest(synchronisation) {
            return Ok(Err(None));
        }
        let ways = if let Some((a, b)) = self.next_fences(&orders, fulfilments) {
            [(a, FENCE_ORDER, b), (b, FENCE_ORDER, a)]
        } else if let Some(Fulfilment { either: Some(either), or, .. }) =
            fulfilments.iter().find(|fulfilment| !location.fulfils(fulfilment))
        {
            [either, or].map(|pair| (pair.from, pair.link, pair.to))
        } else {
            return Ok(Ok(orders));
        };
        let mut first = None;
        for (from, link, to) in ways {
            let mut next = orders.clone();
            let order =
                if link == FENCE_ORDER { &mut next.synchronisation } else { &mut next.location };
            let flaw = match order.add(from, link, to) {
                Ok(_) => match deeper(|| self.extend(next, fulfilments, interest))? {
                    Ok(orders) => return Ok(Ok(orders)),
                    Err(flaw) => flaw,
                },
                Err(flaw) => Some(flaw),
            };
            first = first.or(flaw);
        }
        Ok(Err(first))
    }
}

/// In this sequence most pairs of a delay follow from those before them, and cost nothing to add.
fn nearest_first(delay: &Relation) -> impl Iterator<Item = Pair> {
    delay.domain().rev().flat_map(|a| delay.successors(a).map(move |b| (a, b)))
}
