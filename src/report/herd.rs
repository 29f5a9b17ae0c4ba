//! A result as herd7 prints it.

use std::cmp::Ordering;
use std::fmt;

use super::cells::Cells;
use super::{printable, test_name};
use crate::error::Error;
use crate::lang::{ClaimKind, Observable};
use crate::run::{Outcome, Status, Tally};
use crate::sorting::Arrange;

pub(super) fn herd(outcome: &Outcome, file: &str) -> Result<String, Error> {
    // The format has no way to say that states are missing.
    if let Status::Limit(reason) = &outcome.status {
        return Err(Error::Limit(reason.clone()));
    }
    let uncounted = || Error::Usage("herd's format needs `Options::count_executions`".to_owned());
    let tallies = outcome.tallies.as_ref().ok_or_else(uncounted)?;
    // herd's tools split their lines at blanks.
    let name =
        printable(&test_name(outcome.test.as_deref(), file)).replace(char::is_whitespace, "_");
    let states = states(outcome);
    Ok(tallies
        .iter()
        .map(|tally| Block { outcome, name: &name, states: &states, tally }.to_string())
        .collect())
}

/// herd's order: registers by thread and then as text, and then locations as text.
fn column_order(outcome: &Outcome) -> Vec<usize> {
    let mut columns: Vec<usize> = (0..outcome.names.len()).collect();
    columns.arrange_by_key(|column| {
        let name = &outcome.names[*column];
        let thread = name.split_once(':').and_then(|(thread, _)| thread.parse::<usize>().ok());
        // The elements of an array are in order already.
        (*column >= outcome.registers, thread, name.split('[').next())
    });
    columns
}

fn states(outcome: &Outcome) -> String {
    let columns = column_order(outcome);
    let whole_array = |column: usize| match outcome.columns[column] {
        Observable::Cell(cell) => {
            outcome.whole_arrays.contains(&cell.region).then_some(cell.region)
        }
        Observable::Register(_) => None,
    };
    let items: Vec<&[usize]> = columns
        .chunk_by(|a, b| whole_array(*a).is_some() && whole_array(*a) == whole_array(*b))
        .collect();
    let item_of = |column: usize| {
        items.iter().find(|item| item.contains(&column)).map_or(&[][..], |item| item)
    };
    let cells = Cells::new(outcome, |column, value, _| {
        let (name, item) = (&outcome.names[column], item_of(column));
        let end = if column == columns[columns.len() - 1] { ";" } else { "; " };
        if whole_array(column).is_some() {
            let start = if column == item[0] {
                format!("{}={{", name.trim_end_matches("[0]"))
            } else {
                ",".to_owned()
            };
            let end = if item.last() == Some(&column) { format!("}}{end}") } else { String::new() };
            format!("{start}{value}{end}")
        } else if column < outcome.registers || name.ends_with(']') {
            format!("{name}={value}{end}")
        } else {
            format!("[{name}]={value}{end}")
        }
    });
    let (mut text, mut state) = (format!("States {}\n", outcome.states.len()), Vec::new());
    for row in row_order(outcome, &columns) {
        outcome.states.unpack(row, &mut state);
        columns.iter().for_each(|column| text += cells.get(*column, state[*column]));
        text.push('\n');
    }
    text
}

fn row_order(outcome: &Outcome, columns: &[usize]) -> Vec<usize> {
    let (states, mut rows) = (&outcome.states, Vec::from_iter(0..outcome.states.len()));
    if !(columns.is_sorted() && outcome.targets.0.is_empty()) {
        let datum = |row, column: usize| {
            outcome.targets.show(states.value(row, column), outcome.types[column])
        };
        rows.arrange_by(|a, b| {
            let first = columns
                .iter()
                .find(|column| states.value(*a, **column) != states.value(*b, **column));
            first.map_or(Ordering::Equal, |column| datum(*a, *column).cmp(&datum(*b, *column)))
        });
    }
    rows
}

struct Block<'a> {
    outcome: &'a Outcome,
    name: &'a str,
    states: &'a str,
    tally: &'a Tally,
}

impl fmt::Display for Block<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let &Block {
            outcome,
            name,
            states,
            tally: &Tally { kind, ref formula, satisfying, others },
        } = self;
        let (word, quantifier, holds, (positive, negative)) = match kind {
            ClaimKind::Allow | ClaimKind::Exists => {
                ("Allowed", "exists", satisfying > 0, (satisfying, others))
            }
            ClaimKind::Forbid | ClaimKind::NotExists => {
                ("Forbidden", "~exists", satisfying == 0, (others, satisfying))
            }
            ClaimKind::Forall => ("Required", "forall", others == 0, (satisfying, others)),
        };
        let is_undefined = !outcome.undefined.is_empty();
        let verdict = if is_undefined {
            "Undef"
        } else if holds {
            "Ok"
        } else {
            "No"
        };
        let cut = if outcome.herd_cuts_loop { "Loop " } else { "" };
        write!(f, "Test {name} {word}\n{states}{cut}{verdict}\n")?;
        writeln!(f, "Witnesses\nPositive: {positive} Negative: {negative}")?;
        for flag in is_undefined
            .then_some("*undef*")
            .into_iter()
            .chain(outcome.flags.iter().map(String::as_str))
        {
            writeln!(f, "Flag {flag}")?;
        }
        writeln!(f, "Condition {quantifier} ({})", printable(formula))?;
        let frequency = match (satisfying, others) {
            (0, _) => "Never",
            (_, 0) => "Always",
            _ => "Sometimes",
        };
        writeln!(f, "Observation {name} {frequency} {satisfying} {others}\n")
    }
}
