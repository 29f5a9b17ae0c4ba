//! The sources that a read need not try where threads wait for each other: those that make its turn idle,
//! those that its twin has passed over, all but one if it confirms a load, and those for which an older one
//! does as well.
//!
//! For the last, take `while (level >= 2) {}`. The values 0 and 1 leave the thread in the same state. If the read can take
//! the initial 0, taking a later write of 1 only adds to happens-before and to what coherence forbids. So
//! each execution that follows has a twin with the same state and at least its races, and is left out.

use smallvec::SmallVec;

use super::search::{Pending, Search};
use crate::budget::Stop;
use crate::code::{Op, Pc, Read, SiteId};
use crate::graph::{Kind, LocationId, Source};
use crate::lang::Value;

/// Where a strand is when it next makes an access or ends, and what its registers that matter hold.
type Arrival = (Pc, SmallVec<[Value; 8]>);

impl<'a> Search<'a> {
    /// Tries each source that is left, and then waiting for another.
    pub(super) fn read_among_waits(
        &mut self,
        site: SiteId,
        read: &'a Read,
        declined: usize,
    ) -> Result<(), Stop> {
        if self.unsettled.is_some() {
            return self.read_last(site, read);
        }
        let pending = self.pending(site, read);
        let (location, count) = (pending.location, self.execution.writes(pending.location).len());
        let declined =
            self.twins[site].map_or(declined, |twin| declined.max(self.passed_over_by(twin)));
        let confirmed = read.confirms.then(|| self.rank_of_last_read(site, location)).flatten();
        let floor = self.floor(&pending.view, location, Kind::Read);
        for rank in confirmed.map_or(floor..count + 1, |rank| rank.max(floor)..rank + 1) {
            let (source, value) = self.execution.at_rank(location, rank);
            // The last write has mostly been found not to be idle already.
            let is_needless = self.arrival(source) < declined
                || rank < count && self.is_idle_on(site, value) == Some(true)
                || self.content_reads.contains(site)
                    && self.has_older_source(&pending, floor, rank);
            if !is_needless {
                self.try_source(&pending, rank, 0)?;
            }
        }
        let is_prompt =
            confirmed.is_some() || self.prompt_reads.contains(site) && self.guessed.is_empty();
        let may_wait =
            if is_prompt { self.may_ever_stay(site) } else { self.may_wait(site, location) };
        if may_wait {
            let mark = self.turn_all_down(site, location);
            self.search_with_waiting(site, location)?;
            self.machine.undo(mark);
        }
        Ok(())
    }

    /// How many writes a thread's first read has turned down. Of threads that cannot be told apart, the
    /// one whose source arrives first may as well be the first, so the next turns those down too.
    fn passed_over_by(&self, twin: SiteId) -> usize {
        match self.execution.present().contains(twin) {
            true if self.guessed.contains(&twin) => 0,
            true => self.arrival(self.execution.event(twin).source),
            false => usize::MAX,
        }
    }

    /// That of the source of the strand's last read of the location, unless that read has guessed.
    fn rank_of_last_read(&self, site: SiteId, location: LocationId) -> Option<usize> {
        let x = &self.execution;
        let last = *x.accesses(location).iter().rfind(|access| x.is_sequenced(**access, site))?;
        x.rank(last).filter(|_| !self.guessed.contains(&last))
    }

    /// Whether a source from rank `floor` on does as well for the read as the one of this rank.
    fn has_older_source(&self, read: &Pending<'_>, floor: usize, rank: usize) -> bool {
        let (source, value) = self.execution.at_rank(read.location, rank);
        let Source::Write(write) = source else { return false };
        let mut own = None;
        (floor..rank).any(|older| {
            let (older, older_value) = self.execution.at_rank(read.location, older);
            self.views.brings_no_more(older, write)
                && (older_value == value
                    || *own.get_or_insert_with(|| self.arrival_after(read, value))
                        == self.arrival_after(read, older_value))
        })
    }

    fn arrival_after(&self, read: &Pending<'_>, value: Value) -> Arrival {
        let (code, site) = (self.code, &self.code.sites[read.site]);
        let (mut registers, mut pc) = (self.registers_after(read.site, value), site.pc + 1);
        while matches!(code.ops[pc], Op::Assign { .. } | Op::Branch { .. } | Op::Jump(_)) {
            pc = code.ops[pc].step(pc, &mut registers);
        }
        let names = &code.threads[code.thread_of(read.site)].registers;
        // Liveness says nothing of the checks at the end of a turn, or of the other strands of a thread.
        let is_plain =
            matches!(code.ops[pc], Op::Access(_)) && code.strands[site.strand].parent.is_none();
        let matters = |slot: &usize| {
            !is_plain
                || code.live[pc].contains(*slot)
                || names[*slot].is_some_and(|register| self.observed.contains(register))
        };
        (pc, (0..registers.len()).filter(matters).map(|slot| registers[slot]).collect())
    }
}
