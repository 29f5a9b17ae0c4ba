//! What a plan must gain to get rid of a world that misses its goal.
//!
//! There are four ways. A write of the world with the goal's location and value comes to perform the
//! goal. A read comes to hold an event that rules out the value that the world gave it. A write or an
//! acquire that left a cell stale gets an event. Or a step that held a release back gets one.
//!
//! The list is complete: in a larger plan that has none of these additions, the same values still
//! make a world, and it still misses the goal. Keeping the list short is what prunes the search.

use super::goal::{Goal, Miss, Step};
use super::guard::{Guard, same_state};
use super::memory::Knowledge;
use super::plan::Addition;
use super::rules::{Assumption, read_fits};
use super::run::AccessId;
use super::{Context, Stale};
use crate::code::{Action, Read, SiteId, Write};
use crate::graph::Kind;
use crate::lang::Cell;
use crate::logic::Term;

/// The most direct additions come first.
pub(super) fn additions(context: &mut Context<'_>, goal: &Goal<'_>, miss: &Miss) -> Vec<Addition> {
    let code = context.code;
    let feeding = goal.plan.feeding(context, goal.run, goal.write);
    let excusing = goal.plan.excusing(context, goal.run, goal.write);
    let mut finder = Finder { context, goal, miss };
    let (mut direct, mut indirect, mut holders) = (Vec::new(), Vec::new(), Vec::new());
    for (index, step) in miss.steps.iter().enumerate().rev() {
        let (found, is_unheeded) = match &code.sites[step.site].action {
            Action::Read(read) => {
                let (mut found, is_unheeded) = finder.at_read(index, read);
                found.extend(finder.refreshing(index));
                (found, is_unheeded)
            }
            Action::Write(write) => {
                direct.extend(finder.performing_goal(step, write));
                direct.extend(finder.terminating(index));
                (finder.refreshing(index), false)
            }
            Action::Fence => (finder.refreshing(index), false),
        };
        let has_an_effect = is_unheeded || !found.is_empty();
        if feeding.contains(step.site) {
            indirect.extend(found);
        }
        if has_an_effect && !excusing.contains(step.site) {
            // What happens here may not count until a site that it feeds holds the goal.
            let fed = goal.run.thread(code).sites.clone();
            let fed = fed.filter(|site| goal.run.bears_on(finder.context, step.site, *site));
            let suited = fed.filter(|site| goal.run.suits(code, *site, goal.write));
            holders.extend(suited.map(|site| Addition::Hold(site, goal.write)));
        }
    }
    let mut all = Vec::new();
    for addition in direct.into_iter().chain(indirect).chain(holders) {
        if !all.contains(&addition) && !goal.plan.includes(goal.run, addition) {
            all.push(addition);
        }
    }
    all
}

struct Finder<'a, 'c> {
    context: &'a mut Context<'c>,
    goal: &'a Goal<'a>,
    miss: &'a Miss,
}

impl Finder<'_, '_> {
    fn concrete(&self, term: Term) -> Term {
        Term::Const(self.context.solver.terms.evaluate(term, &self.miss.witness))
    }

    fn is_true(&self, term: Term) -> bool {
        self.concrete(term) != Term::FALSE
    }

    /// What a read meets in its cell.
    fn contents(&mut self, step: &Step) -> Knowledge {
        let Knowledge { value, is_stale, is_forgotten } =
            step.local.memory.load(self.context.code, &mut self.context.solver.terms, step.cell);
        let [value, is_stale, is_forgotten] =
            [value, is_stale, is_forgotten].map(|term| self.concrete(term));
        Knowledge { value, is_stale, is_forgotten }
    }

    fn events_for(&self, site: SiteId, cell: Cell) -> Vec<AccessId> {
        let Goal { run, plan, .. } = self.goal;
        let suits = |event: &AccessId| run.suits(self.context.code, site, *event);
        plan.events().filter(suits).filter(|event| run.label(*event).cell == cell).collect()
    }

    fn reads_of(&self, steps: &[Step], cell: Cell) -> impl Iterator<Item = usize> + use<> {
        let is_read = |step: &Step| self.context.code.sites[step.site].kind() == Kind::Read;
        let reads =
            (0..steps.len()).filter(|index| is_read(&steps[*index]) && steps[*index].cell == cell);
        reads.collect::<Vec<_>>().into_iter()
    }

    /// Makes the step perform `event`, if the strategy is still free to.
    fn performing(&mut self, step: &Step, event: AccessId) -> Option<Addition> {
        if step.performed.is_none() && !self.goal.plan.is_confined(step.site) {
            return Some(Addition::Hold(step.site, event));
        }
        if step.is_pinned {
            return None;
        }
        let (code, run) = (self.context.code, self.goal.run);
        let snapshot = step.local.snapshot(code, &mut self.context.solver.terms, run);
        if let Some(state) = run.state_at(self.context, step.site) {
            let on_the_run = same_state(&mut self.context.solver.terms, &snapshot, state);
            if self.is_true(on_the_run) {
                return None;
            }
        }
        let guard = Guard::describing(&mut self.context.solver.terms, &snapshot, &self.miss.path);
        Some(Addition::Pin(step.site, event, guard))
    }

    /// Merges of `event` with the same half of another read-modify-write.
    fn pairing(&self, event: AccessId, half: usize) -> impl Iterator<Item = Addition> {
        let run = self.goal.run;
        let others = run.updates.iter().map(move |read| read + half);
        others
            .filter(move |other| run.label(*other) == run.label(event))
            .map(move |other| merge(event, other))
    }

    /// For a write that has the goal's label.
    fn performing_goal(&mut self, step: &Step, write: &Write) -> Vec<Addition> {
        let &Goal { run, write: goal, .. } = self.goal;
        let label = run.label(goal);
        if !run.suits(self.context.code, step.site, goal)
            || (step.cell, step.value) != (label.cell, label.value)
        {
            return Vec::new();
        }
        let mut found = Vec::from_iter(step.performed.map(|other| merge(goal, other)));
        found.extend(self.performing(step, goal));
        if write.exclusive {
            found.extend(self.pairing(goal, 1));
        }
        found
    }

    /// For a write or an acquire that has no event, and so leaves a cell stale for a later read.
    fn refreshing(&mut self, index: usize) -> Vec<Addition> {
        let (step, later) = (&self.miss.steps[index], &self.miss.steps[..index]);
        let sites = &self.context.code.sites;
        let site = &sites[step.site];
        let is_acquire = self.context.is_repaired() && site.may_acquire();
        let is_affected = |read: &&Step| {
            sites[read.site].kind() == Kind::Read
                && (is_acquire || site.kind() == Kind::Write && read.cell == step.cell)
        };
        let matters = step.performed.is_none()
            && self.context.variant.stale != Stale::Ignore
            && later
                .iter()
                .filter(is_affected)
                .any(|read| self.contents(read).is_stale != Term::FALSE);
        let events = if matters { self.fitting(step) } else { Vec::new() };
        events.into_iter().filter_map(|event| self.performing(step, event)).collect()
    }

    /// The events that a step could perform, with the value that it has.
    fn fitting(&mut self, step: &Step) -> Vec<AccessId> {
        let (run, mut events) = (self.goal.run, self.events_for(step.site, step.cell));
        match &self.context.code.sites[step.site].action {
            Action::Read(read) => events.retain(|event| {
                let fits = read_fits(
                    self.context,
                    step.site,
                    read,
                    &step.local.registers,
                    run.label(*event),
                );
                self.is_true(fits)
            }),
            _ => events.retain(|event| run.label(*event).value == step.value),
        }
        events
    }

    /// For a release of `pwt-scoped` that cannot perform its event, since earlier steps have none.
    /// Each of those needs an event, so it is enough to offer one to the first.
    fn terminating(&mut self, index: usize) -> Vec<Addition> {
        let (code, steps) = (self.context.code, &self.miss.steps);
        let release = &steps[index];
        if !code.sites[release.site].mode.releases()
            || !self.is_true(release.local.unfinished)
            || self.fitting(release).is_empty()
        {
            return Vec::new();
        }
        let Some(step) = self.miss.first_unfinished(code, release.site) else { return Vec::new() };
        let mut found = Vec::new();
        for event in self.fitting(step) {
            found.extend(self.performing(step, event));
            if matches!(&code.sites[step.site].action, Action::Write(write) if write.exclusive) {
                found.extend(self.pairing(event, 1));
            }
        }
        found
    }

    /// Whether a site that performed `event` would make the step's value vacuous or a deviation.
    fn rules_out(&mut self, step: &Step, event: AccessId) -> bool {
        let (contents, label) = (self.contents(step), self.goal.run.label(event));
        let (terms, rule) = (&mut self.context.solver.terms, self.context.variant.stale);
        let assumption = Assumption::new(terms, rule, label, contents, Term::Const(step.value));
        let is_dependency = self.goal.dependencies.contains(event);
        (if is_dependency { assumption.steady } else { assumption.possible }) == Term::FALSE
    }

    /// The additions at a read. With them comes whether the read's event already rules its value out,
    /// which is of no use until a site that the read feeds holds the goal.
    fn at_read(&mut self, index: usize, read: &Read) -> (Vec<Addition>, bool) {
        let (steps, run) = (&self.miss.steps, self.goal.run);
        let step = &steps[index];
        // Two reads of one event return one value (§8.1).
        let mut differing: Vec<usize> = self.reads_of(steps, step.cell).collect();
        differing.retain(|other| steps[*other].value != step.value);
        let mut found = Vec::new();
        if let Some(event) = step.performed {
            if read.exclusive {
                found.extend(self.pairing(event, 0));
            }
            let earlier = differing.iter().filter(|other| **other > index);
            let others = earlier.filter_map(|other| steps[*other].performed);
            let alike = others.filter(|other| run.label(*other) == run.label(event));
            found.extend(alike.map(|other| merge(event, other)));
        }
        for event in self.events_for(step.site, step.cell) {
            let fits =
                read_fits(self.context, step.site, read, &step.local.registers, run.label(event));
            if Some(event) != step.performed
                && self.is_true(fits)
                && (read.exclusive || !differing.is_empty() || self.rules_out(step, event))
            {
                found.extend(self.performing(step, event));
            }
        }
        let is_unheeded =
            step.performed.is_some_and(|event| read.exclusive || self.rules_out(step, event));
        (found, is_unheeded)
    }
}

fn merge(a: AccessId, b: AccessId) -> Addition {
    Addition::Merge(a.min(b), a.max(b))
}
