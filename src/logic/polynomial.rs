//! Polynomials modulo 2³² or 2⁶⁴, the normal form of `+`, `-` and `*`. Ring identities such as
//! `r * s == s * r` are out of a SAT solver's reach at these widths, and trivial here.

use smallvec::{SmallVec, smallvec};

use super::term::NodeId;
use crate::lang::{Integer, Value};

/// Sorted, with repeats for powers. The constant monomial has none.
type Factors = SmallVec<[NodeId; 4]>;

/// Products past these sizes are left unexpanded.
const MAX_MONOMIALS: usize = 1024;
const MAX_DEGREE: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Polynomial {
    /// The signed type of the coefficients and of the result. A factor may be wider.
    pub ring: Integer,
    /// Each monomial with its coefficient, which is never 0. Sorted.
    parts: SmallVec<[(Factors, Value); 2]>,
}

impl Polynomial {
    pub fn zero(ring: Integer) -> Self {
        Polynomial { ring, parts: SmallVec::new() }
    }

    pub fn constant(ring: Integer, value: Value) -> Self {
        let mut constant = Polynomial::zero(ring);
        constant.add_monomial(Factors::new(), value);
        constant
    }

    pub fn atom(ring: Integer, id: NodeId) -> Self {
        Polynomial { ring, parts: smallvec![(Factors::from_slice(&[id]), 1)] }
    }

    fn add_monomial(&mut self, factors: Factors, scale: Value) {
        let scale = self.ring.wrap(scale);
        match self.parts.binary_search_by(|monomial| monomial.0.cmp(&factors)) {
            Ok(index) => match self.ring.wrap(self.parts[index].1.wrapping_add(scale)) {
                0 => drop(self.parts.remove(index)),
                total => self.parts[index].1 = total,
            },
            Err(index) if scale != 0 => self.parts.insert(index, (factors, scale)),
            Err(_) => {}
        }
    }

    /// `self + scale * other`
    pub fn plus(mut self, scale: Value, other: &Polynomial) -> Self {
        for (factors, coefficient) in &other.parts {
            self.add_monomial(factors.clone(), coefficient.wrapping_mul(scale));
        }
        self
    }

    pub fn times(&self, other: &Polynomial) -> Option<Self> {
        if self.parts.len() * other.parts.len() > MAX_MONOMIALS
            || self.degree() + other.degree() > MAX_DEGREE
        {
            return None;
        }
        let mut product = Polynomial::zero(self.ring);
        for (left, a) in &self.parts {
            for (right, b) in &other.parts {
                let mut factors: Factors = left.iter().chain(right).copied().collect();
                factors.sort_unstable();
                product.add_monomial(factors, a.wrapping_mul(*b));
            }
        }
        Some(product)
    }

    fn degree(&self) -> usize {
        self.parts.iter().map(|monomial| monomial.0.len()).max().unwrap_or(0)
    }

    /// Whichever of `self` and `-self` leads with a positive coefficient. They have the same zeros.
    pub fn with_positive_lead(self) -> Self {
        match self.parts.last() {
            Some((_, lead)) if *lead < 0 => Polynomial::zero(self.ring).plus(-1, &self),
            _ => self,
        }
    }

    pub fn as_constant(&self) -> Option<Value> {
        (self.degree() == 0).then(|| self.parts.first().map_or(0, |monomial| monomial.1))
    }

    pub fn as_atom(&self) -> Option<NodeId> {
        match self.monomials().next() {
            Some((&[atom], 1)) if self.parts.len() == 1 => Some(atom),
            _ => None,
        }
    }

    pub fn monomials(&self) -> impl Iterator<Item = (&[NodeId], Value)> {
        self.parts.iter().map(|(factors, scale)| (factors.as_slice(), *scale))
    }

    pub fn factors(&self) -> impl Iterator<Item = NodeId> {
        self.parts.iter().flat_map(|monomial| &monomial.0).copied()
    }

    pub fn evaluate(&self, value_of: impl Fn(NodeId) -> Value) -> Value {
        self.ring.wrap(self.monomials().fold(0, |sum, (factors, scale)| {
            sum.wrapping_add(factors.iter().fold(scale, |p, f| p.wrapping_mul(value_of(*f))))
        }))
    }
}
