//! A thread's registers when some of its reads have run, in whatever order.
//!
//! Fig. 45 has no rule for an assignment or a branch. Here they run in program order, as soon as all
//! reads before them have. A read sets its register at once, unless a later read has done so.

use super::act::Act;
use crate::code::{Action, Code, Op, Pc, Slot};
use crate::lang::Value;

#[derive(Debug)]
pub struct Registers {
    pub values: Vec<Value>,
    /// The op that gave each its value.
    pub origins: Vec<Option<Pc>>,
    /// The first op that has yet to run in program order.
    pub next: Pc,
    /// No read is outstanding, and nothing stopped the thread.
    pub is_at_end: bool,
}

impl Registers {
    /// `done` is in program order, and part of one path.
    pub fn after(code: &Code<'_>, thread: usize, done: &[Act]) -> Registers {
        Registers::watching(code, thread, done, |_| {})
    }

    /// The same, and shows `watch` the registers before each op that it comes to.
    pub fn watching(
        code: &Code<'_>,
        thread: usize,
        done: &[Act],
        mut watch: impl FnMut(&Registers),
    ) -> Registers {
        let thread = &code.threads[thread];
        let count = thread.registers.len();
        let (values, origins) = (vec![0; count], vec![None; count]);
        let mut registers = Registers { values, origins, next: thread.entry, is_at_end: false };
        let mut reads = done
            .iter()
            .filter_map(|act| match &code.sites[act.site].action {
                Action::Read(read) => Some((code.sites[act.site].pc, read.slot, act.value)),
                _ => None,
            })
            .peekable();
        while registers.next < thread.end {
            watch(&registers);
            let (pc, op) = (registers.next, &code.ops[registers.next]);
            match *op {
                Op::Assign { slot, .. } => registers.origins[slot] = Some(pc),
                Op::Access(site) if matches!(code.sites[site].action, Action::Read(_)) => {
                    let Some(read) = reads.next_if(|read| read.0 == pc) else { break };
                    registers.set(read);
                }
                Op::Halt(_) => break,
                _ => {}
            }
            registers.next = op.step(pc, &mut registers.values);
        }
        registers.is_at_end = registers.next == thread.end;
        reads.for_each(|read| registers.set(read));
        registers
    }

    fn set(&mut self, (pc, slot, value): (Pc, Slot, Value)) {
        (self.values[slot], self.origins[slot]) = (value, Some(pc));
    }
}
