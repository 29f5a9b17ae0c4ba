//! What a world knows of memory: its own writes, less what it has forgotten at acquires.

use crate::code::Code;
use crate::lang::{Cell, RegionId};
use crate::logic::{Term, Terms};

/// What a world knows of one cell.
#[derive(Clone, Copy)]
pub(super) struct Knowledge {
    /// The local value: the world's latest write to the cell, or else the initial value.
    pub value: Term,
    /// The events do not account for what the cell holds here: the paper's Q is false.
    pub is_stale: Term,
    /// Another thread may have written the cell since, so `value` says nothing.
    pub is_forgotten: Term,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Effect {
    /// `is_stale` is `None` for a read that clobbers, which changes only the local value.
    Write {
        region: RegionId,
        index: Term,
        value: Term,
        is_stale: Option<Term>,
    },
    Release,
    Acquire,
    /// Where the term holds, the last acquire has brought in a write that no event accounts for.
    Unseen(Cell, Term),
}

/// A log, oldest first, since addresses may be symbolic.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Memory(Vec<Effect>);

impl Memory {
    /// The write is stale if it performs no event.
    pub fn write(&mut self, region: RegionId, index: Term, value: Term, is_stale: Term) {
        self.0.retain(|old| old.write_at(region, index).is_none());
        self.0.push(Effect::Write { region, index, value, is_stale: Some(is_stale) });
    }

    pub fn clobber(&mut self, region: RegionId, index: Term, value: Term) {
        self.0.retain(|old| old.write_at(region, index) != Some(None));
        self.0.push(Effect::Write { region, index, value, is_stale: None });
    }

    /// A cell is *owned* from a write to it until the next release.
    pub fn release(&mut self) {
        if !matches!(self.0.last(), None | Some(Effect::Release)) {
            self.0.push(Effect::Release);
        }
    }

    /// Forgets each cell that is not owned.
    pub fn acquire(&mut self) {
        if self.0.last() != Some(&Effect::Acquire) {
            self.0.push(Effect::Acquire);
        }
    }

    /// Where the condition holds, the cell is stale unless it is owned.
    pub fn acquire_unseen_write(&mut self, cell: Cell, condition: Term) {
        if condition != Term::FALSE {
            self.0.push(Effect::Unseen(cell, condition));
        }
    }

    pub fn load(&self, code: &Code<'_>, terms: &mut Terms, cell: Cell) -> Knowledge {
        Self::after(self.0.iter(), code, terms, cell)
    }

    /// The local value and staleness that the world's own writes leave.
    pub fn own(&self, code: &Code<'_>, terms: &mut Terms, cell: Cell) -> [Term; 2] {
        let writes = self.0.iter().filter(|effect| matches!(effect, Effect::Write { .. }));
        let contents = Self::after(writes, code, terms, cell);
        [contents.value, contents.is_stale]
    }

    fn after<'a>(
        effects: impl Iterator<Item = &'a Effect>,
        code: &Code<'_>,
        terms: &mut Terms,
        cell: Cell,
    ) -> Knowledge {
        let initial = Term::Const(code.program.initial_value(cell));
        let mut now =
            Knowledge { value: initial, is_stale: Term::FALSE, is_forgotten: Term::FALSE };
        let mut is_owned = Term::FALSE;
        for effect in effects {
            match *effect {
                Effect::Write { region, index, value, is_stale } if region == cell.region => {
                    let hits = terms.equal(index, Term::Const(cell.index));
                    now.value = terms.select(hits, value, now.value);
                    now.is_forgotten = terms.select(hits, Term::FALSE, now.is_forgotten);
                    if let Some(is_stale) = is_stale {
                        now.is_stale = terms.select(hits, is_stale, now.is_stale);
                        is_owned = terms.or(hits, is_owned);
                    }
                }
                Effect::Release => is_owned = Term::FALSE,
                Effect::Acquire => {
                    now.is_forgotten = terms.select(is_owned, now.is_forgotten, Term::TRUE);
                }
                Effect::Unseen(written, condition) if written == cell => {
                    let counts = terms.select(is_owned, Term::FALSE, condition);
                    now.is_stale = terms.or(now.is_stale, counts);
                }
                Effect::Write { .. } | Effect::Unseen(..) => {}
            }
        }
        now
    }

    /// Drops all that only bears on regions that will not be read.
    pub fn keep_for(&mut self, read: &[RegionId]) {
        self.0.retain(|effect| match effect {
            Effect::Write { region, .. } => read.contains(region),
            _ => !read.is_empty(),
        });
    }
}

impl Effect {
    /// The staleness of a write to this very address.
    fn write_at(&self, at: RegionId, same: Term) -> Option<Option<Term>> {
        match *self {
            Effect::Write { region, index, is_stale, .. } if (region, index) == (at, same) => {
                Some(is_stale)
            }
            _ => None,
        }
    }
}
