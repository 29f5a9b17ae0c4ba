//! The search visits each execution once, and few others.

use std::collections::BTreeSet;

use super::{Candidate, Coherence, Interleaved, Pruning, Synchronisation, Visitor, explore};
use crate::budget::{Budget, Stop};
use crate::code::compile;
use crate::graph::EventId;
use crate::lang::{ReleaseSequences, Value};
use crate::parse::parse;

struct Counter {
    load_buffering: bool,
    interleaved: Interleaved,
    seen: BTreeSet<Vec<(EventId, Value, Option<usize>)>>,
}

impl Visitor for Counter {
    fn pruning(&self) -> Pruning {
        Pruning {
            load_buffering: self.load_buffering,
            interleaved: self.interleaved,
            coherence: Coherence::Full,
            synchronisation: Synchronisation::Full(ReleaseSequences::Cpp11),
            ..Pruning::GROUNDED
        }
    }

    fn extra_values(&self) -> &[Value] {
        &[]
    }

    fn visit(&mut self, candidate: &Candidate<'_>) -> Result<(), Stop> {
        let x = candidate.execution;
        assert_eq!(candidate.has_load_buffering(), !(x.po() | &x.rf()).is_acyclic());
        let is_new = self
            .seen
            .insert(x.present().iter().map(|id| (id, x.label(id).value, x.rank(id))).collect());
        assert!(is_new, "an execution was visited twice");
        Ok(())
    }
}

/// How many candidates the threads have, without and with load buffering.
fn candidates(threads: impl IntoIterator<Item = String>) -> [usize; 2] {
    candidates_with(Interleaved::None, threads)
}

fn candidates_with(
    interleaved: Interleaved,
    threads: impl IntoIterator<Item = String>,
) -> [usize; 2] {
    let text: Vec<String> = threads.into_iter().map(|thread| format!("{{ {thread} }}")).collect();
    let (litmus, ..) = parse(&text.join(" ||| ")).unwrap();
    let code = compile(&litmus.program, 2, Default::default()).unwrap();
    [false, true].map(|load_buffering| {
        let mut counter = Counter { load_buffering, interleaved, seen: BTreeSet::new() };
        explore(&code, &mut counter, &Budget::new(None)).unwrap();
        counter.seen.len()
    })
}

#[test]
fn n_fetch_adds_have_n_factorial_executions() {
    assert_eq!(candidates((0..6).map(|_| "FADD(x, 1)".to_owned())), [720, 720]);
}

#[test]
fn n_critical_sections_have_n_factorial_executions() {
    assert_eq!(candidates((0..5).map(|_| "lock; c := c + 1; unlock".to_owned())), [120, 120]);
}

#[test]
fn rings_have_one_execution_for_each_set_of_reads_that_see_a_write() {
    assert_eq!(
        candidates((0..8).map(|i| format!("x{i} := 1; r{i} := x{}", (i + 1) % 8))),
        [256, 256]
    );
    assert_eq!(
        candidates((0..8).map(|i| format!("r{i} := x{i}; x{} := 1", (i + 1) % 8))),
        [255, 256]
    );
}

#[test]
fn store_buffering_is_pruned_where_its_events_are_interleaved() {
    let ring = |interleaved, write: &str, between: &str, read: &str| {
        let thread = |i: usize| {
            format!("x{i}.store(1, {write}); {between}; r{i} := x{}.load({read})", (i + 1) % 4)
        };
        candidates_with(interleaved, (0..4).map(thread))[0]
    };
    assert_eq!(ring(Interleaved::All, "rlx", "skip", "rlx"), 15);
    assert_eq!(ring(Interleaved::SeqCst, "sc", "skip", "sc"), 15);
    assert_eq!(ring(Interleaved::SeqCst, "rlx", "fence(sc)", "rlx"), 15);
    assert_eq!(ring(Interleaved::SeqCst, "sc", "skip", "acq"), 16);
    assert_eq!(ring(Interleaved::SeqCst, "rel", "skip", "sc"), 16);
    assert_eq!(
        ring(Interleaved::SeqCst, "rlx", "fence(rel); fence(acq); z.store(0, sc)", "rlx"),
        16 * 24
    );
}

#[test]
fn coherence_prunes_as_rf_and_co_are_chosen() {
    // Three writes have 3! orders, and two reads pick from four values without going back.
    let threads = ["x := 1", "x := 2", "x := 3", "r1 := x; r2 := x"];
    assert_eq!(candidates(threads.map(str::to_owned)), [60, 60]);
}

#[test]
fn guessing_from_the_existing_writes_repeats_no_execution() {
    // The last thread keeps the whole program's values from closing.
    let threads = ["r1 := x; y := 1", "r2 := y; x := 1", "w := w + 1"];
    assert_eq!(candidates(threads.map(str::to_owned)), [3, 4]);
}

/// The table of `docs/search.md`.
#[test]
fn the_traced_example_has_three_candidates_and_one_with_load_buffering() {
    let threads = ["r1 := x; if (r1) { y := 1 } else { y := 1 }", "r2 := y; x := r2"];
    assert_eq!(candidates(threads.map(String::from)), [3, 4]);
}
