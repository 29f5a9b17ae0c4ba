//! A run cut at its freezing points: locks, unlocks, forks and joins (§3.3.1).

use super::Context;
use super::handover::Hold;
use crate::code::{Access, Action, Cause, Code, ForkKind, Op, Pc, Read, SiteId, Stepper};
use crate::graph::BitSet;
use crate::lang::{Span, Value};

/// A stretch of one run, within which writes may lose dependencies.
#[derive(Clone, Debug)]
pub struct Segment {
    pub thread: usize,
    pub start: Pc,
    pub registers: Vec<Value>,
    /// The slots that have been given a value by then.
    pub assigned: BitSet,
    /// Its reads and writes, in order.
    pub accesses: Vec<Access>,
    /// The sites of those and of its fences, in order.
    pub sites: Vec<SiteId>,
    /// Each branch that it passes, and whether the condition held.
    pub decisions: Vec<(Pc, bool)>,
}

impl Segment {
    /// It has no access yet.
    pub fn new(thread: usize, start: Pc, registers: Vec<Value>, assigned: BitSet) -> Segment {
        let (accesses, sites, decisions) = Default::default();
        Segment { thread, start, registers, assigned, accesses, sites, decisions }
    }

    pub fn position(&self, site: SiteId) -> Option<usize> {
        self.accesses.binary_search_by_key(&site, |access| access.site).ok()
    }

    /// The access just before this one in preserved program order.
    pub fn previous(&self, index: usize) -> Option<usize> {
        let cell = self.accesses[index].label.cell;
        self.accesses[..index].iter().rposition(|access| access.label.cell == cell)
    }

    /// All that are before it in preserved program order, the nearest first.
    pub fn chain_before(&self, index: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.previous(index), |index| self.previous(*index))
    }

    /// The access from which this one can be forwarded (§3.2.1).
    pub fn forwarder(&self, context: &Context<'_>, index: usize) -> Option<usize> {
        let (previous, roles) = (self.previous(index)?, &context.roles);
        let (source, read) = (self.accesses[previous], self.accesses[index]);
        let mut between =
            self.sites.iter().filter(|site| (source.site + 1..read.site).contains(site));
        let mut hold = Hold::of(roles[source.site]);
        let is_forwarded = may_be_forwarded(context.code, read.site)
            && source.label.value == read.label.value
            && between.all(|site| hold.outlasts(roles[*site]))
            && hold.serves(roles[read.site]);
        is_forwarded.then_some(previous)
    }

    pub fn acquires_before(&self, context: &Context<'_>, site: SiteId) -> usize {
        let earlier = self.sites.iter().take_while(|earlier| **earlier < site);
        earlier.filter(|earlier| context.roles[**earlier].acquires).count()
    }

    pub fn push(&mut self, access: Access) {
        self.sites.push(access.site);
        self.accesses.extend((!access.label.is_fence()).then_some(access));
    }
}

/// The read of a read-modify-write has to go to memory.
pub fn may_be_forwarded(code: &Code<'_>, site: SiteId) -> bool {
    matches!(code.sites[site].action, Action::Read(Read { exclusive: false, .. }))
}

/// The ops at which a segment ends.
pub struct Freezes(BitSet);

impl Freezes {
    /// The operands of a C expression count as one line of control.
    pub fn of(code: &Code<'_>) -> Self {
        let mut freezes = BitSet::new(code.ops.len());
        for (pc, op) in code.ops.iter().enumerate() {
            match op {
                Op::Fork { kind: ForkKind::Operands, .. } => {}
                Op::Fork { strands, join, .. } => {
                    freezes.insert(pc);
                    freezes.insert(join - 1);
                    strands.iter().for_each(|id| freezes.insert(code.strands[*id].entry - 1));
                }
                Op::Halt(_) => freezes.insert(pc),
                Op::Access(site) if code.is_lock(&code.sites[*site]) => freezes.insert(pc),
                _ => {}
            }
        }
        code.threads.iter().for_each(|thread| freezes.insert(thread.end));
        Freezes(freezes)
    }

    pub fn contains(&self, pc: Pc) -> bool {
        self.0.contains(pc)
    }
}

/// The loop that is cut at this op.
pub fn cut_at(code: &Code<'_>, pc: Pc) -> Option<Span> {
    match code.ops[pc] {
        Op::Halt(halt) if halt.cause == Cause::Cut => Some(halt.span),
        _ => None,
    }
}

/// The segments of the run of a thread that has these accesses, fences among them.
pub fn segments(code: &Code<'_>, freezes: &Freezes, id: usize, run: &[Access]) -> Vec<Segment> {
    let thread = &code.threads[id];
    let mut stepper = Stepper::new(code, thread, run, BitSet::new(thread.registers.len()));
    let (mut segments, mut starts) = (Vec::new(), true);
    while stepper.pc < thread.end {
        let pc = stepper.pc;
        if starts {
            segments.pop_if(|last: &mut Segment| last.accesses.is_empty());
            segments.push(Segment::new(id, pc, stepper.registers.clone(), stepper.local.clone()));
        }
        starts = freezes.contains(pc) || stepper.is_stopped();
        let segment = segments.last_mut().expect("the first op starts one");
        if let Op::Branch { condition, .. } = &code.ops[pc] {
            segment.decisions.push((pc, condition.evaluate(&stepper.registers) != 0));
        }
        if !stepper.is_stopped() {
            code.slots_set(pc).into_iter().for_each(|slot| stepper.local.insert(slot));
        }
        stepper.access().filter(|_| !starts).into_iter().for_each(|access| segment.push(access));
        stepper.step();
    }
    segments
}
