//! The search for runs, `rf` and `co`. It visits each candidate execution once.
//!
//! Threads run in a fixed order of preference. A read takes its value from a write that exists, or
//! waits for one that does not yet. That alone gives every execution with `po ∪ rf` acyclic. When
//! all threads wait, any completion has a cycle: one read then guesses its value, and a later write
//! has to supply it.

mod guesses;
mod machine;
mod search;
mod supply;
#[cfg(test)]
mod tests;
mod values;
mod views;

pub use search::explore;

use crate::budget::Stop;
use crate::code::{Code, Halt};
use crate::graph::{Execution, Relation};
use crate::lang::{Register, Value};
use machine::Machine;

/// What the search may take for granted about a model. It prunes only what these rule out.
#[derive(Clone, Copy, Debug)]
pub struct Pruning {
    /// Some executions with a cycle in `po ∪ rf` are allowed.
    pub load_buffering: bool,
    /// Two reads of a location that happen in order see writes in that order.
    pub read_read_coherence: bool,
    /// Reading one's own thread's write can acquire what other threads released.
    pub internal_synchronisation: bool,
}

/// All that the search knows of a model and of the question asked.
pub trait Visitor {
    fn pruning(&self) -> Pruning;

    /// Values that any location may hold, beyond those that the program can compute.
    fn extra_values(&self) -> &[Value];

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop>;
}

/// An execution in which every read has a source and every read-modify-write is atomic.
pub struct Candidate<'a> {
    pub code: &'a Code<'a>,
    pub execution: &'a Execution<'a>,
    /// `None` exactly when `po ∪ rf` has a cycle, or a forked thread has overtaken a read.
    /// Otherwise `hb⁻¹`, and the execution is coherent.
    /// Both are meant as far as the model's [`Pruning`] goes.
    pub happens_after: Option<&'a Relation>,
    machine: &'a Machine<'a>,
}

impl Candidate<'_> {
    pub fn has_load_buffering(&self) -> bool {
        self.happens_after.is_none()
    }

    pub fn register(&self, register: Register) -> Value {
        self.machine.final_value(register)
    }

    /// Why threads stopped early. With any of these the execution has no final state.
    pub fn halts(&self) -> impl Iterator<Item = Halt> {
        self.machine.halts()
    }
}
