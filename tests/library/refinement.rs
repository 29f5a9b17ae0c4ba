//! Which transformations are valid.

use fastrand::Rng;
use serde_json::Value as Json;
use thinair::{Error, Model, Options, RefineOptions, Refinement, Stale, Test};

use crate::{all_states, is_reachable, run};

fn try_refine(
    source: &str,
    target: &str,
    model: &str,
    adjust: impl FnOnce(&mut RefineOptions),
) -> Result<Refinement, Error> {
    let mut settings = RefineOptions::default();
    adjust(&mut settings);
    let (source, target) = (Test::parse(source).unwrap(), Test::parse(target).unwrap());
    source.refine(&target, &Model::named(model).unwrap(), &Options::default(), &settings)
}

fn holds_with(source: &str, target: &str, adjust: impl FnOnce(&mut RefineOptions)) -> bool {
    try_refine(source, target, "pwt-mca1", adjust).unwrap().holds()
}

pub fn holds(source: &str, target: &str) -> bool {
    holds_with(source, target, |_| {})
}

pub fn holds_as_published(source: &str, target: &str) -> bool {
    let (mut options, model) = (Options::default(), Model::named("pwt-mca1").unwrap());
    options.stale = Stale::Any;
    let (source, target) = (Test::parse(source).unwrap(), Test::parse(target).unwrap());
    source.refine(&target, &model, &options, &RefineOptions::default()).unwrap().holds()
}

fn over_two_values(source: &str, target: &str) -> bool {
    holds_with(source, target, |settings| settings.values = vec![0, 1])
}

fn report(source: &str, target: &str) -> Json {
    serde_json::from_str(&try_refine(source, target, "pwt-mca1", |_| {}).unwrap().to_json("s", "t"))
        .unwrap()
}

#[test]
fn reorderings() {
    let both_ways = [
        ("x := 1; y := r1", "y := r1; x := 1"),
        ("r1 := x; r2 := y", "r2 := y; r1 := x"),
        ("x := 1; r1 := y", "r1 := y; x := 1"),
    ];
    for (a, b) in both_ways {
        assert!(holds(a, b) && holds(b, a), "{a}");
    }
    let one_way = [
        ("x.store(1, rel); r1 := y", "r1 := y; x.store(1, rel)"),
        ("x := 1; r1 := y.load(acq)", "r1 := y.load(acq); x := 1"),
        ("r1 := x; r2 := y.load(acq)", "r2 := y.load(acq); r1 := x"),
        ("x.store(1, rel); y := 1", "y := 1; x.store(1, rel)"),
        ("r1 := y; lock; unlock", "lock; r1 := y; unlock"),
    ];
    for (a, b) in one_way {
        assert!(holds(a, b) && !holds(b, a), "{a}");
    }
    assert!(!holds("x := 1; x := 2", "x := 2; x := 1"));
    assert!(!holds("x := 1; r1 := x", "r1 := x; x := 1"));
    assert!(holds("{ r1 := y; x := 1 } ||| { skip }", "{ x := 1; r1 := y } ||| { skip }"));
}

#[test]
fn removing_and_adding_accesses() {
    assert!(holds("x := 1; x := 1", "x := 1") && !holds("x := 1", "x := 1; x := 1"));
    assert!(!holds("x := 1", "skip") && !holds("fence(sc)", "skip"));
    assert!(holds("fence(acq); fence(acq)", "fence(acq)"));
    let dead =
        |source, target| holds_with(source, target, |settings| settings.live = Some(Vec::new()));
    assert!(dead("r1 := x", "skip") && !holds("r1 := x", "skip"));
    assert!(!dead("r1 := x.load(acq)", "skip") && !dead("skip", "r1 := x"));
}

#[test]
fn values_and_dependencies() {
    assert!(holds("r1 := x; y := r1 - r1 + 1", "y := 1; r1 := x"));
    assert!(holds("if (r1 = 1) { y := r1 } else { y := 1 }", "y := 1"));
    assert!(holds("y := r1", "if (r1 = 1) { y := 1 } else { y := r1 }"));
    assert!(!holds("r1 := x; y := r1", "r1 := x; y := 1"));
    assert!(!holds("y := r1 != 0", "y := r1"), "the default values have one beyond 0 and 1");
    assert!(
        !holds("if (r1 * r1 >= 0) { y := 1 }", "y := 1"),
        "the start state is not limited to the values"
    );
    assert!(holds("[r1] := 1; r2 := r1", "r2 := r1; [r2] := 1"));
    assert!(
        holds("r1 := FADD(x, 1)", "r1 := FSUB(x, -1)")
            && !holds("r1 := FADD(x, 1)", "r1 := x; x := r1 + 1")
    );
}

#[test]
fn elimination() {
    let eliminating =
        |source, target| holds_with(source, target, |settings| settings.eliminate = true);
    let only_with_it = [
        ("x := 1; x := 2", "x := 2"),
        ("x := r1; y := 1; x := r2", "y := 1; x := r2"),
        ("if (r1) { x := 1 }; x := 2", "x := 2"),
        ("x := 1; r1 := x", "x := 1; r1 := 1"),
        ("x := r2; if (r3) { r1 := x }", "x := r2; if (r3) { r1 := r2 }"),
        ("x := 1; r1 := x; x := 2", "r1 := 1; x := 2"),
        ("r1 := x; r2 := x", "r1 := x; r2 := r1"),
        ("x := 1; r1 := y", "x.store(1, rel); r1 := y.load(sc)"),
        ("fence(acq); fence(rel)", "fence(sc)"),
    ];
    for (source, target) in only_with_it {
        assert!(eliminating(source, target) && !holds(source, target), "{source}");
    }
    let never = [
        ("x := 1; x := 2", "x := 1"),
        ("x := 1; if (r1) { x := 2 }", "if (r1) { x := 2 }"),
        ("x := 1; y.store(1, rel); x := 2", "y.store(1, rel); x := 2"),
        ("x.store(1, rel); x := 2", "x := 2"),
        ("x := 1; r1 := x.load(acq)", "x := 1; r1 := 1"),
        ("x := 1; fence(sc); r1 := x", "x := 1; fence(sc); r1 := 1"),
        ("if (r2) { x := 1 }; r1 := x", "if (r2) { x := 1 }; r1 := 1"),
        ("x.store(1, rel)", "x := 1"),
    ];
    for (source, target) in never {
        assert!(!eliminating(source, target), "{source}");
    }
}

#[test]
fn elimination_tells_the_cells_of_an_array_apart() {
    let eliminating =
        |source, target| holds_with(source, target, |settings| settings.eliminate = true);
    assert!(eliminating("[0] := 1; [1] := 2; r := [0]", "[0] := 1; [1] := 2; r := 1"));
    assert!(eliminating("[0] := 1; [0] := 2; r := [1]", "[0] := 2; r := [1]"));
    assert!(!eliminating("[0] := 1; [r0] := 2; r := [0]", "[0] := 1; [r0] := 2; r := 1"));
    assert!(!eliminating("[0] := 1; r0 := [r0]; r := [0]", "[0] := 1; r0 := [r0]; r := 1"));
}

#[test]
fn computed_values_and_indices_are_compared_too() {
    let invalid = [
        ("a[5] := 1; r := a[r0]", "r := a[r0]; a[5] := 1"),
        ("r0 := x; a[(r0 & 1) + 8] := 1", "r0 := x; a[(r0 & 1) + 8] := 2"),
        ("r := 3; a[r + 1 + 1] := 1", "r := 3; a[r + 1 + 1] := 2"),
        ("r := 3; x := r * r", "r := 3; x := r + r; x := r * r"),
        ("x := r + 9 + 9", "x := r + 9 + 9; x := r + 9 + 9"),
    ];
    for (source, target) in invalid {
        assert!(!holds(source, target) && holds(target, target), "{source}");
    }
    assert!(holds("r := 3; x := r * r", "x := 9; r := 3"));
}

#[test]
fn a_target_may_not_add_a_division_by_zero() {
    let only = |live: &str, source, target| {
        holds_with(source, target, |settings| settings.live = Some(vec![live.to_owned()]))
    };
    assert!(!only("r0", "skip", "r1 := 1 / r0"));
    assert!(!only("r0", "r0 := x", "r0 := x; r1 := 1 / r0"));
    let (guarded, hoisted) = ("if (r0) { r1 := 1 / r0 }", "r2 := 1 / r0; if (r0) { r1 := r2 }");
    assert!(
        !only("r1", guarded, hoisted)
            && only("r1", guarded, guarded)
            && only("r1", hoisted, hoisted)
    );
    assert!(holds("r0 := x; y := 1; r1 := 1 / r0", "y := 1; r0 := x; r1 := 1 / r0"));
    let hidden = try_refine("skip", "{ r := 1 / r } ||| { skip }", "pwt-mca1", |_| {});
    assert!(matches!(hidden, Err(Error::Usage(_))));
}

#[test]
fn registers_that_a_join_drops_are_named() {
    let report = report("{ r1 := x } ||| { r2 := y }", "{ r1 := x; r1 := 7 } ||| { r2 := y }");
    assert_eq!(report["dropped"], serde_json::json!(["r1"]));
}

#[test]
fn a_no_comes_with_a_context_that_shows_it() {
    let cases = [
        ("r1 := y; x.store(1, rel)", "x.store(1, rel); r1 := y"),
        ("x := 1", "x := 1; x := 1"),
        ("r1 := x; r2 := x", "r1 := x; r2 := r1"),
        ("x := 1; fence(rel); y := 1", "y := 1; fence(rel); x := 1"),
    ];
    for (source, target) in cases {
        let report = report(source, target);
        assert!(report["pomset"]["transformers"].is_array());
        let outcome: Vec<String> = report["outcome"]
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect();
        let reaches = |fragment| {
            let program = report["context"].as_str().unwrap().replace("[-]", fragment);
            is_reachable(&run(
                &format!("{program} %% allow ({})", outcome.join(" && ")),
                "pwt-mca1",
            ))
        };
        assert_eq!((reaches(source), reaches(target)), (false, true), "{source}");
    }
    assert!(report("x := 1; x := 2", "x := 2")["context"].is_null());
}

#[test]
fn whole_programs_are_compared_by_their_states() {
    let whole = |source, target, model| {
        try_refine(source, target, model, |settings| settings.whole_program = true).unwrap().holds()
    };
    let (source, target) = (
        "{ r1 := x; y := 1 } ||| { r2 := y; x := r2 }",
        "{ y := 1; r1 := x } ||| { r2 := y; x := r2 }",
    );
    assert_eq!(
        ["sc", "rc11", "pwt-c11", "pwt-mca2"].map(|model| whole(source, target, model)),
        [false, false, true, true]
    );
    let (racy, atomic) = ("{ x.store(1, na) } ||| { r := x }", "{ x := 1 } ||| { r := x }");
    assert!(whole(racy, "r := 7", "rc11") && !whole(atomic, racy, "rc11"));
    assert!(
        whole("r1 := 1; r2 := 2 %% allow (r1 = 1)", "r1 := 1", "sc")
            && !whole("r1 := 1; r2 := 2", "r1 := 1", "sc")
    );
}

#[test]
fn questions_without_an_answer_are_refused() {
    assert!(matches!(try_refine("skip", "skip", "pwt-c11", |_| {}), Err(Error::Usage(_))));
    assert!(matches!(
        try_refine("r1 := 1", "skip", "pwt-mca1", |s| s.live = Some(vec!["r2".into()])),
        Err(Error::Usage(_))
    ));
    let long = "r1 := x; ".repeat(13);
    for (source, target) in [(&*long, "skip"), ("skip", &*long)] {
        assert!(matches!(try_refine(source, target, "pwt-mca1", |_| {}), Err(Error::Limit(_))));
    }
}

/// None of them assigns `r0`, which the conditions test.
const STATEMENTS: [&str; 10] = [
    "x := 1",
    "y := r1",
    "r1 := x",
    "r1 := y.load(acq)",
    "x.store(r0, rel)",
    "r1 := 1",
    "fence(sc)",
    "x := r1",
    "r1 := y",
    "skip",
];

/// Lemma 3.6, with the equations that if-introduction adds (§8.3).
#[test]
fn the_laws_of_if() {
    let mut rng = Rng::with_seed(10);
    for _ in 0..12 {
        let [a, b, c] = [0; 3].map(|_| STATEMENTS[rng.usize(..STATEMENTS.len())]);
        let either =
            |then: &str, otherwise: &str| format!("if (r0) {{ {then} }} else {{ {otherwise} }}");
        let laws = [
            (either(a, a), a.to_owned()),
            (a.to_owned(), either(a, a)),
            (either(&format!("{a}; {c}"), &format!("{b}; {c}")), format!("{}; {c}", either(a, b))),
            (either(&format!("{c}; {a}"), &format!("{c}; {b}")), format!("{c}; {}", either(a, b))),
        ];
        for (left, right) in laws {
            assert!(over_two_values(&left, &right), "{left} to {right}");
        }
        assert!(over_two_values(&format!("if (r0 = r0) {{ {a} }} else {{ {b} }}"), a), "{a}");
        for apart in [
            format!("if (r0) {{ {a} }}; if (!r0) {{ {b} }}"),
            format!("if (!r0) {{ {b} }}; if (r0) {{ {a} }}"),
        ] {
            assert!(over_two_values(&either(a, b), &apart), "{apart}");
        }
    }
    // The reverse of (e) holds unless delay orders the last statement after one branch alone.
    let distributed = |last| {
        let source = format!("if (r0) {{ x := 1 }}; {last}");
        holds(&source, &format!("if (r0) {{ x := 1; {last} }} else {{ {last} }}"))
    };
    assert!(distributed("y := r1") && !distributed("x := r1"));
    // §10: the reverse of (g) fails, since delay orders the two writes.
    assert!(!holds(
        "if (r0) { x := 1 }; if (!r0) { x := 0 }",
        "if (r0) { x := 1 } else { x := 0 }"
    ));
}

#[test]
fn a_refinement_adds_no_outcome_in_random_contexts() {
    let (mut rng, mut valid) = (Rng::with_seed(11), 0);
    let others = [
        "x := y",
        "r8 := x.load(acq); y := r8",
        "r8 := y; fence(sc); x := 1",
        "y := 1; fence(sc); r8 := x",
        "r8 := x; r9 := y.load(acq); x := 0",
    ];
    for _ in 0..120 {
        let [a, b, c, before, after] = [0; 5].map(|_| STATEMENTS[rng.usize(..STATEMENTS.len())]);
        let source = format!("{a}; {b}");
        let target = [format!("{b}; {a}"), a.to_owned(), b.to_owned(), format!("{a}; {c}")]
            [rng.usize(..4)]
        .clone();
        if source == target || !over_two_values(&source, &target) {
            continue;
        }
        valid += 1;
        for other in others {
            for shape in [
                "r0 := y; BEFORE; HOLE; AFTER",
                "r0 := y; if (r0) { AFTER } else { BEFORE; HOLE; AFTER }",
            ] {
                let states = |fragment: &str| {
                    let thread = shape
                        .replace("BEFORE", before)
                        .replace("AFTER", after)
                        .replace("HOLE", fragment);
                    all_states(&format!("{{ {thread} }} ||| {{ {other} }}"), "pwt-mca1", |_| {})
                };
                assert!(
                    states(&target).is_subset(&states(&source)),
                    "{source} to {target} in {shape}, {before}, {after}, {other}"
                );
            }
        }
    }
    assert!(valid > 20, "only {valid} transformations were valid");
}

#[test]
fn whole_programs_take_values_under_the_mrd_models() {
    let refine = |model, values: &[i32]| {
        try_refine("{ x := 7 } ||| { r := x }", "{ x := 7 } ||| { r := 7 }", model, |settings| {
            (settings.whole_program, settings.values) = (true, values.to_vec());
        })
    };
    assert!(refine("mrd-c11", &[]).unwrap().holds() && refine("mrd-c11", &[0, 7]).unwrap().holds());
    let narrow = refine("mrd-c11", &[0, 1]).unwrap();
    let text = narrow.to_text("s", "t");
    assert!(
        text.contains("In the source: Bounded: x can hold 7") && !text.contains("loop"),
        "{text}"
    );
    let json: Json = serde_json::from_str(&narrow.to_json("s", "t")).unwrap();
    assert_eq!([&json["status"], &json["bounded_by"][0]], ["bounded", "values"]);
    assert_eq!(json["assumptions"]["target"]["values"], serde_json::json!([0, 1]));
    assert!(matches!(refine("pwt-c11", &[0, 1]), Err(Error::Usage(_))));
}

/// Only the source has a release and then an acquire, and so forgets what its context has written.
#[test]
fn a_target_may_not_know_what_the_source_forgets() {
    for (source, target) in [
        ("fence(sc); fence(sc)", "fence(sc)"),
        ("f.store(1, rel); r := g.load(acq)", "r := g.load(acq); f.store(1, rel)"),
        ("{ skip } ||| { skip }", "skip"),
    ] {
        let report = report(source, target);
        assert!(report["holds"] == false && report["context"].is_string(), "{source}");
        assert!(holds_as_published(source, target), "{source}");
    }
    assert!(holds("skip", "{ skip } ||| { skip }"));
}

#[test]
fn the_default_values_decide_each_branch() {
    let has = |source, target, value: i32| {
        let report = report(source, target);
        assert_eq!(report["holds"], false, "{source}");
        assert!(report["values"].as_array().unwrap().contains(&value.into()), "{report}");
    };
    has("r1 := x; if (r1 + 3 != 10) { y := 1 }", "r1 := x; y := 1", 7);
    has("r1 := x; if (r1 * 3 = 51) { y := 1 }", "r1 := x", 17);
    has("r1 := x; if (r1 * r1 = 49) { y := 1 }", "r1 := x", 7);
    has("r1 := x; y := r1 - 5 = 20", "r1 := x; y := 0", 25);
    has("r1 := x; if (r1 + 30 > 70) { y := 1 }", "r1 := x; if (r1 + 29 > 70) { y := 1 }", 41);
}

#[test]
fn a_stale_read_does_not_confine_the_start_state_to_the_values() {
    assert!(!over_two_values("r1 := x; r2 := r0 * r0 >= 0", "r1 := x; r2 := 1"));
}
