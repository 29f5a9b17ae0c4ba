//! Statements, memory and whole programs.

use std::collections::BTreeMap;
use std::iter::{once, repeat_n};

use super::{
    BinaryOp, Datum, Expr, Indirection, Integer, Observable, Place, Placement, PointerOp, Pointers,
    Scope, Targets, Value,
};

/// A stretch of the source text, in bytes, and the line on which it starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
    pub line: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.end), ..self }
    }
}

/// The memory order of an access or a fence, as C has them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// A plain access, which may race.
    NonAtomic,
    /// `memory_order_relaxed`
    #[default]
    Relaxed,
    /// `memory_order_acquire`
    Acquire,
    /// `memory_order_release`
    Release,
    /// `memory_order_acq_rel`
    AcqRel,
    /// `memory_order_seq_cst`
    SeqCst,
}

impl Mode {
    pub(crate) fn acquires(self) -> bool {
        matches!(self, Mode::Acquire | Mode::AcqRel | Mode::SeqCst)
    }

    pub(crate) fn releases(self) -> bool {
        matches!(self, Mode::Release | Mode::AcqRel | Mode::SeqCst)
    }

    /// The part of this mode that applies to a read.
    pub(crate) fn for_read(self) -> Mode {
        match self {
            Mode::Release => Mode::Relaxed,
            Mode::AcqRel => Mode::Acquire,
            mode => mode,
        }
    }

    /// The part of this mode that applies to a write.
    pub(crate) fn for_write(self) -> Mode {
        match self {
            Mode::Acquire => Mode::Relaxed,
            Mode::AcqRel => Mode::Release,
            mode => mode,
        }
    }
}

/// An index into [`Program::registers`].
pub type Register = usize;
/// An index into [`Program::regions`].
pub type RegionId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegionKind {
    Scalar,
    Array,
    /// Never part of a final state.
    Lock,
    /// What a pointer leads to, with the pointer as its index. Once expanded, the heap.
    Pointed,
    /// `malloc` writes the size to the cell at its block's address.
    Allocations,
    /// `free` writes to the cell at its pointer.
    Frees,
}

impl RegionKind {
    /// Whether a final state may show it.
    pub fn is_shown(self) -> bool {
        matches!(self, RegionKind::Scalar | RegionKind::Array)
    }
}

/// A named piece of memory. No address in one region reaches another.
#[derive(Clone, Debug)]
pub struct Region {
    pub name: String,
    pub kind: RegionKind,
    /// The type of each cell. Nothing else is ever stored there.
    pub integer: Integer,
}

impl Region {
    /// A C thread's variable that has to live in memory. It keeps a register's name, such as `0:r`.
    pub fn is_local(&self) -> bool {
        self.name.contains(':')
    }
}

/// One memory location. A scalar is cell 0 of its region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub region: RegionId,
    pub index: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    pub region: RegionId,
    pub index: Expr,
}

impl Address {
    pub fn scalar(region: RegionId) -> Address {
        Address { region, index: Expr::Const(0) }
    }

    pub fn fixed(&self) -> Option<Cell> {
        self.index.constant().map(|index| Cell { region: self.region, index })
    }

    pub fn evaluate(&self, registers: &[Value]) -> Cell {
        Cell { region: self.region, index: self.index.evaluate(registers) }
    }
}

/// Undefined behaviour of one thread. As a statement it stops the thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    DivisionByZero,
    OutOfBounds,
    /// An access through a pointer that is null, or points to nothing of its size.
    InvalidPointer,
    UseAfterFree,
    DoubleFree,
    InvalidFree,
    UninitialisedRead,
    /// A write and another access of one object, in one C expression that does not order them.
    UnsequencedRace,
    /// By a thread that does not hold the lock.
    InvalidUnlock,
}

/// A fault that stops nothing. It has happened if the register does not end at 0.
#[derive(Clone, Copy, Debug)]
pub struct Alarm {
    pub register: Register,
    pub fault: Fault,
    pub span: Span,
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

impl Statement {
    pub fn branch(condition: Expr, then: Block, otherwise: Block, span: Span) -> Statement {
        Statement { kind: StatementKind::If { condition, then, otherwise }, span }
    }
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Assign {
        register: Register,
        value: Expr,
    },
    Read {
        register: Register,
        address: Address,
        mode: Mode,
        scope: Scope,
    },
    Write {
        address: Address,
        value: Expr,
        mode: Mode,
        scope: Scope,
    },
    Fence(Mode, Scope),
    Update(Update),
    Lock(RegionId),
    Unlock(RegionId),
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    Loop(Loop),
    /// Only `loops/` makes these.
    Turn(Turn),
    /// Threads. The code after the join goes on with the registers of the last one.
    Parallel(Vec<Block>),
    /// The first statement of a thread says where it runs, and with it the threads inside it.
    Place(Place),
    /// The operands of one C expression: one thread, with no program order between them.
    Unsequenced(Vec<Block>),
    Fault(Fault),
    /// `heap/` expands it. The register receives its value.
    Pointer {
        register: Register,
        operation: PointerOp,
    },
    /// Never terminates, and justifies nothing after it.
    Abort,
    /// The drafts' `fork { }`, with `join` after it or without. The code after it goes on with the
    /// registers from before it.
    Fork {
        body: Block,
        joined: bool,
    },
}

/// A read-modify-write.
#[derive(Clone, Debug)]
pub struct Update {
    /// Receives the value read. No operand mentions it.
    pub old: Register,
    pub address: Address,
    pub read_mode: Mode,
    pub write_mode: Mode,
    pub scope: Scope,
    pub change: Change,
    /// PTX's `red`, whose read starts no acquire pattern.
    pub is_reduction: bool,
    /// It need only be tried with the source of its thread's last read of the location. `loops/` sets it.
    pub confirms: bool,
}

impl Update {
    /// What it writes, once `old` has its value.
    pub fn written(&self, program: &Program) -> Expr {
        match &self.change {
            Change::Fetch(op, operand) => {
                let integer = program.regions[self.address.region].integer;
                Expr::typed(*op, integer, Expr::Var(self.old), operand.clone())
            }
            change => change.operand().clone(),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Change {
    /// The operator is applied at the type of the region, by [`Expr::typed`].
    Fetch(BinaryOp, Expr),
    Exchange(Expr),
    CompareExchange {
        expected: Expr,
        desired: Expr,
        /// The mode of the read when nothing is written.
        failure_mode: Mode,
        /// May fail although the values are equal.
        weak: bool,
        /// Receives 1 or 0. No operand mentions it.
        succeeded: Register,
    },
}

impl Change {
    /// What is written, or for a fetch, what the old value is combined with.
    pub fn operand(&self) -> &Expr {
        let (Change::Fetch(_, value)
        | Change::Exchange(value)
        | Change::CompareExchange { desired: value, .. }) = self;
        value
    }
}

#[derive(Clone, Debug)]
pub struct Loop {
    /// The accesses that evaluating `condition` makes.
    pub test: Block,
    pub condition: Expr,
    pub body: Block,
    /// A `do` loop runs its body before the first test.
    pub body_first: bool,
}

impl Loop {
    /// A loop that does nothing, and so is cut if the condition holds.
    pub fn cut_if(condition: Expr) -> Loop {
        Loop { test: Vec::new(), condition, body: Vec::new(), body_first: false }
    }

    /// The loop unrolled, so that its body runs at most `bound` times: the blocks that run before each
    /// test of the condition. A test that fails leaves the loop. If the last holds, the loop is cut.
    ///
    /// Nothing is copied, so a caller meets its limits on size before a large bound takes any memory.
    pub fn turns(&self, bound: usize) -> impl Iterator<Item = Vec<&Block>> {
        let turn = vec![&self.body, &self.test];
        let first = if self.body_first { turn.clone() } else { vec![&self.test] };
        once(first).chain(repeat_n(turn, bound.saturating_sub(self.body_first.into())))
    }
}

/// One turn of a loop. If it ends idle, its thread goes no further.
#[derive(Clone, Debug)]
pub struct Turn {
    pub body: Block,
    /// Whether the loop would go on. The turn is idle if this and `is_idle` hold.
    pub goes_on: Register,
    pub is_idle: Expr,
    /// Whether an idle turn has left the registers as they were, so that it can repeat for ever.
    pub repeats: Expr,
}

/// A fact that the programmer promises, and that a compiler may rely on.
#[derive(Clone, Debug)]
pub struct Guarantee {
    /// Over [`Program::registers`].
    pub formula: Expr,
    /// The formula as the user wrote it.
    pub text: String,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub regions: Vec<Region>,
    /// Each register's name in a final state. Temporaries have none.
    pub registers: Vec<Option<String>>,
    /// The type of each named register that is no `int`.
    pub register_types: BTreeMap<Register, Integer>,
    pub targets: Targets,
    /// It has to go through `heap/` before it is compiled.
    pub indirection: Option<Indirection>,
    /// It has.
    pub placement: Option<Placement>,
    /// Cells that are not listed start at 0.
    pub initial: BTreeMap<Cell, Value>,
    pub body: Block,
    pub guarantees: Vec<Guarantee>,
    pub alarms: Vec<Alarm>,
}

impl Program {
    /// A new register without a name.
    pub fn temporary(&mut self) -> Register {
        self.registers.push(None);
        self.registers.len() - 1
    }

    pub fn initial_value(&self, cell: Cell) -> Value {
        self.initial.get(&cell).copied().unwrap_or(0)
    }

    pub fn type_of(&self, observable: Observable) -> Integer {
        match observable {
            Observable::Register(register) => {
                self.register_types.get(&register).copied().unwrap_or_default()
            }
            Observable::Cell(cell) => self.regions[cell.region].integer,
        }
    }

    /// A value as a final state has it: one for each address, whatever its provenance.
    #[inline]
    pub fn normal(&self, value: Value) -> Value {
        self.placement.as_ref().map_or(value, |placement| placement.normal(value))
    }

    pub fn show(&self, value: Value, integer: Integer) -> Datum {
        // Under `vip` a pointer is named by its provenance, which is what an access goes by.
        let value = match &self.placement {
            Some(placement) if placement.pointers == Pointers::Integer => placement.normal(value),
            Some(placement) => placement.locate(value).map_or(value, |at| value - at.tag.shift()),
            None => value,
        };
        self.targets.show(value, integer)
    }

    pub fn cell_name(&self, cell: Cell) -> String {
        let region = &self.regions[cell.region];
        if !region.kind.is_shown() && region.kind != RegionKind::Lock {
            return self.show(cell.index, Integer::LONG).to_string();
        }
        if region.kind != RegionKind::Array && cell.index == 0 {
            region.name.clone()
        } else {
            format!("{}[{}]", region.name, cell.index)
        }
    }

    /// Whether `name` is that of the cell, or of its array.
    pub fn is_named(&self, cell: Cell, name: &str) -> bool {
        let region = &self.regions[cell.region];
        region.kind.is_shown() && (region.name == name || self.cell_name(cell) == name)
    }
}
