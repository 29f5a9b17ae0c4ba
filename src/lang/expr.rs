//! Pure expressions over 32-bit integers.

use std::sync::Arc;

/// Every value is a two's-complement 32-bit integer, and arithmetic wraps.
pub type Value = i32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Negate,
    Not,
    Complement,
}

impl UnaryOp {
    pub fn apply(self, a: Value) -> Value {
        match self {
            UnaryOp::Negate => a.wrapping_neg(),
            UnaryOp::Not => Value::from(a == 0),
            UnaryOp::Complement => !a,
        }
    }
}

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
}

impl BinaryOp {
    /// Total: `a / 0` is 0 and `a % 0` is `a`. Programs test [`Expr::divides_by_zero`] first.
    pub fn apply(self, a: Value, b: Value) -> Value {
        match self {
            BinaryOp::Add => a.wrapping_add(b),
            BinaryOp::Sub => a.wrapping_sub(b),
            BinaryOp::Mul => a.wrapping_mul(b),
            BinaryOp::Div if b == 0 => 0,
            BinaryOp::Div => a.wrapping_div(b),
            BinaryOp::Rem if b == 0 => a,
            BinaryOp::Rem => a.wrapping_rem(b),
            BinaryOp::BitAnd => a & b,
            BinaryOp::BitOr => a | b,
            BinaryOp::BitXor => a ^ b,
            BinaryOp::Shl => a.wrapping_shl(b.cast_unsigned()),
            BinaryOp::Shr => a.wrapping_shr(b.cast_unsigned()),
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
            (_, Expr::Const(0)) if matches!(op, BinaryOp::Div | BinaryOp::Rem) => {}
            (Expr::Const(a), Expr::Const(b)) => return Expr::Const(op.apply(*a, *b)),
            _ => {}
        }
        Expr::Binary(op, Arc::new(a), Arc::new(b))
    }

    pub fn select(condition: Expr, a: Expr, b: Expr) -> Expr {
        Expr::Select(Arc::new(condition), Arc::new(a), Arc::new(b))
    }

    pub fn constant(&self) -> Option<Value> {
        match self {
            Expr::Const(value) => Some(*value),
            _ => None,
        }
    }

    pub fn evaluate(&self, variables: &[Value]) -> Value {
        match self {
            Expr::Const(value) => *value,
            Expr::Var(index) => variables[*index],
            Expr::Unary(op, a) => op.apply(a.evaluate(variables)),
            Expr::Binary(op, a, b) => op.apply(a.evaluate(variables), b.evaluate(variables)),
            Expr::Select(condition, a, b) => {
                if condition.evaluate(variables) != 0 { a } else { b }.evaluate(variables)
            }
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
        match self {
            Expr::Const(_) => self.clone(),
            Expr::Var(index) => Expr::Var(to(*index)),
            Expr::Unary(op, a) => Expr::unary(*op, a.rename(to)),
            Expr::Binary(op, a, b) => Expr::binary(*op, a.rename(to), b.rename(to)),
            Expr::Select(c, a, b) => Expr::select(c.rename(to), a.rename(to), b.rename(to)),
        }
    }

    /// The condition under which evaluation divides by zero, if it ever can. Operands that `&&`,
    /// `||` and `?:` skip do not count.
    pub fn divides_by_zero(&self) -> Option<Expr> {
        let only_if = |guard: &Expr, wanted: BinaryOp, operand: &Expr| {
            let reached = Expr::binary(wanted, guard.clone(), Expr::Const(0));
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
                let zero = matches!(op, BinaryOp::Div | BinaryOp::Rem)
                    .then(|| Expr::binary(BinaryOp::Eq, Expr::clone(b), Expr::Const(0)))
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
