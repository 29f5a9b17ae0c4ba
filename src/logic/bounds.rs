//! What is known of a term's values from its shape, so that 64 bits are used only where needed.

use super::polynomial::Polynomial;
use super::term::{Node, Term, Terms};
use crate::lang::{BinaryOp, Integer, Value};

/// The least and the greatest value that a term may have.
pub(super) type Bounds = (Value, Value);

pub(super) fn hull(a: Bounds, b: Bounds) -> Bounds {
    (a.0.min(b.0), a.1.max(b.1))
}

impl Terms {
    pub(super) fn fits(&self, term: Term, integer: Integer) -> bool {
        integer.covers(self.bounds(term))
    }

    /// The narrower of the two rings if it holds the term's values.
    pub(super) fn ring_of(&self, term: Term) -> Integer {
        if self.fits(term, Integer::INT) { Integer::INT } else { Integer::LONG }
    }

    /// As if it did not wrap.
    fn bounds_of_sum(&self, sum: &Polynomial) -> Option<Bounds> {
        sum.monomials().try_fold((0, 0), |(least, greatest): Bounds, (factors, scale)| {
            let (low, high) = factors.iter().try_fold((scale, scale), |(a, b), factor| {
                let (c, d) = self.bounds(Term::Node(*factor));
                let corners =
                    [a.checked_mul(c)?, a.checked_mul(d)?, b.checked_mul(c)?, b.checked_mul(d)?];
                Some((*corners.iter().min()?, *corners.iter().max()?))
            })?;
            Some((least.checked_add(low)?, greatest.checked_add(high)?))
        })
    }

    pub(super) fn bounds_of(&self, node: &Node) -> Bounds {
        match *node {
            Node::Variable(_, integer) | Node::Wrap(integer, _) => integer.bounds(),
            Node::Opaque(..) => self.widest.bounds(),
            Node::Sum(ref sum) => self
                .bounds_of_sum(sum)
                .filter(|bounds| sum.ring.covers(*bounds))
                .unwrap_or(sum.ring.bounds()),
            Node::IsZero(_) | Node::Binary(BinaryOp::Lt, ..) => (0, 1),
            Node::Select(_, a, b) => hull(self.bounds(a), self.bounds(b)),
            Node::Binary(op, a, b) => match (op.arithmetic(), hull(self.bounds(a), self.bounds(b)))
            {
                (Some((_, integer)), _) => integer.bounds(),
                // A bit operator sets no bit above those of its operands.
                (None, (0.., greatest)) => (0, Value::MAX >> (greatest.leading_zeros() - 1)),
                (None, both) if Integer::INT.covers(both) => Integer::INT.bounds(),
                (None, _) => Integer::LONG.bounds(),
            },
        }
    }
}
