//! herd marks a test with `Loop` before it asks the model, so a forbidden execution counts too.

use crate::budget::{Budget, Stop};
use crate::code::{Cause, Code, Op};
use crate::explore::{Candidate, Coherence, Pruning, Synchronisation, Visitor, explore};
use crate::lang::Value;

/// No result depends on the answer, so it is not worth a long search.
const MAX_STEPS: u32 = 1 << 17;

struct FirstCut(bool);

impl Visitor for FirstCut {
    fn pruning(&self) -> Pruning {
        Pruning {
            load_buffering: true,
            thin_air: true,
            coherence: Coherence::None,
            synchronisation: Synchronisation::None,
        }
    }

    fn extra_values(&self) -> &[Value] {
        &[]
    }

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        self.0 = candidate.halts().any(|halt| halt.cause == Cause::Cut);
        if self.0 { Err(Stop::Cancelled) } else { Ok(()) }
    }
}

pub(super) fn any_candidate_is_cut(code: &Code<'_>) -> bool {
    let mut found = FirstCut(false);
    if code.ops.iter().any(|op| matches!(op, Op::Halt(halt) if halt.cause == Cause::Cut)) {
        let _stopped_or_not = explore(code, &mut found, &Budget::of_steps(MAX_STEPS));
    }
    found.0
}
