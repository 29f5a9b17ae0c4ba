//! The verdicts alone: one search for each claim, which starts from its formula and stops at a witness.
//!
//! Under MRD the verdicts rest on a range of values. That has a search of its own, which goes only
//! where a value may turn up that the range lacks.

use std::collections::BTreeSet;

use super::collect::{Collector, broken_guarantee};
use super::findings::Findings;
use super::pass::Pass;
use super::ranges::Survey;
use crate::budget::Stop;
use crate::code::Cause;
use crate::dependency::Range;
use crate::explore::{
    Candidate, Contents, Direction, Explored, Pruning, Shortcuts, Visitor, explore,
};
use crate::graph::Execution;
use crate::lang::{BinaryOp, ClaimKind, Expr, Fault, Observable, UnaryOp, Value};

/// What one search is after, in an allowed execution.
#[derive(Clone, Copy)]
enum Goal<'g> {
    State(&'g Expr, &'g Direction),
    BrokenGuarantee(&'g Direction),
    /// One is enough to show that the claims are not vacuous.
    AnyState(&'g Direction),
    CutLoop,
    SilentFault(Fault),
    /// All those outside the range. Of a range that was given, one will do.
    Values(&'g Direction),
}

struct Seeker<'s, 'a, 'f, 'r> {
    collector: &'s mut Collector<'a, 'f, 'r>,
    goal: Goal<'s>,
    has_found: bool,
}

impl Visitor for Seeker<'_, '_, '_, '_> {
    fn pruning(&self) -> Pruning {
        self.collector.pruning()
    }

    fn extra_values(&self) -> &[Value] {
        self.collector.extra_values()
    }

    fn shortcuts(&self) -> Shortcuts {
        self.collector.shortcuts()
    }

    fn direction(&self) -> Option<&Direction> {
        match self.goal {
            Goal::State(_, direction)
            | Goal::BrokenGuarantee(direction)
            | Goal::AnyState(direction)
            | Goal::Values(direction) => Some(direction),
            Goal::CutLoop | Goal::SilentFault(_) => None,
        }
    }

    fn wants(&self, contents: &Contents<'_>, execution: &Execution<'_>) -> bool {
        self.collector.survey.as_ref().is_none_or(|survey| survey.may_grow(contents, execution))
    }

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        let collector = &mut *self.collector;
        let known = collector.findings.states.len();
        match self.goal {
            Goal::State(formula, _) => {
                if candidate.has_final_state()
                    && collector.findings.states.satisfies(candidate, formula)
                {
                    collector.visit(candidate)?;
                    self.has_found = collector.findings.states.len() > known;
                }
            }
            Goal::BrokenGuarantee(_) => {
                if broken_guarantee(candidate).is_some() {
                    collector.visit(candidate)?;
                    self.has_found = collector.findings.broken_guarantee.is_some();
                }
            }
            Goal::AnyState(_) => self.has_found = collector.finishes(candidate)?,
            Goal::CutLoop => {
                if candidate.halts().any(|halt| halt.cause == Cause::Cut) {
                    collector.visit(candidate)?;
                    self.has_found = collector.findings.cut_loop.is_some();
                }
            }
            Goal::SilentFault(fault) => {
                if candidate.silent_faults().any(|silent| silent.fault == fault) {
                    collector.visit(candidate)?;
                    self.has_found = !collector.findings.lacks(fault);
                }
            }
            Goal::Values(_) => {
                collector.survey_values(candidate)?;
                self.has_found = collector.survey.as_deref().and_then(Survey::lacking).is_some();
            }
        }
        if self.has_found { Err(Stop::Cancelled) } else { Ok(()) }
    }
}

/// How a search ended.
#[derive(Clone, Copy)]
struct Sought {
    is_found: bool,
    could_use_guarantees: bool,
}

/// Whether only the verdicts are asked for, and can be had without the whole search.
pub(super) fn applies(pass: Pass<'_, '_, '_>) -> bool {
    let (litmus, options) = (pass.litmus, pass.request.options);
    // Layouts are found by a whole search, in its order.
    let has_one_layout = litmus.program.placement.is_none();
    let asks_states =
        !litmus.claims.is_empty() && litmus.claims.iter().all(|claim| !claim.asks_undefined);
    let needs_all = options.count_executions || !options.races.is_empty();
    options.verdict_only && has_one_layout && asks_states && !needs_all
}

/// Returns the range for another search, if this one calls for it.
pub(super) fn search<'a>(
    pass: Pass<'_, '_, 'a>,
    findings: &mut Findings<'a>,
) -> Result<Option<Range>, Stop> {
    findings.has_only_witnesses = true;
    let is_inferred = findings.range.is_inferred();
    if is_inferred && let Some(wider) = survey(pass, findings)? {
        return Ok(Some(wider));
    }
    let mut witnesses = seek_witnesses(pass, findings)?;
    let is_symbolic = pass.request.model.uses_guarantees();
    if is_symbolic && findings.broken_guarantee.is_none() {
        witnesses.could_use_guarantees |= seek_broken_guarantee(pass, findings)?;
    }
    // A guarantee only allows more, so none is inferred unless a witness may lack one.
    let needs_survey = match findings.range {
        Range::Any => is_symbolic && witnesses.could_use_guarantees && pass.code.turns.is_empty(),
        _ => !is_inferred,
    };
    if needs_survey && let Some(guarantees) = survey(pass, findings)? {
        return Ok(Some(guarantees));
    }
    if findings.states.len() == 0 {
        let filter = pass.litmus.filter.clone().unwrap_or(Expr::Const(1));
        let direction = Direction::new(pass.code, filter, &pass.litmus.observables);
        findings.can_finish = seek(pass, Goal::AnyState(&direction), None, findings)?.is_found;
    }
    // The text points to these faults, and a verdict without them would mislead.
    for fault in BTreeSet::from_iter(pass.code.possible_silent_faults()) {
        if findings.lacks(fault) {
            seek(pass, Goal::SilentFault(fault), None, findings)?;
        }
    }
    // A loop that goes on could write a value that no search saw a source for, or that the range lacks.
    if (is_inferred || !witnesses.is_found) && pass.code.has_loop && findings.cut_loop.is_none() {
        seek(pass, Goal::CutLoop, None, findings)?;
    }
    Ok(None)
}

/// They count as found if all are.
fn seek_witnesses<'a>(pass: Pass<'_, '_, 'a>, findings: &mut Findings<'a>) -> Result<Sought, Stop> {
    let mut all = Sought { is_found: true, could_use_guarantees: false };
    for claim in &pass.litmus.claims {
        let negation = (claim.kind == ClaimKind::Forall)
            .then(|| Expr::unary(UnaryOp::Not, claim.formula.clone()));
        for formula in negation.iter().chain([&claim.formula]) {
            if findings.states.has_one_that_satisfies(formula) {
                continue;
            }
            let filter = pass.litmus.filter.clone().unwrap_or(Expr::Const(1));
            let whole = Expr::binary(BinaryOp::And, formula.clone(), filter);
            let direction = Direction::new(pass.code, whole, &pass.litmus.observables);
            let before = (findings.cut_loop, findings.refusals.clone());
            let sought = seek(pass, Goal::State(formula, &direction), None, findings)?;
            if sought.is_found {
                (findings.cut_loop, findings.refusals) = before;
            } else {
                all.is_found = false;
                all.could_use_guarantees |= sought.could_use_guarantees;
            }
        }
    }
    Ok(all)
}

/// Of those that the test states. Returns whether inferred ones might let one be broken.
fn seek_broken_guarantee<'a>(
    pass: Pass<'_, '_, 'a>,
    findings: &mut Findings<'a>,
) -> Result<bool, Stop> {
    let program = &pass.litmus.program;
    let stated = program.guarantees.iter().map(|stated| stated.formula.clone());
    let Some(all) = stated.reduce(|a, b| Expr::binary(BinaryOp::And, a, b)) else {
        return Ok(false);
    };
    let registers = Vec::from_iter((0..program.registers.len()).map(Observable::Register));
    let direction = Direction::new(pass.code, Expr::unary(UnaryOp::Not, all), &registers);
    let sought = seek(pass, Goal::BrokenGuarantee(&direction), None, findings)?;
    Ok(!sought.is_found && sought.could_use_guarantees)
}

/// Returns the range that the values of allowed executions call for, unless this one holds.
fn survey<'a>(pass: Pass<'_, '_, 'a>, findings: &mut Findings<'a>) -> Result<Option<Range>, Stop> {
    let anywhere = Direction::new(pass.code, Expr::Const(1), &[]);
    let mut survey = Survey::new(pass.code, pass.range);
    seek(pass, Goal::Values(&anywhere), Some(&mut survey), findings)?;
    findings.lacking_value = survey.lacking();
    survey.next_range(true)
}

fn seek<'a>(
    pass: Pass<'_, '_, 'a>,
    goal: Goal<'_>,
    survey: Option<&mut Survey<'_>>,
    findings: &mut Findings<'a>,
) -> Result<Sought, Stop> {
    let mut is_found = false;
    let could_use_guarantees = pass.search_by(survey, findings, |collector| {
        let mut seeker = Seeker { collector, goal, has_found: false };
        let explored = explore(pass.code, &mut seeker, pass.request.budget);
        is_found = seeker.has_found;
        // A formula can rule a guess out before it is made.
        let has_guessed = seeker.pruning().thin_air;
        if is_found {
            Ok(Explored { cut_loop: None, has_guessed: false })
        } else {
            explored.map(|explored| Explored { has_guessed, ..explored })
        }
    })?;
    Ok(Sought { is_found, could_use_guarantees })
}
