//! One search on several threads, with the findings that one thread would have.
//!
//! Every worker goes through the top of the search tree, and takes the subtrees below it that no
//! other has. Where only the first finding of a kind is kept, the one from the first subtree counts.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use super::collect::Collector;
use super::findings::Findings;
use super::outcome::{Tally, UndefinedKind};
use super::pass::Pass;
use super::ranges::Survey;
use super::request::Request;
use super::rows::Rows;
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Range;
use crate::explore::{Candidate, Pruning, Shortcuts, Visitor, explore};
use crate::lang::{Cell, Span, Value};
use crate::models::Remark;
use crate::sorting::Arrange;

/// Most searches are over before a thread would be of use.
const ALONE_FOR: Duration = Duration::from_millis(2);

#[derive(Default)]
struct Board {
    next_subtree: AtomicUsize,
    has_stopped: AtomicBool,
    /// What the helpers have examined since the first worker last passed it on.
    executions: AtomicU64,
}

/// The findings of which only the first counts, as a worker had them after one subtree.
struct Firsts {
    subtree: usize,
    undefined: BTreeMap<UndefinedKind, String>,
    remarks: Vec<Remark>,
    cut_loop: Option<Span>,
    deadlock: Option<Span>,
    hang: Option<Span>,
    broken_guarantee: Option<usize>,
    stray_value: Option<(Cell, Value)>,
}

struct Worker<'w, 'a, 'f, 'r> {
    collector: &'w mut Collector<'a, 'f, 'r>,
    board: &'w Board,
    /// The number of the next subtree that it comes to, and of the next that is its own.
    reached: usize,
    own: usize,
    firsts: Vec<Firsts>,
    first_count: usize,
    /// The state that it went without when MRD first refused an execution.
    refused_state: Option<Vec<Value>>,
    after_subtree: &'w mut dyn FnMut(),
}

impl Visitor for Worker<'_, '_, '_, '_> {
    fn pruning(&self) -> Pruning {
        self.collector.pruning()
    }

    fn extra_values(&self) -> &[Value] {
        self.collector.extra_values()
    }

    fn shortcuts(&self) -> Shortcuts {
        self.collector.shortcuts()
    }

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        let has_refused = self.collector.dependency.could_use_guarantees();
        self.collector.visit(candidate)?;
        if !has_refused && self.collector.dependency.could_use_guarantees() {
            self.refused_state = self.collector.new_state(candidate);
        }
        Ok(())
    }

    fn enters_subtree(&mut self) -> Result<bool, Stop> {
        if self.board.has_stopped.load(Ordering::Relaxed) {
            return Err(Stop::Cancelled);
        }
        self.reached += 1;
        Ok(self.reached == self.own + 1)
    }

    fn leaves_subtree(&mut self) {
        self.note_firsts();
        self.own = self.board.next_subtree.fetch_add(1, Ordering::Relaxed);
        (self.after_subtree)();
    }
}

impl Worker<'_, '_, '_, '_> {
    fn note_firsts(&mut self) {
        let Findings { ref undefined, cut_loop, deadlock, hang, broken_guarantee, .. } =
            *self.collector.findings;
        let remarks = self.collector.judge.remarks();
        let stray_value = self.collector.survey.as_ref().and_then(|survey| survey.first);
        let singles = [
            cut_loop.is_some(),
            deadlock.is_some(),
            hang.is_some(),
            broken_guarantee.is_some(),
            stray_value.is_some(),
        ];
        let count = undefined.len()
            + remarks.len()
            + singles.into_iter().filter(|is_found| *is_found).count();
        if std::mem::replace(&mut self.first_count, count) < count {
            let (undefined, remarks) = (undefined.clone(), remarks.to_vec());
            self.firsts.push(Firsts {
                subtree: self.own,
                undefined,
                remarks,
                cut_loop,
                deadlock,
                hang,
                broken_guarantee,
                stray_value,
            });
        }
    }
}

/// What one worker hands in.
struct Part<'r> {
    stop: Option<Stop>,
    firsts: Vec<Firsts>,
    states: Rows,
    tallies: Option<Vec<Tally>>,
    thin_air_values: Option<Vec<Value>>,
    /// A loop that may hide something, whether or not an execution reaches its bound.
    suspects_loop: bool,
    has_refusals: bool,
    survey: Option<Survey<'r>>,
    rests_on_range: bool,
    could_use_guarantees: bool,
    refused_state: Option<Vec<Value>>,
}

fn work<'r>(pass: Pass<'_, 'r, '_>, board: &Board, after_subtree: &mut dyn FnMut()) -> Part<'r> {
    let (mut findings, mut survey) = (pass.no_findings(), pass.new_survey());
    let (mut firsts, mut suspects_loop, mut refused_state) = (Vec::new(), false, None);
    let searched = pass.search_by(survey.as_mut(), &mut findings, |collector| {
        let own = board.next_subtree.fetch_add(1, Ordering::Relaxed);
        let mut worker = Worker {
            collector,
            board,
            reached: 0,
            own,
            firsts: Vec::new(),
            first_count: 0,
            refused_state: None,
            after_subtree,
        };
        let explored = explore(pass.code, &mut worker, pass.request.budget);
        worker.note_firsts();
        (firsts, refused_state) = (worker.firsts, worker.refused_state);
        suspects_loop = collector.suspected_loop(explored.as_ref().ok()).is_some();
        explored
    });
    let could_use_guarantees = searched == Ok(true);
    let stop = searched.err().filter(|_| !board.has_stopped.swap(true, Ordering::Relaxed));
    // Whatever else a search can find has to be handed in here too.
    let Findings {
        mut states,
        tallies,
        thin_air_values,
        undefined: _,
        flags: _,
        local_races: _,
        cut_loop: _,
        deadlock: _,
        hang: _,
        refusals,
        can_finish: _,
        certificates: _,
        range: _,
        layouts: _,
        lacking_value: _,
        broken_guarantee: _,
        unsynchronised_free: _,
        has_only_witnesses: _,
        rests_on_range,
    } = findings;
    Part {
        stop,
        firsts,
        states: states.take_rows(),
        tallies,
        thin_air_values,
        suspects_loop,
        has_refusals: !refusals.is_empty(),
        survey,
        rests_on_range,
        could_use_guarantees,
        refused_state,
    }
}

/// Returns whether guarantees might allow more. With `None` nothing has changed, and one thread has to
/// search: the work cannot be split, or the result would depend on which worker met what.
pub(super) fn search<'l>(
    pass: Pass<'_, '_, 'l>,
    survey: Option<&mut Survey<'_>>,
    findings: &mut Findings<'l>,
) -> Result<Option<bool>, Stop> {
    let Pass { request, litmus, code, range, hopes } = pass;
    let Request { test, model, options, budget, progress, .. } = request;
    // Layouts are found by one whole search, in its order.
    let has_one_layout = litmus.program.placement.is_none();
    if !has_one_layout || options.jobs <= 1 || options.certify || !findings.states.can_be_merged() {
        return Ok(None);
    }
    let (board, started) = (&Board::default(), Instant::now());
    let parts: Vec<Part<'_>> = thread::scope(|scope| {
        let (mut helpers, mut is_alone) = (Vec::new(), true);
        let first = work(pass, board, &mut || {
            if is_alone && started.elapsed() > ALONE_FOR {
                is_alone = false;
                helpers.extend((1..options.jobs).filter_map(|_| {
                    let budget = budget.for_steps(u32::MAX);
                    let help = move || {
                        let progress =
                            &|more| _ = board.executions.fetch_add(more, Ordering::Relaxed);
                        let request = Request {
                            test,
                            model,
                            options,
                            budget: &budget,
                            progress,
                            watcher: None,
                        };
                        work(Pass { request, litmus, code, range, hopes }, board, &mut || {})
                    };
                    thread::Builder::new().spawn_scoped(scope, help).ok()
                }));
            }
            if board.executions.load(Ordering::Relaxed) > 0 {
                progress(board.executions.swap(0, Ordering::Relaxed));
            }
        });
        let others = helpers
            .into_iter()
            .map(|helper| helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        [first].into_iter().chain(others).collect()
    });
    let stop = parts.iter().find_map(|part| part.stop.clone());
    let is_cut = parts.iter().flat_map(|part| &part.firsts).any(|firsts| firsts.cut_loop.is_some());
    let could_use_guarantees = parts.iter().any(|part| part.could_use_guarantees);
    let is_refusal_in_doubt = could_use_guarantees
        && model.uses_guarantees()
        && *range == Range::Any
        && !is_refusal_certain(&parts);
    let needs_one_thread = match stop {
        Some(Stop::Timeout(_) | Stop::Cancelled | Stop::Raced | Stop::Cycled) => false,
        // One thread meets any other limit at a fixed place, or not at all.
        Some(_) => true,
        // A worker asks about states that another has found already, and may get such an answer.
        None => {
            is_refusal_in_doubt
                || parts.iter().any(|part| part.has_refusals || !is_cut && part.suspects_loop)
        }
    };
    if needs_one_thread {
        return Ok(None);
    }
    let mut merged = pass.no_findings();
    let surveyed = merge(code, parts, &mut merged);
    let is_too_large = merged.states.check_size(budget).is_err()
        || surveyed.as_ref().is_some_and(|survey| survey.next_range(false).is_err());
    if stop.is_none() && is_too_large {
        return Ok(None);
    }
    *findings = merged;
    survey.into_iter().zip(surveyed).for_each(|(survey, found)| survey.add_all(found));
    stop.map_or(Ok(Some(could_use_guarantees)), Err)
}

/// Whether one thread would have met a refusal too. It asks about every state that is never found.
fn is_refusal_certain(parts: &[Part<'_>]) -> bool {
    let mut refused = parts.iter().filter_map(|part| part.refused_state.as_ref());
    parts.len() == 1
        || refused.any(|state| parts.iter().all(|part| part.states.position(state).is_none()))
}

fn merge<'r>(
    code: &Code<'_>,
    parts: Vec<Part<'r>>,
    findings: &mut Findings<'_>,
) -> Option<Survey<'r>> {
    let (mut all_firsts, mut surveys) = (Vec::new(), Vec::new());
    for Part { firsts, states, tallies, thin_air_values, rests_on_range, survey, .. } in parts {
        surveys.extend(survey);
        findings.rests_on_range |= rests_on_range;
        all_firsts.extend(firsts);
        findings.states.add_rows(states);
        findings.thin_air_values = findings.thin_air_values.take().or(thin_air_values);
        for (sum, tally) in findings.tallies.iter_mut().flatten().zip(tallies.iter().flatten()) {
            sum.satisfying += tally.satisfying;
            sum.others += tally.others;
        }
    }
    all_firsts.arrange_by_key(|firsts| firsts.subtree);
    for firsts in &all_firsts {
        findings.cut_loop = findings.cut_loop.or(firsts.cut_loop);
        findings.deadlock = findings.deadlock.or(firsts.deadlock);
        findings.hang = findings.hang.or(firsts.hang);
        findings.broken_guarantee = findings.broken_guarantee.or(firsts.broken_guarantee);
        for (kind, example) in &firsts.undefined {
            findings.undefined.entry(*kind).or_insert_with(|| example.clone());
        }
    }
    // A race for a narrow scope takes the place of any other, so only the first of those is passed on.
    let mut has_narrow_race = false;
    for remark in all_firsts.iter().flat_map(|firsts| &firsts.remarks) {
        let is_narrow = matches!(remark, Remark::Race(race) if race.out_of_scope.is_some());
        if !(is_narrow && std::mem::replace(&mut has_narrow_race, true)) {
            findings.add_remark(code, remark);
        }
    }
    let mut survey = surveys.pop()?;
    surveys.into_iter().for_each(|other| survey.add_all(other));
    survey.first = all_firsts.iter().find_map(|firsts| firsts.stray_value);
    Some(survey)
}
