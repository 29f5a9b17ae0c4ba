//! A thread's futures (§5.2.1), from its event structure.

use super::act::Act;
use super::registers::Registers;
use crate::budget::{Budget, Stop, at_most};
use crate::code::{Code, Halt};
use crate::dependency::{Step, Unfolding};
use crate::sorting::Arrange;

const MAX_ACTS: usize = 1 << 20;

/// The futures that have the same events. Each write chooses its dependencies by itself.
#[derive(Debug)]
pub struct Path {
    /// In program order, which is also their own.
    pub acts: Vec<Act>,
    /// For each act, the choices of what is before it in `DP ∪ ≤`, by position.
    pub needs: Vec<Vec<Vec<usize>>>,
    /// Why the thread goes no further, if it is not finished.
    pub halt: Option<Halt>,
}

impl Path {
    /// Whether the act is available in one of the futures that `done` has left.
    pub fn offers(&self, position: usize, done: &[Act]) -> bool {
        let is_done = |position: &usize| done.binary_search(&self.acts[*position]).is_ok();
        !is_done(&position) && self.needs[position].iter().any(|set| set.iter().all(is_done))
    }
}

/// Those of each thread. The structure is a concrete one, without forks or locks.
pub fn paths(
    code: &Code<'_>,
    unfolding: &Unfolding,
    budget: &Budget,
) -> Result<Vec<Vec<Path>>, Stop> {
    let events = &unfolding.events;
    let mut is_leaf = vec![true; events.len()];
    events.iter().filter_map(|event| event.parent).for_each(|parent| is_leaf[parent] = false);
    let mut threads = Vec::from_iter(code.threads.iter().map(|_| Vec::new()));
    let mut size = 0;
    for leaf in (0..events.len()).filter(|id| is_leaf[*id]) {
        let way = std::iter::successors(Some(leaf), |id| events[*id].parent);
        let accesses = way.filter_map(|id| match events[id].step {
            Step::Access { site, label, .. } if !label.is_fence() => {
                let (cell, value) = (label.cell, label.value);
                Some((id, Act { site, is_write: label.is_write(), cell, value }))
            }
            _ => None,
        });
        let (ids, acts): (Vec<_>, Vec<_>) = Vec::from_iter(accesses).into_iter().rev().unzip();
        size += acts.len();
        at_most(MAX_ACTS, "events in the futures", size)?;
        budget.check()?;
        let needs = (0..acts.len()).map(|position| {
            let preserved = acts[..position].iter().rposition(|a| a.cell == acts[position].cell);
            let justifications = &events[ids[position]].justifications;
            let sets = justifications.iter().filter_map(|justified| {
                let members = justified.members.iter().map(|(id, _)| ids.binary_search(id).ok());
                let members: Vec<usize> = members.collect::<Option<_>>()?;
                // Freezing drops the writes.
                let reads = members.into_iter().filter(|member| !acts[*member].is_write);
                Some(reads.chain(preserved).collect())
            });
            least(if acts[position].is_write {
                sets.collect()
            } else {
                vec![Vec::from_iter(preserved)]
            })
        });
        let (needs, thread) = (needs.collect(), events[leaf].thread);
        let halt = if let Step::Halt(halt) = events[leaf].step { Some(halt) } else { None };
        // A read whose type has no value in the range ends a path too.
        if halt.is_some() || Registers::after(code, thread, &acts).is_at_end {
            threads[thread].push(Path { acts, needs, halt });
        }
    }
    for (thread, paths) in threads.iter_mut().enumerate() {
        if events.iter().all(|event| event.thread != thread) {
            paths.push(Path { acts: Vec::new(), needs: Vec::new(), halt: None });
        }
    }
    Ok(threads)
}

/// The sets that have no other inside them. More order allows no further schedule.
fn least(mut sets: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    for set in &mut sets {
        set.arrange();
        set.dedup();
    }
    sets.arrange_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    let mut kept: Vec<Vec<usize>> = Vec::new();
    for set in sets {
        if !kept.iter().any(|other| other.iter().all(|member| set.contains(member))) {
            kept.push(set);
        }
    }
    kept
}
