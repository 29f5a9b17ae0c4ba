//! What the command line and the web page have in common.

pub mod choices;
pub mod memory;

use thinair::{Model, RefineOptions, Test};

/// The model of `refine` when none is asked for. To name a divergence, even the default one, is to
/// ask for `mrd`.
pub fn refinement_model(
    settings: &RefineOptions,
    names_divergence: bool,
    tests: &[&Test],
) -> Model {
    let name = if settings.observable.is_some() || names_divergence {
        "mrd"
    } else if settings.whole_program {
        let mut defaults = tests.iter().map(|test| test.default_model());
        return defaults.find(Model::is_scoped).unwrap_or_default();
    } else {
        "pwt-mca1"
    };
    Model::named(name).expect("a built-in model")
}
