//! Finds one plan under which each write of a run needs only the reads that it is given.

use rustc_hash::FxHashSet;

use super::Context;
use super::justify::{Analysis, Extensions, PLAIN, PlanId, WriteQuery};
use super::run::AccessId;
use crate::budget::{Stop, deeper};
use crate::graph::{BitSet, Relation};

/// `choice` relates the site of a read to that of each write that may depend on it.
pub(super) fn find_plan(
    context: &mut Context<'_>,
    analysis: &mut Analysis,
    choice: &Relation,
) -> Result<Option<PlanId>, Stop> {
    Limited { context, analysis, choice, tried: FxHashSet::default() }.search(PLAIN)
}

/// Merged writes share their dependencies, so they have the reads that each of them is given.
pub(super) fn query(
    analysis: &Analysis,
    choice: &Relation,
    plan: PlanId,
    write: AccessId,
) -> WriteQuery {
    let run = &analysis.run;
    let is_given = |read: AccessId, write: AccessId| {
        choice.contains(run.accesses[read].site, run.accesses[write].site)
            || write == read + 1 && run.updates.contains(&read)
    };
    let reads = (0..run.len())
        .filter(|read| analysis.plan(plan).members(write).all(|member| is_given(*read, member)));
    WriteQuery {
        plan,
        write,
        placed: BitSet::of(run.len(), reads),
        withheld: BitSet::new(run.len()),
        is_early: false,
        with_delay: false,
        with_update: true,
    }
}

struct Limited<'a, 'c> {
    context: &'a mut Context<'c>,
    analysis: &'a mut Analysis,
    choice: &'a Relation,
    tried: FxHashSet<PlanId>,
}

impl Limited<'_, '_> {
    /// Any solution justifies the first write that this plan does not, so it extends one of the
    /// plans that do.
    fn search(&mut self, plan: PlanId) -> Result<Option<PlanId>, Stop> {
        if !self.tried.insert(plan) {
            return Ok(None);
        }
        let writes: Vec<AccessId> = self
            .analysis
            .plan(plan)
            .events()
            .filter(|event| self.analysis.run.label(*event).is_write())
            .collect();
        let mut first = None;
        for write in writes {
            let query = query(self.analysis, self.choice, plan, write);
            if self.analysis.has_earlier_reads(self.context, &query) {
                continue;
            }
            // If no extension justifies this write alone, none justifies all writes at once.
            match self.analysis.first_extension(self.context, &query)? {
                None => return Ok(None),
                Some(extension) if extension != plan => first = first.or(Some((query, extension))),
                Some(_) => {}
            }
        }
        let Some((query, extension)) = first else { return Ok(Some(plan)) };
        let (mut next, mut extensions) = (Some(extension), Extensions::new(self.analysis, query));
        while let Some(plan) = next {
            if let Some(found) = deeper(|| self.search(plan))? {
                return Ok(Some(found));
            }
            next = extensions.next(self.context, self.analysis)?;
        }
        Ok(None)
    }
}
