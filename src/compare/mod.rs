//! Where do the models disagree?

mod by_state;
mod digest;
mod union;

use std::collections::BTreeMap;

pub use by_state::StateTable;
pub(crate) use by_state::{Column, Extent};
pub(crate) use digest::{Agreement, Aspect, Digest, Findings};
pub(crate) use union::{Union, UnionRow};

/// The verdicts of many tests, by models. It keeps none of their states.
#[derive(Clone, Debug, Default)]
pub struct TestTable {
    pub(crate) columns: Vec<Column>,
    pub(crate) tests: BTreeMap<usize, Digest>,
    pub(crate) only_differences: bool,
}

impl TestTable {
    /// A table without tests.
    pub fn new() -> Self {
        TestTable::default()
    }

    /// Sums a test up. Tests are shown in the order of `position`, so they may come in any order.
    /// One at the same position is replaced.
    ///
    /// # Panics
    /// If its models are not those of the first test, in the same order.
    pub fn insert(&mut self, position: usize, test: &StateTable) {
        if self.tests.is_empty() {
            self.columns.clone_from(&test.columns);
        }
        let [expected, given] = [&self.columns, &test.columns]
            .map(|columns| columns.iter().map(|column| column.model.name()));
        assert!(expected.eq(given), "every test of a table needs the same models");
        self.tests.insert(position, Digest::new(test, &Union::new(test)));
    }

    /// Leaves out the rows on which the models are known to agree.
    #[must_use]
    pub fn only_differences(self) -> Self {
        TestTable { only_differences: true, ..self }
    }
}
