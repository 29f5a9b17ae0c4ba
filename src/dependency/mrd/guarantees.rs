//! Inferred program-wide guarantees (§6.4.5): for each read, the values that it can get.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::code::Code;
use crate::lang::{RegionId, Value};

/// Of a read that gets more, nothing is guaranteed.
const MAX_VALUES: usize = 32;

/// Names a read by its place in the text, since each layout of objects numbers the sites anew.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ReadId {
    pub region: RegionId,
    pub line: usize,
    start: usize,
    /// Counts the accesses to the region that one statement makes, as in a loop.
    turn: usize,
}

impl ReadId {
    /// One for each site. Only those of reads have a use.
    pub fn all(code: &Code<'_>) -> Vec<ReadId> {
        let mut turns = FxHashMap::<_, usize>::default();
        let ids = code.sites.iter().map(|site| {
            let region = site.address().map_or(0, |address| address.region);
            let turn = turns.entry((region, site.span.start)).or_default();
            *turn += 1;
            ReadId { region, line: site.span.line, start: site.span.start, turn: *turn }
        });
        ids.collect()
    }
}

/// A read that no execution makes has no values. One with `None` may get any.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Guarantees(BTreeMap<ReadId, Option<BTreeSet<Value>>>);

impl Guarantees {
    pub fn of(&self, read: ReadId) -> Option<&BTreeSet<Value>> {
        self.0.get(&read)?.as_ref()
    }

    pub fn iter(&self) -> impl Iterator<Item = (ReadId, Option<&BTreeSet<Value>>)> {
        self.0.iter().map(|(read, values)| (*read, values.as_ref()))
    }

    pub fn excludes(&self, read: ReadId, value: Value) -> bool {
        self.of(read).is_some_and(|values| !values.contains(&value))
    }

    /// Lets the read get these values too. Without any, it only starts to keep track of the read.
    pub fn add(&mut self, read: ReadId, more: impl IntoIterator<Item = Value>) {
        let values = self.0.entry(read).or_insert(Some(BTreeSet::new()));
        if let Some(values) = values {
            values.extend(more);
        }
        values.take_if(|values| values.len() > MAX_VALUES);
    }

    pub fn add_all(&mut self, other: Guarantees) {
        for (read, values) in other.0 {
            match values {
                Some(values) => self.add(read, values),
                None => drop(self.0.insert(read, None)),
            }
        }
    }
}
