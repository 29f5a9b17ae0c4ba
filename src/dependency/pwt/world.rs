//! The state of a world: a way that a thread could go instead of its run.

use smallvec::{SmallVec, smallvec};

use super::Context;
use super::run::{AccessId, Run};
use crate::budget::Stop;
use crate::code::{Code, Pc, Thread};
use crate::lang::{Cell, RegionId};
use crate::logic::{Assignment, Term, Terms};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct LocalWrite {
    pub region: RegionId,
    index: Term,
    value: Term,
    /// The write performed no event: the paper's Q is false. A read that clobbers leaves that as it is.
    stale: Option<Term>,
}

/// What a predicate transformer carries from one statement to the next.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Local {
    pub registers: SmallVec<[Term; 8]>,
    /// Oldest first.
    pub memory: Vec<LocalWrite>,
    /// The value that each read event has returned: the paper's register sₑ.
    pub bound: Vec<(AccessId, Term)>,
    /// The event performed by the read of the read-modify-write under way.
    pub update: Option<AccessId>,
    /// A write, a fence or an acquire has performed no event, so the termination condition is false.
    /// It is kept only where a release waits for that.
    pub unfinished: Term,
    /// The same of threads whose state has been dropped, each with its join. The nearest is last.
    pub awaited: Vec<(Pc, Term)>,
}

impl Local {
    pub fn new(thread: &Thread) -> Self {
        let registers = smallvec![Term::Const(0); thread.registers.len()];
        Local {
            registers,
            memory: Vec::new(),
            bound: Vec::new(),
            update: None,
            unfinished: Term::FALSE,
            awaited: Vec::new(),
        }
    }

    /// Rule P5 of the scoped draft: a join terminates only if all its threads do.
    pub fn pass_joins(&mut self, terms: &mut Terms, pc: Pc) {
        while let Some((_, unfinished)) = self.awaited.pop_if(|(join, _)| *join <= pc) {
            self.unfinished = terms.or(self.unfinished, unfinished);
        }
    }

    pub fn store(&mut self, region: RegionId, index: Term, value: Term, stale: Option<Term>) {
        let is_hidden = |old: &LocalWrite| {
            (old.region, old.index) == (region, index) && (stale.is_some() || old.stale.is_none())
        };
        self.memory.retain(|old| !is_hidden(old));
        self.memory.push(LocalWrite { region, index, value, stale });
    }

    /// The local value of a cell, and whether it is stale.
    pub fn load(&self, code: &Code<'_>, terms: &mut Terms, cell: Cell) -> (Term, Term) {
        let initial = (Term::Const(code.program.initial_value(cell)), Term::FALSE);
        let writes = self.memory.iter().filter(|write| write.region == cell.region);
        writes.fold(initial, |(value, stale), write| {
            let hits = terms.equal(write.index, Term::Const(cell.index));
            (
                terms.select(hits, write.value, value),
                terms.select(hits, write.stale.unwrap_or(stale), stale),
            )
        })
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
            snapshot.extend(<[Term; 2]>::from(self.load(code, terms, *cell)));
        }
        snapshot
    }
}

/// One case of a symbolic world.
#[derive(Clone)]
pub(super) struct World {
    pub local: Local,
    /// For each enclosing left thread, its end and the state to go on with from there.
    pub saved: Vec<(Pc, Local)>,
    /// What this case assumes of the unconstrained reads.
    pub path: Vec<Term>,
    /// Values that satisfy `path`.
    pub witness: Assignment,
    /// How many of the sites that it is asked to pass it has passed.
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
