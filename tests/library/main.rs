//! The library through its public interface.

mod c_litmus;
mod cat_language;
mod cat_models;
mod comparison;
mod denotations;
mod dependencies;
mod diagnostics;
mod drafts;
mod executions;
mod explanations;
mod futures;
mod gpu_formats;
mod guarantees;
mod heap;
mod herd_format;
mod language;
mod locks;
mod loops;
mod mordor;
mod mrd;
mod mrd_language;
mod mrd_reference;
mod mrd_refinement;
mod outlines;
mod properties;
mod random;
mod recorded;
mod refinement;
mod repairs;
mod scale;
mod scoped;
mod scoped_reference;
mod slips;
mod untaken;

use std::collections::BTreeSet;

use thinair::{Model, Observe, Options, Outcome, Status, Test};

const PWT: [&str; 3] = ["pwt-c11", "pwt-mca1", "pwt-mca2"];

fn run_with(source: &str, model: &str, adjust: impl FnOnce(&mut Options)) -> Outcome {
    let mut options = Options::default();
    adjust(&mut options);
    let test = Test::parse(source).unwrap_or_else(|error| panic!("{}", error.render("test")));
    test.run(&Model::named(model).unwrap(), &options)
}

fn run(source: &str, model: &str) -> Outcome {
    run_with(source, model, |_| {})
}

/// The states as `r1=0 x=1`, in order.
fn states(outcome: &Outcome) -> Vec<String> {
    let spell = |state: &[i32]| {
        let pairs =
            outcome.names().iter().zip(state).map(|(name, value)| format!("{name}={value}"));
        pairs.collect::<Vec<_>>().join(" ")
    };
    outcome.states().map(spell).collect()
}

/// Every register and location that is not 0, for each state of a finished search.
fn all_states(source: &str, model: &str, adjust: impl FnOnce(&mut Options)) -> BTreeSet<String> {
    let outcome = run_with(source, model, |options| {
        options.observe = Observe::All;
        adjust(options);
    });
    assert_eq!(*outcome.status(), Status::Complete, "{source}");
    states(&outcome).iter().map(|state| without_zeros(state)).collect()
}

fn without_zeros(state: &str) -> String {
    let pairs: BTreeSet<&str> =
        state.split_whitespace().filter(|pair| !pair.ends_with("=0")).collect();
    Vec::from_iter(pairs).join(" ")
}

fn is_reachable(outcome: &Outcome) -> bool {
    outcome.verdicts()[0].reachable.expect("the search finishes")
}

fn undefined(outcome: &Outcome) -> Vec<String> {
    outcome.undefined().iter().map(|undefined| undefined.kind.to_string()).collect()
}
