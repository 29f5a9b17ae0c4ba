//! One event of an execution, in the names of the user's text.

use std::fmt;
use std::ops::Range;

use crate::graph::{Kind, Label};
use crate::lang::{Cell, Datum, Integer, Mode, Placement, Program, RegionKind, Scope, Span};

/// What an event does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EventKind {
    /// A load, or the first half of a read-modify-write.
    Read,
    /// A store, the second half of a read-modify-write, or an initial value.
    Write,
    /// A fence. It has no location.
    Fence,
    /// A `malloc` or `calloc`. Its location is the block, and its value the size.
    Allocate,
    /// A `free`. Its location is the pointer.
    Free,
    /// Before an allocation near another block, which is its location: that block has been freed.
    /// [`Execution::rf`](super::Execution::rf) leads here from the `free`.
    Reuse,
    /// The same where that block has not been freed.
    NoReuse,
    /// Under [`Pointers::Vip`](crate::Pointers::Vip), a cast that needs its location to be live.
    Cast,
}

/// A stretch of [`Test::text`](crate::Test::text).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct SourceSpan {
    /// The line on which it starts, from 1.
    pub line: usize,
    /// The column at which it starts, in characters and from 1.
    pub column: usize,
    /// Its bytes.
    pub bytes: Range<usize>,
}

impl SourceSpan {
    pub(crate) fn new(text: &str, Span { start, end, line }: Span) -> Self {
        let before = text[..start].chars().rev().take_while(|c| *c != '\n');
        SourceSpan { line, column: before.count() + 1, bytes: start..end }
    }
}

/// An access or a fence that happens, or the write that gives a location its initial value.
///
/// It displays as `explain` shows it, such as `W.rel x 1`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    pub(super) label: NamedLabel,
    /// Its thread and its code. An initial write has neither.
    pub(super) origin: Option<(usize, SourceSpan)>,
}

impl Event {
    /// What it does.
    pub fn kind(&self) -> EventKind {
        self.label.kind
    }

    /// Whether it is the write of an initial value. It then has no thread and no span.
    pub fn is_initial(&self) -> bool {
        self.origin.is_none()
    }

    /// An index into [`Execution::threads`](super::Execution::threads).
    pub fn thread(&self) -> Option<usize> {
        self.origin.as_ref().map(|(thread, _)| *thread)
    }

    /// The code that makes it. The turns of a loop share theirs.
    pub fn span(&self) -> Option<&SourceSpan> {
        self.origin.as_ref().map(|(_, span)| span)
    }

    /// Such as `x` or `a[1]`. A fence has none.
    pub fn location(&self) -> Option<&str> {
        self.label.location.as_deref()
    }

    /// What it reads or writes, or the size that it allocates.
    pub fn value(&self) -> Option<&Datum> {
        self.label.value.as_ref()
    }

    /// Its memory order. Each half of a read-modify-write has its own, and an initial write is relaxed.
    pub fn mode(&self) -> Mode {
        self.label.mode
    }

    /// The threads with which it can synchronise. A model without scopes makes it [`Scope::Sys`].
    pub fn scope(&self) -> Scope {
        self.label.scope
    }

    /// Whether its location is a lock, which may share its name with a variable. Taking a lock is a
    /// read-modify-write, and releasing it is a write.
    pub fn is_of_lock(&self) -> bool {
        self.label.is_of_lock
    }

    /// Whether it is the read of a weak compare-exchange that failed although the values were equal.
    pub fn fails_spuriously(&self) -> bool {
        self.label.fails_spuriously
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.label.to_string())
    }
}

/// A [`Label`] with names in place of numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NamedLabel {
    kind: EventKind,
    mode: Mode,
    scope: Scope,
    location: Option<String>,
    value: Option<Datum>,
    is_of_lock: bool,
    fails_spuriously: bool,
}

/// Whether it is an access only to the search, which keeps allocations and frees in cells of their own.
pub fn is_heap_record(program: &Program, label: &Label) -> bool {
    let kind = || program.regions[label.cell.region].kind;
    !label.is_fence() && matches!(kind(), RegionKind::Allocations | RegionKind::Frees)
}

impl NamedLabel {
    pub fn new(program: &Program, label: &Label) -> Self {
        let &Label { mode, scope, cell, value, spurious, .. } = label;
        let region = (!label.is_fence()).then(|| &program.regions[cell.region]);
        let pointer = |address| Some(program.show(address, Integer::LONG).to_string());
        let (kind, location, value) = match region.map(|region| (region.kind, region.integer)) {
            None => (EventKind::Fence, None, None),
            Some((RegionKind::Allocations, _)) if label.is_write() => {
                let block = program.targets.show(cell.index, Integer::LONG).to_string();
                (EventKind::Allocate, Some(block), Some(Datum::Integer(value.into())))
            }
            Some((RegionKind::Allocations, _)) => {
                (EventKind::Cast, pointer(cell.index.wrapping_sub(Placement::MARK)), None)
            }
            Some((RegionKind::Frees, _)) => {
                let reuse = if value == 0 { EventKind::NoReuse } else { EventKind::Reuse };
                (if label.is_write() { EventKind::Free } else { reuse }, pointer(cell.index), None)
            }
            Some((_, integer)) => (
                if label.is_write() { EventKind::Write } else { EventKind::Read },
                Some(location_name(program, cell)),
                Some(program.show(value, integer)),
            ),
        };
        let is_of_lock = region.is_some_and(|region| region.kind == RegionKind::Lock);
        NamedLabel { kind, mode, scope, location, value, is_of_lock, fails_spuriously: spurious }
    }
}

pub fn location_name(program: &Program, cell: Cell) -> String {
    let name = program.cell_name(cell);
    // The lock that has no name.
    if name.is_empty() { "lock".to_owned() } else { name }
}

impl fmt::Display for NamedLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.value.as_ref().map(|value| format!(" {value}")).unwrap_or_default();
        let operands = format!("{}{value}", self.location.as_deref().unwrap_or_default());
        let kind = match self.kind {
            EventKind::Read => Kind::Read,
            EventKind::Write => Kind::Write,
            EventKind::Fence => Kind::Fence,
            EventKind::Allocate => return write!(f, "Alloc {operands}"),
            EventKind::Free => return write!(f, "Free {operands}"),
            EventKind::Reuse => return write!(f, "Reuse {operands}"),
            EventKind::NoReuse => return write!(f, "No reuse of {operands}"),
            EventKind::Cast => return write!(f, "Cast {operands}"),
        };
        let &NamedLabel { mode, scope, fails_spuriously: spurious, .. } = self;
        f.write_str(
            &Label { kind, mode, scope, spurious, ..Label::default() }.describe(|| operands),
        )
    }
}
