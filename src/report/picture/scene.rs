//! A picture with everything in its place. The three formats only write this down.

use std::collections::BTreeSet;

use super::Picture;
use super::enclosures::Enclosure;
use super::figure::{Edge, Figure};
use super::geometry::{Path, Point, Rect, largest, point};
use super::layout::lay_out;
use super::legend::{Entry, legend};
use super::names::name_edges;
use super::style::{HALO_WIDTH, Style};
use super::text::Block;

pub(super) const NOTHING: &str = "Nothing to draw";

const MARGIN: f64 = 14.0;
const LEGEND_GAP: f64 = 14.0;
const FIGURE_GAP: Point = Point { x: 52.0, y: 26.0 };
/// Titles and the legend may be this wide, however narrow the figures are.
const MIN_TEXT_WIDTH: f64 = 440.0;
/// Figures that stand side by side fill about the width of a page.
const GALLERY_WIDTH: f64 = 700.0;

pub(super) struct Scene {
    pub size: Point,
    pub caption: Block,
    pub drawings: Vec<Drawing>,
    pub legend: Vec<Entry>,
    pub styles: Vec<Style>,
}

/// One figure.
pub(super) struct Drawing {
    pub title: Block,
    pub columns: Vec<Column>,
    /// The outer ones first.
    pub enclosures: Vec<Enclosure>,
    /// In the order of the figure's nodes.
    pub events: Vec<Event>,
    pub arrows: Vec<Arrow>,
}

pub(super) struct Column {
    pub panel: Rect,
    pub heading: Block,
}

pub(super) struct Event {
    pub column: Option<usize>,
    pub rect: Rect,
    pub text: Block,
    pub is_merged: bool,
    pub is_highlighted: bool,
}

pub(super) struct Arrow {
    pub edge: Edge,
    /// From border to border.
    pub path: Path,
    /// Empty where there is no room.
    pub name: Block,
}

impl Scene {
    pub fn new(Picture { caption, figures }: &Picture) -> Scene {
        let kinds = figures.iter().flat_map(|figure| &figure.edges).map(|edge| &edge.kind);
        let styles = Style::of(kinds.collect::<BTreeSet<_>>().into_iter().cloned());
        let mut drawings: Vec<Drawing> =
            figures.iter().map(|figure| Drawing::new(figure, &styles, caption.is_some())).collect();
        let widest = largest(drawings.iter().map(|drawing| drawing.bounds().size().x));
        let pitch = widest + FIGURE_GAP.x;
        let fitting = if caption.is_some() { (GALLERY_WIDTH / pitch).round() as usize } else { 1 };
        let per_row = fitting.min(drawings.len()).max(1);
        let rows_width = per_row as f64 * pitch - FIGURE_GAP.x;
        let text_width = rows_width.max(MIN_TEXT_WIDTH);

        let otherwise = if figures.is_empty() { NOTHING } else { "" };
        let mut heading = Block::title(caption.as_deref().unwrap_or(otherwise), text_width);
        let mut legend = legend(figures, &styles, text_width);
        let corners = legend.iter().flat_map(|entry| [entry.rect, entry.text.rect()]);
        let legend_size = Rect::around(corners.map(|rect| rect.max)).max;
        let width = largest([rows_width, heading.size().x, legend_size.x]) + 2.0 * MARGIN;

        // Each part is centred, below the one before. Returns its corner.
        let mut bottom = None;
        let mut place = |size: Point, gap: f64| {
            let top = bottom.map_or(MARGIN, |bottom| bottom + gap);
            if size.y > 0.0 {
                bottom = Some(top + size.y);
            }
            point((width - size.x) / 2.0, top)
        };
        heading.shift(place(heading.size(), 0.0) - heading.rect().min);
        // A gallery can be long, so its legend comes first.
        let legend_corner = caption.is_some().then(|| place(legend_size, LEGEND_GAP));
        for row in drawings.chunks_mut(per_row) {
            let height = largest(row.iter().map(|drawing| drawing.bounds().size().y));
            let corner = place(point(rows_width, height), FIGURE_GAP.y);
            for (index, drawing) in row.iter_mut().enumerate() {
                let bounds = drawing.bounds();
                let indent = index as f64 * pitch + (widest - bounds.size().x) / 2.0;
                drawing.shift(corner + point(indent, 0.0) - bounds.min);
            }
        }
        let legend_corner = legend_corner.unwrap_or_else(|| place(legend_size, LEGEND_GAP));
        legend.iter_mut().for_each(|entry| entry.shift(legend_corner));
        let size = point(width.ceil(), (bottom.unwrap_or(MARGIN) + MARGIN).ceil());
        Scene { size, caption: heading, drawings, legend, styles }
    }
}

impl Drawing {
    fn new(figure: &Figure, styles: &[Style], is_in_gallery: bool) -> Drawing {
        let mut drawing = lay_out(figure);
        name_edges(&mut drawing, styles);
        let body = drawing.bounds();
        let least = if is_in_gallery { MIN_TEXT_WIDTH / 2.0 } else { MIN_TEXT_WIDTH };
        let title = Block::title(&figure.title, body.size().x.max(least));
        let centre = point(body.centre().x, body.min.y - 8.0 - title.size().y / 2.0);
        drawing.title = title.centred_on(centre);
        drawing
    }

    /// All its text but that of the events.
    pub fn captions(&self) -> impl Iterator<Item = &Block> {
        let headings = self.columns.iter().map(|column| &column.heading);
        let headings = headings.chain(self.enclosures.iter().map(|enclosure| &enclosure.name));
        [&self.title].into_iter().chain(headings).chain(self.arrows.iter().map(|arrow| &arrow.name))
    }

    fn bounds(&self) -> Rect {
        let paths = self
            .arrows
            .iter()
            .map(|arrow| Rect::around(arrow.path.0.iter().copied()).grown(HALO_WIDTH / 2.0));
        let parts = (self.captions().flat_map(|block| &block.lines).map(|line| line.rect))
            .chain(self.columns.iter().map(|column| column.panel))
            .chain(self.enclosures.iter().map(|enclosure| enclosure.rect))
            .chain(self.events.iter().map(|event| event.rect))
            .chain(paths);
        Rect::around(parts.flat_map(|rect| [rect.min, rect.max]))
    }

    fn shift(&mut self, by: Point) {
        self.title.shift(by);
        for Column { panel, heading } in &mut self.columns {
            panel.shift(by);
            heading.shift(by);
        }
        for Enclosure { rect, name, .. } in &mut self.enclosures {
            rect.shift(by);
            name.shift(by);
        }
        for Event { rect, text, .. } in &mut self.events {
            rect.shift(by);
            text.shift(by);
        }
        for Arrow { path, name, .. } in &mut self.arrows {
            path.0.iter_mut().for_each(|place| *place = *place + by);
            name.shift(by);
        }
    }
}
