//! Happens-before, built as events are added, and the bound that it puts on `rf` and `co`.
//!
//! A guessed read synchronises with nothing here. After a guess the views are too small, so they
//! prune less than they could and never more than they may.

use super::{Coherence, Pruning, Synchronisation};
use crate::code::{Code, Site};
use crate::graph::{BitSet, EventId, Execution, Kind, LocationId, Relation, Source};
use crate::lang::{Mode, ReleaseSequences};

pub(super) struct Views<'a> {
    code: &'a Code<'a>,
    pruning: Pruning,
    /// The sites that wait for a lock.
    locks: BitSet,
    /// The sites that may head a release sequence.
    releases: BitSet,
    /// Otherwise happens-before is program order.
    may_synchronise: bool,
    /// Row `e` holds the events that happen before `e`.
    pub happens_after: Relation,
    /// Row `w` holds what happens before an acquire that reads from `w`.
    released: Relation,
    /// The source that a read had when it was added, if it could synchronise.
    synchronises_with: Vec<Option<EventId>>,
}

impl<'a> Views<'a> {
    pub fn new(code: &'a Code<'a>, pruning: Pruning) -> Self {
        let sites = code.sites.len();
        let select = |keep: fn(&Site) -> bool| {
            BitSet::of(sites, (0..sites).filter(|site| keep(&code.sites[*site])))
        };
        let releases = select(Site::releases);
        let acquires = select(|site| site.mode.acquires() || site.failure_mode().acquires());
        Views {
            code,
            pruning,
            locks: select(Site::waits_for_lock),
            may_synchronise: !releases.is_empty() && !acquires.is_empty(),
            releases,
            happens_after: Relation::new(sites),
            released: Relation::new(sites),
            synchronises_with: vec![None; sites],
        }
    }

    /// What happens before the site by way of program order.
    #[inline]
    pub fn before(&self, execution: &Execution<'_>, site: EventId) -> BitSet {
        let mut left = execution.earlier(site);
        if !self.may_synchronise {
            return left;
        }
        let mut view = BitSet::new(execution.size());
        // Views are transitive, so the last event usually brings all the others.
        while let Some(event) = left.last() {
            self.add_with_view(event, &mut view);
            left.remove_all(&view);
        }
        view
    }

    #[inline]
    fn add_with_view(&self, event: EventId, view: &mut BitSet) {
        view.insert(event);
        self.happens_after.add_row_to(event, view);
    }

    /// The lowest rank that an access with this view may read from, or be placed just after.
    pub fn floor(
        &self,
        execution: &Execution<'_>,
        view: &BitSet,
        location: LocationId,
        kind: Kind,
    ) -> usize {
        let reads_count = kind == Kind::Write || self.pruning.coherence == Coherence::Full;
        let mut floor = 0;
        for &access in execution.accesses(location) {
            if view.contains(access) && (reads_count || execution.label(access).is_write()) {
                floor = floor.max(execution.rank(access).unwrap_or(0));
            }
        }
        floor
    }

    /// Whether a write in the view comes after the source.
    pub fn hides(
        &self,
        execution: &Execution<'_>,
        view: &BitSet,
        location: LocationId,
        source: Source,
    ) -> bool {
        execution.writes(location).iter().filter(|write| view.contains(**write)).any(|write| {
            !matches!(source, Source::Write(source) if !self.happens_after.contains(*write, source))
        })
    }

    /// The highest rank that a guessed read may take, given the accesses that happen after it.
    pub fn ceiling(&self, execution: &Execution<'_>, read: EventId) -> usize {
        let later = self.ranks_after(execution, read);
        later
            .map(|(kind, rank)| rank - usize::from(kind == Kind::Write))
            .min()
            .unwrap_or(usize::MAX)
    }

    /// The accesses that bound a guessed read's source from above.
    pub fn ranks_after(
        &self,
        execution: &Execution<'_>,
        read: EventId,
    ) -> impl Iterator<Item = (Kind, usize)> {
        let accesses = execution.accesses(execution.event(read).location).iter();
        accesses
            .filter(move |access| self.happens_after.contains(**access, read))
            .filter_map(|access| Some((execution.label(*access).kind, execution.rank(*access)?)))
            .filter(|(kind, _)| *kind == Kind::Write || self.pruning.coherence == Coherence::Full)
    }

    /// Records the views of the event just added, given [`Views::before`] it.
    #[inline(always)]
    pub fn record(&mut self, execution: &Execution<'_>, id: EventId, view: &BitSet) {
        if self.may_synchronise {
            self.synchronise(execution, id, view.clone());
        } else {
            self.happens_after.set_row(id, view);
        }
    }

    fn synchronise(&mut self, execution: &Execution<'_>, id: EventId, mut view: BitSet) {
        let event = execution.event(id);
        let (atomic, acquires) = (event.label.mode != Mode::NonAtomic, event.label.mode.acquires());
        self.synchronises_with[id] = match event.source {
            Source::Write(write) if atomic => {
                Some(write).filter(|write| match self.pruning.synchronisation {
                    Synchronisation::None => false,
                    Synchronisation::Locks => self.locks.contains(id),
                    Synchronisation::Direct => acquires && execution.label(*write).mode.releases(),
                    Synchronisation::Scoped => {
                        acquires
                            && execution.label(*write).mode.releases()
                            && self.code.are_strong(*write, id)
                    }
                    Synchronisation::External => !execution.is_sequenced(*write, id),
                    Synchronisation::Full(_) => true,
                })
            }
            _ => None,
        };
        match event.label.kind {
            Kind::Read if acquires => self.acquire(id, &mut view),
            Kind::Fence if acquires => {
                execution.earlier(id).iter().for_each(|read| self.acquire(read, &mut view));
            }
            _ => {}
        }
        self.happens_after.set_row(id, &view);
        if event.label.is_write() {
            let released = self.release_view(execution, id);
            self.released.set_row(id, &released);
        }
    }

    /// Whether all that an acquire gets from the older source, it gets from the newer too.
    pub fn brings_no_more(&self, older: Source, newer: EventId) -> bool {
        match older {
            Source::Write(older) if self.may_synchronise => {
                self.released.row_is_within(older, &self.released.row(newer))
            }
            _ => true,
        }
    }

    fn acquire(&self, read: EventId, view: &mut BitSet) {
        if let Some(write) = self.synchronises_with[read] {
            self.released.add_row_to(write, view);
        }
    }

    /// The heads of the release sequences that `write` is in, with all that happens before them.
    fn release_view(&self, execution: &Execution<'_>, write: EventId) -> BitSet {
        let event = execution.event(write);
        let mut view = BitSet::new(execution.size());
        if event.label.mode == Mode::NonAtomic {
            return view;
        }
        // Every other head of its thread happens before a release.
        let mut heads = if self.releases.contains(write) {
            self.add_with_view(write, &mut view);
            BitSet::new(execution.size())
        } else {
            execution.earlier(write)
        };
        heads.keep_only(&self.releases);
        let stores_continue =
            self.pruning.synchronisation != Synchronisation::Full(ReleaseSequences::Cpp20);
        for head in heads.iter() {
            let label = execution.label(head);
            if label.is_fence() || stores_continue && label.overlaps(&event.label) {
                self.add_with_view(head, &mut view);
            }
        }
        if event.exclusive {
            self.acquire(write - 1, &mut view);
        }
        view
    }
}
