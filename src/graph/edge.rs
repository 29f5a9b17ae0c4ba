//! Labelled edges between the accesses of an execution, and cycles of them.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;

use super::{EventId, Execution, Kind, Label, LocationId, Relation, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point {
    Site(EventId),
    /// The write that gives a location its initial value.
    Initial(LocationId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Po,
    Rf,
    Co,
    Fr,
    Rmw,
    Dependency,
    Synchronisation,
    Delay,
    Race,
    Other(&'static str),
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Link::Po => "po",
            Link::Rf => "rf",
            Link::Co => "co",
            Link::Fr => "fr",
            Link::Rmw => "rmw",
            Link::Dependency => "dep",
            Link::Synchronisation => "sw",
            Link::Delay => "delay",
            Link::Race => "race",
            Link::Other(name) => name,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: Point,
    pub to: Point,
    pub link: Link,
}

impl Edge {
    pub fn between(from: EventId, link: Link, to: EventId) -> Edge {
        Edge { from: Point::Site(from), to: Point::Site(to), link }
    }

    pub fn all(relation: &Relation, link: Link) -> Vec<Edge> {
        relation.pairs().map(|(from, to)| Edge::between(from, link, to)).collect()
    }

    pub fn sites(&self) -> Option<(EventId, EventId)> {
        match (self.from, self.to) {
            (Point::Site(from), Point::Site(to)) => Some((from, to)),
            _ => None,
        }
    }
}

impl Execution<'_> {
    pub fn label_at(&self, point: Point) -> Label {
        match point {
            Point::Site(site) => *self.label(site),
            Point::Initial(location) => {
                let (cell, value) = (self.cell(location), self.at_rank(location, 0).1);
                Label { kind: Kind::Write, cell, value, ..Label::default() }
            }
        }
    }

    /// Where a read takes its value from.
    pub fn source(&self, read: EventId) -> Option<Point> {
        match self.event(read).source {
            Source::Initial => Some(Point::Initial(self.event(read).location)),
            Source::Write(write) => Some(Point::Site(write)),
            Source::Open => None,
        }
    }

    /// Those pairs of `co | fr` that `order` has, each by its name.
    pub fn overwriting_edges(&self, order: &Relation) -> Vec<Edge> {
        let link = |from| if self.label(from).is_write() { Link::Co } else { Link::Fr };
        order.pairs().map(|(from, to)| Edge::between(from, link(from), to)).collect()
    }
}

/// It starts at its least point. Of two edges between the same points, the earlier one is taken.
pub fn shortest_cycle(edges: &[Edge]) -> Option<Vec<Edge>> {
    let mut leaving = BTreeMap::<Point, Vec<Edge>>::new();
    edges.iter().for_each(|edge| leaving.entry(edge.from).or_default().push(*edge));
    let through = |start: &Point| {
        let (mut reached_by, mut queue) =
            (BTreeMap::<Point, Edge>::new(), VecDeque::from([*start]));
        while !reached_by.contains_key(start) {
            for edge in leaving.get(&queue.pop_front()?).into_iter().flatten() {
                reached_by.entry(edge.to).or_insert_with(|| {
                    queue.push_back(edge.to);
                    *edge
                });
            }
        }
        let before = |edge: &Edge| (edge.from != *start).then(|| reached_by[&edge.from]);
        let mut cycle: Vec<Edge> = std::iter::successors(Some(reached_by[start]), before).collect();
        cycle.reverse();
        Some(cycle)
    };
    leaving.keys().filter_map(through).min_by_key(Vec::len)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortest_cycle_is_as_long_as_the_least_reflexive_power() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let relation =
                Relation::of(8, (0..rng.usize(..14)).map(|_| (rng.usize(..8), rng.usize(..8))));
            let powers =
                std::iter::successors(Some(relation.clone()), |power| Some(power.then(&relation)));
            let least =
                powers.take(8).position(|power| !power.is_irreflexive()).map(|index| index + 1);
            let cycle = shortest_cycle(&Edge::all(&relation, Link::Po));
            assert_eq!(cycle.as_ref().map(Vec::len), least);
            let cycle = cycle.unwrap_or_default();
            assert!(
                cycle
                    .iter()
                    .zip(cycle.iter().cycle().skip(1))
                    .all(|(edge, next)| edge.to == next.from)
            );
        }
    }
}
