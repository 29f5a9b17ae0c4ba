//! The search for a world that misses a write.
//!
//! The precondition of a write is a tautology under a set of dependencies exactly when every world
//! performs the write, is vacuous, or deviates on one of the dependencies.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::delay::Delay;
use super::goal::{Goal, Miss, Step};
use super::memory::Contents;
use super::plan::Plan;
use super::rules::{Assumption, read_fits};
use super::run::{AccessId, Run};
use super::shortcuts::{end_of_idle_branch, is_plainly_safe};
use super::strategy::{Choice, choices};
use super::world::{Local, World};
use super::{Context, Reads, Stale};
use crate::budget::{Stop, deeper};
use crate::code::{Action, Cause, ForkKind, Op, Pc, Read, SiteId, Write};
use crate::graph::BitSet;
use crate::lang::{Cell, Integer, Value};
use crate::logic::{Assignment, Term, Terms};

/// What the worlds do at one read event, for an explanation.
#[derive(Default)]
pub(super) struct Trace {
    pub read: AccessId,
    /// The read gets anything, as if it had no event.
    pub is_free: bool,
    pub local_values: BTreeSet<Option<Value>>,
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
    let mut walker = Walker {
        feeding: BitSet::of(code.sites.len(), thread.sites.clone().filter(feeds)),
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
    release_waits: bool,
    /// The reads at which a deviation or a vacuous value counts for the goal.
    feeding: BitSet,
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

    /// The conditions that the world may be the one looked for, and that the site performs no event.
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
                    // A miss with open values is not repaired, so it needs no record of these steps.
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
                let is_stale = dropped.memory.load(code, self.terms(), *cell).is_stale;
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
            world.local.memory.acquire(is_idle);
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

    /// Drops what cannot matter from `site` on. Pins look at everything, so with them nothing is dropped.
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

    fn read(&mut self, site: SiteId, read: &Read, world: World) -> Found {
        if self.open_steps.is_none() && !self.safe.insert(self.situation(site, &world)) {
            return Ok(None);
        }
        let (run, local) = (self.goal.run, world.local.clone());
        let choices = choices(self.context, self.goal, site, &local, |context, event| {
            read_fits(context, site, read, &local.registers, run.label(event))
        });
        let mut rest = Some(world);
        for choice in choices.into_iter().map(Some).chain([None]) {
            let Some(world) = rest.take() else { break };
            let condition = choice.map_or(Term::TRUE, |choice| choice.condition);
            let others = (condition != Term::TRUE).then(|| world.clone());
            if let Some(world) = world.assuming(self.context, condition)?
                && let Some(miss) = self.read_as(site, read, choice, world)?
            {
                return Ok(Some(miss));
            }
            if let Some(world) = others {
                let condition = self.terms().not(condition);
                rest = world.assuming(self.context, condition)?;
            }
        }
        Ok(None)
    }

    /// Rule R4, for a site that performs the chosen event or none.
    fn read_as(
        &mut self,
        site: SiteId,
        read: &Read,
        choice: Option<Choice>,
        mut world: World,
    ) -> Found {
        let (code, event) = (self.context.code, choice.map(|choice| choice.event));
        if !self.may_perform(site, event) {
            return Ok(None);
        }
        let is_repaired = self.context.is_repaired();
        if is_repaired && code.sites[site].may_acquire() {
            world.local.memory.acquire(Term::FALSE);
        }
        let index = self.terms().of_expr(&read.address.index, &world.local.registers);
        let here = cell_at(self.terms(), read, index, &world.witness);
        let contents = world.local.memory.load(code, self.terms(), here);
        if !is_repaired || event.is_none() || contents.is_stale.constant().is_some() {
            return self.read_from(site, read, choice, (index, contents), world);
        }
        // A stale read shares no value with the other sites of its event, so the cases part here.
        let is_fresh = self.terms().not(contents.is_stale);
        for (condition, is_stale) in [(contents.is_stale, Term::TRUE), (is_fresh, Term::FALSE)] {
            let at = (index, Contents { is_stale, ..contents });
            if let Some(world) = world.clone().assuming(self.context, condition)?
                && let Some(miss) = self.read_from(site, read, choice, at, world)?
            {
                return Ok(Some(miss));
            }
        }
        Ok(None)
    }

    /// Goes on with each value that the read may get from the cell at this index.
    fn read_from(
        &mut self,
        site: SiteId,
        read: &Read,
        choice: Option<Choice>,
        (index, contents): (Term, Contents),
        mut world: World,
    ) -> Found {
        let (code, event) = (self.context.code, choice.map(|choice| choice.event));
        let stands_alone = self.context.is_repaired() && contents.is_stale != Term::FALSE;
        let shared = event.filter(|_| !read.exclusive && !stands_alone);
        let bound = shared.and_then(|event| world.local.binding(event));
        // An unconstrained read tries the local value first: no placement can rule that one out.
        let preferred = self.terms().evaluate(contents.value, &world.witness);
        world.witness.set(site, preferred);
        let mut values = match bound {
            Some(value) => smallvec![value],
            None => self.values(site, read, event, contents),
        };
        let is_open = self.open_steps.is_some()
            && values.len() == 2
            && event.is_some_and(|event| !self.is_dependency(site, event));
        if is_open {
            let is_first = self.terms().typed_variable(site, Integer::BOOL);
            values = smallvec![self.terms().select(is_first, values[0], values[1])];
        }
        for value in values {
            // Neither of its two values makes the world vacuous.
            let condition = if is_open {
                Term::TRUE
            } else {
                self.constraint(site, read, event, contents, value)
            };
            if let Some(trace) = self.trace.as_mut().filter(|trace| event == Some(trace.read)) {
                if bound.is_none() {
                    let is_known = contents.is_forgotten == Term::FALSE;
                    trace.local_values.insert(contents.value.constant().filter(|_| is_known));
                } else if let (Term::FALSE, Term::Const(bound), Term::Const(local)) =
                    (condition, value, contents.value)
                {
                    trace.impossible.get_or_insert((site, bound, local));
                }
            }
            let mut next = world.clone();
            self.assign(site, read, event, value, &mut next.local);
            next.local.bound.extend(shared.filter(|_| bound.is_none()).map(|event| (event, value)));
            if self.context.is_repaired() && event.is_none() && code.sites[site].may_acquire() {
                next.local.memory.acquire(Term::TRUE);
            }
            if self.release_waits && event.is_none() && code.sites[site].mode.acquires() {
                next.local.unfinished = Term::TRUE;
            }
            if self.context.reads == Reads::Clobber {
                next.local.memory.clobber(read.address.region, index, value);
            }
            if let Some(mut miss) = self.walk_assuming(code.sites[site].pc + 1, next, condition)? {
                let step = Step {
                    site,
                    cell: cell_at(self.terms(), read, index, &miss.witness),
                    value: self.terms().evaluate(value, &miss.witness),
                    performed: event,
                    is_pinned: choice.is_some_and(|choice| choice.is_pinned),
                    local: world.local,
                };
                miss.steps.push(step);
                return Ok(Some(miss));
            }
        }
        Ok(None)
    }

    fn is_free(&self, event: AccessId) -> bool {
        self.trace.as_ref().is_some_and(|trace| trace.is_free && trace.read == event)
    }

    /// Whether a world that deviates here is of no concern to the goal.
    fn is_dependency(&self, site: SiteId, event: AccessId) -> bool {
        self.goal.dependencies.contains(event) && self.feeding.contains(site)
    }

    /// Any value of the location's type.
    fn anything(&mut self, site: SiteId, read: &Read) -> Term {
        let integer = self.context.code.program.regions[read.address.region].integer;
        self.terms().typed_variable(site, integer)
    }

    /// The values to try, which [`Walker::constraint`] narrows down.
    fn values(
        &mut self,
        site: SiteId,
        read: &Read,
        event: Option<AccessId>,
        contents: Contents,
    ) -> SmallVec<[Term; 2]> {
        let Some(event) = event else { return smallvec![self.anything(site, read)] };
        let seen = Term::Const(self.goal.run.label(event).value);
        let (is_dependency, is_fresh) =
            (self.is_dependency(site, event), contents.is_stale == Term::FALSE);
        // Rule R4d: without a dependency, the read of a read-modify-write gets anything.
        if read.exclusive && !is_dependency
            || self.context.stale == Stale::Any && !is_fresh
            || self.is_free(event)
        {
            return smallvec![self.anything(site, read)];
        }
        if contents.is_forgotten != Term::FALSE {
            let is_steady = is_dependency && is_fresh;
            return smallvec![if is_steady { seen } else { self.anything(site, read) }];
        }
        let mut values = smallvec![contents.value, seen];
        if self.goal.dependencies.contains(event) {
            values.reverse();
        }
        values.dedup();
        values
    }

    /// What a world must satisfy to matter: it is neither vacuous nor deviates on a dependency.
    fn constraint(
        &mut self,
        site: SiteId,
        read: &Read,
        event: Option<AccessId>,
        contents: Contents,
        value: Term,
    ) -> Term {
        // A world that turns out vacuous has still performed its events, and they are ordered.
        if self.context.is_repaired() && !self.wanted.is_empty() {
            return Term::TRUE;
        }
        let Some(event) =
            event.filter(|event| self.feeding.contains(site) && !self.is_free(*event))
        else {
            return Term::TRUE;
        };
        let (rule, label) = (self.context.stale, self.goal.run.label(event));
        let assumption = Assumption::new(self.terms(), rule, label, contents, value);
        if self.is_dependency(site, event) {
            assumption.steady
        } else if read.exclusive {
            Term::TRUE
        } else {
            assumption.possible
        }
    }

    fn assign(
        &mut self,
        site: SiteId,
        read: &Read,
        event: Option<AccessId>,
        value: Term,
        local: &mut Local,
    ) {
        if let Some(comparison) = &read.comparison {
            // Whether a weak compare-exchange fails anyway is part of what its read returns.
            let spurious = match event {
                _ if !comparison.weak => Term::FALSE,
                Some(event) if self.is_dependency(site, event) => {
                    self.goal.run.label(event).spurious.into()
                }
                _ => {
                    let variable = self.context.code.sites.len() + site;
                    self.terms().variable(variable)
                }
            };
            let terms = self.terms();
            let expected = terms.of_expr(&comparison.expected, &local.registers);
            let (matches, genuine) = (terms.equal(value, expected), terms.not(spurious));
            local.registers[comparison.succeeded] = terms.and(matches, genuine);
        }
        local.registers[read.slot] = value;
        if read.exclusive {
            local.update = event;
        }
    }
}

fn cell_at(terms: &Terms, read: &Read, index: Term, witness: &Assignment) -> Cell {
    Cell { region: read.address.region, index: terms.evaluate(index, witness) }
}
