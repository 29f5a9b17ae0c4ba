//! Models in herd's `.cat` language, with the relation `sdep`.
//!
//! A file is parsed, and then [`elaborate`]d into a [`network`] of operations. Its
//! [`guarantees`] tell the search what to leave out, and a [`judge`] evaluates it on the rest.

mod bounds;
mod checks;
mod critic;
mod elaborate;
mod evaluate;
mod events;
mod guarantees;
mod judge;
mod leeway;
mod lexer;
mod library;
mod network;
mod operators;
mod parser;
mod paths;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;

pub(super) use critic::CatCritic;
pub(super) use library::MODELS as SHIPPED;

use std::sync::OnceLock;

use super::Judge;
use crate::budget::Budget;
use crate::explore::Pruning;
use crate::lang::DependencySource;
use crate::loops::Leeway;
use crate::parse::Diagnostic;
use checks::Check;
use elaborate::{Elaborated, elaborate};
use guarantees::Guarantees;
use judge::CatJudge;
use leeway::Tolerance;
use network::{Influence, Input, Network, Node, NodeId};

/// Nested `let rec`s multiply the work of a proof.
const MAX_PROOF_STEPS: u32 = 1 << 20;

/// Gives the bytes of an included file, `None` if there is no such file, or why it cannot be read.
pub(super) type Include<'a> = &'a mut dyn FnMut(&str) -> Result<Option<Vec<u8>>, String>;

#[derive(Debug)]
pub(super) struct Cat {
    pub name: String,
    pub title: String,
    network: Network,
    checks: Vec<Check>,
    /// The relation named `sw`, which pictures show.
    synchronisation: Option<NodeId>,
    guarantees: Guarantees,
    tolerance: OnceLock<Tolerance>,
    /// For each node.
    sdep_influence: Vec<Influence>,
    influence_of_later_events: Vec<Influence>,
    uses_of_sdep: Vec<NodeId>,
}

impl Cat {
    pub fn load(name: &str, text: &str, include: Include<'_>) -> Result<Cat, Diagnostic> {
        let Elaborated { title, network, checks, synchronisation } = elaborate(text, include)?;
        let sdep_influence =
            network.influence(0, |id| network.nodes[id] == Node::Input(Input::Sdep));
        Ok(Cat {
            name: name.to_owned(),
            title: title.unwrap_or_default(),
            guarantees: Guarantees::of(&network, &checks, &Budget::of_steps(MAX_PROOF_STEPS))
                .unwrap_or(Guarantees::NONE),
            uses_of_sdep: (0..network.nodes.len())
                .filter(|id| sdep_influence[*id].exists())
                .collect(),
            sdep_influence,
            tolerance: OnceLock::new(),
            synchronisation,
            influence_of_later_events: network.influence_of_later_events(),
            network,
            checks,
        })
    }

    pub fn uses_sdep(&self) -> bool {
        self.checks.iter().any(|check| self.sdep_influence[check.subject].exists())
    }

    fn may_be_helped_by_sdep(&self, check: &Check) -> bool {
        let influence = self.sdep_influence[check.subject];
        if check.negated { influence.may_grow } else { influence.may_shrink }
    }

    /// Whether an execution fails the constraint if its beginning does.
    fn is_lasting(&self, check: &Check) -> bool {
        !check.negated && !self.influence_of_later_events[check.subject].may_shrink
    }

    pub fn pruning(&self, source: DependencySource) -> Pruning {
        let Guarantees { coherence, synchronisation, forbids_po_rf_cycles, forbids_sdep_rf_cycles } =
            self.guarantees;
        let is_grounded =
            forbids_po_rf_cycles || forbids_sdep_rf_cycles && source != DependencySource::None;
        Pruning {
            load_buffering: !forbids_po_rf_cycles,
            thin_air: !is_grounded,
            coherence,
            synchronisation,
            ..Pruning::GROUNDED
        }
    }

    pub fn leeway(&self, source: DependencySource) -> Leeway {
        let prove = || Tolerance::of(self, &Budget::of_steps(MAX_PROOF_STEPS));
        self.tolerance.get_or_init(prove).leeway(source)
    }

    pub fn judge<'a>(
        &'a self,
        source: DependencySource,
        budget: &'a Budget,
    ) -> Box<dyn Judge + 'a> {
        Box::new(CatJudge::new(self, source, budget))
    }
}
