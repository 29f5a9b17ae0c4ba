//! What a search went without because a write depended on a read.
//!
//! Dropping idle turns keeps every result but for one thing: the read of an idle turn is an event, and a
//! site of another world can stand for it, which can remove a dependency. So if a refused execution would
//! have shown something that no other does, the test is searched again with those turns.

use rustc_hash::FxHashSet;

use super::findings::Findings;
use super::outcome::{Outcome, Status, UndefinedKind};
use crate::lang::{Fault, Value};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Refused {
    State(Vec<Value>),
    Fault(Fault),
    Deadlock,
    Hang,
    /// A race, or whatever else a model remarks on.
    Remark,
}

pub(super) type Refusals = FxHashSet<Refused>;

impl Findings<'_> {
    pub fn lacks_what_was_refused(&self) -> bool {
        let mut missing = self.refusals.clone();
        for state in self.states.found().take_while(|_| !self.refusals.is_empty()) {
            missing.remove(&Refused::State(state));
        }
        missing.iter().any(|refused| match refused {
            Refused::State(_) => true,
            Refused::Fault(fault) => self.lacks(*fault),
            Refused::Deadlock => self.deadlock.is_none(),
            Refused::Hang => self.hang.is_none(),
            Refused::Remark => !self.undefined.contains_key(&UndefinedKind::DataRace),
        })
    }
}

impl Outcome {
    /// Whether another search of the test has finished, and found nothing more.
    pub(super) fn covers(&self, other: &Outcome) -> bool {
        let states = FxHashSet::from_iter(self.states.iter().map(|row| row.to_vec()));
        let is_known = |kind| self.undefined.iter().any(|own| own.kind == kind);
        !matches!(other.status, Status::Limit(_))
            && self.columns == other.columns
            && other.states.iter().all(|row| states.contains(&*row))
            && other.undefined.iter().all(|undefined| is_known(undefined.kind))
            && (self.can_deadlock() || !other.can_deadlock())
    }
}
