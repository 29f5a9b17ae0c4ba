//! Each repair of the PwT rules: what it forbids, and what it must leave allowed.

use thinair::{Merge, Reads, Stale, Status};

use crate::{is_reachable, run, run_with};

const MODELS: [&str; 4] = ["pwt-c11", "pwt-mca1", "pwt-mca2", "pwt-scoped"];

fn allowing(source: &str, stale: Stale) -> Vec<&'static str> {
    let allows = |model: &&str| is_reachable(&run_with(source, model, |o| o.stale = stale));
    MODELS.into_iter().filter(allows).collect()
}

macro_rules! example {
    ($name:literal) => {
        include_str!(concat!("../../examples/repairs/", $name, ".lit"))
    };
}

#[test]
fn the_published_rules_allow_what_the_repairs_forbid() {
    let cases: [(&str, &[&str]); 7] = [
        (example!("acquire"), &MODELS),
        (example!("join"), &MODELS[..3]),
        (example!("untaken-join"), &MODELS[..3]),
        (example!("repeated-write"), &["pwt-c11"]),
        (example!("release-then-acquire"), &MODELS),
        (example!("forwarding"), &["pwt-mca2"]),
        (example!("scoped-merge"), &["pwt-scoped"]),
    ];
    for (source, models) in cases {
        assert_eq!(allowing(source, Stale::Any), models, "{source}");
        assert_eq!(allowing(source, Stale::Local), [""; 0], "{source}");
    }
}

#[test]
fn merge_any_brings_back_the_merges_of_pwt_c11() {
    for source in [example!("repeated-write"), example!("release-then-acquire")] {
        assert!(is_reachable(&run_with(source, "pwt-c11", |o| o.merge = Merge::Any)), "{source}");
    }
}

/// Whether `y := 1` can go before the read of `z`, if the thread first runs `code`.
fn keeps_local_value(code: &str) -> bool {
    let source = format!(
        "{{ {code}; r1 := z; if (r1 < 2) {{ y := 1 }} }} ||| {{ r2 := y; z := r2 }} %% allow (r1 = 1 && r2 = 1)"
    );
    let verdicts = ["pwt-c11", "pwt-mca1"].map(|model| is_reachable(&run(&source, model)));
    assert_eq!(verdicts[0], verdicts[1], "{code}");
    verdicts[0]
}

#[test]
fn an_acquire_forgets_only_what_the_thread_does_not_own() {
    let kept = [
        "skip",
        "z := 0; f.store(1, rel)",
        "z := 0; r0 := f.load(acq)",
        "fence(acq); z := 0",
        "z := 0; fence(acq_rel)",
        "{ skip } ||| { z := 0 }",
    ];
    let lost = [
        "r0 := f.load(acq)",
        "fence(acq)",
        "r0 := FADD(f, acq, rlx, 1)",
        "lock; unlock",
        "z := 0; f.store(1, rel); fence(acq)",
        "z.store(0, rel); fence(acq)",
        "z := 0; fence(acq_rel); fence(acq)",
        "z := 0; fork { f := 1 }; fence(acq)",
        "z := 0; { { f := 1 } ||| { skip } }",
    ];
    for code in kept {
        assert!(keeps_local_value(&format!("{{ {code} }}")), "{code}");
    }
    for code in lost {
        assert!(!keeps_local_value(&format!("{{ {code} }}")), "{code}");
    }
}

/// The first branch reads `x` and writes `y`. The second does so after `acquire`.
fn with_untaken(first: &str, acquire: &str, publisher: &str) -> String {
    format!(
        "{{ r1 := w; if (r1 = 1) {{ {first}; r2 := x; y := 1 }} else {{ {acquire}; r3 := x; if (r3 = 0) {{ y := 1 }} }} }}
         ||| {{ r4 := y; w := r4 }} ||| {{ {publisher} }} %% allow (r1 = 1)"
    )
}

#[test]
fn a_read_after_an_untaken_acquire_gets_no_help_from_the_run() {
    let publisher = "x := 5; f.store(1, rel)";
    for acquire in ["r0 := f.load(acq)", "fence(acq)"] {
        let source = with_untaken("skip", acquire, publisher);
        assert_eq!(allowing(&source, Stale::Local), [""; 0], "{acquire}");
        assert_eq!(allowing(&source, Stale::Any), MODELS, "{acquire}");
    }
}

#[test]
fn an_untaken_acquire_is_harmless_if_the_run_has_it_too_or_nothing_is_released() {
    for acquire in ["r0 := f.load(acq)", "fence(acq)"] {
        let in_both = with_untaken(acquire, acquire, "x := 5; f.store(1, rel)");
        assert_eq!(allowing(&in_both, Stale::Local)[0], "pwt-c11", "{acquire}");
        let unreleased = with_untaken("skip", acquire, "x := 5; f := 1");
        assert_eq!(allowing(&unreleased, Stale::Local), MODELS, "{acquire}");
    }
}

#[test]
fn a_forwarded_read_waits_for_the_dependencies_of_its_source_and_not_for_the_source() {
    let with_source = |value| {
        format!(
            "{{ r1 := x; z.store({value}, rel); r2 := z; y := r2 }} ||| {{ r3 := y; x := r3 }} ||| {{ x := 2 }}
             %% allow (r1 = 1)"
        )
    };
    assert!(!is_reachable(&run(&with_source("r1"), "pwt-mca2")));
    assert!(is_reachable(&run(&with_source("1"), "pwt-mca2")));
}

#[test]
fn a_vacuous_value_in_a_joined_thread_excuses_nothing() {
    let merged = "values = {0, 1} %% { r1 := x; { { x := 2; r2 := x } ||| { skip } }; y := r1 }
        ||| { r3 := y; x := r3 } %% allow (r1 = 1)";
    assert!(!is_reachable(&run_with(merged, "pwt-c11", |o| o.merge = Merge::Any)));
    let clobbered = "{ r1 := x; { { r2 := x; r3 := x } ||| { skip } }; y := r1 } ||| { r4 := y; x := r4 }
        ||| { x := 2 } ||| { r5 := w; if (r5 = 1) { x := 7 } } ||| { w := 1 } %% allow (r1 = 7 && r5 = 0)";
    assert!(!is_reachable(&run_with(clobbered, "pwt-mca1", |o| o.reads = Reads::Clobber)));
}

#[test]
fn a_join_brings_no_staleness_from_before_its_fork() {
    let source = "{ r1 := x; z := r1; { { skip } ||| { z := 1; fence(rel) } }; r2 := z; if (r2 = 1) { y := 1 } }
        ||| { r3 := y; x := r3 } %% allow (r1 = 1)";
    assert!(is_reachable(&run(source, "pwt-c11")));
}

#[test]
fn a_forked_thread_shares_no_event_with_the_code_before_it() {
    let source = "{ r1 := x; if (r1 = 1) { y := 1 }; fork { if (r1 = 0) { y := 1 } } }
        ||| { r2 := y; x := r2 } %% allow (r1 = 1)";
    let outcome = run_with(source, "pwt-c11", |options| options.certify = true);
    assert_eq!((outcome.status(), is_reachable(&outcome)), (&Status::Complete, false));
}
