//! Consecutive numbers for the members of a set, so that a matrix needs rows only for those.

use super::bits::{BitSet, WORD};

/// It keeps the members' order, so pairs are listed in the same order with it and without.
#[derive(Debug)]
pub(super) struct Numbering {
    /// The words of the set that are not 0, each with its index.
    words: Vec<(usize, u64)>,
    /// In ascending order. A member's number is its index here.
    pub members: Vec<usize>,
    /// For each of `0..size`, one more than its number, or 0.
    numbers: Vec<u32>,
}

impl Numbering {
    pub fn new(size: usize, set: &BitSet) -> Self {
        let (members, mut numbers) = (Vec::from_iter(set.iter()), vec![0; size]);
        members.iter().zip(1..).for_each(|(member, number)| numbers[*member] = number);
        let words = set.words().iter().copied().enumerate().filter(|word| word.1 != 0).collect();
        Numbering { words, members, numbers }
    }

    pub fn size(&self) -> usize {
        self.numbers.len()
    }

    #[inline]
    pub fn number(&self, member: usize) -> Option<usize> {
        (self.numbers[member] as usize).checked_sub(1)
    }

    /// Adds to `numbers` those of the members that `set` has. Both are the words of a set.
    #[inline]
    pub fn translate(&self, set: &[u64], numbers: &mut [u64]) {
        for &(index, members) in &self.words {
            let mut word = set[index] & members;
            while word != 0 {
                let number =
                    self.numbers[index * WORD + word.trailing_zeros() as usize] as usize - 1;
                numbers[number / WORD] |= 1 << (number % WORD);
                word &= word - 1;
            }
        }
    }
}
