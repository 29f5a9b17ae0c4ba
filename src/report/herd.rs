//! A result as herd7 prints it.

use std::cmp::Ordering;
use std::fmt;

use super::{printable, test_name};
use crate::analysis::{Error, Outcome, Status, Tally};
use crate::lang::{ClaimKind, Observable, Value};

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
    columns.sort_by_key(|column| {
        let name = &outcome.names[*column];
        let thread = name.split_once(':').and_then(|(thread, _)| thread.parse::<usize>().ok());
        // The elements of an array are in order already.
        (*column >= outcome.registers, thread, name.split('[').next())
    });
    columns
}

fn states(outcome: &Outcome) -> String {
    let columns = column_order(outcome);
    let datum =
        |state: &[Value], column: usize| outcome.targets.show(state[column], outcome.types[column]);
    let mut states: Vec<&[Value]> = outcome.states.iter().map(|state| &**state).collect();
    states.sort_by(|a, b| {
        let first = columns.iter().find(|column| a[**column] != b[**column]);
        first.map_or(Ordering::Equal, |column| datum(a, *column).cmp(&datum(b, *column)))
    });
    let mut text = format!("States {}\n", states.len());
    let whole_array = |column: usize| match outcome.columns[column] {
        Observable::Cell(cell) => {
            outcome.whole_arrays.contains(&cell.region).then_some(cell.region)
        }
        Observable::Register(_) => None,
    };
    let items: Vec<&[usize]> = columns
        .chunk_by(|a, b| whole_array(*a).is_some() && whole_array(*a) == whole_array(*b))
        .collect();
    for state in states {
        let item = |columns: &&[usize]| {
            let (name, value) = (&outcome.names[columns[0]], datum(state, columns[0]));
            if whole_array(columns[0]).is_some() {
                let values: Vec<String> =
                    columns.iter().map(|column| datum(state, *column).to_string()).collect();
                format!("{}={{{}}};", name.trim_end_matches("[0]"), values.join(","))
            } else if columns[0] < outcome.registers || name.ends_with(']') {
                format!("{name}={value};")
            } else {
                format!("[{name}]={value};")
            }
        };
        text += &items.iter().map(item).collect::<Vec<_>>().join(" ");
        text.push('\n');
    }
    text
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
