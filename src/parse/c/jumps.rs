//! `break`, `continue` and `return`. The program form has no jumps, so each sets a flag that the
//! code after it tests.

use super::Parser;
use crate::lang::{BinaryOp, Block, Expr, Loop, Register, Span, Statement, StatementKind, Value};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering, assignment};

const RUNNING: Value = 0;
const CONTINUING: Value = 1;
const LEAVING: Value = 2;

/// The body of a thread, or of a loop in it.
#[derive(Default)]
pub(super) struct Scope {
    flag: Option<Register>,
    /// How many jumps have left it so far.
    jumps: usize,
    can_be_left: bool,
}

fn set(register: Register, value: Value, span: Span) -> Statement {
    assignment(register, Expr::Const(value), span)
}

fn sets(statement: &Statement, flag: Register) -> bool {
    matches!(statement.kind, StatementKind::Assign { register, .. } if register == flag)
}

impl Parser<'_> {
    pub(super) fn is_in_loop(&self) -> bool {
        self.scopes.len() > 1
    }

    pub(super) fn jumps_so_far(&self) -> usize {
        self.scopes.last().map_or(0, |scope| scope.jumps)
    }

    /// The statement ahead, without its `;`.
    pub(super) fn jump(&mut self) -> Parsed<Block> {
        let (word, mut block) = (self.cursor.next(), Vec::new());
        let outermost = match word.text {
            "return" => {
                block = self.effects(";")?;
                0
            }
            _ if self.is_in_loop() => self.scopes.len() - 1,
            _ => return Err(Problem::new(word.span, format!("`{}` is not in a loop", word.text))),
        };
        self.spend(self.scopes.len() - outermost, word.span)?;
        let state = if word.is("continue") { CONTINUING } else { LEAVING };
        for scope in &mut self.scopes[outermost..] {
            let flag = *scope.flag.get_or_insert_with(|| self.builder.temporary());
            (scope.jumps, scope.can_be_left) =
                (scope.jumps + 1, scope.can_be_left || state == LEAVING);
            block.push(set(flag, state, word.span));
        }
        Ok(block)
    }

    /// Adds `rest` to a block whose last statement may jump. After `if (c) { …; break; }` it becomes
    /// the `else`, so that no order relates accesses that exclude each other.
    pub(super) fn unless_jumped(&self, block: &mut Block, rest: Block) {
        let (Some(flag), Some(span)) =
            (self.scopes.last().and_then(|scope| scope.flag), rest.first().map(|first| first.span))
        else {
            return;
        };
        if let Some(StatementKind::If { then, otherwise, .. }) =
            block.last_mut().map(|last| &mut last.kind)
        {
            let always_jumps = |block: &Block| block.last().is_some_and(|last| sets(last, flag));
            let never_jumps = |block: &Block| !Statement::all(block).any(|inner| sets(inner, flag));
            if always_jumps(then) && never_jumps(otherwise) {
                return otherwise.extend(rest);
            }
            if always_jumps(otherwise) && never_jumps(then) {
                return then.extend(rest);
            }
        }
        block.push(Statement::branch(Expr::Var(flag), Vec::new(), rest, span));
    }

    /// The statement ahead, as the body of a loop.
    pub(super) fn loop_body(&mut self) -> Parsed<(Block, Scope)> {
        self.scopes.push(Scope::default());
        let body = self.statement()?;
        Ok((body, self.scopes.pop().unwrap_or_default()))
    }

    /// A loop. `step` runs after the body, even if that continues.
    pub(super) fn repeat(
        &mut self,
        mut condition: Lowered,
        (mut body, scope): (Block, Scope),
        mut step: Block,
        body_first: bool,
        span: Span,
    ) -> Block {
        let mut block = Vec::new();
        if let Some(flag) = scope.flag {
            body.insert(0, set(flag, RUNNING, span));
        }
        if let Some(flag) = scope.flag.filter(|_| scope.can_be_left) {
            let goes_on = Expr::Var(flag).with(BinaryOp::Ne, LEAVING);
            block.push(set(flag, RUNNING, span));
            if !step.is_empty() {
                step = vec![Statement::branch(goes_on.clone(), step, Vec::new(), span)];
            }
            condition = self.binary(BinaryOp::And, Lowered::pure(goes_on), condition, span);
        }
        body.extend(step);
        let Lowered { effects: test, value: condition } = condition;
        block.push(Statement {
            kind: StatementKind::Loop(Loop { test, condition, body, body_first }),
            span,
        });
        block
    }
}
