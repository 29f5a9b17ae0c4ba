//! Refinement of fragments under PwT: the source has every pomset of the target.
//!
//! For each of them, [`matcher`] tries the [`placements`] of its events on the source's sites, and
//! seeks [`guards`] under which the source's formulas follow from the target's.

mod guards;
mod matcher;
mod placements;

pub(crate) use matcher::Obstacle;

use super::contexts::{ContextFinder, Distinction, Stock, as_fragment};
use super::settings::{RefineOptions, live_registers};
use super::values::fragment_values;
use crate::denote::{Described, Describer, first_values, shown_symbols, state_symbols};
use crate::error::Error;
use crate::lang::{Integer, Litmus, Value};
use crate::literal::{Enumeration, Fragment, Logic, Member, Pomset, Skeleton, Vocabulary};
use crate::models::{Model, Refined};
use crate::run::{Bounds, Options, check_fragment};
use crate::sorting::Arrange;
use matcher::PomsetMatcher;

/// Whether the target's pomsets are among the source's.
#[derive(Clone, Debug)]
pub(crate) struct Inclusion {
    pub live: Vec<String>,
    pub bounds: Bounds,
    pub values: Vec<Value>,
    pub eliminate: bool,
    /// How many the target has.
    pub pomsets: usize,
    pub lacking: Option<Lacking>,
    /// The live registers that a thread sets and a join then drops.
    pub dropped: Vec<String>,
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

pub(super) fn compare(
    [source, target]: [&Litmus; 2],
    model: &Model,
    options: &Options,
    settings: &RefineOptions,
) -> Result<Inclusion, Error> {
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
    let mut values = first_values(&settings.values, [headers]);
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
    let matcher = PomsetMatcher::new(
        &vocabulary,
        &fragments[1],
        &values,
        variant,
        state,
        settings.eliminate,
    )?;
    let pomsets = most_telling_first(&enumeration, logic)?;
    let mut lacking = None;
    for (skeleton, pomset, member) in &pomsets {
        let faults = enumeration.faulting(logic, skeleton);
        if let Some(obstacle) = matcher.obstacle(logic, skeleton, pomset, member, faults)? {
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
    let (eliminate, pomsets) = (settings.eliminate, pomsets.len());
    Ok(Inclusion { live, bounds, values, eliminate, pomsets, lacking, dropped })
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
    all.arrange_by_key(|(skeleton, pomset, member)| {
        let formulas = member.preconditions.iter().chain([&pomset.termination]);
        let impossible = formulas.filter(|formula| !logic.solver.is_plausible(**formula)).count();
        // A read of 0 is what a context gives anyway.
        let zeros = skeleton.labels.iter().filter(|label| label.value == 0).count();
        (skeleton.placement.contains(&None), impossible, zeros)
    });
    Ok(all)
}
