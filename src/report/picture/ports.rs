//! Where edges meet boxes. Each end has a place of its own, in an order that avoids crossings.

use crate::sorting::Arrange;
use std::collections::BTreeMap;

use super::geometry::{Point, Rect, point, spread};
use super::routes::{Cell, Plan, Side, Way};

/// Between neighbouring ends: more than a halo or an arrowhead is wide.
pub(super) const PITCH: f64 = 11.0;
/// Between edges down a column where it is wide enough, so that their names fit between them.
const WIDE_PITCH: f64 = 22.0;
/// Kept free at each corner.
const MARGIN: f64 = 2.0;

struct Port {
    route: usize,
    end: usize,
    order: (u8, isize, isize),
    /// Where along the side it wants to be, from -1 to 1.
    lean: f64,
}

pub(super) struct Ports(BTreeMap<(usize, Side), Vec<Port>>);

impl Ports {
    pub fn new(plan: &Plan) -> Ports {
        let mut sides: BTreeMap<_, Vec<Port>> = BTreeMap::new();
        for (id, route) in plan.routes.iter().enumerate() {
            let (lane, cells) = (route.lane as isize, route.ends.map(|node| plan.cells[node]));
            let levels = cells.map(|cell| cell.map_or(0, Cell::level) as isize);
            for end in 0..2 {
                let towards = |level: isize| {
                    let lean = (level - levels[end]).signum() as f64;
                    ([Side::Right, Side::Left][end], (2, level, lane), lean)
                };
                let (side, order, lean) = match (route.way, end) {
                    (Way::Down, _) => ([Side::Bottom, Side::Top][end], (0, lane, 0), 0.0),
                    (Way::Beside(side), _) if cells[0] == cells[1] => {
                        (side, (3, lane, end as isize), [-0.8, 0.8][end])
                    }
                    (Way::Beside(side), 0) => (side, (4, -lane, 0), 0.4),
                    (Way::Beside(side), _) => (side, (0, lane, 0), -0.4),
                    (Way::Across, _) => towards(levels[1 - end]),
                    (Way::Through(level), _) => towards(level as isize),
                    (Way::Descent(side), 0) => {
                        let column = cells[1].map_or(0, |cell| cell.column) as isize;
                        let is_right = side == Side::Right;
                        let place = 2 * column + isize::from(is_right);
                        (Side::Bottom, (0, place, if is_right { lane } else { -lane }), 0.0)
                    }
                    (Way::Descent(side), _) => (side, (1, lane, 0), -0.7),
                    (Way::Overhead, _) => (Side::Top, (0, lane, end as isize), 0.0),
                };
                let port = Port { route: id, end, order, lean };
                sides.entry((route.ends[end], side)).or_default().push(port);
            }
        }
        sides.values_mut().for_each(|ports| ports.arrange_by_key(|port| port.order));
        Ports(sides)
    }

    /// The least size at which a node has room for its ports.
    pub fn room(&self, node: usize) -> Point {
        let length =
            |side| self.0.get(&(node, side)).map_or(0, Vec::len) as f64 * PITCH + 2.0 * MARGIN;
        point(
            length(Side::Top).max(length(Side::Bottom)),
            length(Side::Left).max(length(Side::Right)),
        )
    }

    /// For each route, the places of its two ends.
    pub fn places(&self, routes: usize, boxes: &[Rect]) -> Vec<[Point; 2]> {
        let mut places = vec![[Point::default(); 2]; routes];
        for (&(node, side), ports) in &self.0 {
            let (rect, is_upright) = (boxes[node], matches!(side, Side::Left | Side::Right));
            let reach = if is_upright { rect.size().y } else { rect.size().x } / 2.0 - MARGIN;
            let pitch =
                if is_upright { PITCH } else { WIDE_PITCH.min(2.0 * reach / ports.len() as f64) };
            let wanted: Vec<_> =
                ports.iter().map(|port| (port.lean * (reach - PITCH / 2.0), pitch)).collect();
            for (port, offset) in ports.iter().zip(spread(&wanted, -reach, reach)) {
                let Point { x, y } = rect.centre() + point(offset, offset);
                places[port.route][port.end] = match side {
                    Side::Left => point(rect.min.x, y),
                    Side::Right => point(rect.max.x, y),
                    Side::Top => point(x, rect.min.y),
                    Side::Bottom => point(x, rect.max.y),
                };
            }
        }
        places
    }
}
