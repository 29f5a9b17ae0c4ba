//! Threads that wait: in a loop whose turns are idle, or at a lock.
//!
//! An execution in which a thread makes an idle turn is dropped, with one exception. When no thread can go
//! on, those at the start of such a turn, or at a lock, may *stay* there for good. The search then *settles*:
//! each makes one turn that reads only the last writes. If all those turns are idle, that is a hang.

use smallvec::SmallVec;

use super::machine::Status;
use super::search::Search;
use crate::budget::Stop;
use crate::code::{Action, Op, Read, SiteId, Turn};
use crate::graph::{BitSet, LocationId};
use crate::lang::Value;

impl<'a> Search<'a> {
    /// Whether a strand has stopped after an idle turn that is no part of a hang.
    #[inline]
    pub(super) fn has_needless_turn(&self) -> bool {
        self.machine.idle_turns().any(|turn| {
            self.has_begun(turn) || turn.repeats.evaluate(self.machine.registers(turn.strand)) == 0
        })
    }

    /// Whether a read of the turn was made while the search did not settle.
    fn has_begun(&self, turn: &Turn) -> bool {
        let mut events = self.execution.events_in(turn.sites.clone());
        events.any(|id| {
            self.execution.label(id).is_read()
                && self.unsettled.as_ref().is_none_or(|events| events.contains(id))
        })
    }

    /// Whether the thread at this read could stay there, if the location got no other last write.
    pub(super) fn may_stay(&self, site: SiteId, location: LocationId) -> bool {
        self.may_ever_stay(site)
            && self.is_idle_on(site, self.execution.final_value(location)) != Some(false)
    }

    /// The same whatever is still written.
    pub(super) fn may_ever_stay(&self, site: SiteId) -> bool {
        let site = &self.code.sites[site];
        site.waits_for_lock()
            || site.turn.is_some_and(|turn| !self.has_begun(&self.code.turns[turn]))
    }

    /// Whether a turn that the read is in ends idle if it gets this value, or it stays at its lock. `None` if
    /// that takes another read to tell.
    pub(super) fn is_idle_on(&self, id: SiteId, value: Value) -> Option<bool> {
        let (code, site) = (self.code, &self.code.sites[id]);
        if site.waits_for_lock() {
            return Some(value != 0);
        } else if site.turn.is_none() {
            return Some(false);
        }
        let (mut registers, mut pc) = (self.registers_after(id, value), site.pc + 1);
        // A weak compare-exchange could also fail, and go on another way.
        if let Action::Read(Read { comparison: Some(comparison), .. }) = &site.action
            && comparison.weak
            && registers[comparison.succeeded] != 0
        {
            return None;
        }
        let registers = &mut registers[..];
        loop {
            match &code.ops[pc] {
                Op::Access(next) => match &code.sites[*next].action {
                    Action::Read(_) => return code.sites[*next].turn.is_none().then_some(false),
                    Action::Write(write)
                        if !write.exclusive || write.value.evaluate(registers) != value =>
                    {
                        return Some(false);
                    }
                    _ => {}
                },
                Op::Halt(_) => {
                    return Some(code.idle_turn(pc).is_some_and(|turn| turn.sites.contains(&id)));
                }
                Op::End { .. } => {
                    return (code.strands[site.strand].owner == site.strand).then_some(false);
                }
                Op::Fork { .. } => return None,
                _ => {}
            }
            pc = code.ops[pc].step(pc, registers);
        }
    }

    /// A copy of the strand's registers, as they are once the read has got this value.
    #[inline(always)]
    pub(super) fn registers_after(&self, read: SiteId, value: Value) -> SmallVec<[Value; 16]> {
        let (site, thread) =
            (&self.code.sites[read], &self.code.threads[self.code.thread_of(read)]);
        let own = &self.machine.registers(site.strand)[..thread.registers.len()];
        let mut registers = SmallVec::from_slice(own);
        if let Action::Read(read) = &site.action {
            read.receive(value, false, &mut registers);
        }
        registers
    }

    /// Looks for a hang or a deadlock, when all threads wait.
    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        let waiting = || self.machine.waiting_reads();
        if !waiting().all(|(site, location)| self.may_stay(site, location)) {
            return Ok(());
        } else if self.open_reads().next().is_some() {
            return self.give_up();
        }
        let (mark, sites) = (self.machine.mark(), Vec::from_iter(waiting().map(|read| read.0)));
        for site in sites {
            let fresh = Status::At { site, declined: 0, location: 0 };
            self.machine.set_status(self.code.sites[site].strand, fresh);
        }
        self.unsettled = Some(self.execution.present().clone());
        self.search()?;
        self.unsettled = None;
        self.machine.undo(mark);
        Ok(())
    }

    /// A read while the search settles.
    pub(super) fn read_last(&mut self, site: SiteId, read: &'a Read) -> Result<(), Stop> {
        let pending = self.pending(site, read);
        let last = self.execution.writes(pending.location).len();
        let (source, value) = self.execution.at_rank(pending.location, last);
        if read.is_blocking() && value != 0 {
            let mark = self.machine.mark();
            self.machine.set_status(self.code.sites[site].strand, Status::Blocked(site));
            self.search()?;
            self.machine.undo(mark);
        } else if self.code.sites[site].turn.is_some() {
            self.take(&pending, source, value, false)?;
        }
        Ok(())
    }

    /// Whether all that was added while the search settled belongs to turns that repeat for ever. If a
    /// thread got further, the search comes to that execution in the ordinary way.
    pub(super) fn has_only_settled(&self, unsettled: &BitSet) -> bool {
        let mut added = self.execution.present().clone();
        added.remove_all(unsettled);
        for turn in self.machine.idle_turns() {
            turn.sites.clone().for_each(|site| added.remove(site));
        }
        added.is_empty()
    }
}
