//! What a model is proved to forbid, so that the search may leave it out.
//!
//! The model is evaluated on small patterns whose surroundings are unknown. A check that fails
//! there fails in every execution with that pattern. What cannot be proved is not pruned.

use super::bounds::{Bounds, Pattern};
use super::checks::{Check, Test};
use super::evaluate::Evaluation;
use super::network::Input::{self, Co, Po, Rf, Sdep};
use super::network::{Network, Node, NodeId};
use crate::budget::{Budget, Stop};
use crate::explore::{Coherence, Synchronisation};
use crate::graph::Relation;
use crate::lang::Mode;

/// So many closures are tried for the part of happens-before.
const MAX_CLOSURES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Guarantees {
    pub coherence: Coherence,
    pub synchronisation: Synchronisation,
    pub forbids_po_rf_cycles: bool,
    pub forbids_sdep_rf_cycles: bool,
}

impl Guarantees {
    /// They are those of no model, so they are safe when a proof takes too long.
    pub const NONE: Guarantees = Guarantees {
        coherence: Coherence::None,
        synchronisation: Synchronisation::None,
        forbids_po_rf_cycles: false,
        forbids_sdep_rf_cycles: false,
    };

    pub fn of(network: &Network, checks: &[Check], budget: &Budget) -> Result<Guarantees, Stop> {
        let checks = checks.iter().filter(|check| check.bounds_from_above()).collect();
        let prover = Prover { network, checks, budget };
        let coherence = prover.coherence(None)?;
        let synchronises = coherence != Coherence::None && prover.synchronises(coherence)?;
        Ok(Guarantees {
            coherence,
            synchronisation: if synchronises {
                Synchronisation::Direct
            } else {
                Synchronisation::None
            },
            forbids_po_rf_cycles: prover.forbids_cycles(Po)?,
            forbids_sdep_rf_cycles: prover.forbids_cycles(Sdep)?,
        })
    }
}

fn pattern(edges: &[(Input, usize, usize)]) -> Pattern {
    let events = edges.iter().map(|edge| edge.1.max(edge.2) + 1).max().unwrap_or(0);
    Pattern { events, edges: edges.to_vec(), ..Pattern::default() }
}

/// In each, event 0 is ordered before event 1. The last is that of two reads.
const INCOHERENT: [&[(Input, usize, usize)]; 5] = [
    &[(Co, 1, 0)],
    &[(Rf, 1, 0)],
    &[(Rf, 2, 1), (Co, 2, 0)],
    &[(Rf, 2, 0), (Co, 1, 2)],
    &[(Rf, 2, 0), (Rf, 3, 1), (Co, 3, 2)],
];

/// Event 0 reads a write, and its own write is not the next in `co`.
const NOT_ATOMIC: [&[(Input, usize, usize)]; 2] =
    [&[(Rf, 1, 0), (Co, 0, 1)], &[(Rf, 1, 0), (Co, 1, 2), (Co, 2, 0)]];

struct Prover<'a> {
    network: &'a Network,
    checks: Vec<&'a Check>,
    budget: &'a Budget,
}

impl Prover<'_> {
    fn must(&self, pattern: &Pattern, node: NodeId) -> Result<Relation, Stop> {
        Ok(Evaluation::new(self.network, pattern, self.budget).value(node)?.must.clone())
    }

    /// `order` is a node that is assumed to relate event 0 to event 1.
    fn forbids(&self, pattern: &Pattern, order: Option<NodeId>) -> Result<bool, Stop> {
        let mut evaluation = Evaluation::new(self.network, pattern, self.budget);
        order.into_iter().for_each(|node| evaluation.assume(node, Bounds::at_least([(0, 1)])));
        for check in &self.checks {
            if check.fires(&evaluation.value(check.subject)?.must) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Coherence with the `order` node, or else with program order.
    fn coherence(&self, order: Option<NodeId>) -> Result<Coherence, Stop> {
        let on_one_location = |edges| Pattern { is_one_location: true, ..pattern(edges) };
        for edges in NOT_ATOMIC {
            if !self.forbids(&on_one_location(edges), None)? {
                return Ok(Coherence::None);
            }
        }
        for (index, edges) in INCOHERENT.into_iter().enumerate() {
            let mut pattern = on_one_location(edges);
            pattern.edges.extend(order.is_none().then_some((Po, 0, 1)));
            if !self.forbids(&pattern, order)? {
                return Ok(if index + 1 < INCOHERENT.len() {
                    Coherence::None
                } else {
                    Coherence::ExceptReadRead
                });
            }
        }
        Ok(Coherence::Full)
    }

    /// Whether some transitive relation holds `po` and each `rf` from a release to an acquire, and is coherent.
    fn synchronises(&self, coherence: Coherence) -> Result<bool, Stop> {
        let is_in_recursion = |id: &NodeId| {
            self.network.recursions.iter().any(|recursion| recursion.body.contains(id))
        };
        let closures = (0..self.network.nodes.len())
            .filter(|id| matches!(self.network.nodes[*id], Node::Closure(_)));
        let mut parts = vec![pattern(&[(Po, 0, 1)])];
        for write in [Mode::Release, Mode::AcqRel, Mode::SeqCst] {
            for read in [Mode::Acquire, Mode::AcqRel, Mode::SeqCst] {
                parts.push(Pattern { modes: vec![write, read], ..pattern(&[(Rf, 0, 1)]) });
            }
        }
        'closures: for node in closures.filter(|id| !is_in_recursion(id)).take(MAX_CLOSURES) {
            for part in &parts {
                if !self.must(part, node)?.contains(0, 1) {
                    continue 'closures;
                }
            }
            if self.coherence(Some(node))? >= coherence {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `step?; rf` is acyclic: the closure of one acyclic relation holds each link of such a cycle.
    fn forbids_cycles(&self, step: Input) -> Result<bool, Stop> {
        if !self.forbids(&pattern(&[(step, 0, 1), (Rf, 1, 0)]), None)? {
            return Ok(false);
        }
        for check in self.checks.iter().filter(|check| check.test == Test::Acyclic) {
            let leads = |pattern: Pattern| {
                self.must(&pattern, check.subject)
                    .map(|must| must.closure().contains(0, pattern.events - 1))
            };
            // On a cycle, a step starts at a read and ends at a write.
            let (before, after) =
                (pattern(&[(step, 0, 1), (Rf, 1, 2)]), pattern(&[(Rf, 0, 1), (step, 1, 2)]));
            if leads(pattern(&[(Rf, 0, 1)]))?
                && (leads(Pattern { reads: vec![0], ..before })?
                    || leads(Pattern { writes: vec![2], ..after })?)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
