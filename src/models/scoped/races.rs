//! Data races: conflicting accesses that are not strong with each other, and that neither program
//! order nor ≤ orders in some pomset.

use std::cell::Cell;

use super::conditions::{Conditions, Pair};
use super::orders::PartialOrder;
use super::{Scoped, has_pomset};
use crate::budget::Stop;
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::Candidate;
use crate::graph::{BitSet, EventId};
use crate::models::{Judge, Race, Remark};

pub(super) struct ScopedJudge {
    model: Scoped,
    weak_regions: BitSet,
    has_narrow_scope: bool,
    /// The first race, and then the first that a scope is to blame for.
    races: Vec<Remark>,
}

impl ScopedJudge {
    pub fn new(model: Scoped, code: &Code<'_>) -> Self {
        ScopedJudge {
            model,
            weak_regions: code.weak_regions(),
            has_narrow_scope: code.has_narrow_scope(),
            races: Vec::new(),
        }
    }

    fn wants_a_race(&self) -> bool {
        match self.races.last() {
            Some(Remark::Race(race)) => self.has_narrow_scope && race.out_of_scope.is_none(),
            _ => !self.weak_regions.is_empty(),
        }
    }

    /// A race that is news, in some pomset of the candidate.
    fn race(
        &self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<Option<Race>, Stop> {
        let (suspects, found) = (suspects(candidate), Cell::new(None));
        let is_allowed = !suspects.is_empty()
            && has_pomset(candidate, dependency, &|shape| {
                let Some(conditions) = Conditions::new(self.model, candidate, shape) else {
                    return Ok(false);
                };
                let pick = |order: &PartialOrder| {
                    pick_race(&conditions, &suspects, order)
                        .filter(|race| self.races.is_empty() || race.out_of_scope.is_some())
                };
                let solved = conditions
                    .solve(&conditions.with_co(&self.weak_regions), &|order| {
                        pick(order).is_some()
                    })?;
                found.set(solved.ok().and_then(|orders| pick(&orders.synchronisation)));
                Ok(found.get().is_some())
            })?;
        Ok(found.get().filter(|_| is_allowed))
    }
}

impl Judge for ScopedJudge {
    fn allows(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
    ) -> Result<bool, Stop> {
        if self.wants_a_race()
            && let Some(race) = self.race(candidate, dependency)?
        {
            self.races.push(Remark::Race(race));
            return Ok(true);
        }
        Ok(is_wanted && self.allows_silently(candidate, dependency)?)
    }

    fn allows_silently(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        has_pomset(candidate, dependency, &|shape| {
            self.model.can_order(candidate, shape, &self.weak_regions)
        })
    }

    fn remarks(&self) -> &[Remark] {
        &self.races
    }
}

/// The pairs that race unless ≤ orders them. What the search knows to be ordered is left out.
fn suspects(candidate: &Candidate<'_>) -> Vec<Pair> {
    let (code, x) = (candidate.code, candidate.execution);
    let is_ordered = |a, b| {
        candidate.happens_after.is_some_and(|after| after.contains(a, b) || after.contains(b, a))
    };
    let accesses = x.locations().map(|location| x.accesses(location));
    let pairs =
        accesses.flat_map(|all| all.iter().flat_map(move |a| all.iter().map(move |b| (*a, *b))));
    pairs
        .filter(|&(a, b)| {
            a < b
                && code.concurrent.contains(a, b)
                && x.label(a).conflicts(x.label(b))
                && !is_ordered(a, b)
                && !code.are_strong(a, b)
        })
        .collect()
}

/// If possible, one that a scope is to blame for: that of an access, or of a fence in between.
fn pick_race(conditions: &Conditions<'_>, suspects: &[Pair], order: &PartialOrder) -> Option<Race> {
    let code = conditions.code;
    let is_before = |a: EventId, b: EventId| {
        order.is_at_most(conditions.shape.event_of[a], conditions.shape.event_of[b])
    };
    let racing = || suspects.iter().copied().filter(|&(a, b)| !is_before(a, b) && !is_before(b, a));
    let race = |(a, b): Pair, blamed: Option<Pair>| Race {
        out_of_scope: blamed.map(Into::into),
        ..Race::new(conditions.x, a, b)
    };
    if let Some(pair) = racing().find(|&(a, b)| code.are_atomic(a, b)) {
        return Some(race(pair, Some(pair)));
    }
    let first = racing().next()?;
    let mut failed = conditions.pattern_ends();
    failed.retain(|&(release, acquire)| !code.are_strong(release, acquire));
    let with_blame = racing().find_map(|(a, b)| {
        let stands_between = |&&(release, acquire): &&Pair| {
            [(a, b), (b, a)].iter().any(|&(a, b)| is_before(a, release) && is_before(acquire, b))
        };
        Some(race((a, b), Some(*failed.iter().find(stands_between)?)))
    });
    with_blame.or(Some(race(first, None)))
}
