//! Which waiting reads can be on a cycle that coherence allows.
//!
//! When all threads wait, each read that gets a source *needs* another: its source stands after that one.
//! Following the needs leads into a cycle. A read that synchronises with its source passes happens-before on. So
//! if the others on the cycle all read one location, each happens before the next one's source, which
//! coherence forbids.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::machine::Machine;
use super::sequel::Onward;
use super::supply::{Suppliers, Waiting, Waitings};
use super::{Coherence, Pruning, Synchronisation, Worlds};
use crate::code::{Action, Code, SiteId, Write};
use crate::graph::{BitSet, Relation};
use crate::lang::Value;

/// Past this many entries the cache starts afresh.
const MAX_KNOWN: usize = 1 << 14;

/// The reads that stand before the writes that one read could take.
struct Needs {
    any: BitSet,
    /// Before one that it would not synchronise with.
    unsynchronised: BitSet,
    bars_writes: bool,
}

pub(super) struct Cycles<'a> {
    code: &'a Code<'a>,
    pruning: Pruning,
    /// The arguments from coherence need program order, which does not reach a thread that overtakes.
    is_coherent: bool,
    known: Vec<Needs>,
    /// By a read and the live registers of its strand.
    places: FxHashMap<(SiteId, SmallVec<[Value; 4]>), usize>,
}

impl<'a> Cycles<'a> {
    pub fn new(code: &'a Code<'a>, pruning: Pruning) -> Self {
        let is_coherent = !code.overtakes && pruning.coherence != Coherence::None;
        Cycles { code, pruning, is_coherent, known: Vec::new(), places: FxHashMap::default() }
    }

    /// The reads that may be on a cycle, or none if some read that needs a source cannot get one.
    /// It notes which of them bar their threads' writes.
    pub fn among(
        &mut self,
        waiting: &mut [Waiting],
        (machine, suppliers): (&Machine<'_>, &Suppliers<'_>),
    ) -> Waitings {
        if self.is_coherent && is_one_cell(waiting.iter()) {
            return Waitings::new();
        }
        if self.known.len() > MAX_KNOWN {
            (self.known, self.places) = Default::default();
        }
        let places = waiting.iter().map(|read| self.place(read.site, machine, suppliers));
        let places = SmallVec::<[usize; 16]>::from_iter(places);
        let own = || places.iter().map(|place| &self.known[*place]);
        waiting
            .iter_mut()
            .zip(own())
            .for_each(|(read, needs)| read.bars_writes = needs.bars_writes);
        let waiting = &*waiting;
        let meets = |reads: &BitSet| waiting.iter().any(|read| reads.contains(read.site));
        // Most dead ends show here already.
        let loose = own().zip(waiting).filter(|(needs, _)| meets(&needs.unsynchronised));
        if self.is_coherent && is_one_cell(loose.map(|(_, read)| read))
            || own().zip(waiting).any(|(needs, read)| !read.may_stay && !meets(&needs.any))
        {
            return Waitings::new();
        }
        let relation = |reads: fn(&Needs) -> &BitSet| {
            let pairs = own().enumerate().flat_map(|(a, needs)| {
                (0..waiting.len())
                    .filter(move |b| reads(needs).contains(waiting[*b].site))
                    .map(move |b| (a, b))
            });
            Relation::of(waiting.len(), pairs)
        };
        let reaches = relation(|needs| &needs.any).closure();
        let unsynchronised = relation(|needs| &needs.unsynchronised);
        let together = reaches.inverse() & &reaches;
        let is_viable = |a: &usize| {
            let component = together.row(*a);
            if !self.is_coherent {
                return !component.is_empty();
            }
            let loose = component.iter().filter(|b| unsynchronised.row_meets(*b, &component));
            !is_one_cell(loose.map(|b| &waiting[b]))
                && component.iter().any(|b| !waiting[b].bars_writes)
        };
        let viable = BitSet::of(waiting.len(), (0..waiting.len()).filter(is_viable));
        let is_served = |a: usize| waiting[a].may_stay || reaches.row_meets(a, &viable);
        let all_served = (0..waiting.len()).all(is_served);
        viable.iter().filter(|_| all_served).map(|a| waiting[a]).collect()
    }

    /// Where the read's needs are in `known`.
    fn place(&mut self, read: SiteId, machine: &Machine<'_>, suppliers: &Suppliers<'_>) -> usize {
        let (code, site) = (self.code, &self.code.sites[read]);
        let registers = machine.registers(site.strand);
        let has_turns = !code.turns.is_empty();
        let live = code.live[site.pc].iter().take_while(|_| has_turns).map(|slot| registers[slot]);
        let key = (read, live.collect());
        if let Some(place) = self.places.get(&key) {
            return *place;
        }
        let own = &registers[..code.threads[code.thread_of(read)].registers.len()];
        self.known.push(self.needs(read, has_turns.then_some(own), suppliers.all(read)));
        self.places.insert(key, self.known.len() - 1);
        self.known.len() - 1
    }

    fn needs(
        &self,
        read: SiteId,
        registers: Option<&[Value]>,
        writes: impl Iterator<Item = SiteId>,
    ) -> Needs {
        let (code, site, synchronisation) =
            (self.code, &self.code.sites[read], self.pruning.synchronisation);
        let has_sequences = self.is_coherent
            && matches!(synchronisation, Synchronisation::External | Synchronisation::Full(_));
        let onward =
            registers.map(|registers| Onward { code, read, registers, fences: has_sequences });
        let after = |value| onward.map(|onward| onward.sequel(value));
        let acquires = match synchronisation {
            Synchronisation::None => false,
            Synchronisation::Locks => site.waits_for_lock(),
            _ if site.mode.acquires() && site.failure_mode().acquires() => true,
            Synchronisation::Scoped => false,
            _ => after(None).is_some_and(|sequel| sequel.acquires),
        };
        // If the source is a read-modify-write that has another waiting read's source, it continues that
        // write's release sequence. So that write counts in its place, whatever its value.
        let sharing = |write: SiteId| match &code.sites[write].action {
            Action::Write(Write { exclusive: true, .. }) if has_sequences => {
                [Some(write - 1), code.confirmed_load(write - 1)]
            }
            _ => [None; 2],
        };
        let is_of_use = |write: &SiteId| {
            // A lock is handed over by an unlock, never by another lock.
            if site.waits_for_lock() {
                return code.sites[*write].mode.releases();
            }
            let Action::Write(write) = &code.sites[*write].action else { return false };
            write.value.constant().and_then(|value| after(Some(value))).is_none_or(|it| !it.is_idle)
        };
        let mut writes = Vec::from_iter(writes);
        let of_use = Vec::from_iter(writes.iter().copied().filter(is_of_use));
        if of_use.iter().all(|write| sharing(*write) == [None; 2]) {
            writes = of_use;
        }
        let none = BitSet::new(code.sites.len());
        let has_worlds = self.pruning.worlds == Worlds::Repaired { merges_writes: false };
        let may_bar = has_worlds && self.is_coherent && !self.pruning.thin_air;
        let bars_writes = may_bar && onward.is_some_and(Onward::bars_writes);
        let mut needs = Needs { any: none.clone(), unsynchronised: none, bars_writes };
        for write in writes {
            let mut before = code.textual.row(write);
            sharing(write).into_iter().flatten().for_each(|other| before.remove(other));
            needs.any.add_all(&before);
            let is_in_scope =
                synchronisation != Synchronisation::Scoped || code.are_strong(write, read);
            if !(acquires && code.sites[write].mode.releases() && is_in_scope) {
                needs.unsynchronised.add_all(&before);
            }
        }
        needs
    }
}

fn is_one_cell<'a>(mut reads: impl Iterator<Item = &'a Waiting>) -> bool {
    reads.next().is_none_or(|first| reads.all(|read| read.cell == first.cell))
}
