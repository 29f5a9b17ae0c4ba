//! A denotation's pomsets as figures.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::{Edge, EdgeKind, Figure, Node, Picture};
use crate::denote::{Denotation, Described, EventText, Structure};
use crate::error::Error;
use crate::report::{listed, model_with_rules, printable};
use crate::sorting::Arrange;

const MAX_DRAWN: usize = 24;

impl Denotation {
    /// A figure for each pomset. Of more than 24, those with the most events are drawn, and the
    /// picture says so. An event structure has a figure for each thread.
    pub fn picture(&self) -> Picture {
        let mut numbers: Vec<usize> = (1..=self.count()).collect();
        numbers.arrange_by_key(|number| {
            let common = &self.pomsets[number - 1].common;
            (Reverse(common.events.len()), &*common.termination == "ff")
        });
        numbers.truncate(MAX_DRAWN);
        numbers.arrange();
        self.drawn(&numbers, ": those with the most events")
    }

    /// A figure for each of these pomsets, which are numbered from 1 as in [`Denotation::to_text`].
    ///
    /// # Errors
    /// There is no pomset of some number.
    pub fn picture_of(&self, numbers: &[usize]) -> Result<Picture, Error> {
        match numbers.iter().find(|number| !(1..=self.count()).contains(number)) {
            Some(number) => Err(Error::Usage(format!(
                "there is no pomset {number}: they are numbered from 1, and the fragment has {}",
                self.count()
            ))),
            None => Ok(self.drawn(numbers, "")),
        }
    }

    fn drawn(&self, numbers: &[usize], choice: &str) -> Picture {
        let mut caption = format!(
            "{} under {}\n{}",
            self.test.as_deref().map_or(
                if self.structure.is_some() { "Event structure" } else { "Pomsets" }.to_owned(),
                printable
            ),
            model_with_rules(&self.model, &self.options),
            self.summary()
        );
        let (drawn, count) = (numbers.iter().collect::<BTreeSet<_>>().len(), self.count());
        if drawn < count {
            let verb = if drawn == 1 { "is" } else { "are" };
            caption += &format!("Only {drawn} of the {count} {verb} drawn{choice}.");
        }
        let pomsets = numbers.iter().map(|number| self.figure(*number));
        let figures = pomsets.chain(self.structure.iter().flat_map(Structure::figures)).collect();
        Picture { caption: Some(caption), figures }
    }

    fn figure(&self, number: usize) -> Figure {
        let pomset = &self.pomsets[number - 1];
        let common = &*pomset.common;
        let threads: Vec<_> = self.threads.iter().collect::<BTreeSet<_>>().into_iter().collect();
        let column = |site: usize| threads.iter().position(|thread| **thread == self.threads[site]);
        let heading = |thread: &&Vec<usize>| match (thread.is_empty(), threads.len()) {
            (true, 1) => String::new(),
            (true, _) => "Main thread".to_owned(),
            (false, _) => format!("Thread {}", listed(*thread).replace(", ", ".")),
        };

        // A merged event stands at its first site, above its phantoms.
        let (mut nodes, mut of_event) = (Vec::new(), vec![0; common.events.len()]);
        let mut of_site = vec![0; self.threads.len()];
        let phantoms = || common.program_order.iter().flat_map(|order| &order.phantoms);
        for (site, node) in of_site.iter_mut().enumerate() {
            if let Some(id) =
                common.events.iter().position(|event| event.sites.first() == Some(&site))
            {
                (of_event[id], *node) = (nodes.len(), nodes.len());
                nodes.push(Node { column: column(site), ..event(pomset, id) });
            }
            if let Some(phantom) = phantoms().find(|phantom| phantom.site == site) {
                *node = nodes.len();
                nodes.push(Node {
                    column: column(site),
                    label: format!("p{site}: {}", common.events[phantom.event].action),
                    precondition: Some(phantom.precondition.clone()),
                    note: Some(format!("phantom of e{}", phantom.event)),
                    ..Node::default()
                });
            }
        }

        let edge = |nodes: &[usize], &(from, to): &(usize, usize), kind| Edge {
            from: nodes[from],
            to: nodes[to],
            kind,
            highlighted: false,
        };
        let order = pomset.order.iter().filter(|pair| !common.rmw.contains(pair)).map(|pair| {
            let is_delay = common.delay.contains(pair);
            edge(&of_event, pair, if is_delay { EdgeKind::Delay } else { EdgeKind::Dependency })
        });
        let rmw = common.rmw.iter().map(|pair| edge(&of_event, pair, EdgeKind::Rmw));
        let po = common.program_order.iter().flat_map(|order| &order.po);
        let edges = order.chain(rmw).chain(po.map(|pair| edge(&of_site, pair, EdgeKind::Po)));
        let columns =
            if nodes.is_empty() { Vec::new() } else { threads.iter().map(heading).collect() };
        Figure {
            title: title(number, pomset),
            columns,
            nodes,
            edges: edges.collect(),
            places: Vec::new(),
        }
    }
}

fn title(number: usize, pomset: &Described) -> String {
    let common = &*pomset.common;
    let mut title = format!("Pomset {number}\n✓: {}", common.termination);
    for transformer in &common.transformers {
        let Some(applied) = &transformer.applied else { continue };
        let reads = |reads: &Vec<usize>| listed(reads.iter().map(|read| format!("e{read}")));
        let index = transformer.dependent.as_ref().map_or("D".to_owned(), reads);
        title += &format!("\nτ{{{index}}} of the formula: {applied}");
    }
    if common.events.is_empty() { title + "\nno events" } else { title }
}

fn event(pomset: &Described, id: usize) -> Node {
    let EventText { action, sites, lines } = &pomset.common.events[id];
    let lines: BTreeSet<_> = lines.iter().collect();
    Node {
        label: format!("e{id}: {action}"),
        note: Some(format!("line{} {}", if lines.len() > 1 { "s" } else { "" }, listed(lines))),
        precondition: Some(pomset.preconditions[id].to_string()),
        merged: (sites.len() > 1).then(|| format!("merges sites {}", listed(sites))),
        ..Node::default()
    }
}
