//! The search for a world that misses a write.
//!
//! The precondition of a write is a tautology under a set of dependencies exactly when every world
//! performs the write, is vacuous, or deviates on one of the dependencies.

mod reads;

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Context;
use super::delay::Delay;
use super::goal::{Goal, Miss, Step};
use super::plan::Plan;
use super::run::{AccessId, Run};
use super::shortcuts::{end_of_idle_branch, is_plainly_safe};
use super::strategy::{Choice, choices};
use super::world::{Local, World};
use crate::budget::{Stop, deeper};
use crate::code::{Action, Cause, ForkKind, Op, Pc, SiteId, Write};
use crate::graph::BitSet;
use crate::lang::{Cell, Value};
use crate::logic::{Term, Terms};

/// What the worlds do at one read event, for an explanation.
#[derive(Default)]
pub(super) struct Trace {
    pub read: AccessId,
    /// The read gets anything, as if it had no event.
    pub is_free: bool,
    pub local_values: BTreeSet<Option<Value>>,
    /// A later site with the event finds its cell stale, and so gets a value of its own.
    pub stands_alone: Option<SiteId>,
    /// A site at which a world is vacuous, with the value bound and the local one.
    pub impossible: Option<(SiteId, Value, Value)>,
}

pub(super) fn find_miss(context: &mut Context<'_>, goal: &Goal<'_>) -> Found {
    if is_plainly_safe(context, goal)? {
        return Ok(None);
    }
    walk_worlds(context, goal, None, None)
}

/// The choice between a read's two values is left open as a symbol. Past so many steps it is undecided.
pub(super) fn walk_with_open_values(
    context: &mut Context<'_>,
    goal: &Goal<'_>,
    steps: usize,
) -> Found {
    walk_worlds(context, goal, None, Some(steps))
}

pub(super) fn trace_worlds(context: &mut Context<'_>, goal: &Goal<'_>, trace: &mut Trace) -> Found {
    walk_worlds(context, goal, Some(trace), None)
}

/// Whether in some world each of the two sites performs its event.
pub(super) fn can_perform_both(
    context: &mut Context<'_>,
    run: &Run,
    plan: &Plan,
    both: &Delay,
) -> Result<bool, Stop> {
    let (code, [_, (last, event)]) = (context.code, *both);
    let thread = run.thread(code);
    let feeds = |site: &SiteId| {
        both.iter().any(|(own, _)| site == own || run.bears_on(context, *site, *own))
    };
    let feeding = BitSet::of(code.sites.len(), thread.sites.clone().filter(feeds));
    let mut walker = Walker {
        excusing: feeding.clone(),
        feeding,
        last_chance: code.sites[last].pc,
        release_waits: run.release_waits(context),
        context,
        goal: &Goal { run, plan, write: event, dependencies: &BitSet::new(run.len()) },
        wanted: both,
        safe: FxHashSet::default(),
        trace: None,
        open_steps: None,
    };
    Ok(walker.walk(thread.entry, World::new(thread))?.is_some())
}

fn walk_worlds(
    context: &mut Context<'_>,
    goal: &Goal<'_>,
    trace: Option<&mut Trace>,
    open_steps: Option<usize>,
) -> Found {
    let (code, thread) = (context.code, goal.run.thread(context.code));
    let last_chance = thread.sites.clone().rfind(|site| goal.run.suits(code, *site, goal.write));
    let mut walker = Walker {
        feeding: goal.plan.feeding(context, goal.run, goal.write),
        excusing: goal.plan.excusing(context, goal.run, goal.write),
        last_chance: last_chance.map_or(thread.entry, |site| code.sites[site].pc),
        release_waits: goal.run.release_waits(context),
        context,
        goal,
        wanted: &[],
        safe: FxHashSet::default(),
        trace,
        open_steps,
    };
    walker.walk(thread.entry, World::new(thread))
}

type Found = Result<Option<Miss>, Stop>;

/// All that the rest of a world depends on.
type Situation = (SiteId, Local, Vec<(Pc, Local)>, Vec<Term>);

struct Walker<'a, 'c> {
    context: &'a mut Context<'c>,
    goal: &'a Goal<'a>,
    /// If there are any, the search is instead for a world in which each site performs its event.
    wanted: &'a [(SiteId, AccessId)],
    /// [`Run::release_waits`]
    release_waits: bool,
    /// The reads at which a deviation counts for the goal.
    feeding: BitSet,
    /// Those at which a vacuous value does.
    excusing: BitSet,
    /// No site past this could hold the goal.
    last_chance: Pc,
    /// Situations from which no world misses the goal.
    safe: FxHashSet<Situation>,
    trace: Option<&'a mut Trace>,
    /// If values are left open, how many more steps it may take.
    open_steps: Option<usize>,
}

impl Walker<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        &mut self.context.solver.terms
    }

    /// Whether a world may be the one looked for, if the site performs this event or none.
    fn may_perform(&self, site: SiteId, event: Option<AccessId>) -> bool {
        match self.wanted {
            [] => event != Some(self.goal.write),
            wanted => wanted.iter().all(|wanted| wanted.0 != site || event == Some(wanted.1)),
        }
    }

    /// Two conditions: that after this site the world may still be the one looked for, and that the site
    /// performs no event.
    fn after_choices(&mut self, site: SiteId, choices: &[Choice]) -> (Term, Term) {
        let (mut matters, mut is_idle) = (self.may_perform(site, None).into(), Term::TRUE);
        for choice in choices.iter().rev() {
            let may_perform = self.may_perform(site, Some(choice.event));
            matters = self.terms().select(choice.condition, may_perform.into(), matters);
            is_idle = self.terms().select(choice.condition, Term::FALSE, is_idle);
        }
        (matters, is_idle)
    }

    fn walk(&mut self, pc: Pc, world: World) -> Found {
        self.context.budget.step()?;
        if let Some(steps) = &mut self.open_steps {
            *steps = steps.checked_sub(1).ok_or(Stop::Undecided)?;
        }
        deeper(|| self.run_to_choice(pc, world))
    }

    fn run_to_choice(&mut self, mut pc: Pc, mut world: World) -> Found {
        let code = self.context.code;
        while pc <= self.last_chance {
            world.local.pass_joins(self.terms(), pc);
            pc = match &code.ops[pc] {
                Op::Assign { slot, value } => {
                    world.local.registers[*slot] =
                        self.terms().of_expr(value, &world.local.registers);
                    pc + 1
                }
                Op::Branch { condition, otherwise } => {
                    // A miss with open values leads to no additions, so it needs no record of these steps.
                    if self.open_steps.is_some()
                        && let Some(end) = end_of_idle_branch(self.context, self.goal, pc)
                    {
                        pc = end;
                        continue;
                    }
                    match self.terms().of_expr(condition, &world.local.registers) {
                        Term::Const(0) => *otherwise,
                        Term::Const(_) => pc + 1,
                        condition => return self.branch(world, condition, pc + 1, *otherwise),
                    }
                }
                Op::Jump(target) => *target,
                Op::Access(site) => {
                    match self.wanted.get(world.passed) {
                        Some((wanted, _)) if wanted < site => return Ok(None),
                        next => {
                            world.passed += usize::from(next.is_some_and(|next| next.0 == *site))
                        }
                    }
                    match &code.sites[*site].action {
                        Action::Read(read) => return self.read(*site, read, world),
                        Action::Write(write) => return self.write(*site, write, world),
                        Action::Fence => return self.fence(*site, world),
                    }
                }
                Op::Save { end } => {
                    world.saved.push((*end, world.local.clone()));
                    pc + 1
                }
                Op::End { drops_state } => {
                    self.end_strand(pc, *drops_state, &mut world);
                    pc + 1
                }
                Op::Fork { kind, .. } => {
                    if self.context.is_repaired() && *kind != ForkKind::Operands {
                        world.local.memory.release();
                    }
                    pc + 1
                }
                Op::Halt(halt) => {
                    let end = world.saved.last().map_or(self.last_chance + 1, |saved| saved.0);
                    world.local.unfinished = self.release_waits.into();
                    let mut miss = self.walk(end, world)?;
                    if let Some(miss) = &mut miss
                        && halt.cause == Cause::Cut
                    {
                        miss.cut_loop = Some(halt.span);
                    }
                    return Ok(miss);
                }
            };
        }
        Ok((world.passed == self.wanted.len()).then(|| Miss {
            steps: Vec::new(),
            path: world.path,
            witness: world.witness,
            cut_loop: None,
        }))
    }

    /// Rule p4: the code after a join goes on with the state of one thread. Of the others it learns
    /// only whether they terminate, and which cells they leave stale.
    fn end_strand(&mut self, end: Pc, drops_state: bool, world: &mut World) {
        let (code, is_repaired) = (self.context.code, self.context.is_repaired());
        let dropped = drops_state.then(|| {
            let (_, saved) = world.saved.pop().expect("a strand that drops its state saved one");
            std::mem::replace(&mut world.local, saved)
        });
        let Some(join) = code.join_that_awaits(end) else { return };
        if let Some(dropped) = dropped {
            if dropped.unfinished != Term::FALSE {
                world.local.awaited.push((join, dropped.unfinished));
            }
            for cell in self.goal.run.watched(code).iter().filter(|_| is_repaired) {
                // What was stale at the fork is not this thread's doing.
                let [before, after] = [&world.local, &dropped]
                    .map(|local| local.memory.load(code, self.terms(), *cell).is_stale);
                let is_stale = self.terms().select(before, Term::FALSE, after);
                if is_stale != Term::FALSE {
                    world.local.left_stale.push((join, *cell, is_stale));
                }
            }
        }
        if is_repaired && join == end + 1 {
            world.local.acquire_at_join(join);
        }
    }

    /// The side that the witness takes goes first, since it needs no solver.
    fn branch(&mut self, world: World, condition: Term, then: Pc, otherwise: Pc) -> Found {
        let mut sides = [(condition, then), (self.terms().not(condition), otherwise)];
        if self.terms().evaluate(condition, &world.witness) == 0 {
            sides.reverse();
        }
        for (condition, pc) in sides {
            if let Some(miss) = self.walk_assuming(pc, world.clone(), condition)? {
                return Ok(Some(miss));
            }
        }
        Ok(None)
    }

    fn walk_assuming(&mut self, pc: Pc, world: World, condition: Term) -> Found {
        match world.assuming(self.context, condition)? {
            Some(world) => self.walk(pc, world),
            None => Ok(None),
        }
    }

    /// Rules w3 and w4.
    fn write(&mut self, site: SiteId, write: &Write, mut world: World) -> Found {
        let &Goal { run, plan, .. } = self.goal;
        let before = world.local.clone();
        let index = self.terms().of_expr(&write.address.index, &before.registers);
        let value = self.terms().of_expr(&write.value, &before.registers);
        let choices = choices(self.context, self.goal, site, &before, |context, event| {
            // Rule u10: the write of a read-modify-write goes with its own read.
            let is_paired = before.update.is_some_and(|read| plan.is_update(run, read, event));
            if write.exclusive && !is_paired {
                return Term::FALSE;
            }
            let (terms, label) = (&mut context.solver.terms, run.label(event));
            let at_cell = terms.equal(index, Term::Const(label.cell.index));
            let has_value = terms.equal(value, Term::Const(label.value));
            let fits = terms.and(at_cell, has_value);
            let is_held_back = if label.is_release() { before.unfinished } else { Term::FALSE };
            terms.select(is_held_back, Term::FALSE, fits)
        });
        let (matters, stale) = self.after_choices(site, &choices);
        world.local.memory.write(write.address.region, index, value, stale);
        if self.context.is_repaired() && self.context.code.sites[site].mode.releases() {
            world.local.memory.release();
        }
        world.local.update = None;
        if self.release_waits {
            world.local.unfinished = self.terms().or(before.unfinished, stale);
        }
        let next = self.context.code.sites[site].pc + 1;
        let Some(mut miss) = self.walk_assuming(next, world, matters)? else { return Ok(None) };
        let of = |term: Term| self.context.solver.terms.evaluate(term, &miss.witness);
        let choice = choices.iter().find(|choice| of(choice.condition) != 0);
        let step = Step {
            site,
            cell: Cell { region: write.address.region, index: of(index) },
            value: of(value),
            performed: choice.map(|choice| choice.event),
            is_pinned: choice.is_some_and(|choice| choice.is_pinned),
            local: before,
        };
        miss.steps.push(step);
        Ok(Some(miss))
    }

    /// A fence acquires and then releases. By rule F5 of the scoped draft, it terminates only if it
    /// performs an event.
    fn fence(&mut self, site: SiteId, mut world: World) -> Found {
        let before = world.local.clone();
        let choices = choices(self.context, self.goal, site, &before, |_, _| Term::TRUE);
        let (matters, is_idle) = self.after_choices(site, &choices);
        if self.release_waits {
            world.local.unfinished = self.terms().or(before.unfinished, is_idle);
        }
        let mode = self.context.code.sites[site].mode;
        if self.context.is_repaired() && mode.acquires() {
            world.local.memory.acquire();
            self.acquire_without_event(site, is_idle, &mut world.local);
        }
        if self.context.is_repaired() && mode.releases() {
            world.local.memory.release();
        }
        let next = self.context.code.sites[site].pc + 1;
        let Some(mut miss) = self.walk_assuming(next, world, matters)? else { return Ok(None) };
        let terms = &self.context.solver.terms;
        let choice =
            choices.iter().find(|choice| terms.evaluate(choice.condition, &miss.witness) != 0);
        miss.steps.push(Step {
            site,
            cell: Cell::default(),
            value: 0,
            performed: choice.map(|choice| choice.event),
            is_pinned: choice.is_some_and(|choice| choice.is_pinned),
            local: before,
        });
        Ok(Some(miss))
    }

    /// An acquire that has no event may have synchronised with any release, unknown to the execution.
    /// So the reads of the run say nothing of the cells that it could have received.
    fn acquire_without_event(&self, site: SiteId, has_no_event: Term, local: &mut Local) {
        let cells = self.goal.run.watched(self.context.code).iter();
        for cell in cells.filter(|_| has_no_event != Term::FALSE) {
            if self.context.may_receive(site, *cell) {
                local.memory.acquire_unseen_write(*cell, has_no_event);
            }
        }
    }

    /// The world less what cannot matter from `site` on, so that worlds with one future count as one.
    /// The guard of a pin may look at any register or cell, so under a plan with pins all of it matters.
    fn situation(&self, site: SiteId, world: &World) -> Situation {
        let (code, &Goal { run, plan, .. }) = (self.context.code, self.goal);
        let mut local = world.local.clone();
        if !plan.has_pins() {
            let live = &code.live[code.sites[site].pc];
            for (slot, value) in local.registers.iter_mut().enumerate() {
                if !live.contains(slot) {
                    *value = Term::Const(0);
                }
            }
            let ahead = || plan.placement(run).filter(|held| held.0 >= site).map(|held| held.1);
            local.bound.retain(|(event, _)| ahead().any(|held| held == *event));
            let reads = ahead().map(|held| run.label(held)).filter(|label| label.is_read());
            let regions: SmallVec<[_; 16]> = reads.map(|label| label.cell.region).collect();
            local.memory.keep_for(&regions);
        }
        (site, local, world.saved.clone(), world.path.clone())
    }
}
