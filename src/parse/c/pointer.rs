//! Pointers. One whose object the text tells stays an [`Lvalue`], and becomes a number only if it has to.

use super::Parser;
use super::arithmetic::Typed;
use super::literal::standard_constant;
use super::lvalue::{Lvalue, Object, fault_if};
use super::sequencing::Maker;
use super::types::Type;
use crate::lang::{
    Address, BinaryOp, Expr, Fault, Integer, Mode, Placement, RegionKind, Span, Target, Targets,
    Value,
};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::Lowered;
use crate::parse::syntax::{Form, Syntax};

/// What an expression gives.
pub(super) enum Operand {
    Value(Typed),
    AddressOf(Lvalue),
}

impl Operand {
    pub fn ty(&self) -> Type {
        match self {
            Operand::Value(value) => value.ty,
            Operand::AddressOf(lvalue) => lvalue.ty.pointer(),
        }
    }
}

impl Parser<'_> {
    pub(super) fn as_value(
        &mut self,
        operand: Lowered<Operand>,
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let (ty, Lowered { effects, value }) = (operand.value.ty(), operand);
        let lvalue = match value {
            Operand::Value(value) => return Ok(Lowered { effects, value }),
            Operand::AddressOf(lvalue) => lvalue,
        };
        let mut base = Expr::Const(0);
        let mut stride = 1;
        if let Some((name, stored)) = self.describe(&lvalue.object) {
            let constant = if self.layout.is_movable { Expr::address } else { Expr::Const };
            (base, stride) = (constant(self.take_address(&name, span)?), stored.bytes());
        }
        let address = match lvalue.object {
            Object::Pointed(address) => Lowered::pure(address),
            Object::Register(_) => Lowered::pure(base),
            Object::Cell(Address { index, .. }) | Object::Element { index, .. } => {
                self.advanced(base, BinaryOp::Add, index, stride, span)
            }
        };
        Ok(address.after(effects).map(|address| Typed::new(address, ty)))
    }

    /// A pointer some elements on. It must not stray into the window of another target.
    fn advanced(
        &mut self,
        mut pointer: Expr,
        op: BinaryOp,
        count: Expr,
        stride: Value,
        span: Span,
    ) -> Lowered {
        if count == Expr::Const(0) {
            return Lowered::pure(pointer);
        }
        let bytes = count.with(BinaryOp::WideMul, stride);
        let mut moved = Lowered::pure(Expr::binary(op.at(Integer::LONG), pointer.clone(), bytes));
        if self.layout.is_movable {
            return moved;
        }
        let mut is_to_variable = None;
        if moved.value.constant().is_none() {
            moved = self.saved(moved, span);
            // `heap/` checks a pointer into a block.
            if self.layout.is_indirect {
                let copy = self.followed_copy(pointer, span);
                moved.effects.extend(copy.effects);
                pointer = copy.value;
                is_to_variable = Some(pointer.with(BinaryOp::Le, self.last_address()));
            }
        }
        let changed = Expr::binary(BinaryOp::BitXor, pointer, moved.value.clone());
        let mut strays = changed.with(BinaryOp::BitAnd, -Targets::WINDOW);
        if let Some(is_to_variable) = is_to_variable {
            strays = Expr::binary(BinaryOp::And, is_to_variable, strays);
        }
        moved.effects.extend(fault_if(strays, Fault::OutOfBounds, span));
        moved
    }

    /// The highest address that belongs to a variable. Blocks come after it.
    fn last_address(&self) -> Value {
        let count = self.layout.targets.len();
        let Some(last) = count.checked_sub(1) else {
            return Targets::address(0) - Placement::REACH;
        };
        let Target { stride, length, .. } = self.target(last);
        Targets::address(last) + (length * stride).max(Placement::REACH)
    }

    /// `pointer + count` or `pointer - count`.
    pub(super) fn offset(
        &mut self,
        operands: Lowered<(Operand, Typed)>,
        op: BinaryOp,
        span: Span,
    ) -> Parsed<Lowered<Operand>> {
        let Lowered { effects, value: (pointer, count) } = operands;
        if let Operand::AddressOf(Lvalue { object, ty }) = &pointer
            && let Some(index) = object.index()
            && ty.element().is_none()
            && self
                .describe(object)
                .is_some_and(|(_, stored)| *ty != Type::VOID && ty.can_access(stored))
        {
            let is_narrow = Integer::INT.covers(count.ty.integer().bounds()) && !index.is_wide();
            let op = if is_narrow { op } else { op.at(Integer::LONG) };
            let object = object.clone().at(Expr::binary(op, index.clone(), count.expr));
            let strays = self.may_stray(&object);
            let moved = Lowered { effects, value: Operand::AddressOf(Lvalue { object, ty: *ty }) };
            return Ok(if strays {
                self.as_value(moved, span)?.map(Operand::Value)
            } else {
                moved
            });
        }
        let Lowered { effects, value: Typed { expr, ty } } =
            self.as_value(Lowered { effects, value: pointer }, span)?;
        let moved = self.advanced(expr, op, count.expr, ty.pointee().map_or(1, Type::bytes), span);
        Ok(moved.after(effects).map(|address| Operand::Value(Typed::new(address, ty))))
    }

    /// What an expression points to, not yet checked.
    pub(super) fn pointee(&mut self, pointer: &Syntax<'_>) -> Parsed<Lowered<Lvalue>> {
        self.presume_location(pointer);
        let operand = self.operand(pointer)?;
        Ok(operand.map(|operand| self.followed(operand, pointer.span)))
    }

    /// `base[index]`, not yet checked.
    pub(super) fn element(
        &mut self,
        base: &Syntax<'_>,
        index: &Syntax<'_>,
        span: Span,
    ) -> Parsed<Lowered<Lvalue>> {
        self.presume_location(base);
        let (mut first, mut second) = (self.operand(base)?, self.operand(index)?);
        if second.value.ty().is_pointer() {
            (first, second) = (second, first);
        }
        let pointer = first.map(|first| Operand::AddressOf(self.followed(first, base.span)));
        let sum = self.operation(BinaryOp::Add, pointer, second, span)?;
        Ok(sum.map(|sum| self.followed(sum, span)))
    }

    /// herd is untyped, so an integer that holds an address can be followed too.
    fn followed(&mut self, pointer: Operand, span: Span) -> Lvalue {
        let value = match pointer {
            Operand::AddressOf(lvalue) => return lvalue,
            Operand::Value(value) => value,
        };
        if !value.ty.is_pointer() {
            self.builder.warn(span, "this is an integer, and is taken for a pointer to `int`");
            if self.layout.targets.is_empty() && !self.layout.is_indirect || value.ty == Type::VOID
            {
                self.defer(Problem::new(span, "expected a pointer, found an integer"));
            }
        }
        Lvalue { object: Object::Pointed(value.expr), ty: value.ty.pointee().unwrap_or(Type::INT) }
    }

    /// An unknown name that a pointer starts from is a location, as it is to herd.
    fn presume_location(&mut self, mut pointer: &Syntax<'_>) {
        let is_known = |this: &Self, name: &str| {
            this.is_local(name)
                || this.locations.contains(name)
                || standard_constant(name).is_some()
        };
        loop {
            pointer = match &pointer.form {
                Form::Binary(_, _, b) if matches!(b.form, Form::Name(name) if self.locations.contains(name)) =>
                {
                    return;
                }
                Form::AddressOf(base)
                | Form::Cast(_, base)
                | Form::Binary(BinaryOp::Add | BinaryOp::Sub, base, _) => base,
                Form::Name(name) if !is_known(self, name) && !self.threads.is_empty() => {
                    let message = format!("`{name}` is not declared, and is taken for a location");
                    self.builder.warn(pointer.span, message);
                    self.location(name, RegionKind::Scalar);
                    return;
                }
                _ => return,
            };
        }
    }

    /// What an argument of an atomic function points to. Tests also pass `a[i]` where C wants `&a[i]`.
    pub(super) fn argument_lvalue(&mut self, pointer: &Syntax<'_>) -> Parsed<Lowered<Lvalue>> {
        let lvalue = self.operator(Maker::Plain, |this| this.unchecked_argument(pointer))?;
        Ok(self.checked(lvalue.map(Lvalue::decayed), pointer.span))
    }

    fn unchecked_argument(&mut self, pointer: &Syntax<'_>) -> Parsed<Lowered<Lvalue>> {
        let span = pointer.span;
        Ok(match &pointer.form {
            Form::Index(Some(base), index) => {
                let mut element = self.element(base, index, span)?;
                if element.value.ty.is_pointer() {
                    let checked = self.checked(element, span);
                    let value = self.read(checked, Mode::NonAtomic, span)?;
                    element = value.map(|value| self.followed(Operand::Value(value), span));
                }
                element
            }
            _ => self.pointee(pointer)?,
        })
    }
}
