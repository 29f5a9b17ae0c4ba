//! The evidence for one execution: a complete pomset, and how the program's text holds it.

use super::{EventId, Label};
use crate::lang::{Cell, Expr, Register};

/// A part of the local state that a guard may look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Probe {
    Register(Register),
    Value(Cell),
    /// 1 if the latest write to the cell performed no event, else 0.
    Stale(Cell),
}

/// A site may perform an event where the guard holds. The site's first holding that fits counts.
#[derive(Clone, Debug)]
pub struct Holding {
    pub site: EventId,
    /// An index into [`Witness::events`].
    pub event: usize,
    /// Over [`Witness::probes`].
    pub guard: Expr,
}

#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// In the pomset's order, which is total. Merged accesses are one event.
    pub events: Vec<Label>,
    pub holdings: Vec<Holding>,
    pub probes: Vec<Probe>,
    /// The read and the write of each read-modify-write, as events.
    pub updates: Vec<(usize, usize)>,
    /// Each site that writes with each site that reads from it. Other reads get the initial value.
    pub reads_from: Vec<(EventId, EventId)>,
    /// For each location, the sites that write it in coherence order.
    pub coherence: Vec<Vec<EventId>>,
}
