//! A point on one path through the symbolic event structure, and how it stands to the run.

use super::assumptions::Assumption;
use crate::code::Pc;
use crate::dependency::mrd::Context;
use crate::dependency::mrd::handover::{Hold, Role};
use crate::dependency::mrd::segment::Segment;
use crate::graph::{BitSet, Kind};
use crate::lang::{Cell, RegionId};
use crate::logic::Term;

/// A location, whose index may be symbolic.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SymbolicLocation {
    pub region: RegionId,
    pub index: Term,
    /// The run accesses it. Otherwise it is known to be none of the run's.
    pub is_in_run: bool,
}

impl SymbolicLocation {
    pub fn cell(self) -> Option<Cell> {
        self.index.constant().map(|index| Cell { region: self.region, index })
    }

    fn may_be(self, other: SymbolicLocation) -> bool {
        let is_unknown = self.cell().is_none() || other.cell().is_none();
        self == other
            || self.region == other.region && is_unknown && !self.is_in_run && !other.is_in_run
    }
}

/// The latest access to a location, from which a read may be forwarded.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Latest {
    pub location: SymbolicLocation,
    pub value: Term,
    /// For a write, its counterpart in the run.
    pub write: Option<usize>,
    pub hold: Hold,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct World {
    pub pc: Pc,
    pub registers: Vec<Term>,
    /// It has taken the run's branches, so its events are the run's.
    pub is_shared: bool,
    /// Whether some read has returned another value than in the run.
    pub differs: Term,
    /// For each location whose accesses have been like the run's so far, the run's next.
    pub expected: Vec<usize>,
    pub latest: Vec<Latest>,
    /// How many it has made since the segment began.
    pub acquires: usize,
    /// Of the slots that some guarantee is about, those that have a value.
    pub assigned: BitSet,
    /// The guarantees that are not assumed yet.
    pub open: Vec<usize>,
}

impl World {
    pub fn start(segment: &Segment, assumptions: usize) -> World {
        World {
            pc: segment.start,
            registers: segment.registers.iter().copied().map(Term::Const).collect(),
            is_shared: true,
            differs: Term::FALSE,
            expected: (0..segment.accesses.len())
                .filter(|index| segment.previous(*index).is_none())
                .collect(),
            latest: Vec::new(),
            acquires: 0,
            assigned: segment.assigned.clone(),
            open: (0..assumptions).collect(),
        }
    }

    pub fn assign(&mut self, slot: usize, value: Term) {
        self.registers[slot] = value;
        self.assigned.insert(slot);
    }

    /// Takes the run's next access to the location off the list.
    pub fn take_expected(
        &mut self,
        segment: &Segment,
        location: SymbolicLocation,
    ) -> Option<usize> {
        let is_here = |index: &usize| Some(segment.accesses[*index].label.cell) == location.cell();
        Some(self.expected.remove(self.expected.iter().position(is_here)?))
    }

    /// Goes on past an access that has this counterpart.
    pub fn expect_after(&mut self, segment: &Segment, counterpart: usize) {
        let later = counterpart + 1..segment.accesses.len();
        let cell = segment.accesses[counterpart].label.cell;
        self.expected
            .extend(later.into_iter().find(|index| segment.accesses[*index].label.cell == cell));
        self.expected.sort_unstable();
    }

    pub fn pass(&mut self, event: Role) {
        self.latest.retain_mut(|latest| latest.hold.outlasts(event));
        self.acquires += usize::from(event.acquires);
    }

    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&*self.expected) + size_of_val(&*self.open);
        size_of::<World>() + size_of_val(&*self.registers) + size_of_val(&*self.latest) + lists
    }

    pub fn forget(&mut self, location: SymbolicLocation) {
        self.latest.retain(|latest| !latest.location.may_be(location));
    }

    pub fn remember(&mut self, latest: Latest) {
        self.forget(latest.location);
        self.latest.push(latest);
        self.latest.sort_unstable();
    }

    /// Drops what can no longer matter, so that paths meet again.
    pub fn trim(&mut self, context: &Context<'_>, segment: &Segment, assumptions: &[Assumption]) {
        for (slot, value) in self.registers.iter_mut().enumerate() {
            if !self.open.iter().any(|open| assumptions[*open].slots.contains(&slot)) {
                self.assigned.remove(slot);
                if !context.code.live[self.pc].contains(slot) {
                    *value = Term::FALSE;
                }
            }
        }
        let ahead = || context.sites_from(self.pc);
        self.expected.retain(|index| {
            ahead().any(|site| site.may_access(segment.accesses[*index].label.cell))
        });
        self.latest.retain(|Latest { location, .. }| {
            ahead().filter(|site| site.kind() == Kind::Read).any(|site| match location.cell() {
                Some(cell) => site.may_access(cell),
                None => site.address().is_some_and(|address| address.region == location.region),
            })
        });
    }
}
