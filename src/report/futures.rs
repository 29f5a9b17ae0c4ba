//! Futures and schedules, as text and JSON.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::assumptions::bounded_by;
use super::json::{Heading, line};
use super::{counted, heading, listed, printable};
use crate::futures::{Basis, Futures, HistoryText, StepText, ThreadFutures, Trace};
use crate::lang::Value;
use crate::run::{Bounds, Status};

pub(super) const HISTORY_LEGEND: &str =
    "A location's writes are in modification order. Thread t can observe those from (Tt) on.";

/// What the objects of `futures` and `prove` begin with.
#[derive(Serialize)]
pub(super) struct BasisJson<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    status: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bounded_by: Vec<&'static str>,
    values: &'a [Value],
}

impl Basis {
    pub(super) fn json<'a>(&'a self, file: &'a str) -> BasisJson<'a> {
        let bounds =
            Bounds { loops: self.cut_loop.is_some(), values: self.lacking_value.is_some() };
        BasisJson {
            heading: Heading::new(self.test.as_deref(), file, &self.model, &self.options),
            status: self.status.name(),
            bounded_by: bounded_by(bounds),
            values: &self.values,
        }
    }

    pub(super) fn lines(&self, file: &str) -> Vec<String> {
        let mut lines = vec![
            heading(self.test.as_deref(), file, &self.model, &self.options),
            format!("Reads range over {{{}}}.", listed(&self.values)),
        ];
        lines.extend(self.lacking_value.iter().map(|(location, value)| {
            format!("Bounded: {location} can hold {value}, and no execution that reads it is covered. Add it to --values.")
        }));
        lines.extend(self.cut_loop.map(|line| {
            let unroll = self.options.unroll;
            format!("Bounded: the loop on line {line} is cut at --unroll {unroll}, where a future ends in `…`.")
        }));
        lines.extend(
            self.has_modes.then(|| "Modes, scopes and fences do nothing in mrd.".to_owned()),
        );
        lines
    }
}

/// `x: 0 (T0) → 1 (T1)`
pub(super) fn history(HistoryText { location, writes, views }: &HistoryText) -> String {
    let writes = writes.iter().enumerate().map(|(position, value)| {
        let threads = (0..views.len()).filter(|thread| usize::from(views[*thread]) == position);
        let threads = Vec::from_iter(threads.map(|thread| format!("T{thread}"))).join(" ");
        if threads.is_empty() { value.to_string() } else { format!("{value} ({threads})") }
    });
    format!("{location}: {}", Vec::from_iter(writes).join(" → "))
}

/// The rows, with their columns lined up.
pub(super) fn aligned(indent: &str, rows: &[Vec<String>]) -> Vec<String> {
    let width = |column| {
        rows.iter()
            .map(|row: &Vec<String>| row.get(column).map_or(0, |cell: &String| cell.width()))
            .max()
    };
    let widths = Vec::from_iter((0..rows.first().map_or(0, Vec::len)).filter_map(width));
    let lines = rows.iter().map(|row| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| cell.clone() + &" ".repeat(width - cell.width()));
        format!("{indent}{}", Vec::from_iter(cells).join("  ").trim_end())
    });
    lines.collect()
}

pub(super) fn statement(step: &StepText) -> String {
    format!("{}: {}", step.step, printable(&step.statement))
}

fn thread_lines(ThreadFutures { thread, steps, futures, classes }: &ThreadFutures) -> Vec<String> {
    let (count, kinds) =
        (counted(*futures, "future", "futures"), counted(classes.len(), "class", "classes"));
    let mut lines = vec![String::new(), format!("Thread {thread}: {count} in {kinds}")];
    let steps = steps.iter().map(|step| vec![statement(step), format!("(line {})", step.line)]);
    lines.extend(aligned("  ", &Vec::from_iter(steps)));
    for class in classes {
        lines.extend([String::new(), format!("  {}", class.text)]);
        let rows = class.members.iter().filter(|row| !row.is_empty()).map(|row| {
            class.steps.iter().zip(row).map(|(step, action)| format!("{step}: {action}")).collect()
        });
        lines.extend(aligned("    ", &Vec::from_iter(rows)));
    }
    lines
}

fn trace_lines(trace: &Trace, status: &Status) -> Vec<String> {
    let outcome = printable(&trace.outcome);
    if !trace.reachable {
        let within = if *status == Status::Bounded { " within the bounds" } else { "" };
        let reason = if trace.allowed_by_mrd {
            "mrd allows it, but only where the threads see the writes to a location in no one order. The machine has such an order."
        } else {
            "mrd does not reach it either. `thinair explain -m mrd` says why."
        };
        return vec![format!("No schedule{within} reaches {outcome}."), reason.to_owned()];
    }
    if trace.schedule.is_empty() {
        return vec![format!("The program reaches {outcome} without a step.")];
    }
    let mut rows = vec![
        ["Thread", "Step", "Action", "", "Memory", "Futures left"].map(str::to_owned).to_vec(),
    ];
    for moment in &trace.schedule {
        let (thread, state) = (moment.step.thread, &moment.state);
        let source = moment.reads_from.map(|step| match step {
            0 => "initial".to_owned(),
            step => format!("from {step}"),
        });
        let early =
            (!moment.ahead_of.is_empty()).then(|| format!("ahead of {}", listed(&moment.ahead_of)));
        rows.push(vec![
            thread.to_string(),
            statement(&moment.step),
            moment.action.clone(),
            listed(source.into_iter().chain(early)),
            listed(state.memory.iter().filter(|own| own.location == moment.location).map(history)),
            Vec::from_iter(state.futures[thread].iter().cloned()).join(" or "),
        ]);
    }
    let last = trace.schedule.last().map_or(&trace.initial, |moment| &moment.state);
    let registers = last.registers.iter().map(|(name, value)| format!("{name}={value}"));
    let memory =
        last.memory.iter().filter_map(|x| Some(format!("{}={}", x.location, x.writes.last()?)));
    let mut lines = vec![format!("This schedule reaches {outcome}:")];
    lines.extend(aligned("  ", &rows));
    lines.push(format!("It ends in {}.", Vec::from_iter(registers.chain(memory)).join(" ")));
    lines.push(HISTORY_LEGEND.to_owned());
    lines
}

impl Futures {
    /// The report that `thinair futures` prints for a file of this name.
    pub fn to_text(&self, file: &str) -> String {
        let mut lines = self.basis.lines(file);
        match &self.trace {
            None => lines.extend(self.threads.iter().flat_map(thread_lines)),
            Some(trace) => {
                lines.push(String::new());
                lines.extend(trace_lines(trace, self.status()));
            }
        }
        lines.join("\n") + "\n"
    }

    /// The line that `thinair futures --format json` prints for a file of this name, without a newline.
    pub fn to_json(&self, file: &str) -> String {
        #[derive(Serialize)]
        struct Json<'a> {
            #[serde(flatten)]
            basis: BasisJson<'a>,
            threads: &'a [ThreadFutures],
            #[serde(skip_serializing_if = "Option::is_none")]
            trace: Option<&'a Trace>,
        }
        line(&Json {
            basis: self.basis.json(file),
            threads: &self.threads,
            trace: self.trace.as_ref(),
        })
    }
}
