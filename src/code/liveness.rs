//! Which registers still matter at each op. States that differ only in the others are the same.

use super::{ForkKind, Op, Site, Strand, Thread};
use crate::graph::BitSet;
use crate::lang::{Expr, Integer};
use crate::logic::{Term, Terms};

/// One backward pass is enough, since every jump goes forward.
pub(super) fn live_slots(
    ops: &[Op],
    sites: &[Site],
    strands: &[Strand],
    threads: &[Thread],
    widest: Integer,
) -> Vec<BitSet> {
    let mut live = vec![BitSet::default(); ops.len()];
    for thread in threads {
        live[thread.end] = BitSet::new(thread.registers.len());
        for pc in (thread.entry..thread.end).rev() {
            let mut slots = live[pc + 1].clone();
            match &ops[pc] {
                Op::Assign { slot, .. } if !slots.contains(*slot) => {
                    live[pc] = slots;
                    continue;
                }
                Op::Branch { otherwise, .. } => slots.add_all(&live[*otherwise]),
                Op::Jump(target) => slots = live[*target].clone(),
                Op::Save { end } => slots.add_all(&live[end + 1]),
                Op::End { drops_state: true } | Op::Halt(_) => slots = live[thread.end].clone(),
                // An operand runs even if one before it halts.
                Op::Fork { strands: operands, kind: ForkKind::Operands, .. } => {
                    operands.iter().for_each(|id| slots.add_all(&live[strands[*id].entry]));
                }
                _ => {}
            }
            ops[pc].slots_set(sites).into_iter().for_each(|slot| slots.remove(slot));
            ops[pc].expressions(sites).for_each(|expr| add_uses(expr, widest, &mut slots));
            live[pc] = slots;
        }
    }
    live
}

/// A register that cancels out, as in `r - r`, is not used.
fn add_uses(expr: &Expr, widest: Integer, slots: &mut BitSet) {
    let mut mentioned = Vec::new();
    expr.for_each_variable(&mut |slot| mentioned.push(slot));
    if matches!(expr, Expr::Const(_) | Expr::Var(_)) {
        return mentioned.into_iter().for_each(|slot| slots.insert(slot));
    }
    let mut terms = Terms::new(widest);
    let registers: Vec<Term> = mentioned.iter().map(|slot| terms.variable(*slot)).collect();
    let position = &mut |slot| mentioned.iter().position(|other| *other == slot).unwrap_or(0);
    let simplified = terms.of_expr(&expr.rename(position), &registers);
    terms.variables(&[simplified]).into_iter().for_each(|slot| slots.insert(slot));
}
