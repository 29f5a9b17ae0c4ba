//! Which registers an op reads and sets.

use smallvec::SmallVec;

use super::{Action, Code, ForkKind, Op, Pc, Slot, StrandId};
use crate::lang::Expr;

type Slots = SmallVec<[Slot; 4]>;

impl Code<'_> {
    /// Perhaps with repeats.
    pub fn slots_used(&self, pc: Pc) -> Slots {
        let mut slots = Slots::new();
        let mut add = |expr: &Expr| expr.for_each_variable(&mut |slot| slots.push(slot));
        match &self.ops[pc] {
            Op::Assign { value: expr, .. } | Op::Branch { condition: expr, .. } => add(expr),
            Op::Access(site) => match &self.sites[*site].action {
                Action::Read(read) => {
                    add(&read.address.index);
                    read.comparison.iter().for_each(|comparison| add(&comparison.expected));
                }
                Action::Write(write) => {
                    [&write.address.index, &write.value].into_iter().for_each(add)
                }
                Action::Fence => {}
            },
            _ => {}
        }
        slots
    }

    pub fn slots_set(&self, pc: Pc) -> Slots {
        match &self.ops[pc] {
            Op::Assign { slot, .. } => Slots::from_slice(&[*slot]),
            Op::Access(site) => {
                let Action::Read(read) = &self.sites[*site].action else { return Slots::new() };
                let succeeded = read.comparison.as_ref().map(|comparison| comparison.succeeded);
                [read.slot].into_iter().chain(succeeded).collect()
            }
            _ => Slots::new(),
        }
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
