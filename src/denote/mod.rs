//! What are a fragment's pomsets?

mod describe;
mod structure;

pub(crate) use describe::{
    Described, Describer, EventText, ProgramOrder, TransformerText, shown_symbols, state_symbols,
};
pub(crate) use structure::{Structure, StructureEvent};

use std::collections::BTreeSet;

use crate::error::Error;
use crate::lang::{Cell, Litmus, Observable, Region, Value};
use crate::literal::{Enumeration, Logic, Symbol, Vocabulary, weakest_precondition};
use crate::logic::Term;
use crate::models::{Denoted, Model};
use crate::parse;
use crate::run::{Options, check_fragment};
use structure::structure;

/// In one pomset, with its part of the report.
const BYTES_PER_SITE: usize = 1024;

/// The settings of [`Test::denote`](crate::Test::denote).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DenoteOptions {
    /// The values that events may have. If empty, the header's; or else 0, 1, the program's
    /// constants, and for writes what it computes from those.
    pub values: Vec<i32>,
    /// Only the pomsets that are complete when all registers and locations start at 0.
    pub complete: bool,
    /// Also describe phantom events and program order.
    pub program_order: bool,
    /// A `.lit` formula to apply each transformer to, and to give the classical weakest precondition of.
    pub postcondition: Option<String>,
}

/// A fragment's augment-minimal pomsets, or under an MRD model its event structure.
#[derive(Clone, Debug)]
pub struct Denotation {
    pub(crate) test: Option<String>,
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) values: Vec<Value>,
    pub(crate) only_complete: bool,
    pub(crate) has_loop: bool,
    /// The test has scopes, and no denotation does.
    pub(crate) ignores_scopes: bool,
    /// An access can have a value or an index for which there is no event.
    pub(crate) lacks_values: bool,
    /// The user's formula, and its classical weakest precondition if there is one.
    pub(crate) postcondition: Option<(String, Option<String>)>,
    /// For each site, the threads that it is in, from the outermost.
    pub(crate) threads: Vec<Vec<usize>>,
    pub(crate) pomsets: Vec<Described>,
    /// Under an MRD model, in place of the pomsets.
    pub(crate) structure: Option<Structure>,
}

impl Denotation {
    /// How many pomsets there are. An event structure has none.
    pub fn count(&self) -> usize {
        self.pomsets.len()
    }
}

pub(crate) fn widened(values: &[i32]) -> Vec<Value> {
    values.iter().copied().map(Value::from).collect()
}

/// The first of the lists that is not empty, sorted.
pub(crate) fn first_values<const N: usize>(lists: [Vec<Value>; N]) -> Vec<Value> {
    let list = lists.into_iter().find(|list| !list.is_empty());
    list.into_iter().flatten().collect::<BTreeSet<Value>>().into_iter().collect()
}

pub fn denote(
    litmus: &Litmus,
    model: &Model,
    options: &Options,
    settings: &DenoteOptions,
) -> Result<Denotation, Error> {
    if let Some(Denoted::EventStructure) = model.traits().denotation {
        let structure = structure(litmus, model, options, settings)?;
        return Ok(Denotation {
            test: litmus.name.clone(),
            model: model.clone(),
            ignores_scopes: litmus.is_scoped,
            options: options.clone(),
            values: structure.values.clone(),
            only_complete: false,
            has_loop: structure.has_cut_loop,
            lacks_values: false,
            postcondition: None,
            threads: Vec::new(),
            pomsets: Vec::new(),
            structure: Some(structure),
        });
    }
    check_fragment(litmus, options)?;
    let Some(Denoted::Pomsets { with_delay }) = model.traits().denotation else {
        return Err(Error::Usage(format!(
            "fragments have pomsets under pwt-c11 and pwt-mca1 and event structures under MRD, not under {}",
            model.name()
        )));
    };
    let (budget, mut vocabulary) = (options.budget(), Vocabulary::default());
    let logic = &mut Logic::new(litmus.program.widest(), &budget);
    let fragment = &vocabulary.add(&litmus.program, options.unroll)?;
    let inferred = [vec![0, 1], fragment.constants(&vocabulary)].concat();
    let values = first_values([widened(&settings.values), litmus.values.clone(), inferred]);
    let is_given = !(settings.values.is_empty() && litmus.values.is_empty());
    let lacks_values = is_given && vocabulary.computes_others(fragment, &values);
    if !is_given {
        vocabulary.add_computed(fragment, &values)?;
    }
    let variant = options.configure(model).variant();
    let mut parameters = shown_symbols(&vocabulary, fragment, &values, variant, |_| true);
    let postcondition = settings
        .postcondition
        .as_deref()
        .map(|text| formula(text, litmus, &mut vocabulary, logic))
        .transpose()?;
    // A computed address may be a cell that only the formula names.
    for variable in logic.occurring(postcondition.unwrap_or(Term::TRUE)).iter() {
        let symbol = logic.symbol_of(*variable);
        parameters.extend((!parameters.contains(&symbol)).then_some(symbol));
    }
    let enumeration = Enumeration {
        vocabulary: &vocabulary,
        fragment,
        values: &values,
        variant,
        with_delay,
        complete: settings.complete,
        is_alone: true,
        binds: true,
    };
    let mut describer = Describer::new(&enumeration, parameters);
    (describer.postcondition, describer.shows_program_order) =
        (postcondition, settings.program_order);
    let mut pomsets = Vec::new();
    enumeration.for_each(logic, |logic, skeleton, pomset, members| {
        pomsets.extend(describer.describe(logic, &skeleton, &pomset, &members)?);
        budget.has_room("pomsets", pomsets.len(), BYTES_PER_SITE * fragment.sites.len())
    })?;
    let classical = postcondition
        .and_then(|psi| weakest_precondition(logic, &vocabulary.sites, &fragment.command, psi));
    let classical = classical.map(|wp| logic.initialise(wp, &fragment.initial, settings.complete));
    let classical =
        classical.map(|wp| describer.show(logic, wp)).transpose()?.map(|text| text.to_string());
    Ok(Denotation {
        test: litmus.name.clone(),
        model: model.clone(),
        ignores_scopes: litmus.is_scoped,
        options: options.clone(),
        values: values.clone(),
        only_complete: settings.complete,
        has_loop: fragment.has_loop,
        lacks_values,
        postcondition: settings.postcondition.clone().map(|text| (text, classical)),
        threads: fragment.threads(),
        pomsets,
        structure: None,
    })
}

fn formula(
    text: &str,
    litmus: &Litmus,
    vocabulary: &mut Vocabulary,
    logic: &mut Logic<'_>,
) -> Result<Term, Error> {
    let (mut names, formula) = parse::formula(text).map_err(Error::Formula)?;
    let is_new =
        |region: &Region| litmus.program.regions.iter().all(|known| known.name != region.name);
    let truth = |region: &Region| {
        ["ff", "tt"].iter().position(|name| *name == region.name && is_new(region))
    };
    if litmus.text.is_none() {
        for name in names.program.registers.iter_mut().flatten() {
            *name = c_register(name, litmus)?;
        }
        if let Some(unknown) =
            names.program.regions.iter().find(|region| is_new(region) && truth(region).is_none())
        {
            return Err(Error::Usage(format!(
                "the formula names `{}`, and the test has no such location",
                unknown.name
            )));
        }
    }
    let (registers, regions) = vocabulary.add_names(&names.program);
    Ok(logic.expr_over(&formula, |logic, index| match names.observables[index] {
        Observable::Register(register) => logic.symbol(Symbol::Register(registers[register])),
        Observable::Cell(cell) => match truth(&names.program.regions[cell.region]) {
            Some(truth) => (truth == 1).into(),
            None => logic.symbol(Symbol::Cell(Cell { region: regions[cell.region], ..cell })),
        },
    }))
}

/// A formula has no syntax for `0:r1`, so `r1` stands for it where that is unambiguous.
fn c_register(name: &str, litmus: &Litmus) -> Result<String, Error> {
    let has_name = |full: &&String| full.split_once(':').is_some_and(|(_, own)| own == name);
    match litmus.program.registers.iter().flatten().filter(has_name).collect::<Vec<_>>()[..] {
        [only] => Ok(only.clone()),
        ref all => Err(Error::Usage(format!(
            "the formula names `{name}`, which must be a register of one thread, not of {}",
            all.len()
        ))),
    }
}
