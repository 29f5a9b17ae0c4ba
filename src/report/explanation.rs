//! An explanation as text and as JSON.

use std::fmt::{self, Write};

use serde::Serialize;

use super::json::{Heading, StatusJson, line};
use super::{counted, heading, listed, printable, written};
use crate::explain::{Answer, Cause, Diagram, Exhibit, Explanation, Incident};
use crate::graph::Link;
use crate::run::{Outcome, Status};

impl Explanation {
    /// What `thinair explain` prints for a file of this name.
    pub fn to_text(&self, file: &str) -> String {
        written(|out| self.write(out, file))
    }

    /// The line that `thinair explain --format json` prints, without a newline.
    pub fn to_json(&self, file: &str) -> String {
        #[derive(Serialize)]
        struct Line<'a> {
            #[serde(flatten)]
            heading: Heading<'a>,
            #[serde(flatten)]
            status: StatusJson<'a>,
            answers: &'a [Answer],
            undefined: &'a [Incident],
            hang: Option<&'a Exhibit>,
            notes: Vec<String>,
        }
        let outcome = &self.outcome;
        let heading = Heading::new(outcome.test.as_deref(), file, &outcome.model, &outcome.options);
        let (status, notes) = (outcome.status.json(), self.notes());
        let hang = self.hang.as_ref().map(|(example, _)| example);
        line(&Line {
            heading,
            status,
            answers: &self.answers,
            undefined: &self.incidents,
            hang,
            notes,
        })
    }

    /// What bears on the whole explanation.
    pub(super) fn notes(&self) -> Vec<String> {
        let mut notes = [self.outcome.premises(), self.outcome.caveats()].concat();
        if self.is_of_chain {
            notes.push(
                "This is the first program of a chain; `run` and `refine` check its links."
                    .to_owned(),
            );
        }
        if self.left_out > 0 {
            notes.push(format!(
                "There are {} more final states; --outcome explains any one.",
                self.left_out
            ));
        }
        if let Status::Limit(reason) = self.status() {
            notes.push(format!("Cut short: {reason}."));
        }
        notes
    }

    /// "Allowed", "Forbidden" or "Unknown".
    pub(super) fn finding(&self, answer: &Answer) -> String {
        let within = self.outcome.proviso();
        match (answer.allowed, answer.is_negated) {
            (None, _) => "Unknown".to_owned(),
            (Some(true), false) => "Allowed".to_owned(),
            (Some(false), false) => format!("Forbidden{within}"),
            (Some(true), true) => "A state that breaks it is allowed".to_owned(),
            (Some(false), true) => format!("Every state that breaks it is forbidden{within}"),
        }
    }
}

impl Cause {
    fn headline(&self) -> String {
        let subject = counted(self.candidates, "candidate breaks", "candidates break");
        format!("{subject} `{}`", self.axiom)
    }
}

impl Explanation {
    fn write(&self, f: &mut String, file: &str) -> fmt::Result {
        let Outcome { test, model, options, .. } = &self.outcome;
        writeln!(f, "{}", heading(test.as_deref(), file, model, options))?;
        for answer in &self.answers {
            let claim = match answer.holds {
                Some(true) if self.outcome.is_vacuous && answer.allowed == Some(false) => {
                    ", so the claim holds only vacuously"
                }
                Some(true) => ", so the claim holds",
                Some(false) => ", so the claim FAILS",
                None => "",
            };
            writeln!(f, "\n{}\n{}{claim}.", printable(&answer.question), self.finding(answer))?;
            if let Some(witness) = &answer.witness {
                writeln!(f, "\n  {}", witness.summary)?;
                exhibit(f, witness)?;
            }
            for cause in &answer.causes {
                let example = if cause.candidates > 1 { " For example:" } else { "" };
                writeln!(f, "\n  {}: {}.{example}", cause.headline(), cause.example.summary)?;
                exhibit(f, &cause.example)?;
            }
            if !answer.notes.is_empty() {
                writeln!(f, "\n  {}", answer.notes.join("\n  "))?;
            }
        }
        for Incident { example, .. } in &self.incidents {
            writeln!(f, "\nUndefined behaviour.\n\n  {}, in this execution:", example.summary)?;
            exhibit(f, example)?;
        }
        if let Some((example, _)) = &self.hang {
            writeln!(f, "\nA hang.\n\n  {}, in this execution:", example.summary)?;
            exhibit(f, example)?;
        }
        self.notes().iter().try_for_each(|note| writeln!(f, "\n{note}"))
    }
}

fn exhibit(f: &mut String, Exhibit { diagram, reasons, .. }: &Exhibit) -> fmt::Result {
    events(f, diagram)?;
    if let [first, ..] = &diagram.cycle[..]
        && first.kind != Link::Race
    {
        let is_closed = diagram.cycle.last().is_some_and(|last| last.to == first.from);
        write!(
            f,
            "    {}: {}",
            if is_closed { "Cycle" } else { "Path" },
            diagram.events[first.from].name
        )?;
        diagram
            .cycle
            .iter()
            .try_for_each(|edge| write!(f, " -{}-> {}", edge.kind, diagram.events[edge.to].name))?;
        writeln!(f)?;
    }
    for reason in reasons {
        match &reason.because[..] {
            [] => writeln!(f, "    - {}.", printable(&reason.statement))?,
            [only] => writeln!(f, "    - {}: {only}.", printable(&reason.statement))?,
            several => writeln!(
                f,
                "    - {}:\n        {}.",
                printable(&reason.statement),
                several.join(";\n        ")
            )?,
        }
    }
    Ok(())
}

/// A table of the events, thread by thread.
fn events(f: &mut String, diagram: &Diagram) -> fmt::Result {
    let rows: Vec<[String; 4]> = (diagram.events.iter().enumerate())
        .map(|(id, event)| {
            [
                format!("{}: {}", event.name, event.action),
                event.position.clone(),
                printable(&event.source),
                relations(diagram, id),
            ]
        })
        .collect();
    let in_thread = |thread: Option<usize>| {
        rows.iter().zip(&diagram.events).filter(move |(_, event)| {
            event.thread.is_some() && (thread.is_none() || event.thread == thread)
        })
    };
    let widths = [0, 1, 2, 3].map(|column| {
        in_thread(None).map(|(row, _)| row[column].chars().count()).max().unwrap_or(0)
    });
    for (thread, name) in diagram.threads.iter().enumerate() {
        match diagram.places.get(thread) {
            Some(place) => writeln!(f, "    {name} ({place})")?,
            None => writeln!(f, "    {name}")?,
        }
        for (row, _) in in_thread(Some(thread)) {
            let mut line = String::new();
            row.iter()
                .zip(widths)
                .try_for_each(|(cell, width)| write!(line, "   {cell:width$}"))?;
            writeln!(f, "   {}", line.trim_end())?;
        }
    }
    Ok(())
}

/// What an event reads from, overwrites, synchronises with and is merged with.
fn relations(diagram: &Diagram, id: usize) -> String {
    let name = |event: &usize| &diagram.events[*event].name;
    let words = [(Link::Rf, "from"), (Link::Co, "overwrites"), (Link::Synchronisation, "acquires")];
    let mut parts = Vec::new();
    for (link, word) in words {
        let sources = listed(
            diagram
                .edges
                .iter()
                .filter(|edge| (edge.to, edge.kind) == (id, link))
                .map(|edge| name(&edge.from)),
        );
        parts.extend((!sources.is_empty()).then(|| format!("{word} {sources}")));
    }
    let merged = listed(diagram.events[id].merged_with.iter().map(name));
    parts.extend((!merged.is_empty()).then(|| format!("merged with {merged}")));
    parts.join("; ")
}
