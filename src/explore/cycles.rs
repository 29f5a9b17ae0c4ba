//! Load buffering: when all threads wait, a read guesses its value, and a later write supplies it.

use std::collections::BTreeSet;

use super::search::Search;
use super::supply::{Waiting, Waitings};
use crate::budget::{Stop, deeper};
use crate::code::{Action, Cause};
use crate::graph::{Event, EventId, Kind, Label, Source};
use crate::lang::Value;

impl Search<'_> {
    /// Breaks a cycle of waiting reads.
    pub(super) fn guess(&mut self) -> Result<(), Stop> {
        let waiting =
            self.machine.waiting_reads().map(|(site, location)| self.waiting(site, location));
        let mut waiting = Waitings::from_iter(waiting);
        let on_cycles = self.cycles.among(&mut waiting, (&self.machine, &self.suppliers));
        if on_cycles.is_empty() {
            return self.give_up();
        }
        if !self.content_reads.is_empty() {
            return Err(Stop::Cycled);
        }
        let outer = self.tried.len();
        let guesses = self.guesser.guesses(&waiting, &on_cycles, &self.machine, &self.execution)?;
        let guessing = Vec::from_iter(guesses.iter().map(|guess| guess.0));
        for (site, values) in guesses {
            if self.twins[site].is_some_and(|twin| guessing.contains(&twin)) {
                continue;
            }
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

    /// Ends a branch in which some read can get no source.
    pub(super) fn give_up(&mut self) -> Result<(), Stop> {
        if self.cut_loop.is_none() && self.open_reads().next().is_some() {
            self.cut_loop =
                self.machine.halts().find(|halt| halt.cause == Cause::Cut).map(|halt| halt.span);
        }
        Ok(())
    }

    pub(super) fn has_guess_without_writes(&self) -> bool {
        self.open_reads().any(|site| {
            let &Label { cell, value, .. } = self.execution.label(site);
            !self.suppliers.any_of_value(&self.machine, Waiting::guessed(site, cell), value)
        })
    }

    /// Whether coherence still leaves a place for some write that could supply the guessed read.
    pub(super) fn may_be_fulfilled(&self, read: EventId) -> bool {
        let (x, &Event { label, location, .. }) = (&self.execution, self.execution.event(read));
        let waiting = Waiting::guessed(read, label.cell);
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

    pub(super) fn open_reads(&self) -> impl Iterator<Item = EventId> {
        self.guessed
            .iter()
            .copied()
            .filter(|read| self.execution.event(*read).source == Source::Open)
    }

    /// Lets each guessed read, from the `first` on, take the new write as its source or not.
    pub(super) fn supply_guesses(&mut self, write: EventId, first: usize) -> Result<(), Stop> {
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
}
