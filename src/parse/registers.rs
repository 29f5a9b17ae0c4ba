//! Which assignments can reach a use of a register. A use that none reaches is probably a slip.

use rustc_hash::FxHashSet;

use crate::lang::{Block, Change, Expr, Register, Span, Statement, StatementKind};

/// The blocks directly inside a statement, in the order of the text.
fn blocks(statement: &Statement) -> Vec<&Block> {
    match &statement.kind {
        StatementKind::If { then, otherwise, .. } => vec![then, otherwise],
        StatementKind::Loop(repeat) => vec![&repeat.test, &repeat.body],
        StatementKind::Fork { body, .. } => vec![body],
        StatementKind::Parallel(blocks) | StatementKind::Unsequenced(blocks) => {
            blocks.iter().collect()
        }
        _ => Vec::new(),
    }
}

/// A read-modify-write assigns temporaries only, and is left out.
fn target(statement: &Statement) -> Option<Register> {
    match statement.kind {
        StatementKind::Assign { register, .. } | StatementKind::Read { register, .. } => {
            Some(register)
        }
        _ => None,
    }
}

fn expressions(statement: &Statement) -> Vec<&Expr> {
    match &statement.kind {
        StatementKind::Assign { value, .. } | StatementKind::If { condition: value, .. } => {
            vec![value]
        }
        StatementKind::Read { address, .. } => vec![&address.index],
        StatementKind::Write { address, value, .. } => vec![&address.index, value],
        StatementKind::Loop(repeat) => vec![&repeat.condition],
        StatementKind::Update(update) => match &update.change {
            Change::Fetch(_, value) | Change::Exchange(value) => vec![&update.address.index, value],
            Change::CompareExchange { expected, desired, .. } => {
                vec![&update.address.index, expected, desired]
            }
        },
        _ => Vec::new(),
    }
}

/// How many threads that run side by side assign the register, at most.
pub(super) fn assigning_threads(block: &[Statement], register: Register) -> usize {
    let count = |statement: &Statement| {
        let inner = blocks(statement).into_iter().map(|block| assigning_threads(block, register));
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
        for expression in expressions(statement) {
            expression.for_each_variable(&mut |register| {
                found.extend((!assigned.contains(&register)).then_some((register, statement.span)));
            });
        }
        let blocks = blocks(statement);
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
        blocks(statement).into_iter().for_each(|block| add_targets(block, assigned));
    }
}
