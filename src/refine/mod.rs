//! May a compiler turn the source into the target?
//!
//! There are three methods: [`pomsets`] for fragments under PwT, [`simulation`] under MRD, and
//! [`whole_program`] under any model. [`chain`] applies the last to each link of a chain. They choose
//! their [`values`] alike, and those for fragments back a verdict by a search for [`contexts`].

mod chain;
mod contexts;
mod pomsets;
mod settings;
mod simulation;
mod values;
mod verdict;
mod whole_program;

pub use chain::{expectation, run_chain};
pub(crate) use contexts::{Distinction, HOLE};
pub(crate) use pomsets::{Inclusion, Lacking, Obstacle};
pub use settings::{Divergence, RefineOptions};
pub(crate) use simulation::{Condition, Failure, Form, Pairing, ShownExecution, Simulation};
pub(crate) use verdict::Finding;
pub use verdict::Refinement;
pub(crate) use whole_program::Comparison;

use crate::error::Error;
use crate::lang::Litmus;
use crate::models::{Model, Refined};
use crate::run::Options;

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
    let tests = [source, target];
    let finding = if model.traits().refinement == Refined::Executions {
        Finding::Simulation(Box::new(simulation::compare(tests, model, options, settings)?))
    } else if settings.observable.is_some() || settings.divergence != Divergence::default() {
        return Err(Error::Usage(format!(
            "--observable and --divergence are for mrd, and not for {}",
            model.name()
        )));
    } else if settings.whole_program {
        Finding::Programs(whole_program::compare(tests, model, options, settings)?)
    } else {
        Finding::Fragments(Box::new(pomsets::compare(tests, model, options, settings)?))
    };
    Ok(Refinement { model: model.clone(), options: options.clone(), finding })
}
