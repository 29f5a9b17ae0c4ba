//! One execution, in words that outlive the search.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Serialize, Serializer};

use super::by_name;
use super::words::Words;
use crate::code::SiteId;
use crate::graph::{Edge, Execution, Link, Point};
use crate::lang::{Group, Place};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Diagram {
    pub threads: Vec<String>,
    /// One for each thread, if the test places any.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "as_numbers")]
    pub places: Vec<Place>,
    pub events: Vec<ShownEvent>,
    pub edges: Vec<ShownEdge>,
    /// In order. It need not be closed, where an axiom forbids a pair.
    pub cycle: Vec<ShownEdge>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ShownEvent {
    pub name: String,
    /// An index into the threads. An initial write has none, and no line.
    pub thread: Option<usize>,
    pub action: String,
    pub line: Option<usize>,
    /// The line, and if need be the column and the turn of a loop.
    #[serde(skip)]
    pub position: String,
    pub source: String,
    /// The other accesses that are one event with it.
    pub merged_with: Vec<usize>,
    pub highlighted: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct ShownEdge {
    pub from: usize,
    pub to: usize,
    #[serde(serialize_with = "by_name")]
    pub kind: Link,
}

/// A thread that is alone has no number for its group.
fn as_numbers<S: Serializer>(places: &[Place], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(places.iter().map(|place| {
        let group = if let Group::Numbered(group) = place.group { Some(group) } else { None };
        BTreeMap::from([("cta", group), ("gpu", Some(place.processor))])
    }))
}

/// What a diagram shows besides `po`, `rf`, `co`, `fr` and `rmw`.
#[derive(Default)]
pub(super) struct Marks {
    pub edges: Vec<Edge>,
    pub cycle: Vec<Edge>,
    pub merges: Vec<(SiteId, SiteId)>,
    pub highlighted: Vec<SiteId>,
    /// The model has none, so `co` and `fr` are left out.
    pub lacks_coherence_order: bool,
}

/// Without the edges that follow from others by transitivity.
fn own_edges(x: &Execution<'_>) -> Vec<Edge> {
    let po = x.po();
    let mut edges = Edge::all(&(po.clone() - &po.then(&po) - &x.rmw()), Link::Po);
    edges.extend(Edge::all(&x.rmw(), Link::Rmw));
    edges.extend(x.present().iter().filter_map(|read| {
        Some(Edge { from: x.source(read)?, to: Point::Site(read), link: Link::Rf })
    }));
    let next = x
        .co_fr()
        .pairs()
        .filter(|&(access, write)| x.rank(write) == x.rank(access).map(|rank| rank + 1))
        .collect::<Vec<_>>();
    edges.extend(x.overwriting_edges(&(x.relation(next) - &x.rmw())));
    edges
}

impl Diagram {
    pub(super) fn new(words: &Words<'_>, x: &Execution<'_>, marks: &Marks) -> Diagram {
        let code = words.code;
        let edges: BTreeSet<Edge> = own_edges(x)
            .into_iter()
            .filter(|edge| !words.is_bookkeeping(x, edge))
            .filter(|edge| {
                !(marks.lacks_coherence_order && matches!(edge.link, Link::Co | Link::Fr))
            })
            .chain(marks.edges.iter().chain(&marks.cycle).copied())
            .collect();
        let ends = edges.iter().flat_map(|edge| [edge.from, edge.to]);
        let points: BTreeSet<Point> = x.present().iter().map(Point::Site).chain(ends).collect();
        let numbers: BTreeMap<Point, usize> = points.iter().copied().zip(0..).collect();
        let owner = |site: SiteId| code.strands[code.sites[site].strand].owner;
        let owners = Vec::from_iter(BTreeSet::from_iter(x.present().iter().map(owner)));
        let first_of =
            |site| marks.merges.iter().find(|merge| merge.0 == site).map_or(site, |merge| merge.1);
        let event = |point: &Point| {
            let highlighted = marks.cycle.iter().any(|edge| [edge.from, edge.to].contains(point));
            let action = words.action(&x.label_at(*point));
            match *point {
                Point::Site(site) => ShownEvent {
                    name: words.event(x, site),
                    thread: owners.binary_search(&owner(site)).ok(),
                    action,
                    line: Some(code.sites[site].span.line),
                    position: words.line(site),
                    source: words.quote(site),
                    merged_with: (x.present().iter())
                        .filter(|other| *other != site && first_of(*other) == first_of(site))
                        .map(|other| numbers[&Point::Site(other)])
                        .collect(),
                    highlighted: highlighted || marks.highlighted.contains(&site),
                },
                Point::Initial(_) => {
                    let (position, source, merged_with) = Default::default();
                    ShownEvent {
                        name: "init".to_owned(),
                        thread: None,
                        action,
                        line: None,
                        position,
                        source,
                        merged_with,
                        highlighted,
                    }
                }
            }
        };
        let shown = |edge: &Edge| ShownEdge {
            from: numbers[&edge.from],
            to: numbers[&edge.to],
            kind: edge.link,
        };
        let is_placed = code.strands.iter().any(|strand| strand.place.is_some());
        let placed = owners.iter().filter(|_| is_placed);
        Diagram {
            places: placed.map(|strand| code.strands[*strand].place()).collect(),
            threads: owners.iter().map(|strand| code.thread_name(*strand)).collect(),
            events: points.iter().map(event).collect(),
            edges: edges.iter().map(shown).collect(),
            cycle: marks.cycle.iter().map(shown).collect(),
        }
    }
}
