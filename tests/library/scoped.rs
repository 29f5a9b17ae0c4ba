//! `pwt-scoped`: its sequential rules, its repairs, its races, and the local data-race check.

use thinair::{Model, Options, Status, Test};

use crate::random::{Block, Operand, Program, Statement};
use crate::{all_states, is_reachable, run, run_with, states, undefined};

const SCOPED: &str = "pwt-scoped";

fn allows(source: &str) -> bool {
    is_reachable(&run(source, SCOPED))
}

fn draft_allows(source: &str) -> bool {
    is_reachable(&run_with(source, SCOPED, |options| options.draft = true))
}

/// Whether `thread` can read 1 from x into r1, if all that gives x a 1 is its own write to y.
fn buffers(thread: &str, model: &str) -> bool {
    is_reachable(&run(
        &format!("{{ r1 := x; {thread} }} ||| {{ x := y = 1 }} %% allow (r1 = 1)"),
        model,
    ))
}

/// Message passing from group 0 of processor 0.
fn passing(send: &str, place: &str, receive: &str) -> String {
    format!(
        "@cta 0 {{ x.store(1, wk);\n{send} }} ||| @{place} {{\n{receive};\nif (r1) {{ r2 := x.load(wk) }} }} %% allow (r1 != 0 && r2 = 0)"
    )
}

#[test]
fn a_release_and_an_acquire_synchronise_within_both_scopes() {
    let scopes = ["cta", "gpu", "sys"];
    for (distance, place) in ["cta 0", "cta 1", "cta 0, gpu 1"].into_iter().enumerate() {
        for (release, acquire) in (0..3).flat_map(|a| (0..3).map(move |b| (a, b))) {
            let source = passing(
                &format!("y.store(1, rel, {})", scopes[release]),
                place,
                &format!("r1 := y.load(acq, {})", scopes[acquire]),
            );
            let (outcome, is_narrow) = (run(&source, SCOPED), release.min(acquire) < distance);
            assert_eq!(
                (is_reachable(&outcome), !outcome.undefined().is_empty()),
                (is_narrow, is_narrow),
                "{source}"
            );
        }
    }
}

#[test]
fn the_patterns_of_ptx_synchronise_only_with_the_repair() {
    let (fenced_write, fenced_read) = ("fence(rel, gpu); y := 1", "r1 := y; fence(acq, gpu)");
    let sources = [
        passing(fenced_write, "cta 1", fenced_read),
        passing(fenced_write, "cta 1", "r1 := y.load(acq)"),
        passing("y.store(1, rel)", "cta 1", fenced_read),
        "{ x := 1; y.store(1, rel) } ||| { FADD(y, 1) } ||| { r1 := y.load(acq); r2 := x } %% allow (r1 = 2 && r2 = 0)".to_owned(),
    ];
    for source in sources {
        assert!(!allows(&source) && draft_allows(&source), "{source}");
    }
    assert!(allows(&passing(fenced_write, "cta 0, gpu 1", fenced_read)));
    assert!(allows(&passing("fence(rel); y.store(1, wk)", "cta 1", fenced_read)));
}

/// Rule c7a joins a release to an acquire through any `rf` that ≤ leads to and from.
#[test]
fn a_relaxed_read_can_carry_synchronisation() {
    let source = "{ x.store(1, rel); y.store(1, rel) } ||| { r1 := y; z.store(1, rel) } ||| { r2 := z.load(acq); r3 := x.load(acq) } %% allow (r1 = 1 && r2 = 1 && r3 = 0)";
    assert!(!allows(source) && !draft_allows(source) && is_reachable(&run(source, "rc11")));
}

#[test]
fn final_sc_writes_are_those_of_an_interleaving() {
    let source = |mode| {
        format!(
            "{{ x.store(1, {mode}); y.store(2, {mode}) }} ||| {{ y.store(1, {mode}); x.store(2, {mode}) }} %% allow (x = 1 && y = 1)"
        )
    };
    assert!(allows(&source("rel")) && !allows(&source("sc")));
}

#[test]
fn the_draft_reads_a_stale_local_value_out_of_thin_air() {
    let source = include_str!("../../examples/pwt/stale-local-state.lit");
    assert!(!allows(source) && draft_allows(source));
    let outcome = run_with(source, SCOPED, |options| options.draft = true);
    assert!(outcome.to_text("t").contains("under pwt-scoped [stale ignore, draft]"));
    assert!(outcome.to_json("t").contains(r#""draft":true"#));
    assert!(
        !run_with(source, "pwt-c11", |options| options.draft = true).to_json("t").contains("draft")
    );
}

#[test]
fn a_release_waits_for_termination() {
    for (thread, is_free) in [
        ("y.store(1, rel)", true),
        ("z := r1; y := 1", true),
        ("z := r1; y.store(1, rel)", false),
        ("if (!r1) { z := 1 }; y.store(1, rel)", false),
        ("if (!r1) { fence(acq) }; y.store(1, rel)", false),
        ("if (!r1) { r2 := z.load(acq) }; y.store(1, rel)", false),
        ("if (!r1) { r2 := z }; y.store(1, rel)", true),
        ("if (r1) { z := 1 } else { z := 1 }; y.store(1, rel)", true),
        ("if (r1) { fence(rel); y.store(1, rel) } else { fence(rel); y.store(1, rel) }", true),
        ("if (r1) { r2 := z.load(acq) } else { r3 := z.load(acq) }; y.store(1, rel)", true),
        ("if (r1) { EXCHG(z, 1) } else { EXCHG(z, 1) }; y.store(1, rel)", true),
    ] {
        assert_eq!(buffers(thread, SCOPED), is_free, "{thread}");
        assert!(buffers(thread, "pwt-c11"), "{thread}");
    }
}

/// Rule P5.
#[test]
fn a_release_waits_for_each_thread_that_has_been_joined() {
    for (body, is_free) in [
        ("z := 1", true),
        ("z := r1", false),
        ("if (!r1) { fence(acq) }", false),
        ("if (r1) { z := 1 } else { z := 1 }", true),
        ("if (r1) { r2 := z.load(acq) } else { r3 := z.load(acq) }", true),
        ("r2 := w; z := r2", true),
        ("r2 := FADD(w, 1); z := r2", true),
        ("r2 := w; z := r1 + r2", false),
        ("while (!r1) { skip }", false),
    ] {
        for join in [
            "BODY",
            "{ BODY } ||| { skip }",
            "{ skip } ||| { BODY }",
            "{ skip } ||| { BODY } ||| { v := 1 }",
            "{ skip } ||| { { skip } ||| { BODY } }",
            "{ { skip } ||| { v := 1 } } ||| { BODY }",
            "fork { BODY }; join",
        ] {
            let thread = format!("{}; y.store(1, rel)", join.replace("BODY", body));
            assert_eq!(buffers(&thread, SCOPED), is_free, "{thread}");
        }
    }
    for thread in [
        "{ y.store(1, rel) } ||| { z := r1 }",
        "{ skip } ||| { z := r1 } ||| { y.store(1, rel) }",
        "fork { z := r1 }; y.store(1, rel)",
        "{ skip } ||| { z := r1 }; y := 1; w.store(1, rel)",
    ] {
        assert!(buffers(thread, SCOPED), "{thread}");
    }
    for (value, is_free) in [("1", true), ("r1", false)] {
        let source = format!(
            "{{ {{ skip }} ||| {{ r1 := x; z := {value} }}; y.store(1, rel) }} ||| {{ x := y }} %% allow (r1 = 1)"
        );
        assert_eq!(allows(&source), is_free, "{source}");
    }
}

#[test]
fn a_warning_about_a_register_follows_the_join_of_the_default_model() {
    let warned = |mode: &str| {
        let source = format!("{{ r1 := x.load({mode}) }} ||| {{ r2 := 1 }}; y := r1 + r2");
        let test = Test::parse(source).unwrap();
        Vec::from_iter(test.warnings().iter().map(|warning| warning.message().to_owned()))
    };
    let about = |name| [format!("no assignment to the register `{name}` reaches this, so it is 0")];
    assert_eq!(warned("rlx"), about("r1"));
    assert_eq!(warned("rlx, gpu"), about("r2"));
}

#[test]
fn delay_is_only_between_events_that_one_world_performs() {
    for thread in [
        "if (!r1) { y := 1 }; if (r1) { y := 2 }; if (r1) { y := 1 }",
        "if (!r1) { y := 1 }; y := 2; if (r1) { y := 1 }",
        "if (r1) { y := 1 }; fence(rel); if (!r1) { y := 1 }",
    ] {
        assert!(buffers(thread, SCOPED) && !buffers(thread, "pwt-c11"), "{thread}");
    }
    // Both writes have to be free of the read, and they come in either order.
    let crossed = |then| {
        allows(&format!(
            "{{ r1 := x; if (r1) {{ y := 1; y := 2 }} else {{ {then} }} }} ||| {{ r2 := y; r3 := y; if (r2 = 1 && r3 = 2) {{ x := 1 }} }} %% allow (r1 = 1)"
        ))
    };
    assert!(crossed("y := 1; y := 2") && !crossed("y := 2; y := 1"));
}

#[test]
fn a_join_keeps_the_left_state() {
    let source = "{ r := 1 } ||| { r := 2 } ||| { r := 3 }; x := r; %% allow (x = 1)";
    assert_eq!(states(&run(source, SCOPED)), ["x=1"]);
    let (forward, rest) = (
        "{ r3 := x; if (r3 != 1) { x := 1 } }",
        "r1 := x; y := r1 } ||| { x := y } %% allow (r1 = 1 && r3 = 1)",
    );
    assert!(allows(&format!("{{ {forward} ||| {{ skip }}; {rest}")));
    assert!(!allows(&format!("{{ {{ skip }} ||| {forward}; {rest}")));
}

#[test]
fn events_of_different_scopes_are_different() {
    let thread =
        |scope| format!("if (r1) {{ y.store(1, rlx, gpu) }} else {{ y.store(1, rlx, {scope}) }}");
    assert!(buffers(&thread("gpu"), SCOPED) && !buffers(&thread("cta"), SCOPED));
}

#[test]
fn the_write_of_an_update_depends_on_its_read_only_if_it_uses_it() {
    let source = |update| {
        format!(
            "{{ r1 := {update} }} ||| {{ y := x = 2 }} ||| {{ if (y) {{ x := 1 }} }} %% allow (r1 = 1)"
        )
    };
    assert!(allows(&source("EXCHG(x, 2)")));
    assert!(!allows(&source("FADD(x, 1)")) && !allows(&source("CAS(x, 1, 2)")));
}

/// The write of 5 depends on the read of the exchange, and the exchange's write on a read of it.
#[test]
fn nothing_at_its_location_falls_within_an_update_in_dependency_order() {
    let source = |location| {
        format!(
            "{{ r0 := z; r1 := EXCHG(x, r0); y := r1 + 1 }} ||| {{ if (y = 3) {{ {location} := 5 }} }} ||| {{ z := {location} = 5 }} ||| {{ x := 2 }} %% allow (r0 = 1)"
        )
    };
    assert!(allows(&source("w")) && !allows(&source("x")));
}

#[test]
fn a_race_names_the_scope_that_is_too_narrow() {
    let race = |source: String| run(&source, SCOPED).undefined()[0].example.clone();
    assert_eq!(
        race(passing("y.store(1, rel, cta)", "cta 1", "r1 := y.load(acq, gpu)")),
        "a data race on y between the write on line 2 and the read on line 3: scope cta of the write on line 2 is too narrow for threads in different groups, which need gpu"
    );
    assert_eq!(
        race(passing("fence(rel, gpu); y := 1", "cta 0, gpu 1", "r1 := y; fence(acq, cta)")),
        "a data race on x between the write on line 1 and the read on line 4: scope gpu of the fence on line 2 and scope cta of the fence on line 3 are too narrow for threads on different processors, which need sys"
    );
    assert_eq!(
        race(passing("y := 1", "cta 1", "r1 := y")),
        "a data race on x between the write on line 1 and the read on line 4"
    );
}

#[test]
fn races_within_one_line_name_their_threads() {
    let source = "PTX row\nP0 | P1 | P2;\nst.weak x, 1 | ld.weak r0, x | ld.weak r0, x;";
    let outcome = run_with(source, SCOPED, |options| options.races = vec!["x".to_owned()]);
    let pairs = [1, 2].map(|reader| {
        format!(
            "on x between the write on line 3 in thread 0 and the read on line 3 in thread {reader}"
        )
    });
    assert_eq!(outcome.local_races()[0].pairs, pairs);
    assert_eq!(outcome.undefined()[0].example, format!("a data race {}", pairs[0]));
    assert_eq!(
        run("fork { x.store(1, na) }; r := x", "rc11").undefined()[0].example,
        "a data race on x between the write on line 1 in thread 0 and the read on line 1 in the main thread"
    );
}

#[test]
fn a_forbidden_outcome_has_a_cycle_that_names_its_rule() {
    for (source, expected) in [
        (passing("y.store(1, rel)", "cta 1", "r1 := y.load(acq)"), &["(c8b)", "sync-delay", "sw"][..]),
        ("{ x := 1; fence(sc); r1 := y } ||| { y := 1; fence(sc); r2 := x } %% allow (r1 = 0 && r2 = 0)".to_owned(), &["(M8)", "fence-order"]),
        ("{ r1 := x; y := r1 } ||| { r2 := y; x := r2 } %% allow (r1 = 1)".to_owned(), &["(M6)", "depends on"]),
        ("{ r1 := x;\nz := r1;\ny.store(1, rel) } ||| { x := y } %% allow (r1 = 1)".to_owned(), &["a release waits for line 2"]),
        ("{ r1 := x.load(acq); y.store(1, rel) } ||| { r2 := y.load(acq); x.store(1, rel) } %% allow (r1 = 1 && r2 = 1)".to_owned(), &["(M7)"]),
        ("{ r1 := x; { skip } ||| {\nz := r1 };\ny.store(1, rel) } ||| { x := y } %% allow (r1 = 1)".to_owned(), &["a release waits for line 2"]),
        ("{ r1 := x; x := 1 } ||| { r2 := x; x := 2 } %% allow (r1 = 2 && r2 = 1)".to_owned(), &["(M8)", "co-delay"]),
    ] {
        let explanation = Test::parse(&source).unwrap().explain(&Model::named(SCOPED).unwrap(), &Options::default(), None);
        let text = explanation.unwrap().to_text("t");
        assert!(expected.iter().all(|part| text.contains(part)), "{text}");
    }
}

/// These programs have branches, and only strong accesses.
#[test]
fn it_allows_what_the_stronger_models_do_and_the_draft_allows_more() {
    for program in (0..200).map(Program::random) {
        let of = |source: String, model, draft| {
            all_states(&source, model, |options| options.draft = draft)
        };
        let scoped = of(program.to_string(), SCOPED, false);
        assert!(of(program.to_string(), "pwt-mca1", false).is_subset(&scoped), "{program}");
        assert!(scoped.is_subset(&of(program.to_string(), SCOPED, true)), "{program}");
        let reversed = Program(program.0.iter().rev().cloned().collect());
        assert_eq!(scoped, of(format!("{reversed}; r := 0"), SCOPED, false), "{program}");
    }
}

/// Lemma 2.1i, which if-closure makes an equation.
#[test]
fn a_conditional_with_equal_branches_changes_nothing() {
    for program in (0..300).map(Program::random) {
        let mut threads = program.0.clone();
        let rest = Block(threads[0].0.split_off(1));
        let Statement::Read(register, ..) = threads[0].0[0].clone() else { unreachable!() };
        threads[0].0.push(Statement::If(Operand::Register(register), rest.clone(), rest));
        let [plain, split] = [&program, &Program(threads)]
            .map(|program| all_states(&program.to_string(), SCOPED, |_| {}));
        assert_eq!(plain, split, "{program}");
    }
}

fn local_races(source: &str, model: &str, locations: &[&str]) -> Vec<Option<bool>> {
    let outcome = run_with(source, model, |options| {
        options.races = locations.iter().map(ToString::to_string).collect()
    });
    outcome.local_races().iter().map(|races| races.found).collect()
}

#[test]
fn a_local_race_needs_a_relaxed_access_and_no_happens_before() {
    let source = |release| {
        format!(
            "{{ x := 1; a[0] := 1; y.store(1, {release}); a[1] := 1 }} ||| {{ if (y.load(acq)) {{ r := x + a[0] + a[1] }} }}"
        )
    };
    let names = ["x", "y", "a", "a[0]", "a[1]"];
    for model in ["sc", "rc11", "pwt-c11", "pwt-mca1", "pwt-mca2", "smrd", "rc11.cat", SCOPED] {
        assert_eq!(
            local_races(&source("rel"), model, &names),
            [false, false, true, false, true].map(Some),
            "{model}"
        );
        assert_eq!(local_races(&source("rlx"), model, &names), [Some(true); 5], "{model}");
    }
    let narrow = passing("y.store(1, rel, cta)", "cta 1", "r1 := y.load(acq, cta)");
    assert_eq!(local_races(&narrow, SCOPED, &["x", "y"]), [Some(true); 2]);
    assert_eq!(local_races(&narrow, "rc11", &["x", "y"]), [Some(false); 2]);
    assert!(undefined(&run_with(&source("rlx"), "rc11", |options| options.races = vec!["x".to_owned()])).is_empty());
}

#[test]
fn a_search_for_verdicts_alone_misses_no_local_race() {
    let source = "{ x := 1; y := 1 } ||| { r := y; if (r) { x := 2 } } %% allow (r = 0)";
    let outcome = run_with(source, "sc", |options| {
        (options.verdict_only, options.races) = (true, vec!["x".to_owned()])
    });
    assert_eq!(outcome.local_races()[0].found, Some(true));
}

#[test]
fn an_unknown_location_is_never_free_of_races() {
    for name in ["z", "r", "x[1]", ""] {
        let outcome = run_with("{ x := 1 } ||| { r := x }", "sc", |options| {
            options.races = vec![name.to_owned()]
        });
        assert!(matches!(outcome.status(), Status::Limit(_)), "{name}");
        assert_eq!(outcome.local_races()[0].found, None);
    }
}
