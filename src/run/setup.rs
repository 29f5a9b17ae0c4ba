//! What one search goes by, once the model, the options and the range of values are known.

use std::collections::BTreeSet;

use super::pointers::open_placement;
use crate::budget::{Budget, Stop};
use crate::code::{Code, Op};
use crate::dependency::{Range, Semantic, guaranteed_values};
use crate::explore::{Interleaved, Pruning};
use crate::lang::{BinaryOp, Expr, Litmus, Merge, Value};
use crate::models::Configured;

pub(crate) struct Setup<'a> {
    pub pruning: Pruning,
    /// What any location may hold, beyond what the program can compute.
    pub extra_values: Vec<Value>,
    pub dependency: Box<dyn Semantic + 'a>,
}

impl<'a> Setup<'a> {
    pub fn new(
        litmus: &Litmus,
        code: &'a Code<'a>,
        model: Configured<'_>,
        range: &'a Range,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let mut pruning = model.pruning(code, range);
        // A forbidden candidate may be what points to another layout.
        if open_placement(code.program).is_some() {
            pruning.interleaved = Interleaved::None;
        }
        let extra_values = match range.common() {
            Some(values) => values.iter().copied().collect(),
            None if pruning.thin_air => values_of_interest(litmus, code),
            None if model.uses_guarantees() => guaranteed_values(code, budget)?,
            None if model.variant().merge == Merge::Any => litmus.values.clone(),
            None => Vec::new(),
        };
        Ok(Setup { pruning, extra_values, dependency: model.dependency(code, range, budget) })
    }
}

/// The header's values, 0 and 1, and what the claims, the filter and the branches compare with.
pub(crate) fn values_of_interest(litmus: &Litmus, code: &Code<'_>) -> Vec<Value> {
    let mut values = BTreeSet::from_iter(litmus.values.iter().copied().chain([0, 1]));
    let conditions = code.threads.iter().flat_map(|thread| {
        (thread.entry..thread.end).filter_map(|pc| match &code.ops[pc] {
            Op::Branch { condition, .. } if code.idle_turn(pc + 1).is_none() => Some(condition),
            // This is how `loops/` tests a loop's condition.
            Op::Assign { slot, value: Expr::Binary(BinaryOp::And, before, condition) } => {
                let name = thread.registers[*slot].and_then(|r| code.program.registers[r].as_ref());
                (**before == Expr::Var(*slot) && name.is_none()).then_some(&**condition)
            }
            _ => None,
        })
    });
    for formula in
        litmus.claims.iter().map(|claim| &claim.formula).chain(&litmus.filter).chain(conditions)
    {
        add_comparands(formula, &mut values);
    }
    values.into_iter().collect()
}

fn add_comparands(formula: &Expr, values: &mut BTreeSet<Value>) {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    match formula {
        Expr::Binary(op @ (Eq | Ne | Lt | Le | Gt | Ge), a, b) => {
            // An inequality needs a value on each side of it.
            let offsets: &[Value] = if matches!(op, Eq | Ne) { &[0] } else { &[-1, 0, 1] };
            for constant in [a, b].into_iter().filter_map(|side| side.constant()) {
                values.extend(offsets.iter().map(|offset| constant.saturating_add(*offset)));
            }
        }
        Expr::Unary(_, a) => add_comparands(a, values),
        Expr::Binary(_, a, b) => [a, b].into_iter().for_each(|part| add_comparands(part, values)),
        Expr::Select(c, a, b) => {
            [c, a, b].into_iter().for_each(|part| add_comparands(part, values))
        }
        Expr::Const(_) | Expr::Var(_) => {}
    }
}
