//! Jumps to `if`s and loops, without copying an instruction.
//!
//! A branch over some steps becomes an `if`, and a backward jump closes a `do` loop. Any other jump
//! puts its target in a hidden register, and the steps up to that target run only while the
//! register is 0. It is a function of the branches' conditions, and so adds no dependency.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::budget::deeper;
use crate::lang::{
    BinaryOp, Block, Expr, Loop, Register, Span, Statement, StatementKind, UnaryOp, Value,
};
use crate::parse::builder::Builder;
use crate::parse::operators::assignment;

pub(super) enum Step {
    Run(Block),
    Jump(Jump),
}

#[derive(Clone)]
pub(super) struct Jump {
    pub condition: Option<Expr>,
    /// The index of a step, or the number of steps.
    pub target: usize,
    pub span: Span,
}

impl Step {
    pub fn jump(&self) -> Option<&Jump> {
        match self {
            Step::Jump(jump) => Some(jump),
            Step::Run(_) => None,
        }
    }

    /// Its target, if it always jumps.
    pub fn goto(&self) -> Option<usize> {
        self.jump().filter(|jump| jump.condition.is_none()).map(|jump| jump.target)
    }
}

pub(super) fn negated(condition: Expr) -> Expr {
    Expr::unary(UnaryOp::Not, condition)
}

/// The targets that the hidden register may hold at some point, each with a jump to it.
type Underway = BTreeMap<usize, Span>;

pub(super) fn structure(steps: Vec<Step>, builder: &mut Builder) -> Block {
    let (all, loops) = (0..steps.len(), loops(&steps));
    let mut structurer = Structurer { steps, loops, builder, register: None };
    let mut block = structurer.block(all, &mut Underway::new());
    if let Some((_, span)) = structurer.register {
        block.insert(0, structurer.set(Expr::Const(0), span));
    }
    block
}

/// From each target of a backward jump to the last such jump. Of two loops that overlap, the first
/// is extended to hold the second.
fn loops(steps: &[Step]) -> BTreeMap<usize, (usize, Span)> {
    let mut loops = BTreeMap::new();
    for (index, step) in steps.iter().enumerate() {
        let backward = step.jump().filter(|jump| jump.target <= index);
        loops.extend(backward.map(|jump| (jump.target, (index + 1, jump.span))));
    }
    for start in Vec::from_iter(loops.keys().rev().copied()) {
        let (end, span) = loops[&start];
        let end = loops.range(start..end).map(|(_, (end, _))| *end).fold(end, usize::max);
        loops.insert(start, (end, span));
    }
    loops
}

fn code(target: usize) -> Expr {
    Expr::Const(target as Value + 1)
}

struct Structurer<'b> {
    steps: Vec<Step>,
    /// The start and the end of each loop that has not been entered yet.
    loops: BTreeMap<usize, (usize, Span)>,
    builder: &'b mut Builder,
    /// The hidden one, and the first jump to need it.
    register: Option<(Register, Span)>,
}

impl Structurer<'_> {
    fn register(&mut self, span: Span) -> Register {
        self.register.get_or_insert_with(|| (self.builder.temporary(), span)).0
    }

    fn set(&mut self, value: Expr, span: Span) -> Statement {
        assignment(self.register(span), value, span)
    }

    fn holds(&mut self, value: Expr, span: Span) -> Expr {
        Expr::binary(BinaryOp::Eq, Expr::Var(self.register(span)), value)
    }

    fn targets(&self, steps: Range<usize>) -> BTreeSet<usize> {
        self.steps[steps].iter().filter_map(Step::jump).map(|jump| jump.target).collect()
    }

    /// The last point up to `end` at which a block from `start` can stop without cutting a loop.
    fn boundary(&self, start: usize, end: usize) -> usize {
        let cut = self.loops.range(start..end).find(|(_, (loop_end, _))| *loop_end > end);
        cut.map_or(end, |(loop_start, _)| *loop_start)
    }

    /// To leave the block with the register at 0 is to arrive at `steps.end`.
    fn block(&mut self, steps: Range<usize>, underway: &mut Underway) -> Block {
        let (mut block, mut at) = (Vec::new(), steps.start);
        loop {
            self.arrive(at, underway, &mut block);
            if at == steps.end {
                return block;
            }
            at = deeper(|| self.statement(at..steps.end, underway, &mut block));
        }
    }

    /// A block that is entered with the register at 0.
    fn inner(&mut self, steps: Range<usize>, underway: &mut Underway) -> Block {
        let mut own = Underway::new();
        let block = self.block(steps, &mut own);
        underway.extend(own);
        block
    }

    fn arrive(&mut self, at: usize, underway: &mut Underway, block: &mut Block) {
        let Some(span) = underway.remove(&at) else { return };
        let value = match underway.is_empty() {
            true => Expr::Const(0),
            false => Expr::select(
                self.holds(code(at), span),
                Expr::Const(0),
                Expr::Var(self.register(span)),
            ),
        };
        block.push(self.set(value, span));
    }

    /// Adds a statement for the first of the steps, and returns the first that is left.
    fn statement(
        &mut self,
        steps: Range<usize>,
        underway: &mut Underway,
        block: &mut Block,
    ) -> usize {
        let Range { start, end } = steps;
        if let Some(&span) = underway.values().next() {
            let arrival = underway.range(start..end).next().map_or(end, |(target, _)| *target);
            let stop = self.boundary(start, arrival);
            // Otherwise a jump enters the loop that starts here.
            if stop > start {
                let (is_running, passed) =
                    (self.holds(Expr::Const(0), span), self.inner(start..stop, underway));
                block.push(Statement::branch(is_running, passed, Vec::new(), span));
                return stop;
            }
        }
        if let Some((end, span)) = self.loops.remove(&start) {
            let (body, condition) = self.repetition(start..end, span, underway);
            let repeat = Loop { test: Vec::new(), condition, body, body_first: true };
            block.push(Statement { kind: StatementKind::Loop(repeat), span });
            return end;
        }
        match &mut self.steps[start] {
            Step::Run(statements) => block.append(statements),
            Step::Jump(jump) => {
                let Jump { condition, target, span } = jump.clone();
                if let Some(condition) = condition {
                    let (then, otherwise, next) =
                        self.sides(start + 1..end, target, span, underway);
                    block.push(Statement::branch(negated(condition), then, otherwise, span));
                    return next;
                }
                block.push(self.depart(target, span, underway));
            }
        }
        start + 1
    }

    fn depart(&mut self, target: usize, span: Span, underway: &mut Underway) -> Statement {
        underway.insert(target, span);
        self.set(code(target), span)
    }

    /// What runs if a branch before `rest` is not taken, what runs if it is, and where they join.
    fn sides(
        &mut self,
        rest: Range<usize>,
        target: usize,
        span: Span,
        underway: &mut Underway,
    ) -> (Block, Block, usize) {
        let Range { start, end } = rest;
        let stop = self.boundary(start, if rest.contains(&target) { target } else { end });
        if stop != target {
            let passed = self.inner(start..stop, underway);
            return (passed, vec![self.depart(target, span, underway)], stop);
        }
        let Some(exit) = self.steps[start..target].last().and_then(Step::goto) else {
            return (self.inner(start..target, underway), Vec::new(), target);
        };
        // The steps passed over end in a `goto`, so the next ones are the `else`.
        let entry = self.targets(start..target).range(target..end).next().copied();
        let join = self.boundary(target, entry.unwrap_or(end));
        let passed = self.inner(start..target - usize::from(exit == join), underway);
        (passed, self.inner(target..join, underway), join)
    }

    /// A loop's body, and the condition on which it runs again.
    fn repetition(
        &mut self,
        steps: Range<usize>,
        span: Span,
        underway: &mut Underway,
    ) -> (Block, Expr) {
        let (start, last) = (steps.start, steps.end - 1);
        let stays =
            self.targets(start..last).iter().all(|target| (start + 1..=last).contains(target));
        if let Some(closing) = self.steps[last].jump().cloned()
            && closing.target == start
            && stays
            && underway.is_empty()
            && self.boundary(start, last) == last
        {
            return (
                self.inner(start..last, underway),
                closing.condition.unwrap_or(Expr::Const(1)),
            );
        }
        underway.insert(start, span);
        let body = self.block(steps, underway);
        underway.remove(&start);
        (body, self.holds(code(start), span))
    }
}
