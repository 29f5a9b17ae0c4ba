//! Polynomials modulo 2³², the normal form of `+`, `-` and `*`. Ring identities such as
//! `r * s == s * r` are out of a SAT solver's reach at this width, and trivial here.

use smallvec::{SmallVec, smallvec};

use super::term::NodeId;
use crate::lang::Value;

/// Sorted, with repeats for powers. The constant monomial has none.
type Factors = SmallVec<[NodeId; 4]>;

/// Products past these sizes are left unexpanded.
const MAX_MONOMIALS: usize = 1024;
const MAX_DEGREE: usize = 32;

/// Each monomial with its coefficient, which is never 0. Sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Polynomial(SmallVec<[(Factors, Value); 2]>);

impl Polynomial {
    pub fn constant(value: Value) -> Self {
        let mut constant = Polynomial::default();
        constant.add_monomial(Factors::new(), value);
        constant
    }

    pub fn atom(id: NodeId) -> Self {
        Polynomial(smallvec![(Factors::from_slice(&[id]), 1)])
    }

    fn add_monomial(&mut self, factors: Factors, scale: Value) {
        match self.0.binary_search_by(|monomial| monomial.0.cmp(&factors)) {
            Ok(index) if self.0[index].1.wrapping_add(scale) == 0 => drop(self.0.remove(index)),
            Ok(index) => self.0[index].1 = self.0[index].1.wrapping_add(scale),
            Err(index) if scale != 0 => self.0.insert(index, (factors, scale)),
            Err(_) => {}
        }
    }

    /// `self + scale * other`
    pub fn plus(mut self, scale: Value, other: &Polynomial) -> Self {
        for (factors, coefficient) in &other.0 {
            self.add_monomial(factors.clone(), coefficient.wrapping_mul(scale));
        }
        self
    }

    pub fn times(&self, other: &Polynomial) -> Option<Self> {
        if self.0.len() * other.0.len() > MAX_MONOMIALS
            || self.degree() + other.degree() > MAX_DEGREE
        {
            return None;
        }
        let mut product = Polynomial::default();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                let mut factors: Factors = left.iter().chain(right).copied().collect();
                factors.sort_unstable();
                product.add_monomial(factors, a.wrapping_mul(*b));
            }
        }
        Some(product)
    }

    fn degree(&self) -> usize {
        self.0.iter().map(|monomial| monomial.0.len()).max().unwrap_or(0)
    }

    /// Whichever of `self` and `-self` leads with a positive coefficient. They have the same zeros.
    pub fn with_positive_lead(self) -> Self {
        match self.0.last() {
            Some((_, lead)) if *lead < 0 => Polynomial::default().plus(-1, &self),
            _ => self,
        }
    }

    pub fn as_constant(&self) -> Option<Value> {
        (self.degree() == 0).then(|| self.0.first().map_or(0, |monomial| monomial.1))
    }

    pub fn as_atom(&self) -> Option<NodeId> {
        match self.monomials().next() {
            Some((&[atom], 1)) if self.0.len() == 1 => Some(atom),
            _ => None,
        }
    }

    pub fn monomials(&self) -> impl Iterator<Item = (&[NodeId], Value)> {
        self.0.iter().map(|(factors, scale)| (factors.as_slice(), *scale))
    }

    pub fn factors(&self) -> impl Iterator<Item = NodeId> {
        self.0.iter().flat_map(|monomial| &monomial.0).copied()
    }

    pub fn evaluate(&self, value_of: impl Fn(NodeId) -> Value) -> Value {
        self.monomials().fold(0, |sum, (factors, scale)| {
            sum.wrapping_add(factors.iter().fold(scale, |p, f| p.wrapping_mul(value_of(*f))))
        })
    }
}
