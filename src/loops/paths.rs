//! Every path through a few statements, on symbolic values.

use rustc_hash::FxHashMap;

use super::liveness::{Registers, assigned};
use super::memory::Memory;
use crate::budget::{Budget, Stop, at_most, deeper};
use crate::lang::{
    Address, BinaryOp, Change, Expr, Integer, Mode, Program, RegionId, Register, Scope, Statement,
    StatementKind, Update,
};
use crate::logic::{Assignment, Solver, Term, Terms, Variable};

/// A loop with more paths through one turn is left as it is.
const MAX_PATHS: usize = 512;
/// So is one whose arithmetic takes the solver more than this for one query, or more gates for all.
const MAX_CONFLICTS: usize = 1000;
const MAX_STEPS: u32 = 1 << 18;

#[derive(Clone, Copy)]
pub(super) struct Read<'s> {
    pub statement: &'s Statement,
    pub region: RegionId,
    pub index: Term,
    pub mode: Mode,
    pub scope: Scope,
    pub value: Term,
    /// It is half of a read-modify-write that writes.
    pub writes: bool,
}

/// Why a path stops before the end of its statements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Halt {
    /// At the end of an idle turn, whose accesses start at this one.
    Idle(usize),
    Other,
}

#[derive(Clone)]
pub(super) struct Path<'s> {
    pub registers: Vec<Term>,
    /// All that holds on it.
    pub conditions: Vec<Term>,
    witness: Assignment,
    /// `None` for anything but a read.
    pub accesses: Vec<Option<Read<'s>>>,
    /// Whether it writes something that changes memory.
    pub is_dirty: Term,
    pub is_racy: bool,
    /// A weak compare-exchange on it fails for no reason.
    pub is_spurious: Term,
    /// Its accesses may come in another order than the text's.
    pub is_unsequenced: bool,
    /// All that its course and its accesses depend on.
    pub uses: Vec<Term>,
    pub halt: Option<Halt>,
}

impl<'s> Path<'s> {
    pub fn reads(&self) -> impl Iterator<Item = &Read<'s>> {
        self.accesses.iter().flatten()
    }
}

/// Variable `r` stands for what register `r` holds at the start. The others come after those.
pub(super) struct Evaluator<'a> {
    pub solver: Solver,
    program: &'a Program,
    memory: &'a Memory<'a>,
    budget: Budget,
    /// Each by its number.
    pub variables: Vec<Term>,
    /// What a statement reads is one variable on all paths, and so is whether it fails spuriously.
    by_statement: FxHashMap<(*const Statement, bool), Term>,
    /// If set, what does not bear on these is skipped, and no division stops a path.
    pub slice: Option<Registers>,
}

type Paths<'s> = Result<Vec<Path<'s>>, Stop>;

impl<'a> Evaluator<'a> {
    pub fn new(
        (program, widest): (&'a Program, Integer),
        registers: usize,
        memory: &'a Memory<'a>,
        budget: &Budget,
    ) -> Self {
        let budget = budget.for_steps(MAX_STEPS);
        let mut solver = Solver::with_effort(widest, MAX_CONFLICTS);
        let variables = (0..registers).map(|register| solver.terms.variable(register)).collect();
        let by_statement = FxHashMap::default();
        Evaluator { solver, program, memory, budget, variables, by_statement, slice: None }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.solver.terms
    }

    pub fn fresh(&mut self, integer: Option<Integer>) -> Term {
        let (number, terms) = (self.variables.len(), &mut self.solver.terms);
        self.variables.push(match integer {
            Some(integer) => terms.typed_variable(number, integer),
            None => terms.variable(number),
        });
        self.variables[number]
    }

    pub fn start<'s>(&self, registers: Vec<Term>) -> Path<'s> {
        Path {
            registers,
            conditions: Vec::new(),
            witness: Assignment::default(),
            accesses: Vec::new(),
            is_dirty: Term::FALSE,
            is_racy: false,
            is_spurious: Term::FALSE,
            is_unsequenced: false,
            uses: Vec::new(),
            halt: None,
        }
    }

    /// The term with some variables replaced.
    pub fn with(&mut self, term: Term, replaced: &FxHashMap<Variable, Term>) -> Term {
        self.terms().rewrite(term, &|variable| replaced.get(&variable).copied(), &mut Terms::opaque)
    }

    pub fn proves(&mut self, premise: Term, conclusion: Term) -> Result<bool, Stop> {
        let fails = self.terms().not(conclusion);
        let exception = self.terms().and(premise, fails);
        Ok(self.solver.satisfy(&[], &Assignment::default(), exception, &self.budget)?.is_none())
    }

    /// `None` if the condition cannot hold on the path.
    pub fn assume<'s>(
        &mut self,
        mut path: Path<'s>,
        condition: Term,
    ) -> Result<Option<Path<'s>>, Stop> {
        let condition = self.terms().truth(condition);
        let found =
            self.solver.satisfy(&path.conditions, &path.witness, condition, &self.budget)?;
        path.conditions.extend(Some(condition).filter(|condition| *condition != Term::TRUE));
        Ok(found.map(|witness| Path { witness, ..path }))
    }

    /// The path where the condition holds, and where it does not.
    pub fn split<'s>(
        &mut self,
        path: Path<'s>,
        condition: Term,
    ) -> Result<[Option<Path<'s>>; 2], Stop> {
        let opposite = self.terms().not(condition);
        let mut sides = [self.assume(path.clone(), condition)?, self.assume(path, opposite)?];
        if let [Some(holds), Some(fails)] = &mut sides {
            [holds, fails].into_iter().for_each(|side| side.uses.push(condition));
        }
        Ok(sides)
    }

    pub fn run<'s>(&mut self, block: &'s [Statement], start: Option<Path<'s>>) -> Paths<'s> {
        let (mut running, mut halted) = (Vec::from_iter(start), Vec::new());
        for statement in block {
            if running.is_empty() || self.skips(statement) {
                continue;
            }
            for path in std::mem::take(&mut running) {
                self.budget.step()?;
                for next in deeper(|| self.step_or_fault(statement, path))? {
                    if next.halt.is_some() { &mut halted } else { &mut running }.push(next);
                }
                at_most(MAX_PATHS, "paths through a loop", running.len() + halted.len())?;
            }
        }
        running.extend(halted);
        Ok(running)
    }

    fn skips(&self, statement: &Statement) -> bool {
        let only = std::slice::from_ref(statement);
        self.slice.as_ref().is_some_and(|slice| slice.is_disjoint(&assigned(only)))
    }

    fn value(&mut self, expr: &Expr, path: &mut Path<'_>) -> Term {
        if !is_arithmetic(self.program, expr) {
            expr.for_each_variable(&mut |register| path.uses.push(path.registers[register]));
            return self.fresh(None);
        }
        self.terms().of_expr(expr, &path.registers)
    }

    fn used(&mut self, expr: &Expr, path: &mut Path<'_>) -> Term {
        let value = self.value(expr, path);
        path.uses.push(value);
        value
    }

    fn step_or_fault<'s>(&mut self, statement: &'s Statement, mut path: Path<'s>) -> Paths<'s> {
        let faults = statement.expressions().filter_map(Expr::divides_by_zero);
        let fault = faults.reduce(|a, b| Expr::binary(BinaryOp::Or, a, b));
        let Some(fault) = fault.filter(|_| self.slice.is_none()) else {
            return self.step(statement, path);
        };
        let fault = self.value(&fault, &mut path);
        let [faulty, sound] = self.split(path, fault)?;
        let mut paths = sound.map_or(Ok(Vec::new()), |path| self.step(statement, path))?;
        paths.extend(faulty.map(|path| Path { halt: Some(Halt::Other), ..path }));
        Ok(paths)
    }

    fn step<'s>(&mut self, statement: &'s Statement, mut path: Path<'s>) -> Paths<'s> {
        match &statement.kind {
            StatementKind::Assign { register, value } => {
                path.registers[*register] = self.value(value, &mut path);
            }
            StatementKind::Read { register, address, mode, scope } => {
                self.read(statement, *register, address, (*mode, *scope), &mut path);
            }
            StatementKind::Update(update) => return self.update(statement, update, path),
            StatementKind::If { condition, then, otherwise } => {
                let condition = self.value(condition, &mut path);
                let [holds, fails] = self.split(path, condition)?;
                return Ok([self.run(then, holds)?, self.run(otherwise, fails)?].concat());
            }
            StatementKind::Turn(turn) => {
                let (first, mut paths) = (path.accesses.len(), Vec::new());
                for mut path in self.run(&turn.body, Some(path))? {
                    if path.halt.is_some() {
                        paths.push(path);
                        continue;
                    }
                    let is_idle = Expr::both(Expr::Var(turn.goes_on), turn.is_idle.clone());
                    let is_idle = self.value(&is_idle, &mut path);
                    let [idle, other] = self.split(path, is_idle)?;
                    paths.extend(idle.map(|path| Path { halt: Some(Halt::Idle(first)), ..path }));
                    paths.extend(other);
                }
                return Ok(paths);
            }
            StatementKind::Unsequenced(operands) if are_independent(operands) => {
                path.is_unsequenced = true;
                let mut paths = vec![path];
                for operand in operands {
                    for path in std::mem::take(&mut paths) {
                        // The other operands run even if one halts.
                        let halt = path.halt;
                        let after = self.run(operand, Some(Path { halt: None, ..path }))?;
                        paths.extend(
                            after.into_iter().map(|path| Path { halt: halt.or(path.halt), ..path }),
                        );
                    }
                    at_most(MAX_PATHS, "paths through a loop", paths.len())?;
                }
                return Ok(paths);
            }
            StatementKind::Fault(_) | StatementKind::Abort => path.halt = Some(Halt::Other),
            _ => {
                self.pass_over(statement, &mut path);
                if !matches!(statement.kind, StatementKind::Write { .. } | StatementKind::Fence(..))
                {
                    return Ok(vec![Path { halt: Some(Halt::Other), ..path.clone() }, path]);
                }
            }
        }
        Ok(vec![path])
    }

    /// Assumes the worst of a statement: it uses all that it names, and assigns unknown values.
    fn pass_over(&mut self, statement: &Statement, path: &mut Path<'_>) {
        let only = std::slice::from_ref(statement);
        for inner in Statement::all(only) {
            path.uses.extend(inner.uses().chain(inner.targets()).map(|r| path.registers[r]));
            path.is_racy |= self.memory.may_race(inner);
        }
        if changes_memory(statement) {
            path.is_dirty = Term::TRUE;
        }
        for register in assigned(only) {
            path.registers[register] = self.fresh(None);
        }
        path.accesses.push(None);
    }

    fn variable_of(&mut self, statement: &Statement, integer: Integer, is_flag: bool) -> Term {
        let key = (std::ptr::from_ref(statement), is_flag);
        self.by_statement.get(&key).copied().unwrap_or_else(|| {
            let variable = self.fresh(Some(integer));
            self.by_statement.insert(key, variable);
            variable
        })
    }

    fn read<'s>(
        &mut self,
        statement: &'s Statement,
        register: Register,
        &Address { region, ref index }: &Address,
        (mode, scope): (Mode, Scope),
        path: &mut Path<'s>,
    ) {
        let index = self.used(index, path);
        let value = self.variable_of(statement, self.program.regions[region].integer, false);
        let read = Read { statement, region, index, mode, scope, value, writes: false };
        path.accesses.push(Some(read));
        path.registers[register] = value;
        path.is_racy |= self.memory.is_racy(region);
    }

    /// Whether the region can hold the value.
    fn is_possible(&mut self, region: RegionId, value: Term) -> Term {
        let (terms, values) = (&mut self.solver.terms, self.memory.values(region));
        let Some(values) = values else { return Term::TRUE };
        let cases =
            Vec::from_iter(values.iter().map(|case| terms.equal(value, Term::Const(*case))));
        terms.any(cases)
    }

    fn update<'s>(
        &mut self,
        statement: &'s Statement,
        update: &Update,
        mut path: Path<'s>,
    ) -> Paths<'s> {
        let (address, order) = (&update.address, (update.read_mode, update.scope));
        self.read(statement, update.old, address, order, &mut path);
        let old = path.registers[update.old];
        let new = self.used(&update.written(self.program), &mut path);
        let mut failure = None;
        if let Change::CompareExchange { expected, failure_mode, weak, succeeded, .. } =
            &update.change
        {
            let expected = self.used(expected, &mut path);
            let is_spurious = match weak {
                true => self.variable_of(statement, Integer::BOOL, true),
                false => Term::FALSE,
            };
            let terms = self.terms();
            let (matches, is_genuine) = (terms.equal(old, expected), terms.not(is_spurious));
            path.is_spurious = terms.or(path.is_spurious, is_spurious);
            let succeeds = terms.and(matches, is_genuine);
            let [success, mut failed] = self.split(path, succeeds)?;
            if let Some(failed) = &mut failed {
                failed.registers[*succeeded] = Term::FALSE;
                failed
                    .accesses
                    .last_mut()
                    .into_iter()
                    .flatten()
                    .for_each(|r| r.mode = *failure_mode);
            }
            let Some(success) = success else { return Ok(Vec::from_iter(failed)) };
            (path, failure) = (success, failed);
            path.registers[*succeeded] = Term::TRUE;
        }
        // An exchange of 1 at a lock's flag changes it only from 0, since it holds nothing else.
        let differs = if self.memory.drops_exchanges(address.region) {
            let (is_same, is_possible) =
                (self.terms().equal(old, new), self.is_possible(address.region, old));
            let differs = self.terms().not(is_same);
            self.terms().and(differs, is_possible)
        } else {
            Term::TRUE
        };
        path.is_dirty = self.terms().or(path.is_dirty, differs);
        path.accesses.last_mut().into_iter().flatten().for_each(|read| read.writes = true);
        Ok([path].into_iter().chain(failure).collect())
    }
}

/// Whether its operators mean what they say. Those on addresses get their meaning from `heap/`.
pub(super) fn is_arithmetic(program: &Program, expr: &Expr) -> bool {
    let holds = |part: &Expr| is_arithmetic(program, part);
    program.indirection.is_none()
        || match expr {
            Expr::Const(value) => program.targets.locate(*value).is_none(),
            Expr::Var(_) => true,
            Expr::Unary(_, a) => holds(a),
            Expr::Binary(_, a, b) => holds(a) && holds(b),
            Expr::Select(c, a, b) => holds(c) && holds(a) && holds(b),
        }
}

/// Whether it may write, allocate or start a thread.
pub(super) fn changes_memory(statement: &Statement) -> bool {
    use StatementKind::{Fork, Lock, Parallel, Pointer, Unlock, Update, Write};
    Statement::all(std::slice::from_ref(statement)).any(|inner| {
        matches!(
            inner.kind,
            Write { .. }
                | Update(_)
                | Lock(_)
                | Unlock(_)
                | Pointer { .. }
                | Parallel(_)
                | Fork { .. }
        )
    })
}

/// Whether no operand assigns a register that another names.
fn are_independent(operands: &[Vec<Statement>]) -> bool {
    operands.iter().enumerate().all(|(index, operand)| {
        let (own, others) = (assigned(operand), [&operands[..index], &operands[index + 1..]]);
        let mut statements = others.into_iter().flatten().flat_map(|other| Statement::all(other));
        statements.all(|other| other.uses().chain(other.targets()).all(|r| !own.contains(&r)))
    })
}
