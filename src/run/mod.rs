//! Which final states can a test reach, and do its claims hold?
//!
//! A run prepares the test ([`request`]), searches it ([`pass`]), and concludes from what the search
//! has collected ([`conclude`]). Mostly that takes one search. Four things can call for more, and all
//! are here: idle turns of a loop may remove a dependency ([`refusals`]), a race or a cycle may undo a
//! shortcut ([`shortcuts`]), an MRD model may have to widen
//! its range of values, and a program that compares addresses may have to be searched in other layouts.

mod allowed;
mod bounds;
mod certify;
mod chunks;
mod collect;
mod conclude;
mod directed;
mod findings;
mod herd_loops;
mod options;
mod outcome;
mod parallel;
mod pass;
mod pointers;
mod races;
mod ranges;
mod refusals;
mod request;
mod rows;
mod setup;
mod shortcuts;
mod states;
#[cfg(test)]
mod tests;

pub(crate) use allowed::for_each_allowed;
pub(crate) use bounds::Assumptions;
pub use bounds::Bounds;
pub(crate) use certify::{Certificate, GuardedEvent};
pub(crate) use chunks::in_chunks;
pub(crate) use findings::describe_fault;
pub use options::{Observe, Options};
pub(crate) use outcome::Tally;
pub use outcome::{LinkVerdict, Outcome, Status, Undefined, UndefinedKind, Verdict};
pub(crate) use pointers::{check_fragment, check_heap, open_placement};
pub use races::{LocalRaces, check_races};
pub(crate) use ranges::{first_range, is_in_range};
pub(crate) use request::{Allowed, rewrite_loops};
pub(crate) use setup::{Setup, values_of_interest};
pub(crate) use states::{named_state, value_of, with_padded_numbers};

use crate::budget::{Budget, Stop};
use crate::code::Code;
use crate::dependency::Range;
use crate::lang::{Layout, Litmus};
use crate::loops::IdleTurns;
use crate::models::Model;
use certify::Certificates;
use conclude::conclude;
use findings::Findings;
use pass::Pass;
use ranges::Survey;
use request::Request;
use shortcuts::Hopes;

/// `progress` is told now and then how many more executions have been examined.
pub fn run(test: &Litmus, model: &Model, options: &Options, progress: &dyn Fn(u64)) -> Outcome {
    let attempt = |idle_turns, budget: &Budget| {
        let model = options.configure(model);
        let rewritten = rewrite_loops(test, model, options, idle_turns, budget);
        let test = rewritten.as_deref().unwrap_or(test);
        let request = Request { test, model, options, budget, progress, watcher: None };

        let checked = request.check().and(rewritten.as_ref().map(drop).map_err(Stop::clone));
        let expanded = checked.and_then(|()| request.expand(&Layout::default()));
        let litmus = expanded.as_deref().unwrap_or(test);
        let code = expanded.as_ref().map_err(Stop::clone).and_then(|_| request.compile(litmus));

        let (findings, searched) = match &code {
            Ok(code) => search_until_range_holds(request, litmus, code),
            Err(stop) => (Findings::new(request, litmus, None, Range::Any), Err(stop.clone())),
        };

        let is_in_doubt = searched.is_ok() && findings.lacks_what_was_refused();
        let outcome = conclude(request, (litmus, code.as_ref().ok()), findings, searched);
        (Outcome { idle_turns, ..outcome }, is_in_doubt)
    };
    let budget = &options.budget();
    match attempt(IdleTurns::Racy, budget) {
        // A guarantee has to hold of what idle turns read too. More turns could only weaken it.
        (first, true) if options.configure(model).uses_guarantees() => {
            let (second, _) = attempt(IdleTurns::All, budget);
            if first.covers(&second) { first } else { Outcome { hang: first.hang, ..second } }
        }
        (first, true) => {
            let (second, _) = attempt(IdleTurns::Distinct, budget);
            Outcome { hang: first.hang.or(second.hang), ..second }
        }
        (outcome, false) => outcome,
    }
}

/// After a stop, the findings are those that are real all the same.
fn search_until_range_holds<'a>(
    request: Request<'a>,
    litmus: &'a Litmus,
    code: &Code<'_>,
) -> (Findings<'a>, Result<(), Stop>) {
    let attempt = |range: &Range, hopes| {
        let pass = Pass { request, litmus, code, range, hopes };
        let mut findings = pass.no_findings();
        let next = Certificates::for_run(request, litmus).and_then(|certificates| {
            findings.certificates = certificates;
            search_each_layout(pass, &mut findings)
        });
        (findings, next)
    };
    let search = |range: Range| {
        let mut hopes = Hopes::ALL;
        loop {
            match attempt(&range, hopes) {
                (_, Err(Stop::Raced)) => hopes.has_no_race = false,
                (_, Err(Stop::Cycled)) => hopes.has_no_cycle = false,
                done => return done,
            }
        }
    };
    let (mut findings, mut next) =
        search(first_range(litmus, code, request.model.ranging(), request.options));
    while let Ok(Some(range)) = next {
        let newer;
        (newer, next) = search(range);
        // What is found under a guarantee is real only if the guarantee turns out to hold.
        if next == Ok(None) || newer.range.common().is_some() {
            findings = newer;
        }
    }
    // So is load buffering under an inferred range.
    let is_inferred = matches!(findings.range, Range::Common { is_inferred: true, .. });
    if next.is_err() && is_inferred && findings.rests_on_range {
        findings = Findings::new(request, litmus, Some(code), findings.range);
    }
    (findings, next.map(drop))
}

/// Returns the range for another round, if this one calls for it.
fn search_each_layout<'l>(
    first: Pass<'_, '_, 'l>,
    findings: &mut Findings<'l>,
) -> Result<Option<Range>, Stop> {
    if directed::applies(first) {
        return directed::search(first, findings);
    }
    let (request, mut survey) = (first.request, first.new_survey());
    let mut could_use_guarantees = match parallel::search(first, survey.as_mut(), findings)? {
        Some(could_use_guarantees) => could_use_guarantees,
        None => first.search(survey.as_mut(), findings)?,
    };
    // A search may add layouts. A guarantee has to hold in all of them.
    for position in 1.. {
        let Some(layout) = findings.layouts.all.get(position) else { break };
        if request.options.certify {
            return Err(Stop::Unsupported("only one layout of objects can be certified"));
        }
        let expanded = request.expand(layout)?;
        let code = &request.compile(&expanded)?;
        survey.iter_mut().for_each(|survey| survey.turn_to(code));
        could_use_guarantees |= Pass { code, ..first }.search(survey.as_mut(), findings)?;
    }
    could_use_guarantees &= first.code.turns.is_empty();
    findings.lacking_value = survey.as_ref().and_then(Survey::lacking);
    survey.map_or(Ok(None), |survey| survey.next_range(could_use_guarantees))
}
