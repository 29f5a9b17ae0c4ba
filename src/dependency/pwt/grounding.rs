//! Chooses one plan for each thread so that all events can be put in one order.
//!
//! For fixed plans this is a monotone fixpoint: an event is *grounded* once all that it must follow
//! is, and a write once its grounded reads also justify it.
//!
//! In `pwt-mca2` a forwarded read can be grounded before the write that it reads. With the repairs it
//! is then *withheld*: no write may depend on it until that source is justified, grounded or not.

use rustc_hash::FxHashSet;

use super::justify::{Analysis, Extensions, PLAIN, PlanId, WriteQuery};
use super::plan::{Addition, Plan};
use super::run::{AccessId, Run};
use super::{Context, Sequencing};
use crate::budget::{Stop, deeper};
use crate::code::SiteId;
use crate::dependency::{Order, Shape};
use crate::graph::{BitSet, Execution, Relation};

pub(super) struct Solution {
    pub threads: Vec<usize>,
    pub plans: Vec<PlanId>,
    pub order: Vec<ThreadEvent>,
}

/// `threads` are the execution's runs, as indices into `analyses`.
pub(super) fn solve(
    context: &mut Context<'_>,
    analyses: &mut [Analysis],
    threads: &[usize],
    execution: &Execution<'_>,
    order: &Order<'_>,
) -> Result<Option<Solution>, Stop> {
    let follows = order.edges.inverse();
    let tried = FxHashSet::default();
    let mut grounding = Grounding {
        context,
        analyses,
        threads,
        execution,
        order,
        follows,
        tried,
        sequence: Vec::with_capacity(execution.size()),
        has_extended: false,
        contested: BitSet::new(execution.size()),
    };
    let Some(plans) = grounding.first_plans() else { return Ok(None) };
    // The writes of a thread must share one plan. It is quicker to let each have its own, and most
    // executions fail even then.
    let hopeful = grounding.ground(&plans, Justification::OwnPlan)?;
    let plans = if hopeful.events != *execution.present() {
        None
    } else if grounding.has_extended || order.accepts.is_some() {
        grounding.search_confining(&plans)?
    } else {
        Some(plans)
    };
    Ok(plans.map(|plans| Solution { threads: threads.to_vec(), plans, order: grounding.sequence }))
}

#[derive(Clone, Copy)]
enum Justification {
    /// By the thread's plan as it stands.
    SharedPlan,
    /// By any extension of it, a different one for each write if need be.
    OwnPlan,
}

enum Standing {
    /// It can be grounded without any analysis.
    Free,
    /// A write that only lacks a justification.
    Unjustified,
    Other,
}

/// How far a fixpoint has come. The sets are of sites.
struct Grounded {
    events: BitSet,
    withheld: BitSet,
    /// Those that no write may depend on yet: they are not grounded, or are withheld.
    unusable: BitSet,
}

/// An event that lacks at most its dependencies.
#[derive(Clone, Copy)]
struct Pending {
    event: ThreadEvent,
    /// It cannot be grounded yet, but a read is withheld for its sake.
    is_early: bool,
}

/// An event, as the thread's position in the list and the event's first access.
type ThreadEvent = (usize, AccessId);

struct Grounding<'a, 'c> {
    context: &'a mut Context<'c>,
    analyses: &'a mut [Analysis],
    threads: &'a [usize],
    execution: &'a Execution<'a>,
    order: &'a Order<'a>,
    /// Row `e` holds what the model puts before `e`.
    follows: Relation,
    tried: FxHashSet<Vec<PlanId>>,
    /// The events of the latest fixpoint, in the order in which they were grounded.
    sequence: Vec<ThreadEvent>,
    /// Some write has needed more than its thread's plan.
    has_extended: bool,
    /// The sites whose added delay the model has rejected.
    contested: BitSet,
}

impl Grounding<'_, '_> {
    fn analysis(&self, thread: usize) -> &Analysis {
        &self.analyses[self.threads[thread]]
    }

    /// The plans that nothing has been added to, but for the merges that the model asks for.
    fn first_plans(&mut self) -> Option<Vec<PlanId>> {
        let mut plans = vec![PLAIN; self.threads.len()];
        for (id, thread) in plans.iter_mut().zip(self.threads) {
            let analysis = &mut self.analyses[*thread];
            for &(a, b) in self.order.merged {
                if let (Some(a), Some(b)) = (analysis.run.at(a), analysis.run.at(b)) {
                    let plan = analysis.plan(*id).with(
                        self.context,
                        &analysis.run,
                        Addition::Merge(a, b),
                    )?;
                    *id = analysis.intern(plan);
                }
            }
        }
        Some(plans)
    }

    /// A site at first performs an event in every world where it can. That can hurt only under
    /// `pwt-scoped`, by the delay that it adds. If the model rejects that delay, the search starts again
    /// with the site *confined*: it then performs an event only in the worlds that need it to.
    fn search_confining(&mut self, first: &[PlanId]) -> Result<Option<Vec<PlanId>>, Stop> {
        let mut plans = first.to_vec();
        loop {
            let confined = self.contested.clone();
            let found = self.search(plans.clone())?;
            if found.is_some() || self.contested == confined {
                return Ok(found);
            }
            for (thread, id) in self.threads.iter().enumerate() {
                let analysis = &mut self.analyses[*id];
                let sites = analysis.run.thread(self.context.code).sites.clone();
                let sites = sites.filter(|site| self.contested.contains(*site));
                plans[thread] = analysis.intern(analysis.plan(first[thread]).confining(sites));
            }
        }
    }

    fn is_accepted(&mut self, plans: &[PlanId]) -> Result<bool, Stop> {
        let Some(accepts) = self.order.accepts else { return Ok(true) };
        let (code, x) = (self.context.code, self.execution);
        let (mut event_of, mut added) = (Vec::from_iter(0..x.size()), Vec::new());
        for (thread, plan) in self.threads.iter().zip(plans) {
            let delay = self.analyses[*thread].added_delay(self.context, *plan)?;
            let (run, plan) = (&self.analyses[*thread].run, self.analyses[*thread].plan(*plan));
            let site = |access: AccessId| run.accesses[access].site;
            (0..run.len()).for_each(|access| event_of[site(access)] = site(plan.event_of(access)));
            added
                .extend(delay.iter().map(|pair| pair.map(|(holder, event)| (holder, site(event)))));
        }
        let mut shape = Shape::merged(code, x, event_of);
        if !accepts(&shape)? {
            return Ok(false);
        }
        added.iter().for_each(|pair| shape.sequence(code, x, *pair));
        if added.is_empty() || accepts(&shape)? {
            return Ok(true);
        }
        added.iter().flatten().for_each(|(holder, _)| self.contested.insert(*holder));
        Ok(false)
    }

    /// Extends the plans until all events are grounded. Take any solution, and the first event in its
    /// order that these plans leave ungrounded. All that it must follow is grounded, so it is a write
    /// that only lacks a justification. So it is enough to try each such write, in every way.
    fn search(&mut self, plans: Vec<PlanId>) -> Result<Option<Vec<PlanId>>, Stop> {
        if !self.tried.insert(plans.clone()) {
            return Ok(None);
        }
        let mut grounded = self.ground(&plans, Justification::SharedPlan)?;
        if grounded.events == *self.execution.present() {
            return Ok(self.is_accepted(&plans)?.then_some(plans));
        }
        for pending in self.ground_unconditional(&plans, &mut grounded) {
            let (query, thread) = (self.query(&plans, pending, &grounded), pending.event.0);
            let id = self.threads[thread];
            // The first extension is cached, and nearly always enough.
            let mut next = self.analyses[id].first_extension(self.context, &query)?;
            let mut extensions = None;
            while let Some(plan) = next {
                let mut plans = plans.clone();
                plans[thread] = plan;
                if let Some(plans) = deeper(|| self.search(plans))? {
                    return Ok(Some(plans));
                }
                let analysis = &mut self.analyses[id];
                let all =
                    extensions.get_or_insert_with(|| Extensions::new(analysis, query.clone()));
                next = all.next(self.context, analysis)?;
            }
        }
        Ok(None)
    }

    fn query(&self, plans: &[PlanId], pending: Pending, grounded: &Grounded) -> WriteQuery {
        let Pending { event: (thread, write), is_early } = pending;
        let run = &self.analysis(thread).run;
        WriteQuery {
            plan: plans[thread],
            write,
            placed: run.project(&grounded.events),
            withheld: match self.order.forwarded {
                [] => BitSet::new(run.len()),
                _ => run.project(&grounded.withheld),
            },
            is_early,
            with_delay: self.order.with_delay,
            with_update: self.context.variant.sequencing == Sequencing::Published,
        }
    }

    /// The least fixpoint. Worlds are walked only when nothing else makes progress.
    fn ground(&mut self, plans: &[PlanId], by: Justification) -> Result<Grounded, Stop> {
        let size = self.execution.size();
        let forwarded = self.order.forwarded.iter().filter(|_| self.context.is_repaired());
        let withheld = BitSet::of(size, forwarded.map(|(_, read)| *read));
        let unusable = self.execution.present().clone();
        let mut grounded = Grounded { events: BitSet::new(size), withheld, unusable };
        self.sequence.clear();
        'progress: loop {
            self.context.budget.step()?;
            for pending in self.ground_unconditional(plans, &mut grounded) {
                let query = self.query(plans, pending, &grounded);
                let analysis = &mut self.analyses[self.threads[pending.event.0]];
                let is_justified = match by {
                    Justification::SharedPlan => analysis.is_justified(self.context, &query)?,
                    Justification::OwnPlan => {
                        let plan = analysis.first_extension(self.context, &query)?;
                        self.has_extended |= plan.is_some_and(|plan| plan != query.plan);
                        plan.is_some()
                    }
                };
                if is_justified {
                    self.sequence.extend((!pending.is_early).then_some(pending.event));
                    grounded.add(self.order, &analysis.run, analysis.plan(query.plan), pending);
                    continue 'progress;
                }
            }
            return Ok(grounded);
        }
    }

    /// Grounds all that needs no analysis. Returns the writes that only lack a justification. It leaves
    /// out those that no event must follow, since they can wait until all their reads are grounded.
    fn ground_unconditional(&mut self, plans: &[PlanId], grounded: &mut Grounded) -> Vec<Pending> {
        loop {
            let (mut has_grown, mut unjustified) = (false, Vec::new());
            for (thread, plan) in plans.iter().enumerate() {
                let analysis = &self.analyses[self.threads[thread]];
                let (run, plan) = (&analysis.run, analysis.plan(*plan));
                for (event, access) in run.accesses.iter().enumerate() {
                    if grounded.events.contains(access.site) || plan.event_of(event) != event {
                        continue;
                    }
                    let is_early = !self.is_ready(run, plan, event, &grounded.events);
                    if is_early
                        && (self.order.forwarded.is_empty()
                            || !self.withholds(run, plan, event, grounded))
                    {
                        continue;
                    }
                    let pending = Pending { event: (thread, event), is_early };
                    match self.standing(run, plan, event, grounded) {
                        Standing::Free => {
                            self.sequence.extend((!is_early).then_some(pending.event));
                            grounded.add(self.order, run, plan, pending);
                            has_grown = true;
                        }
                        Standing::Unjustified => unjustified.push(pending),
                        Standing::Other => {}
                    }
                }
            }
            if !has_grown || grounded.events == *self.execution.present() {
                return unjustified;
            }
        }
    }

    /// Whether a grounded read is withheld for the sake of this write.
    fn withholds(&self, run: &Run, plan: &Plan, event: AccessId, grounded: &Grounded) -> bool {
        let is_waiting = |read| grounded.withheld.contains(read) && grounded.events.contains(read);
        forwarded_from(self.order, run, plan, event).any(is_waiting)
    }

    /// Of an event that is not grounded yet, and that lacks at most its dependencies.
    fn standing(&self, run: &Run, plan: &Plan, event: AccessId, grounded: &Grounded) -> Standing {
        let site = |access: AccessId| run.accesses[access].site;
        // A world that deviates on no earlier read is the run itself.
        let has_its_reads = |access| {
            if run.release_waits(self.context) {
                let mut reads = run.reads_feeding(self.context, access);
                return !reads.any(|read| grounded.unusable.contains(site(read)));
            }
            !self.context.feeders().row_meets(site(access), &grounded.unusable)
        };
        let is_awaited = |access| self.order.edges.successors(site(access)).next().is_some();
        if run.label(event).is_read() || plan.members(event).any(has_its_reads) {
            Standing::Free
        } else if run.label(event).is_write()
            && (self.order.with_delay || plan.members(event).any(is_awaited))
        {
            Standing::Unjustified
        } else {
            Standing::Other
        }
    }

    /// Whether all that the event must follow is grounded, dependencies aside.
    fn is_ready(&self, run: &Run, plan: &Plan, event: AccessId, grounded: &BitSet) -> bool {
        let site = |access: AccessId| run.accesses[access].site;
        let event_at = |site| run.at(site).map(|access| plan.event_of(access));
        let is_forwarded = |write: AccessId| {
            self.order
                .forwarded
                .iter()
                .any(|&(w, r)| (event_at(w), event_at(r)) == (Some(write), Some(event)))
        };
        let has_its_sources = |access| {
            let mut sources = self.follows.successors(site(access));
            sources.all(|source| {
                grounded.contains(source) || plan.members(event).any(|own| site(own) == source)
            })
        };
        let is_past = |other| grounded.contains(site(other)) || is_forwarded(other);
        let has_sources = match plan.has_merges {
            true => plan.members(event).all(has_its_sources),
            false => self.follows.row_is_within(site(event), grounded),
        };
        has_sources && (!self.order.with_delay || plan.delayed_by(event).all(is_past))
    }
}

impl Grounded {
    /// Notes that an event has its dependencies.
    #[inline]
    fn add(&mut self, order: &Order<'_>, run: &Run, plan: &Plan, pending: Pending) {
        let event = pending.event.1;
        for read in forwarded_from(order, run, plan, event) {
            self.withheld.remove(read);
            if self.events.contains(read) {
                self.unusable.remove(read);
            }
        }
        if pending.is_early {
            return;
        }
        for access in plan.members(event) {
            let site = run.accesses[access].site;
            self.events.insert(site);
            if !self.withheld.contains(site) {
                self.unusable.remove(site);
            }
        }
    }
}

/// The sites of the reads that are forwarded from an event.
fn forwarded_from(
    order: &Order<'_>,
    run: &Run,
    plan: &Plan,
    event: AccessId,
) -> impl Iterator<Item = SiteId> {
    let is_source = move |write| run.at(write).is_some_and(|write| plan.event_of(write) == event);
    order.forwarded.iter().filter(move |(write, _)| is_source(*write)).map(|(_, read)| *read)
}
