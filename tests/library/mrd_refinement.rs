//! Refinement under `mrd`: chapter 4 of "Away From Linear Models of Concurrent Programs".

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value as Json, json};
use thinair::{Divergence, Error, Model, Options, RefineOptions, Test};

use crate::all_states;

type Adjust = fn(&mut RefineOptions);

const USUAL: Adjust = |_| {};
const BINARY: Adjust = |settings| settings.values = vec![0, 1];
const WHOLE: Adjust = |settings| settings.whole_program = true;
const ONLY_R1: Adjust = |settings| settings.live = Some(vec!["r1".into()]);
const BY_REGISTER: Adjust = |settings| settings.divergence = Divergence::RegisterOrder;
const SEES_X: Adjust = |settings| settings.observable = Some(vec!["x".into()]);
const SEES_BOTH: Adjust = |settings| settings.observable = Some(vec!["x".into(), "y".into()]);

const HOTSPOT: &str = "r1 := y; if (r1 = 1) { r2 := y; x := r2 } else { x := 1 }";

fn try_report(source: &str, target: &str, adjust: Adjust) -> Result<Json, Error> {
    let mut settings = RefineOptions::default();
    adjust(&mut settings);
    let (source, target) = (Test::parse(source).unwrap(), Test::parse(target).unwrap());
    let refinement =
        source.refine(&target, &Model::named("mrd").unwrap(), &Options::default(), &settings)?;
    assert!(refinement.to_text("s", "t").contains(if refinement.holds() { "Yes" } else { "No" }));
    Ok(serde_json::from_str(&refinement.to_json("s", "t")).unwrap())
}

fn report(source: &str, target: &str, adjust: Adjust) -> Json {
    try_report(source, target, adjust)
        .unwrap_or_else(|error| panic!("{source} ~> {target}: {error}"))
}

/// `yes`, or the condition that fails.
#[track_caller]
fn check(source: &str, target: &str, adjust: Adjust, expected: &str) -> Json {
    let report = report(source, target, adjust);
    assert_eq!(report["holds"], expected == "yes", "{source} ~> {target}: {report}");
    assert_eq!(report["condition"].as_str().unwrap_or("yes"), expected, "{source} ~> {target}");
    report
}

/// The rules say yes, but `run` finds a new outcome where the other branch of an `if` is the target.
#[track_caller]
fn overruled_in_a_branch(source: &str, target: &str, adjust: Adjust) -> Json {
    let report = check(source, target, adjust, "outcome");
    let context = report["context"].as_str().unwrap();
    assert!(context.contains(&format!("if (rc = 1) {{ [-] }} else {{ {target} }}")), "{context}");
    let outcome = report["outcome"].as_object().unwrap();
    // A state leaves out what is 0.
    let is_outcome = |state: &String| {
        outcome.iter().all(|(name, value)| {
            let shown = state.split(' ').find_map(|pair| pair.strip_prefix(&format!("{name}=")));
            shown.unwrap_or("0").parse().ok() == value.as_i64()
        })
    };
    let reaches = |own| states(&context.replace("[-]", own)).iter().any(is_outcome);
    assert_eq!([source, target].map(reaches), [false, true], "{context}");
    report
}

#[test]
fn the_rules_let_repeated_accesses_and_dead_reads_go() {
    let report = overruled_in_a_branch("x := 1; x := 1", "x := 1", USUAL);
    assert_eq!(report["embeddings"][0]["equivalent"], json!([[1, 1], [1, 2]]));
    overruled_in_a_branch("r1 := y; r1 := x", "r1 := x", BINARY);
    overruled_in_a_branch("r1 := x; r2 := x", "r1 := x; r2 := r1", BINARY);
    check("x := 1", "x := 1; x := 1", BINARY, "embedding");
    check("r1 := x", "r1 := y; r1 := x", BINARY, "embedding");
    check("x := 1; x := 2", "x := 2", BINARY, "embedding");
    check("x := 1; x := 2; x := 1", "x := 1; x := 2", BINARY, "preserved-order");
    check(&"x := 1;".repeat(30), &"x := 1;".repeat(30), BINARY, "yes");
}

#[test]
fn a_write_keeps_what_justifies_it() {
    let source = "r1 := x; r2 := y; if (r1 = r2) { z := r1 }";
    check(source, "r1 := x; z := r1", ONLY_R1, "justification");
    // The earlier write is in the justifying set, until a freezing point drops it.
    let (before, after) = ("x := 1; r := x; y := r", "x := 1; r := 1; y := 1");
    assert!(check(before, after, BINARY, "justification")["context"].is_string());
    check(&format!("lock; {before}"), &format!("lock; {after}"), BINARY, "yes");
}

#[test]
fn the_hotspot_chain() {
    let (second, third) = ("r1 := y; x := 1", "x := 1; r1 := y");
    overruled_in_a_branch(HOTSPOT, second, ONLY_R1);
    check(second, third, BINARY, "yes");
    check(third, second, BINARY, "yes");
    check(HOTSPOT, third, BINARY, "registers");
    overruled_in_a_branch(HOTSPOT, "x := 1; r1 := y; if (r1 = 1) { r2 := r1 }", BINARY);
    // The amended target of §4.3.1 is right only if r2 starts at 0.
    let amended = "x := 1; r1 := y; r2 := r1";
    overruled_in_a_branch(&format!("r2 := 0; {HOTSPOT}"), amended, BINARY);
    assert_ne!(check(HOTSPOT, amended, BINARY, "registers")["unmatched"]["initial"]["r2"], 0);
    check(HOTSPOT, third, SEES_BOTH, "yes");
    check(third, HOTSPOT, SEES_BOTH, "yes");
}

#[test]
fn executions_diverge_where_their_matches_do() {
    let source = "r3 := z; if (r3 = 1) { r2 := y }; r1 := x; r3 := 1";
    let target = "r1 := x; if (r1 = 1) { r2 := y }; r3 := 1";
    check(source, target, BINARY, "common-prefix");
    check(source, target, BY_REGISTER, "common-prefix");
}

#[test]
fn java_causality_tests_2_and_3() {
    let (source, target) =
        ("r1 := x; r2 := x; if (r1 = r2) { y := 1 }", "y := 1; r1 := x; r2 := r1");
    overruled_in_a_branch(source, target, BINARY);
    for others in ["{ r3 := y; x := r3 }", "{ r3 := y; x := r3 } ||| { x := 2 }"] {
        let [source, target] = [source, target].map(|own| format!("{{ {own} }} ||| {others}"));
        check(&source, &target, BINARY, "yes");
        check(&source, &target, WHOLE, "yes");
    }
}

#[test]
fn java_causality_test_6_turns_on_the_range() {
    let (source, target) = ("r2 := b; if (r2 = 1) a := 1; if (r2 = 0) a := 1", "a := 1; r2 := b");
    check(source, target, BINARY, "yes");
    check(source, target, |settings| settings.values = vec![0, 1, 2], "justification");
    let [source, target] =
        [source, target].map(|own| format!("{{ r1 := a; if (r1 = 1) b := 1 }} ||| {{ {own} }}"));
    check(&source, &target, WHOLE, "yes");
    let wide = |settings: &mut RefineOptions| {
        (settings.whole_program, settings.values) = (true, vec![0, 1, 2])
    };
    check(&source, &target, wide, "justification");
}

#[test]
fn java_causality_test_7_needs_register_order() {
    let (source, target) = ("r1 := z; r2 := x; y := r2", "r2 := x; y := r2; r1 := z");
    check(source, target, BINARY, "common-prefix");
    let report = check(source, target, BY_REGISTER, "yes");
    assert!(report["warnings"][0].as_str().unwrap().contains("not proved sound"));
    check("r3 := y; z := r3; x := 1", "x := 1; r3 := y; z := r3", BINARY, "yes");
    check("r1 := x; r1 := y", "r1 := y; r1 := x", BY_REGISTER, "registers");
}

/// §4.7.4 says that it is a refinement, by a coproduct that Def. 6 does not give.
#[test]
fn java_causality_test_17_keeps_its_dependency() {
    let source = "r3 := x; if (r3 != 42) { x := 42 }; r1 := x; y := r1";
    let target = "y := 42; r3 := x; if (r3 != 42) { x := 42 }; r1 := 42";
    check(source, target, |settings| settings.values = vec![0, 42], "justification");
    let [source, target] =
        [source, target].map(|own| format!("{{ {own} }} ||| {{ r2 := y; x := r2 }}"));
    assert_ne!(check(&source, &target, WHOLE, "justification")["new_states"], json!([]));
}

#[test]
fn initial_registers_range_over_all_values() {
    check("x := r + r", "x := 2 * r", BINARY, "yes");
    check("if (r) { x := 1 } else { x := 1 }", "x := 1", BINARY, "yes");
    check("if (r1 = r2) { x := r1 }", "if (r1 = r2) { x := r2 }", BINARY, "yes");
    check("a[r1] := 1; a[r2] := 2", "a[r2] := 2; a[r1] := 1", BINARY, "preserved-order");
    check("a[r] := 1; a[r + 1] := 2", "a[r + 1] := 2; a[r] := 1", BINARY, "yes");
    let rare = check("if (r * 3 != 3000) { x := 1 }", "x := 1", BINARY, "embedding");
    assert_eq!(rare["unmatched"]["initial"], json!({"r": 1000}));
    check("r1 := r2", "r1 := r2 & 65535", BINARY, "registers");
}

#[test]
fn locks_threads_and_loops() {
    check("lock; r := x; y := 1; unlock", "lock; y := 1; r := x; unlock", BINARY, "yes");
    check("x := 1; lock; unlock", "lock; x := 1; unlock", BINARY, "preserved-order");
    check("lock(m); unlock(m)", "lock(n); unlock(n)", BINARY, "embedding");
    check("lock; unlock; lock; unlock", "lock; unlock", BINARY, "embedding");
    check("{ x := 1 } ||| { y := 1 }", "{ y := 1 } ||| { x := 1 }", BINARY, "yes");
    check("{ x := 1 } ||| { y := 1 }", "x := 1; y := 1", BINARY, "embedding");
    check("{ r := 1 } ||| { skip }", "{ r := 2 } ||| { skip }", BINARY, "registers");
    check("{ r := 1 } ||| { skip }", "{ skip } ||| { r := 1 }", BINARY, "registers");
    let spin = "{ do { r := x } while (r = 0) } ||| { y := 1 }; z := 1";
    assert_eq!(check(spin, spin, BINARY, "yes")["status"], "bounded");
    check("while (1) { skip }", "skip", BINARY, "registers");
}

#[test]
fn whole_programs_have_only_their_complete_executions() {
    let (source, target) = ("r := x; if (r = 1) { y := 1 }", "r := x; if (r = 1) { y := 2 }");
    check(source, target, USUAL, "embedding");
    check(source, target, WHOLE, "yes");
    check("r := x", "r := 0", WHOLE, "yes");
    check("r := x", "r := 1", WHOLE, "registers");
    check("r := x; x := 1", "r := 1; x := 1", WHOLE, "completeness");
    // Equal final states are not enough.
    check("x := 2", "x := 1; x := 2", WHOLE, "embedding");
}

#[test]
fn observable_writes_keep_their_labels_and_order() {
    check("x := 1; y := 1", "x := 1; y := 2", SEES_X, "yes");
    check("x := 1; y := 1", "x := 1; y := 2", SEES_BOTH, "observable-writes");
    check("x := 1; y := 1", "y := 1; x := 1", SEES_BOTH, "yes");
    check("x := 1; x := 2", "x := 2; x := 1", SEES_X, "happens-before");
    check("{ x := 1 } ||| { x := 2 }", "x := 2; x := 1", SEES_X, "yes");
    check("x := 2; x := 1", "{ x := 1 } ||| { x := 2 }", SEES_X, "happens-before");
    let locked = "{ lock; x := 1; unlock } ||| { lock; y := 1; unlock }";
    check(locked, "y := 1; lock; unlock; x := 1", SEES_BOTH, "yes");
    check(locked, "y := 1; x := 1", SEES_BOTH, "happens-before");
    check("r := y; x := r", "x := 1", SEES_X, "observable-writes");
    // Against Lemma 1: this is a modular refinement, but Def. 8 wants a bijection.
    check("x := 1; x := 1", "x := 1", SEES_X, "observable-writes");
}

#[test]
fn what_the_chapter_lacks_is_refused_by_name() {
    let cases = [
        ("x.store(1, rel)", USUAL, "modes"),
        ("fence(sc)", WHOLE, "fences"),
        ("r := FADD(x, 1)", USUAL, "read-modify-writes"),
        ("fork { x := 1 }", USUAL, "`fork`"),
        ("abort", USUAL, "`abort`"),
        ("x := 1 / r", USUAL, "division"),
        ("r := &x; *r := 1", USUAL, "pointers"),
        ("r := malloc(1)", USUAL, "heap"),
        ("C t\n{}\nP0(int *x) { *x = 1; }", WHOLE, "C litmus"),
        ("y := 1", SEES_X, "such a location"),
        ("x := 1", |settings| settings.eliminate = true, "--eliminate"),
    ];
    for (program, adjust, name) in cases {
        let Err(Error::Usage(message)) = try_report(program, "skip", adjust) else {
            panic!("{program} is taken");
        };
        assert!(message.contains(name), "{message}");
    }
}

/// The smallest case against Lemma 3. Def. 9 lets the source's read go, whatever it returns.
#[test]
fn dropping_a_needed_read_is_overruled() {
    let report = check("r := x", "r := 1", BINARY, "outcome");
    assert_eq!((&report["context"], &report["outcome"]["r"]), (&json!("[-]"), &json!(1)));
    assert!(report["warnings"][0].as_str().unwrap().contains("R x 1 on line 1"));
    check("r := x", "r := 7", USUAL, "outcome");
    // No small context gets here by chance.
    let deep = |last| {
        format!("r1 := a; r2 := b; r3 := c; if (r0 = 1 && r4 = 1 && r1 && r2 && r3) {{ {last} }}")
    };
    check(&deep("r := x"), &deep("r := 1"), BINARY, "outcome");
}

#[test]
fn a_cycle_of_load_buffering_overrules_the_rules() {
    let (source, target) = ("z := 1; if (r0 = 1) { z := 1 }", "z := 1");
    let report = check(source, target, USUAL, "outcome");
    let [old, new] = [source, target]
        .map(|own| states(&report["context"].as_str().unwrap().replace("[-]", own)));
    assert!(!new.is_subset(&old));
    check("z := 0; if (r0 = 5) { z := 0 }", "z := 0", USUAL, "outcome");
}

#[test]
fn a_new_state_of_a_whole_program_overrules_the_rules() {
    let [source, target] = ["x", "2"].map(|r| format!("{{ x := 1; r := {r} }} ||| {{ x := 2 }}"));
    let report = check(&source, &target, WHOLE, "outcome");
    assert_eq!(report["new_states"], json!([{"r": 2, "x": 1}]));
}

#[test]
fn the_default_range_decides_each_branch() {
    let (source, target) = ("r1 := x; if (r1 + 3 != 10) { y := 1 }", "r1 := x; y := 1");
    assert_eq!(check(source, target, USUAL, "justification")["outcome"]["r1"], 7);
    check(source, target, BINARY, "yes");
    let nested = "r1 := x; r2 := r1 * 2; if (r1 > 0) { if (r2 - 40 = 2) { y := 1 } }";
    assert_eq!(report(nested, "r1 := x; r2 := r1 * 2", USUAL)["holds"], false);
    let [source, target] = [source, target].map(|own| format!("{{ {own} }} ||| {{ x := y }}"));
    assert_eq!(check(&source, &target, WHOLE, "justification")["values"], json!([0, 1, 7]));
}

/// Against Lemma 3 too. Def. 5 counts the accesses to `x`, so only the target's `y` is free of `z`.
#[test]
fn making_two_branches_alike_overrules_the_rules() {
    let (source, target) = ("x := 1; x := 1", "x := 1");
    let context = "{ r := z; if (r = 1) { _ } else { x := 1 }; y := x } ||| { z := y }";
    let [old, new] = [source, target].map(|own| states(&context.replace('_', own)));
    assert_eq!(Vec::from_iter(new.difference(&old)), ["r=1 x=1 y=1 z=1"]);
    overruled_in_a_branch(source, target, BINARY);
}

#[test]
fn a_yes_that_removes_an_access_comes_with_a_warning() {
    let report =
        check("lock; x := 1; r := x; y := r", "lock; x := 1; r := 1; y := 1", BINARY, "yes");
    assert!(report["warnings"][0].as_str().unwrap().contains("adds an outcome"));
    assert_eq!(check("r := x; y := 1", "y := 1; r := x", BINARY, "yes")["warnings"], json!([]));
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

fn statement(rng: &mut Rng, registers: &[&str], depth: usize) -> String {
    let (register, location) = (pick(rng, registers), pick(rng, &["x", "y"]));
    let value = pick(rng, &[&["0", "1", "1"], registers].concat());
    match rng.u8(..12) {
        0..=3 => format!("{register} := {location}"),
        4..=7 => format!("{location} := {value}"),
        8 => format!("{register} := {value}"),
        _ if depth == 0 => "skip".to_owned(),
        _ => {
            let [then, otherwise] = [0, 1].map(|_| statement(rng, registers, depth - 1));
            format!("if ({register} = {value}) {{ {then} }} else {{ {otherwise} }}")
        }
    }
}

fn statements(rng: &mut Rng, registers: &[&str], most: usize) -> Vec<String> {
    (0..rng.usize(..=most)).map(|_| statement(rng, registers, 1)).collect()
}

const OWN: [&str; 2] = ["r1", "r2"];

/// A fragment, and the same with a statement dropped, moved or replaced.
fn transformation(rng: &mut Rng) -> [String; 2] {
    let source = [statements(rng, &OWN, 2), vec![statement(rng, &OWN, 1), statement(rng, &OWN, 1)]];
    let (source, mut target) = (source.concat(), source.concat());
    let removed = target.remove(rng.usize(..target.len()));
    let position = rng.usize(..=target.len());
    match rng.u8(..3) {
        0 => target.insert(position, removed),
        1 => target.insert(position, statement(rng, &OWN, 0)),
        _ => {}
    }
    [source.join("; "), target.join("; ")]
}

/// With `_` for the hole. The other thread tends to close a cycle. Without a `twin` for another
/// branch, the hole is in no branch and ends its thread.
fn context(rng: &mut Rng, twin: Option<&str>) -> String {
    let mut code = |registers: &[&str], most| {
        [vec!["skip".to_owned()], statements(rng, registers, most)].concat().join("; ")
    };
    let [before, after, instead] = [1, 2, 1].map(|most| code(&OWN, most));
    let other = code(&["r3"], 2);
    let hole = match (rng.u8(..5), twin) {
        (0, _) => "lock; _; unlock".to_owned(),
        (_, None) => "_".to_owned(),
        (1, _) => format!("if (r1) {{ _ }} else {{ {instead} }}; {after}"),
        (2, Some(twin)) => format!("if (r1) {{ _ }} else {{ {twin} }}; {after}"),
        _ => format!("_; {after}"),
    };
    let (from, to) = if rng.bool() { ("x", "y") } else { ("y", "x") };
    format!("{{ r1 := {to}; {before}; {hole} }} ||| {{ r3 := {from}; {other}; {to} := r3 }}")
}

fn states(program: &str) -> BTreeSet<String> {
    all_states(program, "mrd", |options| options.values = vec![0, 1])
}

/// §4.4, but for the two kinds of exception above, which the report has to show or warn of.
#[test]
fn a_modular_refinement_adds_no_outcome_in_random_contexts() {
    let (mut plain, mut shortened) = (0, 0);
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let [source, target] = transformation(rng);
        if source == target {
            continue;
        }
        let report = report(&source, &target, BINARY);
        let warning = report["warnings"][0].as_str().unwrap_or_default();
        assert!(report["holds"] == false || report["context"].is_null(), "{source} ~> {target}");
        let twins = format!("if (rc = 1) {{ [-] }} else {{ {target} }}");
        let is_overruled = report["context"].as_str().is_some_and(|own| own.contains(&twins));
        if is_overruled {
            overruled_in_a_branch(&source, &target, BINARY);
        }
        if (report["holds"] == false && !is_overruled) || warning.contains("has no equivalent") {
            continue;
        }
        let is_plain = warning.is_empty() && !is_overruled;
        *if is_plain { &mut plain } else { &mut shortened } += 1;
        for _ in 0..12 {
            let context = context(rng, is_plain.then_some(&target));
            let [old, new] = [&source, &target].map(|own| states(&context.replace('_', own)));
            assert!(new.is_subset(&old), "{source} ~> {target} in {context}");
        }
    }
    assert!(plain >= 15 && shortened >= 5, "{plain} and {shortened}");
}

/// Whole-program refinement decides completeness by itself, and has to agree with the search.
#[test]
fn complete_executions_have_the_final_registers_that_run_finds() {
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let own = format!("r1 := y; {}", statement(rng, &OWN, 1));
        let mut program = context(rng, Some("x := 1")).replace('_', &own);
        if rng.bool() {
            program =
                program.replace("||| { ", "||| { lock; ").replace(":= r3 }", ":= r3; unlock }");
        }
        let report = check(&program, &program, WHOLE, "yes");
        let spell = |embedding: &Json| {
            let registers = embedding["target"]["registers"].as_object().unwrap();
            let set = registers.iter().filter(|(_, value)| **value != 0);
            Vec::from_iter(set.map(|(name, value)| format!("{name}={value}"))).join(" ")
        };
        let own: BTreeSet<_> = report["embeddings"].as_array().unwrap().iter().map(spell).collect();
        let registers = |state: &String| {
            Vec::from_iter(state.split(' ').filter(|pair| pair.starts_with('r'))).join(" ")
        };
        assert_eq!(own, states(&program).iter().map(registers).collect(), "{program}");
    }
}
