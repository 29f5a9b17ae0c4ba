//! Seeded properties of random programs.

use std::collections::BTreeSet;

use thinair::{Model, Reads, Stale};

use crate::random::{Block, Operand, Program, Statement};
use crate::{PWT, all_states, run};

fn programs(count: u64) -> impl Iterator<Item = Program> {
    (0..count).map(Program::random)
}

fn outcomes(source: &impl ToString, model: &str) -> BTreeSet<String> {
    all_states(&source.to_string(), model, |_| {})
}

#[test]
fn sc_is_the_set_of_interleavings() {
    for program in programs(500) {
        assert_eq!(outcomes(&program, "sc"), program.interleavings(), "{program}");
    }
}

#[test]
fn weaker_models_allow_more() {
    let mut differing = 0;
    for program in programs(500) {
        let [sc, rc11, c11, mca1, mca2] =
            ["sc", "rc11", "pwt-c11", "pwt-mca1", "pwt-mca2"].map(|m| outcomes(&program, m));
        assert!(sc.is_subset(&rc11) && rc11.is_subset(&c11), "{program}");
        assert!(sc.is_subset(&mca1) && mca1.is_subset(&mca2), "{program}");
        differing += usize::from(rc11 != c11);
    }
    assert!(differing > 50, "only {differing} programs had load buffering");
}

/// The search prefers the first thread, and guesses for a different read when the order changes.
#[test]
fn the_order_of_the_threads_does_not_matter() {
    for program in programs(300) {
        let reversed = Program(program.0.iter().rev().cloned().collect());
        for model in PWT {
            assert_eq!(
                outcomes(&program, model),
                outcomes(&reversed, model),
                "{program} under {model}"
            );
        }
    }
}

/// With code after the join, all threads are analysed as one.
#[test]
fn nesting_the_threads_does_not_matter() {
    for program in programs(300) {
        for model in PWT {
            assert_eq!(
                outcomes(&program, model),
                outcomes(&format!("{program}; r := 0"), model),
                "{program} under {model}"
            );
        }
    }
}

/// The Leaky Semicolon, Lemma 3.6d: `if (r) { S } else { S }` can do all that `S` can.
#[test]
fn a_conditional_with_equal_branches_adds_no_dependency() {
    for program in programs(300) {
        let mut threads = program.0.clone();
        let rest = Block(threads[0].0.split_off(1));
        let Statement::Read(register, ..) = threads[0].0[0].clone() else { unreachable!() };
        threads[0].0.push(Statement::If(Operand::Register(register), rest.clone(), rest));
        let split = Program(threads);
        for model in PWT {
            assert!(
                outcomes(&program, model).is_subset(&outcomes(&split, model)),
                "{split} under {model}"
            );
        }
    }
}

/// A thread whose values never close switches the search to inferring them at each guess. The two ways can
/// differ only in thin-air values, and these settings admit none.
#[test]
fn both_ways_of_inferring_values_agree() {
    for program in programs(300) {
        let padded = format!("{program} ||| {{ w := w + 1; w := 0 }}");
        for model in ["pwt-c11", "pwt-mca1"] {
            let strict =
                |source: &str| all_states(source, model, |options| options.stale = Stale::Any);
            assert_eq!(strict(&program.to_string()), strict(&padded), "{program} under {model}");
        }
    }
}

#[test]
fn the_literal_rules_accept_a_witness_for_every_state() {
    for (index, program) in programs(150).enumerate() {
        let [first, rest @ ..] = &program.0[..] else { unreachable!() };
        let rest = Program(rest.to_vec());
        let shapes = [
            program.to_string(),
            format!("{program}; r := x"),
            format!("{first}; fork {}", rest.0[0]),
            format!("fork {rest}; join; {first}"),
        ];
        for model in Model::all().filter(Model::can_certify) {
            // A rejected witness would make the status a limit.
            let certified = all_states(&shapes[index % 4], model.name(), |options| {
                options.certify = true;
                options.stale = [Stale::Local, Stale::Any, Stale::Ignore][index % 3];
                options.reads = if index % 5 == 0 { Reads::Clobber } else { Reads::Keep };
            });
            assert!(!certified.is_empty());
        }
    }
}

/// `x` is only accessed with `sc`, and `y` only non-atomically.
fn with_plain_data(block: &Block) -> Block {
    let mode = |location| if location == "x" { "sc" } else { "na" };
    let convert = |statement: &Statement| match statement.clone() {
        Statement::Read(r, x, _) | Statement::FetchAdd(r, x, _) | Statement::Cas(r, x, ..) => {
            Statement::Read(r, x, mode(x))
        }
        Statement::Write(x, value, _) => Statement::Write(x, value, mode(x)),
        Statement::If(condition, then, otherwise) => {
            Statement::If(condition, with_plain_data(&then), with_plain_data(&otherwise))
        }
        fence @ Statement::Fence(_) => fence,
    };
    Block(block.0.iter().map(convert).collect())
}

#[test]
fn a_race_free_program_has_only_sc_outcomes() {
    let mut race_free = 0;
    for program in programs(1500) {
        let program = Program(program.0.iter().map(with_plain_data).collect());
        if run(&program.to_string(), "rc11").undefined().is_empty() {
            race_free += 1;
            assert!(run(&program.to_string(), "pwt-c11").undefined().is_empty(), "{program}");
            for model in PWT {
                assert_eq!(
                    outcomes(&program, model),
                    outcomes(&program, "sc"),
                    "{program} under {model}"
                );
            }
        }
    }
    assert!(race_free > 100, "only {race_free} programs were free of races");
}
