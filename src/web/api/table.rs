//! The rows of the side-by-side view: as many states of `compare`'s table as a page can show.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use serde_json::value::RawValue;
use thinair::{StateTable, TableFormat};

use super::column::{Claim, Column};

const MAX_ROWS: usize = 500;
const MAX_VALUES: usize = 10_000;

/// The part of `compare`'s JSON that the rows are made of.
#[derive(Deserialize)]
struct Table<'a> {
    names: Vec<String>,
    #[serde(borrow)]
    states: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
struct Entry<'a> {
    #[serde(borrow)]
    state: &'a RawValue,
    allowed: Vec<Option<bool>>,
    matches: Vec<bool>,
}

#[derive(Serialize)]
pub(super) struct Row {
    /// As text, since a browser's numbers cannot hold 64 bits.
    state: String,
    marks: Vec<String>,
    cells: Vec<Presence>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Presence {
    Allowed,
    Forbidden,
    /// Not reached within the loop bound, or the range of values.
    Bounded,
    Unknown,
}

fn read<'a, T: Deserialize<'a>>(json: &'a str) -> T {
    serde_json::from_str(json).expect("the table's JSON is as documented")
}

/// The rows to show, and how many more there are. Of too many, a fifth of the room is kept for
/// those that settle a claim.
pub(super) fn rows(table: &StateTable, columns: &[Column]) -> (Vec<Row>, usize) {
    let json = table.render(TableFormat::Json);
    let Table { names, states } = read(&json);
    let room = (MAX_VALUES / names.len().max(1)).clamp(1, MAX_ROWS);
    let for_any = if states.len() > room { room - room / 5 } else { room };
    let claims = columns.iter().map(|column| &column.claims[..]).max_by_key(|claims| claims.len());
    let entries = states.iter().map(|entry| read::<Entry<'_>>(entry.get())).enumerate();
    let rows: Vec<Row> = entries
        .map(|(index, entry)| (index, marks(&entry, claims.unwrap_or_default()), entry))
        .filter(|(index, marks, _)| *index < for_any || !marks.is_empty())
        .take(room)
        .map(|(_, marks, entry)| Row {
            state: spelt_out(entry.state, &names),
            marks,
            cells: entry.allowed.iter().zip(columns).map(presence).collect(),
        })
        .collect();
    let omitted = states.len() - rows.len();
    (rows, omitted)
}

fn presence((allowed, column): (&Option<bool>, &Column)) -> Presence {
    match (allowed, column.status) {
        (Some(true), _) => Presence::Allowed,
        (Some(false), "complete") => Presence::Forbidden,
        (Some(false), "bounded") => Presence::Bounded,
        _ => Presence::Unknown,
    }
}

/// As `run` prints it, and `explain` reads it.
fn spelt_out(state: &RawValue, names: &[String]) -> String {
    let values: HashMap<String, Value> = read(state.get());
    let pairs = names.iter().map(|name| match &values[name] {
        Value::String(target) => format!("{name}={target}"),
        number => format!("{name}={number}"),
    });
    pairs.collect::<Vec<_>>().join(" ")
}

/// The claims that the state settles.
fn marks(entry: &Entry<'_>, claims: &[Claim]) -> Vec<String> {
    let numbered = claims.iter().zip(&entry.matches).zip(1..);
    let settled = numbered.filter(|((claim, matches), _)| claim.is_forall != **matches);
    let mark = |((claim, _), number): ((&Claim, _), usize)| {
        let verb = if claim.is_forall { "breaks" } else { "matches" };
        if claims.len() == 1 { format!("{verb} claim") } else { format!("{verb} claim {number}") }
    };
    settled.map(mark).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use serde_json::json;
    use thinair::{Model, Options, Test};

    use super::*;

    #[test]
    fn a_state_that_a_search_did_not_get_to_is_unknown() {
        let (test, model) = (Test::parse("{ x := 1 } ||| { r := x }").unwrap(), Model::default());
        let mut stopped = Options::default();
        stopped.cancel = Some(Arc::new(true.into()));
        let (mut table, mut columns) = (StateTable::new("test"), Vec::new());
        for options in [Options::default(), stopped] {
            let outcome = test.run(&model, &options);
            columns.push(Column::new(&model, &outcome));
            table.push(outcome);
        }
        assert_eq!(json!(rows(&table, &columns).0[1].cells), json!(["allowed", "unknown"]));
    }
}
