//! Drops the cases of an access through a pointer that the pointer never takes.
//!
//! `*(odd ? a : b) = 1` has a case for every variable whose address the test takes. If a loop waits on
//! one of the others, that write seems able to end the wait, and the search would have to guess.

use std::collections::BTreeSet;

use crate::budget::deeper;
use crate::lang::{
    Block, Expr, Pointee, Program, Register, Statement, StatementKind, Targets, Value,
};

/// The values that a register can have, if it only ever gets constants, by copies and `?:`.
type Constants = Option<BTreeSet<Value>>;

pub(super) fn without_dead_cases(program: &Program) -> Program {
    let mut pruned = program.clone();
    // `heap/` fits the cases to each layout, and needs them all.
    if program.indirection.is_none() && !program.targets.0.is_empty() {
        prune(&mut pruned.body, &constants(program), &program.targets);
    }
    pruned
}

/// For each register. It takes the statements in any order, so it holds in every world.
fn constants(program: &Program) -> Vec<Constants> {
    let mut held = vec![Some(BTreeSet::from([0])); program.registers.len()];
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for statement in Statement::all(&program.body) {
            for register in statement.targets() {
                let new = match &statement.kind {
                    StatementKind::Assign { value, .. } => values(value, &held),
                    _ => None,
                };
                let all = held[register].as_ref().zip(new).map(|(old, new)| old | &new);
                has_changed |= all != held[register];
                held[register] = all;
            }
        }
    }
    held
}

fn values(expr: &Expr, held: &[Constants]) -> Constants {
    match expr {
        Expr::Const(value) => Some(BTreeSet::from([*value])),
        Expr::Var(register) => held[*register].clone(),
        Expr::Select(_, a, b) => deeper(|| Some(&values(a, held)? | &values(b, held)?)),
        _ => None,
    }
}

fn prune(block: &mut Block, held: &[Constants], targets: &Targets) {
    let is_never_met = |condition: &Expr| {
        let tested = Pointee::tested_by(condition).filter(|case| targets.locate(case.1).is_some());
        let Some((pointer, _)) = tested else { return false };
        let misses = |value: &Value| {
            let known = |register: Register| (register == pointer).then_some(*value);
            condition.evaluate_known(&known) == Some(0)
        };
        held[pointer].as_ref().is_some_and(|all| all.iter().all(misses))
    };
    for mut statement in std::mem::take(block) {
        deeper(|| statement.blocks_mut().into_iter().for_each(|it| prune(it, held, targets)));
        match &mut statement.kind {
            StatementKind::If { condition, otherwise, .. } if is_never_met(condition) => {
                block.append(otherwise)
            }
            _ => block.push(statement),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_cases_of_a_known_pointer_are_dropped() {
        let writes = |pointer: &str| {
            let text = format!(
                "C t\n{{}}\nP0(int *a, int *b, int *c) {{ int r = *a, *q = c, *p = {pointer}; *p = 1; }}\nexists (a=1)"
            );
            let test = crate::Test::parse(&text).unwrap();
            let program = without_dead_cases(&test.litmus.program);
            let is_write = |it: &&Statement| matches!(it.kind, StatementKind::Write { .. });
            Statement::all(&program.body).filter(is_write).count()
        };
        assert_eq!(
            ["r ? a : b", "r ? a : r > 1 ? b : q", "(r ? a : b) + r"].map(writes),
            [2, 3, 3]
        );
    }
}
