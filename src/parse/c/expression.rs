//! Expressions: their types, their values, and the order of their effects.

use super::Parser;
use super::arithmetic::{Typed, common_type};
use super::literal::standard_constant;
use super::lvalue::Lvalue;
use super::pointer::Operand;
use super::sequencing::Maker;
use super::types::Type;
use crate::budget::deeper;
use crate::lang::{BinaryOp, Block, Expr, Integer, Mode, Span, UnaryOp, Value};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax};

impl Lowering for Parser<'_> {
    const UNSEQUENCED: bool = true;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }
}

fn constant(value: Value, ty: Type) -> Lowered<Operand> {
    Lowered::pure(Operand::Value(Typed::new(Expr::Const(value), ty)))
}

fn not_for_pointers(span: Span) -> Problem {
    Problem::new(span, "this operator cannot be applied to a pointer")
        .help("write `*p` for what it points to, or `(intptr_t) p` for its address")
}

impl Parser<'_> {
    /// Any expression, even one of type `void`.
    fn evaluate(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Operand>> {
        deeper(|| self.operator(Maker::of(syntax), |this| this.by_form(syntax)))
    }

    fn by_form(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Operand>> {
        let span = syntax.span;
        let value = match &syntax.form {
            Form::Number(value, integer) => return Ok(constant(*value, Type::of(*integer))),
            Form::Name(name) => return self.named(name, syntax),
            Form::Unary(UnaryOp::Not, a) => {
                self.truth(a)?.map(|a| Typed::int(a).unary(UnaryOp::Not))
            }
            Form::Unary(op, a) => match self.value(a)? {
                a if a.value.ty.is_pointer() => return Err(not_for_pointers(span)),
                a => a.map(|a| a.unary(*op)),
            },
            Form::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let (a, b) = self.in_sequence(|this| this.truth(a), |this| this.truth(b))?;
                self.binary(*op, a, b, span).map(Typed::int)
            }
            Form::Binary(op, a, b) => {
                let (a, b) = (self.operand(a)?, self.operand(b)?);
                return self.operation(*op, a, b, span);
            }
            Form::Conditional(condition, a, b) => {
                self.conditional_value(condition, [a, b], span)?
            }
            Form::Comma(a, b) => {
                let (effects, value) =
                    self.in_sequence(|this| this.for_effect(a), |this| this.evaluate(b))?;
                return Ok(value.after(effects));
            }
            Form::Cast(ty, a) => return self.cast(*ty, a),
            Form::SizeOf(a) => {
                return Ok(constant(
                    self.unevaluated(|this| this.type_before_decay(a))?.bytes(),
                    Type::of(Integer::ULONG),
                ));
            }
            Form::Call(name, arguments) => self.call(name, arguments, span)?,
            Form::Assign { target, op, value, yields_old } => {
                self.assignment(target, *op, value, *yields_old, span)?
            }
            Form::AddressOf(inner) => return self.address_of(inner),
            Form::Dereference(_) | Form::Index(..) => return self.contents(syntax),
        };
        Ok(value.map(Operand::Value))
    }

    pub(super) fn operand(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Operand>> {
        let operand = self.evaluate(syntax)?;
        match &syntax.form {
            _ if operand.value.ty() != Type::VOID => Ok(operand),
            Form::Call(name, _) => Err(Problem::new(syntax.span, format!("`{name}` has no value"))),
            _ => Err(Problem::new(syntax.span, "this has no value")),
        }
    }

    pub(super) fn value(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Typed>> {
        let operand = self.operand(syntax)?;
        self.as_value(operand, syntax.span)
    }

    /// A value that is converted as if by assignment, with a warning where C has one.
    pub(super) fn value_for(&mut self, ty: Type, syntax: &Syntax<'_>) -> Parsed<Lowered<Typed>> {
        let value = self.value(syntax)?;
        self.check_conversion(&value.value, ty, syntax.span);
        Ok(value.map(|value| value.converted(ty)))
    }

    fn check_conversion(&mut self, value: &Typed, to: Type, span: Span) {
        if value.ty.is_pointer() && !to.is_pointer() {
            self.builder.warn(span, "this is a pointer, and its address is taken for an integer");
        } else if to.is_pointer() && !value.ty.is_pointer() && value.expr != Expr::Const(0) {
            self.builder.warn(span, "this is an integer, and is taken for an address");
        }
    }

    /// A condition. Anything but 0 is true.
    pub(super) fn truth(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered> {
        if let Form::Name(name) = syntax.form
            && self.is_location(name)
        {
            let message = format!("`{name}` is a pointer and never null; `*{name}` is its value");
            self.builder.warn(syntax.span, message);
        }
        Ok(self.value(syntax)?.map(|value| value.expr))
    }

    /// An expression as a statement.
    pub(super) fn for_effect(&mut self, syntax: &Syntax<'_>) -> Parsed<Block> {
        if let Form::Assign { target, op: None, value, .. } = &syntax.form {
            return self.operator(Maker::Plain, |this| {
                let (lvalue, value) = this.sides(target, value)?;
                this.write(lvalue, value, Mode::NonAtomic, syntax.span)
            });
        }
        let Lowered { effects, value } = self.evaluate(syntax)?;
        Ok(match value {
            Operand::Value(unused) => {
                self.discard(Lowered { effects, value: unused.expr }, syntax.span)
            }
            Operand::AddressOf(_) => effects,
        })
    }

    /// In the initial state every name is a location.
    fn is_location(&self, name: &str) -> bool {
        !self.is_local(name)
            && self.order_named(name).is_none()
            && (self.locations.contains(name)
                || self.threads.is_empty() && standard_constant(name).is_none())
    }

    fn named(&mut self, name: &str, syntax: &Syntax<'_>) -> Parsed<Lowered<Operand>> {
        if self.is_location(name) {
            return Ok(Lowered::pure(Operand::AddressOf(self.location_lvalue(name))));
        }
        if let Some((value, ty)) = standard_constant(name).filter(|_| !self.is_local(name)) {
            return Ok(constant(value, ty));
        }
        if self.array_named(name).is_some() {
            return Ok(Lowered::pure(Operand::AddressOf(self.local_lvalue(&self.full_name(name)))));
        }
        self.contents(syntax)
    }

    /// Tests write `&x` where `x` is already the pointer.
    fn address_of(&mut self, inner: &Syntax<'_>) -> Parsed<Lowered<Operand>> {
        let (name, first) = match inner.form {
            Form::Name(name) if self.is_location(name) => (name, self.location_lvalue(name)),
            Form::Name(name) if self.array_named(name).is_some() => {
                (name, self.local_lvalue(&self.full_name(name)))
            }
            _ => return Ok(self.lvalue(inner)?.map(Operand::AddressOf)),
        };
        let ty = match self.length_of(name) {
            Some(length) => first.ty.array(length, inner.span)?,
            None => first.ty,
        };
        Ok(Lowered::pure(Operand::AddressOf(Lvalue { ty, ..first })))
    }

    fn lvalue(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Lvalue>> {
        let problem = |message: String| Problem::new(syntax.span, message);
        match &syntax.form {
            Form::Name(name) if self.is_location(name) || self.array_named(name).is_some() => {
                Err(problem(format!("`{name}` points to a location, and cannot be changed"))
                    .help(format!("write `*{name}` for what it points to")))
            }
            Form::Name(name)
                if name.starts_with("memory_order") || self.order_named(name).is_some() =>
            {
                Err(problem("expected a value, found a memory order".to_owned()))
            }
            Form::Name(name) if self.is_local(name) || standard_constant(name).is_none() => {
                Ok(Lowered::pure(self.local_lvalue(&self.full_name(name))))
            }
            Form::Dereference(pointer) => self.pointee(pointer),
            Form::Index(Some(base), index) => self.element(base, index, syntax.span),
            _ => Err(problem("this is not a variable or a location".to_owned())),
        }
    }

    fn checked_lvalue(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Lvalue>> {
        let lvalue = self.lvalue(syntax)?;
        Ok(self.checked(lvalue, syntax.span))
    }

    /// Plain accesses are non-atomic, whatever the location's declared type.
    fn contents(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Operand>> {
        let lvalue = self.lvalue(syntax)?;
        if lvalue.value.ty.element().is_some() {
            return Ok(lvalue.map(|array| Operand::AddressOf(array.decayed())));
        }
        let lvalue = self.checked(lvalue, syntax.span);
        Ok(self.read(lvalue, Mode::NonAtomic, syntax.span)?.map(Operand::Value))
    }

    fn cast(&mut self, ty: Type, inner: &Syntax<'_>) -> Parsed<Lowered<Operand>> {
        if ty == Type::VOID {
            return Ok(Lowered {
                effects: self.for_effect(inner)?,
                value: Operand::Value(Typed::void()),
            });
        }
        match (self.operand(inner)?, ty.pointee()) {
            (Lowered { effects, value: Operand::AddressOf(lvalue) }, Some(ty)) => {
                Ok(Lowered { effects, value: Operand::AddressOf(Lvalue { ty, ..lvalue }) })
            }
            (operand, _) if self.layout.is_movable => {
                let value = self.as_value(operand, inner.span)?;
                Ok(self.movable_cast(value, ty, inner.span).map(Operand::Value))
            }
            (operand, _) => Ok(self.as_value(operand, inner.span)?.map(|mut value| {
                // Folded into other constants, the address could not be followed to where it escapes.
                if value.ty.is_pointer() && !ty.is_pointer() && value.expr.constant().is_some() {
                    value.expr = Expr::select(Expr::Const(1), value.expr, Expr::Const(0));
                }
                Operand::Value(value.converted(ty))
            })),
        }
    }

    /// Under `sizeof` an array does not become a pointer to its first element.
    fn type_before_decay(&mut self, syntax: &Syntax<'_>) -> Parsed<Type> {
        let is_object = match syntax.form {
            Form::Name(name) => self.length_of(name).is_some(),
            Form::Dereference(_) | Form::Index(..) => true,
            _ => false,
        };
        let operand = if is_object { self.address_of(syntax) } else { self.operand(syntax) };
        let ty = operand?.value.ty();
        Ok(ty.pointee().filter(|_| is_object).unwrap_or(ty))
    }

    fn conditional_value(
        &mut self,
        condition: &Syntax<'_>,
        arms: [&Syntax<'_>; 2],
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let [a, b] = arms.map(|arm| {
            move |this: &mut Self| {
                let operand = this.evaluate(arm)?;
                this.as_value(operand, arm.span)
            }
        });
        let (condition, (a, b)) =
            self.in_sequence(|this| this.truth(condition), |this| this.one_of(a, b))?;
        let is_void = a.value.ty == Type::VOID || b.value.ty == Type::VOID;
        let ty = if is_void { Type::VOID } else { common_type(a.value.ty, b.value.ty) };
        let [a, b] = [a, b].map(|arm| arm.map(|value| value.converted(ty).expr));
        Ok(self.choose(condition, a, b, span).map(|value| Typed::new(value, ty)))
    }

    /// Any binary operator but `&&` and `||`.
    pub(super) fn operation(
        &mut self,
        op: BinaryOp,
        a: Lowered<Operand>,
        b: Lowered<Operand>,
        span: Span,
    ) -> Parsed<Lowered<Operand>> {
        let (left, right) = (a.value.ty(), b.value.ty());
        match (op, left.is_pointer(), right.is_pointer()) {
            (BinaryOp::Add, false, true) => return self.operation(op, b, a, span),
            (BinaryOp::Add | BinaryOp::Sub, true, false) => {
                let count = self.as_value(b, span)?;
                return self.offset(Self::both(a, count, span), op, span);
            }
            (_, false, false) | (BinaryOp::Sub, true, true) => {}
            _ if op.is_comparison() => {}
            _ => return Err(not_for_pointers(span)),
        }
        let both = Self::both(self.as_value(a, span)?, self.as_value(b, span)?, span);
        let is_number = |value: &Typed| !value.ty.is_pointer() && value.expr != Expr::Const(0);
        if left.is_pointer() && is_number(&both.value.1)
            || right.is_pointer() && is_number(&both.value.0)
        {
            self.builder.warn(span, "this compares a pointer with an integer");
        }
        let long = |value: Typed| value.converted(Type::of(Integer::LONG));
        let (BinaryOp::Sub, Some(element)) = (op, left.pointee()) else {
            return Ok(both.map(|(a, b)| Operand::Value(a.binary(op, b))));
        };
        let stride = Typed::int(Expr::Const(element.bytes()));
        let mut difference =
            both.map(|(a, b)| long(a).binary(op, long(b)).binary(BinaryOp::Div, stride).expr);
        let mut is_constant = true;
        difference.value.for_each_variable(&mut |_| is_constant = false);
        if !is_constant {
            difference = self.saved(difference, span);
            difference
                .value
                .for_each_variable(&mut |saved| self.pointer_uses.differences.push(saved));
        }
        Ok(difference.map(|count| Operand::Value(Typed::new(count, Type::of(Integer::LONG)))))
    }

    /// The two sides of `=`.
    fn sides(
        &mut self,
        target: &Syntax<'_>,
        source: &Syntax<'_>,
    ) -> Parsed<(Lowered<Lvalue>, Lowered<Typed>)> {
        let (mut lvalue, value) = (self.checked_lvalue(target)?, self.value(source)?);
        self.fit(target, &mut lvalue.value, value.value.ty);
        self.check_conversion(&value.value, lvalue.value.ty, source.span);
        Ok((lvalue, value))
    }

    fn fit(&mut self, target: &Syntax<'_>, lvalue: &mut Lvalue, ty: Type) {
        if let Form::Name(name) = target.form {
            let full = self.full_name(name);
            self.widen(&full, ty);
            lvalue.ty = self.type_of(&full);
        }
    }

    fn assignment(
        &mut self,
        target: &Syntax<'_>,
        op: Option<BinaryOp>,
        source: &Syntax<'_>,
        yields_old: bool,
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let (lvalue, new, old) = match op {
            Some(op) => {
                let Lowered { mut effects, value: mut lvalue } = self.checked_lvalue(target)?;
                let old = self.read(Lowered::pure(lvalue.clone()), Mode::NonAtomic, span)?;
                let start = self.sequencing.position();
                let (mut operand, mut first) = (self.operand(source)?, Vec::new());
                // No call comes between the read and the write (C11 6.5.16.2p3).
                if self.sequencing.has_call_since(start) {
                    let [a, b] = [&mut effects, &mut operand.effects]
                        .map(|effects| Lowered { effects: std::mem::take(effects), value: () });
                    first = Self::both(a, b, span).effects;
                }
                let old = self.saved(old.after(effects).map(|old| old.expr), span);
                let before = old.value.clone();
                let old = old.map(|old| Operand::Value(Typed::new(old, lvalue.ty)));
                let new = self.operation(op, old, operand, span)?.after(first);
                let new = self.as_value(new, span)?;
                self.fit(target, &mut lvalue, new.value.ty);
                (lvalue, new, Some(before))
            }
            None => {
                let (lvalue, value) = self.sides(target, source)?;
                (
                    lvalue.value.clone(),
                    Self::both(lvalue, value, span).map(|(_, value)| value),
                    None,
                )
            }
        };
        let ty = lvalue.ty;
        let new = self.saved(new.map(|new| new.converted(ty).expr), span);
        let result = old.filter(|_| yields_old).unwrap_or_else(|| new.value.clone());
        let stored = Lowered::pure(Typed::new(new.value, ty));
        let effects = self.write(Lowered::pure(lvalue), stored, Mode::NonAtomic, span)?;
        Ok(Lowered { effects, value: Typed::new(result, ty) }.after(new.effects))
    }

    /// An expression that needs no run, such as an initial value or the length of an array.
    pub(super) fn constant_expression(&mut self) -> Parsed<(Value, Type)> {
        self.cursor.expression().and_then(|syntax| self.constant(&syntax))
    }

    pub(super) fn constant(&mut self, syntax: &Syntax<'_>) -> Parsed<(Value, Type)> {
        let Lowered { effects, value: Typed { expr, ty } } = self.value(syntax)?;
        let mut is_constant = effects.is_empty();
        expr.for_each_variable(&mut |_| is_constant = false);
        if !is_constant || expr.divides_by_zero().is_some_and(|zero| zero.evaluate(&[]) != 0) {
            return Err(Problem::new(syntax.span, "expected a constant"));
        }
        Ok((expr.evaluate(&[]), ty))
    }
}
