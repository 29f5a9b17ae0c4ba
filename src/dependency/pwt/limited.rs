//! Finds one plan under which each write of a run needs only the reads that it is given.

use rustc_hash::FxHashSet;

use super::Context;
use super::justify::{Analysis, Extensions, PLAIN, PlanId, Question};
use super::run::AccessId;
use crate::budget::{Stop, deeper};
use crate::graph::{BitSet, Relation};

/// `choice` relates the site of a read to that of each write that may depend on it.
pub(super) fn has_plan(
    context: &mut Context<'_>,
    analysis: &mut Analysis,
    choice: &Relation,
) -> Result<bool, Stop> {
    Limited { context, analysis, choice, tried: FxHashSet::default() }.search(PLAIN)
}

struct Limited<'a, 'c> {
    context: &'a mut Context<'c>,
    analysis: &'a mut Analysis,
    choice: &'a Relation,
    tried: FxHashSet<PlanId>,
}

impl Limited<'_, '_> {
    /// Merged writes share their dependencies, so they have the reads that each of them is given.
    fn question(&self, plan: PlanId, write: AccessId) -> Question {
        let run = &self.analysis.run;
        let is_given = |read: AccessId, write: AccessId| {
            self.choice.contains(run.accesses[read].site, run.accesses[write].site)
                || write == read + 1 && run.updates.contains(&read)
        };
        let reads = (0..run.len()).filter(|read| {
            self.analysis.plan(plan).members(write).all(|member| is_given(*read, member))
        });
        Question { plan, write, placed: BitSet::of(run.len(), reads), with_delay: false }
    }

    /// Any solution justifies the first write that this plan does not, so it extends one of the
    /// plans that do.
    fn search(&mut self, plan: PlanId) -> Result<bool, Stop> {
        if !self.tried.insert(plan) {
            return Ok(false);
        }
        let writes: Vec<AccessId> = self
            .analysis
            .plan(plan)
            .events()
            .filter(|event| self.analysis.run.label(*event).is_write())
            .collect();
        let mut first = None;
        for write in writes {
            let question = self.question(plan, write);
            if self.analysis.has_earlier_reads(self.context, &question) {
                continue;
            }
            // A write that fails with a plan of its own fails with a shared one.
            match self.analysis.first_extension(self.context, &question)? {
                None => return Ok(false),
                Some(extension) if extension != plan => {
                    first = first.or(Some((question, extension)))
                }
                Some(_) => {}
            }
        }
        let Some((question, extension)) = first else { return Ok(true) };
        let (mut next, mut extensions) =
            (Some(extension), Extensions::new(self.analysis, question));
        while let Some(plan) = next {
            if deeper(|| self.search(plan))? {
                return Ok(true);
            }
            next = extensions.next(self.context, self.analysis)?;
        }
        Ok(false)
    }
}
