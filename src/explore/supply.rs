//! Which writes a waiting read can still hope for.

use std::cell::OnceCell;

use smallvec::SmallVec;

use super::machine::Machine;
use super::{Coherence, Pruning};
use crate::code::{Action, Code, SiteId, StrandId};
use crate::graph::Kind;
use crate::lang::{Cell, Value};

/// A read that has no source yet.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub site: SiteId,
    pub cell: Cell,
    /// It may wait for ever, and so needs no source.
    pub may_stay: bool,
    /// No later write of its thread can go before it.
    pub bars_writes: bool,
}

impl Waiting {
    pub fn guessed(site: SiteId, cell: Cell) -> Waiting {
        Waiting { site, cell, may_stay: false, bars_writes: false }
    }
}

pub(super) type Waitings = SmallVec<[Waiting; 16]>;

pub(super) struct Suppliers<'a> {
    code: &'a Code<'a>,
    pruning: Pruning,
    /// For each read that has asked, its [`Suppliers::writes_for`].
    writes: Vec<OnceCell<Vec<Vec<SiteId>>>>,
}

impl<'a> Suppliers<'a> {
    pub fn new(code: &'a Code<'a>, pruning: Pruning) -> Self {
        let sites = code.sites.len();
        Suppliers { code, pruning, writes: vec![OnceCell::new(); sites] }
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

    /// Whether or not their strands have passed them.
    pub fn all(&self, read: SiteId) -> impl Iterator<Item = SiteId> {
        self.stretches(read).iter().flatten().copied()
    }

    fn pending(&self, machine: &Machine<'_>, read: Waiting) -> impl Iterator<Item = SiteId> {
        let (sites, stretches) = (&self.code.sites, self.stretches(read.site));
        let is_ahead =
            |write: &&SiteId| machine.may_reach(sites[**write].strand, sites[**write].pc);
        // A strand that has passed a write has passed those before it.
        let ahead = stretches.iter().flat_map(move |stretch| stretch.iter().take_while(is_ahead));
        ahead.copied().filter(move |write| sites[*write].may_access(read.cell))
    }

    /// The strands that have such a write ahead.
    #[inline]
    pub fn strands(&self, machine: &Machine<'_>, read: Waiting) -> impl Iterator<Item = StrandId> {
        let sites = &self.code.sites;
        self.stretches(read.site).iter().filter_map(move |stretch| {
            let writes = stretch.iter().map(|write| &sites[*write]);
            let mut ahead = writes.take_while(|write| machine.may_reach(write.strand, write.pc));
            ahead.find(|write| write.may_access(read.cell)).map(|write| write.strand)
        })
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
}
