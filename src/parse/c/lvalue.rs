//! Reads and writes of what can be assigned to, by name or through a pointer.

use super::Parser;
use super::arithmetic::Typed;
use super::types::Type;
use crate::lang::{
    Address, BinaryOp, Block, Expr, Fault, Mode, Pointee, Register, Span, Statement, StatementKind,
    Target, Targets, Value,
};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};

#[derive(Clone)]
pub(super) enum Object {
    Register(Register),
    Cell(Address),
    /// Of a local array that lives in registers, by its full name.
    Element {
        array: String,
        index: Expr,
    },
    /// Whatever is at this address, which only the run can tell.
    Pointed(Expr),
}

impl Object {
    pub fn index(&self) -> Option<&Expr> {
        match self {
            Object::Cell(Address { index, .. }) | Object::Element { index, .. } => Some(index),
            Object::Register(_) | Object::Pointed(_) => None,
        }
    }

    /// The element of the same array at this index. What has no index stays as it is.
    pub fn at(self, index: Expr) -> Object {
        match self {
            Object::Cell(address) => Object::Cell(Address { index, ..address }),
            Object::Element { array, .. } => Object::Element { array, index },
            Object::Register(_) | Object::Pointed(_) => self,
        }
    }
}

/// An object, and the type at which it is accessed.
#[derive(Clone)]
pub(super) struct Lvalue {
    pub object: Object,
    pub ty: Type,
}

impl Lvalue {
    /// The first element of an array. Any other lvalue stays as it is.
    pub fn decayed(self) -> Lvalue {
        Lvalue { ty: self.ty.element().unwrap_or(self.ty), ..self }
    }
}

/// Stops the thread if the condition holds.
pub(super) fn fault_if(condition: Expr, fault: Fault, span: Span) -> Option<Statement> {
    let then = vec![Statement { kind: StatementKind::Fault(fault), span }];
    (condition != Expr::Const(0)).then(|| Statement::branch(condition, then, Vec::new(), span))
}

fn fault_if_outside(index: &Expr, length: Option<Value>, span: Span) -> Option<Statement> {
    let mut outside = index.with(BinaryOp::Lt, 0);
    if let Some(length) = length {
        outside = Expr::binary(BinaryOp::Or, outside, index.with(BinaryOp::Ge, length));
    }
    fault_if(outside, Fault::OutOfBounds, span)
}

impl Parser<'_> {
    /// The name of a register or a region, and the type that it is kept at.
    pub(super) fn describe(&self, object: &Object) -> Option<(String, Type)> {
        let program = &self.builder.litmus.program;
        let name = match object {
            Object::Register(register) => program.registers[*register].clone()?,
            Object::Cell(address) => program.regions[address.region].name.clone(),
            Object::Element { array, .. } => array.clone(),
            Object::Pointed(_) => return None,
        };
        let ty = self.type_of(&name);
        Some((name, ty))
    }

    /// Makes an lvalue ready for an access, with a check that an array has the cell.
    pub(super) fn checked(&mut self, mut lvalue: Lowered<Lvalue>, span: Span) -> Lowered<Lvalue> {
        if lvalue.value.ty == Type::VOID {
            let problem = Problem::new(span, "a `void` pointer cannot be followed");
            self.defer(problem.help("cast it first, as in `*(int *) p`"));
            lvalue.value.ty = Type::INT;
        }
        if let Some(element) = lvalue.value.ty.element() {
            self.defer(Problem::new(span, "an array cannot be assigned to"));
            lvalue.value.ty = element;
        }
        match &lvalue.value.object {
            Object::Register(_) => {}
            Object::Cell(address) => {
                let length = self.layout.lengths.get(&address.region).copied();
                lvalue.effects.extend(fault_if_outside(&address.index, length, span));
            }
            Object::Element { array, index } => {
                let mut index = Lowered::pure(index.clone());
                if index.value.constant().is_none() {
                    index = self.saved(index, span);
                }
                lvalue.effects.extend(index.effects);
                lvalue.effects.extend(fault_if_outside(
                    &index.value,
                    self.local_array(array),
                    span,
                ));
                lvalue.value.object = lvalue.value.object.at(index.value);
            }
            Object::Pointed(pointer) => {
                let pointer = self.followed_copy(pointer.clone(), span);
                lvalue.effects.extend(pointer.effects);
                lvalue.value.object = Object::Pointed(pointer.value);
            }
        }
        lvalue
    }

    /// Runs `access` on the register or cell that the lvalue is, with the type that it is kept at.
    /// A pointer gets a case for each variable that it may reach, and the last case is for any other address.
    pub(super) fn through(
        &mut self,
        lvalue: Lvalue,
        writes: bool,
        span: Span,
        mut access: impl FnMut(&mut Self, Object, Type) -> Lowered,
    ) -> Parsed<Lowered> {
        let is_atomic = lvalue.ty.is_atomic();
        let mut access = |this: &mut Self, object: Object, stored| {
            let notes = this.log_access(&object, is_atomic, writes, span)?;
            Ok(access(this, object, stored).after(notes))
        };
        let Object::Pointed(pointer) = &lvalue.object else {
            self.spend(self.cost(&lvalue.object), span)?;
            let stored = self.stored_type(&lvalue, span);
            return access(self, lvalue.object, stored);
        };
        let (result, targets) = (self.builder.temporary(), self.reachable(lvalue.ty, span));
        self.spend(1 + self.layout.targets.len(), span)?;
        let (mut cases, mut is_beyond) = (Vec::new(), Expr::Const(0));
        for index in targets {
            let (Target { name, stride, length }, base) =
                (self.target(index), Targets::address(index));
            let pointee = Pointee { pointer, base, size: length * stride, stride };
            let object = self.object_named(&name).at(pointee.index());
            self.spend(self.cost(&object).saturating_sub(1), span)?;
            let accessed = access(self, object, self.type_of(&name))?;
            cases.push((pointee.hits(), self.assign(result, accessed, span)));
            let is_past_it = pointer.is_between(base + pointee.size, base + Targets::WINDOW);
            is_beyond = Expr::binary(BinaryOp::Or, is_beyond, is_past_it);
        }
        let mut effects = if self.layout.is_indirect {
            let (object, stored) = self.pointed_cell(pointer, lvalue.ty);
            let accessed = access(self, object, stored)?;
            if cases.is_empty() {
                return Ok(accessed);
            }
            self.assign(result, accessed, span)
        } else {
            let invalid = Statement { kind: StatementKind::Fault(Fault::InvalidPointer), span };
            fault_if(is_beyond, Fault::OutOfBounds, span).into_iter().chain([invalid]).collect()
        };
        for (hits, accessed) in cases.into_iter().rev() {
            effects = vec![Statement::branch(hits, accessed, effects, span)];
        }
        Ok(Lowered { effects, value: Expr::Var(result) })
    }

    /// Of an access, in statements.
    fn cost(&self, object: &Object) -> usize {
        match object {
            Object::Element { array, index } if index.constant().is_none() => {
                self.local_array(array).unwrap_or(1) as usize
            }
            _ => usize::from(object.index().is_some()),
        }
    }

    fn stored_type(&mut self, lvalue: &Lvalue, span: Span) -> Type {
        let Some((name, _)) = self.describe(&lvalue.object) else { return lvalue.ty };
        self.suggest_type(&name, lvalue.ty);
        let stored = self.type_of(&name);
        if !lvalue.ty.can_access(stored) {
            let (held, accessed) = (stored.width(), lvalue.ty.width());
            let message = format!("`{name}` holds {held}, and this accesses {accessed}");
            self.defer(Problem::new(span, message).help("mixed-size accesses are not supported"));
        }
        stored
    }

    /// The indices of the targets that this thread can access at a type.
    fn reachable(&mut self, ty: Type, span: Span) -> Vec<usize> {
        let (registers, targets) = (self.register_targets(), &self.layout.targets);
        let mut found: Vec<usize> = (0..targets.len()).collect();
        found.retain(|index| {
            let name = &targets[*index];
            (registers.contains(index) || self.builder.find_region(name).is_some())
                && ty.can_access(self.type_of(name))
        });
        if !targets.is_empty()
            && !self.layout.is_indirect
            && !targets.iter().any(|name| ty.can_access(self.type_of(name)))
        {
            let message = format!("nothing that a pointer can point to holds {}", ty.width());
            self.defer(Problem::new(span, message).help("mixed-size accesses are not supported"));
        }
        found
    }

    /// An atomic operation is an event, so each local that it may be on has to live in memory.
    pub(super) fn require_memory(&mut self, lvalue: &Lvalue) {
        match (&lvalue.object, self.describe(&lvalue.object)) {
            (Object::Cell(_), _) => {}
            (_, Some((name, _))) => self.move_to_memory(&name),
            (Object::Pointed(Expr::Var(pointer)), _) => {
                self.pointer_uses.atomic.push((*pointer, lvalue.ty))
            }
            _ => unreachable!("`checked` saves a pointer"),
        }
    }

    pub(super) fn read(
        &mut self,
        lvalue: Lowered<Lvalue>,
        mode: Mode,
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let ty = lvalue.value.ty;
        let read = self.through(lvalue.value, false, span, |this, object, stored| {
            let value = match object {
                Object::Cell(address) => {
                    this.load(Lowered::pure(address), mode, this.opencl.scope_of(mode), span)
                }
                Object::Register(register) => Lowered::pure(Expr::Var(register)),
                Object::Element { array, index } => this.read_element(&array, &index, span),
                Object::Pointed(_) => unreachable!("`through` follows pointers"),
            };
            value.map(|value| Typed::new(value, stored).converted(ty).expr)
        })?;
        Ok(read.after(lvalue.effects).map(|value| Typed::new(value, ty)))
    }

    pub(super) fn write(
        &mut self,
        lvalue: Lowered<Lvalue>,
        value: Lowered<Typed>,
        mode: Mode,
        span: Span,
    ) -> Parsed<Block> {
        let (ty, is_pointed) = (lvalue.value.ty, matches!(lvalue.value.object, Object::Pointed(_)));
        let value = value.map(|value| value.converted(ty).expr);
        let value = if is_pointed { self.saved(value, span) } else { value };
        let Lowered { effects, value: (lvalue, value) } = Self::both(lvalue, value, span);
        let kept = |stored| Typed::new(value.clone(), ty).converted(stored).expr;
        if let Object::Register(register) = lvalue.object {
            let value = kept(self.stored_type(&lvalue, span));
            let notes = self.log_access(&lvalue.object, false, true, span)?;
            return Ok(self.assign(register, Lowered { effects, value }.after(notes), span));
        }
        let written = self.through(lvalue, true, span, |this, object, stored| {
            let kind = match object {
                Object::Element { array, index } => {
                    let effects = this.write_element(&array, &index, kept(stored), span);
                    return Lowered { effects, value: Expr::Const(0) };
                }
                Object::Cell(address) => StatementKind::Write {
                    address,
                    value: kept(stored),
                    mode,
                    scope: this.opencl.scope_of(mode),
                },
                Object::Register(register) => {
                    StatementKind::Assign { register, value: kept(stored) }
                }
                Object::Pointed(_) => unreachable!("`through` follows pointers"),
            };
            Lowered { effects: vec![Statement { kind, span }], value: Expr::Const(0) }
        })?;
        Ok(written.after(effects).effects)
    }

    /// A copy of a pointer, for the tests that find its object.
    pub(super) fn followed_copy(&mut self, pointer: Expr, span: Span) -> Lowered {
        let copy = self.saved(Lowered::pure(pointer), span);
        copy.value.for_each_variable(&mut |register| _ = self.followed.insert(register));
        copy
    }

    /// Keeps a value in a register of its own, safe from later assignments and cheap to repeat.
    pub(super) fn saved(&mut self, value: Lowered, span: Span) -> Lowered {
        let register = self.builder.temporary();
        Lowered { effects: self.assign(register, value, span), value: Expr::Var(register) }
    }
}
