//! Why a write needs a read, or does not, in terms of worlds.

use super::goal::{Goal, Step};
use super::justify::{Analysis, PLAIN, PlanId, available};
use super::limited::{find_plan, query};
use super::run::AccessId;
use super::walk::{Trace, find_miss, trace_worlds};
use super::{Context, Sequencing};
use crate::budget::Stop;
use crate::code::SiteId;
use crate::dependency::{Counterfactual, OtherRead, Worlds};
use crate::graph::{BitSet, Kind, Relation};

/// One write of a run, under a valid choice of dependencies.
pub(super) struct Account<'a, 'c> {
    context: &'a mut Context<'c>,
    analysis: &'a Analysis,
    plan: PlanId,
    write: AccessId,
    dependencies: BitSet,
}

impl<'a, 'c> Account<'a, 'c> {
    /// The plan has what this write needs and no more, so that each part of it is a reason.
    pub fn new(
        context: &'a mut Context<'c>,
        analysis: &'a mut Analysis,
        choice: &Relation,
        write: SiteId,
    ) -> Result<Option<Self>, Stop> {
        let Some(write) = analysis.run.at(write) else { return Ok(None) };
        let query = query(analysis, choice, PLAIN, write);
        let Some(plan) = analysis.first_extension(context, &query)? else { return Ok(None) };
        let dependencies = available(&analysis.run, analysis.plan(plan), &query);
        let write = analysis.plan(plan).event_of(write);
        Ok(Some(Account { context, analysis, plan, write, dependencies }))
    }

    fn event_at(&self, site: SiteId) -> Option<AccessId> {
        self.analysis.run.at(site).map(|access| self.analysis.plan(self.plan).event_of(access))
    }

    /// A world that misses the write and deviates on `read`, and if possible on no other read.
    pub fn counterfactual(
        self,
        read: SiteId,
        write: SiteId,
    ) -> Result<Option<Counterfactual>, Stop> {
        let (run, plan, code) =
            (&self.analysis.run, self.analysis.plan(self.plan), self.context.code);
        let Some(event) = self.event_at(read) else { return Ok(None) };
        for mut dependencies in [BitSet::of(run.len(), plan.events()), self.dependencies.clone()] {
            dependencies.remove(event);
            let goal = Goal { run, plan, write: self.write, dependencies: &dependencies };
            let Some(miss) = find_miss(self.context, &goal)? else { continue };
            let feeding = plan.feeding(self.context, run, self.write);
            let reads = miss.steps.iter().rev().filter(|step| {
                let in_run = run.at(step.site).map(|access| run.label(access));
                code.sites[step.site].kind() == Kind::Read
                    && feeding.contains(step.site)
                    && in_run
                        .is_none_or(|label| (label.cell, label.value) != (step.cell, step.value))
            });
            let other_read = |&Step { site, cell, value, ref local, .. }: &Step| {
                let latest = miss.steps.iter().find(|step| {
                    step.cell == cell
                        && code.sites[step.site].kind() == Kind::Write
                        && code.feeds.contains(step.site, site)
                });
                let contents = local.memory.load(code, &mut self.context.solver.terms, cell);
                let terms = &self.context.solver.terms;
                OtherRead {
                    is_forgotten: terms.evaluate(contents.is_forgotten, &miss.witness) != 0,
                    site,
                    cell,
                    value,
                    source: latest.filter(|step| step.value == value).map(|step| step.site),
                }
            };
            return Ok(Some(Counterfactual {
                reads: reads.map(other_read).collect(),
                written: miss
                    .steps
                    .iter()
                    .find(|step| step.site == write)
                    .map(|step| (step.cell, step.value)),
                held_back_by: miss.first_unfinished(code, write).map(|step| step.site).filter(
                    |_| {
                        self.context.variant.sequencing == Sequencing::Scoped
                            && run.label(self.write).is_release()
                    },
                ),
                cut_loop: miss.cut_loop,
            }));
        }
        Ok(None)
    }

    pub fn independence(self, read: SiteId) -> Result<Option<Worlds>, Stop> {
        let (run, plan) = (&self.analysis.run, self.analysis.plan(self.plan));
        let Some(event) = self.event_at(read) else { return Ok(None) };
        let holders = |event| {
            Vec::from_iter(plan.placement(run).filter(|held| held.1 == event).map(|held| held.0))
        };
        let goal = Goal { run, plan, write: self.write, dependencies: &self.dependencies };
        let takes_any_value = match trace_worlds(
            self.context,
            &goal,
            &mut Trace { read: event, is_free: true, ..Trace::default() },
        ) {
            Err(Stop::Undecided) => false,
            miss => miss?.is_none(),
        };
        let mut trace = Trace { read: event, ..Trace::default() };
        trace_worlds(self.context, &goal, &mut trace)?;
        let (mut readers, mut writers) = (holders(event), holders(self.write));
        readers.sort_unstable();
        writers.sort_unstable();
        Ok(Some(Worlds {
            readers,
            writers,
            takes_any_value,
            local_values: trace.local_values,
            impossible: trace.impossible,
            stands_alone: trace.stands_alone,
        }))
    }
}

/// Each access that one plan for the whole run merges into an earlier one, with that one.
pub(super) fn merges(
    context: &mut Context<'_>,
    analysis: &mut Analysis,
    choice: &Relation,
) -> Result<Vec<(SiteId, SiteId)>, Stop> {
    let Some(plan) = find_plan(context, analysis, choice)? else { return Ok(Vec::new()) };
    let (run, plan) = (&analysis.run, analysis.plan(plan));
    let merged = (0..run.len()).filter(|access| plan.event_of(*access) != *access);
    Ok(merged
        .map(|access| (run.accesses[access].site, run.accesses[plan.event_of(access)].site))
        .collect())
}
