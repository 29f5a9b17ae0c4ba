//! The states as text. Each value of a column is spelt once, since there may be millions of rows.

use std::fmt;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::lang::{Datum, Value};
use crate::run::{Outcome, in_chunks};

/// Values from 0 to below this are found without hashing.
const SMALL: usize = 64;

/// For each thread.
const ROWS_AT_ONCE: usize = 1 << 14;
/// A small buffer stays in the cache, and takes no fresh pages.
const ROWS_AT_ONCE_ALONE: usize = 1 << 6;

struct Column {
    small: Vec<String>,
    others: FxHashMap<Value, String>,
}

pub(super) struct Cells<'a> {
    outcome: &'a Outcome,
    columns: Vec<Column>,
    /// For a row, roughly.
    bytes: usize,
}

impl<'a> Cells<'a> {
    /// `spell` gets a column, one of its values, and the length of its longest.
    pub fn new(outcome: &'a Outcome, spell: impl Fn(usize, &Datum, usize) -> String) -> Self {
        let mut bytes = 2;
        let column = |(index, values): (usize, Vec<Value>)| {
            let data = Vec::from_iter(
                values.iter().map(|value| outcome.targets.show(*value, outcome.types[index])),
            );
            let longest = data.iter().map(|datum| datum.to_string().len()).max().unwrap_or(0);
            let (mut column, mut most) =
                (Column { small: Vec::new(), others: FxHashMap::default() }, 0);
            for (value, datum) in values.into_iter().zip(&data) {
                let text = spell(index, datum, longest);
                most = text.len().max(most);
                match usize::try_from(value).ok().filter(|value| *value < SMALL) {
                    Some(small) => {
                        column.small.resize(column.small.len().max(small + 1), String::new());
                        column.small[small] = text;
                    }
                    None => drop(column.others.insert(value, text)),
                }
            }
            bytes += most;
            column
        };
        let columns = outcome.states.distinct().into_iter().enumerate().map(column).collect();
        Cells { outcome, columns, bytes }
    }

    #[inline]
    pub fn get(&self, column: usize, value: Value) -> &str {
        let Column { small, others } = &self.columns[column];
        usize::try_from(value)
            .ok()
            .and_then(|value| small.get(value))
            .unwrap_or_else(|| &others[&value])
    }

    /// `finish` adds what follows the cells of the row with this number.
    pub fn write_rows(
        &self,
        out: &mut dyn fmt::Write,
        start: &str,
        finish: impl Fn(&mut String, usize) + Sync,
    ) -> fmt::Result {
        let (states, jobs) = (&self.outcome.states, self.outcome.options.jobs.clamp(1, 64));
        let spell = |rows: Range<usize>| {
            let mut text = String::with_capacity(rows.len() * (start.len() + self.bytes) + 256);
            // The rows are sorted, so a line mostly starts as the one before it does.
            let (mut line, mut ends) = (start.to_owned(), vec![start.len()]);
            for row in rows.clone() {
                let shared =
                    if row == rows.start { 0 } else { states.shared_columns(row - 1, row) };
                ends.truncate(shared + 1);
                line.truncate(ends[shared]);
                for column in shared..self.columns.len() {
                    line += self.get(column, states.value(row, column));
                    ends.push(line.len());
                }
                text += &line;
                finish(&mut text, row);
            }
            text
        };
        let is_alone = jobs == 1 || states.len() < ROWS_AT_ONCE;
        let at_once = if is_alone { ROWS_AT_ONCE_ALONE } else { jobs * ROWS_AT_ONCE };
        for first in (0..states.len()).step_by(at_once) {
            let count = (states.len() - first).min(at_once);
            let parts = in_chunks(jobs, count, |rows| spell(first + rows.start..first + rows.end));
            parts.iter().try_for_each(|part| out.write_str(part))?;
        }
        Ok(())
    }
}
