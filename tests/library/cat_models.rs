//! What `.cat` models allow: against the built-in models, against an unpruned search, and with `sdep`.

use thinair::{DependencySource, Model, Observe, Options, Outcome, Stale, Status, Test};

use crate::random::Program;
use crate::{is_reachable, states, undefined};

const COHERENCE: &str = "acyclic po-loc | rf | co | fr\n";

fn cat(text: &str) -> Model {
    Model::from_cat("test.cat", text, |_| Ok(None))
        .unwrap_or_else(|error| panic!("{}", error.render(text)))
}

fn named(name: &str) -> Model {
    Model::named(name).unwrap()
}

fn run(source: &str, model: &Model, adjust: impl FnOnce(&mut Options)) -> Outcome {
    let mut options = Options::default();
    adjust(&mut options);
    Test::parse(source).unwrap().run(model, &options)
}

/// The states, the races and the number of executions.
fn counted(source: &str, model: &Model, stale: Stale) -> String {
    let outcome = run(source, model, |options| {
        (options.observe, options.count_executions, options.stale) = (Observe::All, true, stale);
    });
    outcome.to_herd("t").unwrap()
}

#[test]
fn the_shipped_models_equal_the_built_in_ones() {
    let pairs = ["sc", "rc11", "pwt-c11", "pwt-c20"]
        .map(|name| (named(name), named(&format!("{name}.cat"))));
    for seed in 0..400 {
        let stale = [Stale::Local, Stale::Any, Stale::Ignore][seed as usize % 3];
        let program = Program::random(seed);
        let source = if seed % 4 == 0 { format!("{program}; r := x") } else { program.to_string() };
        for (built_in, shipped) in &pairs {
            assert!(!shipped.is_built_in());
            assert_eq!(
                counted(&source, shipped, stale),
                counted(&source, built_in, stale),
                "{source} under {shipped:?}"
            );
        }
    }
}

/// A release, then what may continue its sequence, and an acquire of that.
#[test]
fn only_a_read_modify_write_continues_a_release_sequence_of_cpp20() {
    let rc20_twin = cat("include \"pwt-c20.cat\" acyclic po | rf");
    let releases = ["x.store(1, rel)", "fence(rel); x := 1", "r0 := FADD(x, rlx, rel, 1)"];
    let continuations =
        ["x := 2", "r3 := FADD(x, 1)", "x := 1; r3 := FADD(x, 1)", "x.store(2, rel)"];
    let mut differing = 0;
    for (release, next) in releases.iter().flat_map(|a| continuations.map(|b| (a, b))) {
        for (mode, tail) in [("na", ""), ("rlx", ""), ("rlx", "; z := 1")] {
            let source = format!(
                "{{ r4 := z; d.store(1, {mode}); {release}; {next} }} |||
                 {{ r1 := x.load(acq); if (r1 = 2) {{ r2 := d.load({mode}) }}{tail} }}"
            );
            let under = |model: &Model| counted(&source, model, Stale::Local);
            assert_eq!(under(&named("rc20")), under(&rc20_twin), "{source}");
            assert_eq!(under(&named("pwt-c20")), under(&named("pwt-c20.cat")), "{source}");
            for model in ["rc20", "pwt-c20"] {
                let certified = run(&source, &named(model), |options| options.certify = true);
                assert_eq!(*certified.status(), Status::Complete, "{source}");
            }
            differing += usize::from(under(&named("rc20")) != under(&named("rc11")));
        }
    }
    // A plain store follows a release write or update, with or without an update after it.
    assert_eq!(differing, 2 * 2 * 3);
}

/// A flag on `sdep` makes the search go through every minimal choice.
#[test]
fn going_through_all_choices_allows_the_same() {
    let flagged = cat("include \"pwt-c11.cat\" flag ~empty sdep & id as never");
    for program in (0..150).map(Program::random) {
        let source = program.to_string();
        assert_eq!(
            counted(&source, &flagged, Stale::Local),
            counted(&source, &Model::default(), Stale::Local),
            "{source}"
        );
    }
}

/// Nothing can be proved of a check that holds only when two negations cancel.
#[test]
fn pruning_by_what_is_proved_loses_no_execution() {
    let hb =
        "let hb = (po | [REL | ACQ_REL | SC]; rf; [ACQ | ACQ_REL | SC])+ let eco = (rf | co | fr)+";
    let orders = [
        "po-loc | rf | co | fr",
        "[W]; po-loc | po-loc; [W] | rf | co | fr",
        "(hb; eco?) & id | eco",
    ];
    for order in orders {
        let common = format!("{hb} acyclic data | ctrl; [W] | rf let cycles = ({order})+ & id");
        let pruned = cat(&format!("{common} empty cycles"));
        let unpruned = cat(&format!("{common} ~empty _ \\ range(_ * _; cycles; _ * _)"));
        let programs = (0..600).map(|seed| Program::random(seed).to_string());
        let small: Vec<String> =
            programs.filter(|text| text.matches(['x', 'y']).count() <= 7).collect();
        assert!(small.len() > 30, "{}", small.len());
        for source in small {
            assert_eq!(
                counted(&source, &pruned, Stale::Local),
                counted(&source, &unpruned, Stale::Local),
                "{source} under {order}"
            );
        }
    }
}

#[test]
fn a_model_without_axioms_allows_any_rf_and_co() {
    let anything = cat("Anything");
    assert_eq!(states(&run("r := x; x := 1; x := 2", &anything, |_| {})).len(), 6);
    let lost_update = "{ FADD(x, 1) } ||| { FADD(x, 1) } %% allow (x = 1)";
    assert!(is_reachable(&run(lost_update, &anything, |_| {})));
    assert!(!is_reachable(&run(lost_update, &cat(COHERENCE), |_| {})));
}

#[test]
fn the_source_of_sdep_decides_load_buffering() {
    let cases = [
        ("y := 1", [true, true, true]),
        ("y := r1 - r1 + 1", [true, false, true]),
        ("if (r1) { y := 1 } else { y := 1 }", [true, false, true]),
        ("r := 1; if (r1 = 0) { r := 0 }; y := r", [false, false, true]),
        ("if (r1) { y := 1 }", [false, false, true]),
        ("r := a[r1]; y := r - r + 1", [true, false, true]),
        ("y := r1", [false, false, true]),
    ];
    let sources = [DependencySource::Pwt, DependencySource::Syntactic, DependencySource::None];
    for phrasing in [
        "acyclic sdep | rf",
        "irreflexive (rf; sdep)+",
        "let rec r = sdep | rfe | r; r empty r & id",
    ] {
        let model = cat(&format!("{COHERENCE}{phrasing}"));
        for (body, expected) in cases {
            let source =
                format!("{{ r1 := x; {body} }} ||| {{ r2 := y; x := r2 }} %% allow (r1 = 1)");
            let reachable = sources.map(|from| {
                is_reachable(&run(&source, &model, |options| options.dependency = from))
            });
            assert_eq!(reachable, expected, "{body} under {phrasing}");
        }
    }
}

#[test]
fn any_valid_choice_may_pass_and_each_minimal_one_may_raise_a_flag() {
    // Either read alone justifies the write.
    let source = "{ r1 := x.load(acq); r2 := y; if (r1 || r2) { z := 1 } } ||| { x := 1; y := 1 } %% allow (r1 && r2)";
    let reachable =
        |check: &str| is_reachable(&run(source, &cat(&format!("{COHERENCE}{check}")), |_| {}));
    assert_eq!(
        [
            "empty [ACQ]; sdep",
            "empty [RLX]; sdep",
            "empty sdep",
            "~empty [ACQ]; sdep",
            "~empty (sdep; sdep^-1) \\ id"
        ]
        .map(reachable),
        [true, true, false, true, false]
    );
    let model = cat("empty [IW]; rf
         flag ~empty [ACQ]; sdep as first
         flag ~empty [RLX]; sdep as second
         flag ~empty (sdep; sdep^-1) \\ id as both");
    assert_eq!(run(source, &model, |_| {}).flags(), ["first", "second"]);
}

#[test]
fn a_path_can_pass_through_a_read_modify_write() {
    let source = "z := 1; { r1 := x; r2 := EXCHG(z, r1); y := r2 } ||| { r3 := y; x := r3 } %% allow (r1 = 1)";
    let models =
        [Model::default(), named("pwt-c11.cat"), cat("include \"pwt-c11.cat\" acyclic sdep | rf")];
    assert_eq!(models.map(|model| is_reachable(&run(source, &model, |_| {}))), [true, true, false]);
}

#[test]
fn without_an_axiom_against_thin_air_the_values_tried_are_named() {
    let source = "{ r1 := x; y := r1 } ||| { r2 := y; x := r2 } %% allow (r1 = 42)";
    let outcome = run(source, &cat(COHERENCE), |_| {});
    assert_eq!(states(&outcome), ["r1=0", "r1=1", "r1=42"]);
    assert!(
        outcome.to_text("t").contains("only 0, 1, 42 and")
            && outcome.to_json("t").contains("\"thin_air_values\":[0,1,42]")
    );
    assert!(run(source, &named("pwt-c11.cat"), |_| {}).caveats().is_empty());
    // No constant names the value here, and only the branches are circular.
    let branches =
        "{ r1 := x; if (r1 * r1 = 49) { y := 3 + 4 } } ||| { r2 := y; x := r2 } %% locations [r1]";
    assert!(states(&run(branches, &cat(COHERENCE), |_| {})).contains(&"r1=7".to_owned()));
}

#[test]
fn cpp20_ends_a_release_sequence_at_a_later_store() {
    let source = |next: &str| {
        format!(
            "{{ d.store(1, na); x.store(1, rel); {next} }} ||| {{ r1 := x.load(acq); if (r1 = 2) {{ r2 := d.load(na) }} }}"
        )
    };
    let races = |next, model| undefined(&run(&source(next), &named(model), |_| {}));
    assert_eq!(races("x := 2", "pwt-c20"), ["data-race"]);
    assert!(races("x := 2", "pwt-c11.cat").is_empty() && races("FADD(x, 1)", "pwt-c20").is_empty());
}

#[test]
fn only_allowed_executions_raise_flags_or_are_undefined() {
    let model = cat(&format!(
        "{COHERENCE} flag ~empty rfe as shared flag ~empty po & rf^-1 as early undefined_unless empty F as no-fences"
    ));
    let outcome = run("{ r := x; x := 1; fence(sc) } ||| { x := 2 }", &model, |_| {});
    assert_eq!(
        (outcome.flags(), undefined(&outcome)),
        (&["shared".to_owned()][..], vec!["by-model".to_owned()])
    );
    assert!(outcome.undefined()[0].example.contains("no-fences"));
}

#[test]
fn a_cat_model_is_never_certified_in_name_only() {
    let outcome = run("x := 1", &named("sc.cat"), |options| options.certify = true);
    assert!(
        matches!(outcome.status(), Status::Limit(reason) if reason.contains("can be certified"))
    );
}

#[test]
fn a_check_that_the_rest_of_a_cut_loop_could_mend_does_not_hide_the_cut() {
    let source = "lock; while (r < x + 3) { r := r + 1 }; unlock; fence(sc)";
    let status =
        |check: &str| run(source, &cat(&format!("{COHERENCE}{check}")), |_| {}).status().clone();
    assert_eq!(
        ["empty LK \\ domain(po; [UL])", "~empty F", "empty LK & FW"].map(status),
        [const { Status::Bounded }; 3]
    );
    assert_eq!(status("empty LK"), Status::Complete);
    let outcome = run(
        source,
        &cat(&format!("{COHERENCE} undefined_unless ~empty F flag empty UL as held")),
        |_| {},
    );
    assert!(outcome.undefined().is_empty() && outcome.flags().is_empty());
    // The only cut execution here comes out of thin air.
    let spin = "{ r1 := x; y := r1; while (r1) { z := 1 } } ||| { r2 := y; if (r2) { x := 1 } }";
    assert_eq!(*run(spin, &named("pwt-c11.cat"), |_| {}).status(), Status::Complete);
}
