//! The backtracking search itself.

use std::collections::BTreeSet;
use std::ops::Range;

use super::contents::Lookahead;
use super::guesses::{Guess, Guesser};
use super::machine::{Machine, Phase, Status};
use super::supply::{Suppliers, Waiting};
use super::views::Views;
use super::{Candidate, Coherence, Direction, Explored, Interleaved, Pruning, Visitor};
use crate::budget::{Budget, Stop, deeper};
use crate::code::{Action, Cause, Code, Read, SiteId, Write};
use crate::graph::{BitSet, Event, EventId, Execution, Kind, Label, LocationId, Source};
use crate::lang::{Address, RegionKind, Span, Value};

/// With its entries in the undo trail.
const BYTES_PER_REGISTER: usize = 192;

/// The search is cut into roughly this many subtrees.
const SUBTREES: usize = 1 << 12;

/// So many nested steps fit well within the room that [`deeper`] leaves.
const STEPS_PER_STACK_CHECK: usize = 8;

/// Shows the visitor every candidate execution of `code`.
pub fn explore(
    code: &Code<'_>,
    visitor: &mut dyn Visitor,
    budget: &Budget,
) -> Result<Explored, Stop> {
    let registers = code.strands.iter().map(|strand| code.threads[strand.thread].registers.len());
    budget.has_room("registers of all threads", registers.sum(), BYTES_PER_REGISTER)?;
    let mut pruning = visitor.pruning();
    if pruning.interleaved == Interleaved::SeqCst && !code.has_seq_cst {
        pruning.interleaved = Interleaved::None;
    }
    let guesser = Guesser::new(code, pruning, visitor.extra_values(), budget);
    let is_directed = visitor.direction().is_some();
    let lookahead =
        is_directed.then(|| Lookahead::new(code, pruning, visitor.extra_values())).flatten();
    let mut search = Search {
        is_directed,
        lookahead,
        breadth: 1,
        depth: 0,
        code,
        visitor,
        budget,
        pruning,
        machine: Machine::start(code),
        execution: Execution::new(code.sites.len(), &code.preceding),
        views: Views::new(code, pruning),
        suppliers: Suppliers::new(code, pruning),
        weak_regions: match pruning.coherence {
            Coherence::Scoped => code.weak_regions(),
            _ => BitSet::new(0),
        },
        fixed_locations: vec![None; code.sites.len()],
        arrivals: vec![0; code.sites.len()],
        guesser,
        cut_loop: None,
        tried: Vec::new(),
        guessed: Vec::new(),
    };
    if !search.lookahead_excludes()? {
        search.search()?;
    }
    let cut_loop = search.cut_loop.or(search.guesser.cut_loop);
    Ok(Explored { cut_loop, has_guessed: search.guesser.has_guessed })
}

struct Search<'a> {
    code: &'a Code<'a>,
    visitor: &'a mut dyn Visitor,
    budget: &'a Budget,
    pruning: Pruning,
    machine: Machine<'a>,
    execution: Execution<'a>,
    views: Views<'a>,
    suppliers: Suppliers<'a>,
    /// Under [`Coherence::Scoped`], those without a coherence order.
    weak_regions: BitSet,
    /// The location of each site whose address is a constant, once it has been met.
    fixed_locations: Vec<Option<LocationId>>,
    /// Each write's place among its location's writes in order of arrival, from 1.
    arrivals: Vec<usize>,
    guesser: Guesser<'a>,
    /// Guesses whose executions have all been visited, and are not to be reached another way.
    tried: Vec<Guess>,
    guessed: Vec<EventId>,
    cut_loop: Option<Span>,
    is_directed: bool,
    lookahead: Option<Lookahead<'a>>,
    /// The product of the numbers of choices on the way here, or 0 inside a subtree.
    breadth: usize,
    /// How many steps are under way.
    depth: usize,
}

/// A read that is about to be made.
struct Pending<'a> {
    site: SiteId,
    read: &'a Read,
    location: LocationId,
    view: BitSet,
}

impl<'a> Search<'a> {
    fn search(&mut self) -> Result<(), Stop> {
        self.budget.step()?;
        if let Some(lookahead) = &mut self.lookahead {
            lookahead.count_step();
        }
        if self
            .direction()
            .is_some_and(|direction| direction.excludes(self.code, &self.machine, &self.execution))
        {
            return Ok(());
        }
        self.depth += 1;
        let searched = if self.breadth >= SUBTREES {
            deeper(|| self.subtree(Search::step))
        } else if self.depth.is_multiple_of(STEPS_PER_STACK_CHECK) {
            deeper(|| self.step())
        } else {
            self.step()
        };
        self.depth -= 1;
        searched
    }

    /// Whether the values that can still be written are known to be of no use to the visitor.
    fn lookahead_excludes(&mut self) -> Result<bool, Stop> {
        let (Some(lookahead), visitor) = (&mut self.lookahead, &*self.visitor) else {
            return Ok(false);
        };
        let (code, x) = (self.code, &self.execution);
        lookahead.excludes(x, &self.machine, self.budget, |contents| {
            visitor.wants(contents, x)
                && visitor
                    .direction()
                    .is_none_or(|direction| !direction.is_hopeless(code, contents, x))
        })
    }

    fn direction(&self) -> Option<&Direction> {
        if self.is_directed { self.visitor.direction() } else { None }
    }

    fn subtree(&mut self, search: fn(&mut Self) -> Result<(), Stop>) -> Result<(), Stop> {
        if self.visitor.enters_subtree()? {
            let breadth = std::mem::take(&mut self.breadth);
            search(self)?;
            self.breadth = breadth;
            self.visitor.leaves_subtree();
        }
        Ok(())
    }

    /// Takes a step that has about so many `choices`.
    fn branching(
        &mut self,
        choices: impl FnOnce(&Self) -> usize,
        step: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let breadth = self.breadth;
        if breadth > 0 {
            self.breadth *= choices(self).max(1);
        }
        step(self)?;
        self.breadth = breadth;
        Ok(())
    }

    fn choices_of_read(&self, site: SiteId, read: &Read, declined: usize) -> usize {
        let cell = read.address.evaluate(self.machine.registers(self.code.sites[site].strand));
        let written = self.execution.present().iter().filter(|other| {
            let label = self.execution.label(*other);
            label.is_write() && label.cell == cell
        });
        let sources = if read.exclusive { 1 } else { written.count() + 1 - declined };
        sources + usize::from(self.suppliers.any(&self.machine, Waiting { site, cell }))
    }

    /// Writes and fences go first, since they leave reads less to wait for.
    fn step(&mut self) -> Result<(), Stop> {
        let code = self.code;
        // With a loop, the writes go on first, since they may lead to its bound.
        if !code.has_loop && self.has_guess_without_writes() {
            return Ok(());
        }
        let first_write = self.machine.in_phase(Phase::Writing).next();
        if let Some(Status::At { site, .. }) = first_write {
            return match &code.sites[site].action {
                Action::Write(write) => self.write(site, write),
                _ => self.fence(site),
            };
        }
        let (mut ready, mut any_waits, mut is_stuck) = (None, false, false);
        for status in self.machine.in_phase(Phase::Reading) {
            let Status::At { site, declined, location } = status else { continue };
            let Action::Read(read) = &code.sites[site].action else { continue };
            if declined == 0 || declined <= self.execution.writes(location).len() {
                ready = Some((site, read, declined));
                break;
            }
            (any_waits, is_stuck) = (true, !self.may_be_supplied(site, location));
            if is_stuck {
                break;
            }
        }
        if is_stuck || !self.open_reads().all(|read| self.may_be_fulfilled(read)) {
            return self.give_up();
        }
        match ready {
            Some(_) if self.is_directed && self.lookahead_excludes()? => Ok(()),
            Some((site, read, declined)) => self.branching(
                |this| this.choices_of_read(site, read, declined),
                |this| this.read(site, read, declined),
            ),
            None if !any_waits && self.breadth > 0 => self.subtree(Search::finish),
            None if !any_waits => self.finish(),
            None if self.pruning.load_buffering => self.branching(|_| 2, Search::guess),
            None => Ok(()),
        }
    }

    /// Ends a branch in which some read can get no source.
    fn give_up(&mut self) -> Result<(), Stop> {
        if self.cut_loop.is_none() && self.open_reads().next().is_some() {
            self.cut_loop =
                self.machine.halts().find(|halt| halt.cause == Cause::Cut).map(|halt| halt.span);
        }
        Ok(())
    }

    #[inline(always)]
    fn locate(&mut self, site: SiteId, address: &Address) -> LocationId {
        self.fixed_locations[site].unwrap_or_else(|| self.look_up(site, address))
    }

    fn look_up(&mut self, site: SiteId, address: &Address) -> LocationId {
        let cell = address.evaluate(self.machine.registers(self.code.sites[site].strand));
        let location = self.execution.locate(cell, || self.code.program.initial_value(cell));
        self.fixed_locations[site] = address.fixed().map(|_| location);
        location
    }

    fn may_be_supplied(&self, site: SiteId, location: LocationId) -> bool {
        let read = Waiting { site, cell: self.execution.cell(location) };
        match self.direction().and_then(|direction| direction.wanted(site)) {
            Some(value) => self.suppliers.any_of_value(&self.machine, read, value),
            None => self.suppliers.any(&self.machine, read),
        }
    }

    fn has_guess_without_writes(&self) -> bool {
        self.open_reads().any(|site| {
            let &Label { cell, value, .. } = self.execution.label(site);
            !self.suppliers.any_of_value(&self.machine, Waiting { site, cell }, value)
        })
    }

    /// Whether coherence still leaves a place for some write that could supply the guessed read.
    fn may_be_fulfilled(&self, read: EventId) -> bool {
        let (x, &Event { label, location, .. }) = (&self.execution, self.execution.event(read));
        let waiting = Waiting { site: read, cell: label.cell };
        let mut writes = self.suppliers.of_value(&self.machine, waiting, label.value);
        if !self.is_coherent(location) {
            return writes.next().is_some();
        }
        let later = self.views.ranks_after(x, read).map(|(_, rank)| rank);
        let end = later.min().unwrap_or(x.writes(location).len() + 1);
        writes.any(|write| {
            let view = self.views.before(x, write);
            let mut places = self.floor(&view, location, Kind::Write)..end;
            !view.contains(read) && places.any(|after| !self.is_consumed(location, after))
        })
    }

    fn open_reads(&self) -> impl Iterator<Item = EventId> {
        self.guessed
            .iter()
            .copied()
            .filter(|read| self.execution.event(*read).source == Source::Open)
    }

    /// Runs the strand past an access that has just been added, and searches on from there.
    fn go_on(&mut self, site: SiteId) -> Result<(), Stop> {
        let interleaved = self.pruning.interleaved;
        if interleaved != Interleaved::None && interleaved.is_broken_by(&self.execution, site) {
            return Ok(());
        }
        let (site, mark) = (&self.code.sites[site], self.machine.mark());
        self.machine.resume(site.strand, site.pc + 1);
        self.search()?;
        self.machine.undo(mark);
        Ok(())
    }

    fn fence(&mut self, site: SiteId) -> Result<(), Stop> {
        let (mode, scope) = (self.code.sites[site].mode, self.code.sites[site].scope);
        let label = Label { mode, scope, ..Label::default() };
        let view = self.views.before(&self.execution, site);
        self.execution.add(site, Event { label, ..Event::default() });
        self.views.record(&self.execution, site, &view);
        self.go_on(site)?;
        self.execution.remove(site);
        Ok(())
    }

    /// Whether a read-modify-write has read the write of this rank, so that nothing may follow it.
    #[inline(always)]
    fn is_consumed(&self, location: LocationId, rank: usize) -> bool {
        self.is_coherent(location)
            && self.execution.writes(location).get(rank).is_some_and(|next| {
                self.execution.event(*next).exclusive && self.execution.rank(next - 1).is_some()
            })
    }

    #[inline(always)]
    fn is_coherent(&self, location: LocationId) -> bool {
        match self.pruning.coherence {
            Coherence::None => false,
            Coherence::Local => {
                self.code.program.regions[self.execution.cell(location).region].kind
                    == RegionKind::Lock
            }
            Coherence::Scoped => !self.weak_regions.contains(self.execution.cell(location).region),
            Coherence::ExceptReadRead | Coherence::Full => true,
        }
    }

    #[inline]
    fn is_unordered(&self, location: LocationId) -> bool {
        matches!(self.pruning.coherence, Coherence::Local | Coherence::Scoped)
            && !self.is_coherent(location)
    }

    fn floor(&self, view: &BitSet, location: LocationId, kind: Kind) -> usize {
        if self.is_coherent(location) {
            self.views.floor(&self.execution, view, location, kind)
        } else {
            0
        }
    }

    /// The ranks that a new write may be placed just after.
    fn places(
        &self,
        site: SiteId,
        write: &Write,
        view: &BitSet,
        location: LocationId,
    ) -> Range<usize> {
        let writes = self.execution.writes(location);
        if self.is_unordered(location)
            && let Some(last) = writes.last()
        {
            // Once a write has kept the last place against another, it keeps it for good.
            let keeps_place = self.arrivals[*last] < writes.len();
            return writes.len() - usize::from(!view.contains(*last))
                ..writes.len() + usize::from(!keeps_place);
        }
        let is_atomic = write.exclusive && self.is_coherent(location);
        let source = if is_atomic { self.execution.rank(site - 1) } else { None };
        self.floor(view, location, Kind::Write)..source.unwrap_or(writes.len()) + 1
    }

    /// Tries the write at each place in coherence order.
    fn write(&mut self, site: SiteId, write: &Write) -> Result<(), Stop> {
        let location = self.locate(site, &write.address);
        let label = Label {
            kind: Kind::Write,
            mode: self.code.sites[site].mode,
            scope: self.code.sites[site].scope,
            cell: self.execution.cell(location),
            value: write.value.evaluate(self.machine.registers(self.code.sites[site].strand)),
            spurious: false,
        };
        let event = Event { label, location, source: Source::Open, exclusive: write.exclusive };
        let view = self.views.before(&self.execution, site);
        self.arrivals[site] = self.execution.writes(location).len() + 1;
        let places = self.places(site, write, &view, location);
        self.branching(
            |_| places.len(),
            |this| {
                for after in places.clone() {
                    if !this.is_consumed(location, after) {
                        this.execution.add_write(site, event, after);
                        this.views.record(&this.execution, site, &view);
                        this.supply_guesses(site, 0)?;
                        this.execution.remove(site);
                    }
                }
                Ok(())
            },
        )
    }

    /// Lets each guessed read, from the `first` on, take the new write as its source or not.
    fn supply_guesses(&mut self, write: EventId, first: usize) -> Result<(), Stop> {
        for index in first..self.guessed.len() {
            let read = self.guessed[index];
            if self.can_supply(write, read) {
                self.execution.set_source(read, Source::Write(write));
                deeper(|| self.supply_guesses(write, index + 1))?;
                self.execution.set_source(read, Source::Open);
            }
        }
        self.go_on(write)
    }

    fn can_supply(&self, write: EventId, read: EventId) -> bool {
        let execution = &self.execution;
        let (written, wanted) = (execution.event(write), execution.event(read));
        if wanted.source != Source::Open
            || (written.location, written.label.value) != (wanted.location, wanted.label.value)
        {
            return false;
        }
        let (rank, partner) = (execution.rank(write), read + 1);
        if self.is_unordered(wanted.location) {
            return !self.views.happens_after.contains(write, read);
        }
        if !self.is_coherent(wanted.location) {
            return !(written.exclusive && write == partner);
        }
        let view = self.views.happens_after.row(read);
        !self.views.happens_after.contains(write, read)
            && rank >= Some(self.views.floor(execution, &view, wanted.location, Kind::Read))
            && rank <= Some(self.views.ceiling(execution, read))
            && (!execution.is_update(read) || execution.rank(partner) == rank.map(|rank| rank + 1))
    }

    fn pending(&mut self, site: SiteId, read: &'a Read) -> Pending<'a> {
        let location = self.locate(site, &read.address);
        Pending { site, read, location, view: self.views.before(&self.execution, site) }
    }

    /// Tries each write that the read has not turned down, and then waiting for another.
    fn read(&mut self, site: SiteId, read: &'a Read, declined: usize) -> Result<(), Stop> {
        let pending = self.pending(site, read);
        let location = pending.location;
        let count = self.execution.writes(location).len();
        let is_unordered = self.is_unordered(location);
        for rank in self.floor(&pending.view, location, Kind::Read)..=count {
            let (source, value) = self.execution.at_rank(location, rank);
            let arrival = if let Source::Write(write) = source { self.arrivals[write] } else { 0 };
            if arrival < declined {
                continue;
            }
            if !is_unordered {
                let is_consumed = read.exclusive && self.is_consumed(location, rank);
                self.take(&pending, source, value, is_consumed)?;
            } else if !self.views.hides(&self.execution, &pending.view, location, source) {
                let x = &self.execution;
                let takes = |other: &EventId| {
                    x.is_update(*other)
                        && x.event(*other).source == source
                        && (self.pruning.coherence == Coherence::Local
                            || self.code.are_strong(site, *other))
                };
                self.take(&pending, source, value, x.accesses(location).iter().any(takes))?;
            }
        }
        let mark = self.machine.mark();
        if self.may_be_supplied(site, location) {
            let waiting = Status::At { site, declined: count + 1, location };
            self.machine.set_status(self.code.sites[site].strand, waiting);
            self.search()?;
            self.machine.undo(mark);
        }
        if read.is_blocking() && declined == 0 {
            self.machine.set_status(self.code.sites[site].strand, Status::Blocked(site));
            self.search()?;
            self.machine.undo(mark);
        }
        Ok(())
    }

    fn take(
        &mut self,
        pending: &Pending<'_>,
        source: Source,
        value: Value,
        consumed: bool,
    ) -> Result<(), Stop> {
        let &Pending { site: id, read, location, .. } = pending;
        let site = &self.code.sites[id];
        if self.tried.iter().any(|(read, values)| *read == id && values.contains(&value)) {
            return Ok(());
        }
        for reading in read.readings(value, self.machine.registers(site.strand)) {
            if reading.writes && consumed {
                continue;
            }
            let label = Label {
                kind: Kind::Read,
                mode: if reading.writes { site.mode } else { site.failure_mode() },
                scope: site.scope,
                cell: self.execution.cell(location),
                value,
                spurious: reading.spurious,
            };
            self.execution.add(id, Event { label, location, source, exclusive: false });
            self.views.record(&self.execution, id, &pending.view);
            let mark = self.machine.mark();
            self.machine.assign(site.strand, site.pc, read.slot, value);
            if let Some(comparison) = &read.comparison {
                self.machine.assign(
                    site.strand,
                    site.pc,
                    comparison.succeeded,
                    reading.writes.into(),
                );
            }
            self.go_on(id)?;
            self.machine.undo(mark);
            self.execution.remove(id);
        }
        Ok(())
    }

    /// The strands' next reads, when all of them wait.
    fn waiting(&self) -> Vec<Waiting> {
        let waiting = self.machine.in_phase(Phase::Reading).filter_map(|status| {
            let Status::At { site, location, .. } = status else { return None };
            Some(Waiting { site, cell: self.execution.cell(location) })
        });
        waiting.collect()
    }

    /// Breaks a cycle of waiting reads.
    fn guess(&mut self) -> Result<(), Stop> {
        let waiting = self.waiting();
        let on_cycles = self.suppliers.on_cycles(&self.machine, &waiting);
        if on_cycles.is_empty() {
            return self.give_up();
        }
        let outer = self.tried.len();
        for (site, values) in
            self.guesser.guesses(&waiting, &on_cycles, &self.machine, &self.execution)?
        {
            let Action::Read(read) = &self.code.sites[site].action else { continue };
            let pending = self.pending(site, read);
            // Each distinct value that is owed to the location takes a write of its own.
            let open = self.open_reads().map(|read| self.execution.event(read));
            let owed: BTreeSet<Value> = open
                .filter(|read| read.location == pending.location)
                .map(|read| read.label.value)
                .collect();
            let has_room = owed.len()
                < self.suppliers.writes_left(&self.machine, self.execution.cell(pending.location));
            self.guessed.push(site);
            for value in values.iter().filter(|value| has_room || owed.contains(value)) {
                self.take(&pending, Source::Open, *value, false)?;
            }
            self.guessed.pop();
            self.tried.push((site, values));
        }
        self.tried.truncate(outer);
        Ok(())
    }

    fn finish(&mut self) -> Result<(), Stop> {
        let is_cyclic = !self.guessed.is_empty();
        if self.open_reads().next().is_some() {
            return self.give_up();
        }
        if !self.blocked_locks_are_held() {
            return Ok(());
        }
        self.visitor.visit(&Candidate {
            code: self.code,
            execution: &self.execution,
            happens_after: (!is_cyclic).then_some(&self.views.happens_after),
            budget: self.budget,
            machine: &self.machine,
        })
    }

    fn blocked_locks_are_held(&self) -> bool {
        self.machine.in_phase(Phase::Stopped).all(|status| match status {
            Status::Blocked(site) => {
                self.fixed_locations[site].is_some_and(|lock| self.execution.final_value(lock) != 0)
            }
            _ => true,
        })
    }
}
