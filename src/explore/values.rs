//! What threads can write, given what they can read.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use crate::budget::{Budget, Stop, at_most};
use crate::code::{
    Action, Cause, Code, ForkKind, Op, Pc, Read, Reading, Site, SiteId, Slot, Thread,
};
use crate::graph::{BitSet, Label};
use crate::lang::{Cell, Expr, Span, Value};

/// For the states at one op.
const MAX_BYTES: usize = 1 << 29;

/// Some values for each cell.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Values(BTreeMap<Cell, BTreeSet<Value>>);

impl Values {
    pub fn of(&self, cell: Cell) -> impl Iterator<Item = Value> {
        self.0.get(&cell).into_iter().flatten().copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Cell, Value)> {
        self.0.iter().flat_map(|(cell, values)| values.iter().map(|value| (*cell, *value)))
    }

    pub fn has(&self, (cell, value): (Cell, Value)) -> bool {
        self.0.get(&cell).is_some_and(|values| values.contains(&value))
    }

    pub fn add(&mut self, cell: Cell, value: Value) {
        self.0.entry(cell).or_default().insert(value);
    }

    pub fn add_all(&mut self, other: &Values) {
        other.0.iter().for_each(|(cell, values)| self.0.entry(*cell).or_default().extend(values));
    }

    pub fn keep_only(&mut self, other: &Values) {
        self.0.retain(|cell, values| {
            values.retain(|value| other.has((*cell, *value)));
            !values.is_empty()
        });
    }

    pub fn most_for_a_cell(&self) -> usize {
        self.0.values().map(BTreeSet::len).max().unwrap_or(0)
    }
}

/// How a read turns out on all paths.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Given {
    value: Value,
    is_spurious: bool,
}

impl Given {
    pub fn of(read: &Label) -> Given {
        Given { value: read.value, is_spurious: read.spurious }
    }

    pub fn plain(value: Value) -> Given {
        Given { value, is_spurious: false }
    }
}

/// A way to take every path through a thread.
pub(super) struct Paths<'a> {
    pub code: &'a Code<'a>,
    pub budget: &'a Budget,
    /// How many different states may reach one op.
    pub limit: usize,
    /// Whether a read may also return what its own path has written.
    pub reads_own_writes: bool,
    /// Whether a path may take either side of any branch.
    pub ignores_conditions: bool,
    /// The writes that are asked for, unless all are.
    pub counted: Option<BitSet>,
    /// If set, the write of a read-modify-write counts only if it has read such a value,
    /// or one that an earlier write that counts has.
    pub updatable: Option<&'a dyn Fn(Cell, Value) -> bool>,
    /// A loop at which some path was cut.
    pub cut_loop: Option<Span>,
    /// Where paths have stopped after an idle turn.
    pub idle_halts: BTreeSet<Pc>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    registers: SmallVec<[Value; 8]>,
    /// The slots that hold any one of some values, sorted. A value is chosen only when it is used,
    /// so that reads which are used one by one do not multiply.
    open: Vec<(Slot, Rc<[Value]>)>,
    /// What the path has written to cells that it may still read, sorted.
    written: Vec<(Cell, Value)>,
    /// The end of the C operand that the path runs by itself.
    stops_at: Option<Pc>,
    /// It is between the halves of a read-modify-write whose write does not count.
    is_uncounted: bool,
}

impl State {
    fn take_open(&mut self, slot: Slot) -> Option<Rc<[Value]>> {
        let index = self.open.iter().position(|open| open.0 == slot)?;
        Some(self.open.remove(index).1)
    }

    fn set(&mut self, slot: Slot, value: Value) {
        self.take_open(slot);
        self.registers[slot] = value;
    }

    fn after(&self, read: &Read, reading: Reading) -> State {
        let mut state = self.clone();
        state.set(read.slot, reading.value);
        read.comparison.iter().for_each(|own| state.set(own.succeeded, reading.writes.into()));
        state
    }

    fn leave_open(&mut self, slot: Slot, values: Rc<[Value]>) {
        self.set(slot, 0);
        self.open.insert(self.open.partition_point(|open| open.0 < slot), (slot, values));
    }
}

/// The states that have reached each op. Jumps go forward, so the first op has all of its states.
type Frontier = BTreeMap<Pc, FxHashSet<State>>;

impl<'a> Paths<'a> {
    pub fn new(code: &'a Code<'a>, budget: &'a Budget, limit: usize) -> Self {
        Paths {
            code,
            budget,
            limit,
            reads_own_writes: false,
            ignores_conditions: false,
            counted: None,
            updatable: None,
            cut_loop: None,
            idle_halts: BTreeSet::new(),
        }
    }

    /// What the thread can write when a read returns the initial value or one that is `readable`.
    pub fn writes(
        &mut self,
        thread: &Thread,
        readable: impl Fn(Cell) -> BTreeSet<Value>,
    ) -> Result<Values, Stop> {
        self.writes_after(thread, |_| None, readable)
    }

    /// The same once some reads have been `made`, with their values.
    pub fn writes_after(
        &mut self,
        thread: &Thread,
        made: impl Fn(SiteId) -> Option<Given>,
        readable: impl Fn(Cell) -> BTreeSet<Value>,
    ) -> Result<Values, Stop> {
        let (code, mut written, mut frontier) = (self.code, Values::default(), Frontier::new());
        let start = State {
            registers: smallvec![0; thread.registers.len()],
            open: Vec::new(),
            written: Vec::new(),
            stops_at: None,
            is_uncounted: false,
        };
        self.add(&mut frontier, thread.entry, start)?;
        let mut choices = BTreeMap::new();
        while let Some((pc, states)) = frontier.pop_first() {
            let later_reads = || code.reads_of(thread).filter(|site| site.pc > pc);
            let is_ignored = self.ignores_conditions && matches!(code.ops[pc], Op::Branch { .. });
            let used = if is_ignored { SmallVec::new() } else { code.slots_used(pc) };
            for mut state in states {
                if let Op::Assign { slot, value: Expr::Var(from) } = code.ops[pc]
                    && !code.live[pc + 1].contains(from)
                    && let Some(values) = state.take_open(from)
                {
                    state.leave_open(slot, values);
                    self.add(&mut frontier, pc + 1, state)?;
                    continue;
                }
                if let Some((slot, values)) =
                    used.iter().find_map(|slot| Some((*slot, state.take_open(*slot)?)))
                {
                    for value in values.iter() {
                        state.registers[slot] = *value;
                        self.add(&mut frontier, pc, state.clone())?;
                    }
                    continue;
                }
                let next = match &code.ops[pc] {
                    Op::Assign { slot, value } => {
                        state.set(*slot, value.evaluate(&state.registers));
                        pc + 1
                    }
                    Op::Access(site) => match &code.sites[*site].action {
                        Action::Read(read) => {
                            let cell = read.address.evaluate(&state.registers);
                            let values = choices.entry(cell).or_insert_with(|| {
                                with_values(readable(cell), [code.program.initial_value(cell)])
                            });
                            let at = (thread, pc, read, cell);
                            for next in self.read(at, state, (values, made(*site)), &written) {
                                self.add(&mut frontier, pc + 1, next)?;
                            }
                            continue;
                        }
                        Action::Write(write) => {
                            let own = (
                                write.address.evaluate(&state.registers),
                                write.value.evaluate(&state.registers),
                            );
                            if !std::mem::take(&mut state.is_uncounted)
                                && self.counted.as_ref().is_none_or(|sites| sites.contains(*site))
                            {
                                written.add(own.0, own.1);
                            }
                            if self.reads_own_writes
                                && later_reads().any(|site| site.may_access(own.0))
                                && let Err(index) = state.written.binary_search(&own)
                            {
                                state.written.insert(index, own);
                            }
                            pc + 1
                        }
                        Action::Fence => pc + 1,
                    },
                    Op::Branch { otherwise, .. } if self.ignores_conditions => {
                        self.add(&mut frontier, *otherwise, state.clone())?;
                        pc + 1
                    }
                    Op::Branch { condition, otherwise }
                        if condition.evaluate(&state.registers) == 0 =>
                    {
                        *otherwise
                    }
                    Op::Jump(target) => *target,
                    Op::Save { end } => {
                        self.add(&mut frontier, end + 1, state.clone())?;
                        pc + 1
                    }
                    Op::Halt(halt) => {
                        let is_cut = halt.cause == Cause::Cut && !self.ignores_conditions;
                        self.cut_loop = self.cut_loop.or(is_cut.then_some(halt.span));
                        self.idle_halts.extend((halt.cause == Cause::Idle).then_some(pc));
                        continue;
                    }
                    // The other operands run even if one halts.
                    Op::Fork { strands, join, kind: ForkKind::Operands }
                        if code.ops[pc..*join].iter().any(|op| matches!(op, Op::Halt(_))) =>
                    {
                        for entry in strands.iter().skip(1).map(|id| code.strands[*id].entry) {
                            let stops_at = Some(code.end_of_strand(entry));
                            self.add(&mut frontier, entry, State { stops_at, ..state.clone() })?;
                        }
                        pc + 1
                    }
                    Op::End { drops_state }
                        if *drops_state || pc == state.stops_at.unwrap_or(thread.end) =>
                    {
                        continue;
                    }
                    Op::Branch { .. } | Op::Fork { .. } | Op::End { .. } => pc + 1,
                };
                self.add(&mut frontier, next, state)?;
            }
        }
        Ok(written)
    }

    /// The states after a read that gets what is `given`, or else one of `values` or of its path's writes.
    fn read(
        &self,
        (thread, pc, read, cell): (&Thread, Pc, &Read, Cell),
        mut state: State,
        (values, given): (&Rc<[Value]>, Option<Given>),
        counted: &Values,
    ) -> SmallVec<[State; 1]> {
        let own = state.written.iter().filter(|own| own.0 == cell).map(|own| own.1);
        let values = match given {
            Some(given) => Rc::from([given.value]),
            None if own.clone().all(|value| values.contains(&value)) => Rc::clone(values),
            None => with_values(values.iter().copied().collect(), own),
        };
        let reads = || self.code.reads_of(thread);
        state.written.retain(|own| reads().any(|site| site.pc > pc && site.may_access(own.0)));
        let updatable = self.updatable.filter(|_| read.exclusive && given.is_none());
        if read.comparison.is_none() && updatable.is_none() {
            state.leave_open(read.slot, values);
            return smallvec![state];
        }
        let counts =
            |value| updatable.is_none_or(|is| is(cell, value) || counted.has((cell, value)));
        // Where a thread reads a cell only to update it, no event of its own has any other value.
        let always_writes = |site: &Site| matches!(&site.action, Action::Read(own) if own.exclusive && own.comparison.is_none());
        let only_updates = values.iter().any(|value| counts(*value))
            && reads().filter(|site| site.may_access(cell)).all(always_writes);
        let values = values.iter().filter(|value| !only_updates || counts(**value));
        let readings = values.flat_map(|value| read.readings(*value, &state.registers));
        let readings = readings.filter(|own| given.is_none_or(|it| it.is_spurious == own.spurious));
        let after = |reading: Reading| State {
            is_uncounted: reading.writes && !counts(reading.value),
            ..state.after(read, reading)
        };
        readings.map(after).collect()
    }

    /// States that agree on the live registers become one.
    fn add(&self, frontier: &mut Frontier, pc: Pc, mut state: State) -> Result<(), Stop> {
        self.budget.step()?;
        for (slot, value) in state.registers.iter_mut().enumerate() {
            if !self.code.live[pc].contains(slot) {
                *value = 0;
            }
        }
        state.open.retain(|(slot, _)| self.code.live[pc].contains(*slot));
        let what = "combinations of values for one thread's reads";
        let bytes = size_of::<State>()
            + size_of_val(&*state.registers)
            + size_of_val(&*state.open)
            + size_of_val(&*state.written);
        let states = frontier.entry(pc).or_default();
        states.insert(state);
        // Several ops can have states waiting, and a set that grows is there twice.
        self.budget.has_room(what, states.len(), 6 * bytes)?;
        at_most(self.limit.min(MAX_BYTES / bytes), what, states.len())
    }
}

fn with_values(mut set: BTreeSet<Value>, more: impl IntoIterator<Item = Value>) -> Rc<[Value]> {
    set.extend(more);
    set.into_iter().collect()
}
