//! `&x`, `*p`, `malloc`, `free` and the casts, as chapter 7 of the thesis on symbolic MRD has them.

use super::Parser;
use super::access::split_location;
use super::expression::Evaluation;
use crate::lang::{
    Address, BinaryOp, Block, Expr, Placement, PointerOp, RegionId, RegionKind, Span, Target,
    Targets,
};
use crate::parse::diagnostic::{Parsed, Problem};
use crate::parse::operators::{Lowered, Lowering};
use crate::parse::syntax::{Form, Syntax, misuse};

/// An access through a pointer has a case for each.
const MAX_TARGETS: usize = 128;
/// No location can have this name.
const POINTED: &str = "each heap cell";

impl Parser<'_> {
    /// The region of every access through a pointer.
    fn pointed_region(&mut self) -> RegionId {
        self.builder.litmus.program.indirection.get_or_insert_default();
        self.builder.region(POINTED, RegionKind::Pointed)
    }

    /// Whether `*p` or `(*p)` is ahead.
    pub(super) fn at_pointee(&self) -> bool {
        self.cursor.at("*") || self.cursor.at("(") && self.cursor.ahead(1).is("*")
    }

    pub(super) fn pointee(&mut self, pointer: &Syntax<'_>) -> Parsed<Lowered<Address>> {
        let region = self.pointed_region();
        Ok(self.value(pointer)?.map(|index| Address { region, index }))
    }

    pub(super) fn address_of(&mut self, location: &Syntax<'_>) -> Parsed<Lowered> {
        if let Form::Dereference(pointer) = &location.form {
            return self.value(pointer);
        }
        let (name, kind, index) = split_location(location)?;
        let index = index.map(|index| self.value(index)).transpose()?;
        self.address_in(name, kind, index, location.span)
    }

    pub(super) fn address_in(
        &mut self,
        name: &str,
        kind: RegionKind,
        index: Option<Lowered>,
        span: Span,
    ) -> Parsed<Lowered> {
        if name.is_empty() {
            return Err(Problem::new(span, "a numbered cell has no address")
                .help("use an array, as in `&a[1]`"));
        }
        let region = self.builder.region(name, kind);
        self.check_kind(region, kind, span)?;
        let targets = &mut self.builder.litmus.program.targets.0;
        let target = targets.iter().position(|target| target.name == name).unwrap_or(targets.len());
        if target == MAX_TARGETS {
            let message = format!("pointers can point to at most {MAX_TARGETS} variables");
            return Err(Problem::new(span, message));
        }
        if target == targets.len() {
            let length = if kind == RegionKind::Array { Placement::REACH - 1 } else { 1 };
            targets.push(Target { name: name.to_owned(), stride: 1, length });
        }
        self.pointed_region();
        let base = Expr::address(Targets::address(target));
        Ok(match index {
            Some(index) => index.map(|index| Expr::binary(BinaryOp::Add, base, index)),
            None => Lowered::pure(base),
        })
    }

    /// `None` for a call of anything else.
    pub(super) fn pointer_call(
        &mut self,
        name: &str,
        arguments: &[Syntax<'_>],
        span: Span,
    ) -> Parsed<Option<Lowered>> {
        let operation = match (name, arguments) {
            ("malloc", [size]) => {
                self.value(size)?.map(|size| PointerOp::Allocate { size, zeroed: false })
            }
            ("cast_pval_to_ival", [pointer]) => self.value(pointer)?.map(PointerOp::ToInteger),
            ("cast_ival_to_pval", [integer]) => self.value(integer)?.map(PointerOp::ToPointer),
            ("copy_alloc_id", [address, pointer]) => {
                Self::both(self.value(address)?, self.value(pointer)?, span)
                    .map(|(address, pointer)| PointerOp::Rebuild { address, pointer })
            }
            ("malloc", _) => return Err(misuse(span, name, "malloc(cells)")),
            ("cast_pval_to_ival", _) => {
                return Err(misuse(span, name, &format!("{name}(pointer)")));
            }
            ("cast_ival_to_pval", _) => {
                return Err(misuse(span, name, &format!("{name}(integer)")));
            }
            ("copy_alloc_id", _) => {
                return Err(misuse(span, name, "copy_alloc_id(integer, pointer)"));
            }
            ("free", _) => return Err(Problem::new(span, "`free` has no value")),
            _ => return Ok(None),
        };
        Ok(Some(self.pointer_operation(operation, span)))
    }

    /// `free p` or `free(p)`
    pub(super) fn free(&mut self) -> Parsed<Block> {
        let start = self.cursor.next().span;
        let pointer = self.cursor.expression()?;
        let (operation, span) =
            (self.value(&pointer)?.map(PointerOp::Free), self.cursor.since(start));
        Ok(self.pointer_operation(operation, span).effects)
    }

    fn pointer_operation(&mut self, operation: Lowered<PointerOp>, span: Span) -> Lowered {
        self.pointed_region();
        self.operate_on_pointer(operation, span)
    }
}
