//! The directed and the parallel search, against the plain one.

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
        (buffering("1"), [false, true, true]),
        (buffering("r - r + 1"), [false, true, true]),
        (buffering("r"), [false; 3]),
        (storing("rlx"), [true; 3]),
        (storing("sc"), [false; 3]),
    ];
    for (source, expected) in cases {
        let verdicts = ["rc11", "pwt-c11", "pwt-mca1"].map(|model| {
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
        for model in Model::all() {
            let [full, directed] = [false, true]
                .map(|only| run_with(&source, model.name(), |options| options.verdict_only = only));
            assert_eq!(directed.verdicts(), full.verdicts(), "{source} under {}", model.name());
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
    ];
    let random = (0..6).map(|seed| format!("{} ||| {padding}", Program::random(seed)));
    for source in others.into_iter().chain(random) {
        let test = Test::parse(&source).unwrap();
        for model in ["pwt-c11", "rc11.cat"].map(|name| Model::named(name).unwrap()) {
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
