//! A whole event structure, written out as a tree for each thread, with its justifications.
//!
//! One walk goes down every path. With values for the reads it makes the concrete structure. With
//! symbols it makes the symbolic one, and a second walk with values then finds justifications.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Mrd;
use super::segment::Segment;
use crate::budget::{Stop, at_most, deeper};
use crate::code::{Access, Action, ForkKind, Halt, Op, Pc, SiteId, StrandId};
use crate::graph::{BitSet, Label};
use crate::lang::Value;
use crate::logic::{Assignment, Solver, Term};

const MAX_EVENTS: usize = 1 << 14;
const MAX_PATHS: usize = 1 << 16;

/// Events are numbered from the top and the left. A symbolic read's symbol has its number.
pub struct Unfolding {
    pub events: Vec<Event>,
    pub solver: Solver,
}

pub struct Event {
    pub thread: usize,
    /// The children of a fork run side by side. Those of any other event are in conflict.
    pub parent: Option<usize>,
    /// Whether the parent's condition holds here, if the parent is a branch.
    pub side: Option<bool>,
    /// `Υ`
    pub restriction: Term,
    pub step: Step,
    /// None is implied by another.
    pub justifications: Vec<Justified>,
}

#[derive(Clone, Copy)]
pub enum Step {
    /// The label's index and value stand in the terms.
    Access {
        site: SiteId,
        label: Label,
        index: Term,
        value: Term,
    },
    Lock(SiteId),
    Branch(Term),
    Fork,
    Join,
    Halt(Halt),
}

/// A justification of a write, over events.
#[derive(Clone, PartialEq, Eq)]
pub struct Justified {
    /// Each with the value that it has.
    pub members: BTreeSet<(usize, Value)>,
    /// `ψ`: each read that is taken to be forwarded, and its source.
    pub forwarded: BTreeSet<(usize, usize)>,
    pub written: Label,
}

impl Justified {
    fn implies(&self, other: &Justified) -> bool {
        self.written == other.written
            && self.members.is_subset(&other.members)
            && self.forwarded.is_subset(&other.forwarded)
    }
}

#[derive(Clone)]
struct Path {
    pc: Pc,
    registers: Vec<Term>,
    parent: Option<usize>,
    side: Option<bool>,
    conditions: Vec<Term>,
    witness: Assignment,
    segment: Segment,
    /// The event of each access in the segment.
    events: Vec<usize>,
    /// In a symbolic structure, the reads above the segment and their values.
    frozen: Vec<(usize, Value)>,
    /// The last strands of the forks that it is in, whose ends are joins.
    joins: Vec<Pc>,
}

/// An event's parent and side, its op, and in a concrete structure its label.
type EventKey = (Option<usize>, Option<bool>, Pc, Option<Label>);

struct Walk<'m, 'a> {
    mrd: &'m mut Mrd<'a>,
    unfolding: Unfolding,
    ids: FxHashMap<EventKey, usize>,
    is_symbolic: bool,
    /// What reads return. With `None` they return symbols.
    values: Option<&'m BTreeSet<Value>>,
    paths: usize,
}

impl Mrd<'_> {
    /// The reads of a symbolic structure take `values` only to find justifications.
    pub fn unfold(
        &mut self,
        values: &BTreeSet<Value>,
        is_symbolic: bool,
    ) -> Result<Unfolding, Stop> {
        let code = self.context.code;
        let unfolding = Unfolding { events: Vec::new(), solver: Solver::new(code.widest) };
        let mut walk = Walk {
            mrd: self,
            unfolding,
            ids: FxHashMap::default(),
            is_symbolic,
            values: None,
            paths: 0,
        };
        for values in is_symbolic.then_some(None).into_iter().chain([Some(values)]) {
            walk.values = values;
            for (id, thread) in code.threads.iter().enumerate() {
                let count = thread.registers.len();
                let (conditions, witness, events, frozen, joins) = Default::default();
                let segment = Segment::new(id, thread.entry, vec![0; count], BitSet::new(count));
                let registers = vec![Term::Const(0); count];
                walk.go(Path {
                    pc: thread.entry,
                    registers,
                    parent: None,
                    side: None,
                    conditions,
                    witness,
                    segment,
                    events,
                    frozen,
                    joins,
                })?;
            }
        }
        Ok(walk.unfolding)
    }
}

impl Walk<'_, '_> {
    fn go(&mut self, mut path: Path) -> Result<(), Stop> {
        let code = self.mrd.context.code;
        loop {
            self.mrd.context.budget.step()?;
            let (pc, terms) = (path.pc, &mut self.unfolding.solver.terms);
            path.pc += 1;
            match &code.ops[pc] {
                Op::Assign { slot, value } => {
                    path.registers[*slot] = terms.of_expr(value, &path.registers)
                }
                Op::Jump(target) => path.pc = *target,
                Op::Branch { condition, otherwise } => {
                    let condition = terms.of_expr(condition, &path.registers);
                    return deeper(|| self.branch(path, condition, *otherwise));
                }
                Op::Access(site) => return deeper(|| self.access(path, *site)),
                Op::Fork { strands, join, kind } if *kind != ForkKind::Operands => {
                    return deeper(|| self.fork(path, strands, *join, *kind));
                }
                Op::Halt(halt) => {
                    self.add(&mut path, pc, None, Step::Halt(*halt))?;
                    return self.freeze(&mut path);
                }
                Op::End { .. } if path.joins.pop_if(|end| *end == pc).is_some() => {
                    self.freeze(&mut path)?;
                    self.add(&mut path, pc, None, Step::Join)?;
                }
                Op::End { .. } if self.mrd.context.freezes.contains(pc) => {
                    return self.freeze(&mut path);
                }
                Op::End { .. } | Op::Fork { .. } | Op::Save { .. } => {}
            }
        }
    }

    /// Moves the path to the event, which is made unless an earlier walk or path has made it.
    fn add(
        &mut self,
        path: &mut Path,
        pc: Pc,
        label: Option<Label>,
        step: Step,
    ) -> Result<usize, Stop> {
        let Unfolding { events, solver } = &mut self.unfolding;
        let (parent, side) = (path.parent, path.side.take());
        let id = *self
            .ids
            .entry((parent, side, pc, label.filter(|_| !self.is_symbolic)))
            .or_insert(events.len());
        if id == events.len() {
            at_most(MAX_EVENTS, "events in the event structure", id + 1)?;
            let (thread, restriction) =
                (path.segment.thread, solver.terms.all(path.conditions.iter().copied()));
            events.push(Event {
                thread,
                parent,
                side,
                restriction,
                step,
                justifications: Vec::new(),
            });
        }
        path.parent = Some(id);
        Ok(id)
    }

    fn branch(&mut self, mut path: Path, condition: Term, otherwise: Pc) -> Result<(), Stop> {
        let pc = path.pc - 1;
        let is_event = condition.constant().is_none()
            || self.ids.contains_key(&(path.parent, path.side, pc, None));
        if is_event {
            self.add(&mut path, pc, None, Step::Branch(condition))?;
        }
        for holds in [true, false] {
            let solver = &mut self.unfolding.solver;
            let taken =
                if holds { solver.terms.truth(condition) } else { solver.terms.not(condition) };
            let budget = self.mrd.context.budget;
            let Some(witness) = solver.satisfy(&path.conditions, &path.witness, taken, budget)?
            else {
                continue;
            };
            let side = if is_event { Some(holds) } else { path.side };
            let mut path =
                Path { pc: if holds { pc + 1 } else { otherwise }, witness, side, ..path.clone() };
            path.conditions.extend((taken != Term::TRUE).then_some(taken));
            path.segment.decisions.push((pc, holds));
            self.go(path)?;
        }
        Ok(())
    }

    fn fork(
        &mut self,
        mut path: Path,
        strands: &[StrandId],
        join: Pc,
        kind: ForkKind,
    ) -> Result<(), Stop> {
        let (code, pc) = (self.mrd.context.code, path.pc - 1);
        self.add(&mut path, pc, None, Step::Fork)?;
        self.freeze(&mut path)?;
        let starts = strands.iter().map(|strand| code.strands[*strand].entry);
        for start in starts.chain((kind != ForkKind::Threads).then_some(join)) {
            let mut path = Path { pc: start, ..path.clone() };
            path.segment.start = start;
            if start == join && kind == ForkKind::Joined {
                self.add(&mut path, join - 1, None, Step::Join)?;
            } else if kind == ForkKind::Threads && code.end_of_strand(start) == join - 1 {
                // What follows the join has the last thread's registers.
                path.joins
                    .extend((join != code.threads[path.segment.thread].end).then_some(join - 1));
            }
            self.go(path)?;
        }
        Ok(())
    }

    fn access(&mut self, mut path: Path, id: SiteId) -> Result<(), Stop> {
        let (code, terms) = (self.mrd.context.code, &mut self.unfolding.solver.terms);
        let site = &code.sites[id];
        if code.is_lock(site) {
            match &site.action {
                Action::Read(read) => read
                    .comparison
                    .iter()
                    .for_each(|lock| path.registers[lock.succeeded] = Term::TRUE),
                _ => drop(self.add(&mut path, site.pc, None, Step::Lock(id))?),
            }
            self.freeze(&mut path)?;
            return self.go(path);
        }
        let Some(values) = self.values else {
            let index = site
                .address()
                .map_or(Term::Const(0), |address| terms.of_expr(&address.index, &path.registers));
            let mut label = Label { kind: site.kind(), mode: site.mode, ..Label::default() };
            label.cell.region = site.address().map_or(0, |address| address.region);
            let value = match &site.action {
                Action::Write(write) => terms.of_expr(&write.value, &path.registers),
                Action::Fence => Term::Const(0),
                Action::Read(read) => {
                    let (symbol, integer) = (
                        self.unfolding.events.len(),
                        code.program.regions[label.cell.region].integer,
                    );
                    let value = terms.typed_variable(symbol, integer);
                    if let Some(comparison) = &read.comparison {
                        let expected = terms.of_expr(&comparison.expected, &path.registers);
                        let is_lucky = if comparison.weak {
                            terms.variable(MAX_EVENTS + symbol)
                        } else {
                            Term::TRUE
                        };
                        let matches = terms.equal(value, expected);
                        path.registers[comparison.succeeded] = terms.and(matches, is_lucky);
                    }
                    path.registers[read.slot] = value;
                    value
                }
            };
            self.add(&mut path, site.pc, None, Step::Access { site: id, label, index, value })?;
            return self.go(path);
        };
        let before = constants(&path.registers);
        for label in self.mrd.context.labels(id, &before, values) {
            let (mut path, mut registers) = (path.clone(), before.clone());
            if let Action::Read(read) = &site.action {
                read.receive(label.value, label.spurious, &mut registers);
            }
            path.registers = registers.into_iter().map(Term::Const).collect();
            let (index, value) = (Term::Const(label.cell.index), Term::Const(label.value));
            let event = self.add(
                &mut path,
                site.pc,
                Some(label),
                Step::Access { site: id, label, index, value },
            )?;
            path.segment.push(Access { site: id, label });
            path.events.extend((!label.is_fence()).then_some(event));
            self.go(path)?;
        }
        Ok(())
    }

    /// Ends the path's segment, and notes the justifications of its writes.
    fn freeze(&mut self, path: &mut Path) -> Result<(), Stop> {
        self.paths += 1;
        at_most(MAX_PATHS, "paths through the event structure", self.paths)?;
        let (registers, assigned) = (constants(&path.registers), path.segment.assigned.clone());
        let next = Segment::new(path.segment.thread, path.pc, registers, assigned);
        let (segment, events) =
            (Rc::new(std::mem::replace(&mut path.segment, next)), std::mem::take(&mut path.events));
        let Mrd { context, justifier, .. } = &mut *self.mrd;
        for (write, access) in
            segment.accesses.iter().enumerate().filter(|(_, access)| access.label.is_write())
        {
            for set in justifier.least_sets(&segment, write)? {
                let member = |index: usize| (events[index], segment.accesses[index].label.value);
                let forwarded = (0..write).filter(|read| self.is_symbolic && !set.contains(*read));
                let forwarded = forwarded.filter_map(|read| {
                    Some((events[read], events[segment.forwarder(context, read)?]))
                });
                let found = Justified {
                    members: set.iter().map(member).chain(path.frozen.iter().copied()).collect(),
                    forwarded: forwarded.collect(),
                    written: access.label,
                };
                let known = &mut self.unfolding.events[events[write]].justifications;
                if !known.iter().any(|other| other.implies(&found)) {
                    known.retain(|other| !found.implies(other));
                    known.push(found);
                }
            }
        }
        let reads = events
            .iter()
            .zip(&segment.accesses)
            .filter(|(_, access)| self.is_symbolic && access.label.is_read());
        path.frozen.extend(reads.map(|(event, access)| (*event, access.label.value)));
        Ok(())
    }
}

/// In a walk with values, all registers are constants.
fn constants(registers: &[Term]) -> Vec<Value> {
    registers.iter().map(|term| term.constant().unwrap_or(0)).collect()
}
