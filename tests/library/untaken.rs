//! Accesses in branches that are never taken change no result. With so many sites, relations are
//! laid out over an execution's own events, and without them over all sites.

use std::collections::BTreeSet;

use fastrand::Rng;
use thinair::{Model, Observe, Options, Status, Test};

use crate::random::{Block, Operand, Program, Statement};
use crate::{all_states, states, without_zeros};

/// These bear on no write to `x` or `y`, even in the worlds that take the branch.
const ELSEWHERE: &[&str] = &["z := 0", "s := w", "w := 0", "s := z"];
const ANYWHERE: &[&str] = &[
    "x.store(7, sc)",
    "y.store(1, na)",
    "s := x.load(na)",
    "s := y.load(acq)",
    "s := FADD(y, acq_rel, 1)",
    "fence(sc)",
];

/// A program, and the same with untaken accesses on the lines that it leaves blank.
fn plain_and_padded(seed: u64, accesses: &[&str]) -> [String; 2] {
    let (mut rng, mut texts) = (Rng::with_seed(seed), [Vec::new(), Vec::new()]);
    for (number, thread) in Program::random(seed).0.iter().enumerate() {
        let mut text = thread.to_string();
        if seed.is_multiple_of(3) {
            text = text.replace("y.load(rlx)", "y.load(na)");
        }
        // A thread starts with a read, which never returns 99.
        let register = text.split(' ').nth(1).unwrap();
        let mut padded = String::new();
        for statement in text.split_inclusive("; ") {
            padded += statement;
            if statement.ends_with("; ") {
                let untaken = (0..rng.usize(17..40)).map(|_| *rng.choice(accesses).unwrap());
                let untaken =
                    Vec::from_iter(untaken).join("; ").replace("s :=", &format!("s{number} :="));
                padded += &format!("\nif ({register} = 99) {{ {untaken} }};\n");
            }
        }
        texts[0].push(text.replace("; ", "; \n\n"));
        texts[1].push(padded);
    }
    texts.map(|threads| threads.join("\n||| "))
}

#[derive(Debug, PartialEq)]
struct Results {
    states: BTreeSet<String>,
    /// herd's line with the number of executions.
    count: Option<String>,
    undefined: Vec<String>,
    local_races: Vec<String>,
}

fn results(source: &str, model: &str) -> Results {
    let (model, mut options) = (Model::named(model).unwrap(), Options::default());
    (options.observe, options.count_executions) = (Observe::All, true);
    options.races.extend(source.contains("x.").then(|| "x".to_owned()));
    let outcome = Test::parse(source).unwrap().run(&model, &options);
    assert_eq!(*outcome.status(), Status::Complete, "{source} under {model:?}");
    let herd = outcome.to_herd("t").unwrap();
    Results {
        states: states(&outcome).iter().map(|state| without_zeros(state)).collect(),
        count: herd.lines().find(|line| line.starts_with("Observation")).map(str::to_owned),
        undefined: outcome.undefined().iter().map(|found| found.example.clone()).collect(),
        local_races: outcome.local_races().iter().flat_map(|races| races.pairs.clone()).collect(),
    }
}

fn assert_unchanged(accesses: &[&str], models: &[&str]) {
    let mut racy = 0;
    for seed in 0..60 {
        let [plain, padded] = plain_and_padded(seed, accesses);
        for model in models {
            let expected = results(&plain, model);
            racy += usize::from(!expected.undefined.is_empty());
            assert_eq!(results(&padded, model), expected, "{padded} under {model}");
        }
    }
    assert!(racy > 0, "no program had a race");
}

#[test]
fn untaken_accesses_to_other_locations_change_no_result() {
    let models =
        ["pwt-c11", "pwt-mca1", "pwt-mca2", "pwt-scoped", "mrd", "mrd-c11", "smrd", "pwt-c11.cat"];
    assert_unchanged(ELSEWHERE, &models);
}

#[test]
fn without_load_buffering_no_untaken_access_changes_a_result() {
    let models = ["sc", "rc11", "sc.cat", "rc11.cat"];
    assert_unchanged(ANYWHERE, &models);
}

/// The search remembers how far such a row goes for the values of its registers.
#[test]
fn a_row_of_conditionals_takes_the_branches_that_interleavings_take() {
    let register = |number: usize| format!("r{number}");
    let write = |location, value| Statement::Write(location, Operand::Number(value), "rlx");
    for mut rng in (0..40).map(Rng::with_seed) {
        let count = rng.usize(2..7);
        let location = |number: usize| ["x", "y"][number % 2];
        let reads = (0..count).map(|at| Statement::Read(register(at), location(at), "rlx"));
        let row = (1..12).map(|value| {
            let [a, b] = [(); 2].map(|()| register(rng.usize(..count)));
            let condition =
                if rng.u8(..6) == 0 { Operand::Equal(a, b) } else { Operand::Register(a) };
            Statement::If(condition, Block(vec![write("z", value)]), Block(Vec::new()))
        });
        let writer = Block(vec![write("x", 1), write("y", 1), write("x", 0), write("y", 0)]);
        let program = Program(vec![Block(reads.chain(row).collect()), writer]);
        assert_eq!(
            all_states(&program.to_string(), "sc", |_| {}),
            program.interleavings(),
            "{program}"
        );
    }
}
