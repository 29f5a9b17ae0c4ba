//! Variables, pointers and assignments.

use super::Parser;
use super::types::stored_pointer;
use crate::lang::{
    Address, BinaryOp, Block, Expr, Fault, Mode, RegionKind, Register, Span, Statement,
    StatementKind,
};
use crate::parse::builder::Builder;
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax};

/// What can be assigned to.
#[derive(Clone)]
pub(super) enum Place {
    Local(Register),
    Memory(Address),
}

impl Lowering for Parser<'_> {
    const UNSEQUENCED: bool = true;

    fn builder(&mut self) -> &mut Builder {
        &mut self.builder
    }

    fn operand(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered> {
        let span = syntax.span;
        match &syntax.form {
            Form::Call(name, arguments) => {
                let Lowered { effects, value } = self.call(name, arguments, span)?;
                let value =
                    value.ok_or_else(|| Problem::new(span, format!("`{name}` has no value")))?;
                Ok(Lowered { effects, value })
            }
            Form::Assign { target, op, value, yields_old } => {
                self.assignment(target, *op, value, *yields_old, span)
            }
            Form::AddressOf(_) => Err(stored_pointer(span)),
            _ => {
                let place = self.place(syntax)?;
                Ok(self.get(place, span))
            }
        }
    }
}

impl Parser<'_> {
    /// An expression as a statement.
    pub(super) fn for_effect(&mut self, syntax: &Syntax<'_>) -> Parsed<Block> {
        let span = syntax.span;
        match &syntax.form {
            Form::Call(name, arguments) => Ok(self.call(name, arguments, span)?.effects),
            Form::Assign { target, op: None, value, .. } => {
                let (place, value) = (self.place(target)?, self.value(value)?);
                Ok(self.set(place, value, span))
            }
            _ => {
                let unused = self.value(syntax)?;
                Ok(self.discard(unused, span))
            }
        }
    }

    /// Plain accesses are non-atomic, whatever the location's declared type.
    pub(super) fn get(&mut self, place: Lowered<Place>, span: Span) -> Lowered {
        match place.value.clone() {
            Place::Local(register) => place.map(|_| Expr::Var(register)),
            Place::Memory(address) => self.load(place.map(|_| address), Mode::NonAtomic, span),
        }
    }

    pub(super) fn set(&mut self, place: Lowered<Place>, value: Lowered, span: Span) -> Block {
        match place.value.clone() {
            Place::Local(register) => self.assign(register, value, span),
            Place::Memory(address) => {
                Self::store(place.map(|_| address), value, Mode::NonAtomic, span)
            }
        }
    }

    /// Keeps a value in a register of its own, safe from later assignments.
    pub(super) fn saved(&mut self, value: Lowered, span: Span) -> Lowered {
        let register = self.builder.temporary();
        Lowered { effects: self.assign(register, value, span), value: Expr::Var(register) }
    }

    fn assignment(
        &mut self,
        target: &Syntax<'_>,
        op: Option<BinaryOp>,
        value: &Syntax<'_>,
        yields_old: bool,
        span: Span,
    ) -> Parsed<Lowered> {
        let (place, value) = (self.place(target)?, self.value(value)?);
        let target = Lowered::pure(place.value.clone());
        let (new, old) = match op {
            Some(op) => {
                let old = self.get(place, span);
                let old = self.saved(old, span);
                let before = old.value.clone();
                (self.binary(op, old, value, span), Some(before))
            }
            None => (Self::both(place, value, span).map(|(_, value)| value), None),
        };
        let new = self.saved(new, span);
        let result = old.filter(|_| yields_old).unwrap_or_else(|| new.value.clone());
        let mut effects = new.effects;
        effects.extend(self.set(target, Lowered::pure(new.value), span));
        Ok(Lowered { effects, value: result })
    }

    fn is_local(&self, name: &str) -> bool {
        self.builder.find_register(&self.local_name(name)).is_some()
    }

    fn place(&mut self, syntax: &Syntax<'_>) -> Parsed<Lowered<Place>> {
        match &syntax.form {
            Form::Name(name)
                if !self.is_local(name) && self.builder.find_region(name).is_some() =>
            {
                Err(Problem::new(
                    syntax.span,
                    format!("`{name}` is a pointer, and pointers are not values here"),
                )
                .help(format!("write `*{name}` for what it points to")))
            }
            Form::Name(name) if name.starts_with("memory_order") => {
                Err(Problem::new(syntax.span, "expected a value, found a memory order"))
            }
            Form::Name(name) => Ok(Lowered::pure(Place::Local(self.local(name)))),
            Form::Dereference(pointer) => self.pointee(pointer),
            Form::Index(..) => Ok(self.object(syntax)?.map(Place::Memory)),
            _ => Err(Problem::new(syntax.span, "this is not a variable or a location")),
        }
    }

    /// What a pointer points to, which may be a local variable.
    pub(super) fn pointee(&mut self, pointer: &Syntax<'_>) -> Parsed<Lowered<Place>> {
        match &pointer.form {
            Form::AddressOf(inner) if matches!(inner.form, Form::Name(name) if self.is_local(name)) => {
                self.place(inner)
            }
            _ => Ok(self.object(pointer)?.map(Place::Memory)),
        }
    }

    /// The location that a pointer points to, after a check that it exists.
    pub(super) fn object(&mut self, pointer: &Syntax<'_>) -> Parsed<Lowered<Address>> {
        let mut address = self.address(pointer)?;
        let compare = |op, bound| Expr::binary(op, address.value.index.clone(), Expr::Const(bound));
        let mut outside = compare(BinaryOp::Lt, 0);
        if let Some(length) = self.lengths.get(&address.value.region) {
            outside = Expr::binary(BinaryOp::Or, outside, compare(BinaryOp::Ge, *length));
        }
        if outside != Expr::Const(0) {
            let span = pointer.span;
            let then = vec![Statement { kind: StatementKind::Fault(Fault::OutOfBounds), span }];
            let kind = StatementKind::If { condition: outside, then, otherwise: Vec::new() };
            address.effects.push(Statement { kind, span });
        }
        Ok(address)
    }

    /// Tests also pass `a[i]` where C wants `&a[i]`, and `&x` where `x` is already the pointer.
    fn address(&mut self, pointer: &Syntax<'_>) -> Parsed<Lowered<Address>> {
        let is_pointer = |syntax: &Syntax<'_>| matches!(syntax.form, Form::Name(name) if self.parameters.contains(name));
        let (base, op, offset) = match &pointer.form {
            Form::Name(name) if !self.is_local(name) => {
                if self.builder.find_region(name).is_none() {
                    self.builder.warn(
                        pointer.span,
                        format!("`{name}` is not declared, and is taken for a location"),
                    );
                }
                return Ok(Lowered::pure(Address::scalar(
                    self.builder.region(name, RegionKind::Scalar),
                )));
            }
            Form::AddressOf(inner) => match &inner.form {
                Form::Dereference(pointer) => return self.address(pointer),
                _ => return self.address(inner),
            },
            Form::Index(Some(base), index) => (base, BinaryOp::Add, index),
            Form::Binary(BinaryOp::Add, offset, base) if is_pointer(base) => {
                (base, BinaryOp::Add, offset)
            }
            Form::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), base, offset) => (base, *op, offset),
            _ => return Err(Problem::new(pointer.span, "expected a pointer to a shared location")),
        };
        if matches!(base.form, Form::Index(..)) {
            return Err(Problem::new(base.span, "this is an array element, not a pointer")
                .help("put `&` before it"));
        }
        let both = Self::both(self.address(base)?, self.value(offset)?, pointer.span);
        Ok(both
            .map(|(base, offset)| Address { index: Expr::binary(op, base.index, offset), ..base }))
    }
}
