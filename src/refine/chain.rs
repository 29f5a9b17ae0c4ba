//! Does each link of a chain of optimisations add an outcome?

use std::time::Instant;

use super::settings::RefineOptions;
use super::whole_program::{compare_outcomes, final_states};
use crate::error::Error;
use crate::lang::{ClaimKind, Link, Litmus};
use crate::models::Model;
use crate::run::{LinkVerdict, Options, Outcome, Status, run};

/// A tag that names the model goes before `_`.
pub fn expectation(link: &Link, model: &Model) -> Option<ClaimKind> {
    let named = link.tags.iter().find(|(name, _)| model.answers_to(name));
    named.or_else(|| link.tags.iter().find(|(name, _)| name == "_")).map(|(_, kind)| *kind)
}

/// The first program's outcome, with a verdict for each link. All share the one timeout.
pub fn run_chain(
    litmus: &Litmus,
    model: &Model,
    options: &Options,
    progress: &dyn Fn(u64),
) -> Outcome {
    let start = Instant::now();
    let mut outcome = run(litmus, model, options, progress);
    if litmus.links.is_empty() {
        return outcome;
    }
    let states_of = |program| {
        let timeout = options.timeout.map(|timeout| timeout.saturating_sub(start.elapsed()));
        let plain = Options {
            timeout,
            certify: false,
            count_executions: false,
            races: Vec::new(),
            ..options.clone()
        };
        (program, final_states(program, model, &plain, progress))
    };
    let mut source = states_of(litmus);
    for link in &litmus.links {
        let target = states_of(&link.target);
        outcome.links.push(verdict(link, [source.0, target.0], [&source.1, &target.1]));
        source = target;
    }
    outcome
}

fn verdict(link: &Link, programs: [&Litmus; 2], outcomes: [&Outcome; 2]) -> LinkVerdict {
    let mut verdict = LinkVerdict {
        line: link.span.line,
        status: Status::Complete,
        bounds: outcomes[0].bounds() | outcomes[1].bounds(),
        adds_outcome: None,
        expected: expectation(link, &outcomes[0].model),
        holds: None,
        names: Vec::new(),
        new_states: Vec::new(),
        source_is_undefined: !outcomes[0].undefined.is_empty(),
    };
    match compare_outcomes(programs, outcomes, &RefineOptions::default()) {
        Err(Error::Limit(reason)) => verdict.status = Status::Limit(reason),
        Err(error) => verdict.status = Status::Limit(error.to_string()),
        Ok(comparison) => {
            let is_valid = comparison.holds();
            verdict.adds_outcome = Some(!is_valid);
            verdict.holds = verdict.expected.map(|kind| is_valid == (kind == ClaimKind::Allow));
            if comparison.bounds.any() {
                verdict.status = Status::Bounded;
            }
            if !is_valid {
                (verdict.names, verdict.new_states) = (comparison.names, comparison.new_states);
            }
        }
    }
    verdict
}
