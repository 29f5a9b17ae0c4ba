//! A picture with everything in its place. The three formats only write this down.

use std::collections::BTreeSet;

use super::Picture;
use super::figure::{Edge, Figure};
use super::geometry::{Path, Point, Rect, largest, point};
use super::layout::lay_out;
use super::legend::{Entry, legend};
use super::names::name_edges;
use super::style::{HALO_WIDTH, Style};
use super::text::Block;

const MARGIN: f64 = 14.0;
const FIGURE_GAP: Point = Point { x: 34.0, y: 26.0 };
/// Titles and the legend may be this wide, however narrow the figures are.
const MIN_TEXT_WIDTH: f64 = 400.0;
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
        let width = widest.max(if caption.is_some() && figures.len() > 1 {
            GALLERY_WIDTH
        } else {
            MIN_TEXT_WIDTH
        });

        let text =
            caption.as_deref().unwrap_or(if figures.is_empty() { "Nothing to draw" } else { "" });
        let heading = Block::title(text, width).with_corner_at(point(MARGIN, MARGIN));
        let mut scene = Scene {
            size: Point::default(),
            caption: heading,
            drawings: vec![],
            legend: vec![],
            styles,
        };
        let add_legend = |scene: &mut Scene| {
            scene.legend = legend(figures, &scene.styles, scene.below(12.0), width);
        };
        // A gallery can be long, so its legend comes first.
        if caption.is_some() {
            add_legend(&mut scene);
        }
        let mut at =
            if caption.is_some() { scene.below(FIGURE_GAP.y) } else { point(MARGIN, MARGIN) };
        let mut bottom = at.y;
        for drawing in &mut drawings {
            let bounds = drawing.bounds();
            if at.x > MARGIN && (caption.is_none() || at.x + bounds.size().x > MARGIN + width) {
                at = point(MARGIN, bottom + FIGURE_GAP.y);
            }
            drawing.shift(at - bounds.min);
            bottom = bottom.max(at.y + bounds.size().y);
            at.x += bounds.size().x + FIGURE_GAP.x;
        }
        scene.drawings = drawings;
        if caption.is_none() {
            add_legend(&mut scene);
        }
        let far = scene.far_corner();
        scene.size = point((far.x + MARGIN).ceil(), (far.y + MARGIN).ceil());
        scene
    }

    fn far_corner(&self) -> Point {
        let legend = self.legend.iter().flat_map(|entry| [entry.rect, entry.text.rect()]);
        let parts = self.drawings.iter().map(Drawing::bounds).chain(legend);
        Rect::around(parts.chain([self.caption.rect()]).map(|rect| rect.max)).max
    }

    /// At the left margin, under everything so far.
    fn below(&self, gap: f64) -> Point {
        point(MARGIN, self.far_corner().y + gap)
    }
}

impl Drawing {
    fn new(figure: &Figure, styles: &[Style], is_in_gallery: bool) -> Drawing {
        let mut drawing = lay_out(figure);
        name_edges(&mut drawing, styles);
        let body = drawing.bounds();
        let least = if is_in_gallery { MIN_TEXT_WIDTH / 2.0 } else { MIN_TEXT_WIDTH };
        let title = Block::title(&figure.title, body.size().x.max(least));
        let spare =
            if is_in_gallery { 0.0 } else { (title.size().x.max(least) - body.size().x).max(0.0) };
        let corner = body.min - point(spare / 2.0, title.size().y + 8.0);
        drawing.title = title.with_corner_at(corner);
        drawing
    }

    /// All its text but that of the events.
    pub fn captions(&self) -> impl Iterator<Item = &Block> {
        let headings = self.columns.iter().map(|column| &column.heading);
        [&self.title].into_iter().chain(headings).chain(self.arrows.iter().map(|arrow| &arrow.name))
    }

    fn bounds(&self) -> Rect {
        let paths = self
            .arrows
            .iter()
            .map(|arrow| Rect::around(arrow.path.0.iter().copied()).grown(HALO_WIDTH / 2.0));
        let parts = (self.captions().flat_map(|block| &block.lines).map(|line| line.rect))
            .chain(self.columns.iter().map(|column| column.panel))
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
