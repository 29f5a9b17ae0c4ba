//! Threads with the same code. Swapping two of them turns one execution into another, and if neither has a
//! register that is observed, the two show the same.

use super::{Code, ForkKind, Op, SiteId, Thread};
use crate::graph::Kind;
use crate::lang::Register;

impl Code<'_> {
    /// For the first read of each such thread, that of the nearest one before it with the same code.
    pub fn twin_reads(&self, is_observed: impl Fn(Register) -> bool) -> Vec<(SiteId, SiteId)> {
        let (mut last_of_each, mut pairs) = (Vec::<(&Thread, SiteId)>::new(), Vec::new());
        for thread in &self.threads {
            let is_hidden =
                !thread.registers.iter().flatten().any(|register| is_observed(*register));
            let Some(read) = self.opening_read(thread).filter(|_| is_hidden) else { continue };
            match last_of_each.iter_mut().find(|(other, _)| self.are_alike(other, thread)) {
                Some(last) => pairs.push((read, std::mem::replace(last, (thread, read)).1)),
                None => last_of_each.push((thread, read)),
            }
        }
        pairs
    }

    /// The read that the thread makes before any write.
    fn opening_read(&self, thread: &Thread) -> Option<SiteId> {
        let (mut pc, mut registers) = (thread.entry, vec![0; thread.registers.len()]);
        loop {
            match &self.ops[pc] {
                Op::Access(site) if self.sites[*site].kind() == Kind::Read => return Some(*site),
                Op::Access(site) if self.sites[*site].kind() == Kind::Fence => {}
                Op::Assign { .. } | Op::Branch { .. } | Op::Jump(_) => {}
                _ => return None,
            }
            pc = self.ops[pc].step(pc, &mut registers);
        }
    }

    fn are_alike(&self, a: &Thread, b: &Thread) -> bool {
        let shift = b.entry - a.entry;
        let place = |site: SiteId| self.strands[self.sites[site].strand].place;
        let repeats = |pc| self.idle_turn(pc).map(|turn| (&turn.repeats, turn.sites.len()));
        let is_alike = |pc: usize| match (&self.ops[pc], &self.ops[pc + shift]) {
            (Op::Assign { slot, value }, Op::Assign { slot: s, value: v }) => {
                (slot, value) == (s, v)
            }
            (Op::Branch { condition, otherwise }, Op::Branch { condition: c, otherwise: o }) => {
                condition == c && otherwise + shift == *o
            }
            (Op::Jump(target), Op::Jump(other)) => target + shift == *other,
            (Op::Access(own), Op::Access(other)) => {
                let [own, other] = [*own, *other].map(|id| {
                    (&self.sites[id].action, self.sites[id].mode, self.sites[id].scope, place(id))
                });
                own == other
            }
            (Op::Halt(own), Op::Halt(other)) => {
                own.cause == other.cause && repeats(pc) == repeats(pc + shift)
            }
            (Op::Fork { join, kind, .. }, Op::Fork { join: j, kind: k, .. }) => {
                [*kind, *k] == [ForkKind::Operands; 2] && join + shift == *j
            }
            (Op::End { drops_state }, Op::End { drops_state: other }) => drops_state == other,
            _ => false,
        };
        a.end + shift == b.end && (a.entry..a.end).all(is_alike)
    }
}
