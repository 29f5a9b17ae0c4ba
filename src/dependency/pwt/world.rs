//! The state of a world: a way that a thread could go instead of its run.

use smallvec::{SmallVec, smallvec};

use super::Context;
use super::memory::Memory;
use super::run::{AccessId, Run};
use crate::budget::Stop;
use crate::code::{Code, Pc, Thread};
use crate::lang::Cell;
use crate::logic::{Assignment, Term, Terms};

/// What a predicate transformer carries from one statement to the next.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Local {
    pub registers: SmallVec<[Term; 8]>,
    pub memory: Memory,
    /// The value that each read event has returned: the paper's register sₑ.
    pub bound: Vec<(AccessId, Term)>,
    /// The event performed by the read of the read-modify-write under way.
    pub update: Option<AccessId>,
    /// A write, a fence or an acquire has performed no event, so the termination condition is false.
    /// It is kept only where a release waits for that.
    pub unfinished: Term,
    /// The same of threads whose state has been dropped, each with its join. The nearest is last.
    pub awaited: Vec<(Pc, Term)>,
    /// The cells that those threads may have left stale, likewise.
    pub left_stale: Vec<(Pc, Cell, Term)>,
}

/// A walk clones the state at each access, and a derived clone would copy the registers one by one.
impl Clone for Local {
    fn clone(&self) -> Self {
        Local {
            registers: SmallVec::from_slice(&self.registers),
            memory: self.memory.clone(),
            bound: self.bound.clone(),
            awaited: copy(&self.awaited),
            left_stale: copy(&self.left_stale),
            ..*self
        }
    }
}

/// Without a call for a list that is mostly empty.
fn copy<T: Copy>(items: &[T]) -> Vec<T> {
    if items.is_empty() { Vec::new() } else { items.to_vec() }
}

impl Local {
    pub fn new(thread: &Thread) -> Self {
        let registers = smallvec![Term::Const(0); thread.registers.len()];
        Local {
            registers,
            memory: Memory::default(),
            bound: Vec::new(),
            update: None,
            unfinished: Term::FALSE,
            awaited: Vec::new(),
            left_stale: Vec::new(),
        }
    }

    /// Rule P5 of the scoped draft: a join terminates only if all its threads do.
    pub fn pass_joins(&mut self, terms: &mut Terms, pc: Pc) {
        while let Some((_, unfinished)) = self.awaited.pop_if(|(join, _)| *join <= pc) {
            self.unfinished = terms.or(self.unfinished, unfinished);
        }
    }

    /// A join is an acquire, from threads that may have written without an event.
    pub fn acquire_at_join(&mut self, pc: Pc) {
        self.memory.acquire();
        while let Some((_, cell, is_stale)) = self.left_stale.pop_if(|left| left.0 == pc) {
            self.memory.acquire_unseen_write(cell, is_stale);
        }
    }

    pub fn binding(&self, event: AccessId) -> Option<Term> {
        self.bound.iter().find(|(bound, _)| *bound == event).map(|(_, value)| *value)
    }

    /// All that a strategy may look at: the registers, then each cell's value and staleness.
    pub fn snapshot(&self, code: &Code<'_>, terms: &mut Terms, run: &Run) -> Vec<Term> {
        let (slots, cells) =
            (self.registers.iter().zip(&run.thread(code).registers), run.watched(code));
        let mut snapshot = Vec::with_capacity(slots.len() + 2 * cells.len());
        snapshot.extend(slots.filter_map(|(value, register)| register.map(|_| *value)));
        for cell in cells {
            snapshot.extend(self.memory.own(code, terms, *cell));
        }
        snapshot
    }
}

/// A read that gets anything gets a symbol. So this is many worlds: those whose values for the
/// symbols satisfy `path`.
#[derive(Clone)]
pub(super) struct World {
    pub local: Local,
    /// For each enclosing thread whose state a join drops, its end and the state to go on with from there.
    pub saved: Vec<(Pc, Local)>,
    /// What this case assumes of the unconstrained reads.
    pub path: Vec<Term>,
    /// Values that satisfy `path`.
    pub witness: Assignment,
    /// When the search is for a world that performs certain events, how many of their sites it has passed.
    pub passed: usize,
}

impl World {
    pub fn new(thread: &Thread) -> Self {
        let (saved, path) = (Vec::new(), Vec::new());
        World { local: Local::new(thread), saved, path, witness: Assignment::default(), passed: 0 }
    }

    /// The part of this case in which `condition` holds, unless it is empty.
    pub fn assuming(
        mut self,
        context: &mut Context<'_>,
        condition: Term,
    ) -> Result<Option<World>, Stop> {
        if let Term::Const(value) = condition {
            return Ok((value != 0).then_some(self));
        }
        let (solver, budget) = (&mut context.solver, context.budget);
        let condition = solver.terms.truth(condition);
        let Some(witness) = solver.satisfy(&self.path, &self.witness, condition, budget)? else {
            return Ok(None);
        };
        self.witness = witness;
        if !self.path.contains(&condition) {
            self.path.push(condition);
        }
        Ok(Some(self))
    }
}
