//! An execution that has undefined behaviour.

use super::diagram::{Diagram, Marks};
use super::explainer::Explainer;
use super::{Exhibit, Incident, Reason};
use crate::budget::Stop;
use crate::code::{Cause, Op, Thread};
use crate::explore::{Candidate, FaultAt};
use crate::graph::{Edge, Link};
use crate::lang::Mode;
use crate::models::{Race, Remark};
use crate::run::{UndefinedKind, describe_fault};

/// Each with whether it stops its thread.
fn faults(candidate: &Candidate<'_>) -> impl Iterator<Item = (FaultAt, bool)> {
    let code = candidate.code;
    let halts = candidate.halts().filter_map(|halt| {
        let Cause::Fault(fault) = halt.cause else { return None };
        let has_halt = |thread: &Thread| {
            let ops = &code.ops[thread.entry..thread.end];
            ops.iter().any(|op| matches!(op, Op::Halt(own) if *own == halt))
        };
        let deferring = code.deferred.iter().find(|deferred| deferred.2 == halt).map(|own| own.0);
        let thread = deferring.or_else(|| code.threads.iter().position(has_halt))?;
        Some((FaultAt { fault, span: halt.span, thread }, deferring.is_none()))
    });
    halts.chain(candidate.silent_faults().map(|silent| (silent, false)))
}

impl Explainer<'_> {
    pub fn incident(&mut self, kind: UndefinedKind) -> Result<Option<Incident>, Stop> {
        self.find(|this, judge, candidate| {
            let fault = faults(candidate).find(|(at, _)| describe_fault(at.fault).0 == kind);
            let known = judge.remarks().len();
            if !this.is_kept(candidate)
                || !judge.allows(candidate, &mut *this.dependency, fault.is_some())?
            {
                return Ok(None);
            }
            let mut choice = None;
            let remark = judge.remarks()[known..].iter().find_map(|remark| match (remark, kind) {
                (Remark::Misuse(misuse), _) if describe_fault(misuse.fault).0 == kind => {
                    choice.clone_from(&misuse.choice);
                    Some(this.misuse(candidate, misuse))
                }
                (Remark::Race(race), UndefinedKind::DataRace) => Some(this.race(candidate, race)),
                (Remark::Undefined(name), UndefinedKind::ByModel) => Some((
                    format!("The model's check `{name}` fails"),
                    Vec::new(),
                    Marks::default(),
                )),
                _ => None,
            });
            let Some((summary, reasons, own)) =
                remark.or(fault.map(|(at, stops)| this.fault(candidate, at, stops)))
            else {
                return Ok(None);
            };
            let choice = choice.map_or_else(|| this.passing_choice(candidate), Ok)?;
            let marks = Marks {
                cycle: own.cycle,
                highlighted: own.highlighted,
                ..this.marks(candidate, &choice)?
            };
            let summary = summary + &this.words.layout();
            let diagram = Diagram::new(&this.words, candidate.execution, &marks);
            let example = Exhibit { summary, diagram, reasons };
            Ok(Some(Incident { kind, example, execution: this.execution(candidate, &choice) }))
        })
    }

    fn race(
        &self,
        candidate: &Candidate<'_>,
        race @ &Race { cell, sites: [a, b], .. }: &Race,
    ) -> (String, Vec<Reason>, Marks) {
        let x = candidate.execution;
        let access = |site| {
            let atomicity =
                if x.label(site).mode == Mode::NonAtomic { "non-atomic" } else { "atomic" };
            let kind = if x.label(site).is_write() { "write" } else { "read" };
            format!(
                "{} is the {atomicity} {kind} on {}",
                self.words.event(x, site),
                self.words.line(site)
            )
        };
        let mut reason = Reason {
            statement: format!("{} races with {}", self.words.event(x, a), self.words.event(x, b)),
            because: vec![access(a), access(b), "neither happens before the other".to_owned()],
        };
        reason.because.extend(race.narrow_scope(self.code));
        let marks = Marks { cycle: vec![Edge::between(a, Link::Race, b)], ..Marks::default() };
        (format!("A data race on {}", self.words.cell(cell)), vec![reason], marks)
    }

    /// A fault is no event, so the reads that led its thread there stand out.
    fn fault(
        &self,
        candidate: &Candidate<'_>,
        FaultAt { fault, span, thread }: FaultAt,
        stops: bool,
    ) -> (String, Vec<Reason>, Marks) {
        let (x, sites) = (candidate.execution, self.code.threads[thread].sites.clone());
        let reads: Vec<_> =
            sites.filter(|site| x.present().contains(*site) && x.label(*site).is_read()).collect();
        let because = reads.iter().map(|read| {
            format!(
                "{} has read {}",
                self.words.line(*read),
                self.words.equation(x.label(*read).cell, x.label(*read).value)
            )
        });
        let reason = Reason {
            statement: format!(
                "its thread {} `{}`",
                if stops { "stops at" } else { "evaluates" },
                self.words.quote_span(span)
            ),
            because: because.collect(),
        };
        let mut summary = format!("{} on line {}", describe_fault(fault).1, span.line);
        summary[..1].make_ascii_uppercase();
        (summary, vec![reason], Marks { highlighted: reads, ..Marks::default() })
    }
}
