//! Allocations, frees and misuses of pointers, in words.

use super::Reason;
use super::diagram::Marks;
use super::explainer::Explainer;
use super::words::{Words, series};
use crate::executions::{is_heap_record, moved_objects};
use crate::explore::Candidate;
use crate::graph::{Edge, Execution, Link, Point};
use crate::lang::Fault;
use crate::models::Misuse;
use crate::run::describe_fault;

impl Words<'_> {
    /// Allocations and frees are writes only to the search.
    pub fn is_bookkeeping(&self, x: &Execution<'_>, edge: &Edge) -> bool {
        let Point::Site(to) = edge.to else { return false };
        let is_hidden = is_heap_record(self.code.program, x.label(to));
        let is_of_memory = matches!(edge.link, Link::Co | Link::Fr);
        is_hidden && (is_of_memory || matches!(edge.from, Point::Initial(_)))
    }

    /// `, where y lies at x[1]`, or nothing if all objects are far apart.
    pub fn layout(&self) -> String {
        let moved = moved_objects(self.code.program);
        let places =
            Vec::from_iter(moved.iter().map(|(object, at)| format!("{object} lies at {at}")));
        if places.is_empty() { String::new() } else { format!(", where {}", series(places, "and")) }
    }
}

impl Explainer<'_> {
    pub fn misuse(
        &self,
        candidate: &Candidate<'_>,
        misuse: &Misuse,
    ) -> (String, Vec<Reason>, Marks) {
        let (x, words) = (candidate.execution, &self.words);
        let mut summary =
            format!("{} on line {}", describe_fault(misuse.fault).1, misuse.span.line);
        summary[..1].make_ascii_uppercase();
        let Some(site) = misuse.event else {
            let statement = match misuse.fault {
                Fault::OutOfBounds => "makes a pointer outside its object",
                _ => "needs a pointer that has a provenance",
            };
            let statement = format!("`{}` {statement}", words.quote_span(misuse.span));
            return (summary, vec![Reason { statement, because: Vec::new() }], Marks::default());
        };
        let (event, place) = (words.event(x, site), words.cell(x.label(site).cell));
        let other = misuse.other.map(|other| (other, words.event(x, other), words.line(other)));
        let (statement, because) = match (misuse.fault, other) {
            (Fault::UseAfterFree, Some((_, name, line))) => {
                let because = match &misuse.choice {
                    None => format!("{name} is ordered before {event}"),
                    Some(_) => format!(
                        "no path of dependencies, rf, synchronisation and accesses to one location leads from {event} to {name}"
                    ),
                };
                let reordered = (misuse.choice.is_some() && candidate.has_load_buffering())
                    .then(|| "program order that lies on a cycle counts only on one location or in happens-before".to_owned());
                let because = [because].into_iter().chain(reordered).collect();
                (format!("{event} uses the block that {name} frees on {line}"), because)
            }
            (Fault::DoubleFree, Some((_, name, line))) => {
                (format!("{event} frees {place}, which {name} frees on {line}"), Vec::new())
            }
            (Fault::InvalidFree, _) => {
                (format!("{event} frees {place}, which is not the start of a block"), Vec::new())
            }
            (Fault::UninitialisedRead, _) => {
                (format!("{event} reads {place}, and takes its value from no write"), Vec::new())
            }
            (Fault::OutOfBounds, allocation) => {
                let size = allocation.map(|(allocation, name, line)| {
                    format!(
                        "{name} allocates it on {line}, with size {}",
                        x.label(allocation).value
                    )
                });
                (format!("{event} accesses {place}, outside its object"), Vec::from_iter(size))
            }
            _ => (
                format!("{event} follows {place}, which is no pointer to a cell of its size"),
                Vec::new(),
            ),
        };
        let highlighted = misuse.other.into_iter().chain([site]).collect();
        (summary, vec![Reason { statement, because }], Marks { highlighted, ..Marks::default() })
    }
}
