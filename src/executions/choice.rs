//! One choice of dependencies for an allowed execution. A judge only says that there is one.

use crate::budget::Stop;
use crate::dependency::{Chooser, Dependency, Pairs, choose, minimise};
use crate::explore::Candidate;
use crate::graph::Relation;
use crate::models::{Configured, Critic};

/// The critic and the judge state the same axioms, so this takes a disagreement between them.
const NO_CHOICE: &str =
    "no dependencies were found for an allowed execution, which is a fault in thinair";

/// Keeps the first minimal choice that passes.
struct FirstChoice<'a> {
    critic: &'a dyn Critic,
    candidate: &'a Candidate<'a>,
    found: Option<Relation>,
}

impl Chooser for FirstChoice<'_> {
    fn accepts(&mut self, choice: &Relation) -> Result<bool, Stop> {
        self.critic.passes(self.candidate, choice, false)
    }

    fn wants_minimal(&self) -> bool {
        true
    }

    fn take(&mut self, minimal: &Relation) -> Result<bool, Stop> {
        self.found = self.critic.passes(self.candidate, minimal, true)?.then(|| minimal.clone());
        Ok(self.found.is_some())
    }
}

/// The dependencies under which the model allows the candidate, with no more than it needs.
pub fn passing_choice(
    candidate: &Candidate<'_>,
    model: Configured<'_>,
    critic: &dyn Critic,
    dependency: &mut dyn Dependency,
) -> Result<Relation, Stop> {
    let (code, x) = (candidate.code, candidate.execution);
    if !critic.chooses_dependencies() {
        return Ok(model.fixed_dependencies(code, x));
    }
    let usual = minimise(x, dependency, &Vec::from_iter(Pairs::of(code, x).in_order.pairs()))?;
    if critic.passes(candidate, &usual, true)? {
        return Ok(usual);
    }
    let mut first = FirstChoice { critic, candidate, found: None };
    choose(code, x, dependency, &mut first, candidate.budget)?;
    first.found.ok_or(Stop::Unsupported(NO_CHOICE))
}
