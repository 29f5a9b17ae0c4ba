//! Unlocks by a thread that does not hold the lock (C11 7.26.4.6).

use std::collections::BTreeSet;

use super::{Action, Code, Op, Site, SiteId, StrandId};
use crate::graph::Execution;
use crate::lang::{RegionId, RegionKind};

/// A thread, and a lock.
type Hold = (StrandId, RegionId);

impl Code<'_> {
    /// Whether the site is part of a lock or an unlock.
    pub fn is_lock(&self, site: &Site) -> bool {
        site.address().is_some_and(|at| self.program.regions[at.region].kind == RegionKind::Lock)
    }

    /// For a lock's write, its hold and `true`. For an unlock, its hold and `false`.
    fn change_of_hold(&self, site: &Site) -> Option<(Hold, bool)> {
        let Action::Write(write) = &site.action else { return None };
        let (owner, lock) = (self.strands[site.strand].owner, write.address.region);
        self.is_lock(site).then_some(((owner, lock), write.exclusive))
    }

    /// The unlocks that some path through the text reaches without the lock. One forward pass is
    /// enough, since every jump goes forward.
    pub(super) fn find_doubtful_unlocks(&self) -> Vec<SiteId> {
        let mut doubtful = Vec::new();
        if !self.sites.iter().any(|site| self.is_lock(site)) {
            return doubtful;
        }
        // What is held on all paths to each op, once one has been seen.
        let mut held_at: Vec<Option<BTreeSet<Hold>>> = vec![None; self.ops.len() + 1];
        self.threads.iter().for_each(|thread| held_at[thread.entry] = Some(BTreeSet::new()));
        for (pc, op) in self.ops.iter().enumerate() {
            let Some(mut held) = held_at[pc].take() else { continue };
            let next = match *op {
                Op::Access(site) => {
                    match self.change_of_hold(&self.sites[site]) {
                        Some((hold, true)) => drop(held.insert(hold)),
                        Some((hold, false)) if !held.remove(&hold) => doubtful.push(site),
                        _ => {}
                    }
                    vec![pc + 1]
                }
                Op::Branch { otherwise, .. } => vec![pc + 1, otherwise],
                Op::Jump(target) => vec![target],
                Op::Halt(_) => Vec::new(),
                Op::Fork { ref strands, join, .. } => {
                    let entries = strands.iter().map(|strand| self.strands[*strand].entry);
                    entries.chain([join]).collect()
                }
                Op::Assign { .. } | Op::Save { .. } | Op::End { .. } => vec![pc + 1],
            };
            for pc in next {
                held_at[pc].get_or_insert_with(|| held.clone()).retain(|hold| held.contains(hold));
            }
        }
        doubtful
    }

    /// Whether the last thing that the unlock's thread did with the lock, if anything, was not to take it.
    pub fn is_invalid_unlock(&self, execution: &Execution<'_>, unlock: SiteId) -> bool {
        let change = |site: SiteId| {
            self.change_of_hold(&self.sites[site]).filter(|_| execution.present().contains(site))
        };
        change(unlock).is_some_and(|(hold, _)| {
            let earlier =
                execution.events_in(self.threads[self.thread_of(unlock)].sites.start..unlock);
            let last = earlier.filter_map(change).filter(|(other, _)| *other == hold).last();
            last != Some((hold, true))
        })
    }
}
