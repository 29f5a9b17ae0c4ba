//! Which writes a waiting read can still hope for.

use std::cell::OnceCell;

use super::machine::Machine;
use super::{Coherence, Pruning, Synchronisation};
use crate::code::{Action, Code, SiteId};
use crate::graph::{BitSet, Kind, Relation};
use crate::lang::{Cell, Value};

/// A read that has no source yet.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub site: SiteId,
    pub cell: Cell,
}

pub(super) struct Suppliers<'a> {
    code: &'a Code<'a>,
    pruning: Pruning,
    /// For each read that has asked, its [`Suppliers::writes_for`].
    writes: Vec<OnceCell<Vec<Vec<SiteId>>>>,
}

impl<'a> Suppliers<'a> {
    pub fn new(code: &'a Code<'a>, pruning: Pruning) -> Self {
        Suppliers { code, pruning, writes: vec![OnceCell::new(); code.sites.len()] }
    }

    /// The writes that the read could wait for and that may be to its location, last first, in
    /// stretches of one strand.
    fn writes_for(&self, id: SiteId) -> Vec<Vec<SiteId>> {
        let (code, read) = (self.code, &self.code.sites[id]);
        let mut writes: Vec<SiteId> = code.concurrent.successors(id).collect();
        if self.pruning.coherence == Coherence::None {
            writes.extend(
                (id + 1..code.sites.len()).filter(|later| code.preceding.contains(*later, id)),
            );
        }
        writes.retain(|other| {
            let other = &code.sites[*other];
            other.kind() == Kind::Write && read.may_overlap(other)
        });
        // A lock is handed over by an unlock, never by another lock.
        if read.waits_for_lock() {
            writes.retain(|other| code.sites[*other].mode.releases());
        }
        writes.reverse();
        let stretches =
            writes.chunk_by(|a, b| a > b && code.sites[*a].strand == code.sites[*b].strand);
        stretches.map(<[SiteId]>::to_vec).collect()
    }

    #[inline]
    fn stretches(&self, read: SiteId) -> &[Vec<SiteId>] {
        let known = &self.writes[read];
        known.get().unwrap_or_else(|| known.get_or_init(|| self.writes_for(read)))
    }

    fn pending(&self, machine: &Machine<'_>, read: Waiting) -> impl Iterator<Item = SiteId> {
        let (sites, stretches) = (&self.code.sites, self.stretches(read.site));
        let is_ahead =
            |write: &&SiteId| machine.may_reach(sites[**write].strand, sites[**write].pc);
        // A strand that has passed a write has passed those before it.
        let ahead = stretches.iter().flat_map(move |stretch| stretch.iter().take_while(is_ahead));
        ahead.copied().filter(move |write| sites[*write].may_access(read.cell))
    }

    pub fn any(&self, machine: &Machine<'_>, read: Waiting) -> bool {
        // Asked at each step of the search, where loops are much quicker than `pending`.
        let sites = &self.code.sites;
        for stretch in self.stretches(read.site) {
            for write in stretch.iter().map(|write| &sites[*write]) {
                if !machine.may_reach(write.strand, write.pc) {
                    break;
                }
                if write.may_access(read.cell) {
                    return true;
                }
            }
        }
        false
    }

    /// The same for a read that has guessed its value.
    pub fn any_of_value(&self, machine: &Machine<'_>, read: Waiting, value: Value) -> bool {
        self.of_value(machine, read, value).any(|_| true)
    }

    pub fn of_value(
        &self,
        machine: &Machine<'_>,
        read: Waiting,
        value: Value,
    ) -> impl Iterator<Item = SiteId> {
        self.pending(machine, read).filter(move |write| match &self.code.sites[*write].action {
            Action::Write(write) => write.value.constant().is_none_or(|constant| constant == value),
            _ => false,
        })
    }

    /// How many writes to the cell may still be made, at most.
    pub fn writes_left(&self, machine: &Machine<'_>, cell: Cell) -> usize {
        let writes = self
            .code
            .sites
            .iter()
            .filter(|site| site.kind() == Kind::Write && site.may_access(cell));
        writes.filter(|site| machine.may_reach(site.strand, site.pc)).count()
    }

    /// When all threads wait, each needs a write that follows some waiting read, so their needs
    /// form a cycle. Returns the reads that may be on one, or none if some read cannot be served.
    /// Coherence forbids a cycle that stays on one location, and one in which all reads but one
    /// synchronise with their sources: that one would happen before its source.
    pub fn on_cycles(&self, machine: &Machine<'_>, waiting: &[Waiting]) -> Vec<Waiting> {
        // Both arguments need program order, which does not reach a thread that overtakes.
        let is_coherent = !self.code.overtakes && self.pruning.coherence != Coherence::None;
        if is_coherent && waiting.iter().all(|read| read.cell == waiting[0].cell) {
            return Vec::new();
        }
        let mut needs = Relation::new(waiting.len());
        let mut unsynchronised = Relation::new(waiting.len());
        for (a, read) in waiting.iter().enumerate() {
            let site = &self.code.sites[read.site];
            let acquires = match self.pruning.synchronisation {
                Synchronisation::None => false,
                Synchronisation::Locks => site.waits_for_lock(),
                _ => site.mode.acquires() && site.failure_mode().acquires(),
            };
            for write in self.pending(machine, *read) {
                let synchronises = acquires
                    && self.code.sites[write].mode.releases()
                    && (self.pruning.synchronisation != Synchronisation::Scoped
                        || self.code.are_strong(write, read.site));
                for (b, other) in waiting.iter().enumerate() {
                    if self.code.textual.contains(write, other.site) {
                        needs.insert(a, b);
                        if !synchronises {
                            unsynchronised.insert(a, b);
                        }
                    }
                }
            }
        }
        let reaches = needs.closure();
        let together = reaches.inverse() & &reaches;
        let is_viable = |a: &usize| {
            let component = together.row(*a);
            if !is_coherent {
                return !component.is_empty();
            }
            component.iter().any(|b| waiting[b].cell != waiting[*a].cell)
                && component.iter().filter(|b| unsynchronised.row_meets(*b, &component)).count() > 1
        };
        let viable = BitSet::of(waiting.len(), (0..waiting.len()).filter(is_viable));
        let all_served = (0..waiting.len()).all(|a| reaches.row_meets(a, &viable));
        viable.iter().filter(|_| all_served).map(|a| waiting[a]).collect()
    }
}
