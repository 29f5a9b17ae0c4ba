//! PwT with scopes: "A Unified Memory Model for Heterogenous Systems", §1.
//!
//! A pomset has three orders. The dependency order ⊴ is the dependency analysis's to find. The
//! synchronisation order ≤ and the per-location order ⊑ are found here ([`orders`]), from the
//! conditions that an execution puts on them ([`conditions`]).

mod conditions;
mod critic;
mod orders;
mod races;

use super::{Axioms, Definition, Judge, Traits, Twin};
use crate::budget::Stop;
use crate::code::{Code, Site, Threading};
use crate::dependency::{Accepts, Dependency, Order, Shape};
use crate::explore::{Candidate, Coherence, Pruning, Synchronisation};
use crate::graph::{BitSet, Relation};
use crate::lang::{DependencySource, ReleaseSequences, Sequencing, Stale};
use crate::loops::{Leeway, Racy};
use conditions::Conditions;
use races::ScopedJudge;

pub(super) static PWT_SCOPED: Definition = Definition {
    name: "pwt-scoped",
    summary: "For GPUs: dependency, synchronisation and per-location order are three orders, and accesses are ordered only within their scopes. Races are undefined.",
    source: "A Unified Memory Model for Heterogenous Systems (a draft), §1",
    axioms: &Scoped { is_draft: false },
    dependency: DependencySource::Pwt,
    traits: Traits {
        draft: Some(&Scoped { is_draft: true }),
        threading: Threading::FirstContinues,
        sequencing: Sequencing::Scoped,
        leeway: Leeway { racy: Racy::Scoped, ..Leeway::USUAL },
        lack_of_coherence: Some("but none of this model's three orders has a cycle"),
        ..Traits::USUAL
    },
};

#[derive(Clone, Copy)]
struct Scoped {
    /// Only rule c7a synchronises, and PTX's patterns do not.
    is_draft: bool,
}

impl Axioms for Scoped {
    fn pruning(&self, code: &Code<'_>) -> Pruning {
        // PTX's patterns are those of C11 when no scope or reduction stands in their way.
        let is_as_c11 = !self.is_draft
            && !code.has_narrow_scope()
            && !code.sites.iter().any(Site::is_reduction);
        Pruning {
            coherence: Coherence::Scoped,
            synchronisation: if is_as_c11 {
                Synchronisation::Full(ReleaseSequences::Cpp11)
            } else {
                Synchronisation::Scoped
            },
            ..Pruning::GROUNDED
        }
    }

    fn allows(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        ScopedJudge::new(*self, candidate.code).allows_silently(candidate, dependency)
    }

    fn find_order(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        let weak_regions = candidate.code.weak_regions();
        has_dependency_order(candidate, dependency, &|shape| {
            self.can_order(candidate, shape, &weak_regions)
        })
    }

    fn twin(&self, _: Stale) -> Twin {
        Twin::Critic(Box::new(*self))
    }

    fn meaning(&self, axiom: &str) -> &'static str {
        match axiom {
            "dependency-order" => "the dependency order has a cycle (M6)",
            "synchronisation-order" => "the synchronisation order has a cycle (M7)",
            "fulfilment" => {
                "a write stands between a read and its source in the per-location order (c8b)"
            }
            "final-write" => {
                "the write that gives the final value is before another in the per-location order"
            }
            _ => "the per-location order has a cycle (M8)",
        }
    }

    fn own_judge(&self, code: &Code<'_>) -> Option<Box<dyn Judge>> {
        Some(Box::new(ScopedJudge::new(*self, code)))
    }

    /// For §4: what ≤ has across threads, whichever way the fences are ordered.
    fn happens_before(&self, candidate: &Candidate<'_>) -> Relation {
        let shape = Shape::plain(candidate.code, candidate.execution);
        let least = Conditions::new(*self, candidate, &shape)
            .and_then(|all| all.least_synchronisation().ok());
        least.map_or(shape.sync_delay.clone(), |order| order.pairs)
    }
}

impl Scoped {
    fn can_order(
        self,
        candidate: &Candidate<'_>,
        shape: &Shape,
        weak_regions: &BitSet,
    ) -> Result<bool, Stop> {
        let Some(conditions) = Conditions::new(self, candidate, shape) else { return Ok(false) };
        Ok(conditions.solve(&conditions.with_co(weak_regions), &|_| true)?.is_ok())
    }
}

/// Merges and further holdings only add to the conditions, so they are tried only for the sake of ⊴.
/// Without a cycle in po ∪ rf, a write may depend on every read before it.
fn has_pomset(
    candidate: &Candidate<'_>,
    dependency: &mut dyn Dependency,
    accepts: Accepts<'_>,
) -> Result<bool, Stop> {
    Ok(accepts(&Shape::plain(candidate.code, candidate.execution))?
        && (!candidate.has_load_buffering()
            || has_dependency_order(candidate, dependency, accepts)?))
}

/// Rules M6 and c6.
fn has_dependency_order(
    candidate: &Candidate<'_>,
    dependency: &mut dyn Dependency,
    accepts: Accepts<'_>,
) -> Result<bool, Stop> {
    let edges = &candidate.execution.rf();
    let order =
        Order { edges, with_delay: false, forwarded: &[], merged: &[], accepts: Some(accepts) };
    dependency.can_order(candidate.execution, &order)
}
