//! L-races: "A Unified Memory Model for Heterogenous Systems", §4. They make nothing undefined.

use std::collections::BTreeSet;

use super::{Axioms, Judge, Race, Remark};
use crate::budget::Stop;
use crate::dependency::Dependency;
use crate::explore::Candidate;
use crate::graph::EventId;
use crate::lang::{Cell, Mode, Span};

/// A model's judge, which also remarks on each L-race of an allowed execution.
pub(super) struct LocalRaceJudge<'a> {
    model: Box<dyn Judge + 'a>,
    /// Whose happens-before counts.
    axioms: &'static dyn Axioms,
    /// The names of L.
    locations: &'a [String],
    seen: BTreeSet<(Cell, [EventId; 2])>,
    /// The model's and its own.
    remarks: Vec<Remark>,
}

impl<'a> LocalRaceJudge<'a> {
    pub fn new(
        model: Box<dyn Judge + 'a>,
        axioms: &'static dyn Axioms,
        locations: &'a [String],
    ) -> Self {
        LocalRaceJudge { model, axioms, locations, seen: BTreeSet::new(), remarks: Vec::new() }
    }

    /// Conflicting accesses in L that happens-before does not order, of which one is at most
    /// relaxed or has the other out of its scope.
    fn new_races(&self, candidate: &Candidate<'_>) -> Vec<Race> {
        let (code, x, mut races) = (candidate.code, candidate.execution, Vec::new());
        let is_relaxed = |access| matches!(x.label(access).mode, Mode::NonAtomic | Mode::Relaxed);
        for location in x.locations() {
            if !self.locations.iter().any(|name| code.program.is_named(x.cell(location), name)) {
                continue;
            }
            let accesses = x.accesses(location);
            for (a, b) in accesses.iter().flat_map(|a| accesses.iter().map(move |b| (*a, *b))) {
                let is_weak = !code.are_strong(a, b);
                if a < b
                    && x.label(a).conflicts(x.label(b))
                    && code.are_in_different_threads(a, b)
                    && code.concurrent.contains(a, b)
                    && (is_relaxed(a) || is_relaxed(b) || is_weak)
                    && !self.seen.contains(&(x.cell(location), [a, b]))
                {
                    let out_of_scope = (is_weak && code.are_atomic(a, b)).then_some([a, b]);
                    races.push(Race { out_of_scope, ..Race::new(x, a, b) });
                }
            }
        }
        if !races.is_empty() {
            let hb = self.axioms.happens_before(candidate);
            races.retain(|&Race { sites: [a, b], .. }| !hb.contains(a, b) && !hb.contains(b, a));
        }
        races
    }
}

impl Judge for LocalRaceJudge<'_> {
    fn allows(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
    ) -> Result<bool, Stop> {
        let (races, known) = (self.new_races(candidate), self.model.remarks().len());
        let is_allowed =
            self.model.allows(candidate, dependency, is_wanted || !races.is_empty())?;
        self.remarks.extend_from_slice(&self.model.remarks()[known..]);
        if is_allowed {
            self.seen.extend(races.iter().map(|race| (race.cell, race.sites)));
            self.remarks.extend(races.into_iter().map(Remark::LocalRace));
        }
        Ok(is_allowed)
    }

    fn allows_silently(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        self.model.allows_silently(candidate, dependency)
    }

    fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    fn cut_loop(&self) -> Option<Span> {
        self.model.cut_loop()
    }
}
