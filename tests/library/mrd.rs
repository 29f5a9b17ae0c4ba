//! The MRD models: value ranges, guarantees, freezing, event structures and explanations.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::{Value, json};
use thinair::{DenoteOptions, DependencySource, Model, Observe, Options, Outcome, Status, Test};

use crate::random::{Block, Operand, Program, Statement};
use crate::{all_states, is_reachable, run, run_with, states, undefined};

const MRD: [&str; 3] = ["mrd", "mrd-c11", "smrd"];

/// The thread gets its own `y` back as `x`. The claim is that `r1` can then be 1.
fn buffering(thread: &str) -> String {
    format!("{{ {thread} }} ||| {{ x := y }} %% allow (r1 = 1)")
}

fn as_json(outcome: &Outcome) -> Value {
    serde_json::from_str(&outcome.to_json("test")).unwrap()
}

#[test]
fn the_range_decides_whether_a_case_split_is_complete() {
    let source = buffering("r1 := x; if (r1 = 0) { y := 1 }; if (r1 = 1) { y := 1 }");
    for model in MRD {
        for (values, is_allowed) in [(vec![], true), (vec![0, 1], true), (vec![0, 1, 2], false)] {
            let outcome = run_with(&source, model, |options| options.values = values);
            assert_eq!(is_reachable(&outcome), is_allowed, "{model}");
        }
    }
    let with_header = format!("values={{0,1,2}} %% {source}");
    assert_eq!(MRD.map(|model| is_reachable(&run(&with_header, model))), [false, false, true]);
    assert!(is_reachable(&run_with(&with_header, "mrd", |options| options.values = vec![0, 1])));
}

#[test]
fn an_inferred_range_has_all_that_can_be_read() {
    let source = "{ FADD(x, 5) } ||| { FADD(x, 5) } ||| { r := x; y := 77 } %% allow (r = 10)";
    for model in ["mrd", "mrd-c11"] {
        let outcome = run(source, model);
        assert_eq!(
            (outcome.status(), &as_json(&outcome)["values"]),
            (&Status::Complete, &json!([0, 1, 5, 10]))
        );
        assert_eq!(states(&outcome), ["r=0", "r=5", "r=10"]);
        assert!(outcome.to_text("test").contains("Values, inferred: 0, 1, 5, 10."));
    }
}

#[test]
fn a_given_range_that_lacks_a_value_is_a_bound() {
    let outcome = run("values={0,1} %% { x := 2 } ||| { r := x } %% forbid (r = 2)", "mrd-c11");
    assert_eq!((outcome.status(), states(&outcome)), (&Status::Bounded, vec!["r=0".to_owned()]));
    let text = outcome.to_text("test");
    assert!(
        text.contains("Not reachable within the range of values") && text.contains("x can hold 2"),
        "{text}"
    );
}

#[test]
fn a_given_range_gets_the_initial_values() {
    let copying = "values={42} %% { r1 := x; y := r1 } ||| { x := y } %% allow (r1 = 42)";
    assert!(!is_reachable(&run(copying, "mrd-c11")));
}

#[test]
fn a_cut_loop_is_said_to_bear_on_inferred_values() {
    let counting = "{ r1 := x } ||| { while (z = 0) { r2 := r2 + 1; x := r2 } } ||| { z := 1 }";
    let says = |model| run(counting, model).to_text("test").contains("could also remove states");
    assert_eq!(["mrd-c11", "pwt-c11"].map(says), [true, false]);
}

#[test]
fn a_guarantee_is_inferred_only_if_it_goes_on_holding() {
    let signed = buffering("r1 := x; if (r1 >= 0) { y := 1 }");
    assert_eq!(as_json(&run(&signed, "smrd"))["guarantees"], json!(["x ∈ {0, 1}", "y ∈ {0, 1}"]));
    assert!(is_reachable(&run(&signed, "smrd")));
    assert!(!is_reachable(&run(&format!("{{ x := -1 }} ||| {signed}"), "smrd")));
    // Only the early write of b lets x be -1, and then that of y cannot be early.
    let undone = "{ r1 := x; if (r1 >= 0) { y := 1 } } ||| { x := y }
        ||| { r2 := a; if (r2 >= 0) { b := 1 }; if (r2 = 1) { x := -1 } } ||| { a := b }
        %% allow (r2 = 1)";
    let outcome = run(undone, "smrd");
    assert!(is_reachable(&outcome) && as_json(&outcome)["guarantees"][0] == "x ∈ {-1, 0, 1}");
}

#[test]
fn a_guarantee_is_about_one_read() {
    let threads = [
        ("r1 := x; if (r1 = 1) { z := 1; r2 := z; y := r2 } else { y := 1 }", true),
        // No read of the thread can take its later write.
        ("r1 := x; if (r1 >= 0) { y := 1 }; x := -1", true),
        (
            "z := 1; r2 := z; z := 2; r3 := z; r1 := x; if (r1 = 1) { r4 := z; y := r4 - 1 } else { y := 1 }",
            true,
        ),
        // A read that never happens does not excuse its branch.
        ("r1 := x; if (r1 = 1) { y := 1 } else { r2 := z }", false),
        ("r1 := x; if (r1 = 1) { r2 := z; y := r2 + 1 }", false),
    ];
    for ((thread, is_allowed), verdict_only) in
        threads.iter().flat_map(|case| [(case, false), (case, true)])
    {
        let source = format!("{{ r9 := x }} ||| {}", buffering(thread));
        let outcome = run_with(&source, "smrd", |options| options.verdict_only = verdict_only);
        assert_eq!(is_reachable(&outcome), *is_allowed, "{thread}");
    }
    let listed = run(
        &buffering(
            "z := 1; r2 := z;\nz := 2; r3 := z; z := 3; r4 := z;\nr1 := x; if (r1 >= 0) { y := 1 }",
        ),
        "smrd",
    );
    assert_eq!(
        as_json(&listed)["guarantees"],
        json!(["z ∈ {1} on line 1", "z ∈ {2} then {3} on line 2", "x ∈ {0, 1}", "y ∈ {0, 1}"])
    );
}

/// The counter makes the values too many to list, so they are worked out at each guess.
#[test]
fn a_guarantee_may_rule_out_the_initial_value() {
    let source = "{ r0 := f.load(acq); if (r0) { r1 := x; y := 5 * (r1 != 0) } }
        ||| { x := 1; f.store(1, rel); r2 := y; x := r2 + 1 } ||| { FADD(c, 1) } %% allow (r1 = 6)";
    assert!(is_reachable(&run(source, "smrd")));
}

#[test]
fn a_stated_guarantee_weakens_and_is_checked() {
    let program = "{ r1 := x; if (r1 >= 0) { y := 1 }; x := -1 } ||| { x := y } ||| { r2 := x } %% allow (r1 = 1)";
    let stated = run(&format!("[r1 >= 0] %% {program}"), "smrd");
    assert!(is_reachable(&stated) && as_json(&stated).get("broken_guarantee").is_none());
    let signed = format!("{{ x := -1 }} ||| {}", buffering("r1 := x; if (r1 >= 0) { y := 1 }"));
    assert!(!is_reachable(&run(&signed, "smrd")));
    let stated = run(&format!("[r1 >= 0] %% {signed}"), "smrd");
    assert!(is_reachable(&stated) && as_json(&stated)["broken_guarantee"] == "r1 >= 0");
    let wrong = run(&format!("[r1 = 1] %% {}", buffering("r1 := x; y := r1")), "smrd");
    assert!(is_reachable(&wrong));
    assert_eq!(as_json(&wrong)["broken_guarantee"], "r1 = 1");
}

#[test]
fn a_coproduct_closes_a_forwarded_write_upwards() {
    let doubling =
        |thread| format!("{{ r1 := x; {thread} }} ||| {{ x := 2 * y }} %% allow (r1 = 2)");
    // With a given range no guarantee is inferred.
    let verdicts = |thread| {
        MRD.map(|model| {
            is_reachable(&run_with(&doubling(thread), model, |options| {
                options.values = vec![0, 1, 2]
            }))
        })
    };
    let both = "if (r1 = 2) { x := 1; r2 := x; y := r2 } else { x := 1; r3 := x; y := r3 }";
    assert_eq!(verdicts(both), [false; 3]);
    assert_eq!(
        verdicts("if (r1 = 2) { x := 1; r2 := x; y := r2 } else { x := 1; y := 1 }"),
        [false; 3]
    );
    assert_eq!(
        verdicts("if (r1 = 2) { z := 1; r2 := z; y := r2 } else { z := 1; y := z }"),
        [true; 3]
    );
    // Symbolic forwarding takes no coproduct here.
    assert_eq!(verdicts("x := 1; r2 := x; y := r2"), [false, false, true]);
    let text = explanation(&doubling(both), "smrd");
    assert!(text.contains("Forbidden"), "{text}");
}

/// Whether the second read of `x` can be forwarded, which frees `y := r1` of it.
fn is_forwarded(first: &str, between: &str, second: &str, model: &str) -> bool {
    let source = format!("{first}; {between}; r1 := {second}; y := r1");
    let (test, model) = (Test::parse(&source).unwrap(), Model::named(model).unwrap());
    let mut options = Options::default();
    options.values = vec![0, 1];
    let denotation = test.denote(&model, &options, &DenoteOptions::default()).unwrap();
    let line: Value = serde_json::from_str(&denotation.to_json("test")).unwrap();
    let events = line["events"].as_array().unwrap();
    let mut writes =
        events.iter().filter(|event| event["label"].as_str().unwrap().starts_with("W y"));
    writes.any(|write| {
        let mut sets = write["justifications"].as_array().unwrap().iter();
        sets.any(|set| !set["reads"].as_array().unwrap().contains(&write["parent"]))
    })
}

#[test]
fn forwarding_stops_at_a_release_and_then_an_acquire() {
    let cases = [
        ("x := 1", "r := g.load(acq)", "x", true),
        ("x := 1", "f.store(1, rel)", "x", true),
        ("x := 1", "r := g.load(acq); f.store(1, rel)", "x", true),
        ("x := 1", "FADD(f, acq, rel, 1)", "x", true),
        ("x := 1", "fence(acq_rel)", "x", true),
        ("x := 1", "f.store(1, rel); r := g.load(acq)", "x", false),
        ("x := 1", "fence(rel); fence(acq)", "x", false),
        ("x := 1", "FADD(f, acq, rel, 1); FADD(g, acq, rel, 1)", "x", false),
        ("x := 1", "f.store(1, rel)", "x.load(acq)", false),
        ("x.store(1, rel)", "r := g.load(acq)", "x", false),
        ("r0 := x", "r := g.load(acq)", "x", true),
        ("r0 := x", "f.store(1, sc); r := g.load(sc)", "x", false),
        ("r0 := x.load(acq)", "skip", "x.load(acq)", true),
        ("r0 := x.load(acq)", "r := g.load(acq)", "x", false),
    ];
    for ((first, between, second, expected), model) in
        cases.iter().flat_map(|case| [(case, "mrd-c11"), (case, "smrd")])
    {
        assert_eq!(
            is_forwarded(first, between, second, model),
            *expected,
            "{first}; {between}; {second} under {model}"
        );
        assert!(is_forwarded(first, between, second, "mrd"));
    }
}

#[test]
fn data_that_goes_to_another_thread_and_back_has_no_race() {
    let handovers = [
        ("f.store(1, rel)", "r1 := g.load(acq)"),
        ("fence(rel); f := 1", "r1 := g; fence(acq)"),
        ("FADD(f, rlx, rel, 1)", "r1 := CAS(g, acq, rlx, 1, 2)"),
        ("lock; f.store(1, rel); unlock", "lock; r1 := g.load(acq); unlock"),
        ("{ f.store(1, rel) } ||| { skip }", "{ skip } ||| { r1 := g.load(acq) }"),
    ];
    let test = |first: &str, (release, acquire): (&str, &str)| {
        format!(
            "x := 1;
             {{ {first}; {release}; {acquire}; if (r1 = 1) {{ r2 := x.load(na); if (r2 = 1) {{ y.store(1, na) }} }} }}
             ||| {{ r3 := f.load(acq);
                   if (r3 = 1) {{ x.store(0, na); g.store(1, rel); r4 := y.load(na); if (r4 = 1) {{ x.store(1, na) }} }} }}
             %% forbid (r4 = 1)"
        )
    };
    for first in ["x.store(1, na)", "r0 := x.load(na)"] {
        for (handover, model) in
            handovers.iter().flat_map(|case| [(case, "mrd-c11"), (case, "smrd")])
        {
            let source = test(first, *handover);
            let outcome = run(&source, model);
            assert!(
                !is_reachable(&outcome) && undefined(&outcome).is_empty(),
                "{source} under {model}"
            );
        }
    }
}

#[test]
fn a_read_does_not_stand_for_one_after_an_acquire() {
    let source = |first: &str| {
        format!(
            "{{ r1 := w.load(na);
               if (r1 = 1) {{ {first}; if (r2 = 1 && r3 = 0) {{ y.store(1, na) }} }}
               else {{ r4 := g.load(acq); if (r4 = 1) {{ r5 := x.load(na); if (r5 = 0) {{ y.store(1, na) }} }} }} }}
             ||| {{ x.store(1, na); g.store(1, rel); r6 := y.load(na); if (r6 = 1) {{ w.store(1, na) }} }}
             %% forbid (r1 = 1)"
        )
    };
    let early = "r3 := x.load(na); r2 := g.load(acq)";
    for first in [early.to_owned(), format!("fence(acq); {early}")] {
        let verdicts = MRD.map(|model| is_reachable(&run(&source(&first), model)));
        assert_eq!(verdicts, [true, false, false], "{first}");
    }
}

#[test]
fn justifying_sets_answer_to_the_memory_budget() {
    let reads = String::from_iter((0..20).map(|n| format!("r{n} := x{n}; ")));
    let sum = Vec::from_iter((0..20).map(|n| format!("r{n}"))).join(" + ");
    let copies = String::from_iter((0..20).map(|n| format!("x{n} := r; ")));
    let source = format!("{{ {reads} y := {sum} }} ||| {{ r := y; {copies} x0 := 1 }}");
    let outcome = run_with(&source, "mrd", |options| options.memory = Some(8 << 20));
    assert!(matches!(outcome.status(), Status::Limit(why) if why.contains("justifying sets")));
}

#[test]
fn locks_and_forks_freeze_and_fences_do_not() {
    let between = [
        ("skip", true),
        ("fence(rel)", true),
        ("lock; unlock", false),
        ("{ skip } ||| { skip }", false),
    ];
    for (statement, is_allowed) in between {
        for model in MRD {
            let source = buffering(&format!("r1 := x; {statement}; y := 1"));
            assert_eq!(is_reachable(&run(&source, model)), is_allowed, "{source} under {model}");
        }
    }
}

#[test]
fn mrd_orders_all_locks_and_keeps_updates_apart() {
    let sb = "{ x := 1; lock(m); unlock(m); r1 := y } ||| { y := 1; lock(n); unlock(n); r2 := x } %% allow (!r1 && !r2)";
    assert_eq!(MRD.map(|model| is_reachable(&run(sb, model))), [false, true, true]);
    assert_eq!(
        states(&run("{ FADD(x, 1) } ||| { FADD(x, 1) } ||| { FADD(x, 1) }", "mrd")),
        ["x=3"]
    );
    assert_eq!(states(&run("{ FADD(x, 1) } ||| { FADD(x, 1) }; r := x", "mrd")), ["r=2 x=2"]);
}

#[test]
fn a_dependency_passes_through_memory_and_addresses() {
    let threads = [
        "r1 := x; z := r1; r2 := z; y := r2",
        "r1 := x; if (r1) { z := 1 }; y := z",
        "a[1] := 1; r1 := x; y := a[r1]",
        "a[0] := 1; r1 := x; a[r1] := 0; y := a[0]",
        "r1 := x; y := 1 / r1",
        "r1 := x; r2 := CAS(z, 1 - r1, 1); y := z",
    ];
    for (thread, model) in threads.iter().flat_map(|thread| MRD.map(|model| (thread, model))) {
        assert!(!is_reachable(&run(&buffering(thread), model)), "{thread} under {model}");
    }
}

/// The thesis, §7.1.4.
#[test]
fn a_division_orders_nothing_in_smrd() {
    let source = buffering("r1 := x; r2 := 1 / (r1 - 1); y := 1");
    let outcome = run(&source, "smrd");
    assert_eq!(
        (undefined(&outcome), states(&outcome)),
        (vec!["division-by-zero".to_owned()], vec!["r1=0".to_owned()])
    );
    assert!(explanation(&source, "smrd").contains("its thread evaluates `r2 := 1 / (r1 - 1)`"));
    assert!(undefined(&run(&buffering("r1 := x; r2 := 1 / (r1 - 1); y := r1"), "smrd")).is_empty());
}

#[test]
fn an_earlier_equal_write_is_no_coproduct() {
    let source = "{ y := 1; y := 2; r1 := x; if (r1) { y := 1 } } ||| { r2 := y; r3 := y; if (r2 = 2 && r3 = 1) { x := 1 } } %% allow (r1 = 1)";
    assert_eq!(["mrd-c11", "smrd"].map(|model| is_reachable(&run(source, model))), [false; 2]);
}

#[test]
fn the_mrd_models_allow_what_the_stronger_ones_do() {
    let mut weaker = 0;
    for program in (0..200).map(Program::random) {
        let [sc, rc11, mrd, c11, smrd] = ["sc", "rc11", "mrd", "mrd-c11", "smrd"]
            .map(|model| all_states(&program.to_string(), model, |_| {}));
        assert!(sc.is_subset(&mrd) && rc11.is_subset(&c11) && rc11.is_subset(&smrd), "{program}");
        let twin = all_states(&program.to_string(), "pwt-c11.cat", |options| {
            options.dependency = DependencySource::Mrd
        });
        assert_eq!(twin, c11, "{program}");
        weaker += usize::from(rc11 != c11 && rc11 != smrd);
    }
    assert!(weaker > 15, "only {weaker} programs had load buffering");
}

/// Over the values 0 and 1. It notes the forms that let the two models differ.
struct Generator {
    rng: Rng,
    registers: Vec<String>,
    accessed: BTreeSet<&'static str>,
    reads_in_a_branch: bool,
    may_forward: bool,
}

impl Generator {
    fn register(&mut self) -> String {
        self.registers[self.rng.usize(..self.registers.len())].clone()
    }

    fn block(&mut self, least: usize, depth: usize) -> Block {
        Block((0..self.rng.usize(least..=least + 1)).map(|_| self.statement(depth)).collect())
    }

    fn statement(&mut self, depth: usize) -> Statement {
        match self.rng.u8(..10) {
            0..=2 if depth < 2 => {
                let condition = if self.rng.bool() {
                    Operand::Register(self.register())
                } else {
                    Operand::Equal(self.register(), self.register())
                };
                Statement::If(condition, self.block(1, depth + 1), self.block(0, depth + 1))
            }
            0..=4 => {
                let location = ["x", "z", "z"][self.rng.usize(..3)];
                self.may_forward |= !self.accessed.insert(location);
                self.reads_in_a_branch |= depth > 0;
                self.registers.push(format!("r{}", self.registers.len()));
                Statement::Read(self.registers[self.registers.len() - 1].clone(), location, "rlx")
            }
            _ => {
                let location = ["y", "y", "y", "z"][self.rng.usize(..4)];
                self.accessed.insert(location);
                let value = if self.rng.bool() {
                    Operand::Number(1)
                } else {
                    Operand::Register(self.register())
                };
                Statement::Write(location, value, "rlx")
            }
        }
    }
}

/// The thesis, §6.5. `examples/mrd` has the smallest program of each kind of difference.
#[test]
fn smrd_over_a_range_is_mrd_but_for_introduced_reads_and_shared_forwarding() {
    let axioms = "include \"pwt-c11.cat\" acyclic sdep?; (rf | po-loc)";
    let axioms = Model::from_cat("axioms", axioms, |_| Ok(None)).unwrap();
    let (mut differing, mut lifting) = (0, 0);
    for seed in 0..600 {
        let (registers, accessed) = (vec!["r0".to_owned()], BTreeSet::from(["x"]));
        let mut generator = Generator {
            rng: Rng::with_seed(seed),
            registers,
            accessed,
            reads_in_a_branch: false,
            may_forward: false,
        };
        let source = format!(
            "{{ r0 := x; {} }} ||| {{ ra := y; x := ra }} ||| {{ z := 1 }}",
            generator.block(2, 0)
        );
        let over_range = |model: &Model, dependency| {
            let mut options = Options::default();
            (options.values, options.dependency, options.observe) =
                (vec![0, 1], dependency, Observe::All);
            BTreeSet::from_iter(states(&Test::parse(&source).unwrap().run(model, &options)))
        };
        let [concrete, symbolic, syntactic] =
            [DependencySource::Mrd, DependencySource::Smrd, DependencySource::Syntactic]
                .map(|dependency| over_range(&axioms, dependency));
        let [mrd, smrd] = ["mrd", "smrd"]
            .map(|name| over_range(&Model::named(name).unwrap(), DependencySource::None));
        assert_eq!(smrd, symbolic, "{source}");
        assert!(generator.reads_in_a_branch || symbolic.is_subset(&concrete), "{source}");
        assert!(generator.may_forward || concrete.is_subset(&symbolic), "{source}");
        assert!(concrete.is_subset(&mrd), "{source}");
        differing += usize::from(concrete != symbolic);
        lifting += usize::from(concrete != syntactic);
    }
    assert!(
        differing < 10 && lifting > 30,
        "{differing} differ, and {lifting} lose a syntactic dependency"
    );
}

const HOTSPOT: &str = "r1 := y; if (r1 = 1) { r2 := y; x := r2 } else { x := 1 }";

/// Each event's label, parent and justifications.
fn structure(source: &str, model: &str) -> Vec<String> {
    let (test, model) = (Test::parse(source).unwrap(), Model::named(model).unwrap());
    let denotation = test.denote(&model, &Options::default(), &DenoteOptions::default()).unwrap();
    assert!(denotation.picture().to_svg().contains("⊢"));
    let line: Value = serde_json::from_str(&denotation.to_json("test")).unwrap();
    let show = |event: &Value| {
        let texts = event["justifications"]
            .as_array()
            .unwrap()
            .iter()
            .map(|found| format!("; {}", found["text"].as_str().unwrap()));
        format!(
            "{} < {}{}",
            event["parent"],
            event["label"].as_str().unwrap(),
            String::from_iter(texts)
        )
    };
    line["events"].as_array().unwrap().iter().map(show).collect()
}

/// The thesis, §3.3 and §6.4.6.
#[test]
fn denote_gives_the_structures_of_the_hotspot_example() {
    assert_eq!(
        structure(HOTSPOT, "mrd"),
        [
            "null < R y 0",
            "1 < W x 1; ∅ ⊢ 2",
            "null < R y 1",
            "3 < R y 0",
            "4 < W x 0; {3, 4} ⊢ 5",
            "3 < R y 1",
            "6 < W x 1; ∅ ⊢ 7"
        ]
    );
    assert_eq!(
        structure(HOTSPOT, "smrd"),
        [
            "null < R y α",
            "1 < [α=1]",
            "2 < R y β",
            "3 < W x β; (α=1, {3}) ⊢ 4; (⊤, ∅) ⊢ 4: W x 1 if β=α",
            "2 < W x 1; (α≠1, ∅) ⊢ 5; (⊤, ∅) ⊢ 5: W x 1"
        ]
    );
}

#[test]
fn denote_leaves_out_a_branch_that_cannot_be_taken_and_freezes_at_a_lock() {
    assert_eq!(
        structure("r := x; if (r > 5) { if (r < 5) { y := 2 } else { lock; y := 1 } }", "smrd"),
        ["null < R x α", "1 < [5<α]", "2 < [α<5]", "3 < L", "4 < W y 1; (5<α, ∅) ⊢ 5"]
    );
}

#[test]
fn denote_shows_the_heap() {
    let events = structure("rp := malloc 2; r := x; *(rp + r) := 1; free rp", "smrd");
    assert_eq!(events[0], "null < Alloc heap#1 2; (⊤, ∅) ⊢ 1");
    assert!(
        events[2].contains("α+heap#1) 1; (⊤, {2}) ⊢ 3") && events[3].contains("Free heap#1"),
        "{events:?}"
    );
}

fn explanation(source: &str, model: &str) -> String {
    let (test, model) = (Test::parse(source).unwrap(), Model::named(model).unwrap());
    test.explain(&model, &Options::default(), None).unwrap().to_text("test")
}

#[test]
fn explain_gives_the_justification_or_what_it_lacks() {
    let cases = [
        (
            "r1 := x;\nr2 := x;\nif (r1 = r2) { y := 1 }",
            ["line 2 is forwarded from line 1", "its justification is ∅ ⊢ c"],
        ),
        ("r1 := x;\nif (r1) { y := 1 }", ["had line 1 read 0", "b depends on a"]),
        ("r1 := x;\nlock; unlock;\ny := 1", ["Forbidden", "breaks"]),
    ];
    for ((thread, phrases), model) in cases.iter().flat_map(|case| MRD.map(|model| (case, model))) {
        let text = explanation(&buffering(&format!("{thread}\n")), model);
        assert!(phrases.iter().all(|phrase| text.contains(phrase)), "{text}");
    }
    let hidden = explanation("{ x := 1; x := 2; r := x } ||| { skip } %% forbid (r = 1)", "mrd");
    assert!(hidden.contains("`hidden-write`") && !hidden.contains("overwrites"), "{hidden}");
}
