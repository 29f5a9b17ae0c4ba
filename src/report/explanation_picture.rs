//! The executions of an explanation as figures.

use super::picture::{Edge, EdgeKind, Figure, Node, Picture};
use super::{listed, printable};
use crate::explain::{Diagram, Explanation, ShownEdge, ShownEvent};
use crate::graph::Link;
use crate::sorting::Arrange;

impl Explanation {
    /// One figure for each execution that the explanation shows. An answer without one is a title alone.
    pub fn picture(&self) -> Picture {
        let mut figures = Vec::new();
        let bare = |title| Figure { title, ..Figure::default() };
        for answer in &self.answers {
            let (before, question) = (figures.len(), printable(&answer.question));
            let verdict = format!(
                "{question}\n{} under {}",
                self.finding(answer),
                printable(self.outcome.model.name())
            );
            figures.extend(
                answer.witness.iter().map(|witness| figure(verdict.clone(), &witness.diagram)),
            );
            for (number, cause) in (1..).zip(&answer.causes) {
                let count = answer.causes.len();
                let which =
                    if count > 1 { format!(" (cause {number} of {count})") } else { String::new() };
                figures.push(figure(
                    format!("{verdict}, by {}{which}", cause.axiom),
                    &cause.example.diagram,
                ));
            }
            if figures.len() == before {
                figures.push(bare(format!("{verdict}. {}", answer.notes.join(" "))));
            }
        }
        let incidents = self.incidents.iter().map(|incident| &incident.example);
        let examples = incidents.chain(self.hang.iter().map(|(example, _)| example));
        figures.extend(examples.map(|example| figure(example.summary.clone(), &example.diagram)));
        figures.extend(self.notes().into_iter().map(bare));
        Picture::new(figures)
    }
}

fn figure(title: String, diagram: &Diagram) -> Figure {
    // The threads of a group, and the groups of a processor, stand side by side.
    let mut threads = Vec::from_iter(0..diagram.threads.len());
    threads.arrange_by_key(|thread| diagram.places.get(*thread));
    let node = |event: &ShownEvent| Node {
        column: threads.iter().position(|thread| Some(*thread) == event.thread),
        label: format!("{}: {}", event.name, event.action),
        note: event.line.map(|_| event.position.clone()),
        precondition: None,
        merged: (!event.merged_with.is_empty()).then(|| {
            format!(
                "merged with {}",
                listed(event.merged_with.iter().map(|other| &diagram.events[*other].name))
            )
        }),
        highlighted: event.highlighted,
    };
    let edge = |edge: &ShownEdge| Edge {
        from: edge.from,
        to: edge.to,
        kind: kind(edge.kind),
        highlighted: diagram.cycle.contains(edge),
    };
    Figure {
        title,
        columns: threads.iter().map(|thread| diagram.threads[*thread].clone()).collect(),
        places: threads.iter().filter_map(|thread| diagram.places.get(*thread).copied()).collect(),
        nodes: diagram.events.iter().map(node).collect(),
        edges: diagram.edges.iter().map(edge).collect(),
    }
}

fn kind(link: Link) -> EdgeKind {
    match link {
        Link::Po => EdgeKind::Po,
        Link::Rf => EdgeKind::Rf,
        Link::Co => EdgeKind::Co,
        Link::Fr => EdgeKind::Fr,
        Link::Rmw => EdgeKind::Rmw,
        Link::Dependency => EdgeKind::Dependency,
        Link::Synchronisation => EdgeKind::Synchronisation,
        Link::Delay => EdgeKind::Delay,
        Link::Race => EdgeKind::Race,
        Link::Other(name) => EdgeKind::Other(name.to_owned()),
    }
}
