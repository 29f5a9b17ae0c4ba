//! What each construct of `.lit` means.

use std::time::Duration;

use thinair::{ClaimKind, Model, Observe, Status, Test};

use crate::{PWT, is_reachable, run, run_with, states, undefined};

fn only_state(source: &str) -> String {
    let states = states(&run(source, "pwt-c11"));
    assert_eq!(states.len(), 1, "{source}");
    states[0].clone()
}

#[test]
fn operators_have_the_precedence_and_meaning_of_c() {
    let cases = [
        ("1 + 2 * 3", 7),
        ("10 - 3 - 2", 5),
        ("-7 / 2", -3),
        ("-7 % 2", -1),
        ("1 << 2 + 1", 8),
        ("-8 >> 1", -4),
        ("6 & 3 == 3", 0),
        ("1 | 2 ^ 3 & 4", 3),
        ("1 < 2 = 1", 1),
        ("1 || 0 && 0", 1),
        ("!5 + ~0", -1),
        ("0 ? 1 : 0 ? 2 : 3", 3),
        ("1--1", 2),
        ("0x7fffffff + 1", i32::MIN),
        ("-2147483648 / -1", i32::MIN),
        ("3 ≥ 2 ∧ ¬(1 ≠ 1) ∧ −1 ≡ 0 − 1", 1),
    ];
    for (expression, value) in cases {
        assert_eq!(only_state(&format!("r := {expression}")), format!("r={value}"), "{expression}");
    }
}

#[test]
fn read_modify_writes_return_the_old_value() {
    let cases = [
        ("FADD(x, rlx, rlx, 3)", 9),
        ("FSUB(x, acq, rel, 3)", 3),
        ("FAND(x, sc, 3)", 2),
        ("FOR(x, 3)", 7),
        ("FXOR(x, acq_rel, acq_rel, 3)", 5),
        ("EXCHG(x, rlx, rlx, 3)", 3),
        ("CAS(x, rlx, rlx, 6, 1)", 1),
        ("CAS(x, rlx, rlx, 5, 1)", 6),
        ("FADD(x, strong, rlx, rel, r)", 106),
    ];
    for (operation, x) in cases {
        assert_eq!(
            only_state(&format!("r := 100; x := 6; r := {operation}")),
            format!("r=6 x={x}"),
            "{operation}"
        );
    }
}

#[test]
fn each_location_in_an_expression_is_a_read_of_its_own() {
    assert_eq!(
        states(&run("{ r := x - x } ||| { x := 1 } %% locations [r]", "sc")),
        ["r=-1", "r=0"]
    );
}

#[test]
fn connectives_skip_their_second_operand() {
    assert_eq!(
        only_state("r1 := 0 && FADD(x, 1); r2 := 2 || FADD(x, 1); r3 := 1 ? 5 : FADD(x, 1)"),
        "r1=0 r2=1 r3=5 x=0"
    );
    assert!(undefined(&run("r := x; r := r != 0 && 1 / r", "sc")).is_empty());
}

#[test]
fn a_join_goes_on_with_the_registers_of_the_last_thread() {
    let source =
        "r0 := 1; { r1 := r0 + 1; x := 1 } ||| { r2 := r1 + 3 }; r3 := r1; r4 := r2; r5 := x";
    assert_eq!(only_state(source), "r0=1 r1=2 r2=3 r3=0 r4=3 r5=1 x=1");
    assert_eq!(only_state("{ r1 := 1; r2 := 1 } ||| { r1 := 2; if (0) { r2 := 2 } }"), "r1=2 r2=1");
}

#[test]
fn computed_cells_appear_in_every_state() {
    let source = "[5] := 9; { r := x; [r + 1] := 7; a[r - 1] := [5] } ||| { x := 1 }";
    assert_eq!(
        states(&run(source, "pwt-c11")),
        ["r=0 [1]=7 [2]=0 [5]=9 a[-1]=9 a[0]=0 x=1", "r=1 [1]=0 [2]=7 [5]=9 a[-1]=0 a[0]=9 x=1"]
    );
}

#[test]
fn states_show_what_the_claims_name() {
    let source = "{ r10 := x; r2 := 4 } ||| { x := 1; y := 1 } %% allow (r10 = 1 && y = r2 - 3); locations [[3]]";
    assert_eq!(run(source, "sc").names(), ["r2", "r10", "[3]", "y"]);
    assert_eq!(
        run_with(source, "sc", |o| o.observe = Observe::All).names(),
        ["r2", "r10", "[3]", "x", "y"]
    );
}

#[test]
fn a_tag_for_the_running_model_overrides_the_kind() {
    let source = "{ r1 := x; y := 1 } ||| { r2 := y; x := 1 } %% forbid (r1 && r2) [Power=allow; odd, sc=forbid PwTMCA1=allow] \"note\"";
    let verdict = |model| run(source, model).verdicts()[0].clone();
    let tagged = verdict("pwt-mca1");
    assert_eq!(
        (tagged.kind, tagged.expected, tagged.holds),
        (ClaimKind::Forbid, ClaimKind::Allow, Some(true))
    );
    assert_eq!(verdict("pwt-mca2").holds, Some(false));
}

#[test]
fn a_claim_may_list_many_states() {
    let states: Vec<String> = (0..2000).map(|value| format!("x = {value}")).collect();
    assert!(is_reachable(&run(&format!("x := 1999 %% allow ({})", states.join(" || ")), "sc")));
}

#[test]
fn the_header_is_optional_and_its_values_hide_nothing() {
    assert_eq!(
        Test::parse("name=3.2W+it's values={0,1} comment \"\" %% skip").unwrap().name(),
        Some("3.2W+it's")
    );
    assert_eq!(only_state("name = t\nvalues = {0, -1}\n%%\nx := 5; r := x"), "r=5 x=5");
    assert_eq!(only_state("name := 1; values := 2; C := 3"), "C=3 name=1 values=2");
}

#[test]
fn a_loop_is_bounded_only_if_a_run_wants_more_iterations() {
    for source in [
        "while (r < x + 3) { r := r + 1 } %% locations [r]",
        "do { r := r + 1 } while (r < x + 3) %% locations [r]",
    ] {
        let cut = run(source, "pwt-c11");
        assert_eq!((cut.status(), cut.states().len()), (&Status::Bounded, 0));
        let whole = run_with(source, "pwt-c11", |options| options.unroll = 3);
        assert_eq!((whole.status(), states(&whole)), (&Status::Complete, vec!["r=3".to_owned()]));
    }
    // The loop would spin only after a read that the model forbids.
    let source =
        "{ x := 1; y.store(1, rel) } ||| { if (y.load(acq)) { while (x = 0) { z := 1 } } }";
    assert_eq!(*run(source, "rc11").status(), Status::Complete);
}

#[test]
fn locks_exclude_and_synchronise() {
    let increment =
        |lock| format!("{{ lock({lock}); c.store(c.load(na) + 1, na); unlock({lock}) }}");
    for model in Model::all() {
        let same = run(&format!("{} ||| {}", increment("m"), increment("m")), model.name());
        assert_eq!(
            (states(&same), undefined(&same), same.can_deadlock()),
            (vec!["c=2".to_owned()], vec![], false)
        );
        assert_eq!(*same.status(), Status::Complete);
    }
    let different = run(&format!("{} ||| {}", increment("m"), increment("n")), "pwt-c11");
    assert_eq!(states(&different), ["c=1", "c=2"]);
    assert_eq!(undefined(&different), ["data-race"]);
}

#[test]
fn a_deadlock_is_reported_and_gives_no_state() {
    let source = "{ lock(a); lock(b); x := 1; unlock(b); unlock(a) } ||| { lock(b); lock(a); y := 1; unlock(a); unlock(b) }";
    let outcome = run(source, "pwt-c11");
    assert!(outcome.can_deadlock());
    assert_eq!(states(&outcome), ["x=1 y=1"]);
    assert_eq!(run("lock; lock", "sc").states().len(), 0);
}

#[test]
fn only_the_c11_models_report_races() {
    let source = "{ x.store(1, na) } ||| { r := x }";
    for (model, races) in
        [("sc", false), ("rc11", true), ("pwt-c11", true), ("pwt-mca1", false), ("pwt-mca2", false)]
    {
        assert_eq!(undefined(&run(source, model)) == ["data-race"], races, "{model}");
    }
    assert!(undefined(&run("{ x.store(1, na) } ||| { skip }; r := x.load(na)", "rc11")).is_empty());
    assert_eq!(undefined(&run("r := y; { x.store(1, na) } ||| { r := x }", "rc11")), ["data-race"]);
}

#[test]
fn a_race_that_needs_load_buffering_is_found_by_pwt_c11() {
    let source = "{ r1 := x; y := 1; if (r1) { z.store(1, na) } } ||| { r2 := y; x := 1; if (r2) { z.store(2, na) } }";
    assert!(undefined(&run(source, "rc11")).is_empty());
    assert_eq!(undefined(&run(source, "pwt-c11")), ["data-race"]);
}

#[test]
fn division_by_zero_is_undefined_only_in_an_allowed_execution() {
    let outcome = run("{ r := x; y := 6 / r } ||| { x := 2 }", "pwt-c11");
    assert_eq!(
        (states(&outcome), undefined(&outcome)),
        (vec!["r=2 x=2 y=3".to_owned()], vec!["division-by-zero".to_owned()])
    );
    assert_eq!(undefined(&run("r := 1 % 0", "sc")), ["division-by-zero"]);
    for model in PWT {
        assert!(
            undefined(&run("{ x := y } ||| { r := x; y := 1 / (r <= 0) }", model)).is_empty(),
            "{model}"
        );
    }
}

#[test]
fn a_search_cut_short_claims_only_what_it_found() {
    let threads: Vec<String> = (0..14).map(|i| format!("{{ r{i} := FADD(x, 1) }}")).collect();
    let source = format!("{} %% forbid (x = 0); allow (x = 0)", threads.join(" ||| "));
    let outcome =
        run_with(&source, "sc", |options| options.timeout = Some(Duration::from_millis(20)));
    assert!(matches!(outcome.status(), Status::Limit(reason) if reason.contains("time limit")));
    assert!(
        outcome.verdicts().iter().all(|verdict| (verdict.reachable, verdict.holds) == (None, None))
    );
    assert!(
        outcome.to_text("t").contains("UNKNOWN") && !outcome.to_text("t").contains("Not reachable")
    );
}

#[test]
fn too_much_unrolling_is_a_limit() {
    let outcome =
        run_with("while (x) { while (y) { z := 1 } }", "sc", |options| options.unroll = usize::MAX);
    assert!(
        matches!(outcome.status(), Status::Limit(reason) if reason.contains("after unrolling"))
    );
}

#[test]
fn more_than_sixty_four_events_work() {
    let padding: String = (0..300).map(|i| format!("p{i} := {i}; ")).collect();
    let source =
        format!("{{ r1 := x; {padding} y := r1 - r1 + 1 }} ||| {{ x := y }} %% allow (r1 = 1)");
    for model in PWT {
        assert!(is_reachable(&run(&source, model)), "{model}");
    }
    assert!(!is_reachable(&run(&source, "rc11")));
}
