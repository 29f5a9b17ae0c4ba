//! The verdict on an outline, as text and JSON.

use std::collections::BTreeMap;

use serde::Serialize;

use super::futures::{BasisJson, HISTORY_LEGEND, aligned, history, statement};
use super::json::line;
use super::{counted, listed, printable};
use crate::prove::{FailedObligation, Proof, Quoted, Refutation, State, StateBounds};
use crate::run::Status;

/// One slip can break many clauses.
const MAX_SHOWN: usize = 5;

fn quoted(Quoted { thread, line, text }: &Quoted) -> String {
    let thread = thread.map_or(String::new(), |thread| format!("thread {thread}, "));
    format!("{}  ({thread}line {line})", printable(text))
}

fn state(State { registers, memory }: &State) -> Vec<String> {
    let registers = (!registers.is_empty()).then(|| super::state(registers));
    registers.into_iter().chain(memory.iter().map(history)).collect()
}

fn failure_lines(failure: &FailedObligation) -> Vec<String> {
    let title = match failure.condition {
        "initial" => "The initial condition",
        "local" => "Local correctness",
        "interference" => "Interference freedom",
        _ => "The final condition",
    };
    let or = |lines: Vec<String>, none: &str| {
        if lines.is_empty() { vec![none.to_owned()] } else { lines }
    };
    let is_at_start = failure.condition == "initial" && failure.assumed.is_empty();
    let futures =
        failure.futures.iter().map(|index| format!("thread {} {}", index.thread, index.at));
    let step = failure.step.iter().map(|failed| {
        format!(
            "{}  as {}, in thread {}",
            statement(&failed.step),
            failed.action,
            failed.step.thread
        )
    });
    let assumed = failure.assumed.iter().map(quoted).collect();
    let parts = [
        ("future", futures.collect()),
        ("given", or(assumed, if is_at_start { "the initial state" } else { "true" })),
        ("step", step.collect()),
        ("needed", vec![quoted(&failure.goal)]),
        ("state", or(state(&failure.state), "any")),
        ("becomes", state(&failure.after)),
    ];
    let rows = parts.into_iter().flat_map(|(name, lines)| {
        let names = std::iter::once(name).chain(std::iter::repeat(""));
        names.zip(lines).map(|(name, line)| vec![name.to_owned(), line])
    });
    [vec![String::new(), format!("{title} fails.")], aligned("  ", &Vec::from_iter(rows))].concat()
}

fn bounds_lines(StateBounds { registers, locations }: &StateBounds) -> Vec<String> {
    let registers =
        registers.iter().map(|(name, values)| (format!("in {{{}}}", listed(values)), name));
    let locations = locations.iter().map(|own| {
        let writes = counted(own.writes, "write", "writes");
        (
            format!("up to {writes} of {{{}}}, with any view for each thread", listed(&own.values)),
            &own.location,
        )
    });
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    registers.chain(locations).for_each(|(bound, name)| alike.entry(bound).or_default().push(name));
    aligned(
        "  ",
        &Vec::from_iter(alike.into_iter().map(|(bound, names)| vec![listed(names), bound])),
    )
}

impl Proof {
    /// The report that `thinair prove` prints for a file of this name.
    pub fn to_text(&self, file: &str) -> String {
        let mut lines = self.basis.lines(file);
        let counts = ["initial", "local", "interference", "final"]
            .map(|name| format!("{} {name}", self.obligations[name]));
        lines.push(format!("Obligations: {}. They range over all states with", listed(counts)));
        lines.extend(bounds_lines(&self.bounds));
        let idle = self.idle_clauses.iter().map(quoted);
        lines.extend(idle.map(|clause| format!("No future has the clause {clause}")));
        lines.extend(self.failures.iter().take(MAX_SHOWN).flat_map(failure_lines));
        lines.push(String::new());
        if self.failures.iter().take(MAX_SHOWN).any(|failure| !failure.state.memory.is_empty()) {
            lines.push(HISTORY_LEGEND.to_owned());
        }
        if let Some(Refutation { state, goal }) = &self.refutation {
            lines.extend([
                "Every obligation holds, so no schedule breaks the postcondition. But mrd has no modification order, and allows more:".to_owned(),
                format!("  state   {state}"),
                format!("  breaks  {}", quoted(goal)),
                String::new(),
            ]);
        }
        lines.push(match self.failures.len() {
            _ if self.holds() && *self.status() == Status::Bounded => {
                "The outline holds for the executions that read within the range.".to_owned()
            }
            _ if self.holds() => "The outline holds.".to_owned(),
            0 => "The outline does not hold under mrd.".to_owned(),
            count if count > MAX_SHOWN => format!(
                "The outline does not hold: {count} clauses fail. --format json lists them all."
            ),
            count => {
                format!(
                    "The outline does not hold: {}.",
                    counted(count, "clause fails", "clauses fail")
                )
            }
        });
        lines.join("\n") + "\n"
    }

    /// The line that `thinair prove --format json` prints for a file of this name, without a newline.
    pub fn to_json(&self, file: &str) -> String {
        #[derive(Serialize)]
        struct Json<'a> {
            #[serde(flatten)]
            basis: BasisJson<'a>,
            holds: bool,
            obligations: &'a BTreeMap<&'static str, usize>,
            bounds: &'a StateBounds,
            failures: &'a [FailedObligation],
            refutation: &'a Option<Refutation>,
            idle_clauses: &'a [Quoted],
        }
        let Proof { basis, obligations, bounds, failures, refutation, idle_clauses } = self;
        let (basis, holds) = (basis.json(file), self.holds());
        line(&Json { basis, holds, obligations, bounds, failures, refutation, idle_clauses })
    }
}
