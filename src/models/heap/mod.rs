//! Undefined uses of pointers and of the heap, which are found in whole executions.

mod lifetimes;
mod order;

use super::{Judge, Remark};
use crate::budget::{Budget, Stop};
use crate::dependency::Dependency;
use crate::explore::Candidate;
use crate::graph::{EventId, Relation};
use crate::heap::{Finding, Layouts, inspect};
use crate::lang::{Fault, Operation, Placement, Span, Tag};
use lifetimes::Lifetimes;

/// A fault that does not stop its thread.
#[derive(Clone, Debug)]
pub struct Misuse {
    pub fault: Fault,
    pub span: Span,
    /// `None` for an operation on registers.
    pub event: Option<EventId>,
    /// The `free` or the allocation that it is at odds with.
    pub other: Option<EventId>,
    /// The dependencies under which it is one, where it matters.
    pub choice: Option<Relation>,
}

/// A model's judge, for a program whose pointers have been expanded.
pub(super) struct PointerJudge<'a> {
    model: Box<dyn Judge + 'a>,
    budget: &'a Budget,
    /// The model's and its own.
    remarks: Vec<Remark>,
    /// A loop whose bound may be what orders an access before a `free`.
    cut_loop: Option<Span>,
}

impl<'a> PointerJudge<'a> {
    pub fn new(model: Box<dyn Judge + 'a>, budget: &'a Budget) -> Self {
        PointerJudge { model, budget, remarks: Vec::new(), cut_loop: None }
    }

    fn has_warned(&self) -> bool {
        self.remarks.iter().any(|old| matches!(old, Remark::UnsynchronisedFree { .. }))
    }

    fn is_new(&self, fault: Fault) -> bool {
        !(self.remarks.iter()).any(|old| matches!(old, Remark::Misuse(old) if old.fault == fault))
    }
}

impl Judge for PointerJudge<'_> {
    fn allows(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
    ) -> Result<bool, Stop> {
        let Some(Fitting { lifetimes, mut misuses, inexact }) = fitting(candidate) else {
            return Ok(false);
        };
        let inexact = inexact.or(lifetimes.add_misuses(&mut misuses));
        misuses.retain(|misuse| self.is_new(misuse.fault));
        let known = self.model.remarks().len();
        let is_wanted = is_wanted || inexact.is_some() || !misuses.is_empty();
        let is_allowed = self.model.allows(candidate, dependency, is_wanted)?;
        self.remarks.extend_from_slice(&self.model.remarks()[known..]);
        if !is_allowed {
            return Ok(false);
        }
        inexact.map_or(Ok(()), Err)?;
        for misuse in misuses {
            if self.is_new(misuse.fault) {
                let spans =
                    [Some(misuse.span), misuse.other.map(|free| candidate.code.sites[free].span)];
                let order = lifetimes.order();
                match (order.confirm(misuse, dependency, self.budget, &mut self.cut_loop)?, spans) {
                    (Some(misuse), _) => self.remarks.push(Remark::Misuse(misuse)),
                    (None, [Some(access), Some(free)]) if !self.has_warned() => {
                        self.remarks.push(Remark::UnsynchronisedFree { access, free })
                    }
                    (None, _) => {}
                }
            }
        }
        Ok(true)
    }

    fn allows_silently(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        Ok(fitting(candidate).is_some() && self.model.allows_silently(candidate, dependency)?)
    }

    fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    fn cut_loop(&self) -> Option<Span> {
        self.model.cut_loop().or(self.cut_loop)
    }
}

fn findings<'a>(
    candidate: &'a Candidate<'_>,
    placement: &'a Placement,
    lifetimes: &'a Lifetimes<'_>,
) -> impl Iterator<Item = (Operation, Span, Finding)> {
    placement.probes.iter().map(|probe| {
        let operands = probe.operands.map(|register| candidate.register(register));
        let size = |object| lifetimes.size(object).unwrap_or(-1);
        (probe.operation, probe.span, inspect(placement, probe.operation, operands, size))
    })
}

/// An execution that fits its layout.
struct Fitting<'a> {
    lifetimes: Lifetimes<'a>,
    /// Those of the operators.
    misuses: Vec<Misuse>,
    /// For the first operator that has no answer.
    inexact: Option<Stop>,
}

fn fitting<'a>(candidate: &'a Candidate<'a>) -> Option<Fitting<'a>> {
    let placement = candidate.code.program.placement.as_ref()?;
    let lifetimes = Lifetimes::of(candidate, placement);
    let (mut misuses, mut inexact) = (Vec::new(), None);
    for (operation, span, finding) in findings(candidate, placement, &lifetimes) {
        match (finding, operation) {
            (Finding::Misfit, _) => return None,
            // Integers at one address are equal, so this compare-exchange cannot fail.
            (Finding::MayEqual(a, b), Operation::Exchange(number))
                if placement.address(a) == placement.address(b)
                    && (a.tag.is_integer()
                        || b.tag.is_integer()
                        || a.tag == Tag::Empty && b.tag == a.tag)
                    && !placement.layout.by_address.contains_key(&number) =>
            {
                return None;
            }
            (Finding::Nothing | Finding::MayEqual(..), _) => {}
            (Finding::Inexact(what), _) => {
                inexact = inexact.or(Some(Stop::Inexact { what, line: Some(span.line) }));
            }
            (Finding::Fault(fault), _) => {
                misuses.push(Misuse { fault, span, event: None, other: None, choice: None });
            }
        }
    }
    lifetimes.is_possible().then_some(Fitting { lifetimes, misuses, inexact })
}

/// Adds the layouts in which a comparison of this candidate, or one of a claim, would go otherwise.
pub fn discover(
    candidate: &Candidate<'_>,
    placement: &Placement,
    of_claims: &[Finding],
    layouts: &mut Layouts,
) -> Result<(), Stop> {
    let lifetimes = Lifetimes::of(candidate, placement);
    let own = findings(candidate, placement, &lifetimes).map(|found| (Some(found.0), found.2));
    for (operation, finding) in own.chain(of_claims.iter().map(|finding| (None, *finding))) {
        if let Finding::MayEqual(a, b) = finding {
            layouts.add(placement, operation, [a, b], |a, b| lifetimes.may_take_turns(a, b))?;
        }
    }
    Ok(())
}
