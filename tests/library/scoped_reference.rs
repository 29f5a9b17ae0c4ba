//! `pwt-scoped` against §1.3 of its draft by brute force, on seeded programs without branches.

mod pomsets;
mod program;

use std::collections::BTreeSet;

use thinair::Observe;

use crate::{run_with, states, undefined, without_zeros};
use program::Program;

const COUNT: u64 = 400;

/// The states, and whether there is a race.
fn outcomes(program: &Program, draft: bool) -> (BTreeSet<String>, bool) {
    let outcome = run_with(&program.to_string(), "pwt-scoped", |options| {
        (options.observe, options.draft) = (Observe::All, draft)
    });
    (
        states(&outcome).iter().map(|state| without_zeros(state)).collect(),
        !undefined(&outcome).is_empty(),
    )
}

#[test]
fn the_search_finds_the_states_and_races_of_the_conditions() {
    let (mut racy, mut repaired) = (0, 0);
    for program in (0..COUNT).map(Program::random) {
        let [default, draft] = [false, true].map(|draft| {
            let found = outcomes(&program, draft);
            assert_eq!(found, pomsets::outcomes(&program, draft), "{program}, draft: {draft}");
            found
        });
        racy += u64::from(default.1);
        repaired += u64::from(default != draft);
    }
    assert!(
        (COUNT / 5..COUNT * 4 / 5).contains(&racy) && repaired > 3,
        "{racy} racy, {repaired} repaired"
    );
}

#[test]
fn widening_a_scope_adds_no_outcome() {
    let mut shrunk = 0;
    for (program, draft) in (COUNT..2 * COUNT).map(|seed| (Program::random(seed), seed % 4 == 0)) {
        let (states, has_race) = outcomes(&program, draft);
        for wider in program.widenings() {
            let (fewer, still_has_race) = outcomes(&wider, draft);
            assert!(
                fewer.is_subset(&states) && (has_race || !still_has_race),
                "{program} to {wider}"
            );
            shrunk += usize::from(fewer != states);
        }
    }
    assert!(shrunk > 20, "only {shrunk} widenings removed a state");
}
