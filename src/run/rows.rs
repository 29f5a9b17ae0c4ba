//! Rows of values, packed so that their bytes compare as the numbers do. A test can have millions
//! of final states, and their values are mostly small.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::lang::{Integer, Value};

#[derive(Clone, Debug, Default)]
pub(crate) struct Rows {
    /// For each column, what makes the order of its values the signed one when xored in.
    flips: Vec<Value>,
    /// The bytes for one value: 1, 2, 4 or 8.
    width: usize,
    len: usize,
    bytes: Vec<u8>,
}

impl Rows {
    pub fn new(types: impl IntoIterator<Item = Integer>) -> Rows {
        let flip = |integer| if integer == Integer::ULONG { Value::MIN } else { 0 };
        Rows { flips: types.into_iter().map(flip).collect(), width: 1, len: 0, bytes: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    fn size(&self) -> usize {
        self.flips.len() * self.width
    }

    fn packed(&self, row: usize) -> &[u8] {
        &self.bytes[row * self.size()..][..self.size()]
    }

    /// Replaces `into` by the row's values.
    #[inline]
    pub fn unpack(&self, row: usize, into: &mut Vec<Value>) {
        into.clear();
        if self.width == 1 {
            let (bytes, flips) = (self.packed(row), &self.flips[..]);
            let values = (0..flips.len()).map(|at| (Value::from(bytes[at]) - 128) ^ flips[at]);
            return into.extend(values);
        }
        into.extend((0..self.flips.len()).map(|column| self.value(row, column)));
    }

    /// For how many columns, from the first on, the two rows agree.
    pub fn shared_columns(&self, a: usize, b: usize) -> usize {
        let (a, b) = (self.packed(a), self.packed(b));
        (0..a.len()).find(|byte| a[*byte] != b[*byte]).unwrap_or(a.len()) >> self.width.ilog2()
    }

    #[inline]
    pub fn value(&self, row: usize, column: usize) -> Value {
        if self.width == 1 {
            return (Value::from(self.packed(row)[column]) - 128) ^ self.flips[column];
        }
        let mut bytes = [0; 8];
        bytes[..self.width].copy_from_slice(&self.packed(row)[column * self.width..][..self.width]);
        ((Value::from_be_bytes(bytes) ^ Value::MIN) >> (64 - 8 * self.width)) ^ self.flips[column]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Vec<Value>> {
        (0..self.len).map(|row| {
            let mut values = Vec::new();
            self.unpack(row, &mut values);
            values
        })
    }

    /// Replaces `into` by the values' bytes, and tells whether they fit.
    #[inline]
    fn pack(&self, values: &[Value], into: &mut Vec<u8>) -> bool {
        let (spare, flips, mut lost) = (64 - 8 * self.width, &self.flips[..values.len()], 0);
        if self.width == 1 {
            into.resize(values.len(), 0);
            for (column, byte) in into.iter_mut().enumerate() {
                let value = (values[column] ^ flips[column]).wrapping_add(128);
                (*byte, lost) = (value as u8, lost | value >> 8);
            }
            return lost == 0;
        }
        into.clear();
        for (value, flip) in values.iter().zip(flips) {
            let value = value ^ flip;
            lost |= (value << spare >> spare) ^ value;
            into.extend_from_slice(&((value << spare) ^ Value::MIN).to_be_bytes()[..self.width]);
        }
        lost == 0
    }

    fn push_packed(&mut self, packed: &[u8]) {
        self.bytes.extend_from_slice(packed);
        self.len += 1;
    }

    fn like(&self, width: usize) -> Rows {
        let bytes = Vec::with_capacity(self.len * self.flips.len() * width);
        Rows { flips: self.flips.clone(), width, len: 0, bytes }
    }

    fn widen(&mut self, width: usize) {
        if width > self.width {
            let (mut wider, mut packed) = (self.like(width), Vec::new());
            for values in self.iter() {
                wider.pack(&values, &mut packed);
                wider.push_packed(&packed);
            }
            *self = wider;
        }
    }

    /// The bits in which rows differ, gathered into numbers that sort as far as they go.
    fn sort_keys(&self) -> Vec<(u64, u32)> {
        let mut varying = vec![0; self.size()];
        for row in 1..self.len {
            let differences = self.packed(row).iter().zip(self.packed(0)).map(|(a, b)| a ^ b);
            varying.iter_mut().zip(differences).for_each(|(all, bits)| *all |= bits);
        }
        let (mut room, mut fields) = (u64::BITS, Vec::new());
        for (offset, bits) in varying.iter().enumerate().filter(|(_, bits)| **bits != 0) {
            let bits = bits.ilog2() + 1;
            let Some(left) = room.checked_sub(bits) else { break };
            fields.push((offset, (1 << bits) - 1, left));
            room = left;
        }
        let key = |packed: &[u8]| {
            fields.iter().fold(0, |key, (offset, mask, shift)| {
                key | (u64::from(packed[*offset]) & mask) << shift
            })
        };
        (0..self.len).map(|row| (key(self.packed(row)), row as u32)).collect()
    }

    fn sorted(self) -> Rows {
        let (mut keys, mut sorted) = (self.sort_keys(), self.like(self.width));
        keys.sort_unstable_by_key(|(key, _)| *key);
        for tied in keys.chunk_by_mut(|a, b| a.0 == b.0) {
            tied.sort_unstable_by_key(|(_, row)| self.packed(*row as usize));
        }
        keys.iter().for_each(|(_, row)| sorted.push_packed(self.packed(*row as usize)));
        sorted
    }

    /// Of two that are sorted.
    pub fn union(mut self, mut other: Rows) -> Rows {
        match (self.len, other.len) {
            (_, 0) => return self,
            (0, _) => return other,
            _ => {}
        }
        self.widen(other.width);
        other.widen(self.width);
        let (mut union, mut own, mut theirs) = (self.like(self.width), 0, 0);
        union.bytes.reserve(self.bytes.len() + other.bytes.len());
        while own < self.len || theirs < other.len {
            let order = match (own < self.len, theirs < other.len) {
                (true, true) => self.packed(own).cmp(other.packed(theirs)),
                (true, false) => Ordering::Less,
                (false, _) => Ordering::Greater,
            };
            union.push_packed(if order.is_le() { self.packed(own) } else { other.packed(theirs) });
            own += usize::from(order.is_le());
            theirs += usize::from(order.is_ge());
        }
        union
    }

    /// In rows that are sorted.
    pub fn position(&self, values: &[Value]) -> Option<usize> {
        let (mut packed, mut range) = (Vec::new(), 0..self.len);
        self.pack(values, &mut packed).then_some(())?;
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            match self.packed(middle).cmp(&packed) {
                Ordering::Less => range.start = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => range.end = middle,
            }
        }
        None
    }

    /// Each column's distinct values, in no particular order.
    pub fn distinct(&self) -> Vec<Vec<Value>> {
        if self.width > 1 {
            let values = |column| {
                rustc_hash::FxHashSet::from_iter((0..self.len).map(|row| self.value(row, column)))
            };
            return (0..self.flips.len())
                .map(|column| values(column).into_iter().collect())
                .collect();
        }
        let mut seen = vec![[false; 256]; self.flips.len()];
        for row in 0..self.len {
            seen.iter_mut()
                .zip(self.packed(row))
                .for_each(|(seen, byte)| seen[usize::from(*byte)] = true);
        }
        let values = |(seen, flip): (&[bool; 256], &Value)| {
            (-128..)
                .zip(seen)
                .filter(|(_, is_seen)| **is_seen)
                .map(|(value, _): (Value, _)| value ^ flip)
                .collect()
        };
        seen.iter().zip(&self.flips).map(values).collect()
    }
}

/// Rows without repeats, in order of arrival.
pub(super) struct RowSet {
    rows: Rows,
    /// Each row's number, with enough of its hash to move it without looking at it.
    table: HashTable<(u32, u32)>,
    /// The row that was looked for last.
    packed: Vec<u8>,
    hash: u32,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

impl RowSet {
    pub fn new(types: impl IntoIterator<Item = Integer>) -> RowSet {
        RowSet { rows: Rows::new(types), table: HashTable::new(), packed: Vec::new(), hash: 0 }
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    pub fn lacks(&mut self, values: &[Value]) -> bool {
        while !self.rows.pack(values, &mut self.packed) {
            self.rows.widen(2 * self.rows.width);
            self.table.clear();
            for row in 0..self.rows.len {
                let hash = FxBuildHasher.hash_one(self.rows.packed(row)) as u32;
                self.table.insert_unique(spread(hash), (hash, row as u32), |entry| spread(entry.0));
            }
        }
        self.hash = FxBuildHasher.hash_one(self.packed.as_slice()) as u32;
        let is_it = |&(hash, row): &(u32, u32)| {
            hash == self.hash && self.rows.packed(row as usize) == self.packed
        };
        self.table.find(spread(self.hash), is_it).is_none()
    }

    /// Adds the row that [`RowSet::lacks`] was last asked about.
    pub fn add_last(&mut self) {
        let entry = (self.hash, self.rows.len as u32);
        self.table.insert_unique(spread(self.hash), entry, |entry| spread(entry.0));
        self.rows.push_packed(&self.packed);
    }

    /// Leaves it empty.
    pub fn take_sorted(&mut self) -> Rows {
        self.table = HashTable::new();
        let empty = Rows { flips: self.rows.flips.clone(), width: 1, ..Rows::default() };
        std::mem::replace(&mut self.rows, empty).sorted()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn rows_come_out_as_from_a_sorted_set() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let types = Vec::from_iter(
                (0..rng.usize(..24))
                    .map(|_| if rng.u8(..30) == 0 { Integer::ULONG } else { Integer::LONG }),
            );
            let (mut expected, mut union) = (BTreeSet::new(), Rows::new(types.clone()));
            for _ in 0..3 {
                let (mut set, spare) =
                    (RowSet::new(types.clone()), [63, 62, 56, 50, 33, 0][rng.usize(..6)]);
                for _ in 0..rng.usize(..40) {
                    let row = Vec::from_iter(
                        types.iter().map(|_| rng.i64(..) >> spare.max(rng.u32(..80).min(63))),
                    );
                    if set.lacks(&row) {
                        set.add_last();
                    }
                    assert!(!set.lacks(&row));
                    let numbers =
                        row.iter().zip(&types).map(|(value, integer)| integer.number(*value));
                    expected.insert((Vec::from_iter(numbers), row));
                }
                union = union.union(set.take_sorted());
            }
            let expected = Vec::from_iter(expected.into_iter().map(|(_, row)| row));
            assert_eq!(Vec::from_iter(union.iter()), expected);
            assert!(
                expected.iter().enumerate().all(|(index, row)| union.position(row) == Some(index))
            );
            for (column, values) in union.distinct().into_iter().enumerate() {
                assert_eq!(
                    BTreeSet::from_iter(values),
                    expected.iter().map(|row| row[column]).collect()
                );
            }
        }
    }
}
