//! The pomsets of fragments, against the paper's diagrams.

use serde_json::{Value as Json, json};
use thinair::{DenoteOptions, Error, Model, Options, Stale, Test};

pub fn try_denote(
    source: &str,
    model: &str,
    adjust: impl FnOnce(&mut Options, &mut DenoteOptions),
) -> Result<Json, Error> {
    let (mut options, mut settings) = (Options::default(), DenoteOptions::default());
    // The paper's early diagrams leave Q out.
    options.stale = Stale::Ignore;
    adjust(&mut options, &mut settings);
    let denotation =
        Test::parse(source).unwrap().denote(&Model::named(model).unwrap(), &options, &settings)?;
    Ok(serde_json::from_str(&denotation.to_json("f")).unwrap())
}

fn denote(source: &str) -> Json {
    try_denote(source, "pwt-c11", |_, _| {}).unwrap()
}

fn actions(pomset: &Json) -> Vec<&str> {
    pomset["events"]
        .as_array()
        .unwrap()
        .iter()
        .map(|event| event["action"].as_str().unwrap())
        .collect()
}

pub fn with_events<'a>(denotation: &'a Json, wanted: &[&str]) -> Vec<&'a Json> {
    denotation["pomsets"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|pomset| actions(pomset) == wanted)
        .collect()
}

/// The order and the last event's precondition, of each pomset with these events.
fn diagrams(denotation: &Json, wanted: &[&str]) -> Vec<String> {
    let diagram = |pomset: &Json| {
        format!(
            "{} {}",
            pomset["order"],
            pomset["events"][wanted.len() - 1]["precondition"].as_str().unwrap()
        )
    };
    with_events(denotation, wanted).into_iter().map(diagram).collect()
}

#[test]
fn a_data_dependency_as_in_section_3_5() {
    let denotation = denote("r := x; y := r");
    assert_eq!(diagrams(&denotation, &["R x 1", "W y 1"]), ["[] x=1", "[[0,1]] tt"]);
    assert_eq!(diagrams(&denotation, &["R x 0", "W y 1"]), ["[] ff"]);
    assert_eq!(diagrams(&denote("r := x; y := 1"), &["R x 0", "W y 1"]), ["[] tt"]);
    let transformers = &with_events(&denote("r := x"), &["R x 1"])[0]["transformers"].clone();
    let expected = json!([
        {"dependent": [], "formula": "(s₀=x ∨ s₀=1) ⇒ ψ[s₀/r]"},
        {"dependent": [0], "formula": "s₀=1 ⇒ ψ[s₀/r]"},
    ]);
    assert_eq!(*transformers, expected);
}

#[test]
fn termination_as_in_section_3_4() {
    let termination =
        |source, events: &[&str]| with_events(&denote(source), events)[0]["termination"].clone();
    assert_eq!(termination("x := 1", &["W x 1"]), "tt");
    assert_eq!(termination("x := 1", &["W x 0"]), "ff");
    assert_eq!(termination("x := 1", &[]), "ff");
    assert_eq!(termination("r := x", &[]), "tt");
    assert_eq!(termination("r := x.load(acq)", &[]), "ff");
    assert_eq!(termination("if (r) { x := 1 }", &[]), "r=0");
}

#[test]
fn merged_writes_join_their_preconditions() {
    let denotation = denote("if (r = 1) { y := r } else { y := 1 }");
    assert_eq!(diagrams(&denotation, &["W y 1"]), ["[] r≠1", "[] r=1", "[] tt"]);
}

#[test]
fn delay_is_order_only_under_pwt_mca1() {
    let under = |model| {
        diagrams(
            &try_denote("x := 1; y.store(1, rel)", model, |_, _| {}).unwrap(),
            &["W x 1", "W.rel y 1"],
        )
    };
    assert_eq!([under("pwt-c11"), under("pwt-mca1")], [["[] tt"], ["[[0,1]] tt"]]);
}

#[test]
fn complete_pomsets_start_from_zero() {
    let denotation = try_denote("r := x; if (r >= 0) { y := 1 }", "pwt-c11", |_, s| {
        (s.complete, s.values) = (true, vec![0, 1])
    })
    .unwrap();
    let all: Vec<Vec<&str>> =
        denotation["pomsets"].as_array().unwrap().iter().map(actions).collect();
    assert_eq!(all, [["R x 0", "W y 1"], ["R x 1", "W y 1"]]);
    assert_eq!(diagrams(&denotation, &["R x 1", "W y 1"]), ["[] tt"]);
}

#[test]
fn phantom_events_as_in_section_6() {
    let source = "if (r) { x := 1; y := 1 } else { y := 1; x := 1 }";
    let denotation =
        try_denote(source, "pwt-c11", |_, settings| settings.program_order = true).unwrap();
    let merged = *with_events(&denotation, &["W x 1", "W y 1"])
        .iter()
        .find(|p| p["phantoms"].as_array().unwrap().len() == 4)
        .unwrap();
    let phantom = |site, event, precondition| json!({"site": site, "event": event, "precondition": precondition});
    assert_eq!(
        merged["phantoms"],
        json!([
            phantom(0, 0, "r≠0"),
            phantom(1, 1, "r≠0"),
            phantom(2, 1, "r=0"),
            phantom(3, 0, "r=0")
        ])
    );
    assert_eq!(merged["po"], json!([[0, 1], [2, 3]]));
}

#[test]
fn the_transformer_beside_the_weakest_precondition() {
    let with_formula = |source, formula: &str| {
        try_denote(source, "pwt-c11", |_, s| s.postcondition = Some(formula.to_owned()))
    };
    let denotation = with_formula("r := x; y := r + 1", "y = 2").unwrap();
    assert_eq!(denotation["wp"]["classical"], "x=1");
    let transformers = &with_events(&denotation, &["R x 1"])[0]["transformers"];
    assert_eq!([&transformers[0]["applied"], &transformers[1]["applied"]], ["x=1", "tt"]);
    assert!(
        with_formula("{ x := 1 } ||| { x := 0 }", "x = 1").unwrap()["wp"]["classical"].is_null()
    );
    assert!(matches!(with_formula("skip", "x = "), Err(Error::Formula(_))));
}

#[test]
fn values_come_from_the_option_the_header_or_the_text() {
    assert_eq!(denote("x := 5")["values"], json!([0, 1, 5]));
    assert_eq!(denote("values = {3, 2} %% x := 5")["values"], json!([2, 3]));
    assert_eq!(
        try_denote("values = {3} %% x := 5", "pwt-c11", |_, s| s.values = vec![-1]).unwrap()["values"],
        json!([-1])
    );
}

#[test]
fn a_large_fragment_stops_at_a_stated_limit() {
    let error = |source: &str, model| try_denote(source, model, |_, _| {}).unwrap_err().to_string();
    assert!(error(&"r := x; ".repeat(13), "pwt-c11").contains("more than 12 accesses"));
    assert!(error(&"r := x; ".repeat(12), "pwt-c11").contains("more than 200000 pomsets"));
    assert!(error("skip", "sc").contains("not under sc"));
}

#[test]
fn the_phantoms_of_an_event_cover_its_precondition() {
    let denotation =
        try_denote("r := y; if (r) { x := 1 } else { x := 1 }", "pwt-c11", |_, settings| {
            (settings.program_order, settings.complete) = (true, true)
        })
        .unwrap();
    let phantoms = &with_events(&denotation, &["W x 1"])[0]["phantoms"];
    assert_eq!([&phantoms[0]["precondition"], &phantoms[1]["precondition"]], ["u₀≠0", "u₀=0"]);
}

#[test]
fn a_substituted_term_is_bracketed() {
    for (source, shown) in [
        ("r := (r1 = 0) + 1", "ψ[((r1=0)+1)/r]"),
        ("r := r1 * r2", "ψ[(r1*r2)/r]"),
        ("r := r1 / r1", "ψ[(r1≠0)/r]"),
    ] {
        let denotation = denote(source);
        let formula = denotation["pomsets"][0]["transformers"][0]["formula"].as_str().unwrap();
        assert!(formula.ends_with(shown), "{formula}");
    }
}

#[test]
fn computed_values_are_inferred_or_reported() {
    let text = |values: &[i32]| {
        let mut settings = DenoteOptions::default();
        (settings.values, settings.complete) = (values.to_vec(), true);
        let test = Test::parse("r := x; y := r + 1").unwrap();
        test.denote(&Model::default(), &Options::default(), &settings).unwrap().to_text("f")
    };
    assert!(text(&[]).contains("W y 2") && !text(&[]).contains("--values"));
    assert!(!text(&[0, 1]).contains("W y 2") && text(&[0, 1]).contains("--values"));
}

#[test]
fn a_formula_names_the_registers_of_a_c_test() {
    let classical = |formula: &str| {
        let source = "C t\n{ [x] = 3; }\nP0(atomic_int *x) { int r0 = atomic_load(x); }";
        let denotation = try_denote(source, "pwt-c11", |_, settings| {
            (settings.postcondition, settings.complete) = (Some(formula.to_owned()), true)
        });
        denotation.map(|denotation| denotation["wp"]["classical"].clone())
    };
    assert_eq!(
        ["r0 = 3", "r0 = 2", "tt", "ff"].map(|f| classical(f).unwrap()),
        ["tt", "ff", "tt", "ff"]
    );
    assert!(["r1 = 3", "y = 3"].iter().all(|f| matches!(classical(f), Err(Error::Usage(_)))));
}

/// Under the repairs, and then under the published rules.
fn repaired_and_published(source: &str, model: &str, complete: bool) -> [Json; 2] {
    [Stale::Local, Stale::Any].map(|stale| {
        let adjust = |options: &mut Options, settings: &mut DenoteOptions| {
            (options.stale, settings.complete, settings.values) = (stale, complete, vec![0, 1]);
        };
        try_denote(source, model, adjust).unwrap()
    })
}

/// With a variable left free, equal preconditions looked different, and orders were listed that are not least.
#[test]
fn the_variables_of_merged_reads_are_bound_in_preconditions() {
    let [repaired, _] = repaired_and_published("r1 := x; r2 := x; y := r1 + r2", "pwt-c11", false);
    let has_both_reads = |pomset: &&Json| pomset["events"][0]["sites"] == json!([0, 1]);
    let merged =
        Vec::from_iter(repaired["pomsets"].as_array().unwrap().iter().filter(has_both_reads));
    assert!(merged.len() > 4);
    for pomset in merged {
        assert!(!pomset["events"].to_string().contains(['₀', '₁']), "{pomset}");
    }
}

#[test]
fn a_stale_read_has_a_variable_of_its_own() {
    let [repaired, published] =
        repaired_and_published("r1 := x; x := r0; r2 := x", "pwt-mca1", false).map(|all| {
            with_events(&all, &["R x 1"]).last().unwrap()["transformers"][1].to_string()
        });
    // The write has no event, so the second read is stale.
    assert!(repaired.contains("u₂/r2") && published.contains("s₀/r2"), "{repaired} {published}");
}

#[test]
fn an_acquire_forgets_what_the_thread_does_not_own() {
    let depends = |before: &str| {
        let source = format!("{before}; r := x; if (r < 2) {{ y := 1 }}");
        repaired_and_published(&source, "pwt-c11", true).map(|denotation| {
            let pomsets = denotation["pomsets"].as_array().unwrap().iter();
            let mut reading =
                pomsets.filter(|p| actions(p).ends_with(&["R x 1", "W y 1"])).peekable();
            assert!(reading.peek().is_some(), "{source}");
            reading.all(|pomset| pomset["order"] != json!([]))
        })
    };
    for forgets in ["fence(acq)", "x := 0; fence(rel); fence(acq)", "{ x := 0 } ||| { skip }"] {
        assert_eq!(depends(forgets), [true, false], "{forgets}");
    }
    for keeps in ["fence(rel)", "x := 0; fence(acq)", "x := 0; fence(sc)", "fence(acq); x := 0"] {
        assert_eq!(depends(keeps), [false, false], "{keeps}");
    }
}

#[test]
fn pwt_c11_merges_less_under_the_repairs() {
    let has = |source, model, events: &[&str]| {
        repaired_and_published(source, model, true).map(|all| {
            let is_unelided =
                |pomset: &&Json| pomset["events"][0]["sites"].as_array().unwrap().len() > 1;
            with_events(&all, events).iter().any(is_unelided)
        })
    };
    assert_eq!(has("x := 1; x := 1", "pwt-c11", &["W x 1"]), [false, true]);
    assert_eq!(has("x := 1; x := 1", "pwt-mca1", &["W x 1"]), [true, true]);
    let apart = "if (r) { x := 1 }; if (!r) { x := 1 }";
    assert_eq!(has(apart, "pwt-c11", &["W x 1"]), [true, true]);
    let handover = "r1 := x; f.store(1, rel); r2 := g.load(acq); r3 := x";
    assert_eq!(has(handover, "pwt-c11", &["R x 0", "W.rel f 1", "R.acq g 0"]), [false, true]);
}
