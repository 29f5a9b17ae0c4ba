//! Binary relations as bit matrices, with the algebra that memory models are written in.

use std::ops::{BitAnd, BitOr, Sub};

use super::bits::{BitSet, Ones, WORD, combine};

/// A relation over `0..size`. Row `a` holds every `b` that `a` is related to.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Relation {
    size: usize,
    stride: usize,
    words: Vec<u64>,
}

impl Relation {
    pub fn new(size: usize) -> Self {
        let stride = size.div_ceil(WORD);
        Relation { size, stride, words: vec![0; size * stride] }
    }

    pub fn of(size: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut relation = Relation::new(size);
        pairs.into_iter().for_each(|(a, b)| relation.insert(a, b));
        relation
    }

    /// `set × set`
    pub fn product(size: usize, set: &BitSet) -> Self {
        let mut relation = Relation::new(size);
        set.iter().for_each(|a| relation.set_row(a, set));
        relation
    }

    pub fn size(&self) -> usize {
        self.size
    }

    #[inline]
    fn words(&self, a: usize) -> &[u64] {
        &self.words[a * self.stride..][..self.stride]
    }

    #[inline]
    fn words_mut(&mut self, a: usize) -> &mut [u64] {
        &mut self.words[a * self.stride..][..self.stride]
    }

    #[inline]
    pub fn contains(&self, a: usize, b: usize) -> bool {
        self.words[a * self.stride + b / WORD] >> (b % WORD) & 1 != 0
    }

    #[inline]
    pub fn insert(&mut self, a: usize, b: usize) {
        self.words[a * self.stride + b / WORD] |= 1 << (b % WORD);
    }

    #[inline]
    pub fn remove(&mut self, a: usize, b: usize) {
        self.words[a * self.stride + b / WORD] &= !(1 << (b % WORD));
    }

    #[inline]
    pub fn row(&self, a: usize) -> BitSet {
        BitSet::from_words(self.words(a))
    }

    #[inline]
    pub fn set_row(&mut self, a: usize, row: &BitSet) {
        combine(self.words_mut(a), row.words(), |_, new| new);
    }

    #[inline]
    pub fn add_row_to(&self, a: usize, set: &mut BitSet) {
        combine(set.words_mut(), self.words(a), |a, b| a | b);
    }

    #[inline]
    pub fn row_meets(&self, a: usize, set: &BitSet) -> bool {
        self.words(a).iter().zip(set.words()).any(|(a, b)| a & b != 0)
    }

    #[inline]
    pub fn row_is_within(&self, a: usize, set: &BitSet) -> bool {
        self.words(a).iter().zip(set.words()).all(|(a, b)| a & !b == 0)
    }

    #[inline]
    pub fn successors(&self, a: usize) -> Ones<'_> {
        Ones::new(self.words(a))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.size).flat_map(|a| self.successors(a).map(move |b| (a, b)))
    }

    /// `self⁻¹`
    pub fn inverse(&self) -> Relation {
        Relation::of(self.size, self.pairs().map(|(a, b)| (b, a)))
    }

    /// `self ; next`
    pub fn then(&self, next: &Relation) -> Relation {
        let mut result = Relation::new(self.size);
        for a in 0..self.size {
            for b in self.successors(a) {
                combine(result.words_mut(a), next.words(b), |a, b| a | b);
            }
        }
        result
    }

    /// `[set] ; self`
    pub fn starting_in(mut self, set: &BitSet) -> Relation {
        for a in (0..self.size).filter(|a| !set.contains(*a)) {
            self.words_mut(a).fill(0);
        }
        self
    }

    /// `self ; [set]`
    pub fn ending_in(mut self, set: &BitSet) -> Relation {
        for a in 0..self.size {
            combine(self.words_mut(a), set.words(), |a, b| a & b);
        }
        self
    }

    /// `self?`
    pub fn optional(mut self) -> Relation {
        (0..self.size).for_each(|a| self.insert(a, a));
        self
    }

    /// `self+`, by Warshall's algorithm.
    pub fn closure(mut self) -> Relation {
        for via in 0..self.size {
            let onward = self.row(via);
            if onward.is_empty() {
                continue;
            }
            for a in 0..self.size {
                if self.contains(a, via) {
                    combine(self.words_mut(a), onward.words(), |a, b| a | b);
                }
            }
        }
        self
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|word| *word == 0)
    }

    pub fn is_irreflexive(&self) -> bool {
        (0..self.size).all(|a| !self.contains(a, a))
    }

    /// Removes nodes without a remaining successor until none is left, or none can go.
    pub fn is_acyclic(&self) -> bool {
        let mut remaining = BitSet::of(self.size, 0..self.size);
        loop {
            let mut progress = false;
            // Most edges follow program order, so one backward pass removes most nodes.
            for a in (0..self.size).rev() {
                if remaining.contains(a) && !self.row_meets(a, &remaining) {
                    remaining.remove(a);
                    progress = true;
                }
            }
            if !progress || remaining.is_empty() {
                return remaining.is_empty();
            }
        }
    }

    fn combined(mut self, other: &Relation, op: impl Fn(u64, u64) -> u64) -> Relation {
        combine(&mut self.words, &other.words, op);
        self
    }
}

impl BitOr<&Relation> for Relation {
    type Output = Relation;

    fn bitor(self, other: &Relation) -> Relation {
        self.combined(other, |a, b| a | b)
    }
}

impl BitAnd<&Relation> for Relation {
    type Output = Relation;

    fn bitand(self, other: &Relation) -> Relation {
        self.combined(other, |a, b| a & b)
    }
}

impl Sub<&Relation> for Relation {
    type Output = Relation;

    fn sub(self, other: &Relation) -> Relation {
        self.combined(other, |a, b| a & !b)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    type Pairs = BTreeSet<(usize, usize)>;

    fn compose(a: &Pairs, b: &Pairs) -> Pairs {
        let onward = |&(x, y): &(usize, usize)| b.range((y, 0)..(y + 1, 0)).map(move |p| (x, p.1));
        a.iter().flat_map(onward).collect()
    }

    fn close(mut pairs: Pairs) -> Pairs {
        loop {
            let longer = &pairs | &compose(&pairs, &pairs);
            if longer == pairs {
                return pairs;
            }
            pairs = longer;
        }
    }

    #[test]
    fn the_algebra_agrees_with_sets_of_pairs() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut verdicts = BTreeSet::new();
        for size in [1, 2, 7, 63, 64, 65, 129, 200].repeat(8) {
            let mut random = || -> Pairs {
                (0..rng.usize(..=size)).map(|_| (rng.usize(..size), rng.usize(..size))).collect()
            };
            let (a, b) = (random(), random());
            let (left, right) = (Relation::of(size, a.clone()), Relation::of(size, b.clone()));
            let pairs = |relation: Relation| relation.pairs().collect::<Pairs>();
            assert_eq!(pairs(left.clone() | &right), &a | &b);
            assert_eq!(pairs(left.clone() & &right), &a & &b);
            assert_eq!(pairs(left.clone() - &right), &a - &b);
            assert_eq!(pairs(left.then(&right)), compose(&a, &b));
            assert_eq!(pairs(left.inverse()), a.iter().map(|&(x, y)| (y, x)).collect());
            let evens = BitSet::of(size, (0..size).step_by(2));
            assert_eq!(
                pairs(left.clone().starting_in(&evens).ending_in(&evens)),
                a.iter().copied().filter(|(x, y)| x % 2 == 0 && y % 2 == 0).collect()
            );
            let closed = close(a);
            assert_eq!(left.is_acyclic(), closed.iter().all(|(x, y)| x != y));
            verdicts.insert(left.is_acyclic());
            assert_eq!(pairs(left.closure()), closed);
        }
        assert_eq!(verdicts.len(), 2, "both cyclic and acyclic relations were tried");
    }
}
