//! Looks among all states within the bounds for one that satisfies some formulas.
//!
//! A state is a choice for each register and each location. Choices that the formulas cannot tell
//! apart count once, and formulas with no part in common are satisfied one after the other.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::Bounds;
use super::formula::{Aspect, Fact, Facts, decide};
use super::histories::{Step, changes};
use crate::budget::{Budget, Stop, deeper};
use crate::futures::{Act, History};
use crate::lang::{Cell, Expr, Register, Value};

/// Past this many levels the caches start afresh.
const MAX_CACHED: usize = 1 << 12;

/// The parts of a state that matter. The others may be anything.
#[derive(Clone, Debug, Default)]
pub struct Counterexample {
    pub registers: BTreeMap<Register, Value>,
    pub memory: BTreeMap<Cell, History>,
    /// The history of the step's location after it.
    pub stepped: Option<History>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Part {
    Register(Register),
    Cell(Cell),
}

#[derive(Clone)]
enum Choice {
    Value(Value),
    /// Before the step, and after it if it changes this location.
    History(History, Option<History>),
}

/// The choices for one part that differ in these variables.
struct Level {
    part: Part,
    variables: Vec<usize>,
    choices: Vec<(Vec<Value>, Choice)>,
}

pub struct StateFinder<'a> {
    bounds: &'a Bounds,
    facts: &'a Facts,
    threads: usize,
    budget: &'a Budget,
    histories: FxHashMap<(Cell, Vec<Aspect>, Step), Rc<[Choice]>>,
    levels: FxHashMap<(Vec<usize>, Step), Rc<Level>>,
}

impl<'a> StateFinder<'a> {
    pub fn new(bounds: &'a Bounds, facts: &'a Facts, threads: usize, budget: &'a Budget) -> Self {
        let (histories, levels) = Default::default();
        StateFinder { bounds, facts, threads, budget, histories, levels }
    }

    fn part(&self, variable: usize) -> Part {
        match self.facts.all[variable / 2] {
            Fact::Register(register) => Part::Register(register),
            Fact::Memory(cell, _) => Part::Cell(cell),
        }
    }

    /// A state in which the step can be taken, and no formula is 0.
    pub fn satisfy(
        &mut self,
        formulas: &[&Expr],
        step: Step,
    ) -> Result<Option<Counterexample>, Stop> {
        let mut known = vec![None; 2 * self.facts.all.len()];
        if formulas.iter().any(|formula| decide(formula, &known) == Some(0)) {
            return Ok(None);
        }
        let mut uses = BTreeMap::<Part, (BTreeSet<usize>, Vec<&Expr>)>::new();
        let mut parts_of = Vec::new();
        for formula in formulas {
            self.budget.step()?;
            let mut parts = BTreeSet::new();
            formula.for_each_variable(&mut |variable| {
                let (variables, users) = uses.entry(self.part(variable)).or_default();
                variables.insert(variable);
                users.extend(parts.insert(self.part(variable)).then_some(*formula));
            });
            parts_of.push(parts);
        }
        let mut found = Counterexample::default();
        while !parts_of.is_empty() {
            let mut levels = Vec::new();
            for part in take_connected(&mut parts_of) {
                let (variables, users) = &uses[&part];
                levels.push((self.level(part, variables, step)?, &users[..]));
            }
            if !self.choose(&levels, &mut known, &mut found)? {
                return Ok(None);
            }
        }
        if let Some((_, act)) = step.filter(|(_, act)| !found.memory.contains_key(&act.cell)) {
            found.add(Part::Cell(act.cell), self.histories(act.cell, &[], step)?[0].clone());
        }
        Ok(Some(found))
    }

    fn choose(
        &self,
        levels: &[(Rc<Level>, &[&Expr])],
        known: &mut [Option<Value>],
        found: &mut Counterexample,
    ) -> Result<bool, Stop> {
        let Some(((level, users), rest)) = levels.split_first() else { return Ok(true) };
        for (values, choice) in &level.choices {
            self.budget.step()?;
            level.variables.iter().zip(values).for_each(|(at, value)| known[*at] = Some(*value));
            if users.iter().all(|formula| decide(formula, known) != Some(0))
                && deeper(|| self.choose(rest, known, found))?
            {
                found.add(level.part, choice.clone());
                return Ok(true);
            }
        }
        level.variables.iter().for_each(|at| known[*at] = None);
        Ok(false)
    }

    fn level(
        &mut self,
        part: Part,
        variables: &BTreeSet<usize>,
        step: Step,
    ) -> Result<Rc<Level>, Stop> {
        if self.levels.len() > MAX_CACHED {
            (self.histories, self.levels) = Default::default();
        }
        let step = step.filter(|(_, act)| part == Part::Cell(act.cell));
        let key = (Vec::from_iter(variables.iter().copied()), step);
        if let Some(level) = self.levels.get(&key) {
            return Ok(Rc::clone(level));
        }
        let all = match part {
            Part::Register(id) => {
                self.bounds.registers[id].iter().map(|v| Choice::Value(*v)).collect()
            }
            Part::Cell(cell) => self.histories(cell, &key.0, step)?,
        };
        let mut seen = FxHashSet::default();
        let choices = all.iter().filter_map(|choice| {
            let values = self.values(&key.0, choice);
            seen.insert(values.clone()).then(|| (values, choice.clone()))
        });
        let level = Rc::new(Level { part, variables: key.0.clone(), choices: choices.collect() });
        self.levels.insert(key, Rc::clone(&level));
        Ok(level)
    }

    fn values(&self, variables: &[usize], choice: &Choice) -> Vec<Value> {
        let value = |variable: &usize| match (choice, self.facts.all[variable / 2]) {
            (Choice::Value(value), _) => *value,
            (Choice::History(before, after), Fact::Memory(_, aspect)) => {
                aspect.of(after.as_ref().filter(|_| variable % 2 == 1).unwrap_or(before))
            }
            (Choice::History(..), Fact::Register(_)) => unreachable!("a register has no history"),
        };
        variables.iter().map(value).collect()
    }

    fn histories(
        &mut self,
        cell: Cell,
        variables: &[usize],
        step: Step,
    ) -> Result<Rc<[Choice]>, Stop> {
        let aspects = variables.iter().filter_map(|variable| match self.facts.all[variable / 2] {
            Fact::Memory(_, aspect) => Some(aspect),
            Fact::Register(_) => None,
        });
        let mut aspects = Vec::from_iter(aspects);
        aspects.dedup();
        // Memory does not know one statement from another.
        let key = (cell, aspects, step.map(|(thread, act)| (thread, Act { site: 0, ..act })));
        if !self.histories.contains_key(&key) {
            let all = changes(&self.bounds.cells[&cell], &key.1, self.threads, step, self.budget)?;
            let all = all.into_iter().map(|(before, after)| Choice::History(before, after));
            self.histories.insert(key.clone(), all.collect());
        }
        Ok(Rc::clone(&self.histories[&key]))
    }
}

/// Removes the first formula and all that share parts with it, directly or not. Returns their parts.
fn take_connected(formulas: &mut Vec<BTreeSet<Part>>) -> Vec<Part> {
    let mut parts = Vec::from_iter(formulas.remove(0));
    loop {
        let is_new = |part: &&Part| !parts.contains(part);
        formulas.retain(|own| own.iter().any(|part| is_new(&part)));
        // A formula that is nearly decided prunes soonest.
        let touching = formulas.iter().filter(|own| !own.iter().all(|part| is_new(&part)));
        let Some(nearest) = touching.min_by_key(|own| own.iter().filter(is_new).count()) else {
            return parts;
        };
        let more = Vec::from_iter(nearest.iter().filter(is_new).copied());
        parts.extend(more);
    }
}

impl Counterexample {
    fn add(&mut self, part: Part, choice: Choice) {
        match (part, choice) {
            (Part::Register(id), Choice::Value(value)) => drop(self.registers.insert(id, value)),
            (Part::Cell(cell), Choice::History(before, after)) => {
                self.memory.insert(cell, before);
                self.stepped = after.or(self.stepped.take());
            }
            _ => unreachable!("registers have values, and cells histories"),
        }
    }
}
