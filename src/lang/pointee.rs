//! An access through a pointer has a case for each variable that it may reach.

use super::{BinaryOp, Expr, Register, Targets, Value};

/// One variable that a pointer may point to. Sizes are in the pointer's units.
pub struct Pointee<'a> {
    pub pointer: &'a Expr,
    pub base: Value,
    pub size: Value,
    /// The size of one cell, which is a power of two.
    pub stride: Value,
}

impl Pointee<'_> {
    /// Whether the pointer is to one of the variable's cells.
    pub fn hits(&self) -> Expr {
        let &Pointee { pointer, base, size, stride } = self;
        if size == stride {
            return pointer.with(BinaryOp::Eq, base);
        }
        let low_bits = pointer.with(BinaryOp::BitAnd, stride - 1);
        let is_aligned = low_bits.with(BinaryOp::Eq, base & (stride - 1));
        Expr::both(pointer.is_between(base, base + size), is_aligned)
    }

    /// Which cell. It mentions the pointer even for a scalar, since that makes the address dependency.
    pub fn index(&self) -> Expr {
        self.pointer.with(BinaryOp::Sub, self.base).with(BinaryOp::Shr, self.stride.ilog2().into())
    }

    /// For a condition of the form that [`Pointee::hits`] gives, the register and an address in the variable.
    pub fn tested_by(condition: &Expr) -> Option<(Register, Value)> {
        let compared = |expr: &Expr, wanted| match expr {
            Expr::Binary(op, a, b) if *op == wanted => match **a {
                Expr::Var(register) => Some((register, b.constant()?)),
                _ => None,
            },
            _ => None,
        };
        let Expr::Binary(BinaryOp::And, within, _) = condition else {
            return compared(condition, BinaryOp::Eq);
        };
        let Expr::Binary(BinaryOp::And, above, below) = &**within else { return None };
        let ((pointer, start), (other, end)) =
            (compared(above, BinaryOp::Ge)?, compared(below, BinaryOp::Lt)?);
        (pointer == other && start / Targets::WINDOW == end / Targets::WINDOW)
            .then_some((pointer, start))
    }
}
