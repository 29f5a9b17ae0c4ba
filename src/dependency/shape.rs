//! An execution as the sequential rules of `pwt-scoped` leave it: its events, and their delay.

use crate::code::{Code, SiteId};
use crate::graph::{EventId, Execution, Relation};

pub struct Shape {
    /// For each site that has run, the first of the accesses that are one event with it.
    pub event_of: Vec<EventId>,
    /// Rule s7a.
    pub sync_delay: Relation,
    /// Rule s8a.
    pub co_delay: Relation,
}

impl Shape {
    /// Each access is an event of its own, and no other site holds it.
    pub fn plain(code: &Code<'_>, x: &Execution<'_>) -> Shape {
        Shape::merged(code, x, (0..x.size()).collect())
    }

    pub(super) fn merged(code: &Code<'_>, x: &Execution<'_>, event_of: Vec<EventId>) -> Shape {
        let none = x.no_pairs();
        let mut shape = Shape { event_of, sync_delay: none.clone(), co_delay: none };
        for later in x.present().iter() {
            for site in x.earlier(later).iter() {
                shape.sequence(code, x, [(site, site), (later, later)]);
            }
        }
        shape
    }

    /// Notes that two sites, one after the other, each perform the event of an access.
    pub(super) fn sequence(
        &mut self,
        code: &Code<'_>,
        x: &Execution<'_>,
        [(site, access), (later_site, later_access)]: [(SiteId, EventId); 2],
    ) {
        let (event, later) = (self.event_of[access], self.event_of[later_access]);
        if event == later {
            return;
        }
        if x.label(event).sync_delays(x.label(later)) || code.fenced.contains(later_site, site) {
            self.sync_delay.insert(event, later);
        }
        if x.label(event).co_delays(x.label(later)) {
            self.co_delay.insert(event, later);
        }
    }
}
