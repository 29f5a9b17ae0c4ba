//! Grows a plan until one write needs only the reads that are available to it.
//!
//! It is a depth-first search. Find a world that misses the write, take the first addition that could
//! remove that world, and repeat. A plan under which no world misses *justifies* the write.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Context;
use super::additions::additions;
use super::delay::{Delay, added_delay};
use super::goal::Goal;
use super::plan::{Addition, Plan};
use super::run::{AccessId, Run};
use super::walk::find_miss;
use crate::budget::Stop;
use crate::code::Access;
use crate::graph::BitSet;
use crate::lang::Span;

/// An index into an analysis's plans.
pub(super) type PlanId = usize;

/// The plan without merges or extra events.
pub(super) const PLAIN: PlanId = 0;

/// Can `write` come next, when the accesses in `placed` are before it?
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct WriteQuery {
    pub plan: PlanId,
    pub write: AccessId,
    pub placed: BitSet,
    /// The placed reads that it may not depend on yet, since their sources are not justified.
    pub withheld: BitSet,
    /// Only its dependencies are asked for, and not what it must follow besides.
    pub is_early: bool,
    /// An event must also follow those that delay it, as in the MCA models.
    pub with_delay: bool,
    /// The write of a read-modify-write follows its read, whether or not it needs it.
    pub with_update: bool,
}

impl WriteQuery {
    /// Those of the `earlier` events that the write may depend on.
    fn usable(&self, plan: &Plan, mut earlier: BitSet) -> BitSet {
        self.withheld.iter().for_each(|read| earlier.remove(plan.event_of(read)));
        earlier
    }
}

/// All that is known of one run.
pub(super) struct Analysis {
    pub run: Run,
    plans: Vec<Plan>,
    plan_ids: FxHashMap<Plan, PlanId>,
    justified: FxHashMap<WriteQuery, bool>,
    first_extensions: FxHashMap<WriteQuery, Option<PlanId>>,
    added_delays: FxHashMap<PlanId, Vec<Delay>>,
    /// A loop at whose bound some world missed a write.
    pub cut_loop: Option<Span>,
}

impl Analysis {
    /// The `previous` run mostly differs only in its values, and then has the same plain plan.
    pub fn new(context: &Context<'_>, accesses: Rc<[Access]>, previous: Option<&Analysis>) -> Self {
        let run = Run::new(context.code, accesses);
        let plain = match previous.filter(|previous| previous.run.differs_only_in_values(&run)) {
            Some(previous) => previous.plans[PLAIN].clone(),
            None => Plan::plain(context, &run),
        };
        Analysis {
            plans: vec![plain],
            run,
            plan_ids: FxHashMap::default(),
            justified: FxHashMap::default(),
            first_extensions: FxHashMap::default(),
            added_delays: FxHashMap::default(),
            cut_loop: None,
        }
    }

    pub fn plan(&self, id: PlanId) -> &Plan {
        &self.plans[id]
    }

    pub fn intern(&mut self, plan: Plan) -> PlanId {
        if plan == self.plans[PLAIN] {
            return PLAIN;
        }
        *self.plan_ids.entry(plan).or_insert_with_key(|plan| {
            self.plans.push(plan.clone());
            self.plans.len() - 1
        })
    }

    pub fn added_delay(
        &mut self,
        context: &mut Context<'_>,
        id: PlanId,
    ) -> Result<Vec<Delay>, Stop> {
        if !self.added_delays.contains_key(&id) {
            self.added_delays.insert(id, added_delay(context, &self.run, &self.plans[id])?);
        }
        Ok(self.added_delays[&id].clone())
    }

    /// Whether the answer is yes without any walk: a world that deviates on no earlier read is the run.
    pub fn has_earlier_reads(&self, context: &Context<'_>, query: &WriteQuery) -> bool {
        let (run, plan) = (&self.run, &self.plans[query.plan]);
        let (write, earlier) = (plan.event_of(query.write), available(run, plan, query));
        let is_available = |read| earlier.contains(plan.event_of(read));
        can_follow(run, plan, query, write, &earlier)
            && plan
                .members(write)
                .any(|access| run.reads_feeding(context, access).all(is_available))
    }

    /// Answers the query for its plan as it stands.
    pub fn is_justified(
        &mut self,
        context: &mut Context<'_>,
        query: &WriteQuery,
    ) -> Result<bool, Stop> {
        if let Some(known) = self.justified.get(query) {
            return Ok(*known);
        }
        let plan = &self.plans[query.plan];
        let write = plan.event_of(query.write);
        let dependencies = &query.usable(plan, available(&self.run, plan, query));
        let miss = find_miss(context, &Goal { run: &self.run, plan, write, dependencies })?;
        self.justified.insert(query.clone(), miss.is_none());
        Ok(miss.is_none())
    }

    pub fn first_extension(
        &mut self,
        context: &mut Context<'_>,
        query: &WriteQuery,
    ) -> Result<Option<PlanId>, Stop> {
        if let Some(known) = self.first_extensions.get(query) {
            return Ok(*known);
        }
        let first = Extensions::new(self, query.clone()).next(context, self)?;
        self.first_extensions.insert(query.clone(), first);
        Ok(first)
    }
}

/// The events that can come before the write: all of their accesses are placed, and so is all that
/// they must follow. A read is not held back by a write that it could be forwarded from.
pub(super) fn available(run: &Run, plan: &Plan, query: &WriteQuery) -> BitSet {
    let is_placed = |event: &AccessId| plan.members(*event).all(|a| query.placed.contains(a));
    let mut events = BitSet::of(run.len(), plan.events().filter(is_placed));
    while let Some(late) = events.iter().find(|e| !can_follow(run, plan, query, *e, &events)) {
        events.remove(late);
    }
    events
}

fn can_follow(
    run: &Run,
    plan: &Plan,
    query: &WriteQuery,
    event: AccessId,
    earlier: &BitSet,
) -> bool {
    let label = run.label(event);
    let may_forward = |write: &AccessId| {
        let written = run.label(*write);
        label.is_read()
            && written.is_write()
            && (written.cell, written.value) == (label.cell, label.value)
    };
    let delays = plan.delayed_by(event).filter(|other| query.with_delay && !may_forward(other));
    let updates =
        run.updates.iter().filter(|read| query.with_update && plan.event_of(*read + 1) == event);
    delays.chain(updates.map(|read| plan.event_of(*read))).all(|other| earlier.contains(other))
}

/// A plan with a world that misses the write, and how many of its additions have been taken up.
struct Attempt {
    plan: Plan,
    additions: Vec<Addition>,
    taken: usize,
}

/// The plans that extend the query's and answer it with yes. Any other such plan extends one of them.
pub(super) struct Extensions {
    query: WriteQuery,
    next: Option<Plan>,
    attempts: Vec<Attempt>,
}

impl Extensions {
    pub fn new(analysis: &Analysis, query: WriteQuery) -> Self {
        Extensions { next: Some(analysis.plan(query.plan).clone()), query, attempts: Vec::new() }
    }

    pub fn next(
        &mut self,
        context: &mut Context<'_>,
        analysis: &mut Analysis,
    ) -> Result<Option<PlanId>, Stop> {
        let run = &analysis.run;
        while let Some(plan) = self.next.take().or_else(|| self.next_extended(context, run)) {
            context.budget.check()?;
            let (write, earlier) =
                (plan.event_of(self.query.write), available(run, &plan, &self.query));
            if !self.query.is_early && !can_follow(run, &plan, &self.query, write, &earlier) {
                continue;
            }
            let dependencies = self.query.usable(&plan, earlier);
            let goal = Goal { run, plan: &plan, write, dependencies: &dependencies };
            let Some(miss) = find_miss(context, &goal)? else {
                let plan = analysis.intern(plan);
                analysis.justified.insert(WriteQuery { plan, ..self.query.clone() }, true);
                return Ok(Some(plan));
            };
            if plan == analysis.plans[self.query.plan] {
                analysis.justified.insert(self.query.clone(), false);
            }
            analysis.cut_loop = analysis.cut_loop.or(miss.cut_loop);
            let additions = additions(context, &goal, &miss);
            self.attempts.push(Attempt { plan, additions, taken: 0 });
        }
        Ok(None)
    }

    fn next_extended(&mut self, context: &Context<'_>, run: &Run) -> Option<Plan> {
        loop {
            let attempt = self.attempts.last_mut()?;
            let Some(&addition) = attempt.additions.get(attempt.taken) else {
                self.attempts.pop();
                continue;
            };
            attempt.taken += 1;
            // If an attempt further up has tried an addition and moved on, every plan with that
            // addition has been seen.
            if let Some(plan) = attempt.plan.with(context, run, addition)
                && !self.exhausted().any(|done| plan.includes(run, done))
            {
                return Some(plan);
            }
        }
    }

    fn exhausted(&self) -> impl Iterator<Item = Addition> {
        self.attempts
            .iter()
            .flat_map(|attempt| attempt.additions[..attempt.taken - 1].iter().copied())
    }
}
