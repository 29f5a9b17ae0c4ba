//! The values that a read on a load-buffering cycle may guess.
//!
//! A written value comes from a world whose reads return local or already grounded values. So it
//! is enough to close "what can be written, given what can be read" once for each write.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::budget::{Budget, Stop, at_most};
use crate::code::{Action, Code, Op, Pc, Read, Thread};
use crate::graph::Kind;
use crate::lang::{Cell, RegionKind, Value};

/// How many register states one op may be reached in.
const MAX_STATES: usize = 1 << 20;

type Registers = Vec<Value>;

/// For each cell, the values that writes can give it.
pub(super) struct Values<'a> {
    code: &'a Code<'a>,
    extra: Vec<Value>,
    written: BTreeMap<Cell, BTreeSet<Value>>,
}

impl<'a> Values<'a> {
    pub fn infer(code: &'a Code<'a>, extra: &[Value], budget: &Budget) -> Result<Self, Stop> {
        let mut values = Values { code, extra: extra.to_vec(), written: BTreeMap::new() };
        for _ in code.sites.iter().filter(|site| site.kind() == Kind::Write) {
            let mut written = values.written.clone();
            for thread in &code.threads {
                values.run(thread, &mut written, budget)?;
            }
            if written == values.written {
                break;
            }
            values.written = written;
        }
        Ok(values)
    }

    fn extra_for(&self, cell: Cell) -> &[Value] {
        let is_lock = self.code.program.regions[cell.region].kind == RegionKind::Lock;
        if is_lock { &[] } else { &self.extra }
    }

    /// What a write, as opposed to the initial value, may supply.
    pub fn guesses(&self, cell: Cell) -> BTreeSet<Value> {
        self.written.get(&cell).into_iter().flatten().chain(self.extra_for(cell)).copied().collect()
    }

    pub fn admit(&self, cell: Cell, value: Value) -> bool {
        self.written.get(&cell).is_some_and(|values| values.contains(&value))
            || self.code.program.initial_value(cell) == value
            || self.extra_for(cell).contains(&value)
    }

    /// Takes every path through the thread, merging those that agree on the live registers.
    fn run(
        &self,
        thread: &Thread,
        written: &mut BTreeMap<Cell, BTreeSet<Value>>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let mut frontier = Frontier { code: self.code, states: BTreeMap::new() };
        frontier.add(thread.entry, vec![0; thread.registers.len()])?;
        while let Some((pc, states)) = frontier.states.pop_first() {
            for mut registers in states {
                budget.step()?;
                let next = match &self.code.ops[pc] {
                    Op::Assign { slot, value } => {
                        registers[*slot] = value.evaluate(&registers);
                        pc + 1
                    }
                    Op::Access(site) => match &self.code.sites[*site].action {
                        Action::Read(read) => {
                            self.read(read, pc, &registers, &mut frontier)?;
                            continue;
                        }
                        Action::Write(write) => {
                            let values = written.entry(write.address.evaluate(&registers));
                            values.or_default().insert(write.value.evaluate(&registers));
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
        Ok(())
    }

    fn read(
        &self,
        read: &Read,
        pc: Pc,
        registers: &[Value],
        frontier: &mut Frontier<'_>,
    ) -> Result<(), Stop> {
        let cell = read.address.evaluate(registers);
        let initial = self.code.program.initial_value(cell);
        let values = self.guesses(cell).into_iter().chain([initial]);
        for reading in values.flat_map(|value| read.readings(value, registers)) {
            let mut registers = registers.to_vec();
            registers[read.slot] = reading.value;
            if let Some(comparison) = &read.comparison {
                registers[comparison.succeeded] = Value::from(reading.writes);
            }
            frontier.add(pc + 1, registers)?;
        }
        Ok(())
    }
}

/// The register states that wait at each op.
struct Frontier<'a> {
    code: &'a Code<'a>,
    states: BTreeMap<Pc, FxHashSet<Registers>>,
}

impl Frontier<'_> {
    fn add(&mut self, pc: Pc, mut registers: Registers) -> Result<(), Stop> {
        for (slot, value) in registers.iter_mut().enumerate() {
            if !self.code.live[pc].contains(slot) {
                *value = 0;
            }
        }
        let states = self.states.entry(pc).or_default();
        states.insert(registers);
        at_most(MAX_STATES, "combinations of values for one thread's reads", states.len())
    }
}
