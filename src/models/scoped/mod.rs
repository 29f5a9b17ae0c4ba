//! PwT with scopes: "A Unified Memory Model for Heterogenous Systems", §1.
//!
//! A pomset has three orders. The dependency order ⊴ is the dependency analysis's to find. The
//! synchronisation order ≤ and the per-location order ⊑ are found here ([`orders`]), from the
//! conditions that an execution puts on them ([`conditions`]).

mod conditions;
mod critic;
mod orders;
mod races;

pub(super) use races::ScopedJudge;

use super::{Axioms, Definition, Judge, Twin};
use crate::budget::Stop;
use crate::dependency::{Accepts, Dependency, Order, Shape};
use crate::explore::{Candidate, Coherence, Interleaved, Pruning, Synchronisation};
use crate::graph::{BitSet, Relation};
use crate::lang::{DependencySource, Stale};
use conditions::Conditions;

pub(super) static PWT_SCOPED: Definition = Definition {
    name: "pwt-scoped",
    summary: "For GPUs: dependency, synchronisation and per-location order are three orders, and accesses are ordered only within their scopes. Races are undefined.",
    source: "A Unified Memory Model for Heterogenous Systems (a draft), §1",
    dependency: DependencySource::Pwt,
    uses_merge: false,
    concurrency: None,
    axioms: &Scoped { is_draft: false },
};

#[derive(Clone, Copy)]
pub(super) struct Scoped {
    /// Only rule c7a synchronises, and PTX's patterns do not.
    pub is_draft: bool,
}

impl Axioms for Scoped {
    fn pruning(&self) -> Pruning {
        Pruning {
            load_buffering: true,
            thin_air: false,
            has_value_range: false,
            has_guarantees: false,
            interleaved: Interleaved::None,
            coherence: Coherence::Scoped,
            synchronisation: Synchronisation::Scoped,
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
}

impl Scoped {
    /// For §4: what ≤ has across threads, whichever way the fences are ordered.
    pub fn happens_before(self, candidate: &Candidate<'_>) -> Relation {
        let shape = Shape::plain(candidate.code, candidate.execution);
        let least = Conditions::new(self, candidate, &shape)
            .and_then(|all| all.least_synchronisation().ok());
        least.map_or(shape.sync_delay.clone(), |order| order.pairs)
    }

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
