//! The MRD models on what the thesis does not have: forks, C's operands, several locks, and limits.

use std::time::Duration;

use thinair::{DependencySource, Model, Options, Status, Test};

use crate::{is_reachable, run, run_with};

const MRD: [&str; 3] = ["mrd", "mrd-c11", "smrd"];

#[test]
fn a_write_does_not_wait_for_the_reads_of_a_forked_thread() {
    // The load buffering is there so that dependencies are asked for.
    let source = "{ fork { r1 := x }; x := 1 } ||| { r2 := y; z := 1 } ||| { r3 := z; y := r3 }
        %% allow (r1 = 1 && r2 = 1)";
    for model in MRD {
        assert!(is_reachable(&run(source, model)), "{model}");
    }
}

#[test]
fn a_write_does_not_wait_for_the_read_of_another_operand() {
    let source = "C operands {}
        P0(atomic_int *x) {
          int r0 = atomic_load_explicit(x, memory_order_relaxed)
            + 2 * atomic_fetch_add_explicit(x, 1, memory_order_relaxed);
        }
        P1(atomic_int *y, atomic_int *z) {
          int r0 = atomic_load_explicit(y, memory_order_relaxed);
          atomic_store_explicit(z, 1, memory_order_relaxed);
        }
        P2(atomic_int *y, atomic_int *z) {
          int r0 = atomic_load_explicit(z, memory_order_relaxed);
          atomic_store_explicit(y, r0, memory_order_relaxed);
        }
        exists (0:r0=1 /\\ 1:r0=1)";
    for model in MRD {
        assert!(is_reachable(&run(source, model)), "{model}");
    }
}

#[test]
fn an_overwritten_final_value_is_refused_without_ordering_every_lock() {
    let thread = |i| {
        let own = format!("lock(m{i}); unlock(m{i})");
        format!("{{ lock(m); r{i} := x; x := r{i} + 1; unlock(m); {own}; {own} }}")
    };
    let source = Vec::from_iter((0..4).map(thread)).join(" ||| ") + " %% allow (x < 4)";
    let outcome =
        run_with(&source, "mrd", |options| options.timeout = Some(Duration::from_secs(30)));
    assert_eq!(outcome.verdicts()[0].reachable, Some(false));
}

#[test]
fn an_unfinished_search_shows_nothing_that_rests_on_an_inferred_range() {
    // Until the range has 2, the write to `y` needs no read. With the others it gets too large.
    let stores: String = (2..260).map(|value| format!("z := r3 + {value}; ")).collect();
    let source = format!(
        "{{ r1 := x; if (r1 != 2) y := 1 }} ||| {{ r2 := y; x := r2 }}
        ||| {{ r3 := w; {stores} r4 := z }} %% allow (r1 = 1)"
    );
    let outcome = run(&source, "mrd-c11");
    assert!(matches!(outcome.status(), Status::Limit(_)), "{:?}", outcome.status());
    assert_eq!(outcome.verdicts()[0].reachable, None);
}

#[test]
fn a_range_that_stands_in_for_thin_air_is_reported() {
    let model = Model::from_cat("external", "acyclic sdep | rfe", |_| Ok(None)).unwrap();
    let source =
        "{ r1 := x; z := r1; r2 := z; y := r2 } ||| { r3 := y; x := r3 } %% allow (r1 = 9)";
    let mut options = Options::default();
    options.dependency = DependencySource::Mrd;
    let outcome = Test::parse(source).unwrap().run(&model, &options);
    assert!(outcome.to_text("t").contains("Thin air"), "{}", outcome.to_text("t"));
}

#[test]
fn a_guarantee_is_about_the_last_thread_that_assigns_its_register() {
    let source =
        "[r1 = 1] %% { r1 := x; y := r1 } ||| { r2 := y; x := r2; r1 := 1 } %% allow (r2 = 1)";
    assert!(!is_reachable(&run(source, "smrd")));
}

#[test]
fn a_guarantee_rules_out_a_branch_that_breaks_it() {
    let reaches = |header: &str| {
        let source = format!(
            "{header} x := 1; {{ r1 := x; if (r1) {{ r2 := 1 }} else {{ r2 := 0 }}; y := r2 }}
            ||| {{ r3 := y; x := r3 + 1 }} %% allow (r1 = 2)"
        );
        is_reachable(&run_with(&source, "smrd", |options| options.values = vec![0, 1, 2]))
    };
    assert!(reaches("[r2 = 1] %%"));
    assert!(!reaches(""));
}

#[test]
fn a_write_that_a_guarantee_justifies_is_guessed() {
    // The guarantee is false of the initial `x`, and the counter keeps the values from closing.
    let source = "[r2 = 7] %% { x := 107; f.store(1, rel) }
        ||| { r0 := f.load(acq); if (r0) { r1 := x; r2 := (r1 > 100) * 7; y := r2 * 3 } }
        ||| { r3 := y; x := r3 + 101; r4 := c; c := r4 + 1 } %% allow (r1 = 122)";
    assert!(is_reachable(&run(source, "smrd")));
}
