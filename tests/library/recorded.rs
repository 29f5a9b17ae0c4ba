//! Generated programs against their states by brute force: every merge, placement and strategy
//! tried, with none of the search's short cuts.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use thinair::{Merge, Stale};

use crate::{all_states, without_zeros};

#[derive(Deserialize)]
struct Record {
    program: String,
    stale: String,
    merge: String,
    states: BTreeMap<String, Vec<String>>,
}

#[test]
fn the_search_finds_the_states_that_brute_force_does() {
    let lines = include_str!("../data/brute-force.jsonl").lines();
    let records: Vec<Record> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!records.is_empty());
    for Record { program, stale, merge, states } in records {
        for (model, expected) in states {
            let found = all_states(&program, &model, |options| {
                options.certify = true;
                options.stale = [Stale::Local, Stale::Any, Stale::Ignore]
                    .into_iter()
                    .find(|s| s.to_string() == stale)
                    .unwrap();
                options.merge = [Merge::Coherent, Merge::Any]
                    .into_iter()
                    .find(|m| m.to_string() == merge)
                    .unwrap();
            });
            let expected: BTreeSet<String> =
                expected.iter().map(|state| without_zeros(state)).collect();
            assert_eq!(found, expected, "{program} under {model}, stale {stale}, merge {merge}");
        }
    }
}
