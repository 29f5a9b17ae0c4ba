//! Whether a thread may let other threads see the address of one of its variables.

use rustc_hash::FxHashMap;

use super::arithmetic::is_comparison;
use crate::lang::{BinaryOp, Change, Expr, Register, Statement, StatementKind, UnaryOp, Value};

/// A place that a value can flow from or to.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Address,
    Register(Register),
    Memory,
}

/// Whether something computed from such an address can reach memory, in any order of the statements.
pub(super) fn publishes(body: &[Statement], is_address: &impl Fn(Value) -> bool) -> bool {
    let mut flows: FxHashMap<Holder, Vec<Holder>> = FxHashMap::default();
    for statement in Statement::all(body) {
        let (value, to) = match &statement.kind {
            StatementKind::Assign { register, value } => (value, Holder::Register(*register)),
            StatementKind::Write { value, .. } => (value, Holder::Memory),
            StatementKind::Update(update) => match &update.change {
                Change::Fetch(_, value)
                | Change::Exchange(value)
                | Change::CompareExchange { desired: value, .. } => (value, Holder::Memory),
            },
            _ => continue,
        };
        let mut parts = vec![value];
        while let Some(part) = parts.pop() {
            match part {
                Expr::Const(value) if is_address(*value) => {
                    flows.entry(Holder::Address).or_default().push(to)
                }
                Expr::Var(register) => {
                    flows.entry(Holder::Register(*register)).or_default().push(to)
                }
                Expr::Const(_) | Expr::Unary(UnaryOp::Not, _) => {}
                Expr::Binary(op, ..)
                    if is_comparison(*op) || matches!(op, BinaryOp::And | BinaryOp::Or) => {}
                Expr::Unary(_, a) => parts.push(a),
                Expr::Binary(_, a, b) | Expr::Select(_, a, b) => parts.extend([&**a, &**b]),
            }
        }
    }
    let mut reached = vec![Holder::Address];
    while let Some(holder) = reached.pop() {
        if holder == Holder::Memory {
            return true;
        }
        reached.extend(flows.remove(&holder).into_iter().flatten());
    }
    false
}
