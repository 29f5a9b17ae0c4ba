//! The legend: a sample of each thing that occurs.

use std::collections::BTreeSet;

use super::figure::{EdgeKind, Figure};
use super::geometry::{Path, Point, Rect, point};
use super::style::Style;
use super::text::{Block, Role};

const SAMPLE: Point = Point { x: 40.0, y: 14.0 };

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
    pub fn line(&self) -> Path {
        let y = self.rect.centre().y;
        Path::new(point(self.rect.min.x, y)).line(point(self.rect.max.x, y))
    }
}

/// In rows from `corner`, which are no longer than `width` if they can help it.
pub(super) fn legend(
    figures: &[Figure],
    styles: &[Style],
    corner: Point,
    width: f64,
) -> Vec<Entry> {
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
    let (mut at, mut bottom) = (corner, corner.y);
    let entry = |(sample, meaning): (Sample, &str)| {
        let text = Block::new(meaning, Role::Legend, 300.0);
        let indent = if matches!(sample, Sample::Nothing) { 0.0 } else { SAMPLE.x + 7.0 };
        let length = indent + text.size().x;
        if at.x > corner.x && at.x + length > corner.x + width {
            at = point(corner.x, bottom + 4.0);
        }
        let (rect, text) = (Rect::at(at, SAMPLE), text.with_corner_at(at + point(indent, 0.0)));
        bottom = bottom.max(at.y + text.size().y.max(SAMPLE.y));
        at.x += length + 12.0;
        Entry { sample, rect, text }
    };
    items.into_iter().map(entry).collect()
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
