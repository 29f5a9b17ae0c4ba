//! What the user can ask of a denotation.

use std::collections::BTreeSet;

use crate::lang::Value;

/// The settings of [`Test::denote`](crate::Test::denote).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DenoteOptions {
    /// The values that events may have. If empty, the header's; or else 0, 1, the program's
    /// constants, and for writes what it computes from those.
    pub values: Vec<i32>,
    /// Only the pomsets that are complete when all registers and locations start at 0.
    pub complete: bool,
    /// Also describe phantom events and program order.
    pub program_order: bool,
    /// A `.lit` formula to apply each transformer to, and to give the classical weakest precondition of.
    pub postcondition: Option<String>,
}

/// The values asked for, or else the first of the `others` that is not empty, sorted.
pub(crate) fn first_values<const N: usize>(asked: &[i32], others: [Vec<Value>; N]) -> Vec<Value> {
    let asked = Vec::from_iter(asked.iter().copied().map(Value::from));
    let list = [asked].into_iter().chain(others).find(|list| !list.is_empty());
    list.into_iter().flatten().collect::<BTreeSet<Value>>().into_iter().collect()
}
