//! The assignments that tell, at the end of a turn, whether it was idle.

use super::memory::Memory;
use super::paths::changes_memory;
use crate::budget::deeper;
use crate::lang::{
    BinaryOp, Block, Change, Expr, Program, Register, Span, Statement, StatementKind, UnaryOp,
};

pub(super) fn assign(register: Register, value: Expr, span: Span) -> Statement {
    Statement { kind: StatementKind::Assign { register, value }, span }
}

/// A turn, with what has been added to it.
pub(super) struct Watched<'a> {
    pub program: &'a mut Program,
    pub memory: &'a Memory<'a>,
    pub body: Block,
    pub span: Span,
}

impl Watched<'_> {
    /// Whether these registers end the turn as they began it.
    pub fn keeps(&mut self, registers: impl IntoIterator<Item = Register>) -> Expr {
        registers.into_iter().fold(Expr::Const(1), |all, register| {
            let saved = self.program.temporary();
            self.body.insert(0, assign(saved, Expr::Var(register), self.span));
            Expr::both(all, Expr::binary(BinaryOp::Eq, Expr::Var(saved), Expr::Var(register)))
        })
    }

    /// Whether nothing in the turn has changed memory.
    pub fn is_clean(&mut self) -> Expr {
        self.never(&mut |statement, program, memory| match &statement.kind {
            StatementKind::Update(update) => {
                let (old, new) = (Expr::Var(update.old), update.written(program));
                let changes = match memory.drops_exchanges(update.address.region) {
                    true => Expr::binary(BinaryOp::Ne, old, new),
                    false => Expr::Const(1),
                };
                match update.change {
                    Change::CompareExchange { succeeded, .. } => {
                        (Expr::both(Expr::Var(succeeded), changes), Vec::new())
                    }
                    _ => (changes, Vec::new()),
                }
            }
            _ => (Expr::Const(changes_memory(statement).into()), Vec::new()),
        })
    }

    /// Whether it has made no access that can race.
    pub fn is_race_free(&mut self) -> Expr {
        self.never(&mut |statement, _, memory| {
            let mut inner = Statement::all(std::slice::from_ref(statement));
            let is_racy = inner.any(|own| memory.may_race(own));
            (Expr::Const(is_racy.into()), Vec::new())
        })
    }

    /// Whether each of its reads has returned what it did when it was last made.
    pub fn reads_the_same(&mut self) -> Expr {
        self.never(&mut |statement, program, _| {
            let inner = Statement::all(std::slice::from_ref(statement));
            let reads = inner.filter(|own| own.address().is_some()).flat_map(Statement::targets);
            let (mut is_new, mut updates) = (Expr::Const(0), Vec::new());
            for register in reads {
                let [last, is_made] = [(); 2].map(|()| program.temporary());
                let differs = Expr::binary(BinaryOp::Ne, Expr::Var(last), Expr::Var(register));
                let is_first = Expr::unary(UnaryOp::Not, Expr::Var(is_made));
                is_new = Expr::binary(
                    BinaryOp::Or,
                    is_new,
                    Expr::binary(BinaryOp::Or, differs, is_first),
                );
                updates.push(assign(last, Expr::Var(register), statement.span));
                updates.push(assign(is_made, Expr::Const(1), statement.span));
            }
            (is_new, updates)
        })
    }

    /// Whether a condition has held after no statement of the turn. `of` gives it for each, with
    /// statements to run after that.
    fn never(&mut self, of: Condition<'_>) -> Expr {
        let (flag, body) = (self.program.temporary(), std::mem::take(&mut self.body));
        let body = self.flagged(body, flag, of);
        self.body = [vec![assign(flag, Expr::Const(0), self.span)], body].concat();
        Expr::unary(UnaryOp::Not, Expr::Var(flag))
    }

    fn flagged(&mut self, block: Block, flag: Register, of: Condition<'_>) -> Block {
        let mut flagged = Vec::new();
        for mut statement in block {
            if matches!(statement.kind, StatementKind::If { .. } | StatementKind::Turn(_)) {
                for inner in statement.blocks_mut() {
                    *inner = deeper(|| self.flagged(std::mem::take(inner), flag, of));
                }
                flagged.push(statement);
                continue;
            }
            let ((holds, more), span) = (of(&statement, self.program, self.memory), statement.span);
            flagged.push(statement);
            if holds != Expr::Const(0) {
                flagged.push(assign(
                    flag,
                    Expr::binary(BinaryOp::Or, Expr::Var(flag), holds),
                    span,
                ));
            }
            flagged.extend(more);
        }
        flagged
    }
}

type Condition<'a> = &'a mut dyn FnMut(&Statement, &mut Program, &Memory<'_>) -> (Expr, Block);
