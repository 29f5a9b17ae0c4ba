//! May a compiler turn the source into the target?

mod chain;
mod contexts;
mod deciding;
mod guards;
mod inclusion;
mod placements;
mod simulation;
mod whole_program;

pub use chain::{expectation, run_chain};
pub(crate) use contexts::{Distinction, HOLE};
pub(crate) use inclusion::Obstacle;
pub use simulation::Divergence;
pub(crate) use simulation::{Condition, Failure, Form, Pairing, ShownExecution, Simulation};
pub(crate) use whole_program::Comparison;

use crate::denote::{Described, Describer, first_values, shown_symbols, state_symbols, widened};
use crate::error::Error;
use crate::lang::{Integer, Litmus, Program, Value};
use crate::literal::{Enumeration, Fragment, Logic, Member, Pomset, Skeleton, Vocabulary};
use crate::models::{Model, Refined};
use crate::run::{Bounds, Options, check_fragment};
use contexts::{ContextFinder, Stock};
use deciding::fragment_values;
use inclusion::Inclusion;

/// The settings of [`Test::refine`](crate::Test::refine).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RefineOptions {
    /// The values to decide over. If empty, the headers'; or else 0, 1, the programs' constants, one more,
    /// and those that decide their branches.
    /// Whole programs take them only under the MRD models, in place of [`Options::values`].
    pub values: Vec<i32>,
    /// The registers that matter afterwards. The default is all, or for whole programs those that
    /// the source's claims name, if it has any.
    pub live: Option<Vec<String>>,
    /// Let the source drop dead stores, forward values to reads, and strengthen modes.
    pub eliminate: bool,
    /// Compare the final states of two programs, in place of the pomsets of two fragments. Under
    /// `mrd`, match only the complete executions of the target.
    pub whole_program: bool,
    /// Under `mrd`, compare two whole programs by their writes to these locations.
    pub observable: Option<Vec<String>>,
    /// Under `mrd`, where two executions count as diverging.
    pub divergence: Divergence,
}

/// Whether the target does nothing that the source cannot.
#[derive(Clone, Debug)]
pub struct Refinement {
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) live: Vec<String>,
    pub(crate) bounds: Bounds,
    pub(crate) finding: Finding,
}

#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Fragments {
        values: Vec<Value>,
        eliminate: bool,
        pomsets: usize,
        lacking: Option<Lacking>,
        /// The live registers that a thread sets and a join then drops.
        dropped: Vec<String>,
    },
    Programs(whole_program::Comparison),
    Simulation(Box<Simulation>),
}

/// A pomset of the target that the source lacks.
#[derive(Clone, Debug)]
pub(crate) struct Lacking {
    pub pomset: Described,
    pub obstacle: Obstacle,
    /// Every pomset in which each site has an event was found in the source.
    pub is_unexecuted: bool,
    pub context: Option<Distinction>,
}

impl Refinement {
    /// Whether the transformation is valid. Never so if a context was found that tells the two apart.
    pub fn holds(&self) -> bool {
        match &self.finding {
            Finding::Fragments { lacking, .. } => lacking.is_none(),
            Finding::Programs(comparison) => comparison.holds(),
            Finding::Simulation(simulation) => simulation.holds(),
        }
    }
}

/// The registers that matter, of the `default` ones or of all that the two programs name.
pub(crate) fn live_registers(
    tests: [&Litmus; 2],
    settings: &RefineOptions,
    default: Option<Vec<String>>,
) -> Result<Vec<String>, Error> {
    let mut all: Vec<String> =
        tests.iter().flat_map(|test| test.program.registers.iter().flatten().cloned()).collect();
    all.sort();
    all.dedup();
    if let Some(unknown) = settings.live.iter().flatten().find(|name| !all.contains(name)) {
        return Err(Error::Usage(format!(
            "`{unknown}` is given as live, and neither program has such a register"
        )));
    }
    Ok(settings.live.clone().or(default).unwrap_or(all))
}

pub fn refine(
    source: &Litmus,
    target: &Litmus,
    model: &Model,
    options: &Options,
    settings: &RefineOptions,
) -> Result<Refinement, Error> {
    if !source.links.is_empty() || !target.links.is_empty() {
        return Err(Error::Usage(
            "a chain with `~~>` cannot be a source or a target; give it alone to `thinair refine`"
                .to_owned(),
        ));
    }
    if model.traits().refinement == Refined::Executions {
        return simulation::refine([source, target], model, options, settings);
    }
    if settings.observable.is_some() || settings.divergence != Divergence::default() {
        return Err(Error::Usage(format!(
            "--observable and --divergence are for mrd, and not for {}",
            model.name()
        )));
    }
    if settings.whole_program {
        return whole_program::compare(source, target, model, options, settings);
    }
    check_fragment(source, options).and(check_fragment(target, options))?;
    if model.traits().refinement != Refined::Pomsets {
        let name = model.name();
        return Err(Error::Usage(format!(
            "fragments are compared under pwt-mca1 and mrd; under {name}, compare whole programs with --whole-program"
        )));
    }
    if source.is_scoped || target.is_scoped {
        return Err(Error::Usage(
            "fragments have no scopes; compare tests that do with --whole-program".to_owned(),
        ));
    }
    let (Some(source_text), Some(target_text)) = (&source.text, &target.text) else {
        return Err(Error::Usage(
            "a C litmus test is a whole program; compare it with --whole-program".to_owned(),
        ));
    };
    let live = live_registers([source, target], settings, None)?;
    let (budget, mut vocabulary) = (options.budget(), Vocabulary::default());
    // The target goes first, so that its sites are numbered from 0 where they are shown.
    let programs = [source, target].map(as_fragment);
    let fragments = [
        vocabulary.add(&programs[1], options.unroll)?,
        vocabulary.add(&programs[0], options.unroll)?,
    ];
    let headers = [source.values.clone(), target.values.clone()].concat();
    let mut values = first_values([widened(&settings.values), headers]);
    if values.is_empty() {
        values = fragment_values(programs.each_ref(), options.unroll, &budget)?;
    }
    fragments.iter().try_for_each(|fragment| vocabulary.add_computed(fragment, &values))?;
    if fragments[0].hides_a_fault() {
        return Err(Error::Usage(
            "a thread of the target may divide by zero, which its pomsets cannot show; compare that thread alone, or use --whole-program".to_owned(),
        ));
    }
    let (logic, variant) =
        (&mut Logic::new(Integer::INT, &budget), options.configure(model).variant());
    let enumeration = Enumeration {
        vocabulary: &vocabulary,
        fragment: &fragments[0],
        values: &values,
        variant,
        with_delay: true,
        complete: false,
        is_alone: false,
        binds: false,
    };
    let is_live = |name: &str| live.iter().any(|live| live == name);
    let state = state_symbols(&vocabulary, &values, variant.stale.is_repaired(), is_live);
    let inclusion =
        Inclusion::new(&vocabulary, &fragments[1], &values, variant, state, settings.eliminate)?;
    let pomsets = most_telling_first(&enumeration, logic)?;
    let mut lacking = None;
    for (skeleton, pomset, member) in &pomsets {
        let faults = enumeration.faulting(logic, skeleton);
        if let Some(obstacle) = inclusion.obstacle(logic, skeleton, pomset, member, faults)? {
            let shown = shown_symbols(&vocabulary, &fragments[0], &values, variant, is_live);
            let pomset = Describer::new(&enumeration, shown)
                .describe(logic, skeleton, pomset, std::slice::from_ref(member))?
                .remove(0);
            let search = ContextFinder {
                texts: [source_text, target_text],
                stock: Stock::of(&vocabulary, &values),
                live: &live,
                values: &values,
                model,
                options,
                budget: &budget,
            };
            lacking = Some(Lacking {
                pomset,
                obstacle,
                is_unexecuted: skeleton.placement.contains(&None),
                // The verdict stands if the time runs out here.
                context: search.find().unwrap_or_default(),
            });
            break;
        }
    }
    let bounds =
        Bounds { loops: fragments.iter().any(|fragment| fragment.has_loop), values: false };
    let dropped = dropped_registers(&vocabulary, &fragments, &live);
    let finding = Finding::Fragments {
        values: values.clone(),
        eliminate: settings.eliminate,
        pomsets: pomsets.len(),
        lacking,
        dropped,
    };
    Ok(Refinement { model: model.clone(), options: options.clone(), live, bounds, finding })
}

fn dropped_registers(
    vocabulary: &Vocabulary,
    fragments: &[Fragment],
    live: &[String],
) -> Vec<String> {
    let registers = fragments.iter().flat_map(|fragment| fragment.dropped_registers(vocabulary));
    let names: Vec<&String> =
        registers.flat_map(|register| &vocabulary.names.registers[register]).collect();
    live.iter().filter(|name| names.contains(name)).cloned().collect()
}

/// In a context, leading stores are writes like any other.
pub(crate) fn as_fragment(litmus: &Litmus) -> Program {
    let body = [litmus.initial_stores.as_slice(), &litmus.program.body].concat();
    Program { body, initial: Default::default(), ..litmus.program.clone() }
}

/// Those in which every site has an event come first, and among them those that can happen.
fn most_telling_first(
    enumeration: &Enumeration<'_>,
    logic: &mut Logic<'_>,
) -> Result<Vec<(Skeleton, Pomset, Member)>, Error> {
    let mut all = Vec::new();
    enumeration.for_each(logic, |_, skeleton, pomset, members| {
        all.extend(members.into_iter().map(|member| (skeleton.clone(), pomset.clone(), member)));
        Ok(())
    })?;
    all.sort_by_cached_key(|(skeleton, pomset, member)| {
        let formulas = member.preconditions.iter().chain([&pomset.termination]);
        let impossible = formulas.filter(|formula| !logic.solver.is_plausible(**formula)).count();
        // A read of 0 is what a context gives anyway.
        let zeros = skeleton.labels.iter().filter(|label| label.value == 0).count();
        (skeleton.placement.contains(&None), impossible, zeros)
    });
    Ok(all)
}
