//! The result, whichever method gave it.

use super::pomsets::Inclusion;
use super::simulation::Simulation;
use super::whole_program::Comparison;
use crate::models::Model;
use crate::run::{Bounds, Options};

/// Whether the target does nothing that the source cannot.
#[derive(Clone, Debug)]
pub struct Refinement {
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) finding: Finding,
}

#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Fragments(Box<Inclusion>),
    Programs(Comparison),
    Simulation(Box<Simulation>),
}

impl Refinement {
    /// Whether the transformation is valid. Never so if a context was found that tells the two apart.
    pub fn holds(&self) -> bool {
        match &self.finding {
            Finding::Fragments(inclusion) => inclusion.lacking.is_none(),
            Finding::Programs(comparison) => comparison.holds(),
            Finding::Simulation(simulation) => simulation.holds(),
        }
    }

    /// The registers that were compared, and the bounds within which the verdict holds.
    pub(crate) fn live_and_bounds(&self) -> (&[String], Bounds) {
        match &self.finding {
            Finding::Fragments(inclusion) => (&inclusion.live, inclusion.bounds),
            Finding::Programs(comparison) => (&comparison.live, comparison.bounds),
            Finding::Simulation(simulation) => (&simulation.live, simulation.bounds),
        }
    }
}
