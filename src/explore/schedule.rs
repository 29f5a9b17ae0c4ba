//! Which read the search makes next. Any choice finds every execution, but some meet fewer dead ends.

use smallvec::SmallVec;

use super::machine::{Phase, Status};
use super::search::Search;
use super::supply::{Waiting, Waitings};
use crate::budget::Stop;
use crate::code::{Action, Code, Read, SiteId};
use crate::graph::{Kind, LocationId};

pub(super) enum Next<'a> {
    /// With the number of writes that it has turned down.
    Read(SiteId, &'a Read, usize),
    AllWait,
    /// A read can get no source.
    Stuck,
    Finished,
}

/// The lower a read's number, the sooner it is made. A read that waits in vain is found out only when the
/// threads that might supply it wait too. So it is best made when those have few choices left.
pub(super) fn urgencies(code: &Code<'_>) -> Vec<u8> {
    let mut urgencies = vec![0; code.sites.len()];
    for thread in code.threads.iter().filter(|_| code.has_waits) {
        let mut writes_later = false;
        for id in thread.sites.clone().rev() {
            urgencies[id] = match &code.sites[id].action {
                Action::Read(read) if read.exclusive => 0,
                _ => 2 - u8::from(writes_later),
            };
            writes_later |= code.sites[id].kind() == Kind::Write;
        }
    }
    urgencies
}

impl<'a> Search<'a> {
    #[inline(always)]
    pub(super) fn first_read(&self) -> Next<'a> {
        let mut next = Next::Finished;
        for status in self.machine.in_phase(Phase::Reading) {
            let Status::At { site, declined, location } = status else { continue };
            let Action::Read(read) = &self.code.sites[site].action else { continue };
            if !self.is_waiting(status) {
                return Next::Read(site, read, declined);
            } else if !self.may_be_supplied(site, location) {
                return Next::Stuck;
            }
            next = Next::AllWait;
        }
        next
    }

    /// For a test with waits. It may change the statuses of strands, and the caller takes that back.
    pub(super) fn most_urgent_read(&mut self) -> Next<'a> {
        let (code, mut next, mut after) = (self.code, Next::Finished, 0);
        while let Some((strand, status)) = self.machine.first_in_phase(Phase::Reading, after) {
            after = strand + 1;
            let Status::At { site, declined, location } = status else { continue };
            let Action::Read(read) = &code.sites[site].action else { continue };
            if declined == 0 || self.has_new_source(site, declined, location) {
                let is_as_urgent = |other: SiteId| self.urgencies[other] <= self.urgencies[site];
                if !matches!(next, Next::Read(other, ..) if is_as_urgent(other)) {
                    next = Next::Read(site, read, declined);
                }
            } else if !self.may_wait(site, location) {
                return Next::Stuck;
            } else if matches!(next, Next::Finished) {
                next = Next::AllWait;
            }
        }
        next
    }

    /// A read turns down at once the writes that would make its turn idle.
    #[inline(always)]
    fn has_new_source(&mut self, site: SiteId, declined: usize, location: LocationId) -> bool {
        let (x, count) = (&self.execution, self.execution.writes(location).len());
        if declined > count {
            return false;
        }
        let mut new = x.writes(location).iter().filter(|write| self.arrivals[**write] >= declined);
        let has_new = new.any(|write| self.is_idle_on(site, x.label(*write).value) != Some(true));
        if !has_new {
            self.turn_all_down(site, location);
        }
        has_new
    }

    pub(super) fn waiting(&self, site: SiteId, location: LocationId) -> Waiting {
        let may_stay = self.may_ever_stay(site);
        Waiting { may_stay, ..Waiting::guessed(site, self.execution.cell(location)) }
    }

    #[inline(always)]
    fn is_waiting(&self, status: Status) -> bool {
        matches!(status, Status::At { declined, location, .. }
            if declined > 0 && declined > self.execution.writes(location).len())
    }

    /// Goes on after a read has begun to wait.
    pub(super) fn search_with_waiting(
        &mut self,
        site: SiteId,
        location: LocationId,
    ) -> Result<(), Stop> {
        if self.machine.in_phase(Phase::Reading).all(|status| self.is_waiting(status)) {
            if self.guessed.is_empty() { self.when_all_wait() } else { self.search() }
        } else if self.waits_in_vain(site, location) {
            self.give_up()
        } else {
            self.search()
        }
    }

    /// Whether a read that has just begun to wait is one of some that only each other could supply, and that
    /// cannot. The choices of the other threads then need not be gone through.
    fn waits_in_vain(&mut self, site: SiteId, location: LocationId) -> bool {
        let (mut closed, mut may_all_stay) = (Waitings::new(), true);
        let mut pending = SmallVec::<[_; 16]>::from_slice(&[(site, location)]);
        while let Some(&(site, location)) = pending.get(closed.len()) {
            let read = Waiting::guessed(site, self.execution.cell(location));
            for strand in self.suppliers.strands(&self.machine, read) {
                match self.machine.status(strand) {
                    status @ Status::At { site, location, .. } if self.is_waiting(status) => {
                        if !pending.contains(&(site, location)) {
                            pending.push((site, location));
                        }
                    }
                    _ => return false,
                }
            }
            closed.push(read);
        }
        for (read, (site, location)) in closed.iter_mut().zip(pending) {
            may_all_stay = may_all_stay && self.may_stay(site, location);
            read.may_stay = self.pruning.load_buffering && self.may_ever_stay(site);
        }
        !may_all_stay
            && (!self.pruning.load_buffering
                || self.cycles.among(&mut closed, (&self.machine, &self.suppliers)).is_empty())
    }
}
