//! Typed executions: the visit, what its relations claim to be, and the witnesses of explanations.

use std::collections::{BTreeSet, HashSet};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use thinair::{
    Datum, DependencySource, EarlyEndKind, Event, EventKind, Execution, Mode, Model, Observe,
    Options, Outcome, Pointers, Scope, Status, Test, UndefinedKind, Visit,
};

use crate::random::Program;

type Pairs = BTreeSet<(usize, usize)>;

fn options(adjust: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    adjust(&mut options);
    options
}

fn collect(test: &Test, model: &Model, options: &Options) -> (Vec<Execution>, Visit) {
    let mut all = Vec::new();
    let visit = test.visit_executions(model, options, |execution| {
        all.push(execution);
        ControlFlow::Continue(())
    });
    (all, visit)
}

fn visit(source: &str, model: &str, adjust: impl FnOnce(&mut Options)) -> (Vec<Execution>, Visit) {
    collect(&Test::parse(source).unwrap(), &Model::named(model).unwrap(), &options(adjust))
}

/// Those of a visit that is complete.
fn all(source: &str, model: &str, adjust: impl FnOnce(&mut Options)) -> Vec<Execution> {
    let (all, visit) = visit(source, model, adjust);
    assert_eq!(visit, Visit::Complete, "{source}");
    all
}

fn labels(execution: &Execution) -> Vec<String> {
    execution.events().iter().map(Event::to_string).collect()
}

fn spelt(execution: &Execution, pairs: impl Iterator<Item = (usize, usize)>) -> Vec<String> {
    let events = execution.events();
    pairs.map(|(from, to)| format!("{} -> {}", events[from], events[to])).collect()
}

fn has(execution: &Execution, name: &str, value: i128) -> bool {
    execution.final_value(name) == Some(&Datum::Integer(value))
}

fn is_acyclic(pairs: impl Iterator<Item = (usize, usize)>) -> bool {
    let mut left = Pairs::from_iter(pairs);
    loop {
        let (ends, before) = (BTreeSet::from_iter(left.iter().map(|pair| pair.1)), left.len());
        left.retain(|(from, _)| ends.contains(from));
        if left.len() == before {
            return left.is_empty();
        }
    }
}

fn assert_same_states(all: &[Execution], outcome: &Outcome, context: &str) {
    let visited =
        all.iter().filter_map(|execution| execution.final_state().ok().map(<[_]>::to_vec));
    let named = |values| Vec::from_iter(outcome.names().iter().cloned().zip(values));
    let found = BTreeSet::from_iter(outcome.values().map(named));
    assert_eq!(BTreeSet::from_iter(visited), found, "{context}");
}

/// It has `run`'s states, and as many executions as `count_executions` counts, each once.
fn assert_agrees_with_run(test: &Test, model: &Model, options: &Options) -> Vec<Execution> {
    let context = format!("{} under {}", test.text(), model.name());
    let (all, visit) = collect(test, model, options);
    assert_eq!(visit, Visit::Complete, "{context}");
    assert_same_states(&all, &test.run(model, options), &context);
    let mut counting = options.clone();
    counting.count_executions = true;
    let herd = test.run(model, &counting).to_herd("t").unwrap();
    let counts = herd.lines().find(|line| line.starts_with("Observation")).unwrap();
    let counted: usize = counts.rsplit(' ').take(2).map(|n| n.parse::<usize>().unwrap()).sum();
    assert_eq!(all.len(), counted, "{context}");
    let identity = |x: &Execution| (x.events().to_vec(), Pairs::from_iter(x.rf().chain(x.co())));
    assert_eq!(HashSet::<_>::from_iter(all.iter().map(identity)).len(), counted, "{context}");
    all
}

/// For a program without nested threads, all of whose locations are observed.
fn assert_well_formed(x: &Execution, context: &str) {
    let events = x.events();
    let pairs_where = |keep: &dyn Fn(usize, usize) -> bool| {
        let all = (0..events.len()).flat_map(|a| (0..events.len()).map(move |b| (a, b)));
        Pairs::from_iter(all.filter(|(a, b)| keep(*a, *b)))
    };
    let is = |kind, event: usize| events[event].kind() == kind;
    let overlap = |a: usize, b: usize| events[a].location() == events[b].location();
    let (po, co) = (Pairs::from_iter(x.po()), Pairs::from_iter(x.co()));

    let in_thread = |a: usize, b: usize| events[a].thread() == events[b].thread();
    assert_eq!(po, pairs_where(&|a, b| a < b && !events[a].is_initial() && in_thread(a, b)));

    let mut read = Vec::from_iter(x.rf().map(|(_, read)| read));
    read.sort_unstable();
    assert!(
        read.into_iter().eq((0..events.len()).filter(|e| is(EventKind::Read, *e))),
        "{context}"
    );
    for (write, read) in x.rf() {
        assert!(is(EventKind::Write, write) && overlap(write, read), "{context}");
        assert_eq!(events[write].value(), events[read].value(), "{context}");
    }

    let rivals =
        |a, b| a != b && is(EventKind::Write, a) && is(EventKind::Write, b) && overlap(a, b);
    assert_eq!(
        pairs_where(&|a, b| co.contains(&(a, b)) || co.contains(&(b, a))),
        pairs_where(&rivals)
    );
    assert!(is_acyclic(x.co()), "{context}");
    for (write, event) in events.iter().enumerate().filter(|(e, _)| is(EventKind::Write, *e)) {
        assert_eq!(event.is_initial(), co.iter().all(|pair| pair.1 != write), "{context}");
        if co.iter().all(|pair| pair.0 != write) {
            assert_eq!(x.final_value(event.location().unwrap()), event.value(), "{context}");
        }
    }
    let overwrites = |a, b| x.rf().any(|(source, read)| read == a && co.contains(&(source, b)));
    assert!(x.fr().eq(pairs_where(&overwrites)), "{context}");

    let one_statement =
        |a: usize, b: usize| po.contains(&(a, b)) && events[a].span() == events[b].span();
    assert!(x.rmw().eq(pairs_where(&one_statement)), "{context}");
    for (read, write) in x.dependencies() {
        assert!(is(EventKind::Read, read) && is(EventKind::Write, write), "{context}");
        assert!(in_thread(read, write) && !one_statement(read, write), "{context}");
    }
}

#[test]
fn random_programs_agree_with_run_under_every_model() {
    let (mut buffering, mut dependencies) = (0, 0);
    let models = Vec::from_iter(Model::all().chain(Model::shipped()));
    let everything = options(|options| options.observe = Observe::All);
    for seed in 0..20 {
        let test = Test::parse(Program::random(seed).to_string()).unwrap();
        for model in &models {
            let context = format!("{} under {}", test.text(), model.name());
            for x in assert_agrees_with_run(&test, model, &everything) {
                assert_well_formed(&x, &context);
                let is_thin_air_free = is_acyclic(x.dependencies().chain(x.rf()));
                match model.name() {
                    "sc" => assert!(is_acyclic(x.po().chain(x.rf()).chain(x.co()).chain(x.fr()))),
                    "rc11" => assert!(is_acyclic(x.po().chain(x.rf())), "{context}"),
                    "pwt-c11" | "pwt-c11.cat" | "mrd-c11" | "smrd" => assert!(is_thin_air_free),
                    _ => {}
                }
                buffering += usize::from(!is_acyclic(x.po().chain(x.rf())));
                dependencies += x.dependencies().count();
            }
        }
    }
    assert!(buffering > 10 && dependencies > 100, "{buffering} {dependencies}");
}

#[test]
fn an_event_has_its_label_its_thread_and_its_code() {
    let source =
        "/* é */ x := 5;\n{ skip } ||| { y.store(1, rel); fence(sc); r := FADD(x, acq_rel, 2) }";
    let test = Test::parse(source).unwrap();
    let [x] = &all(source, "rc11", |_| {})[..] else { panic!("one execution") };
    assert_eq!(labels(x), ["W x 5", "W y 0", "W.rel y 1", "F.sc", "R.acq x 5", "W.rel x 7"]);
    assert_eq!(x.threads(), ["Thread 0", "Thread 1"]);
    let [initial, _, store, fence, ..] = x.events() else { panic!("six events") };
    assert_eq!((initial.is_initial(), initial.thread(), initial.span()), (true, None, None));
    assert_eq!((store.thread(), store.mode(), store.scope()), (Some(1), Mode::Release, Scope::Sys));
    let span = store.span().unwrap();
    assert_eq!(
        (span.line, span.column, &test.text()[span.bytes.clone()]),
        (2, 16, "y.store(1, rel)")
    );
    assert_eq!((fence.kind(), fence.location(), fence.value()), (EventKind::Fence, None, None));
    assert!(x.rmw().eq([(4, 5)]));
}

#[test]
fn program_order_goes_through_nested_threads() {
    let [x] = &all("r := a; { b := 1 } ||| { c := 1 }; d := 1", "sc", |_| {})[..] else { panic!() };
    let expected =
        ["R a 0 -> W b 1", "R a 0 -> W c 1", "R a 0 -> W d 1", "W b 1 -> W d 1", "W c 1 -> W d 1"];
    assert_eq!(spelt(x, x.po()), expected);
    let threads = x.events().iter().filter_map(|event| Some(&*x.threads()[event.thread()?]));
    assert!(threads.eq(["Main thread", "Thread 0", "Thread 1", "Main thread"]));
}

#[test]
fn dependencies_are_a_choice_that_lets_the_execution_be() {
    // Either read would do for the write of y, but only one of them is off the cycle.
    for (first, second) in [("x", "z"), ("z", "x")] {
        let source = format!(
            "{{ r1 := {first}; r2 := {second}; if (r1 || r2) {{ y := 1 }} }} ||| {{ r3 := y; x := r3 }} ||| {{ z := 1 }}"
        );
        for model in ["pwt-c11", "pwt-c11.cat", "pwt-mca1"] {
            let all = all(&source, model, |_| {});
            let x = all.iter().find(|x| has(x, "r1", 1) && has(x, "r2", 1)).unwrap();
            assert_eq!(spelt(x, x.dependencies()), ["R z 1 -> W y 1", "R y 1 -> W x 1"], "{model}");
        }
    }
    let count = |model, source| {
        let all = all("r := x; y := r - r", model, |options| options.dependency = source);
        all[0].dependencies().count()
    };
    assert_eq!(count("pwt-c11.cat", DependencySource::Syntactic), 1);
    assert_eq!(count("pwt-c11.cat", DependencySource::Pwt), 0);
}

#[test]
fn skipping_the_dependencies_changes_nothing_else() {
    let source = "{ r1 := x; y := r1 } ||| { r2 := y; x := 1 }";
    let [with, without] = [false, true]
        .map(|skips| all(source, "pwt-c11", |options| options.skip_dependencies = skips));
    assert!(with.iter().any(|x| x.dependencies().count() == 1));
    assert!(without.iter().all(|x| x.dependencies().count() == 0));
    assert!(with.iter().map(labels).eq(without.iter().map(labels)));
}

#[test]
fn an_execution_without_a_final_state_says_why() {
    let ends = |source| {
        let (all, visit) = visit(source, "pwt-c11", |_| {});
        let ends = all.iter().filter_map(|x| x.final_state().err()).flatten();
        (HashSet::from_iter(ends.map(|end| (end.kind, end.span.line))), visit)
    };
    let division = EarlyEndKind::Undefined(UndefinedKind::DivisionByZero);
    assert_eq!(ends("r := x;\ny := 1 / r"), (HashSet::from([(division, 2)]), Visit::Complete));
    let blocked = HashSet::from([(EarlyEndKind::Blocked, 1), (EarlyEndKind::Blocked, 2)]);
    assert_eq!(ends("{ lock } |||\n{ lock }"), (blocked, Visit::Complete));
    let (cut, visit) = ends("{ x := 1 } |||\n{ while (!x) { skip } }");
    assert_eq!(cut, HashSet::from([(EarlyEndKind::LoopBound, 2)]));
    assert!(matches!(visit, Visit::Bounded(bounds) if bounds.loops && !bounds.values));
    let locked = &all("lock; x := 1; unlock", "sc", |_| {})[0];
    assert!(
        locked.events().iter().all(|event| event.is_of_lock() != (event.location() == Some("x")))
    );
}

#[test]
fn a_visit_that_is_cut_short_says_so() {
    let writes = Vec::from_iter((1..=6).map(|value| format!("{{ x := {value} }}"))).join(" ||| ");
    let (test, model) = (Test::parse(writes).unwrap(), Model::default());
    let mut seen = 0;
    let stopped = test.visit_executions(&model, &Options::default(), |_| {
        seen += 1;
        if seen == 3 { ControlFlow::Break("third") } else { ControlFlow::Continue(()) }
    });
    assert_eq!((stopped, seen), (Visit::Stopped("third"), 3));

    let cancel = Arc::new(AtomicBool::new(false));
    let cancellable = options(|options| options.cancel = Some(cancel.clone()));
    let cancelled: Visit = test.visit_executions(&model, &cancellable, |_| {
        cancel.store(true, Ordering::Relaxed);
        ControlFlow::Continue(())
    });
    assert_eq!(cancelled, Visit::Limit("it was interrupted".to_owned()));

    let (none, refused) = visit("r := malloc(1)", "sc", |_| {});
    assert!(none.is_empty() && matches!(refused, Visit::Limit(reason) if reason.contains("heap")));
}

#[test]
fn the_options_that_shorten_or_split_a_run_hide_no_execution() {
    let source = "{ x := 1; r1 := y } ||| { y := 1; r2 := x } %% allow (r1 = 1)";
    let hurried =
        all(source, "pwt-c11", |options| (options.verdict_only, options.jobs) = (true, 4));
    assert_eq!((hurried.len(), &hurried), (4, &all(source, "pwt-c11", |_| {})));
}

#[test]
fn the_filter_leaves_executions_out() {
    let source = "C t\n{}\nP0(int *x) { int r = atomic_load(x); }\nP1(int *x) { atomic_store(x, 1); }\nfilter (0:r=1)\nexists (x=1)";
    let all = assert_agrees_with_run(
        &Test::parse(source).unwrap(),
        &Model::default(),
        &Options::default(),
    );
    assert_eq!(Vec::from_iter(all.iter().map(labels)), [["W x 0", "R.sc x 1", "W.sc x 1"]]);
}

#[test]
fn only_the_range_that_holds_is_visited() {
    // Over {0, 1} the write of y depends on nothing. Then x turns out to hold 2.
    let source =
        "{ r1 := x; if (r1 < 2) { y := 1 } } ||| { r2 := y; x := r2 } ||| { r3 := z; x := r3 + 2 }";
    let is_buffering = |x: &Execution| has(x, "r1", 1);
    let (within, visit) = visit(source, "mrd-c11", |options| options.values = vec![0, 1]);
    assert!(within.iter().any(is_buffering));
    assert!(matches!(visit, Visit::Bounded(bounds) if bounds.values && !bounds.loops));
    for model in ["mrd", "mrd-c11", "smrd"].map(|name| Model::named(name).unwrap()) {
        let all =
            assert_agrees_with_run(&Test::parse(source).unwrap(), &model, &Options::default());
        assert!(!all.iter().any(is_buffering), "{model:?}");
    }
    // Without the third thread, `smrd` allows it once it has inferred a guarantee.
    assert!(all(source.rsplit_once("|||").unwrap().0, "smrd", |_| {}).iter().any(is_buffering));
}

#[test]
fn an_execution_that_several_layouts_have_is_visited_once() {
    let source = "{ r1 := f; if (r1) { r2 := &x + 1 = &y } } ||| { f := 1 } %% locations [r1; r2]";
    for pointers in [Pointers::Integer, Pointers::Vip] {
        let (test, options) = (Test::parse(source).unwrap(), options(|o| o.pointers = pointers));
        let (all, visit) = collect(&test, &Model::default(), &options);
        assert_eq!((all.len(), visit), (3, Visit::Complete));
        assert_same_states(&all, &test.run(&Model::default(), &options), source);
        for x in all {
            let layout = x.layout().iter().map(|(object, at)| format!("{object} at {at}"));
            assert!(layout.eq(has(&x, "r2", 1).then_some("y at x[1]")));
        }
    }
}

#[test]
fn pointers_and_the_heap_have_names() {
    let [x] = &all("r := malloc(2); *r := &y; free(r)", "smrd", |_| {})[..] else { panic!() };
    let [initial, allocation, store, free] = x.events() else { panic!("{:?}", labels(x)) };
    assert_eq!(
        (allocation.kind(), allocation.value()),
        (EventKind::Allocate, Some(&Datum::Integer(2)))
    );
    assert_eq!(
        (store.value(), free.kind()),
        (Some(&Datum::Address("y".to_owned())), EventKind::Free)
    );
    let block = x.final_value("r").unwrap().to_string();
    assert!(
        [initial, allocation, store, free].iter().all(|event| event.location() == Some(&block))
    );
    assert!(x.co().eq([(0, 2)]));

    let indexed = all("{ r := x; a[r] := 3 } ||| { x := 1 }", "sc", |_| {});
    assert!(indexed.iter().all(|x| has(x, "a[1]", 3) == has(x, "r", 1)));
}

#[test]
fn a_witness_is_the_execution_that_the_explanation_shows() {
    let everything = options(|options| options.observe = Observe::All);
    for (seed, model) in (0..30).zip(Vec::from_iter(Model::all()).iter().cycle()) {
        let test = Test::parse(Program::random(seed).to_string()).unwrap();
        let explanation = test.explain(model, &everything, None).unwrap();
        let json: serde_json::Value = serde_json::from_str(&explanation.to_json("t")).unwrap();
        let (answers, all) =
            (json["answers"].as_array().unwrap(), collect(&test, model, &everything).0);
        assert_eq!(explanation.witnesses().count(), answers.len());
        for ((question, x), answer) in explanation.witnesses().zip(answers) {
            assert!(all.contains(x), "{} under {model:?}", test.text());
            let state =
                x.final_state().unwrap().iter().map(|(name, value)| format!("{name}={value}"));
            assert_eq!(Vec::from_iter(state).join(" "), question);
            let shown = answer["witness"]["events"].as_array().unwrap().iter();
            let shown = shown.filter(|event| event["name"] != "init").map(|event| &event["action"]);
            let own = x.events().iter().filter(|event| !event.is_initial()).map(Event::to_string);
            assert!(shown.zip(own).all(|(shown, own)| *shown == own));
        }
    }
}

#[test]
fn only_what_is_reachable_has_a_witness() {
    let source = "{ x.store(1, na) } ||| { r := x } %% forbid (r = 2) allow (r = 1)";
    let explanation =
        Test::parse(source).unwrap().explain(&Model::default(), &Options::default(), None).unwrap();
    assert_eq!(*explanation.status(), Status::Complete);
    assert!(
        explanation
            .witnesses()
            .map(|(claim, x)| (claim, has(x, "r", 1)))
            .eq([("allow (r = 1)", true)])
    );
    let [(kind, racy)] = Vec::from_iter(explanation.undefined())[..] else { panic!("one kind") };
    assert_eq!((kind, racy.events()[1].mode()), (UndefinedKind::DataRace, Mode::NonAtomic));
}

#[test]
fn executions_can_be_sent_to_other_threads() {
    let execution = all("x := 1", "sc", |_| {}).remove(0);
    assert_eq!(std::thread::spawn(move || labels(&execution)).join().unwrap(), ["W x 0", "W x 1"]);
}
