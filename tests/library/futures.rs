//! Futures, and the machine that runs them.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use thinair::{DependencySource, Error, Model, Options, Status, Test};

use crate::random::Program;
use crate::{run, states};

/// `mrd` with a modification order.
const COHERENT_MRD: &str = "let po-loc = po & loc
acyclic po-loc | rf | co | fr as coherence
acyclic po-loc | sdep | rf as order";

fn report(source: &str, outcome: Option<&str>) -> Value {
    let futures = Test::parse(source).unwrap().futures(&Options::default(), outcome);
    let futures = futures.unwrap_or_else(|error| panic!("{error}: {source}"));
    serde_json::from_str(&futures.to_json("test")).unwrap()
}

fn classes(source: &str, thread: usize) -> Vec<String> {
    let classes = report(source, None)["threads"][thread]["classes"].take();
    classes.as_array().unwrap().iter().map(|class| class["text"].as_str().unwrap().into()).collect()
}

fn reaches(source: &str, outcome: &str) -> bool {
    report(source, Some(outcome))["trace"]["reachable"] == true
}

/// Random programs that chapter 5 covers.
pub fn programs(count: usize) -> impl Iterator<Item = String> {
    let all = (0..).map(|seed| Program::random(seed).to_string());
    all.filter(|source| !source.contains("FADD") && !source.contains("CAS")).take(count)
}

/// What the machine should reach, by a search that shares only the justifications with it.
pub fn coherent_states(source: &str) -> Vec<String> {
    let model = Model::from_cat("coherent", COHERENT_MRD, |_| Ok(None)).unwrap();
    let mut options = Options::default();
    options.dependency = DependencySource::Mrd;
    options.values = serde_json::from_value(report(source, None)["values"].take()).unwrap();
    let outcome = Test::parse(source).unwrap().run(&model, &options);
    assert_eq!(*outcome.status(), Status::Complete, "{source}");
    states(&outcome)
}

#[test]
fn the_futures_of_the_worked_examples_fall_into_their_classes() {
    let lb = include_str!("../../examples/proofs/lb-sdep.lit");
    assert_eq!([classes(lb, 0), classes(lb, 1)], [["{1 ≺ 2}"], ["{3, 4}"]]);
    let second = &report(lb, None)["threads"][1];
    assert_eq!(second["futures"], 3);
    assert_eq!(second["classes"][0]["members"], json!([["R y 0|1|2", "W x 1"]]));

    let partial = include_str!("../../examples/proofs/partial-conditional.lit");
    assert_eq!(classes(partial, 1), ["{3, 4}", "{3, 4 ≺ 7}", "{3 ≺ 8, 4}", "{3 ≺ 5, 4 ≺ 6}"]);
}

#[test]
fn a_write_with_two_justifications_has_two_futures() {
    let source = "r1 := x; r2 := y; z := r1 | r2";
    assert_eq!(classes(source, 0), ["{1 ≺ 3, 2 ≺ 3}", "{1, 2 ≺ 3}", "{1 ≺ 3, 2}"]);
    assert_eq!(report(source, None)["threads"][0]["futures"], 5);
}

#[test]
fn accesses_keep_their_order_only_on_one_location() {
    assert_eq!(classes("x := 1; fence(sc); y := 1; r := x; x := 2", 0), ["{1 ≺ 3 ≺ 4, 2}"]);
    assert_eq!(classes("r := x; a[r] := 1; a[0] := 2", 0), ["{1 ≺ 2 ≺ 3}", "{1 ≺ 2, 3}"]);
    assert_eq!(classes("{ r := 1 } ||| { x := 1 }", 0), ["∅"]);
}

#[test]
fn a_schedule_names_the_writes_read_and_the_steps_overtaken() {
    let source = "{ r1 := x; y := r1 + 1 } ||| { r2 := y; x := 1 }";
    let trace = report(source, Some("r1=1 r2=2"))["trace"].take();
    let steps = trace["schedule"].as_array().unwrap().iter();
    let steps = steps.map(|step| json!([step["action"], step["reads_from"], step["ahead_of"]]));
    assert_eq!(
        Value::from_iter(steps),
        json!([["W x 1", null, [3]], ["R x 1", 4, []], ["W y 2", null, []], ["R y 2", 2, []]])
    );
    assert!(!reaches(source, "r1 = 1 && r2 = 1"));
}

#[test]
fn a_write_takes_its_value_from_its_future_and_not_from_a_register_yet_to_be_read() {
    let source = include_str!("../../examples/mrd/hotspot.lit");
    let trace = report(source, Some("r1=1 r2=1 r3=1"))["trace"].take();
    let first = &trace["schedule"][0];
    assert_eq!([&first["statement"], &first["action"]], ["x := r2", "W x 1"]);
    assert_eq!(first["state"]["registers"]["r2"], 0);
}

#[test]
fn registers_end_as_in_program_order() {
    let source = "x := 1; y := 2; { r := x; r2 := r + 5; r := y } ||| { skip }";
    assert!(reaches(source, "r=2 r2=6"));
    assert!(!reaches(source, "r != 2 || r2 != 6"));
    assert!(!reaches("{ r := 1 } ||| { r := 2 }", "r != 2"));
}

/// Against Theorem 2.
#[test]
fn the_machine_has_a_modification_order_and_mrd_has_none() {
    let source = "{ x := 1; x := 2 } ||| { r1 := x; r2 := x }";
    let trace = report(source, Some("r1=2 r2=1"))["trace"].take();
    assert_eq!([&trace["reachable"], &trace["allowed_by_mrd"]], [false, true]);
}

#[test]
fn the_machine_reaches_just_the_coherent_outcomes_of_mrd() {
    let (mut early, mut incoherent) = (0, 0);
    for source in programs(100) {
        let (allowed, coherent) = (states(&run(&source, "mrd")), coherent_states(&source));
        assert!(coherent.iter().all(|state| allowed.contains(state)), "{source}");
        incoherent += allowed.len() - coherent.len();
        for state in &coherent {
            let trace = report(&source, Some(state))["trace"].take();
            assert_eq!(trace["reachable"], true, "{source} should reach {state}");
            let steps = trace["schedule"].as_array().unwrap();
            early += usize::from(steps.iter().any(|step| step["ahead_of"] != json!([])));
            let numbers = BTreeSet::from_iter(steps.iter().map(|step| step["step"].as_u64()));
            assert_eq!(numbers.len(), steps.len(), "{source}");
        }
        let others = coherent.iter().map(|state| format!("!({})", state.replace(' ', " && ")));
        assert!(!reaches(&source, &Vec::from_iter(others).join(" && ")), "{source}");
    }
    assert!(early > 10 && incoherent > 10, "{early} out of order, {incoherent} incoherent");
}

#[test]
fn a_cut_loop_and_a_narrow_range_are_bounds() {
    let spin = report("{ while (x = 0) { skip } } ||| { x := 1 }", None);
    assert_eq!(json!([spin["status"], spin["bounded_by"]]), json!(["bounded", ["unroll"]]));
    assert_eq!(spin["threads"][0]["classes"][0]["text"], "{1 ≺ 2 ≺ 3, …}");
    assert!(!reaches("r := 1; while (x = 0) { skip }", "r = 1"));

    let narrow = report("values = {0, 1} %% { x := 2 } ||| { r := x }", Some("r = 2"));
    assert_eq!(
        json!([narrow["bounded_by"], narrow["trace"]["reachable"]]),
        json!([["values"], false])
    );
}

#[test]
fn what_the_chapter_does_not_cover_is_refused_by_name() {
    for (source, name) in [
        ("r := malloc(1); free(r)", "the heap"),
        ("r := &x; *r := 1", "pointers"),
        ("r := FADD(x, 1)", "read-modify-writes (line 1)"),
        ("lock; x := 1; unlock", "locks"),
        ("{ x := 1 } ||| { y := 1 }; r := x", "threads with code around them"),
        ("fork { x := 1 }; r := x", "`fork`"),
        ("if (x) { abort }", "`abort`"),
        (
            "r := x;\ny := 1 / r",
            "a division by zero, which some values in the range lead to (line 2)",
        ),
        ("x := 1 %% ~~> [_=allow] %% x := 1", "a chain"),
    ] {
        let error = Test::parse(source).unwrap().futures(&Options::default(), None).unwrap_err();
        assert!(matches!(&error, Error::Usage(text) if text.contains(name)), "{source}: {error}");
    }
}
