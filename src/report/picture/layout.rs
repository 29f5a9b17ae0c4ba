//! Sizes for a plan: rows, columns and channels grow until all that they carry fits.

use crate::sorting::Arrange;
use std::collections::BTreeMap;

use super::enclosures::{GUTTER_ROOM, enclose};
use super::figure::{Figure, Node};
use super::geometry::{Path, Point, Rect, largest, point, spread};
use super::ports::Ports;
use super::routes::{Cell, Plan, Route, Side, Way};
use super::scene::{Arrow, Column, Drawing, Event};
use super::text::{Block, Role, tallest};

const TEXT_WIDTH: f64 = 230.0;
const PADDING: Point = Point { x: 8.0, y: 6.0 };
/// From a column's boxes to the edge of its panel.
const PANEL_MARGIN: f64 = 7.0;
const ROW_GAP: f64 = 42.0;
const LANE: f64 = 14.0;
/// The steepest slope at which an edge meets the side of a box.
const MAX_SLOPE: f64 = 1.1;

/// The figure without its title and the names of its edges.
pub(super) fn lay_out(figure: &Figure) -> Drawing {
    let plan = Plan::new(figure);
    let ports = Ports::new(&plan);
    let texts: Vec<Block> = figure.nodes.iter().map(text).collect();
    let size = |(node, text): (usize, &Block)| {
        let (inner, room) = (text.size() + PADDING * 2.0, ports.room(node));
        point(inner.x.max(room.x).max(44.0), inner.y.max(room.y).max(28.0))
    };
    let sizes: Vec<Point> = texts.iter().enumerate().map(size).collect();
    let heading = |column: usize| {
        Block::new(figure.columns.get(column).map_or("", String::as_str), Role::Heading, TEXT_WIDTH)
    };
    let headings: Vec<Block> = (0..plan.columns.len()).map(heading).collect();
    let spare = if figure.places.is_empty() { 0.0 } else { GUTTER_ROOM };
    let grid = Grid::new(&plan, &sizes, &headings, spare);
    let boxes = grid.boxes(&sizes);

    let arrow = |(route, ends): (&Route, [Point; 2])| {
        let mut path = grid.path(route, ends);
        if route.ends[0] != route.edge.from {
            path.0.reverse();
        }
        Arrow { edge: route.edge.clone(), path, name: Block::default() }
    };
    let event = |((node, text), rect): ((&Node, Block), &Rect)| Event {
        column: node.column,
        rect: *rect,
        text: text.centred_on(rect.centre()),
        is_merged: node.merged.is_some(),
        is_highlighted: node.highlighted,
    };
    let heading_height = tallest(&headings);
    let column = |(heading, span): (Block, &Span)| Column {
        panel: Rect {
            min: point(span.start, 0.0),
            max: point(span.end, grid.levels[2 * plan.rows].start),
        }
        .grown(PANEL_MARGIN),
        heading: heading.centred_on(point(span.middle(), heading_height / 2.0 - 1.0)),
    };
    let columns: Vec<Column> = headings.into_iter().zip(&grid.columns).map(column).collect();
    let floor = grid.levels[2 * plan.rows].end + PANEL_MARGIN;
    Drawing {
        title: Block::default(),
        arrows: plan
            .routes
            .iter()
            .zip(ports.places(plan.routes.len(), &boxes))
            .map(arrow)
            .collect(),
        events: figure.nodes.iter().zip(texts).zip(&boxes).map(event).collect(),
        enclosures: enclose(&figure.places, &columns, floor),
        columns,
    }
}

fn text(node: &Node) -> Block {
    let mut block = Block::new(&node.label, Role::Action, TEXT_WIDTH);
    let precondition = node.precondition.as_ref().map(|formula| format!("κ: {formula}"));
    for (text, role) in [
        (&precondition, Role::Precondition),
        (&node.merged, Role::Merged),
        (&node.note, Role::Note),
    ] {
        text.iter()
            .flat_map(|text| text.lines())
            .for_each(|line| block.add(line, role, TEXT_WIDTH));
    }
    block
}

#[derive(Clone, Copy)]
struct Span {
    start: f64,
    end: f64,
}

impl Span {
    fn middle(self) -> f64 {
        (self.start + self.end) / 2.0
    }

    /// One after the other.
    fn all(start: f64, lengths: impl Iterator<Item = f64>) -> Vec<Span> {
        let next = |end: &mut f64, length: f64| {
            let start = std::mem::replace(end, *end + length);
            Some(Span { start, end: *end })
        };
        lengths.scan(start, next).collect()
    }
}

/// How far from its boxes an arc in this lane runs.
fn depth(lane: usize) -> f64 {
    22.0 + LANE * lane as f64
}

/// The headings start at y = 0, and the initial writes are above that.
struct Grid<'a> {
    plan: &'a Plan,
    /// How many lanes each channel has. Those that belong to no column count as column 0's.
    lanes: BTreeMap<(Way, usize), usize>,
    levels: Vec<Span>,
    columns: Vec<Span>,
    gutters: Vec<Span>,
}

impl<'a> Grid<'a> {
    /// Each gutter is wider by `spare`.
    fn new(plan: &'a Plan, sizes: &[Point], headings: &[Block], spare: f64) -> Grid<'a> {
        let mut lanes = BTreeMap::new();
        for route in &plan.routes {
            let cell = plan.cells[route.ends[1]].filter(|_| !matches!(route.way, Way::Through(_)));
            let count = lanes.entry((route.way, cell.map_or(0, |cell| cell.column))).or_insert(0);
            *count = (route.lane + 1).max(*count);
        }
        let mut grid = Grid { plan, lanes, levels: vec![], columns: vec![], gutters: vec![] };
        let heights = (0..=2 * plan.rows).map(|level| grid.height(level, sizes, tallest(headings)));
        grid.levels = Span::all(tallest(headings), heights);
        let width = |column: usize| {
            let boxes = plan.columns[column].iter().map(|node| sizes[*node].x);
            largest(boxes.chain([headings[column].size().x, 44.0]))
        };
        let widths = grid.gutter_widths().into_iter().enumerate().flat_map(|(index, gutter)| {
            [gutter + spare].into_iter().chain((index < plan.columns.len()).then(|| width(index)))
        });
        let spans = Span::all(0.0, widths);
        grid.gutters = spans.iter().copied().step_by(2).collect();
        grid.columns = spans.iter().copied().skip(1).step_by(2).collect();
        grid
    }

    fn lanes(&self, way: Way, column: usize) -> usize {
        self.lanes.get(&(way, column)).copied().unwrap_or(0)
    }

    fn height(&self, level: usize, sizes: &[Point], heading_height: f64) -> f64 {
        let passing = LANE * self.lanes(Way::Through(level), 0) as f64;
        if level % 2 == 1 {
            let is_in_row = |cell: &Option<Cell>| cell.is_some_and(|cell| cell.level() == level);
            let row = self.plan.cells.iter().zip(sizes).filter(|(cell, _)| is_in_row(cell));
            largest(row.map(|(_, size)| size.y).chain([passing]))
        } else if level > 0 && level < 2 * self.plan.rows {
            ROW_GAP + passing
        } else if passing > 0.0 {
            passing + 22.0
        } else {
            heading_height.min(4.0)
        }
    }

    /// A gutter is wider where edges cross it steeply, or many do.
    fn gutter_widths(&self) -> Vec<f64> {
        let count = self.plan.columns.len();
        let mut crossings = vec![Vec::new(); count + 1];
        for route in &self.plan.routes {
            let [Some(a), Some(b)] = route.ends.map(|node| self.plan.cells[node]) else { continue };
            let rise = |cell: Cell, level: usize| {
                (self.levels[cell.level()].middle() - self.levels[level].middle()).abs()
            };
            match route.way {
                Way::Across => crossings[b.column].push(rise(a, b.level())),
                Way::Through(level) => {
                    crossings[a.column + 1].push(rise(a, level));
                    crossings[b.column].push(rise(b, level));
                }
                _ => {}
            }
        }
        let width = |(gutter, rises): (usize, &Vec<f64>)| {
            let walls = [(gutter.checked_sub(1), Side::Right), (Some(gutter), Side::Left)];
            let (mut arcs, mut descents) = (0.0, 0.0);
            for (column, side) in
                walls.into_iter().filter_map(|(column, side)| Some((column?, side)))
            {
                arcs += self.lanes(Way::Beside(side), column).checked_sub(1).map_or(0.0, depth);
                descents += LANE * self.lanes(Way::Descent(side), column) as f64;
            }
            let crossing = if rises.is_empty() {
                if descents > 0.0 { 40.0 } else { 26.0 }
            } else {
                (0.6 * largest(rises.iter().copied())).clamp(64.0, 200.0)
                    + 8.0 * rises.len().min(16) as f64
            };
            arcs + descents + crossing
        };
        crossings.iter().enumerate().map(width).collect()
    }

    /// Where a descent enters its gutter: outside the arcs of that wall.
    fn entry(&self, route: &Route) -> Option<f64> {
        let (Way::Descent(side), Some(cell)) = (route.way, self.plan.cells[route.ends[1]]) else {
            return None;
        };
        let distance = depth(self.lanes(Way::Beside(side), cell.column) + route.lane);
        let gutter = self.gutters[cell.gutter(side)];
        Some(if side == Side::Right { gutter.start + distance } else { gutter.end - distance })
    }

    fn boxes(&self, sizes: &[Point]) -> Vec<Rect> {
        let mut boxes = vec![Rect::default(); sizes.len()];
        let mut entries = vec![Vec::new(); sizes.len()];
        for route in &self.plan.routes {
            entries[route.ends[0]].extend(self.entry(route));
        }
        let middle = self.gutters[0].end.midpoint(self.gutters[self.columns.len()].start);
        let mut initial = Vec::new();
        for (node, cell) in self.plan.cells.iter().enumerate() {
            if let Some(cell) = cell {
                let (column, row) = (self.columns[cell.column], self.levels[cell.level()]);
                let size = point(column.end - column.start, sizes[node].y);
                boxes[node] = Rect::centred(point(column.middle(), row.middle()), size);
            } else {
                let (sum, count) = (entries[node].iter().sum::<f64>(), entries[node].len());
                initial.push((node, if count == 0 { middle } else { sum / count as f64 }));
            }
        }
        initial.arrange_by(|a, b| a.1.total_cmp(&b.1));
        let wanted: Vec<_> = initial.iter().map(|&(node, x)| (x, sizes[node].x + 16.0)).collect();
        let centres = spread(&wanted, f64::MIN, f64::MAX);
        let detours = initial.iter().zip(&centres).flat_map(|((node, _), centre)| {
            entries[*node].iter().map(move |entry| (entry - centre).abs())
        });
        let clearance = (22.0 + 0.2 * largest(detours)).min(160.0);
        let height = largest(initial.iter().map(|(node, _)| sizes[*node].y));
        for (&(node, _), x) in initial.iter().zip(centres) {
            let centre = point(x, -PANEL_MARGIN - clearance - height / 2.0);
            boxes[node] = Rect::centred(centre, point(sizes[node].x, height));
        }
        boxes
    }

    fn path(&self, route: &Route, [from, to]: [Point; 2]) -> Path {
        let path = Path::new(from);
        match (route.way, route.ends.map(|node| self.plan.cells[node])) {
            (Way::Down, _) => path.line(to),
            (Way::Beside(side), _) => {
                let outwards = if side == Side::Left { -1.0 } else { 1.0 };
                arc(from, to, point(outwards * depth(route.lane), 0.0))
            }
            (Way::Overhead, _) => arc(from, to, point(0.0, -depth(route.lane))),
            (Way::Through(level), [Some(a), Some(b)]) => {
                let centred = route.lane as f64 - (self.lanes(route.way, 0) - 1) as f64 / 2.0;
                let y = self.levels[level].middle() + LANE * centred;
                let (enter, leave) =
                    (self.columns[a.column + 1].start, self.columns[b.column - 1].end);
                let path = cross(path, point(enter, y), [true, false]).line(point(leave, y));
                cross(path, to, [false, true])
            }
            (Way::Descent(_), _) => {
                descent(from, point(self.entry(route).unwrap_or(to.x), 0.0), to)
            }
            _ => cross(path, to, [true, true]),
        }
    }
}

/// Over a gutter: straight if it can be, and level at an end that is not at a box.
fn cross(path: Path, to: Point, is_at_box: [bool; 2]) -> Path {
    let (from, chord) = (path.end(), to - path.end());
    let slope = chord.y / chord.x * if is_at_box == [true, true] { 1.0 } else { 1.5 };
    let [first, second] = is_at_box.map(|is_at_box| {
        point(1.0, if is_at_box { slope.clamp(-MAX_SLOPE, MAX_SLOPE) } else { 0.0 })
            * (chord.x / 3.0)
    });
    path.curve(from + first, to - second, to)
}

/// Out from a wall, along it, and back.
fn arc(from: Point, to: Point, outwards: Point) -> Path {
    let chord = to - from;
    let along = chord.unit() * (chord.length() / 2.0).min(1.8 * outwards.length());
    let (first, second) = (from + outwards, to + outwards);
    Path::new(from)
        .turn(first + along * 0.25, first + along)
        .line(second - along)
        .turn(second - along * 0.25, to)
}

/// Over the headings to the top of a gutter, and down it.
fn descent(from: Point, entry: Point, to: Point) -> Path {
    let (before, after) = (entry - from, to - entry);
    let bend = point(entry.x, to.y - 3.0 * after.x.abs());
    if bend.y > entry.y {
        let corner = point(entry.x, to.y - 0.5 * after.x.abs());
        return Path::new(from)
            .turn(point(entry.x, 0.6 * from.y), entry)
            .line(bend)
            .turn(corner, to);
    }
    // So near the top it keeps the slant that it comes with, as far as that leads to the box.
    let slant = after.x / after.y;
    let along = point((before.x / before.y).clamp(slant.min(0.0), slant.max(0.0)), 1.0);
    Path::new(from)
        .turn(entry - along * (0.5 * before.y), entry)
        .turn(entry + along * (0.6 * after.y), to)
}
