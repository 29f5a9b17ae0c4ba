//! `malloc`, `calloc`, `free` and `copy_alloc_id`, and what else is left to `heap/`.

use super::Parser;
use super::arithmetic::Typed;
use super::lvalue::Object;
use super::types::Type;
use crate::lang::{Address, BinaryOp, Expr, Indirection, Integer, PointerOp, RegionKind, Span};
use crate::parse::diagnostic::Parsed;
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Syntax, misuse};

/// Still too large for a block, but so that the product of two cannot wrap round to a size that fits.
fn capped(factor: Typed) -> Typed {
    let cap = Typed { expr: Expr::Const(1 << 31), ty: factor.ty };
    let is_less = factor.clone().binary(BinaryOp::Lt, cap.clone());
    Typed { expr: Expr::select(is_less.expr, factor.expr, cap.expr), ty: cap.ty }
}

impl Parser<'_> {
    /// `None` for a call of anything else.
    pub(super) fn heap_call(
        &mut self,
        name: &str,
        arguments: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Option<Lowered<Typed>>> {
        let (size, any) = (Type::of(Integer::ULONG), Type::VOID.pointer());
        let (operation, ty) = match (name, arguments) {
            ("malloc", [bytes]) => {
                let bytes = self.value_for(size, bytes)?;
                (bytes.map(|bytes| PointerOp::Allocate { size: bytes.expr, zeroed: false }), any)
            }
            ("calloc", [count, bytes]) => {
                let (count, bytes) = (self.value_for(size, count)?, self.value_for(size, bytes)?);
                let operation =
                    Self::both(count, bytes, span).map(|(count, bytes)| PointerOp::Allocate {
                        size: capped(count).binary(BinaryOp::Mul, capped(bytes)).expr,
                        zeroed: true,
                    });
                (operation, any)
            }
            ("free", [pointer]) => {
                let pointer = self.value_for(any, pointer)?;
                (pointer.map(|pointer| PointerOp::Free(pointer.expr)), Type::VOID)
            }
            ("copy_alloc_id", [address, pointer]) => {
                let (address, pointer) = (self.value_for(size, address)?, self.value(pointer)?);
                let ty = Some(pointer.value.ty).filter(|ty| ty.is_pointer()).unwrap_or(any);
                let operation = Self::both(address, pointer, span).map(|(address, pointer)| {
                    PointerOp::Rebuild { address: address.expr, pointer: pointer.expr }
                });
                (operation, ty)
            }
            ("malloc", _) => return Err(misuse(span, name, "malloc(bytes)")),
            ("calloc", _) => return Err(misuse(span, name, "calloc(count, bytes)")),
            ("free", _) => return Err(misuse(span, name, "free(pointer)")),
            ("copy_alloc_id", _) => {
                return Err(misuse(span, name, "copy_alloc_id(integer, pointer)"));
            }
            _ => return Ok(None),
        };
        self.layout.is_void |= !std::mem::replace(&mut self.layout.is_indirect, true);
        Ok(Some(self.operate_on_pointer(operation, span).map(|value| Typed::new(value, ty))))
    }

    /// A cast between a pointer and an integer. Under `vip` it does more than convert.
    pub(super) fn movable_cast(
        &mut self,
        value: Lowered<Typed>,
        to: Type,
        span: Span,
    ) -> Lowered<Typed> {
        let from = value.value.ty;
        let is_plain = from.is_pointer() == to.is_pointer()
            || to == Type::of(Integer::BOOL)
            || value.value.expr.constant().is_some()
            || self.threads.is_empty();
        if is_plain {
            return value.map(|value| value.converted(to));
        }
        let cast = if to.is_pointer() { PointerOp::ToPointer } else { PointerOp::ToInteger };
        let cast = self.operate_on_pointer(value.map(|value| cast(value.expr)), span);
        cast.map(|value| Typed::new(value, from).converted(to))
    }

    /// The cell at a pointer, and the type that it is kept at. Each width has a region.
    pub(super) fn pointed_cell(&mut self, pointer: &Expr, ty: Type) -> (Object, Type) {
        let stored = match ty.integer() {
            integer if ty.is_pointer() || integer == Integer::BOOL => ty,
            integer => Type::of(Integer::signed(integer.bits)),
        };
        let name = format!("each heap cell of {}", ty.width());
        let region = self.builder.region(&name, RegionKind::Pointed);
        self.set_type(&name, stored);
        (Object::Cell(Address { region, index: pointer.clone() }), stored)
    }

    pub(super) fn indirection(&mut self) -> Option<Indirection> {
        self.layout.is_indirect.then(|| Indirection {
            counts_bytes: true,
            has_fixed_variables: !self.layout.is_movable,
            followed: std::mem::take(&mut self.followed),
        })
    }

    /// Whether a pointer to this element may be one to another object.
    pub(super) fn may_stray(&self, object: &Object) -> bool {
        let Object::Cell(Address { region, index }) = object else { return false };
        let name = &self.builder.litmus.program.regions[*region].name;
        let is_inside = |length| index.constant().is_some_and(|at| (0..length).contains(&at));
        self.layout.is_movable
            && self.layout.targets.contains(name)
            && self.layout.lengths.get(region).is_some_and(|length| !is_inside(*length))
    }
}
