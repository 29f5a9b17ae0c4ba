//! The forms of MoRDor's dialect, and chains of programs.

use std::time::Duration;

use thinair::{ClaimKind, Model, Options, RefineOptions, StateTable, Status, TableFormat, Test};

use crate::{is_reachable, run, run_with, states, undefined};

const RACE: &str = "{ x :na= 1 } ||| { r1 :na= x }";

fn refusal(source: &str) -> String {
    Test::parse(source).expect_err(source).message().to_owned()
}

fn warnings(source: &str) -> Vec<String> {
    Test::parse(source).unwrap().warnings().iter().map(|one| one.message().to_owned()).collect()
}

#[test]
fn with_modes_first_a_fetch_add_returns_the_old_value_and_a_cas_its_success() {
    let cases = [
        ("FADD(rlx, rlx, x, 3)", "r1=6 x=9"),
        ("fadd(acquire, release, x, 3)", "r1=6 x=9"),
        ("FADD(strong, relacq, relacq, x, 3)", "r1=6 x=9"),
        ("CAS(acq, rel, x, 6, 2)", "r1=1 x=2"),
        ("cas(sc, sc, x, 5, 2)", "r1=0 x=6"),
        ("CAS(x, acq, rel, 6, 2)", "r1=6 x=2"),
    ];
    for (call, state) in cases {
        assert_eq!(states(&run(&format!("x := 6; r1 := {call}"), "pwt-c11")), [state], "{call}");
    }
}

#[test]
fn mordors_accesses_go_through_pointers() {
    let source = "rp := malloc 2; *rp :rel= 6; *(rp + 1) :sc= 4; ra := &x;
        r1 := fadd(acq, rel, rp, 3); r2 := cas(acq, rel, rp + 1, 4, 5); r3 := cas(sc, sc, ra, 0, 7);
        r4 :acq= *rp; r5 :acq= *(rp + 1) %% locations [r1; r2; r3; r4; r5; @x]";
    assert_eq!(states(&run(source, "smrd")), ["r1=6 r2=1 r3=1 r4=9 r5=5 x=7"]);
}

#[test]
fn modes_synchronise_in_each_of_their_spellings() {
    let passes = |write: &str, read: &str| {
        let threads = format!("{{ x := 1; {write} }} ||| {{ {read}; r2 := x }}");
        !is_reachable(&run(&format!("{threads} %% forbid (r1 = 1 && r2 = 0)"), "rc11"))
    };
    assert!(passes("y :rel= 1", "r1 :acq= y"));
    assert!(passes("y :sc= 1", "r1 :vsc= y"));
    assert!(passes("r0 := FADD(rlx, rel, y, 1)", "r1 := CAS(acq, rlx, y, 1, 2)"));
    assert!(passes("fence(relacq); y :v= 1", "r1 :acq= y"));
    assert!(!passes("y :rlx= 1", "r1 :acq= y"));
    assert!(!passes("y :rel= 1", "r1 :v= y"));
    assert!(!passes("r0 := FADD(acq, rlx, y, 1)", "r1 :acq= y"));
    assert_eq!(undefined(&run(RACE, "rc11")), ["data-race"]);
}

#[test]
fn the_smaller_forms_are_read() {
    let cases = [
        ("r1 := !!7; r2 := !!0", "r1=1 r2=0"),
        ("if (0) x := 1 else x := 2; do r1 := r1 + 1 while (r1 < 2)", "r1=2 x=2"),
        ("if (0) r1 := 1; r2 := 1", "r1=0 r2=1"),
        ("`first one` `2` x := 1; lock m; lock n; unlock m", "x=1"),
        ("x := 3; y := 1 %% allow @x = 3", "x=3"),
        ("x := 3 %% [rc11]", "x=3"),
        ("name = a b model = IMM values = {1} [r1 = 1] %% r1 := 1 %% []", "r1=1"),
        ("model = rc11 %% x := 1", "x=1"),
        ("model = x %% allow (model = 0)", "model=0"),
        ("[0] := 1; [1] :rel= 2", "[0]=1 [1]=2"),
    ];
    for (source, state) in cases {
        assert_eq!(states(&run(source, "pwt-c11")), [state], "{source}");
    }
    let name = |source| Test::parse(source).unwrap().name().map(str::to_owned);
    assert_eq!(name("name=two words [r1 > 0] %% r1 := x").unwrap(), "two words");
    assert_eq!(name("name=a model [rel] %% r1 := x").unwrap(), "a model [rel]");
}

#[test]
fn other_models_than_smrd_ignore_a_guarantee() {
    let program = "{ r1 := x; if (r1 >= 0) { y := 1 } } ||| { r2 := y; x := r2 }";
    let guaranteed = format!("[r1 >= 0]\n[(r2 & 1) = r2]\n%%\n{program}");
    assert_eq!(states(&run(&guaranteed, "pwt-c11")), states(&run(program, "pwt-c11")));
    assert_eq!(warnings(&guaranteed), [""; 0]);
    assert!(warnings("[r9 = 0] %% r1 := x")[0].contains("never assigns `r9`"));
}

#[test]
fn what_is_out_of_scope_or_wrong_is_refused_by_name() {
    let cases = [
        ("r1 := x %% allow ((1,2) ∉ .dp) []", "event numbers (here in `.dp`)"),
        ("r1 := x %% forbid (r1 = 0 &&\n (1,2) \\in .ppo)", "event numbers (here in `.ppo`)"),
        ("r1 := x %% allow (r1 = 0) [UB11]", "exploit undefined behaviour"),
        ("r1 := x %% [immub]", "exploit undefined behaviour"),
        ("model = RC11UB %% r1 := x", "exploit undefined behaviour"),
        ("r1 := x %% ~~> [UB11=allow] %% skip", "exploit undefined behaviour"),
        ("[[r1 = 0]] %% r1 := x", "constraints"),
        ("[x = 0] %% r1 := x", "a guarantee cannot name or access memory"),
        ("r1 :rel= x", "not a mode for a load"),
        ("x :acq= 1", "not a mode for a store"),
        ("r1 :acq= 1", "expected a location"),
        ("r1 := FADD(rel, rlx, x, 1)", "not a mode for a read"),
        ("r1 := CAS(acq, x, 0, 1)", "wrong arguments for `CAS`"),
        ("r1 := cas()", "wrong arguments for `cas`"),
        ("r1 := @x", "in a claim"),
        ("`open x := 1", "never closed"),
        ("x := 1 ~~> x := 2", "expected `%%`"),
        ("x := 1 %% ~~> %%", "expected a program"),
    ];
    for (source, words) in cases {
        assert!(refusal(source).contains(words), "{source}: {}", refusal(source));
    }
    assert!(warnings("x :v= 1")[0].contains("volatile"));
}

#[test]
fn a_claim_of_ub_asks_for_undefined_behaviour() {
    let answer = |program: &str, claim: &str| {
        let verdict = run(&format!("{program} %% {claim}"), "rc11").verdicts()[0].clone();
        (verdict.reachable.unwrap(), verdict.holds.unwrap())
    };
    assert_eq!(answer(RACE, "allow (ub) []"), (true, true));
    assert_eq!(answer(RACE, "forbid (ub)"), (true, false));
    assert_eq!(answer("r1 := x; r2 := 1 / r1", "allow (ub)"), (true, true));
    assert_eq!(answer("x := 1", "allow (ub)"), (false, false));
    assert_eq!(answer("x := 1", "allow (ub) [rc11=forbid]"), (false, true));
    assert_eq!(answer("ub := 1", "allow (ub)"), (true, true));
    assert_eq!(answer(&format!("ub := 0; {RACE}"), "allow (ub)"), (false, false));
    let slow = Vec::from_iter((0..14).map(|i| format!("{{ r{i} := FADD(x, 1) }}"))).join("|||");
    let cut = run_with(&format!("{slow} %% forbid (ub)"), "rc11", |options| {
        options.timeout = Some(Duration::ZERO);
    });
    assert_eq!((cut.verdicts()[0].reachable, cut.verdicts()[0].holds), (None, None));
}

#[test]
fn every_report_answers_a_claim_of_ub() {
    let model = Model::named("rc11").unwrap();
    let cases = [
        (RACE, "Always", "allowed", "Allowed, so the claim holds"),
        ("x := 1", "Never", "forbidden", "Forbidden, so the claim FAILS"),
    ];
    for (program, frequency, cell, finding) in cases {
        let source = format!("{program} %% allow (ub)");
        let outcome = run_with(&source, "rc11", |options| options.count_executions = true);
        assert!(outcome.to_herd("t").unwrap().contains(&format!("Observation t {frequency}")));
        let mut table = StateTable::new("t");
        table.push(outcome);
        let text = table.render(TableFormat::Text);
        assert!(text.lines().any(|row| row.contains("(ub)") && row.contains(cell)), "{text}");
        let explanation = Test::parse(source).unwrap().explain(&model, &Options::default(), None);
        assert!(explanation.unwrap().to_text("t").contains(finding));
    }
}

const CHAIN: &str = "{ r1 := x; y := 1 } ||| { r2 := y; x := 1 } // ≠
%% ~~> [_=allow, sc=forbid] %%
{ y := 1; r1 := x } ||| { r2 := y; x := 1 }
%% ~~> %%
{ y := 1; r1 := x } ||| { r2 := y; x := 1 };
r3 := 1 / r1";

#[test]
fn a_run_of_a_chain_judges_each_link_under_its_model() {
    let links = |model| {
        let outcome = run(CHAIN, model);
        assert_eq!(outcome.names(), ["r1", "r2", "x", "y"]);
        Vec::from_iter(outcome.links().iter().map(|l| (l.line, l.adds_outcome.unwrap(), l.holds)))
    };
    assert_eq!(links("pwt-c11"), [(2, false, Some(true)), (4, true, None)]);
    assert_eq!(links("sc"), [(2, true, Some(true)), (4, true, None)]);
    assert_eq!(links("rc11"), [(2, true, Some(false)), (4, true, None)]);
}

#[test]
fn a_link_that_is_cut_short_has_no_verdict() {
    let slow = Vec::from_iter((0..14).map(|i| format!("{{ r{i} := FADD(x, 1) }}"))).join("|||");
    let outcome = run_with(&format!("x := 1 %% ~~> [_=allow] %% {slow}"), "rc11", |options| {
        options.timeout = Some(Duration::from_millis(50));
    });
    let link = &outcome.links()[0];
    assert!(matches!(link.status, Status::Limit(_)));
    assert_eq!((link.adds_outcome, link.holds), (None, None));
}

#[test]
fn each_program_of_a_chain_is_a_test_with_the_chains_lines() {
    let (chain, model, options) =
        (Test::parse(CHAIN).unwrap(), Model::default(), Options::default());
    let links = Vec::from_iter(chain.links());
    assert_eq!(links[0].expected(&model), Some(ClaimKind::Allow));
    let last = links[1].target();
    assert!(last.run(&model, &options).undefined()[0].example.ends_with("on line 6"));
    let explained = |test: &Test, model: &str| {
        let model = Model::named(model).unwrap();
        test.explain(&model, &options, Some("r1=1 r2=1")).unwrap().to_text("t")
    };
    assert!(explained(&last, "sc").contains("r3 := 1 / r1"));
    assert!(explained(&links[1].source(), "sc").contains("Allowed"));
    let first = explained(&chain, "sc");
    assert!(first.contains("Forbidden") && first.contains("first program of a chain"), "{first}");
    let mut settings = RefineOptions::default();
    settings.whole_program = true;
    assert!(chain.refine(&last, &model, &options, &settings).is_err());
    assert!(warnings("x := 1 %% ~~> %% x := 1 %% allow (x = 1)")[0].contains("not judged"));
}
