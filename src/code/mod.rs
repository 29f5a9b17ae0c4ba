//! A program compiled for searching: loops unrolled, every jump forward, every access a numbered
//! site, and every division guarded so that expressions are total.

mod compile;
mod divisions;
mod inert;
mod liveness;
mod locks;
mod names;
mod slots;
mod stepper;
mod strength;
mod turns;
mod twins;

use std::ops::Range;

pub use compile::{Threading, compile};
pub use stepper::{Access, Stepper};
pub use turns::Turn;

use crate::graph::{BitSet, Execution, Kind, Relation};
use crate::lang::{
    Address, Cell, Expr, Fault, Group, Integer, Mode, Place, Program, Register, Scope, Span, Value,
};

/// An index into [`Code::ops`].
pub type Pc = usize;
/// An index into [`Code::sites`], in the order of the code.
pub type SiteId = usize;
/// An index into [`Code::strands`].
pub type StrandId = usize;
/// An index into [`Thread::registers`].
pub type Slot = usize;

#[derive(Debug)]
pub enum Op {
    Assign {
        slot: Slot,
        value: Expr,
    },
    Access(SiteId),
    /// Goes on if the condition holds, and jumps if not.
    Branch {
        condition: Expr,
        otherwise: Pc,
    },
    Jump(Pc),
    /// The strands follow one another in the code, so that it can also be walked straight through.
    Fork {
        strands: Vec<StrandId>,
        join: Pc,
        kind: ForkKind,
    },
    /// Starts a strand whose local state is dropped at its `end`.
    Save {
        end: Pc,
    },
    End {
        drops_state: bool,
    },
    Halt(Halt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForkKind {
    /// The parent waits, and goes on with the state of the last.
    Threads,
    /// They share the parent's registers, and their state flows on.
    Operands,
    /// The parent waits, and goes on with its own state.
    Joined,
    /// The parent goes on at once.
    Detached,
}

/// Why a strand stops short of its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halt {
    pub cause: Cause,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A loop wants more iterations than were unrolled.
    Cut,
    /// A turn of a loop is idle. In a candidate, it repeats for ever.
    Idle,
    /// A lock is never released.
    Blocked,
    Fault(Fault),
    Abort,
}

/// A read, write or fence in the unrolled text.
#[derive(Debug)]
pub struct Site {
    pub action: Action,
    pub mode: Mode,
    pub scope: Scope,
    pub pc: Pc,
    pub strand: StrandId,
    pub span: Span,
    /// The innermost of [`Code::turns`] around it that can repeat for ever.
    pub turn: Option<usize>,
}

#[derive(Debug, PartialEq)]
pub enum Action {
    Read(Read),
    Write(Write),
    Fence,
}

#[derive(Debug, PartialEq)]
pub struct Read {
    pub slot: Slot,
    pub address: Address,
    /// Half of a read-modify-write, whose write is the next site.
    pub exclusive: bool,
    pub comparison: Option<Comparison>,
    /// [`Update::is_reduction`](crate::lang::Update::is_reduction)
    pub is_reduction: bool,
    /// [`Update::confirms`](crate::lang::Update::confirms)
    pub confirms: bool,
}

/// What makes the write of a read-modify-write conditional.
#[derive(Debug, PartialEq)]
pub struct Comparison {
    pub expected: Expr,
    pub failure_mode: Mode,
    pub weak: bool,
    pub succeeded: Slot,
    /// A lock waits until it can succeed.
    pub blocking: bool,
}

#[derive(Debug, PartialEq)]
pub struct Write {
    pub address: Address,
    pub value: Expr,
    pub exclusive: bool,
}

/// How one read turns out.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub value: Value,
    /// Whether the write of a read-modify-write follows.
    pub writes: bool,
    pub spurious: bool,
}

impl Read {
    fn plain(slot: Slot, address: Address) -> Read {
        Read {
            slot,
            address,
            exclusive: false,
            comparison: None,
            is_reduction: false,
            confirms: false,
        }
    }

    pub fn is_blocking(&self) -> bool {
        self.comparison.as_ref().is_some_and(|comparison| comparison.blocking)
    }

    /// The ways to read `value`: none at a held lock, two at a weak compare-exchange that matches.
    #[inline(always)]
    pub fn readings(
        &self,
        value: Value,
        registers: &[Value],
    ) -> impl Iterator<Item = Reading> + use<> {
        let reading = |writes, spurious| Reading { value, writes, spurious };
        let (usual, spurious) = match &self.comparison {
            None => (Some(reading(self.exclusive, false)), None),
            Some(comparison) if comparison.expected.evaluate(registers) == value => {
                (Some(reading(true, false)), comparison.weak.then(|| reading(false, true)))
            }
            Some(comparison) => ((!comparison.blocking).then(|| reading(false, false)), None),
        };
        usual.into_iter().chain(spurious)
    }

    /// Sets the registers as reading this value does.
    pub fn receive(&self, value: Value, is_spurious: bool, registers: &mut [Value]) {
        if let Some(Comparison { expected, succeeded, .. }) = &self.comparison {
            registers[*succeeded] = (expected.evaluate(registers) == value && !is_spurious).into();
        }
        registers[self.slot] = value;
    }
}

impl Site {
    pub fn kind(&self) -> Kind {
        match self.action {
            Action::Read(_) => Kind::Read,
            Action::Write(_) => Kind::Write,
            Action::Fence => Kind::Fence,
        }
    }

    pub fn address(&self) -> Option<&Address> {
        match &self.action {
            Action::Read(Read { address, .. }) | Action::Write(Write { address, .. }) => {
                Some(address)
            }
            Action::Fence => None,
        }
    }

    /// Whether it is an acquire, however a compare-exchange turns out.
    pub fn may_acquire(&self) -> bool {
        self.kind() != Kind::Write && (self.mode.acquires() || self.failure_mode().acquires())
    }

    pub fn releases(&self) -> bool {
        self.kind() != Kind::Read && self.mode.releases()
    }

    /// The mode of a read that does not go on to write.
    pub fn failure_mode(&self) -> Mode {
        match &self.action {
            Action::Read(Read { comparison: Some(comparison), .. }) => comparison.failure_mode,
            _ => self.mode,
        }
    }

    pub fn waits_for_lock(&self) -> bool {
        matches!(&self.action, Action::Read(read) if read.is_blocking())
    }

    pub fn is_reduction(&self) -> bool {
        matches!(&self.action, Action::Read(read) if read.is_reduction)
    }

    #[inline]
    pub fn may_access(&self, cell: Cell) -> bool {
        self.address().is_some_and(|address| {
            address.region == cell.region && address.fixed().is_none_or(|fixed| fixed == cell)
        })
    }

    pub fn may_overlap(&self, other: &Site) -> bool {
        other.address().is_some_and(|address| match address.fixed() {
            Some(cell) => self.may_access(cell),
            None => self.address().is_some_and(|own| own.region == address.region),
        })
    }
}

/// A line of control: a top-level thread, a branch of a nested parallel composition, or an
/// unsequenced operand. Each runs at most once.
#[derive(Debug)]
pub struct Strand {
    pub entry: Pc,
    pub thread: usize,
    /// The strand that forks this one, and where.
    pub parent: Option<(StrandId, Pc)>,
    /// The strand whose registers it uses: itself, unless it is an operand.
    pub owner: StrandId,
    /// The strand whose thread id it has: its owner, unless it continues its parent.
    pub identity: StrandId,
    /// As the test states it, for this strand or one around it.
    pub place: Option<Place>,
}

impl Strand {
    /// A thread that the test does not place is alone in a group on processor 0.
    pub fn place(&self) -> Place {
        self.place.unwrap_or(Place { processor: 0, group: Group::Alone(self.owner) })
    }
}

/// A top-level thread with all that it forks. Dependencies never leave one.
#[derive(Debug)]
pub struct Thread {
    pub entry: Pc,
    pub end: Pc,
    pub sites: Range<SiteId>,
    /// The program's register for each slot.
    pub registers: Vec<Option<Register>>,
}

#[derive(Debug)]
pub struct Code<'a> {
    pub program: &'a Program,
    /// [`Program::widest`]
    pub widest: Integer,
    pub ops: Vec<Op>,
    pub sites: Vec<Site>,
    pub strands: Vec<Strand>,
    pub threads: Vec<Thread>,
    /// Those that may be idle, in the order of their ends.
    pub turns: Vec<Turn>,
    /// Row `t` holds the sites sequenced before `t` in the text, whichever branches they stand in.
    pub preceding: Relation,
    /// The same as if each detached thread ran where it is forked.
    pub textual: Relation,
    /// The part of `preceding` that crosses the edge of a fork-join, which orders whatever the labels.
    pub fenced: Relation,
    /// Otherwise `fenced` is empty.
    pub has_fork_join: bool,
    /// Whether any site may be `seq_cst`.
    pub has_seq_cst: bool,
    /// A thread may wait, in a loop or at a lock.
    pub has_waits: bool,
    /// Some path ends at the bound of a loop.
    pub has_loop: bool,
    /// A forked thread can overtake the code before its fork.
    pub overtakes: bool,
    /// Row `s` holds the sites that receive the local state of `s`: a join drops the left states.
    pub feeds: Relation,
    /// Pairs of sites that can run at the same time.
    pub concurrent: Relation,
    /// For each op, the slots whose values may still be used.
    pub live: Vec<BitSet>,
    /// The faults that stop nothing, each with its thread and the slot that is set when it happens.
    pub deferred: Vec<(usize, Slot, Halt)>,
    /// The unlocks whose thread may not hold the lock, as far as the text shows.
    pub doubtful_unlocks: Vec<SiteId>,
}

impl Code<'_> {
    pub fn thread_of(&self, site: SiteId) -> usize {
        self.strands[self.sites[site].strand].thread
    }

    /// Of the faults that stop no thread, those that the text does not rule out. Perhaps with repeats.
    pub fn possible_silent_faults(&self) -> impl Iterator<Item = Fault> {
        let unlock = self.doubtful_unlocks.first().map(|_| Fault::InvalidUnlock);
        self.program.alarms.iter().map(|alarm| alarm.fault).chain(unlock)
    }

    pub fn place_of(&self, site: SiteId) -> Place {
        self.strands[self.sites[site].strand].place()
    }

    /// Of any cell, whether or not the execution has met it.
    pub fn final_value(&self, execution: &Execution<'_>, cell: Cell) -> Value {
        execution.final_value_of(cell).unwrap_or_else(|| self.program.initial_value(cell))
    }

    /// The join of the thread that ends at `end`, unless it is an operand or nothing waits for it.
    pub fn join_that_awaits(&self, end: Pc) -> Option<Pc> {
        self.ops[..end].iter().rev().find_map(|op| match *op {
            Op::Fork { join, kind, .. } if join > end => {
                Some(matches!(kind, ForkKind::Threads | ForkKind::Joined).then_some(join))
            }
            _ => None,
        })?
    }

    /// Whether `site` is in a thread that nothing waits for, and that is forked after `earlier`.
    pub fn is_forked_after(&self, site: SiteId, earlier: SiteId) -> bool {
        let parent = |strand: StrandId| self.strands[strand].parent;
        let mut forks = std::iter::successors(parent(self.sites[site].strand), |up| parent(up.0));
        forks.any(|(_, fork)| {
            matches!(self.ops[fork], Op::Fork { kind: ForkKind::Detached, .. })
                && fork > self.sites[earlier].pc
                && self.textual.contains(site, earlier)
        })
    }

    /// The end of the innermost strand around `pc`.
    pub fn end_of_strand(&self, mut pc: Pc) -> Pc {
        loop {
            pc = match &self.ops[pc] {
                Op::End { .. } => return pc,
                Op::Fork { join, .. } => *join,
                _ => pc + 1,
            };
        }
    }

    pub fn may_supply(&self, write: SiteId, read: SiteId) -> bool {
        (self.sites[write].kind(), self.sites[read].kind()) == (Kind::Write, Kind::Read)
            && self.sites[write].may_overlap(&self.sites[read])
    }

    /// Whether the read could take the write's value from shared memory, and not only as its strand's own
    /// latest write.
    pub fn crosses(&self, write: SiteId, read: SiteId) -> bool {
        self.may_supply(write, read)
            && (self.concurrent.contains(write, read)
                || self.preceding.contains(read, write) && !self.feeds.contains(write, read))
    }

    pub fn reads_of(&self, thread: &Thread) -> impl Iterator<Item = &Site> {
        self.sites[thread.sites.clone()].iter().filter(|site| site.kind() == Kind::Read)
    }

    /// Whether two sites belong to different threads, nested ones included.
    pub fn are_in_different_threads(&self, a: SiteId, b: SiteId) -> bool {
        let owner = |site: SiteId| self.strands[self.sites[site].strand].owner;
        owner(a) != owner(b)
    }
}
