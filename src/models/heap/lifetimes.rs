//! The blocks of one execution: when each is allocated and freed, and whose each access is.

use std::cell::OnceCell;

use super::Misuse;
use super::order::Order;
use crate::budget::Stop;
use crate::explore::Candidate;
use crate::graph::{EventId, Source};
use crate::lang::{Fault, Placement, RegionKind, Tag, Value};

const MIXES: &str = "a block is accessed at two sizes or types";
const CLEARS: &str = "`calloc` reuses the memory of another block";

pub(super) struct Lifetimes<'a> {
    candidate: &'a Candidate<'a>,
    placement: &'a Placement,
    /// For each object.
    allocations: Vec<Option<EventId>>,
    /// Without those of a null pointer.
    frees: Vec<EventId>,
    accesses: Vec<EventId>,
    casts: Vec<EventId>,
    order: OnceCell<Order<'a>>,
}

impl<'a> Lifetimes<'a> {
    pub fn of(candidate: &'a Candidate<'a>, placement: &'a Placement) -> Self {
        let x = candidate.execution;
        let mut allocations = vec![None; placement.objects.len()];
        let (mut frees, mut accesses, mut casts) = Default::default();
        for event in x.present().iter().filter(|event| !x.label(*event).is_fence()) {
            let label = x.label(event);
            let list: &mut Vec<EventId> =
                match (candidate.code.program.regions[label.cell.region].kind, label.is_write()) {
                    (RegionKind::Pointed, _) => &mut accesses,
                    (RegionKind::Frees, true) if label.cell.index != 0 => &mut frees,
                    (RegionKind::Allocations, false) => &mut casts,
                    (RegionKind::Allocations, true) => {
                        let spot = placement.locate(label.cell.index);
                        spot.into_iter().for_each(|spot| allocations[spot.window] = Some(event));
                        continue;
                    }
                    _ => continue,
                };
            list.push(event);
        }
        let order = OnceCell::new();
        Lifetimes { candidate, placement, allocations, frees, accesses, casts, order }
    }

    /// `None` for a block that is not allocated.
    pub fn size(&self, object: usize) -> Option<Value> {
        match self.allocations[object] {
            Some(allocation) => Some(self.candidate.execution.label(allocation).value),
            None => {
                self.placement.objects[object].size.filter(|_| !self.placement.is_block(object))
            }
        }
    }

    fn pointer(&self, event: EventId) -> Value {
        self.candidate.execution.label(event).cell.index
    }

    fn width(&self, access: EventId) -> Value {
        let region = self.candidate.execution.label(access).cell.region;
        let bytes = self.candidate.code.program.regions[region].integer.bytes();
        if self.placement.counts_bytes { bytes } else { 1 }
    }

    fn is_sequenced(&self, first: EventId, second: EventId) -> bool {
        self.candidate.execution.is_sequenced(first, second)
    }

    /// The allocated blocks, each with its allocation.
    fn blocks(&self) -> impl Iterator<Item = (usize, EventId)> {
        self.allocations.iter().enumerate().filter_map(|(block, event)| Some((block, (*event)?)))
    }

    fn covers(&self, object: usize, access: EventId) -> bool {
        let offset = self.pointer(access).saturating_sub(self.placement.pointer_to(object));
        self.size(object).is_some_and(|size| (0..=size - self.width(access)).contains(&offset))
    }

    /// Whether one of two blocks may be freed before the other is allocated.
    pub fn may_take_turns(&self, a: usize, b: usize) -> bool {
        let precedes = |first: usize, second: usize| {
            let mut own = self.frees.iter().filter(|free| self.starts(first, **free));
            own.any(|free| self.allocations[second].is_none_or(|at| !self.is_sequenced(at, *free)))
        };
        precedes(a, b) || precedes(b, a)
    }

    fn starts(&self, block: usize, free: EventId) -> bool {
        self.pointer(free) == self.placement.pointer_to(block)
    }

    pub fn order(&self) -> &Order<'a> {
        let x = self.candidate.execution;
        let allocated = |event| self.allocations.iter().position(|own| *own == Some(event));
        let is_boundary = |event| self.frees.contains(&event) || allocated(event).is_some();
        // Under `integer` several blocks may be there, and each is meant.
        let touches = |boundary: EventId, access: EventId| {
            self.accesses.contains(&access)
                && self.blocks().any(|(block, allocation)| {
                    let frees = self.frees.contains(&boundary) && self.starts(block, boundary);
                    (frees || boundary == allocation) && self.covers(block, access)
                })
        };
        let publishes = |allocation, write: EventId| {
            let spot = self.placement.locate(x.label(write).value);
            let window = allocated(allocation).map(|block| self.placement.window_of(block));
            x.label(write).is_write() && window.is_some() && window == spot.map(|spot| spot.window)
        };
        self.order.get_or_init(|| {
            Order::new(self.candidate, |a, b| match (is_boundary(a), is_boundary(b)) {
                (true, true) => true,
                (true, false) => touches(a, b) || publishes(a, b) || self.casts.contains(&b),
                (false, true) => touches(b, a),
                (false, false) => false,
            })
        })
    }

    /// Of blocks that take turns at one address, the last that was allocated before the event.
    fn latest(&self, blocks: &[(usize, EventId)], event: EventId) -> Option<usize> {
        if blocks.len() < 2 {
            return blocks.first().map(|only| only.0);
        }
        let Order { certain, reaches, .. } = self.order();
        let rank =
            |at: EventId| blocks.iter().filter(|other| certain.contains(other.1, at)).count();
        let is_before = |at: EventId| reaches.contains(at, event) && !certain.contains(event, at);
        let before = blocks.iter().filter(|block| is_before(block.1));
        let first = || blocks.iter().min_by_key(|block| rank(block.1));
        before.max_by_key(|block| rank(block.1)).or_else(first).map(|block| block.0)
    }

    fn freed_by(&self, free: EventId) -> Option<usize> {
        let there: Vec<_> = self.blocks().filter(|block| self.starts(block.0, free)).collect();
        self.latest(&there, free)
    }

    fn frees_of(&self, block: usize) -> impl Iterator<Item = EventId> {
        self.frees.iter().copied().filter(move |free| self.freed_by(*free) == Some(block))
    }

    fn owner(&self, access: EventId) -> Option<usize> {
        let there: Vec<_> = self.blocks().filter(|block| self.covers(block.0, access)).collect();
        self.latest(&there, access)
    }

    /// Whether the execution fits the layout, and no block is used before its own allocation.
    pub fn is_possible(&self) -> bool {
        let is_early = |event: EventId, block: Option<usize>| {
            block
                .and_then(|block| self.allocations[block])
                .is_some_and(|allocation| self.is_sequenced(event, allocation))
        };
        let (placement, count) = (self.placement, self.allocations.len());
        let near = |a: usize| {
            (0..count).filter(move |b| *b != a && placement.group(a) == placement.group(*b))
        };
        !self.accesses.iter().any(|access| is_early(*access, self.owner(*access)))
            && !self.frees.iter().any(|free| is_early(*free, self.freed_by(*free)))
            && placement.layout.moved.keys().all(|a| near(*a).all(|b| self.can_be_near(*a, b)))
    }

    /// An execution without one of the two belongs to a layout that leaves it out.
    fn can_be_near(&self, a: usize, b: usize) -> bool {
        let (Some(size_a), Some(size_b)) = (self.size(a), self.size(b)) else { return false };
        let gap = self.placement.base(b) - self.placement.base(a);
        let precedes = |first: usize, second: usize| {
            self.allocations[second].is_some_and(|allocation| {
                self.frees_of(first).any(|free| self.order().certain.contains(free, allocation))
            })
        };
        gap != 0 && (gap >= size_a || -gap >= size_b) || precedes(a, b) || precedes(b, a)
    }

    /// A use after free is only a suspect until [`Order::confirm`] has seen it.
    /// Returns the reason why the execution has no exact answer, if there is one.
    pub fn add_misuses(&self, misuses: &mut Vec<Misuse>) -> Option<Stop> {
        let span = |event: EventId| self.candidate.code.sites[event].span;
        let mut add = |fault, event: EventId, other| {
            misuses.push(Misuse {
                fault,
                span: span(event),
                event: Some(event),
                other,
                choice: None,
            });
        };
        for &free in &self.frees {
            match self.freed_by(free).and_then(|block| self.frees_of(block).next()) {
                None => add(Fault::InvalidFree, free, None),
                Some(first) if first == free => {}
                Some(first) if self.order().certain.contains(free, first) => {
                    add(Fault::DoubleFree, first, Some(free));
                }
                Some(first) => add(Fault::DoubleFree, free, Some(first)),
            }
        }
        for &cast in &self.casts {
            let spot = self.placement.locate(self.pointer(cast) - Placement::MARK);
            let block = spot.filter(|spot| matches!(spot.tag, Tag::Pointer | Tag::Cast));
            let mut frees = block.into_iter().flat_map(|block| self.frees_of(block.window));
            if let Some(free) = frees.find(|free| self.order().certain.contains(*free, cast)) {
                add(Fault::UseAfterFree, cast, Some(free));
            }
        }
        let mut inexact = None;
        for &access in &self.accesses {
            let what = self.check(access, &mut add);
            inexact =
                inexact.or(what.map(|what| Stop::Inexact { what, line: Some(span(access).line) }));
        }
        inexact
    }

    fn check(
        &self,
        access: EventId,
        add: &mut impl FnMut(Fault, EventId, Option<EventId>),
    ) -> Option<&'static str> {
        let x = self.candidate.execution;
        let is_aligned = |block: &usize| {
            (self.pointer(access) - self.placement.pointer_to(*block)) % self.width(access) == 0
        };
        let Some(block) = self.owner(access).filter(is_aligned) else {
            let spot = self.placement.locate(self.pointer(access));
            let object = spot.filter(|spot| spot.tag == Tag::Pointer).map(|spot| spot.window);
            let is_inside = (0..self.allocations.len()).any(|object| self.covers(object, access));
            match object.filter(|object| !is_inside && self.size(*object).is_some()) {
                Some(object) => add(Fault::OutOfBounds, access, self.allocations[object]),
                None => add(Fault::InvalidPointer, access, None),
            }
            return None;
        };
        let mut is_dead = false;
        for free in self.frees_of(block) {
            let Order { certain, happens_before, .. } = self.order();
            if !happens_before.contains(access, free) {
                is_dead |= certain.contains(free, access);
                add(Fault::UseAfterFree, access, Some(free));
            }
        }
        let end = |access: EventId| self.pointer(access).saturating_add(self.width(access));
        let clashes = |other: &EventId| {
            x.label(*other).cell != x.label(access).cell
                && self.pointer(*other) < end(access)
                && self.pointer(access) < end(*other)
                && self.owner(*other) == Some(block)
        };
        if self.accesses.iter().any(clashes) {
            return Some(MIXES);
        }
        let zeroed = self.placement.objects[block].zeroed;
        let is_foreign = match x.event(access).source {
            _ if is_dead || !x.label(access).is_read() => return None,
            Source::Write(write) if self.owner(write) == Some(block) => return None,
            source => source != Source::Initial,
        };
        if !zeroed {
            add(Fault::UninitialisedRead, access, self.allocations[block]);
        }
        (zeroed && is_foreign).then_some(CLEARS)
    }
}
