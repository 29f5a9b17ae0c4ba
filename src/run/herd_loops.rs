//! herd marks a test with `Loop` before it asks the model, so a forbidden execution counts too.

use crate::budget::Budget;
use crate::code::{Cause, Code};
use crate::explore::{Pruning, explore_with};

/// No result depends on the answer, so it is not worth a long search.
const MAX_STEPS: u32 = 1 << 17;

pub(super) fn any_candidate_is_cut(code: &Code<'_>) -> bool {
    let mut is_cut = false;
    if code.has_loop {
        let _finished_or_not =
            explore_with(code, Pruning::NONE, &[], &Budget::of_steps(MAX_STEPS), |candidate| {
                is_cut = candidate.halts().any(|halt| halt.cause == Cause::Cut);
                Ok(is_cut)
            });
    }
    is_cut
}
