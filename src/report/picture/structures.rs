//! An event structure as figures: one for each thread, with a column for each path.

use std::collections::BTreeMap;

use super::{Edge, EdgeKind, Figure, Node};
use crate::denote::{Structure, StructureEvent};

/// A larger tree is drawn only so far.
const MAX_DRAWN: usize = 64;

impl Structure {
    pub(super) fn figures(&self) -> Vec<Figure> {
        self.threads().into_iter().map(|thread| self.figure(thread)).collect()
    }

    fn figure(&self, thread: usize) -> Figure {
        let all: Vec<&StructureEvent> =
            self.events.iter().filter(|event| event.thread == thread).collect();
        let mut figure = Figure { title: format!("Thread {thread}"), ..Figure::default() };
        if all.len() > MAX_DRAWN {
            figure.title +=
                &format!("\nOnly the first {MAX_DRAWN} of its {} events are drawn.", all.len());
        }
        let drawn = &all[..all.len().min(MAX_DRAWN)];
        let nodes: BTreeMap<usize, usize> = drawn.iter().map(|event| event.id).zip(0..).collect();
        let mut last_child = BTreeMap::new();
        for (node, event) in drawn.iter().enumerate() {
            let (parent, sibling) =
                (event.parent.map(|parent| nodes[&parent]), last_child.insert(event.parent, node));
            if sibling.is_some() || parent.is_none() {
                figure.columns.push(String::new());
            }
            let side = event.side.map(|holds| if holds { "then" } else { "else" }.to_owned());
            let texts = event.justifications.iter().map(|justification| justification.text.clone());
            let notes: Vec<String> =
                side.into_iter().chain(event.line.map(|line| format!("line {line}"))).collect();
            let notes = (!notes.is_empty()).then(|| notes.join(", ")).into_iter().chain(texts);
            figure.nodes.push(Node {
                column: Some(figure.columns.len() - 1),
                label: format!("{}: {}", event.id, event.label),
                note: notes.reduce(|notes, note| format!("{notes}\n{note}")),
                ..Node::default()
            });
            let least =
                event.justifications.iter().min_by_key(|justification| justification.reads.len());
            let reads =
                least.into_iter().flat_map(|least| &least.reads).filter_map(|read| nodes.get(read));
            let sources = parent
                .map(|parent| (parent, EdgeKind::Po))
                .into_iter()
                .chain(
                    sibling
                        .filter(|_| parent.is_none_or(|parent| !drawn[parent].is_fork))
                        .map(|sibling| (sibling, EdgeKind::Conflict)),
                )
                .chain(reads.map(|read| (*read, EdgeKind::Dependency)));
            figure.edges.extend(sources.map(|(from, kind)| Edge {
                from,
                to: node,
                kind,
                highlighted: false,
            }));
        }
        figure
    }
}
