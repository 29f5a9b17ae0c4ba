//! The directed and the parallel search, against the plain one.

use serde_json::json;
use thinair::{Model, Observe, Options, Status, Test};

use crate::random::Program;
use crate::{is_reachable, run, run_with, states};

fn ring(size: usize, thread: impl Fn(usize, usize) -> String, value: i32) -> String {
    let threads = (0..size).map(|own| format!("{{ {} }}", thread(own, (own + 1) % size)));
    let claim = (0..size).map(|own| format!("r{own} = {value}"));
    format!(
        "{} %% allow ({})",
        Vec::from_iter(threads).join(" ||| "),
        Vec::from_iter(claim).join(" && ")
    )
}

#[test]
fn a_directed_search_decides_a_ring_of_seventy_threads() {
    let buffering = |value: &'static str| {
        ring(
            70,
            |own, next| {
                format!("r{own} := x{own}; x{next} := {}", value.replace('r', &format!("r{own}")))
            },
            1,
        )
    };
    let storing = |mode| {
        ring(70, |own, next| format!("x{own}.store(1, {mode}); r{own} := x{next}.load({mode})"), 0)
    };
    let cases = [
        (buffering("1"), [false, true, true, true, true, true]),
        (buffering("r - r + 1"), [false, true, true, true, true, true]),
        (buffering("r"), [false; 6]),
        (storing("rlx"), [true; 6]),
        (storing("sc"), [false, false, false, true, false, false]),
    ];
    for (source, expected) in cases {
        let verdicts = ["rc11", "pwt-c11", "pwt-mca1", "mrd", "mrd-c11", "smrd"].map(|model| {
            let outcome = run_with(&source, model, |options| options.verdict_only = true);
            assert_eq!(*outcome.status(), Status::Complete);
            assert_eq!(outcome.states().len(), usize::from(is_reachable(&outcome)));
            is_reachable(&outcome)
        });
        assert_eq!(verdicts, expected, "{}", &source[..60]);
    }
}

#[test]
fn a_directed_search_does_not_seek_a_value_that_nothing_writes() {
    let copying = ring(70, |own, next| format!("r{own} := x{own}; x{next} := r{own}"), 1);
    let (program, _) = copying.split_once("%%").unwrap();
    for claim in ["r69 = 1", "r0 != 0 || r69 > 0", "x5 = 42"] {
        for model in ["rc11", "pwt-c11"] {
            let source = format!("{program} %% forbid ({claim})");
            let outcome = run_with(&source, model, |options| options.verdict_only = true);
            assert_eq!(*outcome.status(), Status::Complete);
            assert!(!is_reachable(&outcome));
        }
    }
}

#[test]
fn a_directed_search_follows_a_value_along_seventy_threads() {
    let copy = |own, next| match own {
        0 => "r0 := x0; x1 := r0 - r0 + 7".to_owned(),
        _ => format!("r{own} := x{own}; x{next} := r{own}"),
    };
    let chain = ring(70, copy, 0);
    let (program, _) = chain.split_once("%%").unwrap();
    for model in ["rc11", "pwt-c11", "mrd-c11", "smrd"] {
        for (claim, expected) in
            [("r69 = 7", true), ("r69 = 7 && r35 = 0", false), ("r0 = 7", model != "rc11")]
        {
            let source = format!("{program} %% allow ({claim})");
            let outcome = run_with(&source, model, |options| options.verdict_only = true);
            assert_eq!(*outcome.status(), Status::Complete);
            assert_eq!(is_reachable(&outcome), expected, "{claim} under {model}");
        }
    }
}

fn report(source: &str, model: &str, verdict_only: bool) -> serde_json::Value {
    let outcome = run_with(source, model, |options| options.verdict_only = verdict_only);
    serde_json::from_str(&outcome.to_json("t")).unwrap()
}

#[test]
fn a_directed_search_has_the_premises_of_the_full_one() {
    // Java causality test 6, which the value 2 forbids. It is written only if `w` reads 1.
    let widened = "{ r1 := x; if (r1 = 1) { y := 1 } } ||| { r2 := y; if (r2 = 1) { x := 1 }; if (r2 = 0) { x := 1 } }
        ||| { r3 := w; z := r3 + 1; r4 := z } ||| { w := 1 } %% allow (r1 = 1 && r2 = 1)";
    let guaranteed =
        "{ r1 := x; if (r1 < 5) { y := 1 } } ||| { r2 := y; x := r2 } %% allow (r1 = 1)";
    let broken = "[r1 = 0] %% { r1 := x } ||| { x := 1 } %% allow (r1 = 0)";
    let looping =
        "{ r1 := x; y := 1 } ||| { r2 := y; x := 1; while (y = 0) { z := 1 } } %% allow (r1 = 1)";
    let cases = [
        (widened.to_owned(), "mrd", "values", json!([0, 1, 2])),
        (format!("values={{0,1}} %% {widened}"), "mrd", "status", json!("bounded")),
        (guaranteed.to_owned(), "smrd", "guarantees", json!(["x ∈ {0, 1}", "y ∈ {0, 1}"])),
        (broken.to_owned(), "smrd", "broken_guarantee", json!("r1 = 0")),
        (looping.to_owned(), "mrd-c11", "status", json!("bounded")),
    ];
    for (source, model, field, expected) in cases {
        let [full, directed] = [false, true].map(|only| report(&source, model, only));
        assert_eq!((&directed[field], &full[field]), (&expected, &expected), "{source}");
        assert_eq!(directed["claims"], full["claims"], "{source}");
        assert!(directed["claims"].is_array());
    }
}

#[test]
fn a_directed_search_knows_that_an_operand_runs_although_another_halts() {
    // The index is out of bounds until the exchange has been made and passed on.
    let source = |index: &str, claim: &str| {
        format!(
            "C t {{ int a[2]; }}
            P0(atomic_int *x, atomic_int *y, int *a) {{ int v = 3; int r0 = a[{index}] + atomic_exchange(y, v); }}
            P1(atomic_int *x, atomic_int *y) {{ int r1 = atomic_load(y); atomic_store(x, r1); }}
            exists ({claim})"
        )
    };
    for model in ["sc", "pwt-c11", "mrd-c11", "smrd"] {
        let passed_on = source("atomic_load(x) - 3", "1:r1=3");
        assert!(
            is_reachable(&run_with(&passed_on, model, |options| options.verdict_only = true)),
            "{model}"
        );
    }
    let never_in_bounds = source("atomic_load(x) + 9", "1:r1=0");
    for only in [false, true] {
        assert_eq!(report(&never_in_bounds, "mrd-c11", only)["values"], json!([0, 1, 3]));
    }
}

#[test]
fn a_directed_search_knows_that_operands_share_registers() {
    let bodies = [
        ("int t = atomic_compare_exchange_strong(x, &r, 1) + (atomic_store(y, r), 0);", 3),
        ("int t = atomic_exchange(y, r) + r++;", 4),
        ("int t = atomic_exchange(y, r) + (r = 5);", 5),
        ("int *p = &r; int t = atomic_exchange(y, r) + (*p)++;", 4),
    ];
    for (body, value) in bodies {
        let source = format!(
            "C t {{}} P0(atomic_int *x, atomic_int *y) {{ int r = 3; {body} }} exists (y={value})"
        );
        for model in ["sc", "mrd-c11"] {
            let [full, directed] = [false, true].map(|only| report(&source, model, only));
            assert_eq!(full["claims"][0]["reachable"], true, "{body}");
            assert_eq!(directed["claims"], full["claims"], "{body}");
        }
    }
}

#[test]
fn a_run_of_many_reads_is_safe_only_with_its_own_values() {
    // A world returns 0 or the run's value at each read, so it makes the write if the run does.
    let source = |limit: usize| {
        let each = |part: fn(usize) -> String, glue| Vec::from_iter((0..5).map(part)).join(glue);
        format!(
            "{{ {}; if ({} < {limit}) {{ y := 1 }} }} ||| {{ r9 := y; {} }} %% allow (r9 = 1 && {})",
            each(|index| format!("r{index} := x{index}"), "; "),
            each(|index| format!("r{index}"), " + "),
            each(|index| format!("x{index} := r9"), "; "),
            each(|index| format!("r{index} >= 0"), " && "),
        )
    };
    let counts = [3, 5, 6].map(|limit| run(&source(limit), "pwt-c11").states().len());
    assert_eq!(counts, [1 + 16, 1 + 31, 1 + 32]);
    // Here a world of a larger run can miss the write although the run makes it.
    let gaps = source(0).replace("< 0", "!= 2");
    assert_eq!(run(&gaps, "pwt-c11").states().len(), 1 + 6);
}

#[test]
fn a_branch_among_many_reads_counts_if_it_bears_on_the_write() {
    let is_allowed = |middle: &str, last: &str| {
        let source = format!(
            "{{ r0 := x; r1 := a; r2 := b; r3 := c; r4 := d; if (r1 + r2 + r3 + r4) {{ w := 1 }}; {middle}; {last} }}
            ||| {{ r9 := y; x := r9 }} %% allow (r0 = 1)"
        );
        is_reachable(&run(&source, "pwt-c11"))
    };
    assert!(is_allowed("if (r0) { z := 1 } else { z := 2 }", "if (r0 < 2) { y := 1 }"));
    assert!(is_allowed("if (r0) { y := 1 } else { y := 1 }", "skip"));
    assert!(!is_allowed("r5 := 1; if (r0 = 0) { r5 := 2 }", "y := r5"));
    assert!(!is_allowed("z := 1; if (r0 = 0) { z := 2 }", "r5 := z; y := r5"));
    assert!(!is_allowed("if (r0 = 0) { r5 := 1 / r0 }", "y := 1"));
}

#[test]
fn conditionals_with_different_values_are_not_multiplied() {
    let reads = (0..12).map(|index| format!("r{index} := x; "));
    let writes = (0..12)
        .map(|index| format!("if (r{index} = 1) {{ y := {0} }} else {{ y := {0} }}; ", index + 1));
    let source = format!(
        "{{ {} skip }} ||| {{ r20 := y; x := r20 }} %% allow (r0 = 12)",
        String::from_iter(reads.chain(writes))
    );
    let outcome = run(&source, "pwt-c11");
    assert_eq!((outcome.status(), outcome.states().len()), (&Status::Complete, 13));
}

#[test]
fn many_reads_on_a_cycle_do_not_each_guess() {
    let each = |part: fn(usize) -> String, glue| Vec::from_iter((0..11).map(part)).join(glue);
    let source = format!(
        "{{ {}; y := {} ^ 1 }} ||| {{ r20 := y; {} }} %% forbid (r20 = 1 && r0 = 1)",
        each(|index| format!("r{index} := x{index}"), "; "),
        each(|index| format!("r{index}"), " ^ "),
        each(|index| format!("x{index} := r20"), "; "),
    );
    let outcome = run(&source, "pwt-c11");
    assert_eq!(*outcome.status(), Status::Complete);
    assert_eq!(outcome.states().len(), 2);
}

#[test]
fn a_growing_value_may_wait_for_a_flag_on_its_cycle() {
    // The flag's read is grounded first, and `y` gets its value only then.
    let source = "{ r1 := f; if (r1 = 7) { r3 := y; y := r3 + 5 } } ||| { r2 := y; f := 7 }
        %% allow (r1 = 7 && r2 = 5)";
    assert!(is_reachable(&run(source, "pwt-c11")));
    assert!(!is_reachable(&run(&source.replace("f := 7", "if (r2) { f := 7 }"), "pwt-c11")));
}

#[test]
fn a_flag_that_is_never_set_cuts_no_loop() {
    let source = "{ r1 := f; y := r1; while (f = 1) { x := r1 } }
        ||| { r2 := x; if (r2 = 2) { f := 1 }; x := r2 + 1 }";
    assert_eq!(*run(source, "pwt-c11").status(), Status::Complete);
}

#[test]
fn a_directed_search_gives_the_verdicts_of_the_full_one() {
    let (mut rng, mut seen) = (fastrand::Rng::with_seed(1), [0; 2]);
    for program in (0..150).map(Program::random) {
        let names = run(&program.to_string(), "sc").names().to_vec();
        let mut atom = || {
            format!(
                "{} {} {}",
                names[rng.usize(..names.len())],
                ["=", "=", "!=", "<"][rng.usize(..4)],
                rng.i32(0..3)
            )
        };
        let source = format!(
            "{program} %% allow ({} && {}) forbid (!({} || {}) && {}) allow ({} || {})",
            atom(),
            atom(),
            atom(),
            atom(),
            atom(),
            atom(),
            atom()
        );
        for model in Model::compared() {
            let [full, directed] = [false, true]
                .map(|only| run_with(&source, model.name(), |options| options.verdict_only = only));
            assert_eq!(directed.verdicts(), full.verdicts(), "{source} under {}", model.name());
            assert_eq!(directed.status(), full.status(), "{source} under {}", model.name());
            assert!(
                states(&directed).iter().all(|state| states(&full).contains(state)),
                "{source}"
            );
            full.verdicts()
                .iter()
                .for_each(|verdict| seen[usize::from(verdict.reachable == Some(true))] += 1);
        }
    }
    assert!(seen.iter().all(|count| *count > 300), "{seen:?}");
}

#[test]
fn a_directed_search_knows_of_forall_filters_and_cut_loops() {
    let directed =
        |source: &str| run_with(source, "pwt-c11", |options| options.verdict_only = true);
    let c = "C t {} P0(int *x) { atomic_store(x, 1); } P1(int *x) { int r = atomic_load(x); }";
    for (condition, holds) in [
        ("forall (1:r=1)", false),
        ("filter (1:r=1) forall (1:r=1)", true),
        ("filter (1:r=0) exists (1:r=1)", false),
    ] {
        let source = format!("{c} {condition}");
        assert_eq!(directed(&source).verdicts(), run(&source, "pwt-c11").verdicts());
        assert_eq!(directed(&source).verdicts()[0].holds, Some(holds));
    }
    let counting =
        "{ r1 := x } ||| { while (z = 0) { r2 := r2 + 1; x := r2 } } ||| { z := 1 } %% allow";
    let statuses = ["(r1 = 1)", "(r1 = 5)"]
        .map(|claim| directed(&format!("{counting} {claim}")).status().clone());
    assert_eq!(statuses, [Status::Complete, Status::Bounded]);
}

#[test]
fn the_number_of_threads_changes_no_report() {
    let padding = "{ w := 1 } ||| { w := 2 } ||| { w := 3 } ||| { ra := w; rb := w }";
    let others = [
        ring(12, |own, next| format!("r{own} := x{own}; x{next} := 300"), 300),
        format!(
            "{padding} ||| {{ r := w; if (r = 3) {{ d.store(1, na) }}; if (r = 2) {{ e.store(1 / (w - 1), na) }} }} ||| {{ rc := d.load(na); rd := e.load(na) }}"
        ),
        format!(
            "{padding} ||| {{ while (w = 2) {{ skip }}; if (w = 1) {{ lock }} }} ||| {{ lock }}"
        ),
        format!("values={{0,1}} %% {padding} ||| {{ r := w; v := r + 4; rc := v }}"),
        format!(
            "[rb != 1] %% {padding} ||| {{ r1 := x; if (r1 < 5) {{ y := 1 }} }} ||| {{ r2 := y; x := r2 }}"
        ),
    ];
    let random = (0..6).map(|seed| format!("{} ||| {padding}", Program::random(seed)));
    for source in others.into_iter().chain(random) {
        let test = Test::parse(&source).unwrap();
        for model in
            ["pwt-c11", "rc11.cat", "mrd-c11", "smrd"].map(|name| Model::named(name).unwrap())
        {
            let reports = [1, 3].map(|jobs| {
                let mut options = Options::default();
                (options.jobs, options.observe, options.count_executions) =
                    (jobs, Observe::All, model.is_built_in());
                let outcome = test.run(&model, &options);
                (outcome.to_text("t"), outcome.to_json("t"), outcome.to_herd("t").ok())
            });
            assert!(reports[0] == reports[1], "{source} under {}", model.name());
        }
    }
}

#[test]
fn the_number_of_threads_changes_no_report_of_too_many_values() {
    let each = |part: fn(usize) -> String, glue| Vec::from_iter((0..9).map(part)).join(glue);
    let source = format!(
        "{{ ra := x; y := 1 }} ||| {{ rb := y; x := 1 }} ||| {{ {}; v := {} }} ||| {{ {} }} ||| {{ rv := v }} %% allow (r0 = 0)",
        each(|index| format!("r{index} := w{index}"), "; "),
        each(|index| format!("r{index} * {}", 1 << index), " + "),
        each(|index| format!("w{index} := 1"), "; "),
    );
    let reports = [1, 3].map(|jobs| {
        let outcome = run_with(&source, "mrd-c11", |options| options.jobs = jobs);
        assert!(matches!(outcome.status(), Status::Limit(_)) && is_reachable(&outcome));
        outcome.to_json("t")
    });
    assert!(reports[0] == reports[1]);
}

#[test]
fn the_number_of_threads_changes_no_report_of_too_many_states() {
    let source = ring(13, |own, next| format!("x{own} := 1; r{own} := x{next}"), 0);
    let (test, model) = (Test::parse(&source).unwrap(), Model::named("rc11").unwrap());
    // With room for a quarter of the states, and for all but a few.
    for memory in [2 << 20, 8 << 20] {
        let reports = [1, 3].map(|jobs| {
            let mut options = Options::default();
            (options.jobs, options.memory) = (jobs, Some(memory));
            let outcome = test.run(&model, &options);
            assert!(matches!(outcome.status(), Status::Limit(_)));
            outcome.to_json("t")
        });
        assert!(reports[0] == reports[1]);
    }
}
