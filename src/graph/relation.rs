//! Binary relations as bit matrices, with the algebra that memory models are written in.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{BitAnd, BitOr, Sub};
use std::sync::Arc;

use super::bits::{BitSet, Ones, WORD, combine};
use super::numbering::Numbering;

/// A relation over `0..size`. Row `a` holds every `b` that `a` is related to.
///
/// A *compact* one has rows and columns only for the members of some set, and costs what a relation
/// of that size would. Callers see the same numbers either way. It falls back to the full matrix if
/// it gains a pair outside the set, or is combined with a relation that is laid out differently.
#[derive(Clone, Default)]
pub struct Relation {
    rows: usize,
    stride: usize,
    words: Vec<u64>,
    /// The row and column of each member, if it is compact.
    numbering: Option<Arc<Numbering>>,
}

impl Relation {
    pub fn new(size: usize) -> Self {
        let stride = size.div_ceil(WORD);
        Relation { rows: size, stride, words: vec![0; size * stride], numbering: None }
    }

    /// An empty compact one.
    pub(super) fn over(size: usize, set: &BitSet) -> Self {
        let numbering = Numbering::new(size, set);
        let matrix = Relation::new(numbering.members.len());
        Relation { numbering: Some(Arc::new(numbering)), ..matrix }
    }

    pub fn of(size: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        Relation::new(size).with(pairs)
    }

    /// The pairs that pass the test.
    pub fn such_that(size: usize, test: impl Fn(usize, usize) -> bool) -> Self {
        Relation::product(size, &BitSet::of(size, 0..size)).filtered(test)
    }

    /// No pairs, in the same layout.
    pub fn emptied(&self) -> Self {
        Relation { numbering: self.numbering.clone(), ..Relation::new(self.rows) }
    }

    #[inline]
    pub fn with(mut self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        pairs.into_iter().for_each(|(a, b)| self.insert(a, b));
        self
    }

    /// `set × set`
    pub fn product(size: usize, set: &BitSet) -> Self {
        let mut relation = Relation::new(size);
        set.iter().for_each(|a| relation.set_row(a, set));
        relation
    }

    /// Adds `members × members`, which are all in its domain.
    pub(super) fn insert_product(&mut self, members: &[usize]) {
        let mut rows = BitSet::new(self.rows);
        for member in members {
            rows.insert(self.row_of(*member).expect("it is in the domain"));
        }
        for row in rows.iter() {
            combine(self.words_mut(row), rows.words(), |a, b| a | b);
        }
    }

    pub fn size(&self) -> usize {
        self.numbering.as_ref().map_or(self.rows, |numbering| numbering.size())
    }

    #[inline]
    fn row_of(&self, a: usize) -> Option<usize> {
        self.numbering.as_ref().map_or(Some(a), |numbering| numbering.number(a))
    }

    /// The row and the column of a pair.
    #[inline]
    fn bit_of(&self, a: usize, b: usize) -> Option<(usize, usize)> {
        let Some(numbering) = &self.numbering else { return Some((a, b)) };
        Some((numbering.number(a)?, numbering.number(b)?))
    }

    #[inline]
    fn member_at(&self, row: usize) -> usize {
        self.numbering.as_ref().map_or(row, |numbering| numbering.members[row])
    }

    /// The columns of those members of the set that have one.
    #[inline]
    fn columns_of<'a>(&self, set: &'a BitSet) -> Cow<'a, BitSet> {
        let Some(numbering) = &self.numbering else { return Cow::Borrowed(set) };
        let mut columns = BitSet::new(self.rows);
        numbering.translate(set.words(), columns.words_mut());
        Cow::Owned(columns)
    }

    #[inline]
    fn words(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }

    #[inline]
    fn words_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.stride..][..self.stride]
    }

    #[inline]
    fn has_bit(&self, row: usize, column: usize) -> bool {
        self.words[row * self.stride + column / WORD] >> (column % WORD) & 1 != 0
    }

    #[inline]
    fn set_bit(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / WORD] |= 1 << (column % WORD);
    }

    #[inline]
    pub fn contains(&self, a: usize, b: usize) -> bool {
        self.bit_of(a, b).is_some_and(|(row, column)| self.has_bit(row, column))
    }

    #[inline]
    pub fn insert(&mut self, a: usize, b: usize) {
        let (row, column) = self.make_room(a, b);
        self.set_bit(row, column);
    }

    /// The row and column of a pair that is about to be added.
    #[inline]
    fn make_room(&mut self, a: usize, b: usize) -> (usize, usize) {
        self.bit_of(a, b).unwrap_or_else(|| {
            self.widen();
            (a, b)
        })
    }

    #[cold]
    fn widen(&mut self) {
        if let Cow::Owned(full) = self.full() {
            *self = full;
        }
    }

    fn full(&self) -> Cow<'_, Relation> {
        match self.numbering {
            Some(_) => Cow::Owned(Relation::of(self.size(), self.pairs())),
            None => Cow::Borrowed(self),
        }
    }

    #[inline]
    fn has_layout_of(&self, other: &Relation) -> bool {
        match (&self.numbering, &other.numbering) {
            (Some(own), Some(other)) => Arc::ptr_eq(own, other),
            (own, other) => own.is_none() && other.is_none(),
        }
    }

    /// Adds a pair to a transitive relation, and those that keep it so.
    pub fn insert_transitively(&mut self, a: usize, b: usize) {
        let (from, to) = self.make_room(a, b);
        let mut onward = BitSet::from_words(self.words(to));
        onward.insert(to);
        for row in 0..self.rows {
            if row == from || self.has_bit(row, from) {
                combine(self.words_mut(row), onward.words(), |a, b| a | b);
            }
        }
    }

    #[inline]
    pub fn remove(&mut self, a: usize, b: usize) {
        if let Some((row, column)) = self.bit_of(a, b) {
            self.words[row * self.stride + column / WORD] &= !(1 << (column % WORD));
        }
    }

    #[inline(always)]
    pub fn row(&self, a: usize) -> BitSet {
        match self.numbering {
            Some(_) => self.expanded_row(a),
            None => BitSet::from_words(self.words(a)),
        }
    }

    /// Out of line, so that the search's use of full rows stays small enough to inline.
    #[inline(never)]
    fn expanded_row(&self, a: usize) -> BitSet {
        BitSet::of(self.size(), self.successors(a))
    }

    /// Rows are copied by the word, so this gives up a compact layout.
    #[inline(always)]
    pub fn set_row(&mut self, a: usize, row: &BitSet) {
        if self.numbering.is_some() {
            self.widen();
        }
        combine(self.words_mut(a), row.words(), |_, new| new);
    }

    #[inline(always)]
    pub fn add_row_to(&self, a: usize, set: &mut BitSet) {
        match self.numbering {
            Some(_) => set.add_all(&self.expanded_row(a)),
            None => combine(set.words_mut(), self.words(a), |a, b| a | b),
        }
    }

    #[inline(always)]
    pub fn row_meets(&self, a: usize, set: &BitSet) -> bool {
        match self.numbering {
            Some(_) => self.successors(a).any(|b| set.contains(b)),
            None => meet(self.words(a), set.words()),
        }
    }

    #[inline]
    pub fn row_is_within(&self, a: usize, set: &BitSet) -> bool {
        match self.numbering {
            Some(_) => self.successors(a).all(|b| set.contains(b)),
            None => match (self.words(a), set.words()) {
                ([row], [set]) => row & !set == 0,
                (row, set) => row.iter().zip(set).all(|(a, b)| a & !b == 0),
            },
        }
    }

    #[inline]
    pub fn successors(&self, a: usize) -> impl Iterator<Item = usize> {
        let words = self.row_of(a).map_or(&[][..], |row| self.words(row));
        Ones::new(words).map(|column| self.member_at(column))
    }

    /// All that may have successors, in ascending order.
    pub fn domain(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.rows).map(|row| self.member_at(row))
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.domain().flat_map(|a| self.successors(a).map(move |b| (a, b)))
    }

    /// Adds the pairs of `other` that lie within its domain.
    pub(super) fn with_part_of(mut self, other: &Relation) -> Relation {
        let Some(numbering) = &self.numbering else { return self | other };
        let other = other.full();
        for (row, member) in numbering.members.iter().enumerate() {
            numbering.translate(other.words(*member), &mut self.words[row * self.stride..]);
        }
        self
    }

    /// The pairs that pass `keep`.
    pub fn filtered(mut self, keep: impl Fn(usize, usize) -> bool) -> Relation {
        for row in 0..self.rows {
            for index in 0..self.stride {
                let mut word = self.words(row)[index];
                for bit in Ones::new(&[word]) {
                    let is_kept = keep(self.member_at(row), self.member_at(index * WORD + bit));
                    word ^= u64::from(!is_kept) << bit;
                }
                self.words_mut(row)[index] = word;
            }
        }
        self
    }

    /// `self⁻¹`
    pub fn inverse(&self) -> Relation {
        let mut result = self.emptied();
        for row in 0..self.rows {
            for column in Ones::new(self.words(row)) {
                result.set_bit(column, row);
            }
        }
        result
    }

    /// `self ; next`
    pub fn then(&self, next: &Relation) -> Relation {
        if !self.has_layout_of(next) {
            return self.full().then(&next.full());
        }
        let mut result = self.emptied();
        // The usual size, which needs no slices.
        if self.stride == 1 {
            for (onward, word) in result.words.iter_mut().zip(&self.words) {
                *onward = Ones::new(&[*word]).fold(0, |all, via| all | next.words[via]);
            }
            return result;
        }
        for row in 0..self.rows {
            for via in Ones::new(self.words(row)) {
                combine(result.words_mut(row), next.words(via), |a, b| a | b);
            }
        }
        result
    }

    /// `[set] ; self`
    pub fn starting_in(mut self, set: &BitSet) -> Relation {
        let kept = &*self.columns_of(set);
        for row in (0..self.rows).filter(|row| !kept.contains(*row)) {
            self.words_mut(row).fill(0);
        }
        self
    }

    /// `self ; [set]`
    pub fn ending_in(mut self, set: &BitSet) -> Relation {
        let kept = self.columns_of(set);
        let kept = kept.words();
        for row in 0..self.rows {
            combine(self.words_mut(row), kept, |a, b| a & b);
        }
        self
    }

    /// `self?`, on its [domain](Relation::domain).
    pub fn optional(mut self) -> Relation {
        (0..self.rows).for_each(|row| self.set_bit(row, row));
        self
    }

    /// `self+`, by Warshall's algorithm.
    pub fn closure(mut self) -> Relation {
        for via in 0..self.rows {
            let onward = BitSet::from_words(self.words(via));
            if onward.is_empty() {
                continue;
            }
            for row in 0..self.rows {
                if self.has_bit(row, via) {
                    combine(self.words_mut(row), onward.words(), |a, b| a | b);
                }
            }
        }
        self
    }

    /// Of a strict partial order, the pairs with nothing between them.
    pub fn reduced(&self) -> Relation {
        self.clone() - &self.then(self)
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|word| *word == 0)
    }

    pub fn is_irreflexive(&self) -> bool {
        (0..self.rows).all(|row| !self.has_bit(row, row))
    }

    /// Removes nodes without a remaining successor until none is left, or none can go.
    pub fn is_acyclic(&self) -> bool {
        let mut remaining = BitSet::of(self.rows, 0..self.rows);
        loop {
            let mut progress = false;
            // Most edges follow program order, so one backward pass removes most nodes.
            for row in (0..self.rows).rev() {
                if remaining.contains(row) && !meet(self.words(row), remaining.words()) {
                    remaining.remove(row);
                    progress = true;
                }
            }
            if !progress || remaining.is_empty() {
                return remaining.is_empty();
            }
        }
    }

    fn combined(mut self, other: &Relation, op: impl Fn(u64, u64) -> u64) -> Relation {
        if self.has_layout_of(other) {
            combine(&mut self.words, &other.words, op);
        } else {
            self.widen();
            combine(&mut self.words, &other.full().words, op);
        }
        self
    }
}

#[inline]
fn meet(words: &[u64], others: &[u64]) -> bool {
    match (words, others) {
        ([a], [b]) => a & b != 0,
        _ => words.iter().zip(others).any(|(a, b)| a & b != 0),
    }
}

impl PartialEq for Relation {
    fn eq(&self, other: &Relation) -> bool {
        self.size() == other.size()
            && match self.has_layout_of(other) {
                true => self.words == other.words,
                false => self.pairs().eq(other.pairs()),
            }
    }
}

impl Eq for Relation {}

impl fmt::Debug for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.pairs()).finish()
    }
}

impl Hash for Relation {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.full().words.hash(state);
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

    #[test]
    fn a_compact_relation_behaves_as_the_full_one() {
        let (mut rng, size) = (fastrand::Rng::with_seed(2), 300);
        for count in [1, 5, 20, 70].repeat(8) {
            let set = BitSet::of(size, (0..count).map(|_| rng.usize(..size)));
            let (members, none) = (Vec::from_iter(set.iter()), Relation::over(size, &set));
            let mut member = || *rng.choice(&members).unwrap();
            let [a, b] =
                [(); 2].map(|()| Relation::of(size, (0..count).map(|_| (member(), member()))));
            let (from, to, evens) = (member(), member(), BitSet::of(size, (0..size).step_by(2)));
            let results = |a: &Relation, b: &Relation| {
                let mut closed = a.clone().closure();
                closed.insert_transitively(from, to);
                assert_eq!(closed, a.clone().with([(from, to)]).closure());
                let relations = [
                    a.clone() | b,
                    a.clone() & b,
                    a.clone() - b,
                    a.then(b).inverse(),
                    a.clone().optional().starting_in(&set).ending_in(&evens),
                    a.clone().with([(0, 1)]),
                    a.clone().filtered(|x, y| x % 3 < y % 3),
                    closed,
                ];
                let row = |id| (a.row(id), a.row_meets(id, &evens), a.row_is_within(id, &evens));
                let pairs = relations.map(|relation| Vec::from_iter(relation.pairs()));
                (pairs, Vec::from_iter((0..size).map(row)), a.is_acyclic(), a == b)
            };
            let outside = (0..size).filter(|id| !set.contains(*id)).map(|id| (from, id));
            let compact_a = none.clone().with_part_of(&a.clone().with(outside));
            let compact_b = none.with_part_of(&b);
            for (left, right) in [(&compact_a, &compact_b), (&compact_a, &b), (&a, &compact_b)] {
                assert_eq!(results(left, right), results(&a, &b));
            }
        }
    }
}
