//! The statements that stand for a loop: its turns in a row.

use super::idle::{Idleness, Kind};
use super::memory::Memory;
use super::watch::{Watched, assign};
use super::{IdleTurns, Rules};
use crate::lang::{
    BinaryOp, Block, Expr, Loop, Program, Register, Span, Statement, StatementKind, Turn, UnaryOp,
};

/// What holds the turns of a loop together.
pub(super) struct Skeleton<'a> {
    pub repeat: &'a Loop,
    /// It holds 1 until the loop is left.
    pub goes_on: Register,
    /// Whether another turn has anything to do, after the body of a `while` loop.
    pub continues: Expr,
    pub span: Span,
}

impl Skeleton<'_> {
    fn leave_unless(&self, condition: &Expr) -> Statement {
        let both = Expr::binary(BinaryOp::And, Expr::Var(self.goes_on), condition.clone());
        assign(self.goes_on, both, self.span)
    }

    fn unless_left(&self, block: Block) -> Statement {
        Statement::branch(Expr::Var(self.goes_on), block, Vec::new(), self.span)
    }

    pub fn turn(&self, test: Block, mut body: Block) -> Block {
        let tested = vec![self.leave_unless(&self.repeat.condition)];
        if self.repeat.body_first {
            return [body, test, tested].concat();
        }
        body.push(self.leave_unless(&self.continues));
        [test, tested, vec![self.unless_left(body)]].concat()
    }

    pub fn in_a_row(&self, turns: Vec<Block>) -> Block {
        let mut turns = turns.into_iter();
        let mut row = vec![assign(self.goes_on, Expr::Const(1), self.span)];
        row.extend(turns.next().into_iter().flatten());
        row.extend(turns.map(|turn| self.unless_left(turn)));
        row
    }

    fn checked(&self, body: Block, is_idle: Expr, repeats: Expr) -> Block {
        let turn = Turn { body, goes_on: self.goes_on, is_idle, repeats };
        vec![Statement { kind: StatementKind::Turn(turn), span: self.span }]
    }

    /// What follows the last turn that `--unroll` allows.
    fn cut(&self, test: Block) -> Block {
        let (mut block, condition) = match self.repeat.body_first {
            true => (Vec::new(), Expr::Const(1)),
            false => (test, self.repeat.condition.clone()),
        };
        block.push(Statement {
            kind: StatementKind::Loop(Loop::cut_if(condition)),
            span: self.span,
        });
        block
    }
}

pub(super) struct Shapes<'a> {
    pub skeleton: &'a Skeleton<'a>,
    pub program: &'a mut Program,
    pub memory: &'a Memory<'a>,
    pub rules: Rules<'a>,
}

impl Shapes<'_> {
    /// For a loop with idle turns. `test` is the part of `turn` that evaluates the condition.
    pub fn of(mut self, turn: Block, test: Block, idleness: Idleness) -> Block {
        let Idleness { kind, live, is_racy, can_hang } = idleness;
        let (skeleton, rules, always) = (self.skeleton, self.rules, || Expr::Const(1));
        let kept = if is_racy { rules.leeway.racy_turns } else { 0 };
        let mut watched = self.watch(turn);
        match kind {
            Kind::Wait => {
                let is_race_free = if is_racy { watched.is_race_free() } else { always() };
                let checks = std::iter::repeat_n(is_race_free, kept).chain([always()]);
                let check = |is_idle| {
                    skeleton.checked(watched.body.clone(), is_idle, Expr::Const(can_hang.into()))
                };
                skeleton.in_a_row(checks.map(check).collect())
            }
            Kind::Retry => {
                let repeats = if can_hang { watched.keeps(live) } else { Expr::Const(0) };
                skeleton.in_a_row(vec![skeleton.checked(watched.body, always(), repeats)])
            }
            // A hang may repeat either turn, or both in turns.
            Kind::LateRetry => {
                let is_idle = watched.keeps(live.clone());
                let turn = skeleton.checked(watched.body, is_idle, Expr::Const(can_hang.into()));
                let mut both = self.watch(skeleton.in_a_row(vec![turn.clone(), turn]));
                let repeats = both.keeps(live);
                skeleton.checked(both.body, always(), repeats)
            }
            Kind::SometimesIdle | Kind::NeverIdle => {
                let mut is_idle = Expr::both(watched.is_clean(), watched.keeps(live));
                let is_distinct = rules.idle_turns == IdleTurns::Distinct;
                if is_distinct {
                    is_idle = Expr::both(is_idle, watched.reads_the_same());
                }
                // The first idle turn is then kept in any case.
                let more = kept.saturating_sub(is_distinct.into());
                let start = (more > 0).then(|| keep_racy(&mut watched, &mut is_idle, more));
                let turn = skeleton.checked(watched.body, is_idle, always());
                let least = 1 + more + usize::from(is_distinct);
                let mut turns = vec![turn; rules.unroll.max(least)];
                turns.push(skeleton.cut(test));
                start.into_iter().chain(skeleton.in_a_row(turns)).collect()
            }
        }
    }

    fn watch(&mut self, body: Block) -> Watched<'_> {
        Watched { program: self.program, memory: self.memory, body, span: self.skeleton.span }
    }
}

/// Lets the first `count` racy turns that are idle pass as if they were not. Returns what has to come
/// before the loop.
fn keep_racy(watched: &mut Watched<'_>, is_idle: &mut Expr, count: usize) -> Statement {
    let [left, is_kept] = [(); 2].map(|()| watched.program.temporary());
    let is_racy = Expr::unary(UnaryOp::Not, watched.is_race_free());
    let has_room = Expr::Var(left).with(BinaryOp::Gt, 0);
    let one_less = Expr::binary(BinaryOp::Sub, Expr::Var(left), Expr::Var(is_kept));
    watched.body.extend([
        assign(is_kept, Expr::both(is_idle.clone(), Expr::both(is_racy, has_room)), watched.span),
        assign(left, one_less, watched.span),
    ]);
    *is_idle = Expr::both(is_idle.clone(), Expr::unary(UnaryOp::Not, Expr::Var(is_kept)));
    assign(left, Expr::Const(count as i64), watched.span)
}
