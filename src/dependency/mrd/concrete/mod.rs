//! Justification over a range of values (chapter 3).
//!
//! The sets of all writes with one label are worked out together, for the branches that a run does
//! not take ([`sets`]). Only the run's own path is then gone through for the one write.

mod sets;
mod shape;
mod structure;

use std::rc::Rc;

use super::segment::Segment;
use super::{Context, Justifier, Refusal};
use crate::budget::Stop;
use crate::dependency::Need;
use crate::graph::BitSet;
use crate::lang::Span;
use rustc_hash::FxHashMap;
use sets::{Arm, Sets};
use shape::Chains;
use structure::{Branch, NodeId};

/// Past this many nodes and sets the cache starts afresh.
const MAX_CACHED: usize = 1 << 20;

pub(super) struct Concrete<'a> {
    sets: Sets<'a>,
    /// For the write that was last asked about at each site, with the run that it was in.
    climbs: FxHashMap<usize, (Rc<Segment>, Rc<Climb>)>,
}

/// The way from one write up to the start of its segment.
struct Climb {
    /// Over positions in the segment.
    justifications: Vec<BitSet>,
    /// For each access before the write, the run's own arm and the others.
    arms: Vec<Vec<Arm>>,
    cut_loop: Option<Span>,
}

impl<'a> Concrete<'a> {
    pub fn new(context: Rc<Context<'a>>) -> Self {
        Concrete { sets: Sets::new(context), climbs: FxHashMap::default() }
    }

    fn climb(&mut self, segment: &Rc<Segment>, write: usize) -> Result<Rc<Climb>, Stop> {
        let access = segment.accesses[write];
        if let Some((known, climb)) = self.climbs.get(&access.site)
            && Rc::ptr_eq(known, segment)
        {
            return Ok(Rc::clone(climb));
        }
        let context = Rc::clone(&self.sets.context);
        if self.sets.len() > MAX_CACHED || !context.budget.may_cache(self.sets.bytes(), 1) {
            *self = Concrete::new(Rc::clone(&context));
        }
        let path = self.path(segment)?;
        let (mut own, mut cut_loop) = (self.sets.only_empty(path[write].1), None);
        let mut all_arms = Vec::new();
        for &(node, narrowed, taken) in path[..write].iter().rev() {
            let mut arms = vec![(taken, own)];
            for branch in self.sets.structure.branches(node)?.iter() {
                if branch.event != taken.event {
                    let found = self.sets.below(branch.next, &access.label)?;
                    cut_loop = cut_loop.or(found.cut_loop);
                    arms.push((*branch, found.sets));
                }
            }
            own = self.sets.above(narrowed, &arms[..1], &arms)?;
            all_arms.push(arms);
        }
        all_arms.reverse();
        let closed = own.iter().map(|set| members(segment, &self.sets.shape(*set).chains));
        let justifications = closed.chain([forwarded_only(&context, segment, write)]).collect();
        let climb = Rc::new(Climb { justifications, arms: all_arms, cut_loop });
        self.climbs.insert(access.site, (Rc::clone(segment), Rc::clone(&climb)));
        Ok(climb)
    }

    /// For each access of the run its node, the same with only the run's path below, and its branch.
    fn path(&mut self, segment: &Segment) -> Result<Vec<(NodeId, NodeId, Branch)>, Stop> {
        let structure = &mut self.sets.structure;
        let (mut node, mut path) = (structure.root(segment)?, Vec::new());
        for access in &segment.accesses {
            let branch = structure.follow(node, access.label)?;
            path.push((node, node, branch));
            node = branch.next;
        }
        let mut below = structure.narrowed(node, None);
        for (node, narrowed, branch) in path.iter_mut().rev() {
            below = structure.narrowed(*node, Some(Branch { next: below, ..*branch }));
            *narrowed = below;
        }
        Ok(path)
    }
}

fn members(segment: &Segment, chains: &Chains) -> BitSet {
    let is_member = |index: &usize| {
        segment.chain_before(*index).count() < chains.of(segment.accesses[*index].label.cell).len()
    };
    BitSet::of(segment.accesses.len(), (0..segment.accesses.len()).filter(is_member))
}

/// Def. 4 with every forwarding made. With no coproduct, it does not have to be closed upwards.
fn forwarded_only(context: &Context<'_>, segment: &Segment, write: usize) -> BitSet {
    let head =
        |read| std::iter::successors(Some(read), |index| segment.forwarder(context, *index)).last();
    let reads = (0..write).filter(|index| segment.accesses[*index].label.is_read());
    BitSet::of(segment.accesses.len(), reads.filter_map(head))
}

impl Justifier for Concrete<'_> {
    fn justify(
        &mut self,
        segment: &Rc<Segment>,
        write: usize,
        allowed: &BitSet,
    ) -> Result<Result<BitSet, Refusal>, Stop> {
        let climb = self.climb(segment, write)?;
        let is_allowed =
            |index| allowed.contains(index) || segment.accesses[index].label.is_write();
        let usable = climb.justifications.iter().filter(|set| set.iter().all(is_allowed));
        Ok(usable.min_by_key(|set| set.iter().count()).cloned().ok_or(climb.cut_loop))
    }

    fn least_sets(&mut self, segment: &Rc<Segment>, write: usize) -> Result<Vec<BitSet>, Stop> {
        Ok(self.climb(segment, write)?.justifications.clone())
    }

    fn need(
        &mut self,
        segment: &Rc<Segment>,
        (read, write): (usize, usize),
        allowed: &BitSet,
    ) -> Result<Option<Need>, Stop> {
        let climb = self.climb(segment, write)?;
        let others = climb.arms.get(read).map_or(&[][..], |arms| &arms[1..]);
        if let Some((branch, _)) = others.iter().find(|(_, sets)| sets.is_empty()) {
            return Ok(Some(Need::NoWrite(branch.event.label)));
        }
        let cell = segment.accesses[read].label.cell;
        let set = self.justify(segment, write, allowed)?.unwrap_or_default();
        if let Some(later) =
            set.iter().find(|later| *later > read && segment.accesses[*later].label.cell == cell)
        {
            return Ok(Some(Need::Closure(segment.accesses[later].site)));
        }
        for other in others {
            let pair = [climb.arms[read][0].clone(), other.clone()];
            if others.len() == 1 || self.sets.coproduct(&pair)?.is_empty() {
                return Ok(Some(Need::NoMatch(Some(other.0.event.label))));
            }
        }
        Ok(Some(Need::NoMatch(None)))
    }
}
