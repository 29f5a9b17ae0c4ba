//! Proof outlines.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};
use thinair::{Options, Test};

use crate::futures::{coherent_states, programs};

const LB: &str = include_str!("../../examples/proofs/lb-sdep.lit");
const PARTIAL: &str = include_str!("../../examples/proofs/partial-conditional.lit");

fn prove(source: &str) -> Value {
    let test = Test::parse(source).unwrap_or_else(|error| panic!("{}", error.render("test")));
    let proof = test.prove(&Options::default()).unwrap_or_else(|error| panic!("{error}: {source}"));
    serde_json::from_str(&proof.to_json("test")).unwrap()
}

/// The conditions that fail.
fn failing(source: &str) -> Vec<String> {
    let proof = prove(source);
    let failures = proof["failures"].as_array().unwrap().iter();
    let all = Vec::from_iter(failures.map(|failure| failure["condition"].as_str().unwrap().into()));
    assert_eq!(proof["holds"], all.is_empty(), "{source}");
    all
}

fn edited(source: &str, old: &str, new: &str) -> String {
    assert!(source.contains(old), "{old}");
    source.replacen(old, new, 1)
}

fn refusal(source: &str) -> String {
    match Test::parse(source) {
        Ok(test) => test.prove(&Options::default()).unwrap_err().to_string(),
        Err(error) => error.to_string(),
    }
}

#[test]
fn the_worked_examples_hold_and_need_each_of_their_clauses() {
    for source in [LB, PARTIAL] {
        let proof = prove(source);
        assert_eq!(
            json!([proof["holds"], proof["status"], proof["idle_clauses"]]),
            json!([true, "complete", []])
        );
        let outline = source.split_once("outline {").unwrap().1;
        let clauses = outline.lines().filter(|line| !line.contains("post") && !line.contains("//"));
        let clauses =
            Vec::from_iter(clauses.filter_map(|line| Some((line, line.split_once(':')?.0))));
        assert!(clauses.len() >= 5);
        for (line, selector) in clauses {
            let weakened = edited(source, line, &format!("{selector}: true"));
            assert!(!failing(&weakened).is_empty(), "{line}");
        }
    }
}

#[test]
fn an_outline_fails_when_the_program_loses_its_dependency() {
    assert_eq!(failing(&edited(LB, "y := r1 + 1", "y := r1 - r1 + 1"))[0], "local");
    let always = edited(PARTIAL, "w := 1\n  }\n", "w := 1\n  }; w := 1\n");
    assert_eq!(failing(&always)[0], "local");

    // Here the write keeps its value and its condition, and only the order goes.
    let program = "{ r1 := x; if (r1 = 1) { y := 1 } } ||| { r2 := y; if (r2 = 1) { x := 1 } }";
    let outline = "%% outline { post: r1 = 0
        let none = [x = 0]_0 && [y = 0]_1
        thread 0 { always: none && r1 = 0  once 1=1: false }
        thread 1 { once 3=1: false } }";
    let outline = &edited(outline, "thread 1 {", "thread 1 { always: none ");
    assert!(failing(&format!("{program} {outline}")).is_empty());
    let independent = edited(program, "{ x := 1 }", "{ x := 1 } else { x := 1 }");
    let failure = prove(&format!("{independent} {outline}"))["failures"][0].take();
    assert_eq!(failure["futures"], json!([{"thread": 1, "at": "start"}]));
    assert_eq!(failure["step"]["action"], "W x 1");
}

#[test]
fn each_condition_can_fail() {
    let check = |outline: &str| {
        failing(&format!("{{ x := 1 }} ||| {{ r := x }} %% outline {{ {outline} }}"))
    };
    assert_eq!(check("pre: x = 1  post: true"), ["initial"]);
    assert_eq!(check("pre: true  post: true  thread 1 { start: r = 0 }"), ["initial"]);
    assert_eq!(check("post: true  thread 1 { start: r = 1 }"), ["initial"]);
    assert_eq!(check("post: true  thread 0 { end: x = 0 }"), ["local"]);
    assert_eq!(check("post: r = 0  thread 1 { start: [x = 0]_1  end: r = 0 }"), ["interference"]);
    assert_eq!(check("post: x = 1"), ["final"]);
    assert!(check("post: x = 1  thread 0 { start: [x = 0]_0  end: [x = 1]_0 }").is_empty());
}

#[test]
fn an_assertion_that_is_true_but_does_not_follow_fails_on_an_unreachable_state() {
    let outline = "outline { post: r = 0  thread 0 { start: x = 0  end: r = 0 } }";
    let failure =
        prove(&format!("{{ r := x }} ||| {{ x := 0 }} %% {outline}"))["failures"][0].take();
    assert_eq!(failure["assumed"][0]["text"], "start: x = 0");
    assert_eq!(failure["goal"]["text"], "end: r = 0");
    assert_eq!(failure["state"]["memory"][0]["writes"], json!([1, 0]));
}

#[test]
fn assignments_and_addresses_go_by_the_registers_of_the_state() {
    let check = |thread: &str, clauses: &str| {
        let outline = format!("outline {{ post: true thread 0 {{ {clauses} }} }}");
        failing(&format!("{{ {thread} }} ||| {{ x := 1; y := 1; z := 1 }} %% {outline}"))
    };
    let chain = "r1 := x; r2 := y; r3 := r1 + r2; r4 := r3 - r2";
    let branch = "r1 := x; r2 := y; if (r1) { r3 := 1 }";
    let (unset, zero) = ("until 1: r3 = 0  until 2: r3 = 0", "always: a[1] = 0");
    for (thread, right, wrong) in [
        (chain, "end: r3 = r1 + r2 && r4 = r1".to_owned(), "end: r4 = r2".to_owned()),
        (branch, format!("{unset} end: r3 = r1"), format!("{unset} end: r3 = r2")),
        (
            "r1 := w; a[r1] := 1",
            format!("{zero} && [w = 0]_0 && r1 = 0"),
            format!("{zero} && [w = 0]_0"),
        ),
        // The last read may run first, and then `r1` does not hold what the assignment uses.
        (
            "r1 := x; r2 := y; r3 := r1; r1 := z",
            "end: r3 <= 1".to_owned(),
            "end: r3 = r1".to_owned(),
        ),
    ] {
        assert_eq!(check(thread, &right), [""; 0], "{thread}: {right}");
        assert_eq!(check(thread, &wrong), ["local"], "{thread}: {wrong}");
    }
}

#[test]
fn a_division_by_zero_in_an_assertion_gets_a_warning() {
    for (post, count) in [("1 / r = 0", 1), ("[x != 1 % r]_0", 1), ("r / 2 = 0", 0)] {
        let test = Test::parse(format!("r := x %% outline {{ post: {post} }}")).unwrap();
        let found = test.warnings().iter().filter(|own| own.message().contains("divide by zero"));
        assert_eq!(found.count(), count, "{post}");
    }
}

#[test]
fn no_state_has_a_value_that_does_not_fit() {
    let test = Test::parse("r := x %% outline { post: r <= 2147483647 }").unwrap();
    let mut options = Options::default();
    options.values = vec![1 << 32];
    assert!(test.prove(&options).unwrap().holds());
}

#[test]
fn observations_mean_what_a_thread_can_read() {
    let implies = |premise: &str, conclusion: &str| {
        let outline = format!("pre: {premise} post: true thread 0 {{ start: {conclusion} }}");
        let proof =
            prove(&format!("{{ r := x }} ||| {{ x := 1; x := 2 }} %% outline {{ {outline} }}"));
        let failures = proof["failures"].as_array().unwrap();
        !failures.iter().any(|own| own["condition"] == "initial" && own["goal"]["thread"] == 0)
    };
    assert!(implies("[x = 1]_0", "x = 1 && [x ~ 1]_1 && [x != 0]_0 && [x in {1}]_0"));
    assert!(implies("[x in {r, 2}]_0 && r = 1", "[x != 0]_0 && x > 0"));
    assert!(implies("[x ≈ 1]_0 ∧ x = 2", "¬[x = 2]_0"));
    assert!(implies("r = 1 => x = 1 => false", "r != 1 || x != 1"));
    assert!(!implies("[x = 1]_0", "[x = 1]_1"));
    assert!(!implies("x = 1", "[x != 0]_0"));
    assert!(!implies("[x in {1}]_0", "[x = 1]_0"));
}

#[test]
fn a_postcondition_that_only_the_machine_keeps_does_not_hold() {
    let proof = prove(
        "{ x := 1; r1 := x } ||| { x := 2; r2 := x } %% outline {
           post: !(r1 = 2 && r2 = 1)
           thread 0 { start: [x = 0]_0 || x = 2  after 1: [x = 1]_0 || x = 2  end: r1 = 2 => x = 2 }
           thread 1 { start: [x = 0]_1 || x = 1  after 3: [x = 2]_1 || x = 1  end: r2 = 1 => x = 1 }
         }",
    );
    assert_eq!(json!([proof["holds"], proof["failures"]]), json!([false, []]));
    assert!(proof["refutation"]["state"].as_str().unwrap().starts_with("r1=2 r2=1"));
}

#[test]
fn a_skeleton_is_an_outline_with_a_clause_for_each_class() {
    let skeleton = Test::parse(PARTIAL).unwrap().skeleton(&Options::default()).unwrap().0;
    assert!(skeleton.contains("after 3=1, 4=0: true  // {8}"), "{skeleton}");
    for source in programs(30).chain([skeleton, "x := 1 // no newline".to_owned()]) {
        let proof = prove(&Test::parse(&source).unwrap().skeleton(&Options::default()).unwrap().0);
        assert_eq!(json!([proof["holds"], proof["idle_clauses"]]), json!([true, []]), "{source}");
    }
}

#[test]
fn a_clause_for_no_future_is_named() {
    let proof = prove("r := x; y := r %% outline { post: true thread 0 { after 2: false } }");
    assert_eq!(
        json!([proof["holds"], proof["idle_clauses"][0]["text"]]),
        json!([true, "after 2: false"])
    );
}

#[test]
fn a_bad_outline_is_refused_with_its_cause() {
    let doubling =
        Vec::from_iter((1..40).map(|n| format!("let a{n} = a{0} + a{0}", n - 1))).join(" ");
    for (outline, cause) in [
        ("", "no postcondition"),
        ("post: r9 = 0", "column 46: the program has no register `r9`"),
        ("post: z = 0", "no such location"),
        ("post: [x = 0]", "the thread that observes"),
        ("post: [x < 0]_0", "expected `=`, `~`, `!=` or `in`"),
        ("post: [x = [x = 0]_0]_0", "expected a value"),
        ("post: [x = 0]_2", "there is no thread 2"),
        ("post: true thread 2 { end: true }", "there is no thread 2"),
        ("post: true thread 0 { after 2: true }", "thread 0 has no step 2"),
        ("post: true thread 0 { after 1, 1: true }", "named twice"),
        ("post: true thread 0 { pre: true }", "expected `start`"),
        ("let x = 1", "is taken"),
        ("post: true } outline { post: true", "one outline at most"),
        (&format!("let a0 = r {doubling}"), "too large"),
    ] {
        let error = refusal(&format!("{{ x := 1 }} ||| {{ r := x }} %% outline {{ {outline} }}"));
        assert!(error.contains(cause), "{outline}: {error}");
    }
    assert!(refusal("x := 1").contains("no outline"));
    assert!(refusal("while (x) { skip } %% outline { post: true }").contains("loop invariants"));
    assert!(
        refusal("{ r := x } ||| { r := y } %% outline { post: true }").contains("register `r`")
    );
}

fn random_assertion(rng: &mut Rng, names: &[&str], threads: usize) -> String {
    let mut literal = || {
        let (name, value, thread) =
            (names[rng.usize(..names.len())], rng.u8(..3), rng.usize(..threads));
        match rng.u8(..if name.starts_with('r') { 3 } else { 8 }) {
            0 => format!("{name} = {}", value / 2),
            1 | 2 => format!("{name} != {value}"),
            3 => format!("[{name} = {}]_{thread}", value / 2),
            4 => format!("[{name} ~ {value}]_{thread}"),
            5 => format!("[{name} in {{0, {value}}}]_{thread}"),
            _ => format!("[{name} != {value}]_{thread}"),
        }
    };
    let (first, second) = (literal(), literal());
    if rng.bool() { first } else { format!("{first} || {second}") }
}

/// Starts from random clauses at every future, and drops those that fail until the rest holds.
#[test]
fn no_obligations_prove_a_reachable_state_away() {
    let mut proved = 0;
    for (seed, source) in programs(16).enumerate() {
        let (mut rng, reachable) = (Rng::with_seed(seed as u64), coherent_states(&source));
        let names =
            Vec::from_iter(reachable[0].split(' ').map(|pair| pair.split_once('=').unwrap().0));
        let threads = source.split("|||").count();
        let mut pool = Vec::from_iter((0..6).map(|_| random_assertion(&mut rng, &names, threads)));
        for name in &names {
            pool.extend([format!("{name} != 1"), format!("{name} != 2")]);
            let views = (0..threads).map(|thread| format!("[{name} != {}]_{thread}", 1 + seed % 2));
            pool.extend(views.filter(|_| !name.starts_with('r')));
        }
        let wrong =
            reachable.iter().map(|state| format!("post: !({})", state.replace(' ', " && ")));
        let wrong = Vec::from_iter(wrong);
        let mut lines = vec![format!("{source} %% outline {{ post: true")];
        let skeleton = Test::parse(&source).unwrap().skeleton(&Options::default()).unwrap().0;
        for line in skeleton.lines().skip_while(|line| !line.contains("thread 0")) {
            match line.split_once(": true") {
                Some((selector, _)) => {
                    lines.extend(pool.iter().map(|own| format!("{selector}: {own}")))
                }
                None => lines.push(line.to_owned()),
            }
        }
        let right =
            names.iter().flat_map(|name| [1, 2].map(|value| format!("post: {name} != {value}")));
        lines.splice(1..1, right.chain(wrong.iter().cloned()));
        loop {
            let failures = prove(&lines.join("\n"))["failures"].take();
            let failed = failures
                .as_array()
                .unwrap()
                .iter()
                .map(|own| own["goal"]["line"].as_u64().unwrap());
            let failed = BTreeSet::from_iter(failed);
            if failed.is_empty() {
                break;
            }
            failed.into_iter().rev().for_each(|line| drop(lines.remove(line as usize - 1)));
        }
        for line in lines.iter().filter(|line| line.starts_with("post")) {
            let excluded = line["post: ".len()..].replace(" != ", "=");
            let is_reached =
                reachable.iter().any(|state| state.split(' ').any(|pair| pair == excluded));
            assert!(!wrong.contains(line) && !is_reached, "{line} in\n{}", lines.join("\n"));
            proved += 1;
        }
    }
    assert!(proved > 20, "only {proved} postconditions were proved");
}
