//! Which way each edge goes, before anything has a size.
//!
//! Events stand in a grid, with a gutter on each side of a column and a gap above and below each
//! row. Edges keep to gutters, gaps and empty cells, where there is no text, and each has a lane of
//! its own wherever it runs beside another.

use crate::sorting::Arrange;
use std::collections::BTreeMap;

use super::figure::{Edge, EdgeKind, Figure, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Left,
    Right,
    Top,
    Bottom,
}

/// An initial write has no cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cell {
    pub column: usize,
    pub row: usize,
}

impl Cell {
    /// Rows are the odd levels, and gaps the even ones.
    pub fn level(self) -> usize {
        2 * self.row + 1
    }

    pub fn gutter(self, side: Side) -> usize {
        self.column + usize::from(side == Side::Right)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    /// Straight to the next event of the column.
    Down,
    /// To any other event of the column, along its side.
    Beside(Side),
    /// Over the gutter to the next column.
    Across,
    /// Past other columns, at this level.
    Through(usize),
    /// From an initial write, down the gutter on this side of the event.
    Descent(Side),
    /// Between initial writes, above them.
    Overhead,
}

#[derive(Clone, Debug)]
pub(super) struct Route {
    pub edge: Edge,
    /// The edge's nodes: an initial write first, or else the left one, or else the upper one.
    pub ends: [usize; 2],
    pub way: Way,
    pub lane: usize,
}

pub(super) struct Plan {
    pub columns: Vec<Vec<usize>>,
    pub cells: Vec<Option<Cell>>,
    pub rows: usize,
    pub routes: Vec<Route>,
}

impl Plan {
    pub fn new(figure: &Figure) -> Plan {
        let mut columns = vec![Vec::new(); figure.columns.len()];
        for (id, node) in figure.nodes.iter().enumerate() {
            if let Some(column) = node.column {
                columns.resize(columns.len().max(column + 1), Vec::new());
                columns[column].push(id);
            }
        }
        let cell = |(node, row): (&Node, usize)| node.column.map(|column| Cell { column, row });
        let cells: Vec<_> = figure.nodes.iter().zip(rows(figure, &columns)).map(cell).collect();
        let rows = cells.iter().flatten().map(|cell| cell.row + 1).max().unwrap_or(0);
        let mut plan = Plan { columns, cells, rows, routes: Vec::new() };
        let edges = distinct(&figure.edges);
        let sides = plan.quiet_sides(&edges);
        let homes = plan.homes(&edges);
        plan.routes = edges.into_iter().map(|edge| plan.route(edge, &sides, &homes)).collect();
        plan.assign_lanes();
        plan
    }

    /// For each column, the side where fewer edges cross.
    fn quiet_sides(&self, edges: &[Edge]) -> Vec<Side> {
        let mut traffic = vec![0; self.columns.len() + 1];
        for (a, b) in edges.iter().filter_map(|edge| self.cells[edge.from].zip(self.cells[edge.to]))
        {
            let crossed = a.column.min(b.column) + 1..a.column.max(b.column) + 1;
            traffic[crossed].iter_mut().for_each(|count| *count += 1);
        }
        let side = |pair: &[usize]| if pair[0] < pair[1] { Side::Left } else { Side::Right };
        traffic.windows(2).map(side).collect()
    }

    /// For each initial write, the first and the last column that it has an edge with.
    fn homes(&self, edges: &[Edge]) -> BTreeMap<usize, (usize, usize)> {
        let mut homes = BTreeMap::new();
        for (a, b) in edges.iter().flat_map(|edge| [(edge.from, edge.to), (edge.to, edge.from)]) {
            if let (None, Some(Cell { column, .. })) = (self.cells[a], self.cells[b]) {
                let home = homes.entry(a).or_insert((column, column));
                *home = (home.0.min(column), home.1.max(column));
            }
        }
        homes
    }

    fn route(&self, edge: Edge, sides: &[Side], homes: &BTreeMap<usize, (usize, usize)>) -> Route {
        let mut ends = [edge.from, edge.to];
        ends.arrange_by_key(|node| (self.cells[*node], *node));
        let way = match ends.map(|node| self.cells[node]) {
            [_, None] => Way::Overhead,
            [None, Some(cell)] => {
                let (first, last) = homes[&ends[0]];
                Way::Descent(match (2 * cell.column).cmp(&(first + last)) {
                    std::cmp::Ordering::Less => Side::Right,
                    std::cmp::Ordering::Equal => sides[cell.column],
                    std::cmp::Ordering::Greater => Side::Left,
                })
            }
            [Some(a), Some(b)] => match b.column - a.column {
                0 if self.columns[a.column].windows(2).any(|pair| pair == ends) => Way::Down,
                0 => Way::Beside(sides[a.column]),
                1 => Way::Across,
                _ => Way::Through(self.passage(a, b)),
            },
        };
        Route { edge, ends, way, lane: 0 }
    }

    /// The level at which to pass the columns between two cells.
    fn passage(&self, a: Cell, b: Cell) -> usize {
        let between = &self.columns[a.column + 1..b.column];
        let last_cells = between.iter().filter_map(|column| self.cells[*column.last()?]);
        let first_free = last_cells.map(|cell| cell.level() + 1).max().unwrap_or(0);
        let cost = |level: &usize| {
            let (first, second) = (level.abs_diff(a.level()), level.abs_diff(b.level()));
            let cuts_a_thread = (1..first_free).contains(level);
            (first + second, cuts_a_thread, first.max(second), usize::MAX - level)
        };
        let levels = a.level().min(b.level()) - 1..=a.level().max(b.level()) + 1;
        levels.filter(|level| level % 2 == 0 || *level >= first_free).min_by_key(cost).unwrap_or(0)
    }

    /// Routes that share a channel, and a stretch of it, get different lanes.
    fn assign_lanes(&mut self) {
        let mut claims = Vec::new();
        for (id, route) in self.routes.iter().enumerate() {
            let (column, rank, stretch) = match (route.way, route.ends.map(|node| self.cells[node]))
            {
                (Way::Down, [Some(a), _]) => (a.column, 0, (a.row, a.row)),
                (Way::Beside(_), [Some(a), Some(b)]) if a == b => {
                    (a.column, 0, (3 * a.row + 1, 3 * a.row + 1))
                }
                (Way::Beside(_), [Some(a), Some(b)]) => {
                    (a.column, b.row - a.row, (3 * a.row + 2, 3 * b.row))
                }
                (Way::Through(_), [Some(a), Some(b)]) => {
                    (0, a.row + b.row, (a.column + 1, b.column - 1))
                }
                (Way::Descent(_), [_, Some(b)]) => (b.column, b.row, (0, 0)),
                (Way::Overhead, _) => (0, 0, (0, 0)),
                _ => continue,
            };
            claims.push(((route.way, column), rank, id, stretch));
        }
        claims.arrange();
        for channel in claims.chunk_by(|a, b| a.0 == b.0) {
            let mut lanes: Vec<Vec<(usize, usize)>> = Vec::new();
            for &(_, _, id, (start, end)) in channel {
                let is_taken = |lane: &Vec<(usize, usize)>| {
                    lane.iter().any(|other| other.0 <= end && start <= other.1)
                };
                // Past every lane in its way, so that a long arc goes round the short ones.
                let lane = lanes.iter().rposition(is_taken).map_or(0, |taken| taken + 1);
                lanes.resize(lanes.len().max(lane + 1), Vec::new());
                lanes[lane].push((start, end));
                self.routes[id].lane = lane;
            }
        }
    }
}

/// Each event's row. Program order runs down across a fork or a join too, unless that is circular.
fn rows(figure: &Figure, columns: &[Vec<usize>]) -> Vec<usize> {
    let within = columns.iter().flat_map(|column| column.windows(2)).map(|pair| (pair[0], pair[1]));
    let across = figure.edges.iter().filter(|edge| {
        let columns = figure.nodes[edge.from].column.zip(figure.nodes[edge.to].column);
        matches!(edge.kind, EdgeKind::Po | EdgeKind::Dependency | EdgeKind::Delay)
            && columns.is_some_and(|(from, to)| from != to)
    });
    let size = figure.nodes.len();
    depths(size, within.clone().chain(across.map(|edge| (edge.from, edge.to))))
        .or_else(|| depths(size, within))
        .expect("a column has no cycle")
}

/// The length of the longest path to each node. `None` if there is a cycle.
fn depths(size: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Option<Vec<usize>> {
    let (mut successors, mut waiting) = (vec![Vec::new(); size], vec![0; size]);
    for (from, to) in pairs {
        successors[from].push(to);
        waiting[to] += 1;
    }
    let mut ready: Vec<usize> = (0..size).filter(|node| waiting[*node] == 0).collect();
    let mut depths = vec![0; size];
    while let Some(node) = ready.pop() {
        for &next in &successors[node] {
            depths[next] = depths[next].max(depths[node] + 1);
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some(next));
        }
    }
    waiting.iter().all(|count| *count == 0).then_some(depths)
}

/// An edge that is given twice is drawn once. They are sorted by kind.
fn distinct(edges: &[Edge]) -> Vec<Edge> {
    let mut highlights = BTreeMap::new();
    for Edge { from, to, kind, highlighted } in edges {
        let ends = if *kind == EdgeKind::Race { (from.min(to), from.max(to)) } else { (from, to) };
        *highlights.entry((kind, ends)).or_insert(false) |= highlighted;
    }
    let edge = |((kind, (&from, &to)), highlighted): ((&EdgeKind, _), bool)| Edge {
        from,
        to,
        kind: kind.clone(),
        highlighted,
    };
    highlights.into_iter().map(edge).collect()
}
