//! What a world may get at a read: rule R4 of The Leaky Semicolon, with its repairs.

use smallvec::{SmallVec, smallvec};

use super::{Found, Walker};
use crate::code::{Read, SiteId};
use crate::dependency::pwt::goal::Step;
use crate::dependency::pwt::memory::Knowledge;
use crate::dependency::pwt::rules::{Assumption, read_fits};
use crate::dependency::pwt::run::AccessId;
use crate::dependency::pwt::strategy::{Choice, choices};
use crate::dependency::pwt::world::{Local, World};
use crate::lang::{Cell, Integer, Reads, Stale};
use crate::logic::{Assignment, Term, Terms};

impl Walker<'_, '_> {
    pub(super) fn read(&mut self, site: SiteId, read: &Read, world: World) -> Found {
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
            world.local.memory.acquire();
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
            let at = (index, Knowledge { is_stale, ..contents });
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
        (index, contents): (Term, Knowledge),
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
                if stands_alone && world.local.binding(trace.read).is_some() {
                    trace.stands_alone.get_or_insert(site);
                } else if bound.is_none() {
                    trace.local_values.insert(contents.value.constant());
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
                self.acquire_without_event(site, Term::TRUE, &mut next.local);
            }
            if self.release_waits && event.is_none() && code.sites[site].mode.acquires() {
                next.local.unfinished = Term::TRUE;
            }
            if self.context.variant.reads == Reads::Clobber {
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
        contents: Knowledge,
    ) -> SmallVec<[Term; 2]> {
        let Some(event) = event else { return smallvec![self.anything(site, read)] };
        let seen = Term::Const(self.goal.run.label(event).value);
        let (is_dependency, is_fresh) =
            (self.is_dependency(site, event), contents.is_stale == Term::FALSE);
        // Rule R4d: without a dependency, the read of a read-modify-write gets anything.
        if read.exclusive && !is_dependency
            || self.context.variant.stale == Stale::Any && !is_fresh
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
        contents: Knowledge,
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
        let (rule, label) = (self.context.variant.stale, self.goal.run.label(event));
        let assumption = Assumption::new(self.terms(), rule, label, contents, value);
        if self.is_dependency(site, event) {
            assumption.steady
        } else if read.exclusive || !self.excusing.contains(site) {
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
