//! Gathers what the allowed executions of one search show.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::certify::Certificates;
use super::pointers::{add_layouts, inexact_claim};
use super::ranges::{Survey, is_in_range};
use super::states::States;
use super::{Tally, UndefinedKind, races};
use crate::budget::{Budget, Stop};
use crate::code::{Cause, Code};
use crate::dependency::{Dependency, Range};
use crate::explore::{Candidate, Explored, Pruning, Visitor};
use crate::heap::Layouts;
use crate::lang::{Cell, Fault, Guarantee, Litmus, Span, Value};
use crate::models::{Judge, Model, Remark};

/// The first ones are reported one by one, since a slow search may never get further.
const EXECUTIONS_PER_REPORT: u64 = 1 << 10;

pub(super) struct Findings<'a> {
    pub states: States<'a>,
    pub undefined: BTreeMap<UndefinedKind, String>,
    pub flags: BTreeSet<String>,
    pub local_races: races::Found,
    pub cut_loop: Option<Span>,
    pub deadlock: Option<Span>,
    pub tallies: Option<Vec<Tally>>,
    pub certificates: Option<Certificates<'a>>,
    /// What stood in for all values, if a read could have come out of thin air.
    pub thin_air_values: Option<Vec<Value>>,
    pub range: Range,
    pub layouts: Layouts,
    /// Some of it is from an execution with load buffering, which a wider range may forbid.
    pub rests_on_range: bool,
    pub lacking_value: Option<(Cell, Value)>,
    pub broken_guarantee: Option<usize>,
    /// The lines of an access and of a `free` that it does not happen before.
    pub unsynchronised_free: Option<[usize; 2]>,
    pub has_only_witnesses: bool,
}

impl Findings<'_> {
    pub fn lacks(&self, fault: Fault) -> bool {
        !self.undefined.contains_key(&describe_fault(fault).0)
    }

    pub fn add_remark(&mut self, code: &Code<'_>, remark: &Remark) {
        let (kind, example) = match remark {
            Remark::Flag(name) => return self.flags.extend([name.clone()]),
            Remark::UnsynchronisedFree { access, free } => {
                self.unsynchronised_free.get_or_insert([access.line, free.line]);
                return;
            }
            Remark::Undefined(name) => {
                (UndefinedKind::ByModel, format!("the model's check `{name}` fails"))
            }
            Remark::Misuse(misuse) => {
                let (kind, words) = describe_fault(misuse.fault);
                (kind, format!("{words} on line {}", misuse.span.line))
            }
            Remark::LocalRace(race) => {
                let key = (race.cell, race.sites.map(|site| code.sites[site].span.line));
                return self.local_races.entry(key).or_default().extend([race.describe(code)]);
            }
            Remark::Race(race) => {
                // One that a wider scope would mend says the most.
                if race.out_of_scope.is_some() {
                    self.undefined.remove(&UndefinedKind::DataRace);
                }
                (UndefinedKind::DataRace, format!("a data race {}", race.describe(code)))
            }
        };
        self.undefined.entry(kind).or_insert(example);
    }
}

/// Something that a candidate would add to the findings, if it is allowed.
enum News {
    State,
    Execution,
    Fault(Fault, Span),
    Cut(Span),
    Deadlock(Span),
    Values,
    BrokenGuarantee(usize),
}

pub(super) struct Collector<'a, 'f, 'r> {
    pub litmus: &'a Litmus,
    pub model: &'a Model,
    pub pruning: Pruning,
    pub judge: &'a mut dyn Judge,
    pub dependency: &'a mut dyn Dependency,
    pub extra_values: &'a [Value],
    pub survey: Option<&'a mut Survey<'r>>,
    pub checks_guarantees: bool,
    pub findings: &'a mut Findings<'f>,
    pub budget: &'a Budget,
    pub executions: u64,
    pub progress: &'a dyn Fn(u64),
}

impl Visitor for Collector<'_, '_, '_> {
    fn pruning(&self) -> Pruning {
        self.pruning
    }

    fn extra_values(&self) -> &[Value] {
        self.extra_values
    }

    /// The model has to answer only for a candidate that has something new to show.
    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        self.executions += 1;
        if self.executions <= EXECUTIONS_PER_REPORT {
            (self.progress)(1);
        } else if self.executions.is_multiple_of(EXECUTIONS_PER_REPORT) {
            (self.progress)(EXECUTIONS_PER_REPORT);
        }
        add_layouts(self.litmus, candidate, &mut self.findings.layouts)?;
        if let Some(stop) = inexact_claim(self.litmus, candidate)
            && self.judge.allows_silently(candidate, self.dependency)?
        {
            return Err(stop);
        }
        let Some(mut news) = self.news(candidate) else { return self.survey_values(candidate) };
        if self.has_values(candidate) {
            news.push(News::Values);
        }
        if !self.judge.allows(candidate, self.dependency, !news.is_empty())? {
            return Ok(());
        }
        self.findings.rests_on_range |= candidate.has_load_buffering();
        news.into_iter().try_for_each(|news| self.record(candidate, news))
    }
}

impl Collector<'_, '_, '_> {
    fn has_values(&self, candidate: &Candidate<'_>) -> bool {
        self.survey.as_ref().is_some_and(|survey| survey.has_news(candidate.execution))
    }

    /// Lets the candidate count for the range of values, and for nothing else.
    pub fn survey_values(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        if self.has_values(candidate) && self.judge.allows_silently(candidate, self.dependency)? {
            self.record(candidate, News::Values)?;
        }
        Ok(())
    }

    /// The candidate's final state, if it would be a new one.
    pub fn new_state(&mut self, candidate: &Candidate<'_>) -> Option<Vec<Value>> {
        let is_new = self.news(candidate)?.iter().any(|news| matches!(news, News::State));
        is_new.then(|| self.findings.states.considered().to_vec())
    }

    /// A loop whose bound may be why something was not found.
    pub fn suspected_loop(&self, explored: Option<&Explored>) -> Option<Span> {
        let of_search = explored.and_then(|explored| explored.cut_loop);
        of_search.or(self.dependency.cut_loop()).or(self.judge.cut_loop())
    }

    /// `None` for a candidate that the test's filter or the range of values leaves out.
    fn news(&mut self, candidate: &Candidate<'_>) -> Option<SmallVec<[News; 2]>> {
        let (mut news, findings) = (SmallVec::new(), &mut *self.findings);
        if !is_in_range(candidate.code, &findings.range, candidate.execution) {
            return None;
        }
        if self.checks_guarantees && findings.broken_guarantee.is_none() {
            news.extend(broken_guarantee(candidate).map(News::BrokenGuarantee));
        }
        if candidate.code.possible_silent_faults().next().is_some() {
            let faults = candidate.silent_faults().filter(|silent| findings.lacks(silent.fault));
            news.extend(faults.map(|silent| News::Fault(silent.fault, silent.span)));
        }
        if candidate.has_final_state() {
            let filter = self.litmus.filter.as_ref();
            if filter.is_some_and(|filter| !findings.states.satisfies(candidate, filter)) {
                return None;
            }
            if findings.states.consider(candidate) {
                news.push(News::State);
            }
            if findings.tallies.is_some() {
                news.push(News::Execution);
            }
            return Some(news);
        }
        // A lock whose holder was cut off or faulted is no deadlock.
        let all_blocked = || candidate.halts().all(|halt| halt.cause == Cause::Blocked);
        news.extend(candidate.halts().filter_map(|halt| match halt.cause {
            Cause::Cut => findings.cut_loop.is_none().then_some(News::Cut(halt.span)),
            Cause::Blocked => {
                (findings.deadlock.is_none() && all_blocked()).then_some(News::Deadlock(halt.span))
            }
            Cause::Abort => None,
            Cause::Fault(fault) => findings.lacks(fault).then_some(News::Fault(fault, halt.span)),
        }));
        Some(news)
    }

    fn record(&mut self, candidate: &Candidate<'_>, news: News) -> Result<(), Stop> {
        let findings = &mut *self.findings;
        match news {
            News::State => {
                if let Some(certificates) = &mut findings.certificates {
                    certificates.add(self.model.witness(candidate, self.dependency)?)?;
                }
                findings.states.keep(self.budget)?;
            }
            News::Execution => {
                for (index, tally) in findings.tallies.iter_mut().flatten().enumerate() {
                    let claim = self.litmus.claims.get(index);
                    let holds = claim
                        .is_none_or(|claim| findings.states.satisfies(candidate, &claim.formula));
                    *(if holds { &mut tally.satisfying } else { &mut tally.others }) += 1;
                }
            }
            News::Values => {
                self.survey.iter_mut().for_each(|survey| survey.add(candidate.execution))
            }
            News::BrokenGuarantee(index) => findings.broken_guarantee = Some(index),
            News::Cut(span) => findings.cut_loop = Some(span),
            News::Deadlock(span) => findings.deadlock = Some(span),
            News::Fault(fault, span) => {
                let (kind, words) = describe_fault(fault);
                findings.undefined.entry(kind).or_insert(format!("{words} on line {}", span.line));
            }
        }
        Ok(())
    }
}

/// A guarantee says nothing of an execution that leaves one of its registers without a value.
pub(super) fn broken_guarantee(candidate: &Candidate<'_>) -> Option<usize> {
    let program = candidate.code.program;
    program.guarantees.iter().position(|Guarantee { formula, .. }| {
        let mut applies = candidate.has_final_state();
        formula.for_each_variable(&mut |register| applies &= candidate.is_assigned(register));
        let registers = (0..program.registers.len()).map(|register| candidate.register(register));
        applies && formula.evaluate(&Vec::from_iter(registers)) == 0
    })
}

pub(super) fn describe_fault(fault: Fault) -> (UndefinedKind, &'static str) {
    match fault {
        Fault::DivisionByZero => (UndefinedKind::DivisionByZero, "a division by zero"),
        Fault::OutOfBounds => (UndefinedKind::OutOfBounds, "an access out of bounds"),
        Fault::UseAfterFree => (UndefinedKind::UseAfterFree, "a use after free"),
        Fault::DoubleFree => (UndefinedKind::DoubleFree, "a double free"),
        Fault::InvalidFree => (UndefinedKind::InvalidFree, "an invalid free"),
        Fault::UninitialisedRead => (UndefinedKind::UninitialisedRead, "an uninitialised read"),
        Fault::UnsequencedRace => (
            UndefinedKind::UnsequencedRace,
            "a write unsequenced with another access to its object",
        ),
        Fault::InvalidUnlock => {
            (UndefinedKind::InvalidUnlock, "an unlock by a thread that does not hold the lock")
        }
        Fault::InvalidPointer => {
            (UndefinedKind::InvalidPointer, "an access through an invalid pointer")
        }
    }
}
