//! `malloc`, `free`, the casts and `copy_alloc_id`.

use super::expander::Expander;
use super::values::{ALWAYS, Expanded, retagged};
use crate::budget::{Stop, at_most};
use crate::lang::{
    Address, BinaryOp, Expr, Integer, Mode, Object, Operation, Placement, PointerOp, Pointers,
    Region, RegionKind, Scope, StatementKind, Tag, Target, Targets, UnaryOp, Value,
};

/// So many windows fit between one tag and the next.
const MAX_OBJECTS: usize = 255;

impl Expander<'_> {
    pub fn pointer_operation(&mut self, operation: &PointerOp) -> Result<Expanded, Stop> {
        let is_vip = self.placement.pointers == Pointers::Vip;
        Ok(match operation {
            PointerOp::Allocate { size, zeroed } => self.allocate(size, *zeroed)?,
            PointerOp::Free(pointer) => {
                let index = self.value(pointer).expr;
                // C11 §7.22.3: it synchronises with an allocation that reuses the memory.
                let is_apart = self.placement.layout.moved.is_empty();
                let mode = if is_apart { Mode::Relaxed } else { Mode::Release };
                let address = self.hidden(RegionKind::Frees, index);
                self.emit(StatementKind::Write { address, value: ALWAYS, mode, scope: Scope::Sys });
                Expanded::number(Expr::Const(0))
            }
            PointerOp::ToInteger(pointer) if is_vip => {
                let pointer = self.live(pointer);
                let changes = [(Tag::Pointer, Tag::Cast), (Tag::Empty, Tag::Integer)];
                Expanded::unknown(retagged(&pointer, &changes))
            }
            PointerOp::ToPointer(integer) if is_vip => {
                let operands = [self.live(integer), Expr::Const(0)];
                let [integer, _] = self.probe(Operation::ToPointer, operands, &ALWAYS);
                let changes = [(Tag::Cast, Tag::Pointer), (Tag::Integer, Tag::Empty)];
                Expanded::unknown(retagged(&integer, &changes))
            }
            PointerOp::Rebuild { address, pointer } if is_vip => {
                let operands = [self.value(address).expr, self.live(pointer)];
                let [address, pointer] = self.probe(Operation::Rebuild, operands, &ALWAYS);
                let (wanted, own) = (self.address_of(&address), self.address_of(&pointer));
                let distance = Expr::binary(BinaryOp::Sub, wanted, own);
                Expanded::unknown(Expr::binary(BinaryOp::Add, pointer, distance))
            }
            PointerOp::ToInteger(value)
            | PointerOp::ToPointer(value)
            | PointerOp::Rebuild { address: value, .. } => self.value(value),
        })
    }

    fn allocate(&mut self, size: &Expr, zeroed: bool) -> Result<Expanded, Stop> {
        let (block, size) = (self.placement.objects.len(), self.value(size).expr);
        at_most(MAX_OBJECTS, "blocks and other objects after unrolling", block + 1)?;
        let [size, _] = self.probe(Operation::Size, [size, Expr::Const(0)], &ALWAYS);
        let known = size.constant().filter(|size| (0..Placement::REACH).contains(size));
        let name = format!("heap#{}", block - self.placement.named + 1);
        self.program.targets.0.push(Target { name, stride: self.stride(), length: 1 });
        self.placement.objects.push(Object { region: None, size: known, alignment: 1, zeroed });
        let neighbours: Vec<usize> = (self.placement.named..MAX_OBJECTS)
            .filter(|other| self.has_free && *other != block)
            .filter(|other| self.placement.group(*other) == self.placement.group(block))
            .collect();
        for other in neighbours {
            let index = Expr::Const(self.placement.pointer_to(other));
            let (register, address) =
                (self.program.temporary(), self.hidden(RegionKind::Frees, index));
            self.emit(StatementKind::Read {
                register,
                address,
                mode: Mode::Acquire,
                scope: Scope::Sys,
            });
        }
        let address = self.hidden(RegionKind::Allocations, Expr::Const(Targets::address(block)));
        let value = Expr::unary(UnaryOp::Wrap(Integer::INT), size);
        self.emit(StatementKind::Write { address, value, mode: Mode::Relaxed, scope: Scope::Sys });
        Ok(self.constant(self.placement.pointer_to(block)))
    }

    /// The size of a block's elements, for their names. With several, offsets are shown in bytes.
    fn stride(&self) -> Value {
        let regions = self.program.regions.iter().filter(|_| self.placement.counts_bytes);
        let mut widths = regions
            .filter(|region| region.kind == RegionKind::Pointed)
            .map(|region| region.integer.bytes());
        let first = widths.next().unwrap_or(1);
        if widths.all(|width| width == first) { first } else { Placement::REACH }
    }

    /// The operand of a cast, whose object has to be live. A read marks its place in the execution.
    fn live(&mut self, operand: &Expr) -> Expr {
        let Expanded { expr, may_be_address, window } = self.value(operand);
        let operand = self.kept(expr, &ALWAYS);
        if self.has_free && may_be_address && window.is_none_or(|at| at >= self.placement.named) {
            let index = operand.with(BinaryOp::Add, Placement::MARK);
            let (register, address) =
                (self.program.temporary(), self.hidden(RegionKind::Allocations, index));
            self.emit(StatementKind::Read {
                register,
                address,
                mode: Mode::Relaxed,
                scope: Scope::Sys,
            });
        }
        operand
    }

    fn hidden(&mut self, kind: RegionKind, index: Expr) -> Address {
        let regions = &mut self.program.regions;
        let region = regions.iter().position(|region| region.kind == kind).unwrap_or_else(|| {
            regions.push(Region { name: format!("{kind:?}#"), kind, integer: Integer::INT });
            regions.len() - 1
        });
        Address { region, index }
    }
}
