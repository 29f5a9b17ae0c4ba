//! The obligations of Lemma 8.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::formula::{Aspect, Fact, Facts, decide};
use super::moves::{Move, clauses_at};
use super::search::{Counterexample, StateFinder};
use crate::budget::{Budget, Stop};
use crate::futures::{Act, Machine};
use crate::lang::{Attachment, Cell, Expr, Observable, Outline, Register, UnaryOp, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Initial,
    Local,
    Interference,
    Final,
}

/// A thread and one of its stages.
type At = (usize, usize);

#[derive(Clone, Debug)]
pub struct Failure {
    pub condition: Condition,
    /// The futures whose assertions were assumed. The thread that steps comes first.
    pub stages: Vec<At>,
    pub assumed: Vec<usize>,
    /// With the registers that it sets.
    pub step: Option<(Act, Vec<(Register, Value)>)>,
    /// The clause that does not follow.
    pub goal: usize,
    pub state: Counterexample,
}

pub struct Checked {
    pub bounds: Bounds,
    /// Futures with the same clauses share their obligations.
    pub obligations: BTreeMap<Condition, usize>,
    /// The first of each clause that has one.
    pub failures: Vec<Failure>,
    /// The clauses that are attached to no future.
    pub idle: Vec<usize>,
}

/// A step between two assertions.
struct Triple {
    from: usize,
    step: Move,
    before: Vec<usize>,
    after: Vec<usize>,
}

struct Checker<'a> {
    machine: &'a Machine<'a>,
    facts: &'a Facts,
    /// The conjuncts of each clause.
    formulas: &'a [Vec<Expr>],
    search: StateFinder<'a>,
    budget: &'a Budget,
    obligations: BTreeMap<Condition, usize>,
    failures: Vec<Failure>,
}

/// No register may belong to two threads. `numbers` has each site's step.
pub fn check(
    machine: &Machine<'_>,
    outline: &Outline,
    numbers: &[usize],
    range: &BTreeSet<Value>,
    budget: &Budget,
) -> Result<Checked, Stop> {
    let (bounds, mut facts) = (Bounds::new(machine, outline, range), Facts::default());
    let formulas = facts.translate(outline, &bounds)?;
    let (mut clauses, mut triples) = (Vec::new(), Vec::new());
    for (thread, stages) in machine.stages.iter().enumerate() {
        let own = stages
            .iter()
            .map(|stage| budget.step().map(|()| clauses_at(outline, numbers, thread, stage)));
        let own: Vec<Vec<usize>> = own.collect::<Result<_, _>>()?;
        triples.push(distinct_triples(machine, thread, &own, &mut facts, budget)?);
        clauses.push(own);
    }
    let search = StateFinder::new(&bounds, &facts, machine.stages.len(), budget);
    let (obligations, failures) = Default::default();
    let (facts, formulas) = (&facts, &formulas[..]);
    let mut checker = Checker { machine, facts, formulas, search, budget, obligations, failures };
    checker.initial(&attached(outline, |own| matches!(own, Attachment::Pre)), &clauses)?;
    checker.steps(&triples, &clauses)?;
    checker.last(&attached(outline, |own| matches!(own, Attachment::Post)), &clauses)?;
    let Checker { obligations, failures, .. } = checker;
    let used = BTreeSet::from_iter(clauses.iter().flatten().flatten());
    let mut idle = attached(outline, |own| matches!(own, Attachment::Thread(..)));
    idle.retain(|clause| !used.contains(clause));
    Ok(Checked { bounds, obligations, failures, idle })
}

fn attached(outline: &Outline, is_wanted: impl Fn(&Attachment) -> bool) -> Vec<usize> {
    (0..outline.clauses.len()).filter(|id| is_wanted(&outline.clauses[*id].attachment)).collect()
}

fn distinct_triples(
    machine: &Machine<'_>,
    thread: usize,
    clauses: &[Vec<usize>],
    facts: &mut Facts,
    budget: &Budget,
) -> Result<Vec<Triple>, Stop> {
    let (mut triples, mut guards) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
    for (from, stage) in machine.stages[thread].iter().enumerate() {
        for &(act, to) in &stage.steps {
            budget.step()?;
            let step = Move::new(machine, facts, (thread, stage), (act, to));
            let (before, after) = (&clauses[from], &clauses[to]);
            let known = guards.entry((before, after, act, step.updates.clone())).or_default();
            if !known.contains(&step.guards) {
                known.push(step.guards.clone());
                triples.push(Triple { from, step, before: before.clone(), after: after.clone() });
            }
        }
    }
    Ok(triples)
}

/// Each assertion of these stages once, with the first stage that has it.
fn distinct(clauses: &[Vec<usize>], stages: impl Iterator<Item = usize>) -> Vec<(usize, &[usize])> {
    let mut seen = BTreeSet::new();
    stages.map(|at| (at, &clauses[at][..])).filter(|(_, own)| seen.insert(*own)).collect()
}

impl Checker<'_> {
    /// `Init ⇒ X` and `X ⇒ I_t(F_t)`. Without a precondition, `X` is `Init`.
    fn initial(&mut self, pre: &[usize], clauses: &[Vec<Vec<usize>>]) -> Result<(), Stop> {
        let starts = clauses.iter().map(|own| &own[0][..]);
        if pre.is_empty() {
            starts.for_each(|goals| self.initially(goals));
            return Ok(());
        }
        self.initially(pre);
        starts
            .into_iter()
            .try_for_each(|goals| self.oblige(Condition::Initial, &[], pre, None, goals))
    }

    fn initially(&mut self, goals: &[usize]) {
        let (machine, start) = (self.machine, self.machine.initial());
        *self.obligations.entry(Condition::Initial).or_default() += 1;
        for &goal in goals {
            let mut state = Counterexample::default();
            let mut value = |variable: usize| match self.facts.all[variable / 2] {
                Fact::Register(id) => {
                    *state.registers.entry(id).or_insert(machine.register(&start, id))
                }
                Fact::Memory(cell, aspect) => {
                    aspect.of(state.memory.entry(cell).or_insert(machine.initial_history(cell)))
                }
            };
            if self.formulas[goal]
                .iter()
                .any(|part| part.substitute(&mut |at| Expr::Const(value(at))).evaluate(&[]) == 0)
            {
                let (condition, stages, assumed) = (Condition::Initial, Vec::new(), Vec::new());
                self.failures.push(Failure { condition, stages, assumed, step: None, goal, state });
            }
        }
    }

    /// Local correctness, and Def. 18.
    fn steps(&mut self, triples: &[Vec<Triple>], clauses: &[Vec<Vec<usize>>]) -> Result<(), Stop> {
        for Triple { from, step, before, after } in triples.iter().flatten() {
            self.oblige(Condition::Local, &[(step.thread, *from)], before, Some(step), after)?;
        }
        for (other, own) in clauses.iter().enumerate() {
            for (stage, kept) in distinct(own, 0..own.len()) {
                let foreign = triples.iter().flatten().filter(|triple| triple.step.thread != other);
                for Triple { from, step, before, .. } in foreign {
                    let (stages, both) = ([(step.thread, *from), (other, stage)], [before, kept]);
                    self.oblige(
                        Condition::Interference,
                        &stages,
                        &both.concat(),
                        Some(step),
                        kept,
                    )?;
                }
            }
        }
        Ok(())
    }

    /// `∀t. I_t(∅) ⇒ Y`, for each way that the threads can end.
    fn last(&mut self, post: &[usize], clauses: &[Vec<Vec<usize>>]) -> Result<(), Stop> {
        let ends = Vec::from_iter(clauses.iter().zip(&self.machine.stages).map(|(own, stages)| {
            distinct(own, (0..stages.len()).filter(|at| stages[*at].is_final))
        }));
        let count = ends.iter().fold(1, |count: usize, own| count.saturating_mul(own.len()));
        for mut number in 0..count {
            let (mut stages, mut assumed) = (Vec::new(), Vec::new());
            for (thread, own) in ends.iter().enumerate() {
                let (stage, clauses) = own[number % own.len()];
                number /= own.len();
                stages.push((thread, stage));
                assumed.extend(clauses);
            }
            self.oblige(Condition::Final, &stages, &assumed, None, post)?;
        }
        Ok(())
    }

    /// `{assumed} step {goals}`, or without a step an implication.
    fn oblige(
        &mut self,
        condition: Condition,
        stages: &[At],
        assumed: &[usize],
        step: Option<&Move>,
        goals: &[usize],
    ) -> Result<(), Stop> {
        self.budget.step()?;
        *self.obligations.entry(condition).or_default() += 1;
        for &goal in goals {
            if self.failures.iter().all(|failure| failure.goal != goal)
                && let Some(state) = self.refute(assumed, step, goal)?
            {
                let (stages, assumed) = (stages.to_vec(), assumed.to_vec());
                let step = step.map(|step| (step.act, step.updates.clone()));
                self.failures.push(Failure { condition, stages, assumed, step, goal, state });
            }
        }
        Ok(())
    }

    fn refute(
        &mut self,
        assumed: &[usize],
        step: Option<&Move>,
        goal: usize,
    ) -> Result<Option<Counterexample>, Stop> {
        let is_kept = |part: &Expr| {
            assumed.contains(&goal) && !step.is_some_and(|step| step.affects(part, self.facts))
        };
        let open = Vec::from_iter(self.formulas[goal].iter().filter(|part| !is_kept(part)));
        if open.is_empty() {
            return Ok(None);
        }
        let premises = assumed.iter().flat_map(|clause| &self.formulas[*clause]);
        let premises = Vec::from_iter(premises.chain(step.iter().flat_map(|step| &step.guards)));
        for part in open {
            self.budget.step()?;
            let wanted = step.map_or(part.clone(), |step| step.afterwards(part, self.facts));
            if premises.contains(&&wanted) {
                continue;
            }
            let broken = Expr::unary(UnaryOp::Not, wanted);
            let formulas = [&[&broken], &premises[..]].concat();
            let found = self.search.satisfy(&formulas, step.map(|step| (step.thread, step.act)))?;
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

/// The first of so many final states in which a postcondition is false, whatever else the threads can
/// observe; and that clause.
pub fn refuted_by(
    outline: &Outline,
    bounds: &Bounds,
    states: usize,
    value: impl Fn(usize, Observable) -> Value,
    budget: &Budget,
) -> Result<Option<(usize, usize)>, Stop> {
    let mut facts = Facts::default();
    let formulas = facts.translate(outline, bounds)?;
    let post = attached(outline, |own| matches!(own, Attachment::Post));
    for state in 0..states {
        budget.step()?;
        let last = |cell: Cell| value(state, Observable::Cell(cell));
        let known = facts.all.iter().map(|fact| match *fact {
            Fact::Register(register) => Some(value(state, Observable::Register(register))),
            Fact::Memory(cell, Aspect::Last) => Some(last(cell)),
            Fact::Memory(cell, Aspect::Observable(_, seen)) => (seen == last(cell)).then_some(1),
            Fact::Memory(_, Aspect::Current(_)) => None,
        });
        let known = Vec::from_iter(known.flat_map(|before| [before, None]));
        let is_false = |id: &&usize| formulas[**id].iter().any(|e| decide(e, &known) == Some(0));
        if let Some(clause) = post.iter().find(is_false) {
            return Ok(Some((state, *clause)));
        }
    }
    Ok(None)
}
