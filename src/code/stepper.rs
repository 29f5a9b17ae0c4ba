//! Running a thread's ops on concrete values, in the order of the text.

use std::hash::{Hash, Hasher};

use super::{Action, Code, Op, Pc, SiteId, Thread};
use crate::graph::{Execution, Label};
use crate::lang::Value;

/// One event of a run, and the site that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub site: SiteId,
    pub label: Label,
}

/// The site settles nearly all the rest of the label.
impl Hash for Access {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.site, self.label.cell.index, self.label.value).hash(state);
    }
}

impl Thread {
    /// Its accesses in the execution, in the order of the text.
    pub fn run_in(&self, execution: &Execution<'_>) -> impl Iterator<Item = Access> {
        let sites = execution.events_in(self.sites.clone());
        sites.map(|site| Access { site, label: *execution.label(site) })
    }
}

impl Op {
    /// Runs the op at `pc` if it is an assignment, a branch or a jump, and otherwise only passes it.
    /// Returns the op that comes next.
    #[inline]
    pub fn step(&self, pc: Pc, registers: &mut [Value]) -> Pc {
        match self {
            Op::Assign { slot, value } => registers[*slot] = value.evaluate(registers),
            Op::Branch { condition, otherwise } if condition.evaluate(registers) == 0 => {
                return *otherwise;
            }
            Op::Jump(target) => return *target,
            _ => {}
        }
        pc + 1
    }
}

/// Goes through a thread as one of its runs did, strand after strand.
pub struct Stepper<'a, T> {
    code: &'a Code<'a>,
    /// In the order of the text.
    run: &'a [Access],
    pub pc: Pc,
    pub registers: Vec<Value>,
    /// The caller's part of the local state. A join drops it when it drops the registers.
    pub local: T,
    saved: Vec<(Vec<Value>, T)>,
}

impl<'a, T: Clone> Stepper<'a, T> {
    pub fn new(code: &'a Code<'a>, thread: &Thread, run: &'a [Access], local: T) -> Self {
        let registers = vec![0; thread.registers.len()];
        Stepper { code, run, pc: thread.entry, registers, local, saved: Vec::new() }
    }

    /// The access that the run makes at this op, if any.
    pub fn access(&self) -> Option<Access> {
        if let Op::Access(site) = self.code.ops[self.pc] { self.access_at(site) } else { None }
    }

    fn access_at(&self, site: SiteId) -> Option<Access> {
        self.run.binary_search_by_key(&site, |access| access.site).ok().map(|at| self.run[at])
    }

    /// Whether the run stopped its strand at this op. Its other strands went on.
    pub fn is_stopped(&self) -> bool {
        matches!(self.code.ops[self.pc], Op::Access(_) | Op::Halt(_)) && self.access().is_none()
    }

    pub fn step(&mut self) {
        if self.is_stopped() {
            self.pc = self.code.end_of_strand(self.pc);
            return;
        }
        let op = &self.code.ops[self.pc];
        match op {
            Op::Access(_) => self.access().into_iter().for_each(|access| self.receive(access)),
            Op::Save { .. } => self.saved.push((self.registers.clone(), self.local.clone())),
            Op::End { drops_state: true } => {
                (self.registers, self.local) =
                    self.saved.pop().expect("a strand that drops its state saved one");
            }
            _ => {}
        }
        self.pc = op.step(self.pc, &mut self.registers);
    }

    fn receive(&mut self, Access { site, label }: Access) {
        let Action::Read(read) = &self.code.sites[site].action else { return };
        self.registers[read.slot] = label.value;
        if let Some(comparison) = &read.comparison {
            self.registers[comparison.succeeded] = self.access_at(site + 1).is_some().into();
        }
    }
}
