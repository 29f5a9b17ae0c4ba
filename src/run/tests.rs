//! The search for cycles from the writes' side, against the one that guesses among all values.

#[path = "../../tests/library/loops/generator.rs"]
mod generator;

use std::collections::BTreeSet;

use super::{Options, Setup, rewrite_loops};
use crate::code::Code;
use crate::dependency::Range;
use crate::explore::{Pruning, Worlds, explore_with};
use crate::lang::Value;
use crate::loops::IdleTurns;
use crate::models::Model;
use crate::parse::parse;
use generator::{Loops, program};

/// Each event with its value and its place in coherence order.
type Shape = Vec<(usize, Value, bool, Option<usize>)>;

/// The allowed executions that have a cycle: from the writes' side, and by the other search.
fn cyclic_executions(source: &str, model: &str, unrolls: bool) -> [BTreeSet<Shape>; 2] {
    let (litmus, ..) = parse(source).unwrap();
    let options = Options { cuts_every_loop: unrolls, unroll: 1, ..Options::default() };
    let (model, budget) = (Model::named(model).unwrap(), &options.budget());
    let model = options.configure(&model);
    let litmus = rewrite_loops(&litmus, model, &options, IdleTurns::Racy, budget).unwrap();
    // As if it had waits, so that early writes are asked however few its values are.
    let code = &Code { has_waits: true, ..model.compile(&litmus.program, options.unroll).unwrap() };
    let Setup { pruning, mut dependency, .. } =
        Setup::new(&litmus, code, model, &Range::Any, budget).unwrap();
    assert_ne!(pruning.worlds, Worlds::Unknown);
    [pruning, Pruning { worlds: Worlds::Unknown, ..pruning }].map(|pruning| {
        let (mut judge, mut found) = (model.judge(code, &[], budget), BTreeSet::new());
        let searched = explore_with(code, pruning, &[], budget, |candidate| {
            let x = candidate.execution;
            if candidate.has_load_buffering()
                && judge.allows_silently(candidate, &mut *dependency)?
            {
                let events = x.present().iter().filter(|id| !x.label(*id).is_fence());
                let shape =
                    events.map(|id| (id, x.label(id).value, x.label(id).spurious, x.rank(id)));
                assert!(
                    found.insert(shape.collect()),
                    "an execution was visited twice in\n{source}"
                );
            }
            Ok(false)
        });
        searched.map(|()| found).unwrap()
    })
}

#[test]
fn early_writes_find_every_cycle() {
    let mut with_cycles = 0;
    for seed in 0..400 {
        let source = program(seed, if seed % 4 == 0 { Loops::Waits } else { Loops::Any });
        let model = ["pwt-c11", "pwt-c11", "pwt-mca1", "pwt-mca2", "pwt-scoped"][seed as usize % 5];
        let [own, other] = cyclic_executions(&source, model, seed % 2 == 1);
        assert_eq!(own, other, "under {model}:\n{source}");
        with_cycles += usize::from(!own.is_empty());
    }
    assert!(with_cycles > 40, "only {with_cycles} programs have a cycle");
}
