//! The constructors of terms. Each folds constants and returns a normal form.

use super::polynomial::Polynomial;
use super::term::{Node, Term, Terms};
use crate::lang::{BinaryOp, Expr, UnaryOp};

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
                    UnaryOp::Complement => self.binary(BinaryOp::Sub, Term::Const(-1), a),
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

    fn symbolic(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        match op {
            BinaryOp::Add | BinaryOp::Sub => {
                let scale = if op == BinaryOp::Add { 1 } else { -1 };
                self.of_polynomial(self.polynomial(a).plus(scale, &self.polynomial(b)))
            }
            BinaryOp::Mul => match self.polynomial(a).times(&self.polynomial(b)) {
                Some(product) => self.of_polynomial(product),
                None => self.intern(Node::Binary(op, a.min(b), a.max(b))),
            },
            BinaryOp::Div | BinaryOp::Rem => self.division(op, a, b),
            BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor => self.bitwise(op, a, b),
            BinaryOp::Shl | BinaryOp::Shr => self.shift(op, a, b),
            BinaryOp::Eq => {
                let difference = self.binary(BinaryOp::Sub, a, b);
                self.not(difference)
            }
            BinaryOp::Lt if a == b => Term::FALSE,
            BinaryOp::Lt => self.intern(Node::Binary(op, a, b)),
            BinaryOp::Gt => self.binary(BinaryOp::Lt, b, a),
            BinaryOp::Ne => self.negated(BinaryOp::Eq, a, b),
            BinaryOp::Le => self.negated(BinaryOp::Lt, b, a),
            BinaryOp::Ge => self.negated(BinaryOp::Lt, a, b),
            BinaryOp::And | BinaryOp::Or => self.connective(op, a, b),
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
            (a, b) if self.node_of(b) == Some(&Node::IsZero(a)) => decisive,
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

    fn shift(&mut self, op: BinaryOp, a: Term, count: Term) -> Term {
        match (op, a, count) {
            (_, Term::Const(0), _) | (_, _, Term::Const(0)) => a,
            (BinaryOp::Shl, _, Term::Const(count)) => {
                self.binary(BinaryOp::Mul, a, Term::Const(op.apply(1, count)))
            }
            _ => self.intern(Node::Binary(op, a, count)),
        }
    }

    fn division(&mut self, op: BinaryOp, a: Term, b: Term) -> Term {
        match (op, a, b) {
            (_, Term::Const(0), _) | (BinaryOp::Rem, _, Term::Const(1 | -1)) => Term::Const(0),
            (BinaryOp::Rem, _, _) if a == b => Term::Const(0),
            (BinaryOp::Rem, _, Term::Const(0)) => a,
            (BinaryOp::Div, _, Term::Const(-1..=1)) => self.binary(BinaryOp::Mul, a, b),
            (BinaryOp::Div, _, _) if a == b => self.truth(a),
            _ => self.intern(Node::Binary(op, a, b)),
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

    pub(super) fn polynomial(&self, term: Term) -> Polynomial {
        match (term, self.node_of(term)) {
            (Term::Const(value), _) => Polynomial::constant(value),
            (_, Some(Node::Sum(sum))) => sum.clone(),
            (Term::Node(id), _) => Polynomial::atom(id),
        }
    }

    fn of_polynomial(&mut self, sum: Polynomial) -> Term {
        let plain = sum.as_constant().map(Term::Const).or(sum.as_atom().map(Term::Node));
        plain.unwrap_or_else(|| self.intern(Node::Sum(sum)))
    }
}
