//! Waits against plain unrolling, on random programs. Counting executions cuts every loop at the bound, and
//! takes no shortcut.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use thinair::{EarlyEndKind, EventKind, Execution, Model, Options, Outcome, Status, Test, Visit};

use super::generator::{Loops, program};
use crate::{run, run_with, states, undefined};

fn unrolled(source: &str, model: &str, unroll: usize) -> Outcome {
    run_with(source, model, |options| (options.count_executions, options.unroll) = (true, unroll))
}

fn findings(outcome: &Outcome) -> BTreeSet<String> {
    assert!(!matches!(outcome.status(), Status::Limit(_)));
    states(outcome).into_iter().chain(undefined(outcome)).collect()
}

fn agrees_with_unrolling(model: &str, seeds: std::ops::Range<u64>) {
    let (count, mut completed) = (seeds.clone().count(), 0);
    for source in seeds.map(|seed| program(seed, Loops::Any)) {
        let (own, plain) = (run(&source, model), unrolled(&source, model, 2));
        let (found, expected) = (findings(&own), findings(&plain));
        assert!(expected.is_subset(&found), "{model} misses {:?} in\n{source}", &expected - &found);
        if found != expected {
            let later = findings(&unrolled(&source, model, 4));
            assert!(found.is_subset(&later), "{model} adds {:?} in\n{source}", &found - &later);
        }
        let is_complete = |outcome: &Outcome| *outcome.status() == Status::Complete;
        assert!(is_complete(&own) || !is_complete(&plain), "{model} is bounded on\n{source}");
        completed += usize::from(is_complete(&own) && !is_complete(&plain));
    }
    assert!(completed * 3 > count, "only {completed} of {count} became complete");
}

#[test]
fn waits_keep_the_results_without_load_buffering() {
    agrees_with_unrolling("rc11", 0..300);
    agrees_with_unrolling("sc", 300..400);
    agrees_with_unrolling("rc11.cat", 400..450);
}

#[test]
fn waits_keep_the_results_under_pwt() {
    agrees_with_unrolling("pwt-c11", 0..150);
    for (model, seeds) in [("pwt-mca1", 150..175), ("pwt-mca2", 175..200), ("pwt-scoped", 200..225)]
    {
        agrees_with_unrolling(model, seeds);
    }
}

#[test]
fn waits_keep_the_results_under_mrd() {
    for (model, seeds) in [("mrd", 0..25), ("mrd-c11", 25..50), ("smrd", 50..75)] {
        agrees_with_unrolling(model, seeds);
    }
}

/// Whether every thread that stops does so in a loop whose last turn has only read the last values.
fn is_stuck(x: &Execution) -> bool {
    let Err(ends) = x.final_state() else { return false };
    let span = |event: usize| x.events()[event].span();
    let last_turns = ends.iter().flat_map(|end| {
        let is_in_loop = |event: &usize| span(*event).is_some_and(|own| own.line == end.span.line);
        let mut events = Vec::from_iter((0..x.events().len()).filter(is_in_loop));
        let is_start = |event: &usize| {
            span(*event) == span(events[0]) && x.events()[*event].kind() == EventKind::Read
        };
        events.split_off(events.iter().rposition(is_start).unwrap())
    });
    let last_turns = BTreeSet::from_iter(last_turns);
    let is_last = |(read, write): (usize, usize)| {
        let is_waiting =
            span(write).is_some_and(|own| ends.iter().any(|end| end.span.line == own.line));
        !last_turns.contains(&read)
            || is_waiting && x.events()[read].value() == x.events()[write].value()
    };
    ends.iter().all(|end| end.kind == EarlyEndKind::LoopBound) && x.fr().all(is_last)
}

#[test]
fn a_hang_is_found_exactly_where_a_loop_goes_round_on_the_last_writes() {
    let mut counts = [0; 2];
    for source in (0..300).map(|seed| program(seed, Loops::Waits)) {
        let (test, model) = (Test::parse(&source).unwrap(), Model::named("rc11").unwrap());
        let mut options = Options::default();
        options.skip_dependencies = true;
        let visit = test.visit_executions(&model, &options, |x| match is_stuck(&x) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
        let hangs = test.run(&model, &options).can_hang();
        assert_eq!(hangs, matches!(visit, Visit::Stopped(())), "{source}");
        counts[usize::from(hangs)] += 1;
    }
    assert!(counts.iter().all(|count| *count > 50), "{counts:?}");
}

#[test]
fn threads_and_directed_searches_change_no_result() {
    for source in (0..100).map(|seed| program(seed, Loops::Any) + "exists (x=1 /\\ y=1)") {
        let plain = run(&source, "pwt-c11");
        let parallel = run_with(&source, "pwt-c11", |options| options.jobs = 3);
        assert_eq!(parallel.to_json("t"), plain.to_json("t"), "{source}");
        let directed = run_with(&source, "pwt-c11", |options| options.verdict_only = true);
        assert_eq!(directed.verdicts(), plain.verdicts(), "{source}");
        assert_eq!(directed.is_vacuous(), plain.is_vacuous(), "{source}");
    }
}
