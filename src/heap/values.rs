//! Expressions, with a probe on each operator that may meet an address.

use super::expander::{Expander, Known};
use crate::budget::deeper;
use crate::lang::{
    BinaryOp, Expr, Operation, Placement, Pointers, Probe, Spot, StatementKind, Tag, Targets,
    UnaryOp, Value,
};

pub(super) const ALWAYS: Expr = Expr::Const(1);

/// An expanded expression.
#[derive(Clone)]
pub(super) struct Expanded {
    pub expr: Expr,
    pub may_be_address: bool,
    /// It is certainly a pointer in this window.
    pub window: Option<usize>,
}

impl Expanded {
    pub fn number(expr: Expr) -> Expanded {
        Expanded { expr, may_be_address: false, window: None }
    }

    pub fn unknown(expr: Expr) -> Expanded {
        Expanded { expr, may_be_address: true, window: None }
    }
}

fn select(condition: Expr, a: Expr, b: Expr) -> Expr {
    match condition.constant() {
        Some(0) => b,
        Some(_) => a,
        None => Expr::select(condition, a, b),
    }
}

/// Whether the value has one of the tags from `first` to `last`.
pub(super) fn has_tag(value: &Expr, first: Tag, last: Tag) -> Expr {
    let start = Targets::address(0) - Placement::REACH;
    value.is_between(start + first.shift(), start + last.shift() + Tag::STEP)
}

/// The value with each tag on the left replaced by the one on its right.
pub(super) fn retagged(value: &Expr, changes: &[(Tag, Tag)]) -> Expr {
    changes.iter().fold(value.clone(), |otherwise, &(old, new)| {
        let changed = value.with(BinaryOp::Add, new.shift() - old.shift());
        select(has_tag(value, old, old), changed, otherwise)
    })
}

/// The operand of an unsigned comparison, without the flip that makes it a signed one.
fn unflipped(operand: &Expr) -> Option<Expr> {
    match operand {
        Expr::Binary(BinaryOp::BitXor, inner, flip) if flip.constant() == Some(Value::MIN) => {
            Some(Expr::clone(inner))
        }
        Expr::Const(value) => Some(Expr::Const(value ^ Value::MIN)),
        _ => None,
    }
}

impl Expander<'_> {
    pub fn value(&mut self, expr: &Expr) -> Expanded {
        self.guarded(expr, &ALWAYS)
    }

    pub fn constant(&self, value: Value) -> Expanded {
        let is_open = |spot: &Spot| {
            !self.indirection.has_fixed_variables || self.placement.is_block(spot.window)
        };
        let spot = self.placement.locate(value).filter(is_open);
        let window = spot.filter(|spot| spot.tag == Tag::Pointer).map(|spot| spot.window);
        Expanded { expr: Expr::Const(value), may_be_address: spot.is_some(), window }
    }

    /// `guard` holds where `&&`, `||` and `?:` do not skip the expression.
    fn guarded(&mut self, expr: &Expr, guard: &Expr) -> Expanded {
        let only_if =
            |op, condition: &Expanded| Expr::both(guard.clone(), condition.expr.with(op, 0));
        if let Some(value) = expr.as_address().or(expr.constant()) {
            let is_named = value < Targets::address(self.placement.named);
            return self.constant(if is_named { self.placement.placed(value) } else { value });
        }
        deeper(|| match expr {
            Expr::Const(_) => unreachable!("constants are taken above"),
            Expr::Var(register) => match self.known.get(register) {
                Some(Known::Value(value)) => self.constant(*value),
                Some(Known::Within(window)) => {
                    Expanded { window: Some(*window), ..Expanded::unknown(expr.clone()) }
                }
                None if self.flow.reaches(*register) => Expanded::unknown(expr.clone()),
                None => Expanded::number(expr.clone()),
            },
            Expr::Unary(op, a) => {
                let a = self.guarded(a, guard);
                match op {
                    UnaryOp::Wrap(to) if to.bits >= 32 => {
                        Expanded { expr: Expr::unary(*op, a.expr), ..a }
                    }
                    UnaryOp::Not => Expanded::number(Expr::unary(*op, a.expr)),
                    _ => Expanded::number(Expr::unary(*op, self.opaque(a, guard))),
                }
            }
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let a = self.guarded(a, guard);
                let goes_on = if *op == BinaryOp::And { BinaryOp::Ne } else { BinaryOp::Eq };
                let b = self.guarded(b, &only_if(goes_on, &a));
                Expanded::number(Expr::binary(*op, a.expr, b.expr))
            }
            Expr::Binary(op, a, b) if self.is_followed(a) => {
                Expanded::number(Expr::binary(*op, self.value(a).expr, self.value(b).expr))
            }
            Expr::Binary(op, a, b) => {
                let is_ordering = op.is_test() && !matches!(op, BinaryOp::Eq | BinaryOp::Ne);
                let flipped = unflipped(a)
                    .zip(unflipped(b))
                    .filter(|_| is_ordering && (a.constant().is_none() || b.constant().is_none()));
                let (left, right) = flipped.as_ref().map_or((&**a, &**b), |(a, b)| (a, b));
                let (a, b) = (self.guarded(left, guard), self.guarded(right, guard));
                self.operation(*op, [a, b], flipped.is_some(), guard)
            }
            Expr::Select(condition, a, b) => {
                let condition = self.guarded(condition, guard);
                let a = self.guarded(a, &only_if(BinaryOp::Ne, &condition));
                let b = self.guarded(b, &only_if(BinaryOp::Eq, &condition));
                Expanded {
                    may_be_address: a.may_be_address || b.may_be_address,
                    window: a.window.filter(|_| a.window == b.window),
                    expr: Expr::select(condition.expr, a.expr, b.expr),
                }
            }
        })
    }

    fn is_followed(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Var(register) if self.indirection.followed.contains(register))
    }

    fn operation(
        &mut self,
        op: BinaryOp,
        [a, b]: [Expanded; 2],
        flips: bool,
        guard: &Expr,
    ) -> Expanded {
        let apply = |a: Expr, b: Expr| {
            let flip =
                |side: Expr| if flips { side.with(BinaryOp::BitXor, Value::MIN) } else { side };
            Expr::binary(op, flip(a), flip(b))
        };
        let is_equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
        self.comparisons += usize::from(is_equality);
        let is_null_test = is_equality && [&a, &b].iter().any(|side| side.expr == Expr::Const(0));
        let is_plain = is_equality && self.placement.pointers == Pointers::Compcert;
        if !(a.may_be_address || b.may_be_address) || is_null_test || is_plain {
            return Expanded::number(apply(a.expr, b.expr));
        }
        if is_equality {
            let number = self.comparisons;
            let [a, b] = self.probe(Operation::Equality(number), [a.expr, b.expr], guard);
            return Expanded::number(self.equality(op, number, a, b));
        }
        let window = match op.arithmetic() {
            Some((BinaryOp::Add, _)) => a.window.xor(b.window),
            Some((BinaryOp::Sub, _)) if !b.may_be_address => a.window,
            _ => None,
        };
        // VIP: arithmetic takes the provenance from an integer.
        let stripped = [a, b].map(|side| {
            let may_be_cast = self.has_tags && side.may_be_address && side.window.is_none();
            if !may_be_cast {
                return side.expr;
            }
            retagged(&self.kept(side.expr, guard), &[(Tag::Cast, Tag::Integer)])
        });
        let [a, b] = self.probe(Operation::Binary(op), stripped, guard);
        Expanded { expr: apply(a, b), may_be_address: !op.is_test(), window }
    }

    /// VIP: integers go by address. So do pointers, unless this comparison heeds their provenance.
    fn equality(&mut self, op: BinaryOp, number: usize, a: Expr, b: Expr) -> Expr {
        let by_address = self.placement.layout.by_address.contains_key(&number);
        if self.placement.pointers != Pointers::Vip || !by_address && !self.has_tags {
            return Expr::binary(op, a, b);
        }
        let (left, right) = (self.address_of(&a), self.address_of(&b));
        if by_address {
            return Expr::binary(op, left, right);
        }
        let is_pointer = |side| has_tag(side, Tag::Pointer, Tag::Pointer);
        let is_integer = |side| has_tag(side, Tag::Cast, Tag::Integer);
        let heeds = |a, b| Expr::both(is_pointer(a), Expr::unary(UnaryOp::Not, is_integer(b)));
        let heeds = Expr::binary(BinaryOp::Or, heeds(&a, &b), heeds(&b, &a));
        select(heeds, Expr::binary(op, a.clone(), b.clone()), Expr::binary(op, left, right))
    }

    /// Under `vip`, the address that a value stands for. Any other value is itself.
    pub fn address_of(&mut self, value: &Expr) -> Expr {
        let mut plain = value.clone();
        if self.has_tags {
            let untagged = [Tag::Cast, Tag::Integer, Tag::Empty].map(|tag| (tag, Tag::Pointer));
            plain = self.kept(retagged(value, &untagged), &ALWAYS);
        }
        self.placement.layout.moved.iter().fold(plain.clone(), |otherwise, (object, base)| {
            let own = Targets::address(*object);
            let is_its = plain.is_between(own - Placement::REACH, own + Placement::REACH);
            select(is_its, plain.with(BinaryOp::Add, base - own), otherwise)
        })
    }

    /// The same value, cheap to repeat.
    pub fn kept(&mut self, value: Expr, guard: &Expr) -> Expr {
        if matches!(value, Expr::Const(_) | Expr::Var(_)) {
            return value;
        }
        let register = self.program.temporary();
        self.assign(register, Expanded::number(select(guard.clone(), value, Expr::Const(0))));
        Expr::Var(register)
    }

    /// Returns the operands, cheap to repeat.
    pub fn probe(&mut self, operation: Operation, values: [Expr; 2], guard: &Expr) -> [Expr; 2] {
        let operands = [self.program.temporary(), self.program.temporary()];
        self.placement.probes.push(Probe { operation, operands, span: self.span() });
        [0, 1].map(|side| {
            let (register, value) = (operands[side], &values[side]);
            let recorded = select(guard.clone(), value.clone(), Expr::Const(0));
            self.emit(StatementKind::Assign { register, value: recorded });
            let is_simple = matches!(value, Expr::Const(_) | Expr::Var(_));
            if is_simple { value.clone() } else { Expr::Var(register) }
        })
    }

    /// A value for a use that has no answer if it is an address.
    pub fn opaque(&mut self, value: Expanded, guard: &Expr) -> Expr {
        if !value.may_be_address {
            return value.expr;
        }
        let [value, _] = self.probe(Operation::Opaque, [value.expr, Expr::Const(0)], guard);
        value
    }
}
