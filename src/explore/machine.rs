//! Where each strand stands and what its registers hold, with undo.

use smallvec::SmallVec;

use super::cascades::Cascades;
use crate::code::{Action, Cause, Code, ForkKind, Halt, Op, Pc, SiteId, Slot, StrandId, Turn};
use crate::graph::{BitSet, LocationId};
use crate::lang::{Register, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Unborn,
    /// About to make an access. A read has turned down the location's first `declined` writes, in
    /// order of arrival and counting the initial value.
    At {
        site: SiteId,
        declined: usize,
        /// Known only once it has turned some down.
        location: LocationId,
    },
    Joining(Pc),
    Done,
    /// At a lock that it never gets.
    Blocked(SiteId),
    /// At this op.
    Halted(Pc),
}

/// What the search sorts strands by, so that it need not look at each at every step.
#[derive(Clone, Copy)]
pub(super) enum Phase {
    /// About to write, or at a fence.
    Writing,
    Reading,
    /// Blocked or halted.
    Stopped,
    Other,
}

/// The lengths of the two trails.
#[derive(Clone, Copy)]
pub(super) struct Mark(usize, usize);

pub(super) struct Machine<'a> {
    code: &'a Code<'a>,
    statuses: Vec<(Status, Phase)>,
    /// The strands in each phase.
    by_phase: [BitSet; Phase::Other as usize + 1],
    /// Where each strand's registers start in `values`.
    bases: Vec<usize>,
    values: Vec<Value>,
    /// One more than the op that last assigned each, or 0.
    assigned_at: Vec<u32>,
    /// For each of the program's registers, its copies in `values`.
    copies: Vec<SmallVec<[usize; 2]>>,
    /// The same for those that have just one.
    only_copies: Vec<Option<usize>>,
    cascades: Cascades<'a>,
    /// The strands that [`Machine::resume`] has yet to run, each with where it stands.
    runnable: Vec<(StrandId, Pc)>,
    old_statuses: Vec<(StrandId, (Status, Phase))>,
    old_values: Vec<(usize, Value, u32)>,
}

impl<'a> Machine<'a> {
    /// Runs every thread up to its first access.
    pub fn start(code: &'a Code<'a>) -> Self {
        let mut copies = vec![SmallVec::<[usize; 2]>::new(); code.program.registers.len()];
        let (mut bases, mut size) = (Vec::new(), 0);
        for (id, strand) in code.strands.iter().enumerate() {
            if strand.owner != id {
                bases.push(bases[strand.owner]);
                continue;
            }
            bases.push(size);
            for register in &code.threads[strand.thread].registers {
                register.iter().for_each(|register| copies[*register].push(size));
                size += 1;
            }
        }
        let mut machine = Machine {
            code,
            statuses: vec![(Status::Unborn, Phase::Other); code.strands.len()],
            by_phase: std::array::from_fn(|_| BitSet::new(code.strands.len())),
            only_copies: copies.iter().map(|own| (own.len() == 1).then(|| own[0])).collect(),
            bases,
            values: vec![0; size],
            assigned_at: vec![0; size],
            copies,
            cascades: Cascades::new(code),
            runnable: Vec::new(),
            old_statuses: Vec::new(),
            old_values: Vec::new(),
        };
        for (id, strand) in code.strands.iter().enumerate() {
            if strand.parent.is_none() {
                machine.resume(id, strand.entry);
            }
        }
        machine
    }

    /// The strands in a phase other than [`Phase::Other`], in order.
    #[inline]
    pub fn in_phase(&self, phase: Phase) -> impl Iterator<Item = Status> {
        self.by_phase[phase as usize].iter().map(|strand| self.statuses[strand].0)
    }

    /// The first of those from strand `from` on.
    #[inline(always)]
    pub fn first_in_phase(&self, phase: Phase, from: StrandId) -> Option<(StrandId, Status)> {
        let strands =
            (from < self.statuses.len()).then(|| self.by_phase[phase as usize].iter_from(from));
        strands?.next().map(|strand| (strand, self.status(strand)))
    }

    #[inline]
    pub fn status(&self, strand: StrandId) -> Status {
        self.statuses[strand].0
    }

    /// The strands' next reads with their locations, once all have turned some write down.
    #[inline]
    pub fn waiting_reads(&self) -> impl Iterator<Item = (SiteId, LocationId)> {
        self.in_phase(Phase::Reading).filter_map(|status| match status {
            Status::At { site, location, .. } => Some((site, location)),
            _ => None,
        })
    }

    /// Those at whose ends strands have stopped.
    #[inline]
    pub fn idle_turns(&self) -> impl Iterator<Item = &'a Turn> {
        self.in_phase(Phase::Stopped).filter_map(|status| match status {
            Status::Halted(pc) => self.code.idle_turn(pc),
            _ => None,
        })
    }

    #[inline]
    pub fn registers(&self, strand: StrandId) -> &[Value] {
        &self.values[self.bases[strand]..]
    }

    /// Of the threads that assigned the register, the last assignment in the text counts.
    #[inline]
    pub fn final_value(&self, register: Register) -> Value {
        match self.only_copies[register] {
            Some(only) => self.values[only],
            None => self.latest_value(register),
        }
    }

    fn latest_value(&self, register: Register) -> Value {
        let latest = self.copies[register].iter().max_by_key(|copy| self.assigned_at[**copy]);
        latest.map_or(0, |copy| self.values[*copy])
    }

    pub fn is_assigned(&self, register: Register) -> bool {
        self.copies[register].iter().any(|copy| self.assigned_at[*copy] > 0)
    }

    #[inline(always)]
    pub fn has_halts(&self) -> bool {
        self.in_phase(Phase::Stopped).next().is_some()
            || !self.code.deferred.is_empty() && self.halts().next().is_some()
    }

    pub fn halts(&self) -> impl Iterator<Item = Halt> {
        let deferred = self.code.deferred.iter().filter(|(thread, slot, _)| {
            let mut strands = self.code.strands.iter().zip(&self.bases);
            strands.any(|(strand, base)| strand.thread == *thread && self.values[base + slot] != 0)
        });
        let stopped = self.in_phase(Phase::Stopped).filter_map(|status| match status {
            Status::Halted(pc) => match self.code.ops[pc] {
                Op::Halt(halt) => Some(halt),
                _ => unreachable!("a strand halts only at a halt"),
            },
            Status::Blocked(site) => {
                Some(Halt { cause: Cause::Blocked, span: self.code.sites[site].span })
            }
            _ => None,
        });
        stopped.chain(deferred.map(|(.., halt)| *halt))
    }

    /// Whether `strand` has not yet passed `pc`.
    #[inline(always)]
    pub fn may_reach(&self, strand: StrandId, pc: Pc) -> bool {
        match self.statuses[strand].0 {
            Status::Unborn => self.may_be_born(strand),
            Status::At { site, .. } => self.code.sites[site].pc <= pc,
            Status::Joining(fork) => fork <= pc,
            Status::Done | Status::Blocked(_) | Status::Halted(_) => false,
        }
    }

    fn may_be_born(&self, strand: StrandId) -> bool {
        self.code.strands[strand].parent.is_some_and(|(parent, fork)| self.may_reach(parent, fork))
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.old_statuses.len(), self.old_values.len())
    }

    #[inline(always)]
    pub fn undo(&mut self, Mark(statuses, values): Mark) {
        while self.old_statuses.len() > statuses
            && let Some((strand, old)) = self.old_statuses.pop()
        {
            self.replace_status(strand, old);
        }
        while self.old_values.len() > values
            && let Some((index, value, assigned_at)) = self.old_values.pop()
        {
            (self.values[index], self.assigned_at[index]) = (value, assigned_at);
        }
    }

    #[inline]
    fn replace_status(&mut self, strand: StrandId, new: (Status, Phase)) -> (Status, Phase) {
        let old = std::mem::replace(&mut self.statuses[strand], new);
        self.by_phase[old.1 as usize].remove(strand);
        self.by_phase[new.1 as usize].insert(strand);
        old
    }

    #[inline(always)]
    pub fn set_status(&mut self, strand: StrandId, status: Status) {
        let phase = match status {
            Status::At { site, .. } => match self.code.sites[site].action {
                Action::Read(_) => Phase::Reading,
                Action::Write(_) | Action::Fence => Phase::Writing,
            },
            Status::Blocked(_) | Status::Halted(_) => Phase::Stopped,
            Status::Unborn | Status::Joining(_) | Status::Done => Phase::Other,
        };
        let old = self.replace_status(strand, (status, phase));
        self.old_statuses.push((strand, old));
    }

    #[inline]
    pub fn assign(&mut self, strand: StrandId, pc: Pc, slot: Slot, value: Value) {
        self.store(self.bases[strand] + slot, value, pc as u32 + 1);
    }

    #[inline]
    fn store(&mut self, index: usize, value: Value, assigned_at: u32) {
        let value = std::mem::replace(&mut self.values[index], value);
        let assigned_at = std::mem::replace(&mut self.assigned_at[index], assigned_at);
        self.old_values.push((index, value, assigned_at));
    }

    fn copy_registers(&mut self, from: StrandId, to: StrandId) {
        let count = self.code.threads[self.code.strands[from].thread].registers.len();
        let (from, to) = (self.bases[from], self.bases[to]);
        for slot in (0..count).filter(|_| from != to) {
            self.store(to + slot, self.values[from + slot], self.assigned_at[from + slot]);
        }
    }

    /// Runs `strand` from `pc`, and whatever it forks or wakes, up to their next accesses.
    pub fn resume(&mut self, strand: StrandId, pc: Pc) {
        let mut next = Some((strand, pc));
        while let Some((strand, pc)) = next {
            self.run(strand, pc);
            next = self.runnable.pop();
        }
    }

    fn run(&mut self, strand: StrandId, mut pc: Pc) {
        let code = self.code;
        loop {
            match &code.ops[pc] {
                Op::Assign { slot, value } => {
                    self.assign(strand, pc, *slot, value.evaluate(self.registers(strand)));
                    pc += 1;
                }
                Op::Branch { condition, otherwise } => {
                    let holds = condition.evaluate(self.registers(strand)) != 0;
                    pc = if holds { pc + 1 } else { *otherwise };
                    if !holds && matches!(code.ops[pc], Op::Branch { .. }) {
                        pc = self.cascades.skip(pc, &self.values[self.bases[strand]..]);
                    }
                }
                Op::Jump(target) => pc = *target,
                Op::Save { .. } => pc += 1,
                Op::Access(site) => {
                    return self
                        .set_status(strand, Status::At { site: *site, declined: 0, location: 0 });
                }
                Op::Halt(_) => return self.set_status(strand, Status::Halted(pc)),
                Op::Fork { strands, join, kind } => {
                    for &child in strands.iter().rev() {
                        self.copy_registers(strand, child);
                        self.runnable.push((child, code.strands[child].entry));
                    }
                    if *kind != ForkKind::Detached {
                        return self.set_status(strand, Status::Joining(pc));
                    }
                    pc = *join;
                }
                Op::End { .. } => {
                    self.set_status(strand, Status::Done);
                    if code.strands[strand].parent.is_some() {
                        let parent = self.join(strand);
                        self.runnable.extend(parent);
                    }
                    return;
                }
            }
        }
    }

    /// Where the parent of `child` goes on, once all of its children are done.
    fn join(&mut self, child: StrandId) -> Option<(StrandId, Pc)> {
        let (parent, fork) = self.code.strands[child].parent?;
        let Op::Fork { strands, join, kind } = &self.code.ops[fork] else { return None };
        if *kind == ForkKind::Detached
            || strands.iter().any(|sibling| self.statuses[*sibling].0 != Status::Done)
        {
            return None;
        }
        if *kind == ForkKind::Threads {
            self.copy_registers(*strands.last()?, parent);
        }
        Some((parent, *join))
    }
}
