//! Chooses one plan for each thread so that all events can be put in one order.
//!
//! For fixed plans this is a monotone fixpoint: an event is *grounded* once all that it must follow
//! is, and a write once its grounded reads also justify it.

use rustc_hash::FxHashSet;

use super::Context;
use super::justify::{Analysis, Extensions, PLAIN, PlanId, Question};
use super::plan::Repair;
use super::run::AccessId;
use crate::budget::{Stop, deeper};
use crate::dependency::Order;
use crate::graph::{BitSet, Execution, Relation};

/// `threads` are the execution's runs, as indices into `analyses`.
pub(super) fn can_order(
    context: &mut Context<'_>,
    analyses: &mut [Analysis],
    threads: &[usize],
    execution: &Execution<'_>,
    order: &Order<'_>,
) -> Result<bool, Stop> {
    let follows = order.edges.inverse();
    let tried = FxHashSet::default();
    let mut grounding = Grounding { context, analyses, threads, execution, order, follows, tried };
    let Some(plans) = grounding.first_plans() else { return Ok(false) };
    // A write that fails with a plan of its own fails with a shared one.
    let hopeful = grounding.ground(&plans, Justification::OwnPlan)?;
    Ok(hopeful == *execution.present() && grounding.search(plans)?)
}

#[derive(Clone, Copy)]
enum Justification {
    /// By the thread's plan as it stands.
    SharedPlan,
    /// By any extension of it, a different one for each write if need be.
    OwnPlan,
}

/// An event, as the thread's position in the list and the event's first access.
type Place = (usize, AccessId);

struct Grounding<'a, 'c> {
    context: &'a mut Context<'c>,
    analyses: &'a mut [Analysis],
    threads: &'a [usize],
    execution: &'a Execution<'a>,
    order: &'a Order<'a>,
    /// Row `e` holds what the model puts before `e`.
    follows: Relation,
    tried: FxHashSet<Vec<PlanId>>,
}

impl Grounding<'_, '_> {
    fn analysis(&self, thread: usize) -> &Analysis {
        &self.analyses[self.threads[thread]]
    }

    /// The plain plans, with the merges that the model asks for.
    fn first_plans(&mut self) -> Option<Vec<PlanId>> {
        let mut plans = vec![PLAIN; self.threads.len()];
        for (id, thread) in plans.iter_mut().zip(self.threads) {
            let analysis = &mut self.analyses[*thread];
            for &(a, b) in self.order.merged {
                if let (Some(a), Some(b)) = (analysis.run.at(a), analysis.run.at(b)) {
                    let plan = analysis.plan(*id).with(
                        self.context,
                        &analysis.run,
                        Repair::Merge(a, b),
                    )?;
                    *id = analysis.intern(plan);
                }
            }
        }
        Some(plans)
    }

    /// In any solution, the first event that these plans leave ungrounded is a write that only
    /// lacks a justification. So it is enough to try each such write, in every way.
    fn search(&mut self, plans: Vec<PlanId>) -> Result<bool, Stop> {
        if !self.tried.insert(plans.clone()) {
            return Ok(false);
        }
        let mut grounded = self.ground(&plans, Justification::SharedPlan)?;
        if grounded == *self.execution.present() {
            return Ok(true);
        }
        for (thread, write) in self.ground_unconditional(&plans, &mut grounded) {
            let (question, id) =
                (self.question(&plans, (thread, write), &grounded), self.threads[thread]);
            // The first extension is cached, and nearly always enough.
            let mut next = self.analyses[id].first_extension(self.context, &question)?;
            let mut extensions = None;
            while let Some(plan) = next {
                let mut plans = plans.clone();
                plans[thread] = plan;
                if deeper(|| self.search(plans))? {
                    return Ok(true);
                }
                let analysis = &mut self.analyses[id];
                let all =
                    extensions.get_or_insert_with(|| Extensions::new(analysis, question.clone()));
                next = all.next(self.context, analysis)?;
            }
        }
        Ok(false)
    }

    fn question(&self, plans: &[PlanId], (thread, write): Place, grounded: &BitSet) -> Question {
        let placed = self.analysis(thread).run.project(grounded);
        Question { plan: plans[thread], write, placed, with_delay: self.order.with_delay }
    }

    /// The least fixpoint. Worlds are walked only when nothing else makes progress.
    fn ground(&mut self, plans: &[PlanId], by: Justification) -> Result<BitSet, Stop> {
        let mut grounded = BitSet::new(self.execution.size());
        'progress: loop {
            self.context.budget.step()?;
            for place in self.ground_unconditional(plans, &mut grounded) {
                let question = self.question(plans, place, &grounded);
                let analysis = &mut self.analyses[self.threads[place.0]];
                let is_justified = match by {
                    Justification::SharedPlan => analysis.is_justified(self.context, &question)?,
                    Justification::OwnPlan => {
                        analysis.first_extension(self.context, &question)?.is_some()
                    }
                };
                if is_justified {
                    self.mark(plans, place, &mut grounded);
                    continue 'progress;
                }
            }
            return Ok(grounded);
        }
    }

    /// Grounds all that needs no analysis. Returns the writes that only lack a justification, less
    /// those that nothing could have to wait for.
    fn ground_unconditional(&self, plans: &[PlanId], grounded: &mut BitSet) -> Vec<Place> {
        let mut unjustified = Vec::new();
        loop {
            let mut progress = false;
            unjustified.clear();
            for (thread, id) in plans.iter().enumerate() {
                let (run, plan) = (&self.analysis(thread).run, self.analysis(thread).plan(*id));
                let site = |access: AccessId| run.accesses[access].site;
                for event in plan.events() {
                    if grounded.contains(site(event))
                        || !self.is_ready(plans, (thread, event), grounded)
                    {
                        continue;
                    }
                    // A world that deviates on no earlier read is the run itself.
                    let has_its_reads = |access: AccessId| {
                        (0..access).all(|read| {
                            !run.label(read).is_read()
                                || grounded.contains(site(read))
                                || !self.execution.is_sequenced(site(read), site(access))
                        })
                    };
                    let is_awaited =
                        |access| self.order.edges.successors(site(access)).next().is_some();
                    if !run.label(event).is_write() || plan.members(event).any(has_its_reads) {
                        self.mark(plans, (thread, event), grounded);
                        progress = true;
                    } else if self.order.with_delay || plan.members(event).any(is_awaited) {
                        unjustified.push((thread, event));
                    }
                }
            }
            if !progress {
                return unjustified;
            }
        }
    }

    /// Whether all that the event must follow is grounded, dependencies aside.
    fn is_ready(&self, plans: &[PlanId], (thread, event): Place, grounded: &BitSet) -> bool {
        let (run, plan) = (&self.analysis(thread).run, self.analysis(thread).plan(plans[thread]));
        let site = |access: AccessId| run.accesses[access].site;
        let event_at = |site| run.at(site).map(|access| plan.event_of(access));
        let is_forwarded = |write: AccessId| {
            self.order
                .forwarded
                .iter()
                .any(|&(w, r)| (event_at(w), event_at(r)) == (Some(write), Some(event)))
        };
        let mut sources =
            plan.members(event).flat_map(|access| self.follows.successors(site(access)));
        let mut delays = plan.delayed_by(event).filter(|_| self.order.with_delay);
        sources.all(|source| grounded.contains(source) || event_at(source) == Some(event))
            && delays.all(|other| grounded.contains(site(other)) || is_forwarded(other))
    }

    fn mark(&self, plans: &[PlanId], (thread, event): Place, grounded: &mut BitSet) {
        let analysis = self.analysis(thread);
        for access in analysis.plan(plans[thread]).members(event) {
            grounded.insert(analysis.run.accesses[access].site);
        }
    }
}
