//! What is certain to come before a `free`: the thesis's `rhb` (§7.1.4), with the order that
//! releases, acquires and fences keep. That makes it contain RC11's happens-before.

use super::Misuse;
use crate::budget::{Budget, Stop};
use crate::dependency::{Chooser, Dependency, choose};
use crate::explore::Candidate;
use crate::graph::{EventId, Label, Relation};
use crate::lang::ReleaseSequences;
use crate::lang::{Fault, Span};
use crate::models::rc11;

pub(super) struct Order<'a> {
    candidate: &'a Candidate<'a>,
    /// What the dependencies must not close a cycle with.
    causes: Relation,
    /// The program order that allocations, frees and synchronisation keep. The model lets it have cycles.
    kept: Relation,
    pub happens_before: Relation,
    /// Without dependencies.
    pub certain: Relation,
    /// `(po ∪ rf)⁺`
    pub reaches: Relation,
}

impl<'a> Order<'a> {
    /// `concerns` holds for the pairs that allocation and `free` keep in program order.
    pub fn new(candidate: &'a Candidate<'a>, concerns: impl Fn(EventId, EventId) -> bool) -> Self {
        let (x, po) = (candidate.execution, candidate.execution.po());
        let kept = x.relation(po.pairs().filter(|&(a, b)| concerns(a, b)));
        let mut order = Order {
            candidate,
            causes: po.clone() & &x.same_location() | &x.rmw() | &x.rf(),
            kept: kept | &x.po_where(Label::sync_delays),
            happens_before: rc11::hb(x, ReleaseSequences::Cpp11),
            certain: x.no_pairs(),
            reaches: (po | &x.rf()).closure(),
        };
        order.certain = order.under(&order.certain);
        order
    }

    /// The order with these dependencies. If it has a cycle, the execution has reordered some kept
    /// pair on it, so none of those counts.
    fn under(&self, choice: &Relation) -> Relation {
        let whole = (self.kept.clone() | &self.causes | choice).closure();
        if whole.is_irreflexive() {
            whole
        } else {
            self.avoiding(&whole, choice) | &self.happens_before
        }
    }

    /// Without the kept pairs that `back` closes a cycle with.
    fn avoiding(&self, back: &Relation, choice: &Relation) -> Relation {
        ((self.kept.clone() - &back.inverse()) | &self.causes | choice).closure()
    }

    /// An access that does not happen before the `free` is a use after free if some least valid
    /// choice of dependencies leaves the two unordered.
    pub fn confirm(
        &self,
        misuse: Misuse,
        dependency: &mut dyn Dependency,
        budget: &Budget,
        cut_loop: &mut Option<Span>,
    ) -> Result<Option<Misuse>, Stop> {
        let (Fault::UseAfterFree, Some(access), Some(free)) =
            (misuse.fault, misuse.event, misuse.other)
        else {
            return Ok(Some(misuse));
        };
        if self.certain.contains(free, access) {
            return Ok(Some(misuse));
        }
        if self.certain.contains(access, free) && !self.candidate.has_load_buffering() {
            return Ok(None);
        }
        let mut unordered = Unordered { order: self, access, free, found: None };
        let Candidate { code, execution, .. } = self.candidate;
        let chosen = choose(code, execution, dependency, &mut unordered, budget)?;
        *cut_loop = cut_loop.or(chosen.cut_loop.filter(|_| !chosen.is_enough));
        Ok(unordered.found.map(|choice| Misuse { choice: Some(choice), ..misuse }))
    }
}

struct Unordered<'a> {
    order: &'a Order<'a>,
    access: EventId,
    free: EventId,
    found: Option<Relation>,
}

impl Chooser for Unordered<'_> {
    /// More dependencies can close a cycle, and so order less. This asks only for what every choice
    /// keeps, and `take` decides.
    fn accepts(&mut self, choice: &Relation) -> Result<bool, Stop> {
        let Order { causes, reaches, .. } = self.order;
        Ok((causes.clone() | choice).is_acyclic()
            && !self.order.avoiding(reaches, choice).contains(self.access, self.free))
    }

    fn wants_minimal(&self) -> bool {
        true
    }

    fn take(&mut self, minimal: &Relation) -> Result<bool, Stop> {
        let is_unordered = !self.order.under(minimal).contains(self.access, self.free);
        self.found = is_unordered.then(|| minimal.clone());
        Ok(is_unordered)
    }
}
