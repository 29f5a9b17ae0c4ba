//! What is certain to come before a `free`: the thesis's `rhb` (§7.1.4), with the order that
//! releases, acquires and fences preserve. That makes it contain RC11's happens-before.

use super::Misuse;
use crate::budget::{Budget, Stop};
use crate::dependency::{Chooser, Dependency, choose};
use crate::explore::Candidate;
use crate::graph::{EventId, Label, Relation};
use crate::lang::{Fault, Span};

pub(super) struct Order<'a> {
    candidate: &'a Candidate<'a>,
    /// What the dependencies must not close a cycle with.
    causes: Relation,
    /// Without dependencies, and transitive.
    pub certain: Relation,
    /// `(po ∪ rf)⁺`
    pub reaches: Relation,
}

impl<'a> Order<'a> {
    /// `concerns` holds for the pairs that allocation and `free` keep in program order.
    pub fn new(candidate: &'a Candidate<'a>, concerns: impl Fn(EventId, EventId) -> bool) -> Self {
        let (x, po) = (candidate.execution, candidate.execution.po());
        let causes = po.clone() & &x.same_location() | &x.rmw() | &x.rf();
        let kept = Relation::of(x.size(), po.pairs().filter(|&(a, b)| concerns(a, b)));
        let certain = (kept | &causes | &x.po_where(Label::sync_delays)).closure();
        Order { candidate, causes, certain, reaches: (po | &x.rf()).closure() }
    }

    /// An access that nothing certain orders before the `free` is a use after free if some valid
    /// choice of dependencies does not either.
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
    fn accepts(&mut self, choice: &Relation) -> Result<bool, Stop> {
        let Order { causes, certain, .. } = self.order;
        Ok((causes.clone() | choice).is_acyclic()
            && !(certain.clone() | choice).closure().contains(self.access, self.free))
    }

    fn wants_minimal(&self) -> bool {
        true
    }

    fn take(&mut self, minimal: &Relation) -> Result<bool, Stop> {
        self.found = Some(minimal.clone());
        Ok(true)
    }
}
