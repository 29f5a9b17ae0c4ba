//! Refinement of whole programs: the target has no final state that the source lacks.

use std::collections::BTreeSet;

use super::settings::{RefineOptions, live_registers};
use super::values::program_values;
use crate::budget::{Budget, Stop};
use crate::error::Error;
use crate::lang::{Datum, Litmus, Observable, Value};
use crate::models::{Model, Ranging};
use crate::run::{Assumptions, Bounds, Observe, Options, Outcome, Status, Undefined, run};

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub live: Vec<String>,
    pub bounds: Bounds,
    /// The live registers, and then the locations.
    pub names: Vec<String>,
    /// How many states the source and the target have.
    pub counts: [usize; 2],
    pub new_states: Vec<Vec<Datum>>,
    /// Of the source and of the target.
    pub undefined: [Vec<Undefined>; 2],
    pub assumptions: [Box<Assumptions>; 2],
}

impl Comparison {
    /// A source with undefined behaviour may become anything.
    pub fn holds(&self) -> bool {
        !self.undefined[0].is_empty() || self.new_states.is_empty() && self.undefined[1].is_empty()
    }

    /// What the reads of either program ranged over, in order. Only MRD has a range.
    fn range(&self) -> Vec<Value> {
        let all = self.assumptions.iter().flat_map(|own| own.values.iter().flatten());
        let integers = all.filter_map(|value| match value {
            Datum::Integer(value) => Value::try_from(*value).ok(),
            _ => None,
        });
        BTreeSet::from_iter(integers).into_iter().collect()
    }

    /// The range, and where it was inferred, the values that decide the programs' branches too.
    pub(super) fn deciding_range(
        &self,
        tests: [&Litmus; 2],
        unroll: usize,
        budget: &Budget,
    ) -> Result<Vec<Value>, Stop> {
        let programs = tests.map(|test| &test.program);
        let is_inferred = self.assumptions.iter().all(|own| own.is_inferred);
        if !is_inferred || programs.iter().any(|program| program.indirection.is_some()) {
            return Ok(self.range());
        }
        program_values(programs, self.range(), unroll, budget)
    }
}

/// The distinct states over `names`. What a program never mentions is 0.
pub(super) fn projected(outcome: &Outcome, names: &[String]) -> BTreeSet<Vec<Datum>> {
    let columns: Vec<Option<usize>> =
        names.iter().map(|name| outcome.names.iter().position(|own| own == name)).collect();
    outcome
        .values()
        .map(|state| {
            columns
                .iter()
                .map(|column| column.map_or(Datum::Integer(0), |column| state[column].clone()))
                .collect()
        })
        .collect()
}

fn claimed_registers(litmus: &Litmus) -> Option<Vec<String>> {
    let name = |observable: &Observable| match observable {
        Observable::Register(register) => litmus.program.registers[*register].clone(),
        Observable::Cell(_) => None,
    };
    (!litmus.observables.is_empty()).then(|| litmus.observables.iter().filter_map(name).collect())
}

pub(super) fn compare(
    tests: [&Litmus; 2],
    model: &Model,
    options: &Options,
    settings: &RefineOptions,
) -> Result<Comparison, Error> {
    if settings.eliminate {
        return Err(Error::Usage(
            "whole programs are compared by their final states, which take no --eliminate"
                .to_owned(),
        ));
    }
    let mut options = options.clone();
    if !settings.values.is_empty() {
        if options.configure(model).ranging() == Ranging::Free {
            return Err(Error::Usage(format!(
                "whole programs take --values only with the dependencies of MRD, which {} does not use here",
                model.name()
            )));
        }
        options.values = settings.values.iter().copied().map(i64::from).collect();
    }
    // A slip in the settings is reported before any search.
    live_registers(tests, settings, None)?;
    let budget = options.budget();
    let under = |options: &Options| {
        let outcomes = tests.map(|litmus| final_states(litmus, model, options, &|_| {}));
        compare_outcomes(tests, outcomes.each_ref(), settings)
    };
    let comparison = under(&options)?;
    if comparison.holds() {
        let values = comparison.deciding_range(tests, options.unroll, &budget)?;
        if values != comparison.range() {
            return under(&Options { values, timeout: budget.remaining(), ..options });
        }
    }
    Ok(comparison)
}

pub(super) fn final_states(
    litmus: &Litmus,
    model: &Model,
    options: &Options,
    progress: &dyn Fn(u64),
) -> Outcome {
    run(
        litmus,
        model,
        &Options { observe: Observe::All, verdict_only: false, ..options.clone() },
        progress,
    )
}

/// The outcomes are the [`final_states`] of the source and of the target.
pub(super) fn compare_outcomes(
    [source, target]: [&Litmus; 2],
    outcomes: [&Outcome; 2],
    settings: &RefineOptions,
) -> Result<Comparison, Error> {
    let live = live_registers([source, target], settings, claimed_registers(source))?;
    for outcome in &outcomes {
        if let Status::Limit(reason) = &outcome.status {
            return Err(Error::Limit(reason.clone()));
        }
    }
    let mut names = live.clone();
    for (litmus, outcome) in [source, target].iter().zip(&outcomes) {
        let is_location = |name: &&String| {
            !litmus.program.registers.iter().flatten().any(|register| register == *name)
        };
        let locations: Vec<String> = outcome
            .names
            .iter()
            .filter(is_location)
            .filter(|name| !names.contains(name))
            .cloned()
            .collect();
        names.extend(locations);
    }
    let [old, new] = outcomes.map(|outcome| projected(outcome, &names));
    let new_states = new.difference(&old).cloned().collect();
    Ok(Comparison {
        live,
        bounds: outcomes[0].bounds() | outcomes[1].bounds(),
        names,
        counts: [old.len(), new.len()],
        new_states,
        undefined: outcomes.map(|outcome| outcome.undefined.clone()),
        assumptions: outcomes.map(Outcome::assumptions).map(Box::new),
    })
}
