//! The event structure of §3.1, built on demand. Subtrees that are alike are one node.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::shape::{Chains, Event};
use crate::budget::{Stop, at_most, deeper};
use crate::code::{Action, Op, Pc, SiteId};
use crate::dependency::mrd::Context;
use crate::dependency::mrd::handover::{Hold, Role};
use crate::dependency::mrd::segment::{Segment, may_be_forwarded};
use crate::graph::{Kind, Label};
use crate::lang::{Cell, Value};

pub(super) type NodeId = usize;

const MAX_NODES: usize = 1 << 22;

/// A thread just before an access, or at the end of its segment.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    pc: Pc,
    registers: Vec<Value>,
    /// The value of the latest access to each cell that may still be read, in order.
    latest: Vec<(Cell, Value, Hold)>,
    /// How many it has made since the segment began.
    acquires: usize,
}

impl State {
    fn pass(&mut self, event: Role) {
        self.latest.retain_mut(|(.., hold)| hold.outlasts(event));
        self.acquires += usize::from(event.acquires);
    }

    fn bytes(&self) -> usize {
        size_of::<State>() + size_of_val(&*self.registers) + size_of_val(&*self.latest)
    }
}

/// One of the events, all in conflict, that a node can go on with.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub event: Event,
    pub can_be_forwarded: bool,
    pub next: NodeId,
}

struct Node {
    state: State,
    branches: Option<Rc<[Branch]>>,
}

pub(super) struct Structure<'a> {
    context: Rc<Context<'a>>,
    nodes: Vec<Node>,
    ids: FxHashMap<State, NodeId>,
    paths: FxHashMap<(NodeId, Chains), bool>,
    /// Of all that it holds, and of the justifying sets that are kept for its nodes.
    pub bytes: usize,
}

impl<'a> Structure<'a> {
    pub fn new(context: Rc<Context<'a>>) -> Self {
        let (nodes, ids, paths) = Default::default();
        Structure { context, nodes, ids, paths, bytes: 0 }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Counts so many more bytes against the budget.
    pub fn charge(&mut self, bytes: usize) -> Result<(), Stop> {
        self.bytes += bytes;
        // A table that grows is there three times: once as it was, and twice as large.
        self.context.budget.has_room("event structure and its justifying sets", self.bytes, 3)
    }

    pub fn pc(&self, node: NodeId) -> Pc {
        self.nodes[node].state.pc
    }

    pub fn root(&mut self, segment: &Segment) -> Result<NodeId, Stop> {
        let registers = segment.registers.clone();
        self.advance(State { pc: segment.start, registers, latest: Vec::new(), acquires: 0 })
    }

    /// A node that has only one of the branches of another, or none, for the path of one run.
    pub fn narrowed(&mut self, node: NodeId, branch: Option<Branch>) -> NodeId {
        let state = self.nodes[node].state.clone();
        self.bytes += state.bytes() + size_of::<Branch>();
        self.nodes.push(Node { state, branches: Some(branch.into_iter().collect()) });
        self.nodes.len() - 1
    }

    fn advance(&mut self, mut state: State) -> Result<NodeId, Stop> {
        let code = self.context.code;
        while !self.context.freezes.contains(state.pc) {
            let op = &code.ops[state.pc];
            match *op {
                Op::Access(site) if code.sites[site].kind() != Kind::Fence => break,
                Op::Access(fence) => state.pass(self.context.roles[fence]),
                _ => {}
            }
            state.pc = op.step(state.pc, &mut state.registers);
        }
        for (slot, value) in state.registers.iter_mut().enumerate() {
            if !code.live[state.pc].contains(slot) || self.context.freezes.contains(state.pc) {
                *value = 0;
            }
        }
        state.latest.retain(|(cell, ..)| {
            self.context
                .sites_from(state.pc)
                .any(|site| site.kind() == Kind::Read && site.may_access(*cell))
        });
        self.context.budget.step()?;
        if let Some(known) = self.ids.get(&state) {
            return Ok(*known);
        }
        at_most(MAX_NODES, "events in the event structure", self.nodes.len())?;
        self.charge(2 * state.bytes())?;
        self.ids.insert(state.clone(), self.nodes.len());
        self.nodes.push(Node { state, branches: None });
        Ok(self.nodes.len() - 1)
    }

    fn site(&self, node: NodeId) -> Option<SiteId> {
        let pc = self.pc(node);
        match self.context.code.ops[pc] {
            Op::Access(site) if !self.context.freezes.contains(pc) => Some(site),
            _ => None,
        }
    }

    /// A write has one, and a read one for each value.
    pub fn branches(&mut self, node: NodeId) -> Result<Rc<[Branch]>, Stop> {
        if let Some(branches) = &self.nodes[node].branches {
            return Ok(Rc::clone(branches));
        }
        let registers = &self.nodes[node].state.registers;
        let values = self.context.range.common().expect("a concrete structure has a common range");
        let labels = self.site(node).map(|site| self.context.labels(site, registers, values));
        let branches = labels.into_iter().flatten().map(|label| self.follow(node, label));
        let branches: Rc<[Branch]> = branches.collect::<Result<_, Stop>>()?;
        self.charge(size_of_val(&*branches))?;
        self.nodes[node].branches = Some(Rc::clone(&branches));
        Ok(branches)
    }

    /// The branch of this label, be its value in the range or not.
    pub fn follow(&mut self, node: NodeId, label: Label) -> Result<Branch, Stop> {
        let site = self.site(node).expect("only an access has a label");
        let mut state = self.nodes[node].state.clone();
        let role = self.context.roles[site];
        let can_be_forwarded = may_be_forwarded(self.context.code, site)
            && state.latest.iter().any(|&(cell, value, hold)| {
                (cell, value) == (label.cell, label.value) && hold.serves(role)
            });
        let event = Event { label, acquires: if label.is_read() { state.acquires } else { 0 } };
        if let Action::Read(read) = &self.context.code.sites[site].action {
            read.receive(label.value, label.spurious, &mut state.registers);
        }
        state.pass(role);
        state.latest.retain(|(cell, ..)| *cell != label.cell);
        state.latest.push((label.cell, label.value, Hold::of(role)));
        state.latest.sort_unstable();
        state.pc += 1;
        Ok(Branch { event, can_be_forwarded, next: self.advance(state)? })
    }

    /// Whether some path from the node begins each location with these accesses.
    pub fn has_path(&mut self, node: NodeId, chains: &Chains) -> Result<bool, Stop> {
        if chains.is_empty() {
            return Ok(true);
        }
        let key = (node, chains.clone());
        if let Some(known) = self.paths.get(&key) {
            return Ok(*known);
        }
        self.context.budget.step()?;
        let mut found = false;
        for branch in self.branches(node)?.iter() {
            if !found && let Some(rest) = chains.after(&branch.event) {
                found = deeper(|| self.has_path(branch.next, &rest))?;
            }
        }
        self.charge(size_of_val(&key) + key.1.bytes())?;
        self.paths.insert(key, found);
        Ok(found)
    }
}
