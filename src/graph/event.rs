//! Events and their labels.

use crate::lang::{Cell, Mode, Scope, Value};

/// Loops are unrolled, so each site runs at most once and its number names its event.
pub type EventId = usize;
/// A cell's number within one search.
pub type LocationId = usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Kind {
    Read,
    Write,
    #[default]
    Fence,
}

/// An action, in the paper's terms. A fence's cell and value mean nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Label {
    pub kind: Kind,
    pub mode: Mode,
    pub scope: Scope,
    pub cell: Cell,
    pub value: Value,
    /// The read of a weak compare-exchange that failed although the values were equal.
    pub spurious: bool,
}

impl Label {
    #[inline]
    pub fn is_read(&self) -> bool {
        self.kind == Kind::Read
    }

    #[inline]
    pub fn is_write(&self) -> bool {
        self.kind == Kind::Write
    }

    #[inline]
    pub fn is_fence(&self) -> bool {
        self.kind == Kind::Fence
    }

    #[inline]
    pub fn overlaps(&self, other: &Label) -> bool {
        !self.is_fence() && !other.is_fence() && self.cell == other.cell
    }

    /// As the papers write it, such as `W.rel x 1` or `W.rel.gpu x 1`. `access` spells the cell and the value.
    pub fn describe(&self, access: impl FnOnce() -> String) -> String {
        let mode = match self.mode {
            Mode::NonAtomic => ".na",
            Mode::Relaxed => "",
            Mode::Acquire => ".acq",
            Mode::Release => ".rel",
            Mode::AcqRel => ".acq_rel",
            Mode::SeqCst => ".sc",
        };
        let mode = match self.scope {
            Scope::Sys => mode.to_owned(),
            scope => format!("{mode}.{scope}"),
        };
        let kind = match self.kind {
            Kind::Fence => return format!("F{mode}"),
            Kind::Read => 'R',
            Kind::Write => 'W',
        };
        format!(
            "{kind}{mode} {}{}",
            access(),
            if self.spurious { " (fails spuriously)" } else { "" }
        )
    }

    /// The Leaky Semicolon, Def. 3.1.
    #[inline]
    pub fn delays(&self, later: &Label) -> bool {
        self.co_delays(later) || self.sync_delays(later)
    }

    /// The part of delay that `pwt-scoped` puts in the per-location order.
    #[inline]
    pub fn co_delays(&self, later: &Label) -> bool {
        let is_sc_access = |label: &Label| label.mode == Mode::SeqCst && !label.is_fence();
        self.conflicts(later) || is_sc_access(self) && is_sc_access(later)
    }

    /// The part that it puts in the synchronisation order.
    #[inline]
    pub fn sync_delays(&self, later: &Label) -> bool {
        later.is_release()
            || self.is_acquire()
            || self.is_read() && later.is_fence() && later.is_acquire()
            || self.is_release() && later.is_write() && (self.is_fence() || self.overlaps(later))
    }

    /// A release and then an acquire, between which other threads may have run.
    #[inline]
    pub fn hands_over(&self, later: &Label) -> bool {
        self.is_release() && later.is_acquire()
    }

    #[inline]
    pub fn conflicts(&self, other: &Label) -> bool {
        self.overlaps(other) && (self.is_write() || other.is_write())
    }

    pub fn is_release(&self) -> bool {
        self.mode.releases() && !self.is_read()
    }

    pub fn is_acquire(&self) -> bool {
        self.mode.acquires() && !self.is_write()
    }
}

/// Where a read takes its value from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    Initial,
    Write(EventId),
    /// A write that the search has yet to reach. Also the source of anything but a read.
    #[default]
    Open,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Event {
    pub label: Label,
    pub location: LocationId,
    pub source: Source,
    /// The write of a read-modify-write. Its read is the event just before it.
    pub exclusive: bool,
}
