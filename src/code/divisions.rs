//! Divisions that fault without stopping their thread.

use super::liveness::live_slots;
use super::{Cause, Code, Op};
use crate::lang::Fault;

impl Code<'_> {
    /// In symbolic MRD a division is an internal event that orders nothing ("Away From Linear Models
    /// of Concurrent Programs", §7.1.4). So each check only notes in a slot that it has failed.
    pub fn defer_divisions(&mut self) {
        for (id, thread) in self.threads.iter_mut().enumerate() {
            for pc in thread.entry..thread.end {
                if let [Op::Branch { condition, otherwise }, Op::Halt(halt)] =
                    &self.ops[pc..=pc + 1]
                    && (*otherwise, halt.cause) == (pc + 2, Cause::Fault(Fault::DivisionByZero))
                {
                    let slot = thread.registers.len();
                    thread.registers.push(None);
                    self.deferred.push((id, slot, *halt));
                    self.ops[pc] = Op::Assign { slot, value: condition.clone() };
                    self.ops[pc + 1] = Op::Jump(pc + 2);
                }
            }
        }
        if !self.deferred.is_empty() {
            self.live =
                live_slots(&self.ops, &self.sites, &self.strands, &self.threads, self.widest);
        }
    }
}
