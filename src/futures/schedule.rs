//! FUTURE-STEP (§5.2.2), and the search for a schedule.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::act::Act;
use super::history::History;
use super::paths::Path;
use super::stages::{Stage, stages};
use crate::budget::{Budget, Stop, at_most};
use crate::code::Code;
use crate::lang::{Cell, Observable, Register, Value};
use crate::sorting::Arrange;

const MAX_CONFIGURATIONS: usize = 1 << 22;

pub struct Machine<'a> {
    pub code: &'a Code<'a>,
    pub paths: &'a [Vec<Path>],
    /// Those of each thread.
    pub stages: Vec<Vec<Stage>>,
    /// All that are accessed, in order.
    pub cells: Vec<Cell>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Configuration {
    /// One for each thread.
    pub stages: Vec<usize>,
    /// One for each of [`Machine::cells`].
    pub memory: Vec<History>,
}

/// A thread, what it does, and the result.
type Transition = (usize, Act, Configuration);

impl<'a> Machine<'a> {
    pub fn new(code: &'a Code<'a>, paths: &'a [Vec<Path>], budget: &Budget) -> Result<Self, Stop> {
        let all = paths.iter().enumerate().map(|(id, paths)| stages(code, id, paths, budget));
        let acts = paths.iter().flatten().flat_map(|path| &path.acts);
        let cells = Vec::from_iter(BTreeSet::from_iter(acts.map(|act| act.cell)));
        Ok(Machine { code, paths, stages: all.collect::<Result<_, _>>()?, cells })
    }

    pub fn initial(&self) -> Configuration {
        let memory = self.cells.iter().map(|cell| self.initial_history(*cell)).collect();
        Configuration { stages: vec![0; self.stages.len()], memory }
    }

    pub fn initial_history(&self, cell: Cell) -> History {
        History::initial(self.code.program.initial_value(cell), self.stages.len())
    }

    pub fn stage(&self, at: &Configuration, thread: usize) -> &Stage {
        &self.stages[thread][at.stages[thread]]
    }

    /// Of the threads that assigned it, the last assignment in the text counts.
    pub fn register(&self, at: &Configuration, register: Register) -> Value {
        let copies = self.code.threads.iter().enumerate().filter_map(|(id, thread)| {
            let slot = thread.registers.iter().position(|own| *own == Some(register))?;
            let registers = &self.stage(at, id).registers;
            Some((registers.origins[slot], registers.values[slot]))
        });
        copies.max().map_or(0, |(_, value)| value)
    }

    pub fn value(&self, at: &Configuration, observable: Observable) -> Value {
        match observable {
            Observable::Register(register) => self.register(at, register),
            Observable::Cell(cell) => match self.cells.binary_search(&cell) {
                Ok(location) => at.memory[location].last(),
                Err(_) => self.code.program.initial_value(cell),
            },
        }
    }

    /// Those that keep to program order come last, to be tried first.
    fn transitions(&self, from: &Configuration) -> Vec<Transition> {
        let mut found = Vec::new();
        for thread in 0..self.stages.len() {
            for &(act, stage) in &self.stage(from, thread).steps {
                let location = self.cells.partition_point(|cell| *cell < act.cell);
                for history in from.memory[location].after(thread, act) {
                    let mut next = from.clone();
                    (next.stages[thread], next.memory[location]) = (stage, history);
                    found.push((thread, act, next));
                }
            }
        }
        found.arrange_by_key(|(thread, act, _)| self.overtakes(from, *thread, *act));
        found.reverse();
        found
    }

    fn overtakes(&self, at: &Configuration, thread: usize, act: Act) -> bool {
        self.stage(at, thread).steps[0].0.site < act.site
    }

    /// The steps to a configuration that has nothing left to do, and is wanted.
    pub fn schedule(
        &self,
        is_wanted: impl Fn(&Configuration) -> bool,
        budget: &Budget,
    ) -> Result<Option<Vec<Transition>>, Stop> {
        let is_goal = |at: &Configuration| {
            (0..self.stages.len()).all(|thread| self.stage(at, thread).is_final) && is_wanted(at)
        };
        let initial = self.initial();
        if is_goal(&initial) {
            return Ok(Some(Vec::new()));
        }
        let bytes = 256 + 2 * size_of::<History>() * self.cells.len() + 16 * self.stages.len();
        let limit = MAX_CONFIGURATIONS.min((1 << 31) / bytes);
        let (mut seen, mut taken) = (FxHashSet::default(), Vec::new());
        let mut untried = vec![self.transitions(&initial)];
        while let Some(choices) = untried.last_mut() {
            budget.step()?;
            let Some(step) = choices.pop() else {
                untried.pop();
                taken.pop();
                continue;
            };
            if !seen.insert(step.2.clone()) {
                continue;
            }
            at_most(limit, "states of the machine", seen.len())?;
            budget.has_room("states of the machine", seen.len(), bytes)?;
            let has_arrived = is_goal(&step.2);
            untried.push(self.transitions(&step.2));
            taken.push(step);
            if has_arrived {
                return Ok(Some(taken));
            }
        }
        Ok(None)
    }
}
