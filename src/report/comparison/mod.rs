//! Tables of states or of tests, by models.

mod by_state;
mod by_test;
mod cell;
mod csv;
mod grid;
mod json;
mod latex;
mod plain;

use crate::compare::{StateTable, TestTable};

use grid::Grid;

/// How a [`StateTable`] or a [`TestTable`] is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// Aligned for a terminal.
    #[default]
    Text,
    /// A pipe table, as GitHub and Pandoc read it.
    Markdown,
    /// A fragment to `\input`. Its first line names the packages that it needs.
    Latex,
    /// One header and one record for each row, with the marks in words.
    Csv,
    /// One object on one line.
    Json,
}

/// `None` for JSON, which is no grid.
fn writer(format: TableFormat) -> Option<fn(&Grid<'_>) -> String> {
    match format {
        TableFormat::Text => Some(plain::text),
        TableFormat::Markdown => Some(plain::markdown),
        TableFormat::Latex => Some(latex::latex),
        TableFormat::Csv => Some(csv::csv),
        TableFormat::Json => None,
    }
}

impl StateTable {
    /// What `thinair compare` prints for one test. It ends with a newline.
    pub fn render(&self, format: TableFormat) -> String {
        match writer(format) {
            Some(write) => by_state::render(self, format, write),
            None => json::states(self) + "\n",
        }
    }
}

impl TestTable {
    /// What `thinair compare` prints for several tests. It ends with a newline.
    pub fn render(&self, format: TableFormat) -> String {
        match writer(format) {
            Some(write) => by_test::render(self, format, write),
            None => json::tests(self) + "\n",
        }
    }
}
