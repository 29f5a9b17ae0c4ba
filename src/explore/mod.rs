//! The search for runs, `rf` and `co`. It visits each candidate execution once.
//!
//! Threads run in a fixed order of preference. A read takes its value from a write that exists, or
//! waits for one that does not yet. That alone gives every execution with `po ∪ rf` acyclic. When
//! all threads wait, any completion has a cycle: one read then guesses its value, and a later write
//! has to supply it.

mod cascades;
mod contents;
mod cycles;
mod direction;
mod early;
mod guesses;
mod interleaving;
mod machine;
mod needs;
mod schedule;
mod search;
mod sequel;
mod sources;
mod supply;
#[cfg(test)]
mod tests;
mod values;
mod views;
mod waits;

pub use contents::Contents;
pub use direction::Direction;
pub use search::explore;

use std::collections::BTreeSet;

use crate::budget::{Budget, Stop};
use crate::code::{Cause, Code, Halt, SiteId, Thread, Turn};
use crate::graph::{Execution, Relation};
use crate::lang::{Fault, Register, ReleaseSequences, Span, Value};
use machine::Machine;

/// What the search may take for granted about a model. It prunes only what these rule out.
#[derive(Clone, Copy, Debug)]
pub struct Pruning {
    /// Some executions with a cycle in `po ∪ rf` are allowed.
    pub load_buffering: bool,
    /// Among them, some may have a write that depends on itself.
    pub thin_air: bool,
    /// A read on such a cycle returns one of the visitor's extra values, and no other.
    pub has_value_range: bool,
    /// A write may take for granted that a read does not return the initial value.
    pub has_guarantees: bool,
    pub worlds: Worlds,
    pub coherence: Coherence,
    pub synchronisation: Synchronisation,
    pub interleaved: Interleaved,
}

impl Pruning {
    /// Takes nothing for granted.
    pub const NONE: Pruning = Pruning {
        load_buffering: true,
        thin_air: true,
        has_value_range: false,
        has_guarantees: false,
        worlds: Worlds::Unknown,
        coherence: Coherence::None,
        synchronisation: Synchronisation::None,
        interleaved: Interleaved::None,
    };

    /// Takes for granted only that no value justifies itself.
    pub const GROUNDED: Pruning = Pruning { thin_air: false, ..Pruning::NONE };
}

/// What is known of the worlds in which a write on a cycle is performed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worlds {
    Unknown,
    /// They are those of PwT with its repairs, of which none is vacuous.
    Repaired {
        /// Two writes of one run can be one event.
        merges_writes: bool,
    },
}

/// The events that have one total order, which agrees with `po`, `rf`, `co` and `fr` among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interleaved {
    None,
    /// The accesses and fences of that mode, as in RC11.
    SeqCst,
    All,
}

/// How far `rf` and `co` agree with happens-before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Coherence {
    /// A read may take any write, and a read-modify-write need not be atomic.
    None,
    /// Only locks have a coherence order. Elsewhere its last place names the final value, and the
    /// rest is arbitrary. A read takes no write that its thread has overwritten or has yet to make.
    Local,
    /// `ExceptReadRead` where all conflicting accesses are strong with each other. Elsewhere `Local`,
    /// but that two read-modify-writes may take one write unless they are strong with each other.
    Scoped,
    /// Two reads of a location that happen in order may see writes out of order.
    ExceptReadRead,
    Full,
}

/// What happens-before holds besides program order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Synchronisation {
    None,
    /// Each `rf` from an unlock to a lock.
    Locks,
    /// Each `rf` from a release to an acquire.
    Direct,
    /// The same if the two are strong with each other.
    Scoped,
    /// Fences and release sequences too, but no `rf` within a thread.
    External,
    Full(ReleaseSequences),
}

/// What the search may leave out for one visitor, whatever the model.
#[derive(Clone, Default)]
pub struct Shortcuts {
    /// As [`Code::twin_reads`] gives them. Of candidates that differ only by a swap of such threads, one is enough.
    pub twin_reads: Vec<(SiteId, SiteId)>,
    /// These need not wait for a write, unless some read has guessed.
    pub prompt_reads: Vec<SiteId>,
    /// These are [content](sources) with the oldest of the sources that leave the same state. With any of
    /// them, the search stops with [`Stop::Cycled`] where it would have to guess.
    pub content_reads: Vec<SiteId>,
    /// The registers that count for that state, besides those that the code still uses.
    pub observed: BTreeSet<Register>,
}

/// What a finished search could not be sure of.
pub struct Explored {
    /// A loop that was cut before it could supply a guess, and so may hide a cycle.
    pub cut_loop: Option<Span>,
    /// Whether any read had to guess its value.
    pub has_guessed: bool,
}

/// All that the search knows of a model and of the question asked.
pub trait Visitor {
    fn pruning(&self) -> Pruning;

    /// Values that any location may hold, beyond those that the program can compute.
    fn extra_values(&self) -> &[Value];

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop>;

    /// The search may leave out the candidates whose final state does not go this way.
    fn direction(&self) -> Option<&Direction> {
        None
    }

    /// A directed search may also leave out the candidates that keep within contents that are not wanted.
    fn wants(&self, _contents: &Contents<'_>, _so_far: &Execution<'_>) -> bool {
        true
    }

    fn shortcuts(&self) -> Shortcuts {
        Shortcuts::default()
    }

    /// Every search of one program is cut into the same subtrees, in the same order, and each
    /// candidate is in one. Tells whether to search the next.
    fn enters_subtree(&mut self) -> Result<bool, Stop> {
        Ok(true)
    }

    fn leaves_subtree(&mut self) {}
}

/// Shows `visit` the candidates until it says that it has seen enough.
pub fn explore_with(
    code: &Code<'_>,
    pruning: Pruning,
    extra_values: &[Value],
    budget: &Budget,
    visit: impl FnMut(&Candidate<'_>) -> Result<bool, Stop>,
) -> Result<(), Stop> {
    let mut visitor = Until { pruning, extra_values, visit, has_enough: false };
    let explored = explore(code, &mut visitor, budget);
    if visitor.has_enough { Ok(()) } else { explored.map(drop) }
}

struct Until<'a, F> {
    pruning: Pruning,
    extra_values: &'a [Value],
    visit: F,
    has_enough: bool,
}

impl<F: FnMut(&Candidate<'_>) -> Result<bool, Stop>> Visitor for Until<'_, F> {
    fn pruning(&self) -> Pruning {
        self.pruning
    }

    fn extra_values(&self) -> &[Value] {
        self.extra_values
    }

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        self.has_enough = (self.visit)(candidate)?;
        if self.has_enough { Err(Stop::Cancelled) } else { Ok(()) }
    }
}

/// A fault, and where it happened.
#[derive(Clone, Copy)]
pub struct FaultAt {
    pub fault: Fault,
    pub span: Span,
    pub thread: usize,
}

/// An execution in which every read has a source.
pub struct Candidate<'a> {
    pub code: &'a Code<'a>,
    pub execution: &'a Execution<'a>,
    /// `None` exactly when `po ∪ rf` has a cycle, or a forked thread has overtaken a read.
    /// Otherwise `hb⁻¹`, and the execution is coherent and its read-modify-writes atomic.
    /// Both are meant as far as the model's [`Pruning`] goes.
    pub happens_after: Option<&'a Relation>,
    pub budget: &'a Budget,
    machine: &'a Machine<'a>,
}

impl Candidate<'_> {
    pub fn has_load_buffering(&self) -> bool {
        self.happens_after.is_none()
    }

    #[inline]
    pub fn register(&self, register: Register) -> Value {
        self.machine.final_value(register)
    }

    pub fn is_assigned(&self, register: Register) -> bool {
        self.machine.is_assigned(register)
    }

    #[inline]
    pub fn has_final_state(&self) -> bool {
        !self.machine.has_halts()
    }

    /// Why threads stopped early. With any of these the execution has no final state.
    pub fn halts(&self) -> impl Iterator<Item = Halt> {
        self.machine.halts()
    }

    /// The turns that its threads repeat for ever.
    pub fn idle_turns(&self) -> impl Iterator<Item = &Turn> {
        self.machine.idle_turns()
    }

    /// A loop that never ends, if every thread has ended or waits. One that was cut off or has faulted
    /// might have released it.
    pub fn hang(&self) -> Option<Span> {
        let all_wait = self.halts().all(|halt| matches!(halt.cause, Cause::Idle | Cause::Blocked));
        self.idle_turns().next().filter(|_| all_wait).map(|turn| turn.span)
    }

    /// The faults that stop no thread, and so leave the execution its final state.
    pub fn silent_faults(&self) -> impl Iterator<Item = FaultAt> {
        let code = self.code;
        let alarms = code.program.alarms.iter().filter(|alarm| self.register(alarm.register) != 0);
        let alarms = alarms.filter_map(|alarm| {
            let sets_it = |thread: &Thread| thread.registers.contains(&Some(alarm.register));
            let thread = code.threads.iter().position(sets_it)?;
            Some(FaultAt { fault: alarm.fault, span: alarm.span, thread })
        });
        let unlocks = code.doubtful_unlocks.iter().copied();
        let unlocks = unlocks.filter(|unlock| code.is_invalid_unlock(self.execution, *unlock));
        alarms.chain(unlocks.map(|unlock| FaultAt {
            fault: Fault::InvalidUnlock,
            span: code.sites[unlock].span,
            thread: code.thread_of(unlock),
        }))
    }
}
