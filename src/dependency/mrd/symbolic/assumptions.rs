//! The guarantees that the user states, as they bear on one thread.

use crate::code::{Code, Op, Pc, Slot, Thread};
use crate::graph::BitSet;
use crate::lang::{BinaryOp, Expr, Register};

/// A condition on the final values of some registers of one thread.
pub(super) struct Assumption {
    /// Over slots.
    pub formula: Expr,
    pub slots: Vec<Slot>,
    /// The ops from which one of those may still be assigned.
    unsettled: BitSet,
}

impl Assumption {
    pub fn is_due(&self, pc: Pc, assigned: &BitSet) -> bool {
        !self.unsettled.contains(pc) && self.slots.iter().all(|slot| assigned.contains(*slot))
    }
}

/// The conjuncts that speak of this thread alone. Of a register that several threads assign, a
/// guarantee means the last, and only that one is checked.
pub(super) fn of_thread(code: &Code<'_>, thread: &Thread) -> Vec<Assumption> {
    let mut parts: Vec<&Expr> =
        code.program.guarantees.iter().map(|stated| &stated.formula).collect();
    let mut assumptions = Vec::new();
    while let Some(part) = parts.pop() {
        if let Expr::Binary(BinaryOp::And, a, b) = part {
            parts.extend([&**a, &**b]);
            continue;
        }
        let mut slots = Vec::new();
        let formula = part.rename(&mut |register| {
            let mut later = code.threads.iter().filter(|other| other.entry > thread.entry);
            let is_last = !later.any(|other| assigns(code, other, register));
            slots.push(slot_of(thread, register).filter(|_| is_last));
            slots[slots.len() - 1].unwrap_or(0)
        });
        if let Some(slots) = slots.into_iter().collect::<Option<Vec<Slot>>>() {
            let unsettled = unsettled(code, thread, &slots);
            assumptions.push(Assumption { formula, slots, unsettled });
        }
    }
    assumptions
}

fn slot_of(thread: &Thread, register: Register) -> Option<Slot> {
    thread.registers.iter().position(|own| *own == Some(register))
}

fn assigns(code: &Code<'_>, thread: &Thread, register: Register) -> bool {
    slot_of(thread, register)
        .is_some_and(|slot| unsettled(code, thread, &[slot]).contains(thread.entry))
}

fn unsettled(code: &Code<'_>, thread: &Thread, slots: &[Slot]) -> BitSet {
    let mut unsettled = BitSet::new(code.ops.len());
    for pc in (thread.entry..thread.end).rev() {
        let assigns = code.slots_set(pc).iter().any(|slot| slots.contains(slot));
        let next = match code.ops[pc] {
            Op::Branch { otherwise, .. } => [pc + 1, otherwise],
            Op::Jump(target) => [target; 2],
            _ => [pc + 1; 2],
        };
        if assigns || next.iter().any(|pc| unsettled.contains(*pc)) {
            unsettled.insert(pc);
        }
    }
    unsettled
}
