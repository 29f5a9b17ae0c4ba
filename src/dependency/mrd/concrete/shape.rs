//! Justifying sets up to the bijections that a coproduct allows (§3.2.3).
//!
//! A set that is closed upwards holds the first few accesses of each location. Two such sets have
//! a label- and order-preserving bijection exactly when those chains have the same labels.

use smallvec::SmallVec;

use crate::graph::Label;
use crate::lang::Cell;

/// All that a bijection has to preserve of an access, but for its place in its chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Event {
    pub label: Label,
    /// For a read, how many acquires come before it. It cannot stand for a read on the other side
    /// of an acquire, which sees other writes.
    pub acquires: usize,
}

/// By location, and within one in program order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Chains(Vec<Event>);

impl Chains {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.0.capacity() * size_of::<Event>()
    }

    fn start_of(&self, cell: Cell) -> usize {
        self.0.partition_point(|event| event.label.cell < cell)
    }

    pub fn of(&self, cell: Cell) -> &[Event] {
        &self.0[self.start_of(cell)..self.0.partition_point(|event| event.label.cell <= cell)]
    }

    /// Each with its location.
    fn each(&self) -> impl Iterator<Item = (Cell, &[Event])> {
        let chains = self.0.chunk_by(|a, b| a.label.cell == b.label.cell);
        chains.map(|chain| (chain[0].label.cell, chain))
    }

    /// What a path still has to bring after this access. `None` if the access does not fit.
    pub fn after(&self, access: &Event) -> Option<Chains> {
        let mut rest = self.clone();
        match self.of(access.label.cell).first() {
            Some(first) if first != access => return None,
            Some(_) => drop(rest.0.remove(self.start_of(access.label.cell))),
            None => {}
        }
        Some(rest)
    }

    fn is_within(&self, other: &Chains) -> bool {
        self.each().all(|(cell, chain)| other.of(cell).starts_with(chain))
    }

    /// The least that both are within.
    fn join(&self, other: &Chains) -> Option<Chains> {
        if !self.each().all(|(cell, chain)| chain.iter().zip(other.of(cell)).all(|(a, b)| a == b)) {
            return None;
        }
        let mut events = self.0.clone();
        for (cell, chain) in other.each() {
            events.extend(chain.iter().skip(self.of(cell).len()));
        }
        events.sort_by_key(|event| event.label.cell);
        Some(Chains(events))
    }
}

/// The part of a justifying set that lies below some point.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub chains: Chains,
    /// The locations without a chain that have a read forwarded from above the point, in order.
    forwarded: SmallVec<[Cell; 2]>,
}

impl Shape {
    pub fn is_empty(&self) -> bool {
        self.chains.is_empty() && self.forwarded.is_empty()
    }

    /// From just above an access that is not taken out. A write joins the set only if it has to.
    pub fn with(&self, access: &Event) -> Shape {
        let cell = access.label.cell;
        let mut shape = self.without_forwarding(cell);
        if access.label.is_read()
            || self.forwarded.contains(&cell)
            || !self.chains.of(cell).is_empty()
        {
            shape.chains.0.insert(self.chains.start_of(cell), *access);
        }
        shape
    }

    /// From just above a read that is forwarded. With a chain below it, the closure would bring it back.
    pub fn with_forwarded(&self, cell: Cell) -> Option<Shape> {
        let mut shape = self.without_read(cell)?;
        shape.forwarded.insert(shape.forwarded.partition_point(|other| *other < cell), cell);
        Some(shape)
    }

    /// From just above a read that a coproduct takes out, along with what was forwarded from it.
    pub fn without_read(&self, cell: Cell) -> Option<Shape> {
        self.chains.of(cell).is_empty().then(|| self.without_forwarding(cell))
    }

    fn without_forwarding(&self, cell: Cell) -> Shape {
        let mut shape = self.clone();
        shape.forwarded.retain(|other| *other != cell);
        shape
    }

    pub fn is_within(&self, other: &Shape) -> bool {
        let is_covered =
            |cell: &Cell| other.forwarded.contains(cell) || !other.chains.of(*cell).is_empty();
        self.chains.is_within(&other.chains) && self.forwarded.iter().all(is_covered)
    }

    pub fn join(&self, other: &Shape) -> Option<Shape> {
        let chains = self.chains.join(&other.chains)?;
        let mut forwarded: SmallVec<_> =
            self.forwarded.iter().chain(&other.forwarded).copied().collect();
        forwarded.retain(|cell: &mut Cell| chains.of(*cell).is_empty());
        forwarded.sort_unstable();
        forwarded.dedup();
        Some(Shape { chains, forwarded })
    }
}
