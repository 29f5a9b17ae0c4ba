//! Why outcomes are allowed, forbidden or undefined.

use std::collections::BTreeSet;
use std::time::Duration;

use serde_json::{Value, json};
use thinair::{DependencySource, Error, Explanation, Model, Observe, Options, Status, Test};

use crate::random::Program;
use crate::{run_with, states};

fn explain_with(
    source: &str,
    model: &Model,
    outcome: Option<&str>,
    adjust: impl FnOnce(&mut Options),
) -> Explanation {
    let mut options = Options::default();
    adjust(&mut options);
    Test::parse(source).unwrap().explain(model, &options, outcome).unwrap()
}

fn explain(source: &str, model: &str, outcome: Option<&str>) -> Explanation {
    explain_with(source, &Model::named(model).unwrap(), outcome, |_| {})
}

fn data(explanation: &Explanation) -> Value {
    serde_json::from_str(&explanation.to_json("t")).unwrap()
}

fn assert_says(explanation: &Explanation, parts: &[&str]) {
    let text = explanation.to_text("t");
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

#[test]
fn load_buffering_and_the_java_causality_tests() {
    let cases = [
        ("lb", include_str!("../../examples/lb.lit")),
        ("tc01", include_str!("../../examples/java-causality/tc01.lit")),
        ("tc02", include_str!("../../examples/java-causality/tc02.lit")),
        ("tc04", include_str!("../../examples/java-causality/tc04.lit")),
        ("tc06", include_str!("../../examples/java-causality/tc06.lit")),
        ("tc12", include_str!("../../examples/java-causality/tc12.lit")),
        ("tc18", include_str!("../../examples/java-causality/tc18.lit")),
    ];
    for (name, source) in cases {
        insta::assert_snapshot!(
            name,
            explain(source, "pwt-c11", None).to_text(&format!("{name}.lit"))
        );
    }
}

/// The first thread is on lines 1 to 3, and the second copies `y` to `x`.
fn buffering(body: &str) -> String {
    format!("{{ r1 := x;\n{body} }} |||\n{{ r2 := y;\nx := r2 }} %% allow (r1 = 1)")
}

#[test]
fn each_kind_of_broken_dependency_has_its_reason() {
    let cases = [
        ("if (r1) { y := 1 }\nelse { y := 1 }", "both branches write y = 1, on lines 2 and 3"),
        ("y := r1 - r1 + 1", "line 2 writes y = 1 whatever line 1 reads"),
        ("if (r1 < 2) { y := 1 }", "x is 0 or 1 here"),
        ("r3 := x;\ny := r1 - r3 + 1", "the reads on lines 1 and 2 are merged"),
        ("y := 1;\nif (r1) { y := 1 }", "line 2 does not use what line 1 reads"),
        ("r3 := z;\nif (r1 || !r3) { y := 1 }", "line 3 writes y = 1 whatever line 1 reads"),
    ];
    for (body, reason) in cases {
        for model in ["pwt-c11", "pwt-c11.cat", "pwt-mca1"] {
            assert_says(&explain(&buffering(body), model, None), &["Allowed", reason]);
        }
    }
}

#[test]
fn each_dependency_on_a_cycle_has_its_world() {
    let cases = [
        ("if (r1) { y := 1 }", "had line 1 read 0, line 2 would not write y = 1."),
        ("y := 1 / r1", "had line 1 read 0, line 2 would not write y = 1."),
        (
            "r3 := 0;\nif (r1) { r3 := z };\ny := r3 + r1",
            "line 4 would not write y = 1 (it would write y = 0)",
        ),
    ];
    for (body, world) in cases {
        assert_says(
            &explain(&buffering(body), "pwt-c11", None),
            &["Forbidden", world, "no write can give"],
        );
    }
    let either = buffering("r3 := w;\nif (r1 || r3) { y := 1 }")
        .replace("x := r2", "x := r2; w := r2")
        .replace("r1 = 1)", "r1 && r3)");
    assert_says(
        &explain(&either, "pwt-c11", None),
        &["Forbidden", "it could depend on other reads instead"],
    );
}

#[test]
fn a_value_that_is_written_elsewhere_is_not_called_impossible() {
    let source = "{ r1 := x; y := r1 } ||| { r2 := y; x := r2 } ||| { r3 := z; if (r3) { x := 1 } } ||| { z := 1 }";
    let explanation = explain(source, "pwt-c11", Some("r1=1 r3=0"));
    assert_says(&explanation, &["Forbidden", "-dep->"]);
    assert!(!explanation.to_text("t").contains("no write can give"));
}

#[test]
fn a_broken_axiom_is_named_with_its_shortest_cycle() {
    let cases = [
        (
            "{ x := 1; r1 := y } ||| { y := 1; r2 := x }",
            "sc",
            "r1=0 r2=0",
            "sc",
            "a -po-> b -fr-> c -po-> d -fr-> a",
        ),
        (
            "{ x := 1; y.store(1, rel) } ||| { r1 := y.load(acq); r2 := x }",
            "rc11",
            "r1=1 r2=0",
            "coherence",
            "a -po-> b -rf-> c -po-> d -fr-> a",
        ),
        (
            "{ x := 1; y.store(1, rel) } ||| { r1 := y.load(acq); r2 := x }",
            "pwt-mca1",
            "r1=1 r2=0",
            "order",
            "a -delay-> b -rf-> c -delay-> d -fr-> a",
        ),
        (
            "{ FADD(x, 1) } ||| { FADD(x, 1) }",
            "pwt-c11",
            "x=1",
            "atomicity",
            "a -fr-> d -co-> b -rmw⁻¹-> a",
        ),
        ("x := 1; r := x", "pwt-c11", "r=0", "coherence", "a -po-> b -fr-> a"),
    ];
    for (source, model, outcome, axiom, cycle) in cases {
        assert_says(
            &explain(source, model, Some(outcome)),
            &[&format!("`{axiom}`"), &format!("Cycle: {cycle}\n")],
        );
    }
}

#[test]
fn a_users_model_is_explained_in_its_own_terms() {
    let model = Model::from_cat(
        "m",
        "let rec r = po-loc | rf | r; r\nempty rfi as local\nirreflexive r\nacyclic sdep | rf",
        |_| Ok(None),
    )
    .unwrap();
    assert_says(
        &explain_with("x := 1; r := x", &model, Some("r=1"), |_| {}),
        &["`local`: `empty rfi` fails", "Path: a -rf-> b"],
    );
    let syntactic = |options: &mut Options| options.dependency = DependencySource::Syntactic;
    assert_says(
        &explain_with(&buffering("y := r1 * 0 + 1"), &model, None, syntactic),
        &["`line 4`", "a -dep-> b", "reaches the value"],
    );
}

#[test]
fn an_outcome_without_candidates_says_what_is_missing() {
    let source = "{ r1 := x; r2 := r1 } ||| { x := 1 }";
    assert_says(
        &explain(source, "sc", Some("r1 = 5")),
        &["no write can give x the value 5 for line 1 to read. It ends as 0 or 1."],
    );
    assert_says(&explain(source, "sc", Some("r1 != r2")), &["No candidate ends so"]);
    assert_says(
        &explain("r := 1; while (r) { x := 1 }", "sc", Some("r = 1")),
        &["Forbidden within the loop bound", "stops early", "Bounded"],
    );
}

#[test]
fn undefined_behaviour_shows_its_accesses() {
    let source = "{ w.store(1, na) } |||\n{ r1 := w;\nr2 := 1 / r1 }";
    let explanation = explain(source, "pwt-c11", Some("r2 = 1"));
    assert_says(
        &explanation,
        &[
            "a is the non-atomic write on line 1",
            "b is the atomic read on line 2",
            "stops at `r2 := 1 / r1`: line 2 has read w = 0",
        ],
    );
    let kinds: Vec<Value> = data(&explanation)["undefined"]
        .as_array()
        .unwrap()
        .iter()
        .map(|incident| incident["kind"].clone())
        .collect();
    assert_eq!(kinds, ["data-race", "division-by-zero"]);
}

#[test]
fn outcomes_are_formulas_or_printed_states() {
    let c = "C t\n{}\nP0(int *x) { int r = atomic_load(x); }\nP1(int *x) { atomic_store(x, 1); }\nforall (0:r=0) a remark";
    for outcome in
        ["0:r=1 x=1", "0:r=1; [x]=1;", "0:r = 1, x = 1", "(0:r=1 /\\ ~x=0)", "0:r == 1 && x >= 1"]
    {
        assert_eq!(
            data(&explain(c, "sc", Some(outcome)))["answers"][0]["allowed"],
            true,
            "{outcome}"
        );
    }
    let answer = &data(&explain(c, "sc", None))["answers"][0];
    assert_eq!(
        [&answer["is_negated"], &answer["allowed"], &answer["holds"]],
        [&json!(true), &json!(true), &json!(false)]
    );
    for (source, outcome, message) in [
        (c, "0:s=1", "column 1: the program never assigns `0:s`"),
        ("r := 1", "r = 1 && y = 0", "column 10: the program never uses this location"),
        ("r := 1 %%", "r = ", "the formula is not complete"),
        ("r := 1", "", "the formula is not complete"),
        ("r := 1", "1) allow (1", "one formula"),
        ("r := 1", "r=1,   y=0", "column 8: the program never uses this location"),
        ("r := 1", "r = 1\n&& y", "column 10: the program never uses this location"),
        (c, "[x]=1; 2:r=0;", "column 8: there is no thread P2"),
        (c, "x=4294967296", "column 1: `[x]` has the type `int`, so it is never"),
        (c, "#true", "column 1: expected a formula"),
    ] {
        let error: Error = Test::parse(source)
            .unwrap()
            .explain(&Model::default(), &Options::default(), Some(outcome))
            .unwrap_err();
        assert!(error.to_string().contains(message), "{outcome}: {error}");
    }
}

#[test]
fn an_outcome_has_the_names_of_its_test() {
    let c = "C t\n#define N (1 + 1)\n{ int a[2]; }\nP0(int *a) { unsigned long r = -1; a[1] = N; }";
    let ptx = "PTX t\n{ x = 1; }\nP0@cta 0,gpu 0 ;\nld.relaxed.gpu r0, x ;\nexists (P0:r0 == 0)";
    for (source, outcome, allowed) in [
        (c, "a[1]=N", true),
        (c, "a={0,1}", false),
        (c, "0:r > 0", true),
        (ptx, "0:r0=1; [x]=1;", true),
        ("x := 1 %% ~~> [] %% x := 2", "x=2", false),
        ("r := 1 / x // the end of the file", "ub", true),
        ("r := &x; x := 3", "r=x x=3", true),
        ("r := &x; x := 3", "r = x", false),
    ] {
        let answer = &data(&explain(source, "sc", Some(outcome)))["answers"][0];
        assert_eq!(answer["allowed"], allowed, "{source}: {outcome}");
    }
}

#[test]
fn every_state_that_is_printed_can_be_asked_for() {
    let mut options = Options::default();
    options.observe = Observe::All;
    let c = |body: &str| format!("C t\n{{}}\nP0(int *x) {{ {body} }}\n");
    for (source, part) in [
        ("y := r9".to_owned(), "r9=0"),
        ("[r9 = 0] %% y := 1".to_owned(), "r9=0"),
        ("{ rnever := 1 } ||| { rnever := 2 }".to_owned(), "rnever=2"),
        (c("int r; *x = 1;"), "0:r=0"),
        (c("int r = 1; { int r = 2; *x = r; }"), "0:r.2=2"),
        (c("int l = 1; int *p = &l; *x = *p;"), "0:p=0:l"),
        (c("int l[2] = {1, 2}; int *p = &l[1]; *x = *p;"), "0:p=0:l[1]"),
        (c("char *p = (char *)x + 1;"), "0:p=x+1"),
    ] {
        let test = Test::parse(&source).unwrap();
        let outcome = test.run(&Model::default(), &options);
        let pairs = outcome.names().iter().zip(outcome.values().next().unwrap());
        let state = Vec::from_iter(pairs.map(|(name, value)| format!("{name}={value}"))).join(" ");
        assert!(state.contains(part), "{source}: {state}");
        let answer = &data(&explain(&source, "sc", Some(&state)))["answers"][0];
        assert_eq!(answer["allowed"], true, "{source}: {state}");
    }
    let ask = |source: &str, outcome| Test::parse(source).unwrap().futures(&options, Some(outcome));
    assert_eq!(ask("y := r9", "r9=0 y=0").unwrap().reaches(), Some(true));
    assert_eq!(ask("y := r9", "r9=1").unwrap().reaches(), Some(false));
    let sum = explain("r := &x; r2 := 1", "sc", Some("r2=x+1"));
    assert_eq!(data(&sum)["answers"][0]["allowed"], true);

    // The test's own warnings do not crowd out the error.
    let noisy = Vec::from_iter((0..30).map(|n| format!("r{n} = 0"))).join(" && ");
    let error = ask(&format!("y := 1 %% allow ({noisy})"), "rz = 0").unwrap_err();
    assert!(error.to_string().contains("never assigns `rz`"), "{error}");
}

#[test]
fn a_limit_is_never_explained_as_forbidden() {
    let stopped = explain_with("x := 1 %% forbid (x = 2)", &Model::default(), None, |options| {
        options.timeout = Some(Duration::ZERO)
    });
    assert!(matches!(stopped.status(), Status::Limit(_)));
    assert_says(&stopped, &["Unknown.", "Cut short"]);
    assert!(stopped.picture().to_svg().contains("Unknown"));
}

/// The weakest model supplies the outcomes to ask about.
#[test]
fn every_verdict_has_a_witness_or_causes_that_hold_together() {
    let weakest =
        Model::from_cat("weakest", "acyclic po-loc | rf | co | fr", |_| Ok(None)).unwrap();
    let (mut rng, mut worlds) = (fastrand::Rng::with_seed(3), 0);
    for source in (0..80).map(|seed| Program::random(seed).to_string()) {
        let mut everything = Options::default();
        everything.observe = Observe::All;
        let asked = states(&Test::parse(&source).unwrap().run(&weakest, &everything));
        for model in Model::all() {
            let allowed =
                BTreeSet::from_iter(states(&run_with(&source, model.name(), |options| {
                    options.observe = Observe::All
                })));
            let forbidden =
                rng.choose_multiple(asked.iter().filter(|state| !allowed.contains(*state)), 2);
            for state in forbidden.into_iter().chain(allowed.last()) {
                let explanation = explain(&source, model.name(), Some(state));
                let (answer, text) =
                    (&data(&explanation)["answers"][0], explanation.to_text(&source));
                assert_eq!(answer["allowed"], allowed.contains(state), "{text}");
                if allowed.contains(state) {
                    assert!(
                        answer["witness"]["summary"]
                            .as_str()
                            .unwrap()
                            .contains(&format!("ends in {state}.")),
                        "{text}"
                    );
                    continue;
                }
                assert_ne!(answer["causes"], json!([]), "{text}");
                for cause in answer["causes"].as_array().unwrap() {
                    let cycle = cause["cycle"].as_array().unwrap();
                    assert!(!cycle.is_empty() || model.name().contains("mca"), "{text}");
                    let is_path = model.name() == "mrd" && cause["axiom"] != "mrd-order";
                    assert!(
                        is_path
                            || cycle
                                .iter()
                                .zip(cycle.iter().cycle().skip(1))
                                .all(|(edge, next)| edge["to"] == next["from"]),
                        "{text}"
                    );
                    let reasons = cause["reasons"].as_array().unwrap();
                    let is_explained = |reason: &&Value| {
                        reason["statement"].as_str().unwrap().contains("depends on")
                            && reason["because"][0].as_str().is_some_and(|because| {
                                model.uses_values() || because.contains("would not write")
                            })
                    };
                    let dependencies = cycle.iter().filter(|edge| edge["kind"] == "dep").count();
                    assert_eq!(reasons.iter().filter(is_explained).count(), dependencies, "{text}");
                    worlds += dependencies;
                }
            }
        }
    }
    assert!(worlds > 25, "{worlds}");
}

#[test]
fn the_manual_shows_the_real_output() {
    for source in [
        include_str!("../../examples/java-causality/tc02.lit"),
        include_str!("../../examples/java-causality/tc04.lit"),
    ] {
        let text = explain(source, "pwt-c11", None).to_text("t");
        assert!(
            include_str!("../../docs/explain.md").contains(text.split_once("\n\n").unwrap().1),
            "{text}"
        );
    }
}

#[test]
fn a_huge_execution_keeps_its_verdict_and_is_not_shown() {
    let explanation = explain(&"x := 1; r := x; ".repeat(200), "pwt-c11", Some("r = 1"));
    assert_says(&explanation, &["Allowed.", "more than 256 accesses"]);
}

fn text_under(source: &str, model: &Model) -> String {
    Test::parse(source).unwrap().explain(model, &Options::default(), None).unwrap().to_text("test")
}

#[test]
fn an_interleaving_is_the_witness_where_there_is_one() {
    let sb = "{ x := 1; r1 := y } ||| { y := 1; r2 := x } %% allow (r1 = 0)";
    assert!(text_under(sb, &Model::default()).contains("An interleaving of the threads gives it"));
    let overtaking = text_under(
        "r1 := x; fork { x := 1 } %% allow (r1 = 1)",
        &Model::named("pwt-mca1").unwrap(),
    );
    assert!(overtaking.contains("It has a cycle in po ∪ rf"), "{overtaking}");
}

#[test]
fn never_is_said_with_the_bounds_of_the_search() {
    let counting =
        "{ r := x; while (r < 9) { r := r + 1; y := r } } ||| { x := 9 } %% forbid (y = 5)";
    assert!(
        text_under(counting, &Model::default()).contains("never ends as 5 within the loop bound")
    );
    let copying = "{ r1 := x; y := r1 } ||| { r2 := y; x := r2 } %% forbid (r1 + r2 = 84)";
    let free = Model::from_cat("free", "acyclic po-loc | rf | co | fr", |_| Ok(None)).unwrap();
    assert!(text_under(copying, &free).contains("Forbidden within the thin-air values tried"));
    let grounded = text_under(copying, &Model::default());
    assert!(
        grounded.contains("was tried only as") && !grounded.contains("No axiom is needed"),
        "{grounded}"
    );
}
