//! Finds, as soon as it arises, a cycle among the events that a model puts in one total order.

use super::Interleaved;
use crate::graph::{BitSet, EventId, Execution, Source};
use crate::lang::Mode;

impl Interleaved {
    fn includes(self, x: &Execution<'_>, id: EventId) -> bool {
        match self {
            Interleaved::None => false,
            Interleaved::SeqCst => x.label(id).mode == Mode::SeqCst,
            Interleaved::All => true,
        }
    }

    /// The event if it is in the order, and otherwise the last fence before it that is.
    fn anchor(self, x: &Execution<'_>, id: EventId) -> Option<EventId> {
        if self.includes(x, id) {
            return Some(id);
        }
        let is_fence = |other: &EventId| x.label(*other).is_fence() && self.includes(x, *other);
        x.earlier(id).iter().filter(is_fence).last()
    }

    /// Whether the event that was added last closes a cycle. The edges are those of RC11's `psc_base`,
    /// with `po` for `hb`, and `rf`. Later events remove none. The model still finds the other cycles.
    pub(super) fn is_broken_by(self, x: &Execution<'_>, newest: EventId) -> bool {
        let is_overwritten = !x.label(newest).is_fence()
            && x.rank(newest).is_some_and(|rank| rank < x.writes(x.event(newest).location).len());
        let Some(start) = is_overwritten.then(|| self.anchor(x, newest)).flatten() else {
            return false;
        };
        let (mut before, mut done) = (BitSet::new(x.size()), BitSet::new(x.size()));
        let mut next = Some(start);
        while let Some(id) = next {
            done.insert(id);
            if self.includes(x, id) {
                self.add_predecessors(x, id, &mut before);
            }
            if before.contains(start) {
                return true;
            }
            before.remove_all(&done);
            next = before.last();
        }
        false
    }

    /// Some of what it adds is not in the order.
    fn add_predecessors(self, x: &Execution<'_>, id: EventId, before: &mut BitSet) {
        let earlier = x.earlier(id);
        before.add_all(&earlier);
        let mut add_overwritten = |write: EventId| {
            if x.label(write).is_write() {
                let own = x.rank(write);
                let is_older =
                    |other: &&EventId| x.rank(**other).is_some_and(|rank| Some(rank) < own);
                let older = x.accesses(x.event(write).location).iter().filter(is_older);
                older
                    .filter_map(|access| self.anchor(x, *access))
                    .for_each(|anchor| before.insert(anchor));
            }
        };
        if x.label(id).is_fence() {
            earlier.iter().for_each(add_overwritten);
        } else if let Source::Write(write) = x.event(id).source {
            before.insert(write);
        } else {
            add_overwritten(id);
        }
    }
}
