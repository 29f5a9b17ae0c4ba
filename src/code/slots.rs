//! Which registers an op reads and sets.

use smallvec::SmallVec;

use super::{Action, Code, ForkKind, Op, Pc, Read, Site, Slot, StrandId};
use crate::lang::Expr;

type Slots = SmallVec<[Slot; 4]>;

impl Op {
    /// All that it evaluates.
    pub(super) fn expressions<'a>(&'a self, sites: &'a [Site]) -> impl Iterator<Item = &'a Expr> {
        let all = match self {
            Op::Assign { value: expr, .. } | Op::Branch { condition: expr, .. } => {
                [Some(expr), None]
            }
            Op::Access(site) => match &sites[*site].action {
                Action::Read(Read { address, comparison, .. }) => {
                    [Some(&address.index), comparison.as_ref().map(|with| &with.expected)]
                }
                Action::Write(write) => [Some(&write.address.index), Some(&write.value)],
                Action::Fence => [None; 2],
            },
            _ => [None; 2],
        };
        all.into_iter().flatten()
    }

    pub(super) fn slots_set(&self, sites: &[Site]) -> Slots {
        match self {
            Op::Assign { slot, .. } => Slots::from_slice(&[*slot]),
            Op::Access(site) => {
                let Action::Read(read) = &sites[*site].action else { return Slots::new() };
                let succeeded = read.comparison.as_ref().map(|comparison| comparison.succeeded);
                [read.slot].into_iter().chain(succeeded).collect()
            }
            _ => Slots::new(),
        }
    }
}

impl Code<'_> {
    /// Perhaps with repeats.
    pub fn slots_used(&self, pc: Pc) -> Slots {
        let mut slots = Slots::new();
        for expr in self.ops[pc].expressions(&self.sites) {
            expr.for_each_variable(&mut |slot| slots.push(slot));
        }
        slots
    }

    pub fn slots_set(&self, pc: Pc) -> Slots {
        self.ops[pc].slots_set(&self.sites)
    }

    /// Whether one operand of a C expression sets a register that another uses or sets, as in
    /// `f(r) + r++`. Then the order of the text is not the only one that matters.
    pub fn operands_interfere(&self) -> bool {
        let ops_of = |strand: &StrandId| {
            let entry = self.strands[*strand].entry;
            entry..self.end_of_strand(entry)
        };
        self.ops.iter().any(|op| {
            let Op::Fork { strands, kind: ForkKind::Operands, .. } = op else { return false };
            strands.iter().any(|setter| {
                let set = Vec::from_iter(ops_of(setter).flat_map(|pc| self.slots_set(pc)));
                let others = strands.iter().filter(|other| *other != setter).flat_map(ops_of);
                let mut touched =
                    others.flat_map(|pc| [self.slots_used(pc), self.slots_set(pc)]).flatten();
                touched.any(|slot| set.contains(&slot))
            })
        })
    }
}
