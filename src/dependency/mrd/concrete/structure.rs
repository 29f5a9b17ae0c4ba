//! The event structure of §3.1, built on demand. Subtrees that are alike are one node.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::shape::Chains;
use crate::budget::{Stop, at_most, deeper};
use crate::code::{Action, Op, Pc, SiteId};
use crate::dependency::mrd::Context;
use crate::dependency::mrd::segment::{Segment, may_be_forwarded};
use crate::graph::{Kind, Label};
use crate::lang::{Cell, Value};

pub(super) type NodeId = usize;

const MAX_NODES: usize = 1 << 22;
const BYTES_PER_NODE: usize = 512;

/// A thread just before an access, or at the end of its segment.
#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    pc: Pc,
    registers: Vec<Value>,
    /// The value of the latest access to each cell that may still be read, in order.
    latest: Vec<(Cell, Value)>,
}

/// One of the events, all in conflict, that a node can go on with.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub label: Label,
    pub can_be_forwarded: bool,
    pub next: NodeId,
}

struct Node {
    state: State,
    branches: Option<Rc<[Branch]>>,
}

#[derive(Default)]
pub(super) struct Structure {
    nodes: Vec<Node>,
    ids: FxHashMap<State, NodeId>,
    paths: FxHashMap<(NodeId, Chains), bool>,
}

impl Structure {
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn pc(&self, node: NodeId) -> Pc {
        self.nodes[node].state.pc
    }

    pub fn root(&mut self, context: &Context<'_>, segment: &Segment) -> Result<NodeId, Stop> {
        let registers = segment.registers.clone();
        self.advance(context, State { pc: segment.start, registers, latest: Vec::new() })
    }

    /// A node that has only one of the branches of another, or none, for the path of one run.
    pub fn narrowed(&mut self, node: NodeId, branch: Option<Branch>) -> NodeId {
        let state = self.nodes[node].state.clone();
        self.nodes.push(Node { state, branches: Some(branch.into_iter().collect()) });
        self.nodes.len() - 1
    }

    fn advance(&mut self, context: &Context<'_>, mut state: State) -> Result<NodeId, Stop> {
        let code = context.code;
        while !context.freezes.contains(state.pc) {
            state.pc = match &code.ops[state.pc] {
                Op::Assign { slot, value } => {
                    state.registers[*slot] = value.evaluate(&state.registers);
                    state.pc + 1
                }
                Op::Branch { condition, otherwise }
                    if condition.evaluate(&state.registers) == 0 =>
                {
                    *otherwise
                }
                Op::Jump(target) => *target,
                Op::Access(site) if code.sites[*site].kind() != Kind::Fence => break,
                _ => state.pc + 1,
            };
        }
        for (slot, value) in state.registers.iter_mut().enumerate() {
            if !code.live[state.pc].contains(slot) || context.freezes.contains(state.pc) {
                *value = 0;
            }
        }
        state.latest.retain(|(cell, _)| {
            context
                .sites_from(state.pc)
                .any(|site| site.kind() == Kind::Read && site.may_access(*cell))
        });
        let what = "events in the event structure";
        at_most(MAX_NODES, what, self.nodes.len())?;
        context.budget.has_room(
            what,
            self.nodes.len(),
            BYTES_PER_NODE + 16 * state.registers.len(),
        )?;
        context.budget.step()?;
        Ok(*self.ids.entry(state).or_insert_with_key(|state| {
            self.nodes.push(Node { state: state.clone(), branches: None });
            self.nodes.len() - 1
        }))
    }

    fn site(&self, context: &Context<'_>, node: NodeId) -> Option<SiteId> {
        let pc = self.pc(node);
        match context.code.ops[pc] {
            Op::Access(site) if !context.freezes.contains(pc) => Some(site),
            _ => None,
        }
    }

    /// A write has one, and a read one for each value.
    pub fn branches(&mut self, context: &Context<'_>, node: NodeId) -> Result<Rc<[Branch]>, Stop> {
        if let Some(branches) = &self.nodes[node].branches {
            return Ok(Rc::clone(branches));
        }
        let registers = &self.nodes[node].state.registers;
        let values = context.range.common().expect("a concrete structure has a common range");
        let labels = self.site(context, node).map(|site| context.labels(site, registers, values));
        let branches = labels.into_iter().flatten().map(|label| self.follow(context, node, label));
        let branches: Rc<[Branch]> = branches.collect::<Result<_, Stop>>()?;
        self.nodes[node].branches = Some(Rc::clone(&branches));
        Ok(branches)
    }

    /// The branch of this label, be its value in the range or not.
    pub fn follow(
        &mut self,
        context: &Context<'_>,
        node: NodeId,
        label: Label,
    ) -> Result<Branch, Stop> {
        let site = self.site(context, node).expect("only an access has a label");
        let mut state = self.nodes[node].state.clone();
        let can_be_forwarded = may_be_forwarded(context.code, site)
            && state.latest.contains(&(label.cell, label.value));
        if let Action::Read(read) = &context.code.sites[site].action {
            read.receive(&label, &mut state.registers);
        }
        state.latest.retain(|(cell, _)| *cell != label.cell);
        state.latest.push((label.cell, label.value));
        state.latest.sort_unstable();
        state.pc += 1;
        Ok(Branch { label, can_be_forwarded, next: self.advance(context, state)? })
    }

    /// Whether some path from the node begins each location with these accesses.
    pub fn has_path(
        &mut self,
        context: &Context<'_>,
        node: NodeId,
        chains: &Chains,
    ) -> Result<bool, Stop> {
        if chains.is_empty() {
            return Ok(true);
        }
        let key = (node, chains.clone());
        if let Some(known) = self.paths.get(&key) {
            return Ok(*known);
        }
        context.budget.step()?;
        let mut found = false;
        for branch in self.branches(context, node)?.iter() {
            if !found && let Some(rest) = chains.after(&branch.label) {
                found = deeper(|| self.has_path(context, branch.next, &rest))?;
            }
        }
        self.paths.insert(key, found);
        Ok(found)
    }
}
