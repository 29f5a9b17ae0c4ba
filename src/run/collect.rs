//! Gathers what the allowed executions of one search show.

use smallvec::SmallVec;

use super::findings::{Findings, describe_fault};
use super::pointers::{add_layouts, inexact_claim};
use super::ranges::{Survey, is_in_range};
use super::refusals::Refused;
use super::request::{Allowed, Watcher};
use crate::budget::{Budget, Stop};
use crate::code::Cause;
use crate::dependency::Dependency;
use crate::explore::{Candidate, Explored, Pruning, Shortcuts, Visitor};
use crate::lang::{Fault, Guarantee, Litmus, Mode, Span, Value};
use crate::models::{Configured, Judge};

/// The first ones are reported one by one, since a slow search may never get further.
const EXECUTIONS_PER_REPORT: u64 = 1 << 10;

/// Something that a candidate would add to the findings, if it is allowed.
enum News {
    State,
    Execution,
    Fault(Fault, Span),
    Cut(Span),
    Deadlock(Span),
    Hang(Span),
    Values,
    BrokenGuarantee(usize),
}

pub(super) struct Collector<'a, 'f, 'r> {
    pub litmus: &'a Litmus,
    pub model: Configured<'a>,
    pub pruning: Pruning,
    pub judge: &'a mut dyn Judge,
    pub dependency: &'a mut dyn Dependency,
    pub extra_values: &'a [Value],
    pub shortcuts: Shortcuts,
    pub survey: Option<&'a mut Survey<'r>>,
    pub findings: &'a mut Findings<'f>,
    pub budget: &'a Budget,
    pub executions: u64,
    pub progress: &'a dyn Fn(u64),
    pub watcher: Option<Watcher<'a>>,
}

impl Visitor for Collector<'_, '_, '_> {
    fn pruning(&self) -> Pruning {
        self.pruning
    }

    fn extra_values(&self) -> &[Value] {
        self.extra_values
    }

    fn shortcuts(&self) -> Shortcuts {
        self.shortcuts.clone()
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
        let is_wanted = !news.is_empty() || self.watcher.is_some();
        let refusals = self.dependency.refusals();
        if !self.judge.allows(candidate, self.dependency, is_wanted)? {
            let (code, has_guarantees) = (candidate.code, self.model.uses_guarantees());
            let may_be_for_turns =
                || has_guarantees && !code.turns.is_empty() || code.has_turn_beside_read();
            if self.dependency.refusals() > refusals && may_be_for_turns() {
                self.note_refusal(candidate, &news);
            }
            return Ok(());
        }
        if !self.shortcuts.prompt_reads.is_empty() && !self.judge.remarks().is_empty() {
            return Err(Stop::Raced);
        }
        self.findings.rests_on_range |= candidate.has_load_buffering();
        news.into_iter().try_for_each(|news| self.record(candidate, news))?;
        self.watcher.map_or(Ok(()), |watcher| {
            let columns = &self.findings.states.columns_of(candidate);
            watcher(Allowed { candidate, dependency: self.dependency, columns })
        })
    }
}

impl Collector<'_, '_, '_> {
    fn has_values(&self, candidate: &Candidate<'_>) -> bool {
        self.survey.as_ref().is_some_and(|survey| survey.has_news(candidate.execution))
    }

    fn note_refusal(&mut self, candidate: &Candidate<'_>, news: &[News]) {
        let findings = &mut *self.findings;
        findings.refusals.extend(news.iter().filter_map(|news| match news {
            News::State => Some(Refused::State(findings.states.considered().to_vec())),
            News::Fault(fault, _) => Some(Refused::Fault(*fault)),
            News::Deadlock(_) => Some(Refused::Deadlock),
            News::Hang(_) => Some(Refused::Hang),
            _ => None,
        }));
        let may_race =
            !candidate.execution.select(|label| label.mode == Mode::NonAtomic).is_empty();
        findings.refusals.extend((may_race || news.is_empty()).then_some(Refused::Remark));
    }

    /// Lets the candidate count for the range of values, and for nothing else.
    pub fn survey_values(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        if self.has_values(candidate) && self.judge.allows_silently(candidate, self.dependency)? {
            self.record(candidate, News::Values)?;
        }
        Ok(())
    }

    /// Whether it is allowed and has a final state that the filter keeps. It leaves no finding.
    pub fn finishes(&mut self, candidate: &Candidate<'_>) -> Result<bool, Stop> {
        Ok(self.new_state(candidate).is_some()
            && self.judge.allows_silently(candidate, self.dependency)?)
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
        if self.model.uses_guarantees() && findings.broken_guarantee.is_none() {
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
            Cause::Idle => candidate.hang().filter(|_| findings.hang.is_none()).map(News::Hang),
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
            News::Hang(span) => findings.hang = Some(span),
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
