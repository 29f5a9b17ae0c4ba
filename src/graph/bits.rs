//! Sets of small integers, one bit each.

use smallvec::{SmallVec, smallvec};

pub(super) const WORD: usize = u64::BITS as usize;

/// A set over `0..size`. Sets and relation rows that meet have the same size.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct BitSet(SmallVec<[u64; 2]>);

impl Clone for BitSet {
    #[inline]
    fn clone(&self) -> Self {
        BitSet::from_words(&self.0)
    }
}

impl BitSet {
    #[inline]
    pub fn new(size: usize) -> Self {
        match size.div_ceil(WORD) {
            words @ ..=2 => BitSet(SmallVec::from_buf_and_len([0; 2], words)),
            words => BitSet(smallvec![0; words]),
        }
    }

    #[inline]
    pub fn of(size: usize, members: impl IntoIterator<Item = usize>) -> Self {
        let mut set = BitSet::new(size);
        let words = set.words_mut();
        members.into_iter().for_each(|member| words[member / WORD] |= 1 << (member % WORD));
        set
    }

    #[inline]
    pub(super) fn from_words(words: &[u64]) -> Self {
        BitSet(match *words {
            [only] => SmallVec::from_buf_and_len([only, 0], 1),
            [first, second] => SmallVec::from_buf([first, second]),
            _ => SmallVec::from_slice(words),
        })
    }

    #[inline]
    pub(super) fn words(&self) -> &[u64] {
        &self.0
    }

    #[inline]
    pub(super) fn words_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }

    #[inline]
    pub fn contains(&self, member: usize) -> bool {
        self.words()[member / WORD] >> (member % WORD) & 1 != 0
    }

    #[inline]
    pub fn insert(&mut self, member: usize) {
        self.words_mut()[member / WORD] |= 1 << (member % WORD);
    }

    #[inline]
    pub fn remove(&mut self, member: usize) {
        self.words_mut()[member / WORD] &= !(1 << (member % WORD));
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|word| *word == 0)
    }

    #[inline]
    pub fn add_all(&mut self, other: &BitSet) {
        combine(&mut self.0, &other.0, |a, b| a | b);
    }

    #[inline]
    pub fn keep_only(&mut self, other: &BitSet) {
        combine(&mut self.0, &other.0, |a, b| a & b);
    }

    #[inline]
    pub fn remove_all(&mut self, other: &BitSet) {
        combine(&mut self.0, &other.0, |a, b| a & !b);
    }

    #[inline]
    pub fn last(&self) -> Option<usize> {
        let index = self.0.iter().rposition(|word| *word != 0)?;
        Some(index * WORD + self.words()[index].ilog2() as usize)
    }

    /// The members in ascending order.
    #[inline]
    pub fn iter(&self) -> Ones<'_> {
        Ones::new(&self.0)
    }

    /// Those from `first` on.
    #[inline]
    pub fn iter_from(&self, first: usize) -> Ones<'_> {
        let ones = Ones::new(&self.words()[first / WORD..]);
        Ones { word: ones.word & u64::MAX << (first % WORD), base: first / WORD * WORD, ..ones }
    }
}

#[inline]
pub(super) fn combine(into: &mut [u64], other: &[u64], op: impl Fn(u64, u64) -> u64) {
    // The usual size. The loop is vectorised, and costs many times as much to enter.
    if let ([a], [b]) = (&mut *into, other) {
        *a = op(*a, *b);
        return;
    }
    for (a, b) in into.iter_mut().zip(other) {
        *a = op(*a, *b);
    }
}

/// The positions of the set bits of some words.
pub struct Ones<'a> {
    rest: &'a [u64],
    word: u64,
    base: usize,
}

impl<'a> Ones<'a> {
    #[inline]
    pub(super) fn new(words: &'a [u64]) -> Self {
        let (word, rest) = words.split_first().unwrap_or((&0, &[]));
        Ones { rest, word: *word, base: 0 }
    }
}

impl Iterator for Ones<'_> {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            let (word, rest) = self.rest.split_first()?;
            (self.word, self.rest, self.base) = (*word, rest, self.base + WORD);
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(self.base + bit)
    }
}
