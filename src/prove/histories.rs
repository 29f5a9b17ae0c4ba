//! One history of each kind that some aspects can tell apart, before a step and after it.
//!
//! Histories grow backwards from their last write. A view stays at the front until it is pinned, and
//! the step is put at the front at some point. Two drafts that show the same aspects, also if the step is
//! put there now, go on alike, so only the shorter one is kept.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashSet;

use super::bounds::CellBounds;
use super::formula::Aspect;
use crate::budget::{Budget, Stop, at_most};
use crate::futures::{Act, History};
use crate::graph::BitSet;
use crate::lang::Value;

const MAX_DRAFTS: usize = 1 << 20;

/// A thread and its act.
pub type Step = Option<(usize, Act)>;
/// Before the step, and after it if there is one.
pub type Change = (History, Option<History>);

#[derive(Clone)]
struct Draft {
    history: History,
    pinned: BitSet,
    /// The write that the step takes or follows.
    target: Option<u16>,
}

impl Draft {
    fn change(&self, step: Step) -> Change {
        let after = step.zip(self.target).map(|((id, act), at)| self.history.after_at(id, act, at));
        (self.history.clone(), after)
    }

    fn preceded_by(&self, value: Value) -> Draft {
        let mut longer = Draft { target: self.target.map(|at| at + 1), ..self.clone() };
        longer.history.values.insert(0, value);
        self.pinned.iter().for_each(|thread| longer.history.views[thread] += 1);
        longer
    }
}

fn shown(aspects: &[Aspect], (before, after): &Change) -> Vec<Value> {
    let histories = std::iter::once(before).chain(after);
    histories.flat_map(|history| aspects.iter().map(|aspect| aspect.of(history))).collect()
}

/// The shortest come first.
pub fn changes(
    bounds: &CellBounds,
    aspects: &[Aspect],
    threads: usize,
    step: Step,
    budget: &Budget,
) -> Result<Vec<Change>, Stop> {
    let viewers = BTreeSet::from_iter(aspects.iter().filter_map(|aspect| aspect.thread()));
    let mut drafts = Vec::from_iter(bounds.values.iter().map(|value| Draft {
        history: History::initial(*value, threads),
        pinned: BitSet::new(threads),
        target: None,
    }));
    let (mut seen, mut kinds, mut found) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
    for _ in 0..bounds.writes {
        let (mut longer, mut pending) = (Vec::new(), VecDeque::from(drafts));
        while let Some(draft) = pending.pop_front() {
            budget.step()?;
            let change = draft.change(step);
            let kind = shown(aspects, &change);
            let waiting = step.filter(|_| draft.target.is_none());
            let stepping = waiting
                .filter(|(_, act)| act.is_write || act.value == draft.history.values[0])
                .map(|_| Draft { target: Some(0), ..draft.clone() });
            let next_kind = stepping.as_ref().map(|next| shown(aspects, &next.change(step)));
            if !seen.insert((kind.clone(), next_kind, draft.pinned.clone(), waiting.is_some())) {
                continue;
            }
            let (what, count) = ("kinds of history of one location", seen.len() + longer.len());
            at_most(MAX_DRAFTS, what, count)?;
            budget.has_room(what, count, 512 + 32 * aspects.len())?;
            found.extend((waiting.is_none() && kinds.insert(kind)).then_some(change));
            pending.extend(stepping);
            // A thread has to observe the write that its step takes or follows.
            for thread in viewers.iter().filter(|thread| !draft.pinned.contains(**thread)) {
                if waiting.is_none_or(|(actor, _)| actor != *thread) {
                    let mut next = draft.clone();
                    next.pinned.insert(*thread);
                    pending.push_back(next);
                }
            }
            longer.extend(bounds.values.iter().map(|value| draft.preceded_by(*value)));
        }
        drafts = longer;
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::Cell;

    fn all_histories(bounds: &CellBounds, threads: usize) -> Vec<History> {
        let mut all = Vec::from_iter(bounds.values.iter().map(|v| History::initial(*v, threads)));
        let mut next = 0;
        while let Some(history) = all.get(next).filter(|h| h.values.len() < bounds.writes).cloned()
        {
            for value in &bounds.values {
                all.push(history.clone());
                all.last_mut().unwrap().values.push(*value);
            }
            next += 1;
        }
        for thread in 0..threads {
            let with_views = all.iter().flat_map(|history| {
                (0..history.values.len() as u16).map(|view| {
                    let mut history = history.clone();
                    history.views[thread] = view;
                    history
                })
            });
            all = with_views.collect();
        }
        all
    }

    #[test]
    fn the_kinds_are_those_of_all_histories() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..300 {
            let bounds = CellBounds { values: vec![0, 1, 2], writes: rng.usize(1..=4) };
            let threads = rng.usize(1..=3).min(6 - bounds.writes);
            let aspects = Vec::from_iter((0..rng.usize(1..7)).map(|_| match rng.u8(..6) {
                0 => Aspect::Last,
                1 => Aspect::Current(rng.usize(..threads)),
                _ => Aspect::Observable(rng.usize(..threads), rng.i64(0..3)),
            }));
            let act = Act { site: 0, is_write: rng.bool(), cell: Cell::default(), value: 1 };
            let step = (rng.u8(..5) > 0).then_some((0, act));
            let all = all_histories(&bounds, threads).into_iter().flat_map(|before| match step {
                Some(_) => {
                    before.after(0, act).map(|after| (before.clone(), Some(after))).collect()
                }
                None => vec![(before, None)],
            });
            let expected = BTreeSet::from_iter(all.map(|change| shown(&aspects, &change)));
            let found = changes(&bounds, &aspects, threads, step, &Budget::new(None)).unwrap();
            let found = BTreeSet::from_iter(found.iter().map(|change| shown(&aspects, change)));
            assert_eq!(found, expected, "{aspects:?} {step:?}");
        }
    }
}
