//! Boxes around the threads of a group, and around the groups of a processor.

use std::ops::Range;

use super::geometry::{Rect, point};
use super::scene::Column;
use super::text::{Block, Role, tallest};
use crate::lang::{Group, Place, Scope};

/// From a box to what it holds.
const MARGIN: f64 = 5.0;
/// What the boxes on both sides of a gutter take of it.
pub(super) const GUTTER_ROOM: f64 = 4.0 * MARGIN;

pub(super) struct Enclosure {
    /// `Cta` or `Gpu`.
    pub scope: Scope,
    pub columns: Range<usize>,
    pub rect: Rect,
    /// At the foot, since the edges from initial writes come in over the top.
    pub name: Block,
}

impl Enclosure {
    /// Its four sides, each without thickness.
    pub fn sides(&self) -> [Rect; 4] {
        let Rect { min, max } = self.rect;
        let (right, below) = (point(max.x, min.y), point(min.x, max.y));
        [(min, right), (min, below), (right, max), (below, max)].map(|(min, max)| Rect { min, max })
    }
}

/// The processors' boxes, and then the groups'. No edge runs below `floor`.
pub(super) fn enclose(places: &[Place], columns: &[Column], mut floor: f64) -> Vec<Enclosure> {
    let mut all = Vec::new();
    for (scope, margin) in [(Scope::Cta, MARGIN), (Scope::Gpu, 2.0 * MARGIN)] {
        let (mut layer, mut start) = (Vec::new(), 0);
        for run in places.chunk_by(|a, b| a.reaches(*b, scope)) {
            let held = start..start + run.len();
            start = held.end;
            let number = match (scope, run[0].group) {
                (Scope::Cta, Group::Alone(_)) => continue,
                (Scope::Cta, Group::Numbered(number)) => number,
                _ => run[0].processor,
            };
            let (min, max) = (columns[held.start].panel.min, columns[held.end - 1].panel.max);
            let name = Block::new(&format!("{scope} {number}"), Role::Heading, max.x - min.x);
            layer.push((held, Rect { min, max }.grown(margin), name));
        }
        let height = tallest(&Vec::from_iter(layer.iter().map(|(.., name)| name.clone())));
        let middle = floor + 3.0 + height / 2.0;
        floor += height + 6.0;
        let layer = layer.into_iter().map(|(columns, rect, name)| Enclosure {
            scope,
            columns,
            rect: Rect { max: point(rect.max.x, floor), ..rect },
            name: name.centred_on(point(rect.centre().x, middle)),
        });
        all.splice(0..0, layer);
    }
    all
}
