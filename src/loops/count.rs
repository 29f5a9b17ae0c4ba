//! The number of turns that a loop takes at most, where that follows from constants.

use rustc_hash::FxHashMap;

use super::liveness::{Registers, assigned};
use super::paths::{Evaluator, Path};
use crate::budget::{Budget, Stop};
use crate::lang::{Register, Statement};
use crate::logic::Term;

/// Some registers, each with a constant.
pub(super) type Constants = FxHashMap<Register, Term>;

/// What is known of the loop's counters at the start of each turn. `None` if it can take more than `max`.
/// `turn` leaves the loop by clearing `goes_on`.
pub(super) fn turns(
    evaluator: &mut Evaluator<'_>,
    (turn, goes_on): (&[Statement], Register),
    (start, mut known): (Path<'_>, Constants),
    max: usize,
    budget: &Budget,
) -> Result<Option<Vec<Constants>>, Stop> {
    let counters = slice(turn, goes_on);
    known.retain(|register, _| counters.contains(register));
    evaluator.slice = Some(counters.clone());
    let paths = evaluator.run(turn, Some(start));
    evaluator.slice = None;
    let mut continuing = Vec::new();
    for path in paths?.into_iter().filter(|path| path.halt.is_none()) {
        let condition = path.registers[goes_on];
        continuing.extend(evaluator.assume(path, condition)?);
    }
    let mut turns = Vec::new();
    while turns.len() < max && turns.last() != Some(&known) {
        let mut next: Option<Constants> = None;
        for path in &continuing {
            budget.step()?;
            if path.conditions.iter().any(|own| evaluator.with(*own, &known) == Term::FALSE) {
                continue;
            }
            let values = counters.iter().map(|r| (*r, evaluator.with(path.registers[*r], &known)));
            let own: Constants = values.filter(|(_, value)| value.constant().is_some()).collect();
            next.get_or_insert_with(|| own.clone()).retain(|r, value| own.get(r) == Some(value));
        }
        turns.push(known);
        let Some(next) = next else { return Ok(Some(turns)) };
        known = next;
    }
    Ok(None)
}

/// The registers whose values can bear on `goal`.
fn slice(block: &[Statement], goal: Register) -> Registers {
    let mut slice = Registers::from([goal]);
    loop {
        let size = slice.len();
        for statement in Statement::all(block) {
            if !assigned(std::slice::from_ref(statement)).is_disjoint(&slice) {
                slice.extend(statement.uses());
            }
        }
        if slice.len() == size {
            return slice;
        }
    }
}
