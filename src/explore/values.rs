//! The values that a read on a load-buffering cycle may guess.
//!
//! A written value comes from a world whose reads return local or already grounded values. So it
//! is enough to close "what can be written, given what can be read" once for each write. That is
//! done once for the whole program where it stays small. Where arithmetic makes it grow, it is done
//! at each guess instead, from the writes that exist by then.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::machine::Machine;
use super::supply::Waiting;
use crate::budget::{Budget, Stop, at_most};
use crate::code::{Action, Code, Op, Pc, Read, SiteId, Thread};
use crate::graph::{BitSet, Execution, Kind};
use crate::lang::{Cell, RegionKind, Value};

/// The whole-program closure is given up past this many values for a cell, or states for an op.
const FEW_VALUES: usize = 64;
const FEW_STATES: usize = 1 << 14;
/// The search is given up past this many states for an op.
const MAX_STATES: usize = 1 << 20;

type Registers = Vec<Value>;

/// Some values for each cell.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Values(BTreeMap<Cell, BTreeSet<Value>>);

impl Values {
    fn of(&self, cell: Cell) -> impl Iterator<Item = Value> {
        self.0.get(&cell).into_iter().flatten().copied()
    }

    fn add(&mut self, cell: Cell, value: Value) {
        self.0.entry(cell).or_default().insert(value);
    }

    fn add_all(&mut self, other: Values) {
        other
            .0
            .into_iter()
            .for_each(|(cell, values)| self.0.entry(cell).or_default().extend(values));
    }
}

/// Where a search stands when all threads wait.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Outlook {
    existing: Values,
    /// The sites that may still run, less the waiting reads.
    ahead: BitSet,
}

impl Outlook {
    pub fn new(
        code: &Code<'_>,
        waiting: &[Waiting],
        machine: &Machine<'_>,
        execution: &Execution<'_>,
    ) -> Self {
        let mut existing = Values::default();
        for label in
            execution.present().iter().map(|id| execution.label(id)).filter(|l| l.is_write())
        {
            existing.add(label.cell, label.value);
        }
        let may_run = |id: &SiteId| machine.may_reach(code.sites[*id].strand, code.sites[*id].pc);
        let mut ahead = BitSet::of(code.sites.len(), (0..code.sites.len()).filter(may_run));
        waiting.iter().for_each(|read| ahead.remove(read.site));
        Outlook { existing, ahead }
    }
}

pub(super) struct Inference<'a> {
    pub code: &'a Code<'a>,
    /// What any location but a lock may hold besides.
    pub extra: Vec<Value>,
    pub budget: &'a Budget,
}

impl Inference<'_> {
    /// What a write may give `cell`, when the program's writes give `values`.
    pub fn guesses(&self, values: &Values, cell: Cell) -> BTreeSet<Value> {
        let is_lock = self.code.program.regions[cell.region].kind == RegionKind::Lock;
        values.of(cell).chain(self.extra.iter().copied().filter(|_| !is_lock)).collect()
    }

    /// What a read of `cell` may return.
    fn readable(&self, values: &Values, cell: Cell) -> BTreeSet<Value> {
        let mut readable = self.guesses(values, cell);
        readable.insert(self.code.program.initial_value(cell));
        readable
    }

    pub fn is_readable(&self, values: &Values, cell: Cell, value: Value) -> bool {
        values.0.get(&cell).is_some_and(|values| values.contains(&value))
            || self.code.program.initial_value(cell) == value
            || self.extra.contains(&value)
    }

    /// All that the program can write, unless that is much.
    pub fn whole_program(&self) -> Result<Option<Values>, Stop> {
        let writes = self.code.sites.iter().filter(|site| site.kind() == Kind::Write).count();
        let closed = self.close(writes, |thread, known| {
            let written = self.run(thread, FEW_STATES, &|cell, _| self.readable(known, cell))?;
            written
                .0
                .values()
                .try_for_each(|values| at_most(FEW_VALUES, "values", values.len()))?;
            Ok(written)
        });
        match closed {
            Err(Stop::TooLarge { .. }) => Ok(None),
            closed => closed.map(Some),
        }
    }

    /// All that can be written before any of the waiting reads is grounded. So the first of them to
    /// be grounded gets one of these values. A new value enters a thread only by some other read.
    pub fn before_any_waiting(&self, outlook: &Outlook) -> Result<Values, Stop> {
        let sites = &self.code.sites;
        let ahead = |kind| outlook.ahead.iter().filter(move |id| sites[*id].kind() == kind);
        let may_be_new = |thread: &Thread, cell| {
            let accessing = |kind| ahead(kind).filter(move |id| sites[*id].may_access(cell));
            accessing(Kind::Read).filter(|read| thread.sites.contains(read)).any(|read| {
                accessing(Kind::Write).any(|write| self.code.concurrent.contains(read, write))
            })
        };
        self.close(ahead(Kind::Write).count(), |thread, known| {
            self.run(thread, MAX_STATES, &|cell, own| {
                let mut values = self.readable(&outlook.existing, cell);
                values.extend(own.of(cell));
                if may_be_new(thread, cell) {
                    values.extend(known.of(cell));
                }
                values
            })
        })
    }

    /// Repeats `round` for every thread, on the values known after the round before.
    fn close(
        &self,
        rounds: usize,
        round: impl Fn(&Thread, &Values) -> Result<Values, Stop>,
    ) -> Result<Values, Stop> {
        let mut known = Values::default();
        for _ in 0..rounds {
            let mut next = known.clone();
            for thread in &self.code.threads {
                next.add_all(round(thread, &known)?);
            }
            if next == known {
                break;
            }
            known = next;
        }
        Ok(known)
    }

    /// What the thread writes on all paths, merging those that agree on the live registers.
    /// `readable` is told what the thread has written earlier in its text.
    fn run(
        &self,
        thread: &Thread,
        limit: usize,
        readable: &dyn Fn(Cell, &Values) -> BTreeSet<Value>,
    ) -> Result<Values, Stop> {
        let mut written = Values::default();
        let mut frontier =
            Frontier { code: self.code, budget: self.budget, limit, states: BTreeMap::new() };
        frontier.add(thread.entry, vec![0; thread.registers.len()])?;
        while let Some((pc, states)) = frontier.states.pop_first() {
            let mut choices = BTreeMap::new();
            for mut registers in states {
                let next = match &self.code.ops[pc] {
                    Op::Assign { slot, value } => {
                        registers[*slot] = value.evaluate(&registers);
                        pc + 1
                    }
                    Op::Access(site) => match &self.code.sites[*site].action {
                        Action::Read(read) => {
                            let cell = read.address.evaluate(&registers);
                            let values =
                                choices.entry(cell).or_insert_with(|| readable(cell, &written));
                            frontier.add_readings(pc + 1, read, values, &registers)?;
                            continue;
                        }
                        Action::Write(write) => {
                            written.add(
                                write.address.evaluate(&registers),
                                write.value.evaluate(&registers),
                            );
                            pc + 1
                        }
                        Action::Fence => pc + 1,
                    },
                    Op::Branch { condition, otherwise } if condition.evaluate(&registers) == 0 => {
                        *otherwise
                    }
                    Op::Jump(target) => *target,
                    Op::Save { end } => {
                        frontier.add(end + 1, registers.clone())?;
                        pc + 1
                    }
                    Op::Halt(_) | Op::End { drops_state: true } => continue,
                    Op::End { .. } if pc == thread.end => continue,
                    Op::Branch { .. } | Op::Fork { .. } | Op::End { .. } => pc + 1,
                };
                frontier.add(next, registers)?;
            }
        }
        Ok(written)
    }
}

/// The register states that wait at each op.
struct Frontier<'a> {
    code: &'a Code<'a>,
    budget: &'a Budget,
    limit: usize,
    states: BTreeMap<Pc, FxHashSet<Registers>>,
}

impl Frontier<'_> {
    fn add(&mut self, pc: Pc, mut registers: Registers) -> Result<(), Stop> {
        self.budget.step()?;
        for (slot, value) in registers.iter_mut().enumerate() {
            if !self.code.live[pc].contains(slot) {
                *value = 0;
            }
        }
        let states = self.states.entry(pc).or_default();
        states.insert(registers);
        at_most(self.limit, "combinations of values for one thread's reads", states.len())
    }

    fn add_readings(
        &mut self,
        pc: Pc,
        read: &Read,
        values: &BTreeSet<Value>,
        before: &[Value],
    ) -> Result<(), Stop> {
        for reading in values.iter().flat_map(|value| read.readings(*value, before)) {
            let mut registers = before.to_vec();
            registers[read.slot] = reading.value;
            if let Some(comparison) = &read.comparison {
                registers[comparison.succeeded] = Value::from(reading.writes);
            }
            self.add(pc, registers)?;
        }
        Ok(())
    }
}
