//! `mrd` against a brute force of chapter 3 of Wright's thesis, and on that chapter's structures.

mod executions;
mod program;
mod structure;

use std::collections::BTreeSet;

use program::Program;
use structure::Rules;

use crate::{all_states, is_reachable, run_with};

const ALL: Rules = Rules { forwarding: true, coproduct: true, closure: true };
/// How many programs have to have other states without a rule, for each rule.
const ENOUGH: usize = 4;

fn register_states(program: &Program) -> BTreeSet<String> {
    let states = all_states(&program.to_string(), "mrd", |o| o.values = program.values.clone());
    let registers = |state: &String| {
        Vec::from_iter(state.split(' ').filter(|pair| pair.starts_with('r'))).join(" ")
    };
    states.iter().map(registers).collect()
}

#[test]
fn mrd_has_the_states_of_the_literal_definitions() {
    let lesser = [
        Rules { forwarding: false, ..ALL },
        Rules { coproduct: false, ..ALL },
        Rules { closure: false, ..ALL },
    ];
    let mut needed = [0; 3];
    for seed in 0..200 {
        let program = Program::random(seed);
        let expected = executions::states(&program, ALL);
        assert_eq!(register_states(&program), expected, "seed {seed}: {program}");
        for (count, rules) in needed.iter_mut().zip(lesser).filter(|(count, _)| **count < ENOUGH) {
            *count += usize::from(executions::states(&program, rules) != expected);
        }
    }
    assert!(
        needed.iter().all(|count| *count == ENOUGH),
        "programs that need each rule: {needed:?}"
    );
}

/// Whether `thread` can end in `state`, when all that `x` gets is a copy of `y`.
fn buffers(thread: &str, state: &str) -> bool {
    let source = format!(
        "{{ {thread} }} ||| {{ r9 := y; x := r9 }} ||| {{ z := 1 }} ||| {{ z := 2 }} %% allow ({state})"
    );
    is_reachable(&run_with(&source, "mrd", |options| options.values = vec![0, 1, 2]))
}

/// Def. 5 does not keep an extension before the write. Def. 2 keeps it within the execution.
#[test]
fn a_closure_takes_later_events_of_the_execution() {
    let against = |other: &str| {
        format!("r1 := x; if (r1) {{ r2 := z; if (r2 = 0) {{ y := 1 }} }} else {{ {other} }}")
    };
    assert!(buffers(&against("y := 1; r2 := z"), "r1 = 1"));
    assert!(!buffers(&against("y := 1"), "r1 = 1"));
    let thread = "r1 := x; if (r1) { r3 := z; if (r3) { w := 1 }; y := 1 }
        else { w := 1; r2 := w; y := r2 }";
    assert!(buffers(thread, "r1 = 1 && r3 = 1"));
    assert!(!buffers(thread, "r1 = 1 && r3 = 0"));
}

/// Fig. 36.
#[test]
fn two_reads_of_one_location_do_not_change_places() {
    let thread = |kept: &str| {
        format!(
            "r1 := x; if (r1) {{ r2 := z; r3 := z; y := {kept} }} else {{ r2 := z; r3 := z; y := r2 }}"
        )
    };
    assert!(buffers(&thread("r2"), "r1 = 1 && r2 = 1 && r3 = 2"));
    assert!(buffers(&thread("r3"), "r1 = 1 && r2 = 1 && r3 = 1"));
    assert!(!buffers(&thread("r3"), "r1 = 1 && r2 = 2 && r3 = 1"));
}

/// Fig. 37.
#[test]
fn a_read_brings_the_write_before_it_into_a_justifying_set() {
    let thread = |store: &str| {
        format!("r1 := x; if (r1 = 0) {{ {store} }}; r2 := z; if (r2 = 1) {{ y := 1 }}")
    };
    assert!(buffers(&thread("w := 1"), "r1 = 1 && r2 = 1"));
    assert!(!buffers(&thread("z := 1"), "r1 = 1 && r2 = 1"));
}

/// §3.3.2, first structure.
#[test]
fn a_read_is_forwarded_before_the_coproduct_above_it() {
    let thread = |first: &str| {
        format!(
            "{first}; r1 := x; if (r1) {{ r2 := w; if (r2 = 1) {{ y := 1 }} }} else {{ y := 1 }}"
        )
    };
    let with_writer = |first| format!("{} }} ||| {{ w := 1", thread(first));
    assert!(buffers(&with_writer("w := 1"), "r1 = 1"));
    assert!(!buffers(&with_writer("w := 2"), "r1 = 1"));
}

/// §3.3.2, second structure.
#[test]
fn forwarding_is_optional() {
    let thread = "r0 := z; r1 := x; if (r1) { y := 1 } else { r2 := z; y := 1 }";
    assert!(buffers(thread, "r1 = 1"));
    // Forwarding would leave the write after the first read, and so on the cycle.
    let source = "{ r0 := x; r1 := z; if (r1) { y := 1 } else { r2 := x; y := 1 } }
        ||| { r9 := y; x := r9; z := r9 } %% allow (r0 = 1 && r1 = 1)";
    assert!(is_reachable(&run_with(source, "mrd", |options| options.values = vec![0, 1])));
}
