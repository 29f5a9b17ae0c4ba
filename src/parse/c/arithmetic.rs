//! C's conversions, and its operators on integers.

use super::types::Type;
use crate::lang::{BinaryOp, Expr, Integer, UnaryOp, Value};

/// A value that is within its type.
#[derive(Clone)]
pub(super) struct Typed {
    pub expr: Expr,
    pub ty: Type,
}

/// A comparison of two values of one type.
pub(super) fn compare(op: BinaryOp, integer: Integer, a: Expr, b: Expr) -> Expr {
    if integer != Integer::ULONG || matches!(op, BinaryOp::Eq | BinaryOp::Ne) {
        return Expr::binary(op, a, b);
    }
    let [a, b] = [a, b].map(|side| side.with(BinaryOp::BitXor, Value::MIN));
    Expr::binary(op, a, b)
}

fn promoted(ty: Type) -> Integer {
    Some(ty.integer()).filter(|integer| integer.bits >= 32).unwrap_or(Integer::INT)
}

/// The usual arithmetic conversions. A pointer wins over an integer, and over `void *`.
pub(super) fn common_type(a: Type, b: Type) -> Type {
    if a.is_pointer() || b.is_pointer() {
        return if a.is_pointer() && (a != Type::VOID.pointer() || !b.is_pointer()) {
            a
        } else {
            b
        };
    }
    let (a, b) = (promoted(a), promoted(b));
    Type::of(if (a.bits, !a.signed) >= (b.bits, !b.signed) { a } else { b })
}

impl Typed {
    pub fn new(expr: Expr, ty: Type) -> Typed {
        Typed { expr, ty }
    }

    pub fn int(expr: Expr) -> Typed {
        Typed { expr, ty: Type::INT }
    }

    pub fn void() -> Typed {
        Typed { expr: Expr::Const(0), ty: Type::VOID }
    }

    pub fn converted(self, ty: Type) -> Typed {
        let expr = match ty.integer() {
            to if to.covers(self.ty.integer().bounds()) => self.expr,
            Integer::BOOL => self.expr.with(BinaryOp::Ne, 0),
            to => Expr::unary(UnaryOp::Wrap(to), self.expr),
        };
        Typed { expr, ty }
    }

    pub fn unary(self, op: UnaryOp) -> Typed {
        let integer = promoted(self.ty);
        let expr = match op {
            UnaryOp::Not => return Typed::int(Expr::unary(op, self.expr)),
            _ if integer == Integer::INT => Expr::unary(op, self.expr),
            UnaryOp::Negate => Expr::typed(BinaryOp::Sub, integer, Expr::Const(0), self.expr),
            _ => self.expr.with(BinaryOp::BitXor, integer.wrap(-1)),
        };
        Typed { expr, ty: Type::of(integer) }
    }

    /// Any operator but `&&` and `||`. Only a comparison may have a pointer.
    pub fn binary(self, op: BinaryOp, other: Typed) -> Typed {
        if matches!(op, BinaryOp::Shl | BinaryOp::Shr) {
            let (integer, mut count) = (promoted(self.ty), other.expr);
            // This shift is made in 64 bits, which would heed one more bit of the count.
            if (op, integer) == (BinaryOp::Shr, Integer::UINT) {
                count = count.with(BinaryOp::BitAnd, 31);
            }
            return Typed::new(Expr::typed(op, integer, self.expr, count), Type::of(integer));
        }
        let ty = common_type(self.ty, other.ty);
        let (a, b) = (self.converted(ty).expr, other.converted(ty).expr);
        if op.is_comparison() {
            Typed::int(compare(op, ty.integer(), a, b))
        } else {
            Typed::new(Expr::typed(op, ty.integer(), a, b), ty)
        }
    }
}
