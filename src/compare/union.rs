//! The states that any of the models reaches, each once and in ascending order.

use std::cmp::Ordering;

use super::by_state::StateTable;
use crate::lang::{Datum, Integer, Value};
use crate::run::{Outcome, with_padded_numbers};
use crate::sorting::Arrange;

/// One model's states, laid out under the names of all.
struct Source<'a> {
    column: usize,
    outcome: &'a Outcome,
    /// For each name, its place in the model's own states.
    places: Vec<Option<usize>>,
}

/// A state of one source.
#[derive(Clone, Copy)]
struct Entry {
    source: usize,
    state: usize,
}

pub(crate) struct Union<'a> {
    pub names: Vec<&'a str>,
    types: Vec<Integer>,
    sources: Vec<Source<'a>>,
    /// Equal states stand together.
    entries: Vec<Entry>,
}

/// A state, and the models that reach it.
#[derive(Clone, Copy)]
pub(crate) struct UnionRow<'a> {
    union: &'a Union<'a>,
    entries: &'a [Entry],
}

impl<'a> Union<'a> {
    pub fn new(table: &'a StateTable) -> Self {
        let (names, types): (Vec<&str>, Vec<Integer>) = all_names(table).into_iter().unzip();
        let source = |(column, result): (usize, &'a Result<Outcome, _>)| {
            let outcome = result.as_ref().ok()?;
            let place = |name: &&str| outcome.names.iter().position(|own| own == name);
            let places = if outcome.names == names {
                (0..names.len()).map(Some).collect()
            } else {
                names.iter().map(place).collect()
            };
            Some(Source { column, outcome, places })
        };
        let sources: Vec<Source<'a>> =
            table.results.iter().enumerate().filter_map(source).collect();
        let mut entries: Vec<Entry> = (0..sources.len())
            .flat_map(|source| {
                (0..sources[source].outcome.states.len()).map(move |state| Entry { source, state })
            })
            .collect();
        let union = Union { names, types, sources, entries: Vec::new() };
        // Each source is in order already, so the stable sort only merges them.
        entries.arrange_by(|a, b| union.order(*a, *b));
        Union { entries, ..union }
    }

    /// A model lacks a name only for a cell at a computed address that it never writes. That cell is
    /// 0, since every model shows the cells that have an initial value.
    fn values(&self, entry: Entry) -> impl Iterator<Item = (Value, Integer)> {
        let Source { outcome, places, .. } = &self.sources[entry.source];
        let values = places
            .iter()
            .map(move |place| place.map_or(0, |place| outcome.states.value(entry.state, place)));
        values.zip(self.types.iter().copied())
    }

    fn order(&self, a: Entry, b: Entry) -> Ordering {
        let numbers = |entry| self.values(entry).map(|(value, integer)| integer.number(value));
        numbers(a).cmp(numbers(b))
    }

    pub fn rows(&self) -> impl Iterator<Item = UnionRow<'_>> {
        let groups = self.entries.chunk_by(|a, b| self.order(*a, *b).is_eq());
        groups.map(|entries| UnionRow { union: self, entries })
    }
}

impl UnionRow<'_> {
    pub fn is_reached_by(&self, column: usize) -> bool {
        self.entries.iter().any(|entry| self.union.sources[entry.source].column == column)
    }

    fn first_outcome(&self) -> &Outcome {
        self.union.sources[self.entries[0].source].outcome
    }

    /// One for each of the union's names.
    pub fn values(&self) -> impl Iterator<Item = Datum> {
        let targets = &self.first_outcome().targets;
        self.union.values(self.entries[0]).map(|(value, integer)| targets.show(value, integer))
    }

    /// For each claim, whether the state satisfies its formula.
    pub fn matches(&self) -> impl Iterator<Item = bool> {
        self.first_outcome().matches.iter().map(|states| states[self.entries[0].state])
    }
}

/// In the order of `run`, if one model has them all.
fn all_names(table: &StateTable) -> Vec<(&str, Integer)> {
    fn typed(outcome: &Outcome) -> impl Iterator<Item = (&str, Integer)> {
        outcome.names.iter().map(String::as_str).zip(outcome.types.iter().copied())
    }
    let Some(widest) = table.outcomes().max_by_key(|outcome| outcome.names.len()) else {
        return Vec::new();
    };
    let mut names: Vec<(&str, Integer)> = typed(widest).collect();
    for name in table.outcomes().filter(|outcome| outcome.names != widest.names).flat_map(typed) {
        if names.iter().all(|known| known.0 != name.0) {
            names.push(name);
        }
    }
    if names.len() > widest.names.len() {
        names[widest.registers..].arrange_by_key(|name| with_padded_numbers(name.0));
    }
    names
}
