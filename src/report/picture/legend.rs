//! The legend: a sample of each thing that occurs.

use std::collections::BTreeSet;

use super::figure::{EdgeKind, Figure};
use super::geometry::{Path, Point, Rect, largest, point};
use super::style::Style;
use super::text::{Block, Role};

const SAMPLE: Point = Point { x: 36.0, y: 14.0 };
const GAP: Point = Point { x: 10.0, y: 4.0 };

#[derive(Clone, Debug)]
pub(super) enum Sample {
    Edge(EdgeKind),
    Highlight,
    Merged,
    /// The text explains itself.
    Nothing,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub sample: Sample,
    /// Where the sample goes.
    pub rect: Rect,
    pub text: Block,
}

impl Entry {
    pub fn shift(&mut self, by: Point) {
        self.rect.shift(by);
        self.text.shift(by);
    }

    pub fn line(&self) -> Path {
        let y = self.rect.centre().y;
        Path::new(point(self.rect.min.x, y)).line(point(self.rect.max.x, y))
    }
}

/// From the origin, and no wider than `width` if it can help it.
pub(super) fn legend(figures: &[Figure], styles: &[Style], width: f64) -> Vec<Entry> {
    let nodes = || figures.iter().flat_map(|figure| &figure.nodes);
    let mut items: Vec<(Sample, &str)> =
        styles.iter().map(|style| (Sample::Edge(style.kind.clone()), &*style.meaning)).collect();
    let mut highlighting = figures.iter().filter(|figure| highlights(figure)).peekable();
    if highlighting.peek().is_some() {
        let meaning = if highlighting.all(highlights_a_cycle) { "cycle" } else { "highlighted" };
        items.push((Sample::Highlight, meaning));
    }
    if nodes().any(|node| node.merged.is_some()) {
        items.push((Sample::Merged, "merged event"));
    }
    if nodes().any(|node| node.precondition.is_some()) {
        items.push((Sample::Nothing, "κ: precondition"));
    }
    let entry = |(sample, meaning): (Sample, &str)| {
        let indent = if matches!(sample, Sample::Nothing) { 0.0 } else { SAMPLE.x + 6.0 };
        let text = Block::new(meaning, Role::Legend, 300.0).with_corner_at(point(indent, 0.0));
        Entry { sample, rect: Rect::at(Point::default(), SAMPLE), text }
    };
    let mut entries: Vec<Entry> = items.into_iter().map(entry).collect();
    arrange(&mut entries, width);
    entries
}

/// As a table with the fewest rows.
fn arrange(entries: &mut [Entry], width: f64) {
    let widths = |rows: usize| -> Vec<f64> {
        let widest = |column: &[Entry]| {
            largest(column.iter().map(|entry| entry.text.rect().max.x.max(SAMPLE.x)))
        };
        entries.chunks(rows).map(|column| widest(column) + GAP.x).collect()
    };
    let fits = |rows: &usize| widths(*rows).iter().sum::<f64>() - GAP.x <= width;
    let rows = (1..entries.len()).find(fits).unwrap_or(entries.len().max(1));
    let (widths, mut at) = (widths(rows), Point::default());
    for (column, width) in entries.chunks_mut(rows).zip(widths) {
        for entry in column {
            entry.shift(at);
            at.y += entry.text.size().y.max(SAMPLE.y) + GAP.y;
        }
        at = point(at.x + width, 0.0);
    }
}

fn highlights(figure: &Figure) -> bool {
    figure.edges.iter().any(|edge| edge.highlighted)
        || figure.nodes.iter().any(|node| node.highlighted)
}

fn highlights_a_cycle(figure: &Figure) -> bool {
    let mut edges: Vec<_> = figure
        .edges
        .iter()
        .filter(|edge| edge.highlighted && edge.kind != EdgeKind::Race)
        .collect();
    loop {
        let (count, entered) =
            (edges.len(), edges.iter().map(|edge| edge.to).collect::<BTreeSet<_>>());
        edges.retain(|edge| entered.contains(&edge.from));
        if edges.len() == count {
            return count > 0;
        }
    }
}
