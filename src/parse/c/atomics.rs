//! The operations of `<stdatomic.h>` on an object.

use super::Parser;
use super::arithmetic::Typed;
use super::lvalue::{Lvalue, Object};
use super::types::Type;
use crate::lang::{BinaryOp, Change, Expr, Integer, Mode, Span, Statement};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::Syntax;

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Init,
    Load,
    Store,
    Exchange,
    Fetch(BinaryOp),
    CompareExchange { weak: bool },
    TestAndSet,
    Clear,
}

impl Operation {
    /// By its name without `_explicit`.
    pub fn named(name: &str) -> Option<Operation> {
        Some(match name {
            "atomic_init" => Operation::Init,
            "atomic_load" => Operation::Load,
            "atomic_store" => Operation::Store,
            "atomic_exchange" => Operation::Exchange,
            "atomic_fetch_add" => Operation::Fetch(BinaryOp::Add),
            "atomic_fetch_sub" => Operation::Fetch(BinaryOp::Sub),
            "atomic_fetch_and" => Operation::Fetch(BinaryOp::BitAnd),
            "atomic_fetch_or" => Operation::Fetch(BinaryOp::BitOr),
            "atomic_fetch_xor" => Operation::Fetch(BinaryOp::BitXor),
            "atomic_compare_exchange_strong" | "SCAS" => Operation::CompareExchange { weak: false },
            "atomic_compare_exchange_weak" | "WCAS" => Operation::CompareExchange { weak: true },
            "atomic_flag_test_and_set" => Operation::TestAndSet,
            "atomic_flag_clear" => Operation::Clear,
            _ => return None,
        })
    }

    /// The names of its operands, and of the orders that the `_explicit` form adds.
    pub fn parameters(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Operation::Init => (&["x", "value"], &[]),
            Operation::Load | Operation::TestAndSet | Operation::Clear => (&["x"], &["order"]),
            Operation::CompareExchange { .. } => {
                (&["x", "expected", "desired"], &["success order", "failure order"])
            }
            _ => (&["x", "value"], &["order"]),
        }
    }
}

impl Parser<'_> {
    /// The part of an order that applies. C forbids the rest, and herd ignores it.
    fn applicable(&mut self, order: Option<&Syntax<'_>>, part: fn(Mode) -> Mode) -> Parsed<Mode> {
        let Some(order) = order else { return Ok(Mode::SeqCst) };
        let mode = self.memory_order(order)?;
        if part(mode) != mode {
            self.builder.warn(
                order.span,
                "C does not allow this order here; only the half that applies is used",
            );
        }
        Ok(part(mode))
    }

    pub(super) fn atomic(
        &mut self,
        operation: Operation,
        operands: &[Syntax<'_>],
        orders: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let object = self.argument_lvalue(&operands[0])?;
        self.require_memory(&object.value);
        let (ty, constant) =
            (object.value.ty, |value| Lowered::pure(Typed::int(Expr::Const(value))));
        let value = match operation {
            Operation::Load => {
                let mode = self.applicable(orders.first(), Mode::for_read)?;
                return self.read(object, mode, span);
            }
            Operation::CompareExchange { weak } => {
                return self.compare_exchange(object, operands, orders, weak, span);
            }
            Operation::TestAndSet => constant(1),
            Operation::Clear => constant(0),
            Operation::Fetch(op) => self.fetch_operand(op, ty, &operands[1], span)?,
            _ => self.value_for(ty, &operands[1])?,
        };
        let part = match operation {
            Operation::Store | Operation::Clear => Mode::for_write,
            _ => |mode| mode,
        };
        let mode = match operation {
            Operation::Init => Mode::NonAtomic,
            _ => self.applicable(orders.first(), part)?,
        };
        if matches!(operation, Operation::Init | Operation::Store | Operation::Clear) {
            return Ok(Lowered {
                effects: self.write(object, value, mode, span)?,
                value: Typed::void(),
            });
        }
        let value = self.repeatable(&object.value, value, span);
        let Lowered { effects, value: (lvalue, value) } = Self::both(object, value, span);
        let old = self.modify(lvalue, mode, span, |stored| {
            let value = value.clone().converted(stored).expr;
            match operation {
                Operation::Fetch(op) => Change::Fetch(op, value),
                _ => Change::Exchange(value),
            }
        })?;
        let result =
            if let Operation::TestAndSet = operation { Type::of(Integer::BOOL) } else { ty };
        Ok(old.after(effects).map(|old| old.converted(result)))
    }

    /// A pointer moves by elements.
    fn fetch_operand(
        &mut self,
        op: BinaryOp,
        ty: Type,
        operand: &Syntax<'_>,
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let is_arithmetic = op.arithmetic().is_some();
        if is_arithmetic && ty == Type::of(Integer::BOOL) {
            return Err(Problem::new(span, "C has no atomic arithmetic on a `bool`"));
        }
        let Some(element) = ty.pointee() else { return self.value_for(ty, operand) };
        let stride = Typed::int(Expr::Const(if is_arithmetic { element.bytes() } else { 1 }));
        Ok(self
            .value_for(Type::of(Integer::LONG), operand)?
            .map(|count| count.binary(BinaryOp::Mul, stride)))
    }

    /// An access through a pointer repeats its operands in each case.
    fn repeatable(&mut self, lvalue: &Lvalue, value: Lowered<Typed>, span: Span) -> Lowered<Typed> {
        if !matches!(lvalue.object, Object::Pointed(_)) {
            return value;
        }
        let ty = value.value.ty;
        self.saved(value.map(|value| value.expr), span).map(|expr| Typed::new(expr, ty))
    }

    /// A read-modify-write, which yields the old value. `change` gets the type that the cell has.
    fn modify(
        &mut self,
        lvalue: Lvalue,
        mode: Mode,
        span: Span,
        change: impl Fn(Type) -> Change,
    ) -> Parsed<Lowered<Typed>> {
        let ty = lvalue.ty;
        let old = self.through(lvalue, true, span, |this, object, stored| {
            // A register is about to move to memory, and then this is lowered again.
            let Object::Cell(address) = object else { return Lowered::pure(Expr::Const(0)) };
            let old = this.update(
                Lowered::pure((address, change(stored))),
                (mode, mode),
                this.opencl.scope,
                span,
            );
            old.map(|old| Typed::new(old, stored).converted(ty).expr)
        })?;
        Ok(old.map(|old| Typed::new(old, ty)))
    }

    /// Reads the expected value through its pointer, and writes the actual one back on failure.
    fn compare_exchange(
        &mut self,
        object: Lowered<Lvalue>,
        operands: &[Syntax<'_>],
        orders: &[Syntax<'_>],
        weak: bool,
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let mode = self.applicable(orders.first(), |mode| mode)?;
        let failure_mode = self.applicable(orders.get(1), Mode::for_read)?;
        let (holder, desired) =
            (self.argument_lvalue(&operands[1])?, self.value_for(object.value.ty, &operands[2])?);
        if !holder.value.ty.can_access(object.value.ty) {
            self.builder.warn(
                operands[1].span,
                "the expected value has another width than the object, and is converted",
            );
        }
        let values = Self::both(holder, self.repeatable(&object.value, desired, span), span);
        let Lowered { effects, value: (lvalue, (holder, desired)) } =
            Self::both(object, values, span);
        let succeeded = self.builder.temporary();
        let expected =
            self.read(Lowered { effects, value: holder.clone() }, Mode::NonAtomic, span)?;
        let ty = lvalue.ty;
        let old = self.modify(lvalue, mode, span, |stored| {
            let [expected, desired] = [&expected.value, &desired]
                .map(|value| value.clone().converted(ty).converted(stored).expr);
            Change::CompareExchange { expected, desired, failure_mode, weak, succeeded }
        })?;
        let Lowered { mut effects, value: old } = old.after(expected.effects);
        let write_back =
            self.write(Lowered::pure(holder), Lowered::pure(old), Mode::NonAtomic, span)?;
        effects.push(Statement::branch(Expr::Var(succeeded), Vec::new(), write_back, span));
        Ok(Lowered { effects, value: Typed::new(Expr::Var(succeeded), Type::of(Integer::BOOL)) })
    }
}
