//! The states as text. Each value of a column is spelt once, since there may be millions of rows.

use std::fmt;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::analysis::{Outcome, in_chunks};
use crate::lang::{Datum, Value};

/// Values from 0 to below this are found without hashing.
const SMALL: usize = 64;

/// For each thread.
const ROWS_AT_ONCE: usize = 1 << 14;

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
            let (mut text, mut state) =
                (String::with_capacity(rows.len() * (start.len() + self.bytes) + 256), Vec::new());
            for row in rows {
                states.unpack(row, &mut state);
                text += start;
                state
                    .iter()
                    .enumerate()
                    .for_each(|(column, value)| text += self.get(column, *value));
                finish(&mut text, row);
            }
            text
        };
        for first in (0..states.len()).step_by(jobs * ROWS_AT_ONCE) {
            let count = (states.len() - first).min(jobs * ROWS_AT_ONCE);
            let parts = in_chunks(jobs, count, |rows| spell(first + rows.start..first + rows.end));
            parts.iter().try_for_each(|part| out.write_str(part))?;
        }
        Ok(())
    }
}
