//! A model's relations as one shared graph of six operations. A set is the identity relation on it.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::lang::Mode;

pub(super) type NodeId = usize;

/// What an execution supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Input {
    Nothing,
    Identity,
    Everything,
    Reads,
    Writes,
    Fences,
    InitialWrites,
    FinalWrites,
    Locks,
    Unlocks,
    Mode(Mode),
    SameLocation,
    SameThread,
    Po,
    Rf,
    Co,
    Addr,
    Data,
    Ctrl,
    Sdep,
}

impl Input {
    /// Whether it relates no two different events.
    pub fn is_set(self) -> bool {
        use Input::{Addr, Co, Ctrl, Data, Everything, Po, Rf, SameLocation, SameThread, Sdep};
        !matches!(
            self,
            Everything | SameLocation | SameThread | Po | Rf | Co | Addr | Data | Ctrl | Sdep
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Input(Input),
    Union(NodeId, NodeId),
    Intersection(NodeId, NodeId),
    Difference(NodeId, NodeId),
    Sequence(NodeId, NodeId),
    Closure(NodeId),
    Inverse(NodeId),
    /// A name of the `let rec` with this number.
    Recursive(usize),
}

/// The least solution of a `let rec`.
#[derive(Debug)]
pub(super) struct Recursion {
    pub names: Range<NodeId>,
    /// One for each name.
    pub definitions: Vec<NodeId>,
    /// The nodes made for the definitions. Nothing else uses them.
    pub body: Range<NodeId>,
}

/// How a node changes when another one gains pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Influence {
    pub may_grow: bool,
    pub may_shrink: bool,
}

impl Influence {
    pub fn exists(self) -> bool {
        self.may_grow || self.may_shrink
    }

    fn or(self, other: Influence) -> Influence {
        Influence {
            may_grow: self.may_grow || other.may_grow,
            may_shrink: self.may_shrink || other.may_shrink,
        }
    }

    fn reversed(self) -> Influence {
        Influence { may_grow: self.may_shrink, may_shrink: self.may_grow }
    }
}

#[derive(Debug)]
pub(super) struct Network {
    pub nodes: Vec<Node>,
    pub recursions: Vec<Recursion>,
    ids: FxHashMap<Node, NodeId>,
}

pub(super) const IDENTITY: NodeId = 0;
pub(super) const EVERYTHING: NodeId = 1;

impl Network {
    pub fn new() -> Self {
        let mut network =
            Network { nodes: Vec::new(), recursions: Vec::new(), ids: FxHashMap::default() };
        [Input::Identity, Input::Everything].into_iter().for_each(|input| _ = network.input(input));
        network
    }

    pub fn input(&mut self, input: Input) -> NodeId {
        self.add(Node::Input(input))
    }

    /// Equal nodes are made once, and an empty operand is simplified away.
    pub fn add(&mut self, node: Node) -> NodeId {
        let is_empty = |id: NodeId| self.nodes[id] == Node::Input(Input::Nothing);
        match node {
            Node::Union(a, b) if is_empty(a) => b,
            Node::Union(a, b) if is_empty(b) => a,
            Node::Intersection(a, _) | Node::Sequence(a, _) if is_empty(a) => a,
            Node::Intersection(_, b) | Node::Sequence(_, b) if is_empty(b) => b,
            Node::Difference(a, b) if is_empty(a) || is_empty(b) => a,
            _ => *self.ids.entry(node).or_insert_with(|| {
                self.nodes.push(node);
                self.nodes.len() - 1
            }),
        }
    }

    /// Starts a `let rec` of so many names, and returns its number.
    pub fn open_recursion(&mut self, count: usize) -> usize {
        let (number, start) = (self.recursions.len(), self.nodes.len());
        self.nodes.resize(start + count, Node::Recursive(number));
        let (names, body) = (start..start + count, start + count..start + count);
        self.recursions.push(Recursion { names, definitions: Vec::new(), body });
        number
    }

    pub fn close_recursion(&mut self, number: usize, definitions: Vec<NodeId>) {
        let recursion = &mut self.recursions[number];
        (recursion.definitions, recursion.body.end) = (definitions, self.nodes.len());
        self.nodes[recursion.body.clone()].iter().for_each(|node| _ = self.ids.remove(node));
    }

    /// For each node, whether it relates no two different events.
    pub fn sets(&self) -> Vec<bool> {
        let mut is_set: Vec<bool> = Vec::new();
        for node in &self.nodes {
            is_set.push(match *node {
                Node::Input(input) => input.is_set(),
                Node::Union(a, b) | Node::Sequence(a, b) => is_set[a] && is_set[b],
                Node::Intersection(a, b) => is_set[a] || is_set[b],
                Node::Difference(a, _) | Node::Closure(a) | Node::Inverse(a) => is_set[a],
                Node::Recursive(_) => false,
            });
        }
        is_set
    }

    /// For each node, what more events later on can do to its pairs of the events so far. A path
    /// can come to lead through the new ones, unless it stays on one event at either end.
    pub fn influence_of_later_events(&self) -> Vec<Influence> {
        let is_set = self.sets();
        let growing = self.influence(0, |id| match self.nodes[id] {
            Node::Sequence(a, b) => !is_set[a] && !is_set[b],
            node => matches!(node, Node::Closure(_)),
        });
        // A write can cease to be final.
        let changing = self.influence(0, |id| self.nodes[id] == Node::Input(Input::FinalWrites));
        let both = |(growing, changing): (Influence, Influence)| {
            growing.or(changing).or(changing.reversed())
        };
        growing.into_iter().zip(changing).map(both).collect()
    }

    /// The influence of the `sources` on each node from `first` on. No source is before that.
    pub fn influence(&self, first: NodeId, is_source: impl Fn(NodeId) -> bool) -> Vec<Influence> {
        let mut found = vec![Influence::default(); self.nodes.len() - first];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (id, node) in self.nodes.iter().enumerate().skip(first) {
                let of = |id: NodeId| {
                    id.checked_sub(first).map_or(Influence::default(), |index| found[index])
                };
                let influence = match *node {
                    Node::Input(_) => Influence::default(),
                    Node::Union(a, b) | Node::Intersection(a, b) | Node::Sequence(a, b) => {
                        of(a).or(of(b))
                    }
                    Node::Difference(a, b) => of(a).or(of(b).reversed()),
                    Node::Closure(a) | Node::Inverse(a) => of(a),
                    Node::Recursive(number) => {
                        let Recursion { names, definitions, .. } = &self.recursions[number];
                        definitions.get(id - names.start).map_or(Influence::default(), |id| of(*id))
                    }
                };
                let influence =
                    influence.or(Influence { may_grow: is_source(id), may_shrink: false });
                has_changed |= std::mem::replace(&mut found[id - first], influence) != influence;
            }
        }
        found
    }
}
