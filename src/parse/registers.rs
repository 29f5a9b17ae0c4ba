//! Which assignments can reach a use of a register. A use that none reaches is probably a slip.

use rustc_hash::FxHashSet;

use crate::lang::{Register, Span, Statement, StatementKind};

/// A read-modify-write assigns temporaries only, and is left out.
fn target(statement: &Statement) -> Option<Register> {
    match statement.kind {
        StatementKind::Assign { register, .. } | StatementKind::Read { register, .. } => {
            Some(register)
        }
        _ => None,
    }
}

/// How many threads that run side by side assign the register, at most.
pub(super) fn assigning_threads(block: &[Statement], register: Register) -> usize {
    let count = |statement: &Statement| {
        let inner = statement.blocks().into_iter().map(|block| assigning_threads(block, register));
        match statement.kind {
            StatementKind::Parallel(_) => inner.sum(),
            _ => inner.max().unwrap_or(usize::from(target(statement) == Some(register))),
        }
    };
    block.iter().map(count).max().unwrap_or(0)
}

/// Adds the uses that no assignment in `assigned` or before them reaches. To count from 0 with
/// `r := r + 1` is no slip, and neither is a use early in a loop.
pub(super) fn unassigned_uses(
    block: &[Statement],
    assigned: &mut FxHashSet<Register>,
    found: &mut Vec<(Register, Span)>,
) {
    for statement in block {
        assigned.extend(target(statement));
        if let StatementKind::Loop(repeat) = &statement.kind {
            add_targets(&repeat.test, assigned);
            add_targets(&repeat.body, assigned);
        }
        for expression in statement.expressions() {
            expression.for_each_variable(&mut |register| {
                found.extend((!assigned.contains(&register)).then_some((register, statement.span)));
            });
        }
        let blocks = statement.blocks();
        for (index, block) in blocks.iter().enumerate() {
            let is_left =
                matches!(statement.kind, StatementKind::Parallel(_)) && index + 1 < blocks.len();
            if is_left || matches!(statement.kind, StatementKind::Fork { .. }) {
                unassigned_uses(block, &mut assigned.clone(), found);
            } else {
                unassigned_uses(block, assigned, found);
            }
        }
    }
}

fn add_targets(block: &[Statement], assigned: &mut FxHashSet<Register>) {
    for statement in block {
        assigned.extend(target(statement));
        statement.blocks().into_iter().for_each(|block| add_targets(block, assigned));
    }
}
