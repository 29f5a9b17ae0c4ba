//! Names beside edges, wherever one touches nothing and cannot be taken for another edge's.

use super::geometry::{Point, Rect};
use super::scene::Drawing;
use super::style::{HALO_WIDTH, Style};
use super::text::{Block, Role};
use crate::sorting::Arrange;

/// In a denser figure few names would fit, and the legend has to do.
const MAX_EDGES: usize = 150;
const MAX_WIDTH: f64 = 110.0;
/// From the middle of a line, past its halo or arrowhead.
const CLEARANCE: f64 = HALO_WIDTH / 2.0;
/// The places to try, as fractions of an edge's length.
const PLACES: [f64; 13] = [0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.45, 0.55, 0.35, 0.65, 0.15, 0.85];

pub(super) fn name_edges(drawing: &mut Drawing, styles: &[Style]) {
    if drawing.arrows.len() > MAX_EDGES {
        return;
    }
    let lines: Vec<Vec<Point>> =
        drawing.arrows.iter().map(|arrow| arrow.path.flattened()).collect();
    let bounds: Vec<Rect> = lines.iter().map(|line| Rect::around(line.iter().copied())).collect();
    let touches = |rect: Rect, id: usize| {
        rect.meets(bounds[id])
            && lines[id].windows(2).any(|pair| rect.meets_segment(pair[0], pair[1]))
    };
    let headings = drawing.columns.iter().map(|column| column.heading.rect());
    let mut taken: Vec<Rect> =
        drawing.events.iter().map(|event| event.rect).chain(headings).collect();
    for enclosure in &drawing.enclosures {
        taken.extend(enclosure.sides().into_iter().chain([enclosure.name.rect()]));
    }
    let mut order: Vec<usize> = (0..lines.len()).collect();
    order.arrange_by_key(|id| !drawing.arrows[*id].edge.highlighted);
    for id in order {
        let arrow = &mut drawing.arrows[id];
        let name =
            Block::new(&Style::find(styles, &arrow.edge.kind).name, Role::Relation, MAX_WIDTH);
        if name.lines.len() != 1 {
            continue;
        }
        let is_free = |rect: &Rect, margin: f64| {
            let clearance = |other: usize| CLEARANCE + if other == id { 0.0 } else { margin };
            !taken.iter().any(|other| rect.grown(0.75 * margin).meets(*other))
                && !(0..lines.len()).any(|other| touches(rect.grown(clearance(other)), other))
        };
        let candidates: Vec<Rect> =
            PLACES.iter().flat_map(|place| beside(&lines[id], *place, name.size())).collect();
        let found = [9.0, 2.0]
            .into_iter()
            .find_map(|margin| candidates.iter().find(|rect| is_free(rect, margin)));
        if let Some(rect) = found {
            arrow.name = name.centred_on(rect.centre());
            taken.push(*rect);
        }
    }
}

/// A box on each side of a line, the upper or right one first.
fn beside(line: &[Point], fraction: f64, size: Point) -> [Rect; 2] {
    let steps = || line.windows(2).map(|pair| (pair[0], pair[1] - pair[0]));
    let mut left = fraction * steps().map(|(_, step)| step.length()).sum::<f64>();
    let (mut at, mut direction) = (line[0], Point::default());
    for (start, step) in steps() {
        (at, direction) = (start + step.unit() * left, step.unit());
        left -= step.length();
        if left <= 0.0 {
            break;
        }
    }
    let normal = direction.perpendicular();
    let normal = if normal.y - 0.01 * normal.x > 0.0 { normal * -1.0 } else { normal };
    let reach = |length: f64| length / 2.0 + CLEARANCE + 0.3;
    let distance = normal.x.abs() * reach(size.x) + normal.y.abs() * reach(size.y);
    [distance, -distance].map(|distance| Rect::centred(at + normal * distance, size))
}
