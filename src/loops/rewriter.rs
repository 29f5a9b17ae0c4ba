//! Goes through a program with the constants that its registers hold, and replaces its loops.

use super::count::{self, Constants};
use super::idle::{self, Idleness, Kind};
use super::liveness::{Liveness, Registers, assigned};
use super::memory::Memory;
use super::paths::{Evaluator, Path, is_arithmetic};
use super::shapes::{Shapes, Skeleton};
use super::{IdleTurns, Rules, confirm};
use crate::budget::{Budget, Stop, at_most, deeper};
use crate::lang::{
    Block, Expr, Integer, Loop, Program, Register, Span, Statement, StatementKind, UnaryOp,
};
use crate::logic::Term;

/// So many of the loads just before a loop can be what its turns make again.
const MAX_RELOADS: usize = 3;
const MAX_ENTRY_STATEMENTS: usize = 32;
/// For all statements that are gone through, some of them many times.
const MAX_VISITS: usize = 1 << 17;

pub(super) struct Rewriter<'a> {
    original: &'a Program,
    widest: Integer,
    /// With the registers that have been added.
    program: Program,
    rules: Rules<'a>,
    max_count: usize,
    liveness: &'a Liveness,
    memory: &'a Memory<'a>,
    budget: &'a Budget,
    known: Constants,
    visits: usize,
}

impl<'a> Rewriter<'a> {
    pub fn new(
        (original, liveness, memory): (&'a Program, &'a Liveness, &'a Memory<'a>),
        rules: Rules<'a>,
        max_count: usize,
        budget: &'a Budget,
    ) -> Self {
        Rewriter {
            original,
            widest: original.widest(),
            program: Program { body: Vec::new(), ..original.clone() },
            rules,
            max_count,
            liveness,
            memory,
            budget,
            known: Statement::all(&original.body)
                .flat_map(Statement::uses)
                .map(|register| (register, Term::Const(0)))
                .collect(),
            visits: 0,
        }
    }

    pub fn finish(mut self) -> Result<Program, Stop> {
        let body = self.block(&self.original.body)?;
        Ok(Program { body, ..self.program })
    }

    fn block(&mut self, block: &[Statement]) -> Result<Block, Stop> {
        let mut done = Vec::new();
        for statement in block {
            self.visit(1)?;
            match &statement.kind {
                StatementKind::Loop(repeat) => {
                    let turns = deeper(|| self.repeat(repeat, statement.span, &done))?;
                    done.extend(turns);
                }
                _ => done.push(deeper(|| self.statement(statement))?),
            }
        }
        Ok(done)
    }

    fn visit(&mut self, statements: usize) -> Result<(), Stop> {
        self.visits = self.visits.saturating_add(statements);
        self.budget.step()?;
        at_most(MAX_VISITS, "statements after unrolling", self.visits)
    }

    fn constant(&self, expr: &Expr) -> Option<Term> {
        let value = expr.evaluate_known(&|register| self.known.get(&register)?.constant());
        value.filter(|_| is_arithmetic(self.original, expr)).map(Term::Const)
    }

    fn forget(&mut self, registers: &Registers) {
        self.known.retain(|register, _| !registers.contains(register));
    }

    fn statement(&mut self, statement: &Statement) -> Result<Statement, Stop> {
        let kind = match &statement.kind {
            StatementKind::Assign { register, value } => {
                match self.constant(value) {
                    Some(value) => self.known.insert(*register, value),
                    None => self.known.remove(register),
                };
                statement.kind.clone()
            }
            StatementKind::If { condition, then, otherwise } => {
                let (taken, before) = (self.constant(condition), self.known.clone());
                let then = self.block(then)?;
                let after_then = std::mem::replace(&mut self.known, before);
                let otherwise = self.block(otherwise)?;
                match taken {
                    Some(Term::FALSE) => {}
                    Some(_) => self.known = after_then,
                    None => self.known.retain(|r, value| after_then.get(r) == Some(value)),
                }
                StatementKind::If { condition: condition.clone(), then, otherwise }
            }
            StatementKind::Parallel(threads) => {
                let threads = threads.iter().map(|thread| self.apart(thread));
                StatementKind::Parallel(threads.collect::<Result<_, _>>()?)
            }
            StatementKind::Fork { body, joined } => {
                StatementKind::Fork { body: self.apart(body)?, joined: *joined }
            }
            kind => kind.clone(),
        };
        if !matches!(kind, StatementKind::Assign { .. } | StatementKind::If { .. }) {
            self.forget(&assigned(std::slice::from_ref(statement)));
        }
        Ok(Statement { kind, span: statement.span })
    }

    /// A thread, which has a copy of the registers.
    fn apart(&mut self, thread: &[Statement]) -> Result<Block, Stop> {
        let before = self.known.clone();
        let thread = self.block(thread)?;
        self.known = before;
        Ok(thread)
    }

    fn evaluator(&self) -> Evaluator<'a> {
        let registers = self.program.registers.len();
        Evaluator::new((self.original, self.widest), registers, self.memory, self.budget)
    }

    /// A path on which the registers hold their constants, but for those in `unknown`.
    fn start<'s>(&self, evaluator: &Evaluator<'_>, unknown: &Registers) -> Path<'s> {
        let value = |register: Register| match self.known.get(&register) {
            Some(value) if !unknown.contains(&register) => *value,
            _ => evaluator.variables[register],
        };
        evaluator.start((0..self.program.registers.len()).map(value).collect())
    }

    /// What takes the place of a loop that follows the statements `before` it.
    fn repeat(&mut self, repeat: &Loop, span: Span, before: &[Statement]) -> Result<Block, Stop> {
        let varying = &assigned(&repeat.test) | &assigned(&repeat.body);
        let (goes_on, on_entry) = (self.program.temporary(), self.known.clone());
        let continues = or_else(self.continues(repeat, &varying), Expr::Const(1))?;
        let skeleton = Skeleton { repeat, goes_on, continues, span };

        if let Some(turns) = or_else(self.count(&skeleton, &varying), None)? {
            return self.counted(&skeleton, turns);
        }
        self.forget(&varying);
        let (test, body) = (self.apart(&repeat.test)?, self.apart(&repeat.body)?);
        let (turn, after) = (skeleton.turn(test.clone(), body.clone()), self.known.clone());
        self.known = on_entry;
        let idleness = or_else(self.classify(&skeleton, &turn, before, &varying), None)?;
        let shaped = match idleness {
            Some(idleness) => self.shaped(&skeleton, (turn, test), idleness, before)?,
            None => {
                let condition = repeat.condition.clone();
                let repeat = Loop { test, condition, body, body_first: repeat.body_first };
                vec![Statement { kind: StatementKind::Loop(repeat), span }]
            }
        };
        self.known = after;
        Ok(shaped)
    }

    /// Whether a `while` loop has more to do after its body. It has not if its test will make no access,
    /// change nothing that matters, and fail, as after a `break`.
    fn continues(&self, repeat: &Loop, varying: &Registers) -> Result<Expr, Stop> {
        if repeat.body_first || !is_arithmetic(self.original, &repeat.condition) {
            return Ok(Expr::Const(1));
        } else if repeat.test.is_empty() && repeat.condition.divides_by_zero().is_none() {
            return Ok(repeat.condition.clone());
        } else if self.rules.leeway.follows_registers {
            return Ok(Expr::Const(1));
        }
        let (evaluator, mut exits) = (&mut self.evaluator(), Vec::new());
        let start = self.start(evaluator, varying);
        let mut expressions = Statement::all(&repeat.test).flat_map(Statement::expressions);
        let is_pure =
            |expr: &Expr| expr.divides_by_zero().is_none() && is_arithmetic(self.original, expr);
        if !is_pure(&repeat.condition) || !expressions.all(is_pure) {
            return Ok(Expr::Const(1));
        }
        for mut path in evaluator.run(&repeat.test, Some(start.clone()))? {
            let is_kept = |r: &Register| path.registers[*r] == start.registers[*r];
            let is_quiet = path.accesses.is_empty() && path.halt.is_none();
            if is_quiet && self.liveness.after(repeat).iter().all(is_kept) {
                let fails = Expr::unary(UnaryOp::Not, repeat.condition.clone());
                path.conditions.push(evaluator.terms().of_expr(&fails, &path.registers));
                exits.push(evaluator.terms().all(path.conditions));
            }
        }
        let terms = evaluator.terms();
        let exits = terms.any(exits);
        let continues = terms.not(exits);
        Ok(terms.to_expr(continues))
    }

    /// At the start of any turn.
    fn start_of_turn<'s>(
        &self,
        evaluator: &mut Evaluator<'_>,
        skeleton: &Skeleton<'_>,
        varying: &Registers,
    ) -> Result<Option<Path<'s>>, Stop> {
        let mut start = self.start(evaluator, varying);
        start.registers[skeleton.goes_on] = Term::TRUE;
        let continues = evaluator.terms().of_expr(&skeleton.continues, &start.registers);
        evaluator.assume(start, continues)
    }

    fn count(
        &self,
        skeleton: &Skeleton<'_>,
        varying: &Registers,
    ) -> Result<Option<Vec<Constants>>, Stop> {
        let turn = skeleton.turn(skeleton.repeat.test.clone(), skeleton.repeat.body.clone());
        let evaluator = &mut self.evaluator();
        let Some(start) = self.start_of_turn(evaluator, skeleton, varying)? else {
            return Ok(Some(vec![Constants::default()]));
        };
        let (turn, start) = ((&turn[..], skeleton.goes_on), (start, self.known.clone()));
        count::turns(evaluator, turn, start, self.max_count, self.budget)
    }

    fn counted(&mut self, skeleton: &Skeleton<'_>, counts: Vec<Constants>) -> Result<Block, Stop> {
        let (repeat, mut turns) = (skeleton.repeat, Vec::new());
        // The loop may end at any test of its condition, and after any turn.
        let mut at_exits: Option<Constants> = None;
        let mut may_exit = |this: &Self, condition: &Expr| {
            if this.constant(condition).is_none_or(|holds| holds == Term::FALSE) {
                let common = at_exits.get_or_insert_with(|| this.known.clone());
                common.retain(|register, value| this.known.get(register) == Some(value));
            }
        };
        for counters in counts {
            self.known.extend(counters);
            let first = if repeat.body_first { Some(self.block(&repeat.body)?) } else { None };
            let test = self.block(&repeat.test)?;
            may_exit(self, &repeat.condition);
            let body = first.map_or_else(|| self.block(&repeat.body), Ok)?;
            may_exit(self, &skeleton.continues);
            turns.push(skeleton.turn(test, body));
        }
        self.known = at_exits.unwrap_or_default();
        // Some dependencies come from a branch, and the last test has none yet.
        turns.push(Vec::new());
        Ok(skeleton.in_a_row(turns))
    }

    /// The path through the loads and assignments that end `before`.
    fn entry<'s>(
        &self,
        evaluator: &mut Evaluator<'_>,
        before: &'s [Statement],
    ) -> Result<Option<Path<'s>>, Stop> {
        let mut loads = 0;
        let is_part = |statement: &&Statement| {
            let is_load = matches!(statement.kind, StatementKind::Read { .. });
            loads += usize::from(is_load);
            (is_load || matches!(statement.kind, StatementKind::Assign { .. }))
                && loads <= MAX_RELOADS
                && statement.expressions().all(|expr| expr.divides_by_zero().is_none())
        };
        let length = before.iter().rev().take(MAX_ENTRY_STATEMENTS).take_while(is_part).count();
        let statements = &before[before.len() - length..];
        let start = self.start(evaluator, &assigned(statements));
        let mut entry = evaluator.run(statements, Some(start))?.pop();
        if let Some(path) = &mut entry {
            self.known.iter().for_each(|(register, value)| path.registers[*register] = *value);
        }
        Ok(entry)
    }

    /// `None` if the loop has to stay as it is.
    fn classify(
        &self,
        skeleton: &Skeleton<'_>,
        turn: &[Statement],
        before: &[Statement],
        varying: &Registers,
    ) -> Result<Option<Idleness>, Stop> {
        let (evaluator, leeway) = (&mut self.evaluator(), self.rules.leeway);
        // A turn that faults and goes on would be dropped with its fault.
        let mut expressions = Statement::all(turn).flat_map(Statement::expressions);
        let may_hide_fault =
            self.rules.defers_divisions && expressions.any(|expr| expr.divides_by_zero().is_some());
        if may_hide_fault || !leeway.drops_reads || self.rules.idle_turns == IdleTurns::All {
            return Ok(None);
        }
        let start = self.start_of_turn(evaluator, skeleton, varying)?;
        let (Some(start), Some(entry)) = (start, self.entry(evaluator, before)?) else {
            return Ok(None);
        };
        let (turn, after) = ((turn, skeleton.goes_on), self.liveness.after(skeleton.repeat));
        let mut idleness = idle::classify(evaluator, turn, [&start, &entry], after, leeway)?;
        idleness.live.retain(|register| varying.contains(register));
        if idleness.live.iter().any(|register| self.liveness.is_shared(*register)) {
            return Ok(None);
        }
        if self.rules.idle_turns == IdleTurns::Distinct {
            // A turn that leaves the run's registers as they are may still change those of a world.
            let is_idle_everywhere =
                idleness.kind != Kind::SometimesIdle || idleness.live.is_empty();
            if idleness.kind == Kind::NeverIdle || !is_idle_everywhere {
                return Ok(None);
            }
            idleness.kind = Kind::SometimesIdle;
        }
        // The check at the end of a turn compares values. Comparing pointers can be a fault.
        let can_check = self.original.indirection.is_none()
            && (!leeway.follows_registers
                || idleness.live.is_empty()
                || idleness.kind == Kind::Retry);
        let is_of_use =
            idleness.kind != Kind::NeverIdle && (can_check || idleness.kind == Kind::Wait);
        Ok(is_of_use.then_some(idleness))
    }

    fn shaped(
        &mut self,
        skeleton: &Skeleton<'_>,
        (turn, test): (Block, Block),
        idleness: Idleness,
        before: &[Statement],
    ) -> Result<Block, Stop> {
        let (rules, memory) = (self.rules, self.memory);
        let copies = if idleness.kind == Kind::SometimesIdle { rules.unroll } else { 1 };
        self.visit(Statement::all(&turn).count().saturating_mul(copies))?;
        let shapes = Shapes { skeleton, program: &mut self.program, memory, rules };
        let mut block = shapes.of(turn, test, idleness);
        if rules.idle_turns == IdleTurns::Racy {
            let evaluator = &mut self.evaluator();
            let confirming = self.entry(evaluator, before).and_then(|entry| match entry {
                Some(entry) => {
                    confirm::find(evaluator, &block, entry, (memory, rules.leeway.moves_reads))
                }
                None => Ok(Default::default()),
            });
            confirm::mark(&mut block, &or_else(confirming, Default::default())?);
        }
        Ok(block)
    }
}

/// A proof that is too much work is no error.
fn or_else<T>(proof: Result<T, Stop>, otherwise: T) -> Result<T, Stop> {
    match proof {
        Err(Stop::TooLarge { .. } | Stop::Undecided) => Ok(otherwise),
        proof => proof,
    }
}
