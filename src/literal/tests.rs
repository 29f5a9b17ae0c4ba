//! The papers' theorems about the rules, and the rules against the search.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::command::Command;
use super::pomset::{Choices, Held};
use super::semantics::interpret;
use super::*;
use crate::budget::Budget;
use crate::graph::{BitSet, Holding, Label, Relation, Witness};
use crate::lang::ReleaseSequences::Cpp11;
use crate::lang::{Cell, Expr, Integer, Litmus, Merge, Observable, Stale, Value, Variant};
use crate::logic::Term;
use crate::{Model, Observe, Options};

const VALUES: [Value; 2] = [0, 1];

/// Code with exactly `accesses` of them, over the registers `{r}1` and `{r}2`.
fn code(rng: &mut Rng, accesses: usize, r: &str, [from, to]: [&str; 2]) -> String {
    let (a, b) = (rng.u8(1..3), rng.u8(1..3));
    let value = [
        format!("{r}{a}"),
        "1".to_owned(),
        "1".to_owned(),
        format!("!{r}{a}"),
        format!("{r}{a} = {r}{b}"),
    ][rng.usize(..5)]
    .clone();
    let part = |rng: &mut Rng, accesses| code(rng, accesses, r, [from, to]);
    let split = rng.usize(..=accesses);
    match (accesses, rng.u8(..12)) {
        (0, 0..=2) => format!("{r}{b} := {value}"),
        (0, _) => "skip".to_owned(),
        (_, 0..=2) => format!(
            "if ({r}{a}) {{ {} }} else {{ {} }}",
            part(rng, split),
            part(rng, accesses - split)
        ),
        (1, 3 | 4) => format!("{r}{a} := {from}"),
        (1, 5) => format!("{r}{a} := {to}.load(acq)"),
        (1, 6) => format!("{from}.store({value}, rel)"),
        (1, _) => format!("{to} := {value}"),
        _ => format!(
            "{}; {}",
            part(rng, split.clamp(1, accesses - 1)),
            part(rng, accesses - split.clamp(1, accesses - 1))
        ),
    }
}

fn litmus(text: &str) -> Litmus {
    crate::parse::parse(text).unwrap().0
}

fn enumeration<'a>(
    vocabulary: &'a Vocabulary,
    fragment: &'a Fragment,
    variant: Variant,
) -> Enumeration<'a> {
    Enumeration {
        vocabulary,
        fragment,
        values: &VALUES,
        variant,
        with_delay: false,
        complete: false,
        is_alone: false,
        binds: false,
    }
}

/// Random events, placed at random with if-introduction, for a random fragment in three parts.
struct Sample {
    text: String,
    vocabulary: Vocabulary,
    parts: Vec<Command>,
    labels: Vec<Label>,
    held: Vec<Vec<Held>>,
    variant: Variant,
    psi: Term,
}

impl Sample {
    fn new(rng: &mut Rng, logic: &mut Logic<'_>) -> Sample {
        let texts = [0; 3].map(|_| {
            let accesses = rng.usize(1..3);
            code(rng, accesses, "r", ["x", "y"])
        });
        let mut vocabulary = Vocabulary::default();
        let parts = texts
            .iter()
            .map(|text| vocabulary.add(&litmus(text).program, 2).unwrap().command)
            .collect();
        let label = |site: &command::Site| {
            let cell = site.address().unwrap().fixed().unwrap();
            Label {
                kind: site.kind(),
                mode: site.mode,
                cell,
                value: rng.i32(0..2).into(),
                ..Label::default()
            }
        };
        let labels: Vec<Label> = vocabulary.sites.iter().map(label).collect();
        let (register, cell) = (logic.symbol(Symbol::Register(0)), labels[0].cell);
        let holdings = |site: &command::Site| {
            let suited: Vec<usize> = (0..labels.len())
                .filter(|e| site.can_hold(&labels[*e], pomset::is_same) && rng.bool())
                .collect();
            suited
                .into_iter()
                .map(|event| Held { event, guard: if rng.bool() { register } else { Term::TRUE } })
                .collect()
        };
        let held = vocabulary.sites.iter().map(holdings).collect();
        let variant = Variant {
            stale: [Stale::Local, Stale::Any, Stale::Ignore][rng.usize(..3)],
            ..Variant::default()
        };
        let (value, quiescent) =
            (logic.symbol(Symbol::Cell(cell)), logic.symbol(Symbol::Quiescent(cell)));
        let same = logic.equal(register, value);
        Sample {
            text: texts.join(" ;; "),
            vocabulary,
            parts,
            labels,
            held,
            variant,
            psi: logic.and(same, quiescent),
        }
    }

    /// κ for each event, then ✓ and τᴰ(ψ); and the delay edges.
    fn formulas(
        &self,
        logic: &mut Logic<'_>,
        command: &Command,
        below: &Dependent,
    ) -> (Vec<Term>, BTreeSet<(usize, usize)>) {
        let Sample { labels, held, variant, .. } = self;
        let choices = Choices {
            labels,
            updates: &[],
            held,
            below: &|_| below.clone(),
            variant: *variant,
            is_alone: false,
            absorbed: &[],
        };
        let pomset = interpret(logic, &self.vocabulary.sites, &choices, command);
        let rest = [pomset.termination, pomset.transformers.apply(logic, below, self.psi)];
        ((0..labels.len()).map(|e| pomset.precondition(e)).chain(rest).collect(), pomset.delay)
    }
}

#[test]
fn sequential_composition_is_a_monoid() {
    let (mut rng, budget) = (Rng::with_seed(6), Budget::new(None));
    for _ in 0..300 {
        let logic = &mut Logic::new(Integer::INT, &budget);
        let sample = Sample::new(&mut rng, logic);
        let ([a, b, c], skip) =
            ([0, 1, 2].map(|index| sample.parts[index].clone()), Command::Seq(Vec::new()));
        let seq =
            |first: &Command, second: &Command| Command::Seq(vec![first.clone(), second.clone()]);
        // Lemma 3.5.
        for (left, right) in [
            (seq(&seq(&a, &b), &c), seq(&a, &seq(&b, &c))),
            (seq(&a, &skip), a.clone()),
            (seq(&skip, &a), a.clone()),
        ] {
            let [left, right] =
                [left, right].map(|command| sample.formulas(logic, &command, &Dependent::Unknown));
            assert_eq!(left.1, right.1, "{}", sample.text);
            for (left, right) in left.0.into_iter().zip(right.0) {
                assert!(logic.are_equivalent(left, right).unwrap(), "{}", sample.text);
            }
        }
    }
}

/// Lemma 3.7: with more order, each formula is one that the old one entails.
#[test]
fn more_order_never_strengthens_a_formula() {
    let (mut rng, budget, mut weakened) = (Rng::with_seed(7), Budget::new(None), 0);
    for _ in 0..400 {
        let logic = &mut Logic::new(Integer::INT, &budget);
        let sample = Sample::new(&mut rng, logic);
        let size = sample.labels.len();
        let fewer: Vec<usize> = (0..size).filter(|_| rng.bool()).collect();
        let more: Vec<usize> = (0..size).filter(|e| fewer.contains(e) || rng.bool()).collect();
        let whole = Command::Seq(sample.parts.clone());
        let [fewer, more] = [fewer, more]
            .map(|set| sample.formulas(logic, &whole, &Dependent::Only(BitSet::of(size, set))).0);
        for (old, new) in fewer.into_iter().zip(more) {
            let entails = logic.implies(old, new);
            assert!(logic.is_tautology(entails).unwrap(), "{}", sample.text);
            weakened += usize::from(!logic.are_equivalent(old, new).unwrap());
        }
    }
    assert!(weakened > 20, "only {weakened} formulas changed");
}

#[test]
fn binding_and_shortening_keep_a_formula_true_in_the_same_states() {
    let (mut rng, budget, mut tautologies) = (Rng::with_seed(8), Budget::new(None), 0);
    for _ in 0..300 {
        let logic = &mut Logic::new(Integer::INT, &budget);
        let sample = Sample::new(&mut rng, logic);
        for formula in
            sample.formulas(logic, &Command::Seq(sample.parts.clone()), &Dependent::Unknown).0
        {
            let bound = logic.bind(formula, sample.variant.stale);
            let short = logic.solver.shorten(bound, &budget).unwrap().to_term(logic);
            assert!(logic.are_equivalent(bound, short).unwrap(), "{}", sample.text);
            let seed = rng.u64(..);
            let [free, bound] = [formula, bound].map(|formula| {
                let in_state = logic.substitute(formula, |logic, symbol| {
                    let Term::Node(id) = logic.symbol(symbol) else { unreachable!() };
                    let value = Rng::with_seed(seed ^ u64::from(id)).i32(0..3).into();
                    (!matches!(symbol, Symbol::Event(_) | Symbol::Anything(_)))
                        .then_some(Term::Const(value))
                });
                logic.is_tautology(in_state).unwrap()
            });
            assert_eq!(free, bound, "{}", sample.text);
            tautologies += usize::from(free);
        }
    }
    assert!(tautologies > 100);
}

fn linear_extensions(order: &Relation, size: usize) -> Vec<Vec<usize>> {
    (0..size).fold(vec![Vec::new()], |prefixes, _| {
        let extend = |prefix: &Vec<usize>| {
            let is_next = |e: &usize| {
                !prefix.contains(e)
                    && (0..size).all(|d| !order.contains(d, *e) || prefix.contains(&d))
            };
            (0..size)
                .filter(is_next)
                .map(|e| [prefix.as_slice(), &[e]].concat())
                .collect::<Vec<_>>()
        };
        prefixes.iter().flat_map(extend).collect()
    })
}

/// The pomset in this order, with each read fulfilled by the latest write. `None` if one is elided.
fn witness_for(
    certifier: &Certifier<'_>,
    skeleton: &Skeleton,
    sequence: &[usize],
) -> Option<Witness> {
    let position = |event: usize| sequence.iter().position(|other| *other == event).unwrap();
    let holding = |(site, event): (usize, &Option<usize>)| {
        Some(Holding { site, event: position((*event)?), guard: Expr::Const(1) })
    };
    let mut witness = Witness {
        events: sequence.iter().map(|event| skeleton.labels[*event]).collect(),
        holdings: skeleton.placement.iter().enumerate().filter_map(holding).collect(),
        updates: skeleton
            .updates
            .iter()
            .map(|&(read, write)| (position(read), position(write)))
            .collect(),
        ..Witness::default()
    };
    let mut accesses = certifier.replay(&witness).ok()?.accesses;
    accesses.sort_by_key(|&(site, event)| (event, site));
    witness.coherence = vec![Vec::new(); certifier.vocabulary.names.regions.len()];
    let mut latest = vec![0; witness.coherence.len()];
    for (site, event) in accesses {
        let label = witness.events[event];
        let writes = &mut witness.coherence[label.cell.region];
        if label.is_write() {
            writes.push(site);
            latest[label.cell.region] = label.value;
        } else if label.value == latest[label.cell.region] {
            witness.reads_from.extend(writes.last().map(|write| (*write, site)));
        } else {
            return None;
        }
    }
    Some(witness)
}

fn repaired(concurrency: Concurrency) -> Variant {
    Variant { merges_less: concurrency == Concurrency::PwtC11(Cpp11), ..Variant::default() }
}

/// Every witness that the literal rules build for a whole program, with whether they accept it.
fn for_each_witness(
    litmus: &Litmus,
    concurrency: Concurrency,
    mut visit: impl FnMut(&mut Certifier<'_>, Witness),
) {
    let (budget, mut vocabulary) = (Budget::new(None), Vocabulary::default());
    let fragment = vocabulary.add(&litmus.program, 2).unwrap();
    let with_delay = concurrency.is_multi_copy_atomic();
    let all = Enumeration {
        complete: true,
        is_alone: true,
        with_delay,
        ..enumeration(&vocabulary, &fragment, repaired(concurrency))
    };
    let mut certifier =
        Certifier::new(&litmus.program, 2, concurrency, repaired(concurrency), &budget).unwrap();
    let each = all.for_each(&mut Logic::new(Integer::INT, &budget), |_, skeleton, _, members| {
        let mut seen = BTreeSet::new();
        for sequence in members
            .iter()
            .flat_map(|member| linear_extensions(&member.order, skeleton.labels.len()))
        {
            let witness = witness_for(&certifier, &skeleton, &sequence);
            if let Some(witness) = witness.filter(|w| {
                seen.insert((BTreeSet::from_iter(w.reads_from.clone()), w.coherence.clone()))
            }) {
                visit(&mut certifier, witness);
            }
        }
        Ok(())
    });
    each.unwrap();
}

#[test]
fn run_misses_no_complete_pomset() {
    let (mut rng, mut beyond_rc11) = (Rng::with_seed(9), 0);
    let options = Options { observe: Observe::All, ..Options::default() };
    for _ in 0..120 {
        let other =
            ["rb := y; x := rb", "rb := y; if (rb) { x := 1 }", "rb := EXCHG(y, 1); x := rb"]
                [rng.usize(..3)];
        let accesses = rng.usize(1..4);
        let text = format!(
            "{{ ra1 := x; {} }} ||| {{ {other} }}",
            code(&mut rng, accesses, "ra", ["x", "y"])
        );
        let litmus = litmus(&text);
        let run = |model: &Model| crate::run::run(&litmus, model, &options, &|_| {});
        let rc11 = run(&Model::named("rc11").unwrap());
        let observable = |name: &String| match litmus
            .program
            .registers
            .iter()
            .position(|r| r.as_ref() == Some(name))
        {
            Some(register) => Observable::Register(register),
            None => Observable::Cell(Cell {
                region: litmus.program.regions.iter().position(|r| r.name == *name).unwrap(),
                index: 0,
            }),
        };
        for model in ["pwt-c11", "pwt-mca1"].map(|name| Model::named(name).unwrap()) {
            let outcome = run(&model);
            for_each_witness(&litmus, model.traits().concurrency.unwrap(), |certifier, witness| {
                if let Ok(certified) = certifier.check(&witness).unwrap() {
                    let state: Vec<Value> = outcome
                        .names()
                        .iter()
                        .map(|name| certified.value(observable(name)))
                        .collect();
                    assert!(
                        outcome.states.iter().any(|found| found == state),
                        "{text} under {model:?} misses {state:?}"
                    );
                    beyond_rc11 += usize::from(rc11.states.iter().all(|found| found != state));
                }
            });
        }
    }
    assert!(beyond_rc11 > 30, "only {beyond_rc11} pomsets needed a dependency analysis");
}

#[test]
fn a_damaged_witness_is_rejected_with_the_rule_that_it_breaks() {
    let litmus = litmus("{ r1 := x; y := r1 } ||| { r2 := y; x := 1; x := 0 }");
    let mut checked = 0;
    for_each_witness(&litmus, Concurrency::PwtMca1, |certifier, witness| {
        let reads_one = |cell: usize| {
            witness.events.iter().position(|l| l.is_read() && l.value == 1 && l.cell.region == cell)
        };
        let (Some(read), Some(_)) = (reads_one(0), reads_one(1)) else { return };
        let mut verdict = |damage: &dyn Fn(&mut Witness)| {
            let mut damaged = witness.clone();
            damage(&mut damaged);
            certifier.check(&damaged).unwrap().err()
        };
        assert_eq!(verdict(&|_| {}), None);
        let swap = |w: &mut Witness, a: usize, b: usize| {
            w.events.swap(a, b);
            w.holdings.iter_mut().for_each(|h| {
                h.event = if h.event == a {
                    b
                } else if h.event == b {
                    a
                } else {
                    h.event
                }
            });
        };
        let event_at = |site: usize| witness.holdings[site].event;
        assert_eq!(
            verdict(&|w| swap(w, read, event_at(1))),
            Some("a precondition is no tautology (c3)")
        );
        assert_eq!(
            verdict(&|w| w.holdings[1].guard = Expr::Const(0)),
            Some("a precondition is no tautology (c3)")
        );
        assert_eq!(
            verdict(&|w| w.holdings[0].event = event_at(1)),
            Some("a site holds an event of another action (R2, w2, f2)")
        );
        assert_eq!(
            verdict(&|w| swap(w, event_at(3), event_at(4))),
            Some("the order lacks a delay edge (s6a)")
        );
        assert_eq!(
            verdict(&|w| w.reads_from.clear()),
            Some("a read does not match its source (m7a)")
        );
        assert_eq!(
            verdict(&|w| w.coherence.clear()),
            Some("co is no order on each location's writes")
        );
        assert_eq!(
            verdict(&|w| w.coherence[0].reverse()),
            Some("a write falls between a read and its source (m7b)")
        );
        checked += 1;
    });
    assert!(checked > 0);
}

/// The sites that hold it, and its value.
type Event<'a> = (&'a [usize], Value);

/// It has these events in order. Each read has the first write of its value as its source.
fn witness_of(certifier: &Certifier<'_>, events: &[Event<'_>]) -> Witness {
    let mut witness = Witness::default();
    for (event, &(sites, value)) in events.iter().enumerate() {
        let site = &certifier.vocabulary.sites[sites[0]];
        let cell = site.address().unwrap().fixed().unwrap();
        let (kind, mode) = (site.kind(), site.mode);
        witness.events.push(Label { kind, mode, cell, value, ..Label::default() });
        let holding = |&site: &usize| Holding { site, event, guard: Expr::Const(1) };
        witness.holdings.extend(sites.iter().map(holding));
    }
    let accesses =
        Vec::from_iter(witness.holdings.iter().map(|h| (h.site, witness.events[h.event])));
    witness.coherence = vec![Vec::new(); certifier.vocabulary.names.regions.len()];
    for &(site, label) in &accesses {
        let supplies = |other: &Label| {
            other.is_write() && (other.cell, other.value) == (label.cell, label.value)
        };
        if label.is_write() {
            witness.coherence[label.cell.region].push(site);
        } else if let Some(source) = accesses.iter().find(|access| supplies(&access.1)) {
            witness.reads_from.push((source.0, site));
        }
    }
    witness
}

fn broken_rule(
    text: &str,
    events: &[Event<'_>],
    concurrency: Concurrency,
    variant: Variant,
) -> Option<&'static str> {
    let budget = Budget::new(None);
    let mut certifier =
        Certifier::new(&litmus(text).program, 2, concurrency, variant, &budget).unwrap();
    certifier.check(&witness_of(&certifier, events)).unwrap().err()
}

/// The rule that the witness breaks under the repairs alone.
#[track_caller]
fn broken_repair(text: &str, events: &[Event<'_>], concurrency: Concurrency) -> &'static str {
    let unrepaired = Variant { stale: Stale::Ignore, ..Variant::default() };
    assert_eq!(broken_rule(text, events, concurrency, unrepaired), None);
    broken_rule(text, events, concurrency, repaired(concurrency)).expect("the repair rejects it")
}

#[test]
fn a_witness_may_not_rest_on_a_stale_read_that_shares_its_value() {
    let text = "{ r1 := x; if (r1 = 0) { x := 1 }; r2 := x; y := r1 } ||| { r3 := y; x := r3 }";
    let events: &[Event<'_>] = &[(&[3], 7), (&[4], 7), (&[5], 7), (&[0, 2], 7)];
    assert!(broken_repair(text, events, Concurrency::PwtC11(Cpp11)).contains("(c3)"));
}

#[test]
fn a_witness_may_not_rest_on_a_forgotten_value() {
    let cycle = |before: &str| {
        format!("{{ {before}; r1 := x; if (r1 < 2) {{ y := 1 }} }} ||| {{ r2 := y; x := r2 }}")
    };
    // The first two sites and their values, and then the write of `y` before the read of `x`.
    let events = |first, second| -> [Event<'_>; 6] {
        [(&[0], first), (&[1], second), (&[3], 1), (&[4], 1), (&[5], 1), (&[2], 1)]
    };
    for (before, first, second) in [
        ("z := 1; r0 := f.load(acq)", 1, 0),
        ("x.store(0, rel); r0 := f.load(acq)", 0, 0),
        ("x := 0; { z := 1 } ||| { skip }", 0, 1),
        ("{ x := 0 } ||| { z := 1 }", 0, 1),
        ("x := 0; fork { z := 1 }; join", 0, 1),
        ("x := 0; fork { skip }; r0 := f.load(acq)", 0, 0),
    ] {
        let rule =
            broken_repair(&cycle(before), &events(first, second), Concurrency::PwtC11(Cpp11));
        assert!(rule.contains("(c3)"), "{before}");
    }
    for (owned, first, second) in [
        ("x := 0; r0 := f.load(acq)", 0, 0),
        ("x := 0; f.store(1, rel)", 0, 1),
        ("{ z := 1 } ||| { x := 0 }", 1, 0),
    ] {
        let (events, variant) = (events(first, second), Variant::default());
        assert_eq!(
            broken_rule(&cycle(owned), &events, Concurrency::PwtC11(Cpp11), variant),
            None,
            "{owned}"
        );
    }
}

#[test]
fn a_witness_for_pwt_c11_merges_less() {
    let handover = "r1 := x; f.store(1, rel); r2 := g.load(acq); r3 := x";
    let cases: [(&str, &[Event<'_>], &str); 2] = [
        ("x := 1; x := 1", &[(&[0, 1], 1)], "two writes of the run are merged"),
        (handover, &[(&[0, 3], 0), (&[1], 1), (&[2], 0)], "delay has a cycle"),
    ];
    for (text, events, rule) in cases {
        assert!(broken_repair(text, events, Concurrency::PwtC11(Cpp11)).contains(rule), "{text}");
        let any = Variant { merge: Merge::Any, ..Variant::default() };
        assert_eq!(broken_rule(text, events, Concurrency::PwtC11(Cpp11), any), None, "{text}");
    }
    assert_eq!(broken_rule(cases[0].0, cases[0].1, Concurrency::PwtMca1, Variant::default()), None);
}

#[test]
fn a_witness_for_pwt_mca2_waits_for_what_a_forwarded_read_needs() {
    let cycle = |write: &str| {
        format!("{{ r1 := x; {write}; r2 := z; y := r2 }} ||| {{ r3 := y; x := r3 }}")
    };
    let events: &[Event<'_>] = &[(&[2], 1), (&[3], 1), (&[4], 1), (&[5], 1), (&[0], 1), (&[1], 1)];
    let rule = broken_repair(&cycle("if (r1 = 1) { z := 1 }"), events, Concurrency::PwtMca2);
    assert!(rule.contains("forwarded read"));
    assert_eq!(
        broken_rule(&cycle("z := 1"), events, Concurrency::PwtMca2, Variant::default()),
        None
    );
}
