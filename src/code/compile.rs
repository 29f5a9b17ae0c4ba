//! From statements to ops.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::liveness::live_slots;
use super::{
    Action, Cause, Code, Comparison, ForkKind, Halt, Op, Pc, Read, Site, SiteId, Slot, Strand,
    StrandId, Thread, Turn, Write,
};
use crate::budget::{Stop, at_most, deeper};
use crate::graph::{BitSet, Relation};
use crate::lang::{
    self, Address, Block, Change, Expr, Fault, Loop, Mode, Place, Program, Region, Register, Scope,
    Span, Statement, StatementKind, Update,
};

const MAX_SITES: usize = 2048;
const MAX_STRANDS: usize = 1024;
const MAX_REGISTERS: usize = 4096;
const MAX_OPS: usize = 1 << 16;

/// How a thread stands to the code around it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Threading {
    /// It follows the code before it, and a join goes on with the state of the last thread.
    #[default]
    Created,
    /// The same, but the code before a `fork` is not sequenced before the new thread.
    Overtaking,
    /// The first of several threads continues its parent, and a join goes on with its state.
    FirstContinues,
}

/// Compiles `program` so that each loop body runs at most `unroll` times.
pub fn compile(program: &Program, unroll: usize, threading: Threading) -> Result<Code<'_>, Stop> {
    debug_assert!(program.indirection.is_none(), "`heap::expand` comes first");
    let (regions, widest) = (program.regions.as_slice(), program.widest());
    let mut compiler = Compiler { regions, unroll, threading, ..Compiler::default() };
    let mut bodies = Vec::new();
    split_threads(&program.body, None, &mut bodies);
    for (body, place) in bodies {
        compiler.thread(body, place)?;
    }
    let Compiler {
        ops, sites, strands, threads, turns, pasts, mut forks, joined, overtakes, ..
    } = compiler;
    forks.push(threads.iter().map(|thread| thread.sites.clone()).collect());
    let size = sites.len();
    let rows = |row: fn(&Past) -> &BitSet| {
        let mut relation = Relation::new(size);
        pasts.iter().enumerate().for_each(|(site, past)| relation.set_row(site, row(past)));
        relation
    };
    let (preceding, textual) = (rows(|past| &past.sequenced), rows(|past| &past.textual));
    let detached = textual.clone() - &preceding;
    let is_fenced = |(t, s): &(SiteId, SiteId)| {
        joined.iter().any(|group| group.contains(s) != group.contains(t))
    };
    let code = Code {
        program,
        fenced: match joined.is_empty() {
            true => Relation::new(size),
            false => Relation::of(size, preceding.pairs().filter(is_fenced)),
        },
        has_fork_join: !joined.is_empty(),
        preceding,
        textual,
        overtakes,
        feeds: rows(|past| &past.surviving).inverse(),
        concurrent: concurrent_sites(size, &forks) | &detached.inverse() | &detached,
        live: live_slots(&ops, &sites, &strands, &threads, widest),
        deferred: Vec::new(),
        doubtful_unlocks: Vec::new(),
        has_loop: ops.iter().any(|op| matches!(op, Op::Halt(halt) if halt.cause == Cause::Cut)),
        has_waits: !turns.is_empty() || sites.iter().any(Site::waits_for_lock),
        has_seq_cst: sites
            .iter()
            .any(|site| [site.mode, site.failure_mode()].contains(&Mode::SeqCst)),
        widest,
        ops,
        sites,
        strands,
        threads,
        turns,
    };
    Ok(Code { doubtful_unlocks: code.find_doubtful_unlocks(), ..code })
}

/// Branches with no code around them share nothing, and so are threads of their own.
fn split_threads<'a>(
    block: &'a [Statement],
    place: Option<Place>,
    threads: &mut Vec<(&'a [Statement], Option<Place>)>,
) {
    match block {
        [Statement { kind: StatementKind::Place(own), .. }, rest @ ..] => {
            split_threads(rest, Some(*own), threads)
        }
        [Statement { kind: StatementKind::Parallel(branches), .. }] => {
            branches.iter().for_each(|branch| split_threads(branch, place, threads));
        }
        _ => threads.push((block, place)),
    }
}

fn concurrent_sites(size: usize, forks: &[Vec<Range<SiteId>>]) -> Relation {
    let mut concurrent = Relation::new(size);
    for branches in forks {
        let all = BitSet::of(size, branches.iter().cloned().flatten());
        for branch in branches {
            let mut others = all.clone();
            branch.clone().for_each(|site| others.remove(site));
            for site in branch.clone() {
                let mut row = others.clone();
                concurrent.add_row_to(site, &mut row);
                concurrent.set_row(site, &row);
            }
        }
    }
    concurrent
}

/// The sites before a point in the text.
#[derive(Clone)]
struct Past {
    sequenced: BitSet,
    textual: BitSet,
    /// Those whose local state reaches the point.
    surviving: BitSet,
}

impl Default for Past {
    fn default() -> Self {
        let none = BitSet::new(MAX_SITES);
        Past { sequenced: none.clone(), textual: none.clone(), surviving: none }
    }
}

#[derive(Default)]
struct Compiler<'a> {
    regions: &'a [Region],
    unroll: usize,
    threading: Threading,
    overtakes: bool,
    /// The sites of each fork-join.
    joined: Vec<Range<SiteId>>,
    ops: Vec<Op>,
    sites: Vec<Site>,
    strands: Vec<Strand>,
    threads: Vec<Thread>,
    turns: Vec<Turn>,
    pasts: Vec<Past>,
    /// For each fork, the sites of each branch.
    forks: Vec<Vec<Range<SiteId>>>,
    past: Past,
    strand: StrandId,
    span: Span,
    registers: Vec<Option<Register>>,
    slots: FxHashMap<Register, Slot>,
}

impl Compiler<'_> {
    fn thread(&mut self, body: &[Statement], place: Option<Place>) -> Result<(), Stop> {
        let (entry, first_site) = (self.ops.len(), self.sites.len());
        self.past = Past::default();
        self.slots.clear();
        self.begin_strand(None, None)?;
        self.strands[self.strand].place = place;
        self.block(body)?;
        let end = self.emit(Op::End { drops_state: false })?;
        let registers = std::mem::take(&mut self.registers);
        self.threads.push(Thread { entry, end, sites: first_site..self.sites.len(), registers });
        Ok(())
    }

    fn begin_strand(
        &mut self,
        parent: Option<(StrandId, Pc)>,
        owner: Option<StrandId>,
    ) -> Result<(), Stop> {
        self.strand = self.strands.len();
        let (entry, thread) = (self.ops.len(), self.threads.len());
        let place = parent.and_then(|(parent, _)| self.strands[parent].place);
        let owner = owner.unwrap_or(self.strand);
        let identity = self.strands.get(owner).map_or(owner, |owner| owner.identity);
        self.strands.push(Strand { entry, thread, parent, owner, identity, place });
        at_most(MAX_STRANDS, "threads after unrolling", self.strands.len())
    }

    fn emit(&mut self, op: Op) -> Result<Pc, Stop> {
        self.ops.push(op);
        at_most(MAX_REGISTERS, "registers in one thread", self.registers.len())?;
        at_most(MAX_OPS, "statements after unrolling", self.ops.len())?;
        Ok(self.ops.len() - 1)
    }

    /// Points the jump at `pc` to the next op.
    fn land(&mut self, pc: Pc) {
        let here = self.ops.len();
        if let Op::Branch { otherwise: target, .. } | Op::Jump(target) | Op::Save { end: target } =
            &mut self.ops[pc]
        {
            *target = here;
        }
    }

    fn halt(&mut self, cause: Cause) -> Result<(), Stop> {
        self.emit(Op::Halt(Halt { cause, span: self.span })).map(drop)
    }

    fn slot(&mut self, register: Register) -> Slot {
        *self.slots.entry(register).or_insert_with(|| {
            self.registers.push(Some(register));
            self.registers.len() - 1
        })
    }

    fn scratch_slot(&mut self) -> Slot {
        self.registers.push(None);
        self.registers.len() - 1
    }

    /// `expr` over slots, after a check that halts where it would divide by zero.
    fn expr(&mut self, expr: &Expr) -> Result<Expr, Stop> {
        let expr = expr.rename(&mut |register| self.slot(register));
        if let Some(condition) = expr.divides_by_zero() {
            let check = self.emit(Op::Branch { condition, otherwise: 0 })?;
            self.halt(Cause::Fault(Fault::DivisionByZero))?;
            self.land(check);
        }
        Ok(expr)
    }

    fn address(&mut self, address: &Address) -> Result<Address, Stop> {
        Ok(Address { region: address.region, index: self.expr(&address.index)? })
    }

    fn branch(&mut self, condition: &Expr) -> Result<Pc, Stop> {
        let condition = self.expr(condition)?;
        self.emit(Op::Branch { condition, otherwise: 0 })
    }

    fn access(&mut self, action: Action, mode: Mode, scope: Scope) -> Result<(), Stop> {
        let site = self.sites.len();
        at_most(MAX_SITES, "memory accesses after unrolling", site + 1)?;
        let pc = self.emit(Op::Access(site))?;
        let (strand, span) = (self.strand, self.span);
        self.sites.push(Site { action, mode, scope, pc, strand, span, turn: None });
        self.pasts.push(self.past.clone());
        self.past.sequenced.insert(site);
        self.past.textual.insert(site);
        self.past.surviving.insert(site);
        Ok(())
    }

    fn block(&mut self, block: &[Statement]) -> Result<(), Stop> {
        let outer = self.span;
        for statement in block {
            self.span = statement.span;
            deeper(|| self.statement(&statement.kind))?;
        }
        self.span = outer;
        Ok(())
    }

    fn statement(&mut self, statement: &StatementKind) -> Result<(), Stop> {
        match statement {
            StatementKind::Assign { register, value } => {
                let op = Op::Assign { value: self.expr(value)?, slot: self.slot(*register) };
                self.emit(op).map(drop)
            }
            StatementKind::Read { register, address, mode, scope } => {
                let (slot, address) = (self.slot(*register), self.address(address)?);
                let read = Read::plain(slot, address);
                self.access(Action::Read(read), *mode, *scope)
            }
            StatementKind::Write { address, value, mode, scope } => {
                let (address, value) = (self.address(address)?, self.expr(value)?);
                self.access(
                    Action::Write(Write { address, value, exclusive: false }),
                    *mode,
                    *scope,
                )
            }
            StatementKind::Fence(mode, scope) => self.access(Action::Fence, *mode, *scope),
            StatementKind::Update(update) => self.update(update),
            StatementKind::Lock(lock) => self.lock(Address::scalar(*lock)),
            StatementKind::Unlock(lock) => {
                let (address, value) = (Address::scalar(*lock), Expr::Const(0));
                self.access(
                    Action::Write(Write { address, value, exclusive: false }),
                    Mode::Release,
                    Scope::Sys,
                )
            }
            StatementKind::If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise)
            }
            StatementKind::Loop(repeat) => self.unrolled(repeat),
            StatementKind::Turn(turn) => self.turn(turn),
            StatementKind::Parallel(branches) => self.fork(branches, ForkKind::Threads),
            StatementKind::Place(place) => {
                self.strands[self.strand].place = Some(*place);
                Ok(())
            }
            StatementKind::Unsequenced(operands) => self.fork(operands, ForkKind::Operands),
            StatementKind::Fork { body, joined } => self.fork(
                std::slice::from_ref(body),
                if *joined { ForkKind::Joined } else { ForkKind::Detached },
            ),
            StatementKind::Pointer { .. } => unreachable!("`heap::expand` comes first"),
            StatementKind::Abort => self.halt(Cause::Abort),
            StatementKind::Fault(fault) => self.halt(Cause::Fault(*fault)),
        }
    }

    fn conditional(
        &mut self,
        condition: &Expr,
        then: &Block,
        otherwise: &Block,
    ) -> Result<(), Stop> {
        let branch = self.branch(condition)?;
        let before = self.past.clone();
        self.block(then)?;
        let jump = self.emit(Op::Jump(0))?;
        self.land(branch);
        let after_then = std::mem::replace(&mut self.past, before);
        self.block(otherwise)?;
        self.land(jump);
        self.past.sequenced.add_all(&after_then.sequenced);
        self.past.textual.add_all(&after_then.textual);
        self.past.surviving.add_all(&after_then.surviving);
        Ok(())
    }

    fn unrolled(&mut self, repeat: &Loop) -> Result<(), Stop> {
        let mut exits = Vec::new();
        for turn in repeat.turns(self.unroll) {
            turn.into_iter().try_for_each(|block| self.block(block))?;
            exits.push(self.branch(&repeat.condition)?);
        }
        self.halt(Cause::Cut)?;
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    fn turn(&mut self, turn: &lang::Turn) -> Result<(), Stop> {
        let (start, first) = (self.ops.len(), self.sites.len());
        self.block(&turn.body)?;
        let checks = [self.branch(&Expr::Var(turn.goes_on))?, self.branch(&turn.is_idle)?];
        let (halt, repeats) = (self.ops.len(), self.expr(&turn.repeats)?);
        self.halt(Cause::Idle)?;
        checks.into_iter().for_each(|check| self.land(check));
        for site in self.sites[first..].iter_mut().filter(|_| repeats != Expr::Const(0)) {
            site.turn.get_or_insert(self.turns.len());
        }
        let (sites, strand, span) = (first..self.sites.len(), self.strand, self.span);
        self.turns.push(Turn { sites, start, halt, strand, repeats, span });
        Ok(())
    }

    fn fork(&mut self, branches: &[Block], kind: ForkKind) -> Result<(), Stop> {
        let (parent, fork) = (self.strand, self.emit(Op::Jump(0))?);
        let owner = (kind == ForkKind::Operands).then_some(self.strands[parent].owner);
        let (before, mut after) = (self.past.clone(), self.past.clone());
        let (mut strands, mut sites) = (Vec::new(), Vec::new());
        // The thread whose state is kept comes last in the code, but keeps its place among the strands.
        let continues = kind == ForkKind::Threads && self.threading == Threading::FirstContinues;
        let (first, others) = branches.split_at(usize::from(continues).min(branches.len()));
        let first_strand = self.strands.len();
        if !first.is_empty() {
            self.begin_strand(Some((parent, fork)), owner)?;
            self.strands[first_strand].identity = self.strands[parent].identity;
        }
        for (index, branch) in others.iter().chain(first).enumerate() {
            let drops_state = match kind {
                ForkKind::Threads => index + 1 < branches.len(),
                ForkKind::Operands => false,
                ForkKind::Joined | ForkKind::Detached => true,
            };
            if index < others.len() {
                self.begin_strand(Some((parent, fork)), owner)?;
            } else {
                (self.strand, self.strands[first_strand].entry) = (first_strand, self.ops.len());
            }
            strands.push(self.strand);
            let first_site = self.sites.len();
            let save = drops_state.then(|| self.emit(Op::Save { end: 0 })).transpose()?;
            self.past = Past { surviving: after.surviving.clone(), ..before.clone() };
            if kind == ForkKind::Detached && self.threading == Threading::Overtaking {
                (self.past.sequenced, self.overtakes) = (BitSet::new(MAX_SITES), true);
            }
            self.block(branch)?;
            after.textual.add_all(&self.past.textual);
            if kind != ForkKind::Detached {
                after.sequenced.add_all(&self.past.sequenced);
            }
            match save {
                Some(save) => self.land(save),
                None => after.surviving = self.past.surviving.clone(),
            }
            self.emit(Op::End { drops_state })?;
            sites.push(first_site..self.sites.len());
        }
        self.ops[fork] = Op::Fork { strands, join: self.ops.len(), kind };
        if kind == ForkKind::Joined {
            self.joined.extend(sites.iter().cloned());
        }
        self.forks.push(sites);
        (self.strand, self.past) = (parent, after);
        Ok(())
    }

    /// The Leaky Semicolon, §8.2: a read, then a write that may depend on a comparison.
    fn update(&mut self, update: &Update) -> Result<(), Stop> {
        let (slot, address) = (self.slot(update.old), self.address(&update.address)?);
        let (value, comparison) = match &update.change {
            Change::Fetch(op, operand) => {
                let integer = self.regions[address.region].integer;
                (Expr::typed(*op, integer, Expr::Var(slot), self.expr(operand)?), None)
            }
            Change::Exchange(value) => (self.expr(value)?, None),
            Change::CompareExchange { expected, desired, failure_mode, weak, succeeded } => {
                let comparison = Comparison {
                    expected: self.expr(expected)?,
                    failure_mode: *failure_mode,
                    weak: *weak,
                    succeeded: self.slot(*succeeded),
                    blocking: false,
                };
                (self.expr(desired)?, Some(comparison))
            }
        };
        let &Update { is_reduction, confirms, .. } = update;
        let read = Read { slot, address, exclusive: true, comparison, is_reduction, confirms };
        let modes = (update.read_mode, update.write_mode);
        let failure = self.exclusive_pair(read, value, modes, update.scope)?;
        failure.into_iter().for_each(|branch| self.land(branch));
        Ok(())
    }

    /// An acquire compare-exchange from 0 to 1 that goes no further if it fails.
    fn lock(&mut self, address: Address) -> Result<(), Stop> {
        let comparison = Some(Comparison {
            expected: Expr::Const(0),
            failure_mode: Mode::Acquire,
            weak: false,
            succeeded: self.scratch_slot(),
            blocking: true,
        });
        let read =
            Read { exclusive: true, comparison, ..Read::plain(self.scratch_slot(), address) };
        let modes = (Mode::Acquire, Mode::Relaxed);
        let failure = self.exclusive_pair(read, Expr::Const(1), modes, Scope::Sys)?;
        let success = self.emit(Op::Jump(0))?;
        failure.into_iter().for_each(|branch| self.land(branch));
        self.halt(Cause::Blocked)?;
        self.land(success);
        Ok(())
    }

    /// Returns the branch that a failed comparison takes.
    fn exclusive_pair(
        &mut self,
        read: Read,
        value: Expr,
        (read_mode, write_mode): (Mode, Mode),
        scope: Scope,
    ) -> Result<Option<Pc>, Stop> {
        let write = Write { address: read.address.clone(), value, exclusive: true };
        let succeeded = read.comparison.as_ref().map(|comparison| Expr::Var(comparison.succeeded));
        self.access(Action::Read(read), read_mode, scope)?;
        let failure = succeeded.map(|condition| self.emit(Op::Branch { condition, otherwise: 0 }));
        self.access(Action::Write(write), write_mode, scope)?;
        failure.transpose()
    }
}
