//! Which assignments can reach a use of a register. A use that none reaches is probably a slip.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::MAX_WARNINGS;
use super::diagnostic::Problem;
use super::sharing::{is_word, reads_across_threads};
use crate::lang::{Litmus, Register, Span, Statement, StatementKind};
use crate::sorting::Arrange;

/// One warning for each register that is read where it cannot have the value that seems meant.
pub(super) fn doubtful_reads(litmus: &Litmus) -> Vec<Problem> {
    let shared = reads_across_threads(litmus);
    let mut across = Vec::from_iter(shared.iter().map(|(register, span)| (*register, *span, true)));
    across.arrange_by_key(|(register, span, _)| (span.start, *register));
    let unassigned =
        unassigned_uses(litmus).into_iter().map(|(register, span)| (register, span, false));
    let mut warned = FxHashSet::default();
    let reads = unassigned.chain(across).filter(|(register, ..)| warned.insert(*register));
    let warnings = reads.filter_map(|(register, span, is_assigned)| {
        let name = litmus.program.registers[register].as_ref()?;
        let message = if is_assigned {
            format!(
                "`{name}` is a register, so this does not see what another thread assigns to it"
            )
        } else {
            format!("no assignment to the register `{name}` reaches this, so it is 0")
        };
        let problem = about_register(name, span, message);
        Some(if shared.contains_key(&register) { problem } else { problem.for_whole_programs() })
    });
    warnings.take(MAX_WARNINGS).collect()
}

pub(super) fn about_register(name: &str, span: Span, message: String) -> Problem {
    let problem = Problem::new(span, message);
    if !is_word(name) {
        return problem;
    }
    problem.help(format!(
        "every name that starts with `r` is a register; for a shared location, rename it, say to `the_{name}`"
    ))
}

/// A read-modify-write assigns temporaries only, and is left out.
pub(super) fn target(statement: &Statement) -> Option<Register> {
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
fn unassigned_uses(litmus: &Litmus) -> Vec<(Register, Span)> {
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
