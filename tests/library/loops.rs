//! Waits, hangs, and loops with a constant trip count.

mod generator;
mod properties;

use serde_json::{Value, json};
use thinair::{DependencySource, EarlyEndKind, Model, Observe, Options, Outcome, Status, Test};

use crate::{is_reachable, run, run_with, states, undefined};

/// A C test over the atomics `x`, `y` and `z` and the plain `d`. `load(x, acquire)` stands for the
/// `_explicit` call, and so on.
fn c(threads: &[&str], condition: &str) -> String {
    let mut text = "C t\n{}\n".to_owned();
    for (number, thread) in threads.iter().enumerate() {
        let mut body = thread.replace("cas(", "compare_exchange_strong(");
        body = body.replace("weak(", "compare_exchange_weak(");
        for call in [
            "load",
            "store",
            "fetch_add",
            "fetch_or",
            "compare_exchange_strong",
            "compare_exchange_weak",
        ] {
            body = body.replace(&format!("{call}("), &format!("atomic_{call}_explicit("));
        }
        body = body.replace("swap(", "atomic_exchange_explicit(");
        for order in ["relaxed", "acquire", "release", "acq_rel", "seq_cst"] {
            body = body.replace(order, &format!("memory_order_{order}"));
        }
        text += &format!(
            "P{number}(atomic_int *x, atomic_int *y, atomic_int *z, int *d) {{ {body} }}\n"
        );
    }
    text + condition
}

fn summary(outcome: &Outcome) -> (&'static str, Vec<String>, Vec<String>, bool) {
    (outcome.status().name(), states(outcome), undefined(outcome), outcome.can_hang())
}

fn sound(state: &str) -> (&'static str, Vec<String>, Vec<String>, bool) {
    ("complete", vec![state.to_owned()], Vec::new(), false)
}

fn under_cat(source: &str, model: &str) -> Outcome {
    let model = Model::from_cat("test.cat", model, |_| Ok(None)).unwrap();
    Test::parse(source).unwrap().run(&model, &Options::default())
}

const LOCKS: [&str; 8] = [
    "while (swap(x, 1, acquire)) {}",
    "while (fetch_or(x, 1, acquire) & 1) continue;",
    "int e = 0; while (!cas(x, &e, 1, acquire, relaxed)) e = 0;",
    "for (;;) { int e = 0; if (weak(x, &e, 1, acquire, relaxed)) break; }",
    "for (;;) { while (load(x, relaxed)) {} if (!swap(x, 1, acquire)) break; }",
    "int n = 0; do { n++; } while (swap(x, 1, acquire) == 1);",
    "int e; do e = load(x, relaxed); while (e || !weak(x, &e, 1, relaxed, relaxed)); atomic_thread_fence(acquire);",
    "int got = 0; while (!got) { if (load(x, relaxed) != 0) continue; got = !swap(x, 1, acquire); }",
];

fn locked(lock: &str, threads: usize) -> String {
    let thread = format!("{lock} *d += 1; store(x, 0, release);");
    c(&vec![&*thread; threads], "locations [d]")
}

#[test]
fn a_spin_lock_is_complete_however_it_is_spelled() {
    let models = Model::compared().filter(|model| model.name() != "mrd");
    let names = Vec::from_iter(models.map(|model| model.name().to_owned()));
    let others = ["rc20", "pwt-c20", "sc.cat", "rc11.cat", "pwt-c11.cat", "pwt-c20.cat"];
    for model in names.iter().map(String::as_str).chain(others) {
        for lock in LOCKS {
            assert_eq!(summary(&run(&locked(lock, 3), model)), sound("d=3"), "{model}: {lock}");
        }
    }
}

#[test]
fn without_a_coherence_order_an_exchange_is_never_idle() {
    assert_eq!(*run(&locked(LOCKS[0], 2), "mrd").status(), Status::Bounded);
    assert_eq!(*run(&locked(LOCKS[2], 2), "mrd").status(), Status::Complete);
}

#[test]
fn a_wait_needs_no_unrolling_and_can_be_certified() {
    for unroll in [0, 1, usize::MAX] {
        let outcome = run_with(&locked(LOCKS[4], 2), "pwt-c11", |options| {
            (options.unroll, options.certify) = (unroll, true)
        });
        assert_eq!(summary(&outcome), sound("d=2"));
    }
}

#[test]
fn a_retry_is_a_wait() {
    for retry in [
        "int e = load(x, relaxed); while (!cas(x, &e, e + 1, relaxed, relaxed)) {}",
        "int e = load(x, relaxed); int n = e + 1; while (!weak(x, &e, n, acq_rel, acquire)) n = e + 1;",
        "int e = load(x, acquire); while (!weak(x, &e, e + 1, release, relaxed)) {}",
        "int e = 0; while (!cas(x, &e, e + 1, seq_cst, seq_cst)) {}",
        "int e; do e = load(x, relaxed); while (!cas(x, &e, e + 1, relaxed, relaxed));",
    ] {
        for model in ["sc", "pwt-c11", "rc11.cat"] {
            let outcome = run(&c(&[retry; 5], "locations [x]"), model);
            assert_eq!(summary(&outcome), sound("x=5"), "{model}: {retry}");
        }
    }
}

#[test]
fn a_failure_that_is_weaker_than_the_first_load_is_not_folded_into_it() {
    let retry = |failure: &str| {
        let taker = format!(
            "int e = load(x, acquire); while (!cas(x, &e, 2, relaxed, {failure})) {{}} int r = 0; if (e) r = *d;"
        );
        undefined(&run(&c(&[&taker, "*d = 1; store(x, 1, release);"], "locations [0:r]"), "rc11"))
    };
    assert_eq!((retry("relaxed"), retry("acquire")), (vec!["data-race".to_owned()], vec![]));
}

#[test]
fn a_retry_need_not_be_entered_with_the_value_that_a_failure_reads() {
    let retry = "int e = load(x, relaxed); int done = e; while (!done) done = cas(x, &e, e + 10, relaxed, relaxed);";
    let outcome = run(&c(&[retry, "store(x, 1, relaxed);"], "locations [x]"), "sc");
    assert_eq!(states(&outcome), ["x=1", "x=11"]);
}

#[test]
fn a_turn_that_would_be_idle_can_fault_first() {
    let source = "{ do { r1 := x; r2 := CAS(x, r1, 5); r3 := 1 / (r2 - r1 - 1) } while (r1 != r2) } ||| { x := 1 }";
    for model in ["rc11", "smrd"] {
        assert_eq!(undefined(&run(source, model)), ["division-by-zero"], "{model}");
    }
}

#[test]
fn a_turn_that_is_idle_in_the_run_may_not_be_in_a_world() {
    let source = "{ r1 := x; r2 := r1; r3 := r1; while (!z) { r2 := r3; r3 := 1 }; y := r2 }
                  ||| { x := y } ||| { z := 1 } %% allow (r1 = 1)";
    assert!(is_reachable(&run_with(source, "mrd-c11", |options| options.unroll = 4)));
}

#[test]
fn rewritten_loops_keep_their_syntactic_dependencies() {
    let closes = |thread: &str| {
        let source = format!("{{ {thread} }} ||| {{ x := y }} ||| {{ z := 1 }} %% allow (r1 = 1)");
        is_reachable(&run_with(&source, "pwt-c11.cat", |options| {
            options.dependency = DependencySource::Syntactic
        }))
    };
    assert!(!closes("r1 := 0; r2 := 0; while ((r1 = 0) & (r2 < 1)) { r1 := x; r2 := 1 }; y := 1"));
    assert!(!closes("do { r1 := x } while (r1 - r1); y := 1"));
    assert!(!closes("do { r1 := x } while (r1 = 7); y := 1"));
    // A turn takes the false dependency away.
    assert!(closes("r1 := x; r2 := r1 - r1; while (!z) { r2 := 0 }; y := r2 + 1"));
}

#[test]
fn assigning_a_register_that_another_thread_has_too_is_not_idle() {
    for threads in [
        "{ r1 := 7 } ||| { while (!x) { r1 := 0 } } ||| { x := 1 }",
        "{ r1 := 7; x := 2; y := 1 } ||| { while (!y) { skip }; do { if (x = 2) { r1 := 0 } } while (!y) }",
    ] {
        assert_eq!(states(&run(&format!("{threads} %% locations [r1]"), "rc11")), ["r1=0", "r1=7"]);
    }
}

#[test]
fn an_idle_turn_can_race_with_what_only_follows_the_loop() {
    let source = c(
        &[
            "while (!load(x, relaxed)) { int r = *d; } store(y, 1, relaxed);",
            "store(x, 1, relaxed); if (load(y, relaxed)) *d = 1;",
        ],
        "locations [d]",
    );
    for model in ["rc11", "pwt-c11", "rc11.cat"] {
        let outcome = run(&source, model);
        assert_eq!(
            (outcome.status(), undefined(&outcome)),
            (&Status::Complete, vec!["data-race".to_owned()])
        );
    }
    let relaxed =
        "{ while (!x) { r := z }; y := 1 } ||| { x := 1; if (y) { z := 1 } } %% allow (z = 1)";
    let watched = run_with(relaxed, "rc11", |options| options.races = vec!["z".to_owned()]);
    assert_eq!(watched.local_races()[0].found, Some(true));
}

#[test]
fn an_exchange_that_changes_nothing_still_releases() {
    let source = c(
        &[
            "*d = 1; while (fetch_add(x, 0, release) == 0) {} store(y, 1, relaxed);",
            "store(x, 1, relaxed); while (!load(y, relaxed)) {} fetch_add(x, 0, acq_rel); int r = *d;",
        ],
        "locations [1:r]",
    );
    let plain = run_with(&source, "rc11", |options| options.count_executions = true);
    let outcome = run(&source, "rc11");
    assert_eq!(summary(&outcome), ("complete", states(&plain), undefined(&plain), false));
    let ordered = source.replace("y, 1, memory_order_relaxed", "y, 1, memory_order_seq_cst");
    let ordered = ordered.replace("(y, memory_order_relaxed", "(y, memory_order_seq_cst");
    assert_eq!(summary(&run(&ordered, "rc11")), sound("1:r=1"));
}

#[test]
fn an_idle_turn_can_remove_a_dependency() {
    // The idle turn reads x = 0, and with that event the world in which r is 0 leaves the loop too.
    let source = "{ r := z; do { s := x } while (s != r); y := 1 } ||| { x := 1 } ||| { z := y } %% allow (r = 1)";
    let plain = run_with(source, "pwt-c11", |options| options.count_executions = true);
    assert!(is_reachable(&plain) && is_reachable(&run(source, "pwt-c11")));
    assert!(!is_reachable(&run(source, "rc11")));
}

#[test]
fn a_write_after_a_wait_does_not_end_it() {
    let source =
        "{ while (!x) { skip }; y := 1 } ||| { while (!y) { skip }; x := 1 } %% allow (x = 1)";
    for model in Model::compared() {
        let outcome = run(source, model.name());
        assert!(!is_reachable(&outcome) && outcome.can_hang() && outcome.is_vacuous(), "{model:?}");
    }
    // No guarantee may come from the values that end the wait.
    let guarded = "{ do { r := y } while (r = 0); x := 1 } ||| { s := x; y := s } ||| { y := 2 } %% allow (r = 1)";
    assert!(!is_reachable(&run(guarded, "smrd")));
}

#[test]
fn a_register_that_a_state_shows_keeps_a_turn_from_being_idle() {
    let source = "{ while (!x) { r := r + 1 } } ||| { x := 1 } %% forbid (x = 0)";
    assert_eq!(*run(source, "sc").status(), Status::Complete);
    let all = run_with(source, "sc", |options| options.observe = Observe::All);
    assert_eq!((all.status(), all.states().len()), (&Status::Bounded, 3));
    // Here only the first turn that reads 1 changes it.
    let seen = run("{ while (!x) { r := y } } ||| { y := 1; x := 1 } %% locations [r]", "sc");
    assert_eq!(
        summary(&seen),
        ("complete", vec!["r=0".to_owned(), "r=1".to_owned()], vec![], false)
    );
}

#[test]
fn a_loop_with_a_constant_trip_count_runs_in_full() {
    for (body, state) in [
        ("for (int i = 0; i < 7; i++) fetch_add(x, 1, relaxed);", "x=7"),
        ("int n = 40; do { fetch_add(x, 2, relaxed); n -= 4; } while (n);", "x=20"),
        (
            "for (int i = 0; i < 5; i++) for (int j = 0; j < i; j++) fetch_add(x, 1, relaxed);",
            "x=10",
        ),
        ("for (int i = 0; i < 9; i++) { if (fetch_add(x, 1, relaxed) == 4) break; }", "x=5"),
        (
            "int i = 0; while (i++ < 6) { if (load(y, relaxed)) return; } store(x, 3, relaxed);",
            "x=3",
        ),
        ("int s = 0; for (int i = 0; i < 1000; i++) s += i; store(x, s, relaxed);", "x=499500"),
    ] {
        let outcome = run(&c(&[body], "locations [x]"), "pwt-c11");
        assert_eq!(summary(&outcome), sound(state), "{body}");
    }
}

#[test]
fn a_count_past_the_limits_is_cut_and_leaves_the_others_in_full() {
    let short = "for (int i = 0; i < 5; i++) store(y, i, relaxed);";
    let long = "if (load(y, relaxed) == 4) for (int i = 0; i < 3000; i++) store(x, i, relaxed);";
    let outcome = run(&c(&[short, long], "locations [y]"), "sc");
    assert_eq!((outcome.status(), states(&outcome)), (&Status::Bounded, vec!["y=4".to_owned()]));
}

#[test]
fn a_hang_is_a_wait_that_the_last_writes_do_not_end() {
    let hangs = |source: &str| {
        let outcome = run(source, "pwt-c11");
        assert_eq!(*outcome.status(), Status::Complete, "{source}");
        outcome.can_hang()
    };
    assert!(!hangs("{ while (!x) { skip } } ||| { x := 1 }"));
    assert!(hangs("{ while (!x) { skip } } ||| { x := 1; x := 0 }"));
    assert!(hangs("{ while (!x) { skip } } ||| { x := 1 } ||| { x := 0 }"));
    assert!(hangs("while (1) { skip }"));
    assert!(hangs("r := 0; while (r < 2) { r := 1 - r } %% allow (x = 0)"));
    // Only store buffering leaves both waiting.
    let dekker =
        "{ x := 1; if (!y) { z := 1; while (!w) { skip } } } ||| { y := 1; if (x) { w := 1 } }";
    assert!(hangs(dekker) && !run(dekker, "sc").can_hang());
    // The load before the loop is not made again.
    assert!(hangs("{ r := x; while (!r) { if (y) { r := x } } } ||| { x := 1 } %% allow (x = 1)"));
    // A spurious failure does not last.
    assert!(!hangs(&locked(LOCKS[3], 2)));
    assert!(hangs(&c(&[LOCKS[0]; 3], "locations [x]")));
}

#[test]
fn a_lock_whose_holder_hangs_is_no_deadlock_and_a_wait_for_a_fault_is_no_hang() {
    let held = run("{ lock; while (!x) { skip }; unlock } ||| { lock; x := 1; unlock }", "sc");
    assert!(held.can_hang() && !held.can_deadlock() && !held.is_vacuous());
    let faulted = run("{ while (!x) { skip } } ||| { r := y; x := 1 / r }", "sc");
    assert_eq!(summary(&faulted), ("complete", vec![], vec!["division-by-zero".to_owned()], false));
}

#[test]
fn a_test_without_a_final_state_says_that_its_claims_are_vacuous() {
    let source = "{ while (!x) { skip } } ||| { y := 1 } %% forbid (y = 77)";
    let outcome = run(source, "pwt-c11");
    let text = outcome.to_text("t");
    assert!(text.contains("holds only vacuously") && text.contains("Hang: "), "{text}");
    let line: Value = serde_json::from_str(&outcome.to_json("t")).unwrap();
    assert_eq!(
        [&line["hang"], &line["vacuous"], &line["status"]],
        [&json!(true), &json!(true), &json!("complete")]
    );
    assert!(!run("x := 1 / r %% allow (ub)", "sc").is_vacuous());
}

#[test]
fn an_explanation_shows_the_write_that_a_hang_is_stuck_on() {
    let test =
        Test::parse("{ while (!x) { skip } } |||\n{ x := 1;\nx := 0 } %% allow (x = 0)").unwrap();
    let explanation = test.explain(&Model::default(), &Options::default(), None).unwrap();
    let text = explanation.to_text("t");
    assert!(text.contains("stays in the loop on line 1"), "{text}");
    assert!(text.contains("reads x = 0 from c on line 3, the last write to x"), "{text}");
    let ends = explanation.hang().unwrap().final_state().unwrap_err();
    assert_eq!(Vec::from_iter(ends.iter().map(|end| end.kind)), [EarlyEndKind::Waiting]);
}

#[test]
fn a_cat_model_has_waits_only_where_its_text_allows() {
    let source = "{ do { r := x } while (!r) } ||| { x := 1 } %% locations [r]";
    let coherent = "acyclic po-loc | rf | co | fr\n";
    assert_eq!(summary(&under_cat(source, coherent)), sound("r=1"));
    // Every read of a write needs an earlier read, so the idle turn is what makes the state.
    let counting =
        under_cat(source, &format!("{coherent} empty range([W \\ IW]; rf) \\ range([R]; po)"));
    assert_eq!((counting.status(), states(&counting)), (&Status::Bounded, vec!["r=1".to_owned()]));
    let flagged = under_cat(source, &format!("{coherent} flag ~empty [R]; po; [R] as twice"));
    assert_eq!((flagged.status(), flagged.flags()), (&Status::Complete, &["twice".to_owned()][..]));
    let unwritten = "{ while (!x) { r := y.load(na) } } ||| { x := 1 } %% allow (x = 1)";
    let plain =
        under_cat(unwritten, &format!("{coherent} flag ~empty (IW * (NA & R)) & loc as plain"));
    assert_eq!(plain.flags(), ["plain"]);
    // Here an exchange hides a write from its readers, and so is never idle.
    let hiding = format!("{coherent} empty [REL]; rf; [R \\ W]");
    let source = c(&["store(x, 1, release);", "while (swap(x, 1, relaxed)) {}"], "locations [x]");
    assert_eq!(*under_cat(&source, &hiding).status(), Status::Bounded);
}

#[test]
fn herds_format_cuts_every_loop() {
    let source = "{ while (!x) { skip } } ||| { x := 1 } %% allow (x = 1)";
    let outcome = run_with(source, "rc11", |options| options.count_executions = true);
    let text = outcome.to_herd("t").unwrap();
    assert!(text.contains("Loop Ok") && text.contains("Positive: 3 "), "{text}");
}

#[test]
fn threads_with_the_same_code_keep_their_own_registers() {
    let thread = "int t = fetch_add(y, 1, relaxed); while (load(x, acquire) != t) {} store(x, t + 1, release);";
    let outcome = run(&c(&[thread; 4], "locations [0:t; 3:t]"), "pwt-c11");
    assert_eq!(outcome.states().len(), 12);
    // Without symmetry this has 30! executions.
    assert_eq!(summary(&run(&c(&[thread; 30], "locations [x]"), "pwt-c11")), sound("x=30"));
}

#[test]
fn a_pointer_reaches_each_variable_that_it_can_point_to() {
    for pointer in [
        "atomic_int *p = r ? y : z;",
        "atomic_int *q = y, *p = z; for (int i = 0; i < r + 1; i++) { p = q; q = z; }",
        "atomic_int *p = (atomic_int *)((long)y * r + (long)z * !r);",
    ] {
        let writer = format!("int r = load(x, relaxed); {pointer} store(p, 7, relaxed);");
        let waiter = "atomic_int *own = x; store(own, 1, relaxed); while (!load(own, relaxed)) {}";
        let outcome = run(&c(&[&writer, waiter], "locations [y; z]"), "pwt-c11");
        assert_eq!(
            summary(&outcome),
            ("complete", ["y=0 z=7", "y=7 z=0"].map(String::from).to_vec(), vec![], false),
            "{pointer}"
        );
    }
}

#[test]
fn a_loop_leaves_the_range_that_mrd_infers_from_pointers() {
    let range = |read: &str| {
        let reader = format!("atomic_int *p = y; {read}");
        let writer = "int s = load(y, relaxed); store(s ? x : z, 2, relaxed);";
        let outcome = run(&c(&[&reader, writer], "locations [z]"), "mrd-c11");
        serde_json::from_str::<Value>(&outcome.to_json("t")).unwrap()["values"].clone()
    };
    let ranges = ["load(p, relaxed);", "while (load(p, relaxed)) {}"].map(range);
    assert_eq!(ranges, [json!([0, 1, 2]), json!([0, 1, 2])]);
}
