//! Reads and writes of what can be assigned to, by name or through a pointer.

use super::Parser;
use super::arithmetic::Typed;
use super::types::Type;
use crate::lang::{
    Address, BinaryOp, Block, Expr, Fault, Mode, RegionKind, Register, Span, Statement,
    StatementKind, Target, Targets, Value,
};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};

#[derive(Clone)]
pub(super) enum Object {
    Register(Register),
    Cell(Address),
    /// Whatever is at this address, which only the run can tell.
    Pointed(Expr),
}

/// An object, and the type at which it is accessed.
#[derive(Clone)]
pub(super) struct Place {
    pub object: Object,
    pub ty: Type,
}

/// Stops the thread if the condition holds.
pub(super) fn fault_if(condition: Expr, fault: Fault, span: Span) -> Option<Statement> {
    let then = vec![Statement { kind: StatementKind::Fault(fault), span }];
    (condition != Expr::Const(0)).then(|| branch(condition, then, Vec::new(), span))
}

pub(super) fn branch(condition: Expr, then: Block, otherwise: Block, span: Span) -> Statement {
    Statement { kind: StatementKind::If { condition, then, otherwise }, span }
}

impl Parser<'_> {
    /// The name of a register or a region, and the type that it is kept at.
    pub(super) fn describe(&self, object: &Object) -> Option<(String, Type)> {
        let program = &self.builder.litmus.program;
        let name = match object {
            Object::Register(register) => program.registers[*register].clone()?,
            Object::Cell(address) => program.regions[address.region].name.clone(),
            Object::Pointed(_) => return None,
        };
        let ty = self.type_of(&name);
        Some((name, ty))
    }

    /// Makes a place ready for an access, with a check that an array has the cell.
    pub(super) fn checked(&mut self, mut place: Lowered<Place>, span: Span) -> Lowered<Place> {
        if place.value.ty == Type::VOID {
            let problem = Problem::new(span, "a `void` pointer cannot be followed");
            self.defer(problem.help("cast it first, as in `*(int *) p`"));
            place.value.ty = Type::INT;
        }
        match &place.value.object {
            Object::Register(_) => {}
            Object::Cell(address) => {
                let compare =
                    |op, bound| Expr::binary(op, address.index.clone(), Expr::Const(bound));
                let mut outside = compare(BinaryOp::Lt, 0);
                if let Some(length) = self.layout.lengths.get(&address.region) {
                    outside = Expr::binary(BinaryOp::Or, outside, compare(BinaryOp::Ge, *length));
                }
                place.effects.extend(fault_if(outside, Fault::OutOfBounds, span));
            }
            Object::Pointed(pointer) => {
                let pointer = self.saved(Lowered::pure(pointer.clone()), span);
                place.effects.extend(pointer.effects);
                place.value.object = Object::Pointed(pointer.value);
            }
        }
        place
    }

    /// Runs `access` on the register or cell that the place is, with the type that it is kept at.
    pub(super) fn through(
        &mut self,
        place: Place,
        span: Span,
        mut access: impl FnMut(&mut Self, Object, Type) -> Lowered,
    ) -> Parsed<Lowered> {
        let Object::Pointed(pointer) = &place.object else {
            self.spend(usize::from(matches!(place.object, Object::Cell(_))), span)?;
            let stored = self.stored_type(&place, span);
            return Ok(access(self, place.object, stored));
        };
        let (result, targets) = (self.builder.temporary(), self.reachable(place.ty, span));
        self.spend(1 + self.layout.targets.len(), span)?;
        let (mut cases, mut is_beyond) = (Vec::new(), Expr::Const(0));
        for index in targets {
            let target = self.target(index);
            let aim = Aim { pointer, target: &target, base: Targets::address(index) };
            let object = match self.object_named(&target.name) {
                Object::Cell(address) => Object::Cell(Address { index: aim.index(), ..address }),
                register => register,
            };
            let accessed = access(self, object, self.type_of(&target.name));
            cases.push((aim.hits(), self.assign(result, accessed, span)));
            is_beyond = Expr::binary(BinaryOp::Or, is_beyond, aim.is_beyond());
        }
        let mut effects = Block::from_iter(fault_if(is_beyond, Fault::OutOfBounds, span));
        effects.push(Statement { kind: StatementKind::Fault(Fault::InvalidPointer), span });
        for (hits, accessed) in cases.into_iter().rev() {
            effects = vec![branch(hits, accessed, effects, span)];
        }
        Ok(Lowered { effects, value: Expr::Var(result) })
    }

    fn stored_type(&mut self, place: &Place, span: Span) -> Type {
        let Some((name, _)) = self.describe(&place.object) else { return place.ty };
        self.suggest_type(&name, place.ty);
        let stored = self.type_of(&name);
        if !place.ty.can_access(stored) {
            let (held, accessed) = (stored.width(), place.ty.width());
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
        if !targets.is_empty() && !targets.iter().any(|name| ty.can_access(self.type_of(name))) {
            let message = format!("nothing that a pointer can point to holds {}", ty.width());
            self.defer(Problem::new(span, message).help("mixed-size accesses are not supported"));
        }
        found
    }

    /// An atomic operation is an event, so each local that it may be on has to live in memory.
    pub(super) fn require_memory(&mut self, place: &Place) {
        let names = match &place.object {
            Object::Cell(_) => return,
            Object::Register(_) => {
                Vec::from_iter(self.describe(&place.object).map(|named| named.0))
            }
            Object::Pointed(_) => {
                let all = self.register_targets().into_iter().map(|index| self.target(index).name);
                all.filter(|name| place.ty.can_access(self.type_of(name))).collect()
            }
        };
        for name in names {
            self.move_to_memory(&name, RegionKind::Scalar, 1);
            self.layout.has_news = true;
        }
    }

    pub(super) fn read(
        &mut self,
        place: Lowered<Place>,
        mode: Mode,
        span: Span,
    ) -> Parsed<Lowered<Typed>> {
        let ty = place.value.ty;
        let read = self.through(place.value, span, |this, object, stored| {
            let value = match object {
                Object::Cell(address) => this.load(Lowered::pure(address), mode, span),
                Object::Register(register) => Lowered::pure(Expr::Var(register)),
                Object::Pointed(_) => unreachable!("`through` follows pointers"),
            };
            value.map(|value| Typed::new(value, stored).converted(ty).expr)
        })?;
        Ok(read.after(place.effects).map(|value| Typed::new(value, ty)))
    }

    pub(super) fn write(
        &mut self,
        place: Lowered<Place>,
        value: Lowered<Typed>,
        mode: Mode,
        span: Span,
    ) -> Parsed<Block> {
        let (ty, is_pointed) = (place.value.ty, matches!(place.value.object, Object::Pointed(_)));
        let value = value.map(|value| value.converted(ty).expr);
        let value = if is_pointed { self.saved(value, span) } else { value };
        let Lowered { effects, value: (place, value) } = Self::both(place, value, span);
        let kept = |stored| Typed::new(value.clone(), ty).converted(stored).expr;
        if let Object::Register(register) = place.object {
            let value = kept(self.stored_type(&place, span));
            return Ok(self.assign(register, Lowered { effects, value }, span));
        }
        let written = self.through(place, span, |_, object, stored| {
            let kind = match object {
                Object::Cell(address) => {
                    StatementKind::Write { address, value: kept(stored), mode }
                }
                Object::Register(register) => {
                    StatementKind::Assign { register, value: kept(stored) }
                }
                Object::Pointed(_) => unreachable!("`through` follows pointers"),
            };
            Lowered { effects: vec![Statement { kind, span }], value: Expr::Const(0) }
        })?;
        Ok(written.after(effects).effects)
    }

    /// Keeps a value in a register of its own, safe from later assignments and cheap to repeat.
    pub(super) fn saved(&mut self, value: Lowered, span: Span) -> Lowered {
        let register = self.builder.temporary();
        Lowered { effects: self.assign(register, value, span), value: Expr::Var(register) }
    }
}

/// A pointer, and one thing that it may point to.
struct Aim<'a> {
    pointer: &'a Expr,
    target: &'a Target,
    base: Value,
}

impl Aim<'_> {
    fn with(&self, op: BinaryOp, value: Value) -> Expr {
        Expr::binary(op, self.pointer.clone(), Expr::Const(value))
    }

    fn is_within(&self, start: Value, end: Value) -> Expr {
        let (above, below) =
            (self.with(BinaryOp::Ge, self.base + start), self.with(BinaryOp::Lt, self.base + end));
        Expr::binary(BinaryOp::And, above, below)
    }

    fn hits(&self) -> Expr {
        let Target { stride, length, .. } = *self.target;
        if length == 1 {
            return self.with(BinaryOp::Eq, self.base);
        }
        let is_aligned =
            Expr::binary(BinaryOp::Eq, self.with(BinaryOp::BitAnd, stride - 1), Expr::Const(0));
        Expr::binary(BinaryOp::And, self.is_within(0, length * stride), is_aligned)
    }

    fn is_beyond(&self) -> Expr {
        self.is_within(self.target.length * self.target.stride, Targets::WINDOW)
    }

    /// It mentions the pointer even for a scalar, since that makes the address dependency.
    fn index(&self) -> Expr {
        let shift = Expr::Const(self.target.stride.ilog2().into());
        Expr::binary(BinaryOp::Shr, self.with(BinaryOp::Sub, self.base), shift)
    }
}
