//! Lists of initial values, such as `{1, 2}` and `{[3] = 1, 2}`.

use rustc_hash::FxHashSet;

use super::Parser;
use crate::lang::{Span, Value};
use crate::parse::cursor::list;
use crate::parse::diagnostic::{Parsed, Problem};

impl Parser<'_> {
    /// After the `{`. The values with their indices; of two for one index, the later one counts.
    pub(super) fn initialiser_list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<(Value, T)>> {
        let mut next = 0;
        let mut values = list(self, "}", |this| {
            let index = this.designator()?.unwrap_or(next);
            next = index + 1;
            Ok((index, item(this)?))
        })?;
        let mut seen = FxHashSet::default();
        values.reverse();
        values.retain(|(index, _)| seen.insert(*index));
        values.reverse();
        Ok(values)
    }

    fn designator(&mut self) -> Parsed<Option<Value>> {
        let start = self.cursor.peek().span;
        if self.cursor.at(".") && self.cursor.ahead(2).is("=") {
            return Err(Problem::new(start, "designators of members are not supported")
                .help("use a location for each member"));
        }
        match self.array_suffix()? {
            None => Ok(None),
            Some(Some(index @ 0..)) => self.cursor.expect("=").map(|()| Some(index)),
            Some(_) => {
                Err(Problem::new(self.cursor.since(start), "expected an index of 0 or more"))
            }
        }
    }
}

/// The length of the shortest array that has all of these.
pub(super) fn extent<T>(values: &[(Value, T)]) -> Value {
    values.iter().map(|(index, _)| index + 1).max().unwrap_or(0)
}

pub(super) fn too_many_values(name: &str, room: Value, count: Value, span: Span) -> Problem {
    Problem::new(span, format!("`{name}` has room for {room} values, not {count}"))
}
