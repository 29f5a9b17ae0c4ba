//! What a run has to add for a test with pointers: its layouts, and its claims on addresses.

use super::options::Options;
use super::states::value_of;
use crate::budget::Stop;
use crate::error::Error;
use crate::explore::Candidate;
use crate::heap::{Finding, Layouts, inspect_claim};
use crate::lang::{Litmus, Placement, Pointers, Program, Value};
use crate::models::{Model, discover};

pub(super) const NO_HEAP: &str = "`malloc` and `free` need a heap, which only the model smrd has";

/// Fails if the model has no heap, and the test or one of its chain needs one.
pub fn check_heap(litmus: &Litmus, model: &Model) -> Result<(), Error> {
    let mut programs = litmus.links.iter().map(|link| &link.target).chain([litmus]);
    if !model.has_heap() && programs.any(|test| test.program.has_heap()) {
        return Err(Error::Usage(NO_HEAP.to_owned()));
    }
    Ok(())
}

/// The literal rules know pointers only where they need not go through `heap/`.
pub(crate) fn check_fragment(litmus: &Litmus, options: &Options) -> Result<(), Error> {
    let has_other_pointers =
        !litmus.program.targets.0.is_empty() && options.pointers != Pointers::Compcert;
    if litmus.program.indirection.is_some() || has_other_pointers {
        let reason =
            "a fragment cannot have `&`, `*`, `malloc` or `--pointers`; only a whole program can";
        return Err(Error::Usage(reason.to_owned()));
    }
    Ok(())
}

fn claims_on(litmus: &Litmus, candidate: &Candidate<'_>, placement: &Placement) -> Vec<Finding> {
    let mut found = Vec::new();
    if candidate.has_final_state() {
        let state: Vec<Value> =
            litmus.observables.iter().map(|observable| value_of(candidate, *observable)).collect();
        for formula in litmus.claims.iter().map(|claim| &claim.formula).chain(&litmus.filter) {
            inspect_claim(placement, formula, &state, &mut |finding| {
                found.extend(Some(finding).filter(|finding| *finding != Finding::Nothing));
            });
        }
    }
    found
}

/// Any candidate counts, allowed or not: it may become allowed in the layout that it leads to.
#[inline]
pub(super) fn add_layouts(
    litmus: &Litmus,
    candidate: &Candidate<'_>,
    layouts: &mut Layouts,
) -> Result<(), Stop> {
    let Some(placement) = open_placement(candidate.code.program) else { return Ok(()) };
    discover(candidate, placement, &claims_on(litmus, candidate, placement), layouts)
}

/// The program's placement, if other layouts of its objects have to be searched too.
pub(crate) fn open_placement(program: &Program) -> Option<&Placement> {
    program.placement.as_ref().filter(|placement| placement.pointers != Pointers::Compcert)
}

/// Why the claims have no exact answer in the candidate's final state, if so.
#[inline]
pub(super) fn inexact_claim(litmus: &Litmus, candidate: &Candidate<'_>) -> Option<Stop> {
    let findings = claims_on(litmus, candidate, candidate.code.program.placement.as_ref()?);
    findings.into_iter().find_map(|finding| match finding {
        Finding::Inexact(what) => Some(Stop::Inexact { what, line: None }),
        _ => None,
    })
}
