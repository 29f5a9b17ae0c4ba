//! What the models with semantic dependency promise, on seeded programs that are aimed at it.

mod copying;
mod race_free;

use std::collections::BTreeSet;

use thinair::{Observe, Options, Stale, Status};

use crate::{all_states, run, run_with, states, without_zeros};

/// Plain `mrd` has no release or acquire, so it promises nothing of race-free programs.
const SYNCHRONISING: [&str; 7] =
    ["pwt-c11", "pwt-c20", "pwt-mca1", "pwt-mca2", "pwt-scoped", "mrd-c11", "smrd"];

/// Whether a 7 turns up although the one write that makes a 7 did not run.
fn has_thin_air(program: &str, model: &str, adjust: impl FnOnce(&mut Options)) -> bool {
    let is_thin_air = |state: &String| state.contains("=7") && !state.contains(copying::SOURCE_RAN);
    all_states(program, model, adjust).iter().any(is_thin_air)
}

#[test]
fn no_value_comes_out_of_thin_air() {
    for program in (0..300).map(copying::program) {
        for model in SYNCHRONISING.into_iter().chain(["mrd"]) {
            assert!(!has_thin_air(&program, model, |_| {}), "{program} under {model}");
        }
    }
}

#[test]
fn the_copying_programs_show_thin_air_without_the_repairs() {
    for (model, stale) in
        [("pwt-c11", Stale::Ignore), ("pwt-scoped", Stale::Ignore), ("pwt-mca2", Stale::Any)]
    {
        let mut programs = (0..300).map(copying::program);
        assert!(
            programs.any(|program| has_thin_air(&program, model, |options| options.stale = stale)),
            "{model}"
        );
    }
}

/// Each with the states of its interleavings. Flags that are not `seq_cst` could add others.
fn race_free_programs(count: u64) -> impl Iterator<Item = (String, BTreeSet<String>)> {
    (0..count).map(race_free::candidate).filter_map(|program| {
        if !run(&program, "rc11").undefined().is_empty() {
            return None;
        }
        let interleaved = all_states(&program, "sc", |_| {});
        (all_states(&program, "rc11", |_| {}) == interleaved).then_some((program, interleaved))
    })
}

fn is_sequential(program: &str, interleaved: &BTreeSet<String>, model: &str, stale: Stale) -> bool {
    let outcome = run_with(program, model, |options| {
        (options.observe, options.stale) = (Observe::All, stale);
    });
    assert_eq!(*outcome.status(), Status::Complete, "{program} under {model}");
    let found = BTreeSet::from_iter(states(&outcome).iter().map(|state| without_zeros(state)));
    outcome.undefined().is_empty() && found == *interleaved
}

#[test]
fn a_race_free_program_has_no_race_and_only_sc_outcomes() {
    let mut checked = 0;
    for (program, interleaved) in race_free_programs(600) {
        checked += 1;

        for model in SYNCHRONISING {
            assert!(
                is_sequential(&program, &interleaved, model, Stale::Local),
                "{program} under {model}"
            );
        }
    }

    assert!(checked > 200, "only {checked} programs were free of races");
}

#[test]
fn the_race_free_programs_go_wrong_under_the_published_rules() {
    for model in ["pwt-c11", "pwt-mca1", "pwt-mca2", "pwt-scoped"] {
        let goes_wrong = |(program, interleaved): (String, _)| {
            !is_sequential(&program, &interleaved, model, Stale::Any)
        };
        assert!(race_free_programs(600).any(goes_wrong), "{model}");
    }
}
