//! Which assignments can reach a use of a register. A use that none reaches is probably a slip.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lang::{Litmus, Register, Span, Statement, StatementKind};

/// A read-modify-write assigns temporaries only, and is left out.
fn target(statement: &Statement) -> Option<Register> {
    match statement.kind {
        StatementKind::Assign { register, .. }
        | StatementKind::Read { register, .. }
        | StatementKind::Pointer { register, .. } => Some(register),
        _ => None,
    }
}

/// Which registers are assigned, each with whether by threads that run side by side.
pub(super) fn assignments(block: &[Statement]) -> FxHashMap<Register, bool> {
    let mut found = Assignments::default();
    found.add(block);
    found.latest.into_iter().map(|(register, (_, is_shared))| (register, is_shared)).collect()
}

#[derive(Default)]
struct Assignments {
    /// Counts statements in the order of the text.
    position: usize,
    /// For each enclosing parallel composition, the positions of its earlier threads.
    beside: Vec<Range<usize>>,
    latest: FxHashMap<Register, (usize, bool)>,
}

impl Assignments {
    fn add(&mut self, block: &[Statement]) {
        for statement in block {
            if let Some(register) = target(statement) {
                let is_shared = self.latest.get(&register).is_some_and(|(earlier, is_shared)| {
                    *is_shared || self.beside.iter().any(|threads| threads.contains(earlier))
                });
                self.latest.insert(register, (self.position, is_shared));
            }
            self.position += 1;
            let (start, depth) = (self.position, self.beside.len());
            for inner in statement.blocks() {
                let is_thread = matches!(statement.kind, StatementKind::Parallel(_));
                self.beside.extend(is_thread.then_some(start..self.position));
                self.add(inner);
                self.beside.truncate(depth);
            }
        }
    }
}

/// The uses that no assignment reaches. To count from 0 with `r := r + 1` is no slip, and neither
/// is a use early in a loop. A join is taken as the test's default model takes it.
pub(super) fn unassigned_uses(litmus: &Litmus) -> Vec<(Register, Span)> {
    let mut uses = Uses { keeps_first: litmus.is_scoped, ..Uses::default() };
    uses.add(&litmus.program.body, false);
    uses.found
}

#[derive(Default)]
struct Uses {
    /// A join goes on with the state of the first thread, and not of the last.
    keeps_first: bool,
    assigned: FxHashSet<Register>,
    /// The same in order of arrival, so that a join can drop a thread's.
    trail: Vec<Register>,
    found: Vec<(Register, Span)>,
}

impl Uses {
    fn assign(&mut self, statement: &Statement) {
        self.trail.extend(target(statement).filter(|register| self.assigned.insert(*register)));
    }

    fn add(&mut self, block: &[Statement], is_in_loop: bool) {
        for statement in block {
            self.assign(statement);
            let is_loop = matches!(statement.kind, StatementKind::Loop(_));
            if is_loop && !is_in_loop {
                Statement::all(std::slice::from_ref(statement))
                    .for_each(|inner| self.assign(inner));
            }
            for expression in statement.expressions() {
                expression.for_each_variable(&mut |register| {
                    if !self.assigned.contains(&register) {
                        self.found.push((register, statement.span));
                    }
                });
            }
            let blocks = statement.blocks();
            let is_parallel = matches!(statement.kind, StatementKind::Parallel(_));
            // The thread whose state is kept goes last.
            let (first, others) =
                blocks.split_at(usize::from(is_parallel && self.keeps_first).min(blocks.len()));
            for (index, block) in others.iter().chain(first).enumerate() {
                let is_dropped = is_parallel && index + 1 < blocks.len();
                let before = self.trail.len();
                self.add(block, is_in_loop || is_loop);
                if is_dropped || matches!(statement.kind, StatementKind::Fork { .. }) {
                    for register in self.trail.drain(before..) {
                        self.assigned.remove(&register);
                    }
                }
            }
        }
    }
}
