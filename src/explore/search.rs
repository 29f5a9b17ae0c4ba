//! The backtracking search itself.

use std::ops::Range;

use super::contents::Lookahead;
use super::guesses::{Guess, Guesser};
use super::machine::{Machine, Mark, Phase, Status};
use super::needs::Cycles;
use super::schedule::{Next, urgencies};
use super::supply::{Suppliers, Waiting};
use super::views::Views;
use super::{Candidate, Coherence, Direction, Explored, Interleaved, Pruning, Shortcuts, Visitor};
use crate::budget::{Budget, Stop, deeper};
use crate::code::{Action, Code, Read, SiteId, Write};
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
    let mut twins = vec![None; code.sites.len()];
    let Shortcuts { twin_reads, prompt_reads, content_reads, observed } = visitor.shortcuts();
    twin_reads.iter().for_each(|(read, twin)| twins[*read] = Some(*twin));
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
        cycles: Cycles::new(code, pruning),
        twins,
        content_reads: BitSet::of(code.sites.len(), content_reads),
        observed: BitSet::of(code.program.registers.len(), observed),
        prompt_reads: BitSet::of(code.sites.len(), prompt_reads),
        weak_regions: match pruning.coherence {
            Coherence::Scoped => code.weak_regions(),
            _ => BitSet::new(0),
        },
        fixed_locations: vec![None; code.sites.len()],
        arrivals: vec![0; code.sites.len()],
        urgencies: urgencies(code),
        guesser,
        cut_loop: None,
        tried: Vec::new(),
        guessed: Vec::new(),
        unsettled: None,
    };
    if !search.lookahead_excludes()? {
        search.search()?;
    }
    let cut_loop = search.cut_loop.or(search.guesser.cut_loop());
    Ok(Explored { cut_loop, has_guessed: search.guesser.has_guessed })
}

pub(super) struct Search<'a> {
    pub code: &'a Code<'a>,
    visitor: &'a mut dyn Visitor,
    budget: &'a Budget,
    pub pruning: Pruning,
    pub machine: Machine<'a>,
    pub execution: Execution<'a>,
    pub views: Views<'a>,
    pub suppliers: Suppliers<'a>,
    pub cycles: Cycles<'a>,
    /// For a thread's first read, that of an earlier thread that cannot be told from it.
    pub twins: Vec<Option<SiteId>>,
    pub prompt_reads: BitSet,
    pub content_reads: BitSet,
    pub observed: BitSet,
    /// Under [`Coherence::Scoped`], those without a coherence order.
    weak_regions: BitSet,
    /// The location of each site whose address is a constant, once it has been met.
    fixed_locations: Vec<Option<LocationId>>,
    /// Each write's place among its location's writes in order of arrival, from 1.
    pub arrivals: Vec<usize>,
    pub urgencies: Vec<u8>,
    pub guesser: Guesser<'a>,
    /// Guesses whose executions have all been visited, and are not to be reached another way.
    pub tried: Vec<Guess>,
    pub guessed: Vec<EventId>,
    /// While the search [settles](super::waits), the events from before.
    pub unsettled: Option<BitSet>,
    pub cut_loop: Option<Span>,
    is_directed: bool,
    lookahead: Option<Lookahead<'a>>,
    /// The product of the numbers of choices on the way here, or 0 inside a subtree.
    breadth: usize,
    /// How many steps are under way.
    depth: usize,
}

/// A read that is about to be made.
pub(super) struct Pending<'a> {
    pub site: SiteId,
    pub read: &'a Read,
    pub location: LocationId,
    pub view: BitSet,
}

impl<'a> Search<'a> {
    pub(super) fn search(&mut self) -> Result<(), Stop> {
        self.budget.step()?;
        if !self.code.turns.is_empty() && self.has_needless_turn() {
            return Ok(());
        }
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
        sources + usize::from(self.suppliers.any(&self.machine, Waiting::guessed(site, cell)))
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
        if code.has_waits {
            let mark = self.machine.mark();
            let next = self.most_urgent_read();
            return self.go_to(next).map(|()| self.machine.undo(mark));
        }
        self.go_to(self.first_read())
    }

    #[inline(always)]
    fn go_to(&mut self, next: Next<'a>) -> Result<(), Stop> {
        match next {
            Next::Stuck => self.give_up(),
            _ if !self.open_reads().all(|read| self.may_be_fulfilled(read)) => self.give_up(),
            Next::Read(..) if self.is_directed && self.lookahead_excludes()? => Ok(()),
            Next::Read(site, read, declined) => self.branching(
                |this| this.choices_of_read(site, read, declined),
                |this| this.read(site, read, declined),
            ),
            Next::Finished if self.breadth > 0 => self.subtree(Search::finish),
            Next::Finished => self.finish(),
            Next::AllWait => self.when_all_wait(),
        }
    }

    pub(super) fn when_all_wait(&mut self) -> Result<(), Stop> {
        match self.pruning.load_buffering {
            true => self.branching(|_| 2, |this| this.settle().and_then(|()| this.guess())),
            false => self.settle(),
        }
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

    #[inline]
    pub(super) fn may_wait(&self, site: SiteId, location: LocationId) -> bool {
        self.may_be_supplied(site, location) || self.may_stay(site, location)
    }

    pub(super) fn may_be_supplied(&self, site: SiteId, location: LocationId) -> bool {
        let read = Waiting::guessed(site, self.execution.cell(location));
        match self.direction().and_then(|direction| direction.wanted(site)) {
            Some(value) => self.suppliers.any_of_value(&self.machine, read, value),
            None => self.suppliers.any(&self.machine, read),
        }
    }

    /// Runs the strand past an access that has just been added, and searches on from there.
    pub(super) fn go_on(&mut self, site: SiteId) -> Result<(), Stop> {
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
    pub(super) fn is_consumed(&self, location: LocationId, rank: usize) -> bool {
        self.is_coherent(location) && self.execution.is_updated(location, rank)
    }

    #[inline(always)]
    pub(super) fn is_coherent(&self, location: LocationId) -> bool {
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
    pub(super) fn is_unordered(&self, location: LocationId) -> bool {
        matches!(self.pruning.coherence, Coherence::Local | Coherence::Scoped)
            && !self.is_coherent(location)
    }

    pub(super) fn floor(&self, view: &BitSet, location: LocationId, kind: Kind) -> usize {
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
        let is_idle = || write.exclusive && self.execution.label(site - 1).value == label.value;
        if self.unsettled.is_some() && !is_idle() {
            return Ok(());
        }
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

    pub(super) fn pending(&mut self, site: SiteId, read: &'a Read) -> Pending<'a> {
        let location = self.locate(site, &read.address);
        Pending { site, read, location, view: self.views.before(&self.execution, site) }
    }

    /// Tries each write that the read has not turned down, and then waiting for another.
    fn read(&mut self, site: SiteId, read: &'a Read, declined: usize) -> Result<(), Stop> {
        if self.code.has_waits {
            return self.read_among_waits(site, read, declined);
        }
        let pending = self.pending(site, read);
        let (location, count) = (pending.location, self.execution.writes(pending.location).len());
        for rank in self.floor(&pending.view, location, Kind::Read)..count + 1 {
            self.try_source(&pending, rank, declined)?;
        }
        if self.may_be_supplied(site, location) {
            let mark = self.turn_all_down(site, location);
            self.search()?;
            self.machine.undo(mark);
        }
        Ok(())
    }

    /// Returns what takes that back.
    #[inline(always)]
    pub(super) fn turn_all_down(&mut self, site: SiteId, location: LocationId) -> Mark {
        let (mark, declined) = (self.machine.mark(), self.execution.writes(location).len() + 1);
        self.machine
            .set_status(self.code.sites[site].strand, Status::At { site, declined, location });
        mark
    }

    #[inline(always)]
    pub(super) fn try_source(
        &mut self,
        pending: &Pending<'_>,
        rank: usize,
        declined: usize,
    ) -> Result<(), Stop> {
        let &Pending { site, read, location, .. } = pending;
        let (source, value) = self.execution.at_rank(location, rank);
        if declined > 0 && self.arrival(source) < declined {
            Ok(())
        } else if !self.is_unordered(location) {
            let is_consumed = read.exclusive && self.is_consumed(location, rank);
            self.take(pending, source, value, is_consumed)
        } else if !self.views.hides(&self.execution, &pending.view, location, source) {
            let x = &self.execution;
            let takes = |other: &EventId| {
                x.is_update(*other)
                    && x.event(*other).source == source
                    && (self.pruning.coherence == Coherence::Local
                        || self.code.are_strong(site, *other))
            };
            self.take(pending, source, value, x.accesses(location).iter().any(takes))
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    pub(super) fn arrival(&self, source: Source) -> usize {
        if let Source::Write(write) = source { self.arrivals[write] } else { 0 }
    }

    pub(super) fn take(
        &mut self,
        pending: &Pending<'_>,
        source: Source,
        value: Value,
        consumed: bool,
    ) -> Result<(), Stop> {
        let &Pending { site: id, read, location, .. } = pending;
        let site = &self.code.sites[id];
        let was_tried = |(read, values): &Guess| *read == id && values.contains(&value);
        if self.tried.iter().any(was_tried) && self.unsettled.is_none() {
            return Ok(());
        }
        for reading in read.readings(value, self.machine.registers(site.strand)) {
            if reading.writes && consumed || reading.spurious && self.unsettled.is_some() {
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

    fn finish(&mut self) -> Result<(), Stop> {
        let is_cyclic = !self.guessed.is_empty();
        if self.open_reads().next().is_some() {
            return self.give_up();
        }
        if self.unsettled.as_ref().is_some_and(|events| !self.has_only_settled(events)) {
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
}
