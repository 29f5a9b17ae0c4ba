//! Which writes depend on which reads.

use thinair::{Merge, Options, Stale, Status};

use crate::{PWT, is_reachable, run, run_with};

/// Whether the thread can write `y = 1` without depending on its first read, `r1 = 1`.
fn is_independent(thread: &str) -> bool {
    let source = format!("{{ r1 := x; {thread} }} ||| {{ x := y }} %% allow (r1 = 1)");
    let verdicts = PWT.map(|model| is_reachable(&run(&source, model)));
    assert_eq!(verdicts, [verdicts[0]; 3], "{thread}");
    verdicts[0]
}

/// The same when the other branch runs `code` after two reads that may return anything.
fn is_independent_for_any_values(code: &str) -> bool {
    is_independent(&format!("if (r1 = 1) {{ y := 1 }} else {{ ra := a; rb := b; {code} }}"))
}

#[test]
fn an_expression_that_is_always_one_carries_no_dependency() {
    let always_one = [
        "ra - ra + 1",
        "(ra ^ ra) + 1",
        "ra * rb - rb * ra + 1",
        "(ra + rb) * (ra + rb) - ra * ra - 2 * ra * rb - rb * rb + 1",
        "(ra & rb) + (ra | rb) - ra - rb + 1",
        "ra < rb || rb <= ra",
        "(ra | 1) != 0",
        "ra * ra != 2",
        "ra % 4 < 4",
        "(ra << 1 & 1) + 1",
    ];
    for value in always_one {
        assert!(is_independent_for_any_values(&format!("y := {value}")), "{value}");
    }
}

#[test]
fn a_single_exception_among_all_values_is_a_dependency() {
    let conditions = [
        "ra != 123456",
        "ra < 2",
        "ra + 1 > ra",
        "ra * ra >= 0",
        "ra * 3 != 1",
        "(ra ^ rb) != 0x5a5a5a5a || ra * 7 != 12345",
    ];
    for condition in conditions {
        assert!(
            !is_independent_for_any_values(&format!("if ({condition}) {{ y := 1 }}")),
            "{condition}"
        );
    }
}

#[test]
fn branches_that_cover_all_values_carry_no_dependency() {
    assert!(is_independent_for_any_values("if (ra < 5) { y := 1 }; if (ra > 4) { y := 1 }"));
    assert!(!is_independent_for_any_values("if (ra < 5) { y := 1 }; if (ra > 5) { y := 1 }"));
    assert!(is_independent_for_any_values("if (ra = rb) { y := ra - rb + 1 } else { y := 1 }"));
}

#[test]
fn a_world_that_stops_performs_nothing_more() {
    assert!(!is_independent_for_any_values("rc := 1 / ra; y := 1"));
    assert!(is_independent_for_any_values("rc := 1 / (ra | 1); y := 1"));
    assert!(is_independent_for_any_values("y := 1; rc := 1 / ra"));
    assert!(!is_independent("while (r1 = 0) { }; y := 1"));
}

#[test]
fn an_early_write_can_rest_on_one_of_another_strand() {
    // With r1 = 0 it is the last write that gives x the value 2, by way of the left strand's write.
    let source =
        "{ r0 := x; y := r0 } ||| { r1 := y; { { z := 1 } ||| { x := r1; r2 := z } }; x := r2 + 1 }
                  %% allow (r0 = 2 && r1 = 2)";
    // With a wait, it is from early writes that values are guessed.
    for source in [source, &source.replace("y := r0", "y := r0; while (w) { skip }")] {
        assert!(is_reachable(&run(source, "pwt-c11")));
    }
}

#[test]
fn a_dependency_that_the_loop_bound_causes_makes_the_result_bounded() {
    // No run enters the loop, since z is never written. A world does.
    let source = "{ r1 := x; if (r1 = 0) { r2 := z & 3; while (r2) { r2 := r2 - 1 } }; y := 1 } ||| { x := y } %% allow (r1 = 1)";
    let cut = run(source, "pwt-c11");
    assert_eq!((cut.status(), is_reachable(&cut)), (&Status::Bounded, false));
    let whole = run_with(source, "pwt-c11", |options| options.unroll = 3);
    assert_eq!((whole.status(), is_reachable(&whole)), (&Status::Complete, true));
}

#[test]
fn the_read_of_a_read_modify_write_gets_no_help_from_the_local_value() {
    let with_read = |read| {
        format!("{{ r1 := {read}; if (r1 < 2) {{ y := 1 }} }} ||| {{ x := y }} %% allow (r1 = 1)")
    };
    for model in PWT {
        assert!(is_reachable(&run(&with_read("x"), model)), "{model}");
        assert!(!is_reachable(&run(&with_read("FADD(x, 0)"), model)), "{model}");
    }
}

#[test]
fn writes_of_different_modes_do_not_merge() {
    assert!(is_independent("if (r1) { y.store(1, na) } else { y.store(1, na) }"));
    assert!(!is_independent("if (r1) { y := 1 } else { y.store(1, na) }"));
}

#[test]
fn a_symbolic_address_may_hit_or_miss() {
    assert!(is_independent_for_any_values("[ra] := 5; y := 1"));
    let reads_back = |store: &str| {
        format!("if (r1 = 1) {{ r2 := [0]; y := 1 }} else {{ ra := a; {store}; y := [0] + 1 }}")
    };
    assert!(!is_independent(&reads_back("[ra] := 5")));
    assert!(is_independent(&reads_back("[ra | 1] := 5")));
}

#[test]
fn a_value_may_pass_through_one_write_in_a_world_and_again_in_the_run() {
    assert!(is_independent("a := r1 + 1; r2 := a; if (r2 > 0) { y := 1 }"));
    let twice = "{ r0 := w; r1 := x; a := r0 + r1 + 1; r2 := a; if (r2 > 0) { y := 1 }; if (r2 > 10) { z := 1 } }
        ||| { w := 10 * y } ||| { x := z } %% allow (r0 = 10 && r1 = 1)";
    assert!(PWT.iter().all(|model| is_reachable(&run(twice, model))));
}

#[test]
fn a_second_guess_may_build_on_the_first() {
    let source = "{ r1 := x; r2 := z; y := r1 } ||| { z := y; x := 7 } ||| { c := c + 1 } %% allow (r1 = 7 && r2 = 7)";
    assert!(PWT.iter().all(|model| is_reachable(&run(source, model))));
}

#[test]
fn a_loop_cut_before_it_closes_a_cycle_makes_the_result_bounded() {
    for other in ["x := 3 * y", "x := 3 * y; c := c + 1"] {
        let source = format!(
            "{{ r1 := x; while (r2 < r1) {{ r2 := r2 + 1 }}; y := 1 }} ||| {{ {other} }} %% allow (r1 = 3)"
        );
        let cut = run(&source, "pwt-c11");
        assert_eq!((cut.status(), is_reachable(&cut)), (&Status::Bounded, false));
        let whole = run_with(&source, "pwt-c11", |options| options.unroll = 3);
        assert_eq!((whole.status(), is_reachable(&whole)), (&Status::Complete, true));
    }
}

#[test]
fn pwt_mca2_forwards_from_two_writes_that_merge() {
    let source = "{ x := 2; x := 2; r1 := x.load(acq); y := 1 } ||| { r2 := y.load(acq); r3 := x } %% allow (r2 = 1 && r3 = 0)";
    assert_eq!(
        ["pwt-mca1", "pwt-mca2"].map(|model| is_reachable(&run(source, model))),
        [false, true]
    );
}

fn verdict(source: &str, adjust: impl FnOnce(&mut Options)) -> bool {
    is_reachable(&run_with(source, "pwt-c11", adjust))
}

#[test]
fn the_three_rules_for_stale_reads() {
    let by_rule = |source| {
        [Stale::Any, Stale::Ignore, Stale::Local].map(|rule| verdict(source, |o| o.stale = rule))
    };
    assert_eq!(
        by_rule(include_str!("../../examples/java-causality/tc17.lit")),
        [false, true, true]
    );
    assert_eq!(
        by_rule(include_str!("../../examples/java-causality/tc20.lit")),
        [false, true, true]
    );
    assert_eq!(
        by_rule(include_str!("../../examples/java-causality/tc12.lit")),
        [false, true, false]
    );
    assert_eq!(
        by_rule(include_str!("../../examples/pwt/stale-local-state.lit")),
        [false, true, false]
    );
    assert_eq!(
        by_rule(include_str!("../../examples/repairs/stale-read.lit")),
        [false, true, false]
    );
}

#[test]
fn merging_across_a_write_needs_merge_any() {
    let by_rule =
        |source| [Merge::Coherent, Merge::Any].map(|rule| verdict(source, |o| o.merge = rule));
    assert_eq!(by_rule(include_str!("../../examples/pwt/merge-around-write.lit")), [false, true]);
    let thin_air = "values = {42} %% { r1 := x; x := 1; r2 := x; y := r1 } ||| { x := y; x := y } %% allow (r1 = 42)";
    assert_eq!(by_rule(thin_air), [false, true]);
}
