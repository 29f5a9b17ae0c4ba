//! An execution in which a thread waits for ever.

use super::diagram::{Diagram, Marks};
use super::explainer::Explainer;
use super::{Exhibit, Reason};
use crate::budget::Stop;
use crate::code::Turn;
use crate::executions::Execution;
use crate::explore::Candidate;
use crate::graph::Source;

impl Explainer<'_> {
    pub fn hang(&mut self) -> Result<Option<(Exhibit, Execution)>, Stop> {
        self.find(|this, judge, candidate| {
            let Some(span) = candidate.hang() else { return Ok(None) };
            if !judge.allows_silently(candidate, &mut *this.dependency)? {
                return Ok(None);
            }
            let (x, choice) = (candidate.execution, this.passing_choice(candidate)?);
            let events = candidate.idle_turns().flat_map(|turn| x.events_in(turn.sites.clone()));
            let highlighted = events.filter(|id| x.label(*id).is_read()).collect();
            let marks = Marks { highlighted, ..this.marks(candidate, &choice)? };
            let example = Exhibit {
                summary: format!(
                    "The loop on line {} never ends{}",
                    span.line,
                    this.words.layout()
                ),
                diagram: Diagram::new(&this.words, x, &marks),
                reasons: candidate.idle_turns().map(|turn| this.stuck(candidate, turn)).collect(),
            };
            Ok(Some((example, this.execution(candidate, &choice))))
        })
    }

    /// What the turn reads, again and again.
    fn stuck(&self, candidate: &Candidate<'_>, turn: &Turn) -> Reason {
        let (x, words) = (candidate.execution, &self.words);
        let reads = x.events_in(turn.sites.clone()).filter(|id| x.label(*id).is_read());
        let because = reads.map(|read| {
            let (label, cell) = (x.label(read), words.cell(x.label(read).cell));
            let source = match x.event(read).source {
                Source::Write(write) => format!(
                    "from {} on {}, the last write to {cell}",
                    words.event(x, write),
                    words.line(write)
                ),
                _ => format!("as the initial value, and nothing writes {cell}"),
            };
            let equation = words.equation(label.cell, label.value);
            format!("{} reads {equation} {source}", words.event(x, read))
        });
        let mut because = Vec::from_iter(because);
        because.extend(because.is_empty().then(|| "it reads nothing that could end it".to_owned()));
        let thread = self.code.thread_name(turn.strand);
        Reason {
            statement: format!("{thread} stays in the loop on line {}", turn.span.line),
            because,
        }
    }
}
