//! What are a fragment's pomsets?

use std::collections::BTreeSet;

use super::describe::{Described, Describer, state_symbols};
use super::{Error, Options};
use crate::budget::Budget;
use crate::denote::{Concurrency, Enumeration, Logic, Symbol, Vocabulary, weakest_precondition};
use crate::lang::{Cell, Litmus, Observable, Value};
use crate::logic::Term;
use crate::models::Model;
use crate::parse;

/// The settings of [`Test::denote`](crate::Test::denote).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DenoteOptions {
    /// The values that events may have. If empty, the header's; or else 0, 1 and the program's constants.
    pub values: Vec<i32>,
    /// Only the pomsets that are complete when all registers and locations start at 0.
    pub complete: bool,
    /// Also describe phantom events and program order.
    pub program_order: bool,
    /// A `.lit` formula to apply each transformer to, and to give the classical weakest precondition of.
    pub postcondition: Option<String>,
}

/// A fragment's augment-minimal pomsets.
#[derive(Clone, Debug)]
pub struct Denotation {
    pub(crate) test: Option<String>,
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) values: Vec<Value>,
    pub(crate) only_complete: bool,
    pub(crate) has_loop: bool,
    /// The user's formula, and its classical weakest precondition if there is one.
    pub(crate) postcondition: Option<(String, Option<String>)>,
    pub(crate) pomsets: Vec<Described>,
}

impl Denotation {
    /// How many pomsets there are.
    pub fn count(&self) -> usize {
        self.pomsets.len()
    }
}

/// The first of the lists that is not empty, sorted.
pub(super) fn first_values(lists: [Vec<Value>; 3]) -> Vec<Value> {
    let list = lists.into_iter().find(|list| !list.is_empty());
    list.into_iter().flatten().collect::<BTreeSet<Value>>().into_iter().collect()
}

pub fn denote(
    litmus: &Litmus,
    model: &Model,
    options: &Options,
    settings: &DenoteOptions,
) -> Result<Denotation, Error> {
    if !matches!(model.concurrency(), Concurrency::PwtC11 | Concurrency::PwtMca1) {
        return Err(Error::Usage(format!(
            "fragments have pomsets under pwt-c11 and pwt-mca1, not under {}",
            model.name()
        )));
    }
    let (budget, mut vocabulary) = (Budget::new(options.timeout), Vocabulary::default());
    let logic = &mut Logic::new(&budget);
    let fragment = &vocabulary.add(&litmus.program, options.unroll)?;
    let inferred = [vec![0, 1], fragment.constants(&vocabulary)].concat();
    let values = first_values([settings.values.clone(), litmus.values.clone(), inferred]);
    let parameters = state_symbols(&vocabulary, &values, |_| true);
    let postcondition = settings
        .postcondition
        .as_deref()
        .map(|text| formula(text, &mut vocabulary, logic))
        .transpose()?;
    let (variant, with_delay) =
        (options.variant(model), model.concurrency().is_multi_copy_atomic());
    let enumeration = Enumeration {
        vocabulary: &vocabulary,
        fragment,
        values: &values,
        variant,
        with_delay,
        complete: settings.complete,
        binds: true,
    };
    let mut describer = Describer::new(&enumeration, parameters);
    (describer.postcondition, describer.shows_program_order) =
        (postcondition, settings.program_order);
    let mut pomsets = Vec::new();
    enumeration.for_each(logic, |logic, skeleton, pomset, members| {
        pomsets.extend(describer.describe(logic, &skeleton, &pomset, &members)?);
        Ok(())
    })?;
    let classical = postcondition
        .and_then(|psi| weakest_precondition(logic, &vocabulary.sites, &fragment.command, psi));
    let classical = classical.map(|wp| logic.initialise(wp, &fragment.initial, settings.complete));
    let classical =
        classical.map(|wp| describer.show(logic, wp)).transpose()?.map(|text| text.to_string());
    Ok(Denotation {
        test: litmus.name.clone(),
        model: model.clone(),
        options: options.clone(),
        values: values.clone(),
        only_complete: settings.complete,
        has_loop: fragment.has_loop,
        postcondition: settings.postcondition.clone().map(|text| (text, classical)),
        pomsets,
    })
}

fn formula(text: &str, vocabulary: &mut Vocabulary, logic: &mut Logic<'_>) -> Result<Term, Error> {
    let (names, formula) = parse::formula(text).map_err(Error::Formula)?;
    let (registers, regions) = vocabulary.add_names(&names.program);
    Ok(logic.expr_over(&formula, |logic, index| {
        logic.symbol(match names.observables[index] {
            Observable::Register(register) => Symbol::Register(registers[register]),
            Observable::Cell(cell) => Symbol::Cell(Cell { region: regions[cell.region], ..cell }),
        })
    }))
}
