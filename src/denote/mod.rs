//! What are a fragment's pomsets?

mod describe;
mod postcondition;
mod settings;
mod structure;

pub(crate) use describe::{
    Described, Describer, EventText, ProgramOrder, TransformerText, shown_symbols, state_symbols,
};
pub use settings::DenoteOptions;
pub(crate) use settings::first_values;
pub(crate) use structure::{Structure, StructureEvent};

use crate::error::Error;
use crate::lang::{Litmus, Value};
use crate::literal::{Enumeration, Logic, Vocabulary, weakest_precondition};
use crate::logic::Term;
use crate::models::{Denoted, Model};
use crate::run::{Options, check_fragment};
use postcondition::formula;
use structure::structure;

/// In one pomset, with its part of the report.
const BYTES_PER_SITE: usize = 1024;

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

pub fn denote(
    litmus: &Litmus,
    model: &Model,
    options: &Options,
    settings: &DenoteOptions,
) -> Result<Denotation, Error> {
    let empty = Denotation {
        test: litmus.name.clone(),
        model: model.clone(),
        options: options.clone(),
        values: Vec::new(),
        only_complete: settings.complete,
        has_loop: false,
        ignores_scopes: litmus.is_scoped,
        lacks_values: false,
        postcondition: None,
        threads: Vec::new(),
        pomsets: Vec::new(),
        structure: None,
    };
    if let Some(Denoted::EventStructure) = model.traits().denotation {
        let structure = structure(litmus, model, options, settings)?;
        let (values, has_loop) = (structure.values.clone(), structure.has_cut_loop);
        return Ok(Denotation { values, has_loop, structure: Some(structure), ..empty });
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
    let values = first_values(&settings.values, [litmus.values.clone(), inferred]);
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
        values: values.clone(),
        has_loop: fragment.has_loop,
        lacks_values,
        postcondition: settings.postcondition.clone().map(|text| (text, classical)),
        threads: fragment.threads(),
        pomsets,
        ..empty
    })
}
