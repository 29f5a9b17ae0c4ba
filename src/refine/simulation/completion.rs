//! The executions of a whole program: their lock orders, and whether they are complete (Defs. 1 and 2).

use super::execution::{Configuration, Execution, Label, MAX_EXECUTIONS};
use crate::budget::{Budget, Stop, at_most, deeper};
use crate::graph::{BitSet, Relation};

impl Configuration {
    /// Whether it ends, and has a write for each value that it reads. Locations start at 0.
    pub fn may_be_complete(&self) -> bool {
        let has = |label| self.events.iter().any(|event| event.label == label);
        self.ending.is_some()
            && self.events.iter().all(|event| match event.label {
                Label::Read(place, value) => value == 0 || has(Label::Write(place, value)),
                _ => true,
            })
    }

    /// Adds each way to go on from `order` in which no lock is taken while it is held.
    fn lock_orders(
        &self,
        order: &mut Vec<usize>,
        found: &mut Vec<Vec<usize>>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        budget.step()?;
        let is_lock =
            |event: &usize| matches!(self.label(*event), Label::Lock(_) | Label::Unlock(_));
        let left = Vec::from_iter((0..self.size()).filter(|e| is_lock(e) && !order.contains(e)));
        if left.is_empty() {
            found.push(order.clone());
            return at_most(MAX_EXECUTIONS, "orders of the locks", found.len());
        }
        for &next in &left {
            let is_held = matches!(self.label(next), Label::Lock(lock) if {
                let mut latest_first = order.iter().rev().map(|event| self.label(*event));
                latest_first.find(|label| [Label::Lock(lock), Label::Unlock(lock)].contains(label))
                    == Some(Label::Lock(lock))
            });
            if !is_held && !left.iter().any(|other| self.po.contains(*other, next)) {
                order.push(next);
                deeper(|| self.lock_orders(order, found, budget))?;
                order.pop();
            }
        }
        Ok(())
    }
}

impl Execution {
    pub fn under_each_lock_order(&self, budget: &Budget) -> Result<Vec<Execution>, Stop> {
        let mut orders = Vec::new();
        self.configuration.lock_orders(&mut Vec::new(), &mut orders, budget)?;
        let ordered = orders.into_iter().map(|lock_order| {
            budget.step()?;
            let execution = Execution { lock_order, ..self.clone() };
            Ok(Execution { is_complete: execution.has_coherent_rf(), ..execution })
        });
        ordered.collect()
    }

    fn with_lock_order(&self, order: &Relation) -> Relation {
        let steps = self.lock_order.windows(2).map(|pair| (pair[0], pair[1]));
        (Relation::of(order.size(), steps) | order).closure()
    }

    /// §4.2
    pub fn happens_before(&self) -> Relation {
        self.with_lock_order(&self.configuration.preserved)
    }

    /// Placing an event never hinders another, so it is enough to place whatever can be placed.
    fn has_coherent_rf(&self) -> bool {
        let own = &*self.configuration;
        let (size, before) = (own.size(), self.with_lock_order(&own.po));
        let earlier = self.happens_before().inverse();
        // With `None` for the initial value.
        let can_take = |read: usize, write: Option<usize>, (place, value)| {
            let hides = |other: usize| match own.label(other) {
                Label::Read(at, seen) => at == place && seen != value,
                Label::Write(at, _) => at == place,
                _ => false,
            };
            let is_between = |other: &usize| {
                before.contains(*other, read) && write.is_none_or(|w| before.contains(w, *other))
            };
            write.map_or(value == 0, |write| own.label(write) == Label::Write(place, value))
                && !(0..size).filter(is_between).any(hides)
        };
        let mut left = BitSet::of(size, 0..size);
        loop {
            let is_ready = |event: &usize| {
                let mut placed = (0..size).filter(|e| !left.contains(*e)).map(Some).chain([None]);
                !earlier.row_meets(*event, &left)
                    && self.needs[*event].iter().flat_map(BitSet::iter).all(|e| !left.contains(e))
                    && match own.label(*event) {
                        Label::Read(place, value) => {
                            placed.any(|write| can_take(*event, write, (place, value)))
                        }
                        _ => true,
                    }
            };
            match left.iter().find(is_ready) {
                Some(event) => left.remove(event),
                None => return left.is_empty(),
            }
        }
    }
}
