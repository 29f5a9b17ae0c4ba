//! An execution graph that grows and shrinks one event at a time.

use std::cell::{OnceCell, Ref, RefCell};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::bits::WORD;
use super::{BitSet, Event, EventId, Label, LocationId, Relation, Source};
use crate::lang::{Cell, Value};

#[derive(Debug)]
struct Location {
    cell: Cell,
    initial: Value,
    /// In coherence order. The initial value is not an event.
    writes: Vec<EventId>,
    /// Reads and writes, in the order they were added.
    accesses: Vec<EventId>,
}

/// Events with reads-from and coherence order. An event is named by its site. The relations that it
/// gives out are laid out over the events alone, so the sites that have not run cost nothing.
#[derive(Debug)]
pub struct Execution<'a> {
    /// Row `e` holds the sites sequenced before `e`.
    preceding: &'a Relation,
    /// Its inverse.
    following: OnceCell<Relation>,
    events: Vec<Event>,
    present: BitSet,
    /// The events that a relation was last made for, and their program order, whose layout the other
    /// relations take. Most candidates have the events of the one before.
    last_po: RefCell<(BitSet, Relation)>,
    /// A write's place in coherence order, from 1.
    ranks: Vec<usize>,
    locations: Vec<Location>,
    location_ids: FxHashMap<Cell, LocationId>,
}

impl<'a> Execution<'a> {
    pub fn new(sites: usize, preceding: &'a Relation) -> Self {
        Execution {
            preceding,
            following: OnceCell::new(),
            events: vec![Event::default(); sites],
            present: BitSet::new(sites),
            last_po: RefCell::default(),
            ranks: vec![0; sites],
            locations: Vec::new(),
            location_ids: FxHashMap::default(),
        }
    }

    /// The number of `cell`, which it keeps from now on.
    pub fn locate(&mut self, cell: Cell, initial: impl FnOnce() -> Value) -> LocationId {
        *self.location_ids.entry(cell).or_insert_with(|| {
            let (writes, accesses) = (Vec::new(), Vec::new());
            self.locations.push(Location { cell, initial: initial(), writes, accesses });
            self.locations.len() - 1
        })
    }

    /// Adds a read or a fence.
    #[inline(always)]
    pub fn add(&mut self, id: EventId, event: Event) {
        self.events[id] = event;
        self.present.insert(id);
        if !event.label.is_fence() {
            self.locations[event.location].accesses.push(id);
        }
    }

    /// Adds a write just after the one of rank `after`.
    #[inline]
    pub fn add_write(&mut self, id: EventId, event: Event, after: usize) {
        self.add(id, event);
        self.locations[event.location].writes.insert(after, id);
        self.rerank(event.location, after);
    }

    /// Takes back the event that was added last.
    #[inline]
    pub fn remove(&mut self, id: EventId) {
        let Event { label, location, .. } = self.events[id];
        self.present.remove(id);
        if !label.is_fence() {
            self.locations[location].accesses.pop();
        }
        if label.is_write() {
            let (index, writes) = (self.ranks[id] - 1, &mut self.locations[location].writes);
            if writes.pop_if(|last| *last == id).is_none() {
                writes.remove(index);
                self.rerank(location, index);
            }
        }
    }

    #[inline]
    fn rerank(&mut self, location: LocationId, from: usize) {
        for (index, write) in self.locations[location].writes.iter().enumerate().skip(from) {
            self.ranks[*write] = index + 1;
        }
    }

    pub fn set_source(&mut self, read: EventId, source: Source) {
        self.events[read].source = source;
    }

    /// The number of sites, which is the size of every set and relation.
    #[inline]
    pub fn size(&self) -> usize {
        self.events.len()
    }

    #[inline]
    pub fn present(&self) -> &BitSet {
        &self.present
    }

    #[inline]
    pub fn event(&self, id: EventId) -> &Event {
        &self.events[id]
    }

    #[inline]
    pub fn label(&self, id: EventId) -> &Label {
        &self.events[id].label
    }

    pub fn select(&self, keep: impl Fn(&Label) -> bool) -> BitSet {
        BitSet::of(self.size(), self.present.iter().filter(|id| keep(self.label(*id))))
    }

    pub fn locations(&self) -> Range<LocationId> {
        0..self.locations.len()
    }

    #[inline]
    pub fn cell(&self, location: LocationId) -> Cell {
        self.locations[location].cell
    }

    #[inline]
    pub fn writes(&self, location: LocationId) -> &[EventId] {
        &self.locations[location].writes
    }

    #[inline]
    pub fn accesses(&self, location: LocationId) -> &[EventId] {
        &self.locations[location].accesses
    }

    /// The write of a rank, and its value. Rank 0 is the initial value.
    #[inline]
    pub fn at_rank(&self, location: LocationId, rank: usize) -> (Source, Value) {
        let location = &self.locations[location];
        match rank.checked_sub(1).map(|index| location.writes[index]) {
            Some(write) => (Source::Write(write), self.label(write).value),
            None => (Source::Initial, location.initial),
        }
    }

    /// The rank of a write, or of a read's source once it has one.
    #[inline]
    pub fn rank(&self, access: EventId) -> Option<usize> {
        match self.events[access].source {
            _ if self.label(access).is_write() => Some(self.ranks[access]),
            Source::Write(write) => Some(self.ranks[write]),
            Source::Initial => Some(0),
            Source::Open => None,
        }
    }

    #[inline]
    pub fn final_value(&self, location: LocationId) -> Value {
        self.at_rank(location, self.writes(location).len()).1
    }

    /// The final value of a cell that the search has met.
    #[inline]
    pub fn final_value_of(&self, cell: Cell) -> Option<Value> {
        self.location_ids.get(&cell).map(|location| self.final_value(*location))
    }

    /// Whether the write of this rank is followed by a read-modify-write that has a source.
    #[inline(always)]
    pub fn is_updated(&self, location: LocationId, rank: usize) -> bool {
        let next = self.writes(location).get(rank);
        next.is_some_and(|next| self.event(*next).exclusive && self.rank(next - 1).is_some())
    }

    /// Whether a read is half of a read-modify-write that wrote.
    pub fn is_update(&self, read: EventId) -> bool {
        self.events
            .get(read + 1)
            .is_some_and(|next| next.exclusive && self.present.contains(read + 1))
    }

    #[inline]
    pub fn is_sequenced(&self, first: EventId, second: EventId) -> bool {
        self.preceding.contains(second, first)
    }

    /// The events that are before `id` in program order.
    #[inline(always)]
    pub fn earlier(&self, id: EventId) -> BitSet {
        let mut earlier = self.preceding.row(id);
        earlier.keep_only(&self.present);
        earlier
    }

    fn current_po(&self) -> Ref<'_, Relation> {
        if self.last_po.borrow().0 != self.present {
            let following = self.following.get_or_init(|| self.preceding.inverse());
            let po = if self.has_many_idle_sites() {
                Relation::over(self.size(), &self.present).with_part_of(following)
            } else {
                following.clone().starting_in(&self.present).ending_in(&self.present)
            };
            self.last_po.replace((self.present.clone(), po));
        }
        Ref::map(self.last_po.borrow(), |(_, po)| po)
    }

    /// Whether a matrix over the events has shorter rows than one over the sites.
    fn has_many_idle_sites(&self) -> bool {
        self.size() > WORD && self.present.count().div_ceil(WORD) < self.size().div_ceil(WORD)
    }

    /// The empty relation. All relations among the events start from it, and so share one layout.
    #[inline]
    pub fn no_pairs(&self) -> Relation {
        if self.size() <= WORD { Relation::new(self.size()) } else { self.current_po().emptied() }
    }

    pub fn relation(&self, pairs: impl IntoIterator<Item = (EventId, EventId)>) -> Relation {
        self.no_pairs().with(pairs)
    }

    /// The pairs of a relation over all sites in which both have run.
    pub fn among_events(&self, relation: &Relation) -> Relation {
        if self.has_many_idle_sites() {
            self.no_pairs().with_part_of(relation)
        } else {
            relation.clone().starting_in(&self.present).ending_in(&self.present)
        }
    }

    /// The events at a range of sites, such as a thread's.
    pub fn events_in(&self, sites: Range<EventId>) -> impl Iterator<Item = EventId> {
        self.present.iter_from(sites.start).take_while(move |id| *id < sites.end)
    }

    /// The pairs of program order whose labels pass `keep`.
    pub fn po_where(&self, keep: impl Fn(&Label, &Label) -> bool) -> Relation {
        self.po().filtered(|a, b| keep(self.label(a), self.label(b)))
    }

    pub fn po(&self) -> Relation {
        self.current_po().clone()
    }

    /// Each write with a read that takes its value.
    pub fn reads_from(&self) -> impl Iterator<Item = (EventId, EventId)> {
        self.present.iter().filter_map(|read| match self.events[read].source {
            Source::Write(write) => Some((write, read)),
            Source::Initial | Source::Open => None,
        })
    }

    pub fn rf(&self) -> Relation {
        self.relation(self.reads_from())
    }

    pub fn rmw(&self) -> Relation {
        let writes = self.present.iter().filter(|id| self.events[*id].exclusive);
        self.relation(writes.map(|write| (write - 1, write)))
    }

    /// `co | fr`: each access with the writes that overwrite its value.
    pub fn co_fr(&self) -> Relation {
        let mut relation = self.no_pairs();
        for location in &self.locations {
            for &access in &location.accesses {
                let later = self.rank(access).map_or(&[][..], |rank| &location.writes[rank..]);
                later.iter().for_each(|write| relation.insert(access, *write));
            }
        }
        relation
    }

    /// The pairs of `(rf | co | fr)+`, for an execution in which every read has a source.
    pub fn eco_pairs(&self) -> impl Iterator<Item = (EventId, EventId)> {
        // A read stands between its source and the next write.
        let place = |access: EventId| (self.rank(access), self.label(access).is_read());
        self.locations.iter().flat_map(move |Location { accesses, .. }| {
            accesses.iter().flat_map(move |&a| {
                let own = place(a);
                accesses.iter().filter(move |b| own < place(**b)).map(move |b| (a, *b))
            })
        })
    }

    /// Pairs of accesses to one location.
    pub fn same_location(&self) -> Relation {
        let mut relation = self.no_pairs();
        self.locations.iter().for_each(|location| relation.insert_product(&location.accesses));
        relation
    }
}
