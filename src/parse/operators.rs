//! Lowers operators whose operands may access memory, for both syntaxes.

use super::builder::Builder;
use crate::lang::{
    Address, BinaryOp, Block, Change, Expr, Mode, PointerOp, Register, Scope, Span, Statement,
    StatementKind, Update,
};

/// The statements that evaluating something runs, and what it then is.
pub(super) struct Lowered<T = Expr> {
    pub effects: Block,
    pub value: T,
}

impl<T> Lowered<T> {
    pub fn pure(value: T) -> Self {
        Lowered { effects: Vec::new(), value }
    }

    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Lowered<U> {
        Lowered { effects: self.effects, value: change(self.value) }
    }

    /// With other effects before its own.
    pub fn after(self, mut effects: Block) -> Self {
        effects.extend(self.effects);
        Lowered { effects, value: self.value }
    }

    /// The effects, then a statement that uses the value.
    pub fn finish(mut self, span: Span, last: impl FnOnce(T) -> StatementKind) -> Block {
        self.effects.push(Statement { kind: last(self.value), span });
        self.effects
    }
}

pub(super) fn assignment(register: Register, value: Expr, span: Span) -> Statement {
    Statement { kind: StatementKind::Assign { register, value }, span }
}

pub(super) trait Lowering {
    /// Whether program order leaves the operands of one operator unrelated.
    const UNSEQUENCED: bool = false;

    fn builder(&mut self) -> &mut Builder;

    fn both<A, B>(a: Lowered<A>, b: Lowered<B>, span: Span) -> Lowered<(A, B)> {
        let effects = if Self::UNSEQUENCED && !a.effects.is_empty() && !b.effects.is_empty() {
            vec![Statement { kind: StatementKind::Unsequenced(vec![a.effects, b.effects]), span }]
        } else {
            a.effects.into_iter().chain(b.effects).collect()
        };
        Lowered { effects, value: (a.value, b.value) }
    }

    fn binary(&mut self, op: BinaryOp, a: Lowered, b: Lowered, span: Span) -> Lowered {
        let truth = |b: Lowered| b.map(|b| b.with(BinaryOp::Ne, 0));
        let constant = |value| Lowered::pure(Expr::Const(value));
        match op {
            BinaryOp::And if !b.effects.is_empty() => self.choose(a, truth(b), constant(0), span),
            BinaryOp::Or if !b.effects.is_empty() => self.choose(a, constant(1), truth(b), span),
            _ => Self::both(a, b, span).map(|(a, b)| Expr::binary(op, a, b)),
        }
    }

    /// `condition ? a : b`, which runs the effects of one side only.
    fn choose(&mut self, condition: Lowered, a: Lowered, b: Lowered, span: Span) -> Lowered {
        if a.effects.is_empty() && b.effects.is_empty() {
            return condition.map(|condition| Expr::select(condition, a.value, b.value));
        }
        let result = self.builder().temporary();
        let (then, otherwise) = (self.assign(result, a, span), self.assign(result, b, span));
        let effects =
            condition.finish(span, |condition| StatementKind::If { condition, then, otherwise });
        Lowered { effects, value: Expr::Var(result) }
    }

    fn operate_on_pointer(&mut self, operation: Lowered<PointerOp>, span: Span) -> Lowered {
        let register = self.builder().temporary();
        let effects =
            operation.finish(span, |operation| StatementKind::Pointer { register, operation });
        Lowered { effects, value: Expr::Var(register) }
    }

    fn assign(&mut self, target: Register, mut source: Lowered, span: Span) -> Block {
        if let Some(StatementKind::Read { register, .. }) =
            source.effects.last_mut().map(|last| &mut last.kind)
            && source.value == Expr::Var(*register)
            && self.builder().is_temporary(*register)
        {
            *register = target;
            // An explanation then quotes `r := x`, not just `x`.
            if let [only] = &mut source.effects[..]
                && only.span.line == span.line
                && !self.builder().is_temporary(target)
            {
                only.span = span;
            }
            return source.effects;
        }
        source.finish(span, |value| StatementKind::Assign { register: target, value })
    }

    /// The effects of an expression whose value is not used, a division by zero included.
    fn discard(&mut self, lowered: Lowered, span: Span) -> Block {
        if lowered.value.divides_by_zero().is_none() {
            return lowered.effects;
        }
        let unused = self.builder().temporary();
        self.assign(unused, lowered, span)
    }

    fn load(&mut self, address: Lowered<Address>, mode: Mode, scope: Scope, span: Span) -> Lowered {
        let register = self.builder().temporary();
        let effects =
            address.finish(span, |address| StatementKind::Read { register, address, mode, scope });
        Lowered { effects, value: Expr::Var(register) }
    }

    /// A read-modify-write, which yields the old value.
    fn update(
        &mut self,
        operands: Lowered<(Address, Change)>,
        (read, write): (Mode, Mode),
        scope: Scope,
        span: Span,
    ) -> Lowered {
        let (old, read_mode, write_mode) =
            (self.builder().temporary(), read.for_read(), write.for_write());
        let effects = operands.finish(span, |(address, change)| {
            StatementKind::Update(Update {
                old,
                address,
                read_mode,
                write_mode,
                scope,
                change,
                is_reduction: false,
                confirms: false,
            })
        });
        Lowered { effects, value: Expr::Var(old) }
    }
}
