//! The turns of loops that may be idle: `loops/` says what that means.

use std::ops::Range;

use super::{Action, Code, Op, Pc, SiteId, StrandId};
use crate::graph::Kind;
use crate::lang::{Address, Expr, Span};

#[derive(Debug)]
pub struct Turn {
    pub sites: Range<SiteId>,
    pub start: Pc,
    /// Where its strand stops if it is idle.
    pub halt: Pc,
    pub strand: StrandId,
    /// [`Turn::repeats`](crate::lang::Turn::repeats), over slots.
    pub repeats: Expr,
    /// Its loop's.
    pub span: Span,
}

impl Code<'_> {
    /// The turn that is idle if a strand stops at this op.
    #[inline]
    pub fn idle_turn(&self, halt: Pc) -> Option<&Turn> {
        self.turns.binary_search_by_key(&halt, |turn| turn.halt).ok().map(|at| &self.turns[at])
    }

    /// The load whose source a [confirming](super::Read::confirms) read has, if that is one and the same on
    /// all paths that have it.
    pub fn confirmed_load(&self, read: SiteId) -> Option<SiteId> {
        let confirms = matches!(&self.sites[read].action, Action::Read(own) if own.confirms);
        let mut earlier = (self.threads[self.thread_of(read)].sites.start..read).rev();
        let load =
            earlier.find(|other| confirms && self.sites[*other].may_overlap(&self.sites[read]))?;
        (self.sites[load].kind() == Kind::Read).then_some(load)
    }

    fn reads_among(&self, sites: Range<SiteId>) -> impl Iterator<Item = SiteId> {
        sites.filter(|site| self.sites[*site].kind() == Kind::Read)
    }

    /// Whether an idle turn's read might remove a dependency, which takes another read in its thread.
    pub fn has_turn_beside_read(&self) -> bool {
        self.turns.iter().filter_map(|turn| self.reads_among(turn.sites.clone()).next()).any(
            |read| self.reads_among(self.threads[self.thread_of(read)].sites.clone()).count() > 1,
        )
    }

    /// Whether a world that finds the turn idle would find all later turns so. It would if the turn has
    /// one read, and no other site of the thread can make an event that this read could stand for.
    pub fn stays_idle(&self, turn: &Turn) -> bool {
        let [read] = Vec::from_iter(self.reads_among(turn.sites.clone()))[..] else { return false };
        let modes = |site: SiteId| [self.sites[site].mode, self.sites[site].failure_mode()];
        let is_alike = |other: &SiteId| {
            self.sites[read].may_overlap(&self.sites[*other])
                && modes(*other).iter().any(|mode| modes(read).contains(mode))
                && !self.has_write_between(read.min(*other), read.max(*other))
        };
        let reads = self.reads_among(self.threads[self.thread_of(read)].sites.clone());
        turn.repeats == Expr::Const(1) && reads.filter(is_alike).count() == 1
    }

    /// Whether each path from one read to the other writes their cell. Delay then orders their events, and
    /// neither site can stand for the other's.
    fn has_write_between(&self, first: SiteId, last: SiteId) -> bool {
        let cell = |site: SiteId| self.sites[site].address().and_then(Address::fixed);
        let is_unavoidable = |write: SiteId| {
            let skips = |op: &Op| match *op {
                Op::Branch { otherwise: target, .. } | Op::Jump(target) => {
                    (self.sites[write].pc + 1..=self.sites[last].pc).contains(&target)
                }
                _ => false,
            };
            self.preceding.contains(write, first)
                && self.preceding.contains(last, write)
                && !self.ops[self.sites[first].pc..self.sites[write].pc].iter().any(skips)
        };
        let mut writes = (first..last).filter(|site| self.sites[*site].kind() == Kind::Write);
        cell(first).is_some()
            && writes.any(|write| cell(write) == cell(first) && is_unavoidable(write))
    }
}
