//! The constructors of terms. Each folds constants and returns a normal form.

use super::bounds::hull;
use super::polynomial::Polynomial;
use super::term::{Node, Term, Terms};
use crate::lang::{BinaryOp, Expr, Integer, UnaryOp};

impl Terms {
    /// The value of `expr` when its variables hold `registers`.
    pub fn of_expr(&mut self, expr: &Expr, registers: &[Term]) -> Term {
        match expr {
            Expr::Const(value) => Term::Const(*value),
            Expr::Var(register) => registers[*register],
            Expr::Unary(op, a) => {
                let a = self.of_expr(a, registers);
                match op {
                    UnaryOp::Not => self.not(a),
                    UnaryOp::Negate => self.binary(BinaryOp::Sub, Term::Const(0), a),
                    UnaryOp::Complement => {
                        self.binary(BinaryOp::Sub.at(self.ring_of(a)), Term::Const(-1), a)
                    }
                    UnaryOp::Wrap(integer) => self.wrap(*integer, a),
                }
            }
            Expr::Binary(op, a, b) => {
                let (a, b) = (self.of_expr(a, registers), self.of_expr(b, registers));
                self.binary(*op, a, b)
            }
            Expr::Select(c, a, b) => {
                let [c, a, b] = [c, a, b].map(|operand| self.of_expr(operand, registers));
                self.select(c, a, b)
            }
        }
    }

    #[inline]
    pub fn binary(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        match (a, b) {
            (Term::Const(a), Term::Const(b)) => Term::Const(op.apply(a, b)),
            _ => self.symbolic(op, a, b),
        }
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        self.binary(BinaryOp::Eq, a, b)
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.binary(BinaryOp::And, a, b)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        self.binary(BinaryOp::Or, a, b)
    }

    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        let unless = self.not(a);
        self.or(unless, b)
    }

    pub fn iff(&mut self, a: Term, b: Term) -> Term {
        let (forth, back) = (self.implies(a, b), self.implies(b, a));
        self.and(forth, back)
    }

    pub fn all(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(Term::TRUE, |all, condition| self.and(all, condition))
    }

    pub fn any(&mut self, conditions: impl IntoIterator<Item = Term>) -> Term {
        conditions.into_iter().fold(Term::FALSE, |any, condition| self.or(any, condition))
    }

    pub fn not(&mut self, a: Term) -> Term {
        match (a, self.node_of(a)) {
            (Term::Const(value), _) => Term::from(value == 0),
            (_, Some(Node::IsZero(inner))) if self.is_boolean(*inner) => *inner,
            (_, Some(Node::Sum(sum))) => {
                let sum = self.of_polynomial(sum.clone().with_positive_lead());
                self.intern(Node::IsZero(sum))
            }
            _ => self.intern(Node::IsZero(a)),
        }
    }

    /// 1 if `a` is true, else 0.
    pub fn truth(&mut self, a: Term) -> Term {
        if self.is_boolean(a) {
            return a;
        }
        let is_false = self.not(a);
        self.not(is_false)
    }

    pub fn select(&mut self, condition: Term, a: Term, b: Term) -> Term {
        match condition {
            Term::Const(0) => b,
            Term::Const(_) => a,
            _ if a == b => a,
            _ => {
                let condition = self.truth(condition);
                self.intern(Node::Select(condition, a, b))
            }
        }
    }

    /// The value of the type that has the same low bits.
    pub fn wrap(&mut self, integer: Integer, a: Term) -> Term {
        match (a, self.node_of(a)) {
            (Term::Const(value), _) => Term::Const(integer.wrap(value)),
            _ if self.fits(a, integer) => a,
            (_, Some(&Node::Wrap(inner, b))) if inner.bits >= integer.bits => self.wrap(integer, b),
            (_, Some(Node::Sum(sum))) if sum.ring != Integer::INT => {
                let low = self.of_polynomial(self.polynomial(Integer::INT, a));
                self.wrap(integer, low)
            }
            _ => self.intern(Node::Wrap(integer, a)),
        }
    }

    /// `op` is a 32-bit operator, which is meant at the type `integer`.
    fn arithmetic(&mut self, op: BinaryOp, integer: Integer, a: Term, b: Term) -> Term {
        let ring = Integer::signed(integer.bits);
        match op {
            BinaryOp::Add | BinaryOp::Sub => {
                let scale = if op == BinaryOp::Add { 1 } else { -1 };
                self.of_polynomial(self.polynomial(ring, a).plus(scale, &self.polynomial(ring, b)))
            }
            BinaryOp::Mul => match self.polynomial(ring, a).times(&self.polynomial(ring, b)) {
                Some(product) => self.of_polynomial(product),
                None => self.intern(Node::Binary(op.at(ring), a.min(b), a.max(b))),
            },
            _ if !self.fits(a, ring) || !self.fits(b, ring) => {
                let (a, b) = (self.wrap(ring, a), self.wrap(ring, b));
                self.binary(op.at(integer), a, b)
            }
            BinaryOp::Shl | BinaryOp::Shr => self.shift(op, integer, a, b),
            _ => self.division(op, integer, a, b),
        }
    }

    fn symbolic(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        if let Some((op, integer)) = op.arithmetic() {
            return self.arithmetic(op, integer, a, b);
        }
        match op {
            BinaryOp::Eq => {
                // Values that are less than 2³² apart are equal if their low bits are.
                let (least, greatest) = hull(self.bounds(a), self.bounds(b));
                let is_close = greatest.abs_diff(least) <= u32::MAX.into();
                let difference =
                    self.binary(if is_close { BinaryOp::Sub } else { BinaryOp::WideSub }, a, b);
                self.not(difference)
            }
            BinaryOp::Lt if a == b || self.bounds(a).0 >= self.bounds(b).1 => Term::FALSE,
            BinaryOp::Lt if self.bounds(a).1 < self.bounds(b).0 => Term::TRUE,
            BinaryOp::Lt => self.intern(Node::Binary(op, a, b)),
            BinaryOp::Gt => self.binary(BinaryOp::Lt, b, a),
            BinaryOp::Ne => self.negated(BinaryOp::Eq, a, b),
            BinaryOp::Le => self.negated(BinaryOp::Lt, b, a),
            BinaryOp::Ge => self.negated(BinaryOp::Lt, a, b),
            BinaryOp::And | BinaryOp::Or => self.connective(op, a, b),
            _ => self.bitwise(op, a, b),
        }
    }

    fn negated(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        let opposite = self.binary(op, a, b);
        self.not(opposite)
    }

    fn connective(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        let (a, b) = (self.truth(a), self.truth(b));
        let decisive = Term::from(op == BinaryOp::Or);
        // Constants sort first.
        match (a.min(b), a.max(b)) {
            (first, _) if first == decisive => decisive,
            (Term::Const(_), other) => other,
            (a, b) if a == b => a,
            (a, b) if matches!(self.node_of(b), Some(Node::IsZero(inner)) if *inner == a) => {
                decisive
            }
            (a, b) => self.intern(Node::Binary(op, a, b)),
        }
    }

    fn bitwise(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        match (op, a.min(b), a.max(b)) {
            (BinaryOp::BitXor, a, b) if a == b => Term::Const(0),
            (_, a, b) if a == b => a,
            (BinaryOp::BitAnd, Term::Const(0), _) => Term::Const(0),
            (BinaryOp::BitOr, Term::Const(-1), _) => Term::Const(-1),
            (BinaryOp::BitAnd, Term::Const(-1), other) | (_, Term::Const(0), other) => other,
            (_, a, b) => self.intern(Node::Binary(op, a, b)),
        }
    }

    fn shift(&mut self, op: BinaryOp, integer: Integer, a: Term, count: Term) -> Term {
        match (op, a, count) {
            (_, Term::Const(0), _) | (_, _, Term::Const(0)) => a,
            (BinaryOp::Shl, _, Term::Const(count)) => {
                let power = Term::Const(op.at(integer).apply(1, count));
                self.binary(BinaryOp::Mul.at(integer), a, power)
            }
            _ => self.intern(Node::Binary(op.at(integer), a, count)),
        }
    }

    fn division(&mut self, op: BinaryOp, integer: Integer, a: Term, b: Term) -> Term {
        let is_unit = b == Term::Const(1) || b == Term::Const(-1) && integer.signed;
        match (op, a, b) {
            (_, Term::Const(0), _) | (BinaryOp::Div, _, Term::Const(0)) => Term::Const(0),
            (BinaryOp::Rem, _, _) if is_unit || a == b => Term::Const(0),
            (BinaryOp::Rem, _, Term::Const(0)) => a,
            (BinaryOp::Div, _, _) if is_unit => self.binary(BinaryOp::Mul.at(integer), a, b),
            (BinaryOp::Div, _, _) if a == b => self.truth(a),
            _ => self.intern(Node::Binary(op.at(integer), a, b)),
        }
    }

    pub(super) fn is_boolean(&self, term: Term) -> bool {
        matches!(term, Term::Const(0 | 1))
            || matches!(
                self.node_of(term),
                Some(
                    Node::IsZero(_) | Node::Binary(BinaryOp::Lt | BinaryOp::And | BinaryOp::Or, ..)
                )
            )
    }

    /// The term as far as the ring can tell: its low bits.
    pub(super) fn polynomial(&self, ring: Integer, term: Term) -> Polynomial {
        match (term, self.node_of(term)) {
            (Term::Const(value), _) => Polynomial::constant(ring, value),
            (_, Some(Node::Sum(sum))) if sum.ring == ring => sum.clone(),
            (_, Some(Node::Sum(sum))) if sum.ring.bits > ring.bits => {
                Polynomial::zero(ring).plus(1, sum)
            }
            (_, Some(Node::Wrap(integer, a))) if integer.bits >= ring.bits => {
                self.polynomial(ring, *a)
            }
            (Term::Node(id), _) => Polynomial::atom(ring, id),
        }
    }

    fn of_polynomial(&mut self, sum: Polynomial) -> Term {
        match (sum.as_constant(), sum.as_atom()) {
            (Some(value), _) => Term::Const(value),
            (_, Some(atom)) => self.wrap(sum.ring, Term::Node(atom)),
            _ => self.intern(Node::Sum(sum)),
        }
    }
}
