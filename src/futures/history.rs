//! What Fig. 44 can tell of a tagged action graph, for one location.
//!
//! `rf` and `sb` count only through the encountered writes, and of those only the last in `mo`.

use smallvec::{SmallVec, smallvec};

use super::act::Act;
use crate::lang::Value;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct History {
    /// Of the writes, in modification order.
    pub values: SmallVec<[Value; 4]>,
    /// For each thread, the position of the last write that it has encountered.
    pub views: SmallVec<[u16; 8]>,
}

impl History {
    pub fn initial(value: Value, threads: usize) -> History {
        History { values: smallvec![value], views: smallvec![0; threads] }
    }

    /// `OW(t)`
    pub fn observable(&self, thread: usize) -> &[Value] {
        &self.values[self.views[thread].into()..]
    }

    pub fn last(&self) -> Value {
        self.values[self.values.len() - 1]
    }

    /// READ takes an observable write, and WRITE goes just after one. The latest is tried first.
    pub fn after(&self, thread: usize, act: Act) -> impl Iterator<Item = History> {
        let observable = (self.views[thread]..self.values.len() as u16).rev();
        let fitting =
            observable.filter(move |at| act.is_write || self.values[usize::from(*at)] == act.value);
        fitting.map(move |at| self.after_at(thread, act, at))
    }

    /// With the write at this position.
    pub fn after_at(&self, thread: usize, act: Act, at: u16) -> History {
        let mut next = self.clone();
        if act.is_write {
            next.values.insert(usize::from(at) + 1, act.value);
            next.views.iter_mut().for_each(|view| *view += u16::from(*view > at));
        }
        next.views[thread] = at + u16::from(act.is_write);
        next
    }
}
