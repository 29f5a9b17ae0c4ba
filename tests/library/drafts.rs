//! `abort`, `fork`, fork-join and clobbering reads, from "Sequential Composition for Relaxed Memory".

use serde_json::json;
use thinair::{Model, Reads, Status};

use crate::denotations::{try_denote, with_events};
use crate::refinement::{holds, holds_as_published};
use crate::{PWT, is_reachable, run_with, states};

/// Under each of the five models, certified.
fn verdicts(source: &str) -> Vec<bool> {
    let certified = |model: Model| run_with(source, model.name(), |options| options.certify = true);
    Model::compared()
        .filter(Model::can_certify)
        .map(certified)
        .inspect(|outcome| assert_eq!(*outcome.status(), Status::Complete))
        .map(|outcome| is_reachable(&outcome))
        .collect()
}

#[test]
fn abort_has_no_final_state_and_justifies_nothing() {
    assert_eq!(
        states(&run_with("{ r := x; if (r) { abort } } ||| { x := 1 }", "sc", |_| {})),
        ["r=0 x=1"]
    );
    assert_eq!(
        verdicts("{ r := x; if (!r) { abort }; y := 1 } ||| { x := y } %% allow (r)"),
        [false; 5]
    );
    assert!(holds("skip", "abort") && !holds("abort", "skip"));
    assert_eq!(
        states(&run_with("abort := 1; join := 2; fork := 3", "sc", |_| {})),
        ["abort=1 fork=3 join=2"]
    );
}

/// A.3. In the other models, creating a thread orders what came before it.
#[test]
fn a_forked_thread_can_overtake_its_fork_in_the_mca_models() {
    assert_eq!(
        verdicts("r := x; fork { x := 1 } %% allow (r = 1)"),
        [false, false, false, true, true]
    );
    assert_eq!(verdicts("fork { r := x }; x := 1 %% allow (r = 1)"), [true; 5]);
    assert_eq!(
        verdicts("r := x; z.store(1, rel); fork { if (z.load(acq)) { x := 1 } } %% allow (r = 1)"),
        [false; 5]
    );
    assert_eq!(
        verdicts("r := x; fork { x := r }; fork { r1 := y; y := 1 } %% allow (r = 1)"),
        [false; 5]
    );
    let (before, after) = ("r := x; fork { x := 1 }", "fork { x := 1 }; r := x");
    assert!(holds(before, after) && holds(after, before));
    assert!(!holds("x := 1", "fork { x := 1 }"));
    assert!(!holds("fork { x := 1 }", "skip") && !holds("fork { abort }", "skip"));
}

#[test]
fn a_fork_keeps_the_registers_from_before_it() {
    let source = "r1 := 1; fork { r1 := r1 + 1; x := r1 }; join; y := r1 %% locations [x; y]";
    assert_eq!(states(&run_with(source, "pwt-mca1", |_| {})), ["x=2 y=1"]);
}

/// A.4.
#[test]
fn fork_join_is_a_full_fence_unless_it_is_empty() {
    let buffering = |between: &str| {
        format!(
            "{{ x := 1; {between}; r1 := y }} ||| {{ y := 1; fence(sc); r2 := x }} %% allow (!r1 && !r2)"
        )
    };
    assert_eq!(verdicts(&buffering("fork { r3 := z }; join"))[3..], [false, false]);
    assert_eq!(verdicts(&buffering("fork { skip } join"))[3..], [true, true]);
    assert_eq!(
        verdicts("fork { x := 1 } ||| { y := 1 }; join; r := x + y %% allow (r != 2)"),
        [false; 5]
    );
    assert!(
        holds_as_published("fork { skip }; join", "skip") && holds("skip", "fork { skip }; join")
    );
    assert!(!holds("x := 1; fork { y := 1 }; join", "fork { y := 1 }; join; x := 1"));
}

const INCOMPARABLE: &str =
    "r1 := x; r2 := x; if (r1 && r2 % 2 = 0) { y := 1 }; if (r1 && r2) { z := 1 }";

/// A.6: the dependency on the second read moves from one write to the other.
#[test]
fn clobbering_reads_give_incomparable_pomsets() {
    let orders = |reads| {
        let denotation = try_denote(INCOMPARABLE, "pwt-c11", |options, settings| {
            (options.reads, settings.complete) = (reads, true)
        })
        .unwrap();
        with_events(&denotation, &["R x 1", "R x 2", "W y 1", "W z 1"])
            .into_iter()
            .map(|pomset| pomset["order"].clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(orders(Reads::Keep), [json!([[0, 2], [0, 3], [1, 3]])]);
    assert_eq!(orders(Reads::Clobber), [json!([[0, 2], [0, 3], [1, 2]])]);
}

#[test]
fn clobbering_reads_give_incomparable_outcomes() {
    for model in PWT {
        let closes_a_cycle = |through: &str, reads| {
            let source = format!(
                "{{ {INCOMPARABLE} }} ||| {{ x := 1; if ({through}) {{ x := 2 }} }} %% allow (r1 = 1 && r2 = 2)"
            );
            let outcome = run_with(&source, model, |options| {
                (options.reads, options.certify) = (reads, true)
            });
            assert_eq!(*outcome.status(), Status::Complete);
            is_reachable(&outcome)
        };
        assert_eq!(
            ["y", "z"].map(|through| closes_a_cycle(through, Reads::Keep)),
            [true, false],
            "{model}"
        );
        assert_eq!(
            ["y", "z"].map(|through| closes_a_cycle(through, Reads::Clobber)),
            [false, true],
            "{model}"
        );
    }
}
