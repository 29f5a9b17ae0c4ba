//! Pure expressions over integers.
//!
//! Arithmetic wraps, and has a width: it takes that many low bits of its operands, and its result
//! is signed. Comparisons, bit operators and truth look at the whole [`Value`].

use std::sync::Arc;

use super::{Integer, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    /// In 32 bits.
    Negate,
    Not,
    Complement,
    /// Keeps the low bits.
    Wrap(Integer),
}

impl UnaryOp {
    pub fn apply(self, a: Value) -> Value {
        match self {
            UnaryOp::Negate => BinaryOp::Sub.apply(0, a),
            UnaryOp::Not => Value::from(a == 0),
            UnaryOp::Complement => !a,
            UnaryOp::Wrap(integer) => integer.wrap(a),
        }
    }
}

/// Arithmetic is in 32 bits, or in 64 if its name starts with `Wide` or `Unsigned`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
    WideAdd,
    WideSub,
    WideMul,
    WideDiv,
    WideRem,
    WideShl,
    WideShr,
    UnsignedDiv,
    UnsignedRem,
    UnsignedShr,
}

impl BinaryOp {
    pub fn is_comparison(self) -> bool {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }

    /// Whether the result is a truth value, whatever the operands are.
    pub fn is_test(self) -> bool {
        self.is_comparison() || matches!(self, BinaryOp::And | BinaryOp::Or)
    }

    /// The form of this 32-bit operator that is exact for `integer`, up to [`Integer::wrap`].
    pub fn at(self, integer: Integer) -> BinaryOp {
        use BinaryOp::*;
        match (self, integer) {
            (Div, Integer::ULONG) => UnsignedDiv,
            (Rem, Integer::ULONG) => UnsignedRem,
            (Shr, Integer::ULONG) => UnsignedShr,
            (Div, Integer::LONG | Integer::UINT) => WideDiv,
            (Rem, Integer::LONG | Integer::UINT) => WideRem,
            (Shr, Integer::LONG | Integer::UINT) => WideShr,
            (Add, Integer { bits: 64, .. }) => WideAdd,
            (Sub, Integer { bits: 64, .. }) => WideSub,
            (Mul, Integer { bits: 64, .. }) => WideMul,
            (Shl, Integer { bits: 64, .. }) => WideShl,
            _ => self,
        }
    }

    /// For arithmetic, the 32-bit operator of the same meaning, and the type that this one works in.
    pub fn arithmetic(self) -> Option<(BinaryOp, Integer)> {
        use BinaryOp::*;
        Some(match self {
            Add | Sub | Mul | Div | Rem | Shl | Shr => (self, Integer::INT),
            WideAdd => (Add, Integer::LONG),
            WideSub => (Sub, Integer::LONG),
            WideMul => (Mul, Integer::LONG),
            WideDiv => (Div, Integer::LONG),
            WideRem => (Rem, Integer::LONG),
            WideShl => (Shl, Integer::LONG),
            WideShr => (Shr, Integer::LONG),
            UnsignedDiv => (Div, Integer::ULONG),
            UnsignedRem => (Rem, Integer::ULONG),
            UnsignedShr => (Shr, Integer::ULONG),
            BitAnd | BitOr | BitXor | Eq | Ne | Lt | Le | Gt | Ge | And | Or => return None,
        })
    }

    fn divides(self) -> bool {
        matches!(self.arithmetic(), Some((BinaryOp::Div | BinaryOp::Rem, _)))
    }

    /// Total: `a / 0` is 0 and `a % 0` is `a`. Programs test [`Expr::divides_by_zero`] first.
    #[inline]
    pub fn apply(self, a: Value, b: Value) -> Value {
        let (low_a, low_b) = (a as i32, b as i32);
        let (bits_a, bits_b) = (a.cast_unsigned(), b.cast_unsigned());
        match self {
            BinaryOp::Add => low_a.wrapping_add(low_b).into(),
            BinaryOp::Sub => low_a.wrapping_sub(low_b).into(),
            BinaryOp::Mul => low_a.wrapping_mul(low_b).into(),
            BinaryOp::Div if low_b == 0 => 0,
            BinaryOp::Div => low_a.wrapping_div(low_b).into(),
            BinaryOp::Rem if low_b == 0 => low_a.into(),
            BinaryOp::Rem => low_a.wrapping_rem(low_b).into(),
            BinaryOp::Shl => low_a.wrapping_shl(b as u32).into(),
            BinaryOp::Shr => low_a.wrapping_shr(b as u32).into(),
            BinaryOp::WideAdd => a.wrapping_add(b),
            BinaryOp::WideSub => a.wrapping_sub(b),
            BinaryOp::WideMul => a.wrapping_mul(b),
            BinaryOp::WideDiv | BinaryOp::UnsignedDiv if b == 0 => 0,
            BinaryOp::WideRem | BinaryOp::UnsignedRem if b == 0 => a,
            BinaryOp::WideDiv => a.wrapping_div(b),
            BinaryOp::WideRem => a.wrapping_rem(b),
            BinaryOp::WideShl => a.wrapping_shl(b as u32),
            BinaryOp::WideShr => a.wrapping_shr(b as u32),
            BinaryOp::UnsignedDiv => (bits_a / bits_b).cast_signed(),
            BinaryOp::UnsignedRem => (bits_a % bits_b).cast_signed(),
            BinaryOp::UnsignedShr => bits_a.wrapping_shr(b as u32).cast_signed(),
            BinaryOp::BitAnd => a & b,
            BinaryOp::BitOr => a | b,
            BinaryOp::BitXor => a ^ b,
            BinaryOp::Eq => Value::from(a == b),
            BinaryOp::Ne => Value::from(a != b),
            BinaryOp::Lt => Value::from(a < b),
            BinaryOp::Le => Value::from(a <= b),
            BinaryOp::Gt => Value::from(a > b),
            BinaryOp::Ge => Value::from(a >= b),
            BinaryOp::And => Value::from(a != 0 && b != 0),
            BinaryOp::Or => Value::from(a != 0 || b != 0),
        }
    }
}

/// In a program a variable is a register. In a claim it is an observable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Const(Value),
    Var(usize),
    Unary(UnaryOp, Arc<Expr>),
    Binary(BinaryOp, Arc<Expr>, Arc<Expr>),
    /// `condition ? a : b`
    Select(Arc<Expr>, Arc<Expr>, Arc<Expr>),
}

impl Expr {
    pub fn unary(op: UnaryOp, a: Expr) -> Expr {
        match a {
            Expr::Const(a) => Expr::Const(op.apply(a)),
            _ => Expr::Unary(op, Arc::new(a)),
        }
    }

    pub fn binary(op: BinaryOp, a: Expr, b: Expr) -> Expr {
        match (&a, &b) {
            (_, Expr::Const(0)) if op.divides() => {}
            (Expr::Const(a), Expr::Const(b)) => return Expr::Const(op.apply(*a, *b)),
            _ => {}
        }
        Expr::Binary(op, Arc::new(a), Arc::new(b))
    }

    /// `self op constant`
    pub fn with(&self, op: BinaryOp, constant: Value) -> Expr {
        Expr::binary(op, self.clone(), Expr::Const(constant))
    }

    /// `a && b` of two truth values, without a side that is constant.
    pub fn both(a: Expr, b: Expr) -> Expr {
        match (a.constant(), b.constant()) {
            (Some(0), _) | (_, Some(0)) => Expr::Const(0),
            (Some(_), _) => b,
            (_, Some(_)) => a,
            _ => Expr::binary(BinaryOp::And, a, b),
        }
    }

    /// `start <= self && self < end`
    pub fn is_between(&self, start: Value, end: Value) -> Expr {
        Expr::both(self.with(BinaryOp::Ge, start), self.with(BinaryOp::Lt, end))
    }

    pub fn select(condition: Expr, a: Expr, b: Expr) -> Expr {
        Expr::Select(Arc::new(condition), Arc::new(a), Arc::new(b))
    }

    /// `a op b` for operands of a type, as a value of that type.
    pub fn typed(op: BinaryOp, integer: Integer, a: Expr, b: Expr) -> Expr {
        let result = Expr::binary(op.at(integer), a, b);
        if integer == Integer::INT || integer.bits == 64 || op.arithmetic().is_none() {
            return result;
        }
        Expr::unary(UnaryOp::Wrap(integer), result)
    }

    /// Whether it can give more than an `int` holds when its variables do not.
    pub fn is_wide(&self) -> bool {
        match self {
            Expr::Const(value) => Integer::INT.wrap(*value) != *value,
            Expr::Var(_) => false,
            Expr::Unary(op, a) => *op == UnaryOp::Wrap(Integer::UINT) || a.is_wide(),
            Expr::Binary(op, a, b) => {
                op.arithmetic().is_some_and(|(_, integer)| integer != Integer::INT)
                    || a.is_wide()
                    || b.is_wide()
            }
            Expr::Select(c, a, b) => c.is_wide() || a.is_wide() || b.is_wide(),
        }
    }

    pub fn constant(&self) -> Option<Value> {
        match self {
            Expr::Const(value) => Some(*value),
            _ => None,
        }
    }

    #[inline]
    pub fn evaluate(&self, variables: &[Value]) -> Value {
        match self {
            Expr::Const(value) => *value,
            Expr::Var(index) => variables[*index],
            _ => self.evaluate_operator(variables),
        }
    }

    /// Apart, so that a leaf costs no call.
    fn evaluate_operator(&self, variables: &[Value]) -> Value {
        match self {
            Expr::Const(_) | Expr::Var(_) => self.evaluate(variables),
            Expr::Unary(op, a) => op.apply(a.evaluate(variables)),
            // A long conjunction leans left, so its last part is the quickest way out.
            Expr::Binary(BinaryOp::And, a, b) => {
                Value::from(b.evaluate(variables) != 0 && a.evaluate(variables) != 0)
            }
            Expr::Binary(op, a, b) => op.apply(a.evaluate(variables), b.evaluate(variables)),
            Expr::Select(condition, a, b) => {
                if condition.evaluate(variables) != 0 { a } else { b }.evaluate(variables)
            }
        }
    }

    /// `None` if the value depends on variables that have none.
    pub fn evaluate_known(&self, variables: &dyn Fn(usize) -> Option<Value>) -> Option<Value> {
        let of = |part: &Expr| part.evaluate_known(variables);
        match self {
            Expr::Const(value) => Some(*value),
            Expr::Var(variable) => variables(*variable),
            Expr::Unary(op, a) => of(a).map(|a| op.apply(a)),
            Expr::Binary(op, a, b) => match (op, of(a), of(b)) {
                (_, Some(a), Some(b)) => Some(op.apply(a, b)),
                (BinaryOp::And, a, b) => a.or(b).filter(|known| *known == 0),
                (BinaryOp::Or, a, b) => a.or(b).filter(|known| *known != 0).map(|_| 1),
                _ => None,
            },
            Expr::Select(condition, a, b) => of(if of(condition)? != 0 { a } else { b }),
        }
    }

    pub fn for_each_variable(&self, visit: &mut impl FnMut(usize)) {
        match self {
            Expr::Const(_) => {}
            Expr::Var(index) => visit(*index),
            Expr::Unary(_, a) => a.for_each_variable(visit),
            Expr::Binary(_, a, b) => [a, b].iter().for_each(|e| e.for_each_variable(visit)),
            Expr::Select(c, a, b) => [c, a, b].iter().for_each(|e| e.for_each_variable(visit)),
        }
    }

    pub fn rename(&self, to: &mut impl FnMut(usize) -> usize) -> Expr {
        self.substitute(&mut |index| Expr::Var(to(index)))
    }

    pub fn substitute(&self, by: &mut impl FnMut(usize) -> Expr) -> Expr {
        match self {
            Expr::Const(_) => self.clone(),
            Expr::Var(index) => by(*index),
            Expr::Unary(op, a) => Expr::unary(*op, a.substitute(by)),
            Expr::Binary(op, a, b) => Expr::binary(*op, a.substitute(by), b.substitute(by)),
            Expr::Select(c, a, b) => {
                Expr::select(c.substitute(by), a.substitute(by), b.substitute(by))
            }
        }
    }

    /// The condition under which evaluation divides by zero, if it ever can. Operands that `&&`,
    /// `||` and `?:` skip do not count.
    pub fn divides_by_zero(&self) -> Option<Expr> {
        let only_if = |guard: &Expr, wanted: BinaryOp, operand: &Expr| {
            let reached = guard.with(wanted, 0);
            operand.divides_by_zero().map(|fault| Expr::binary(BinaryOp::And, reached, fault))
        };
        let causes = match self {
            Expr::Const(_) | Expr::Var(_) => return None,
            Expr::Unary(_, a) => return a.divides_by_zero(),
            Expr::Binary(BinaryOp::And, a, b) => {
                [a.divides_by_zero(), only_if(a, BinaryOp::Ne, b), None]
            }
            Expr::Binary(BinaryOp::Or, a, b) => {
                [a.divides_by_zero(), only_if(a, BinaryOp::Eq, b), None]
            }
            Expr::Binary(op, a, b) => {
                let zero = op
                    .divides()
                    .then(|| b.with(BinaryOp::Eq, 0))
                    .filter(|zero| *zero != Expr::Const(0));
                [a.divides_by_zero(), b.divides_by_zero(), zero]
            }
            Expr::Select(c, a, b) => {
                [c.divides_by_zero(), only_if(c, BinaryOp::Ne, a), only_if(c, BinaryOp::Eq, b)]
            }
        };
        causes.into_iter().flatten().reduce(|a, b| Expr::binary(BinaryOp::Or, a, b))
    }
}
