//! The values of a network's nodes, each worked out when it is first needed.

use super::network::{Input, Network, Node, NodeId, Recursion};
use crate::budget::{Budget, Stop, deeper};
use crate::graph::Relation;

/// Relations, or what is known of them.
pub(super) trait Algebra: Clone + PartialEq {
    fn union(&self, other: &Self) -> Self;
    fn intersection(&self, other: &Self) -> Self;
    fn difference(&self, other: &Self) -> Self;
    fn sequence(&self, other: &Self) -> Self;
    fn plus(&self) -> Self;
    fn converse(&self) -> Self;
}

impl Algebra for Relation {
    fn union(&self, other: &Self) -> Self {
        self.clone() | other
    }

    fn intersection(&self, other: &Self) -> Self {
        self.clone() & other
    }

    fn difference(&self, other: &Self) -> Self {
        self.clone() - other
    }

    fn sequence(&self, other: &Self) -> Self {
        self.then(other)
    }

    fn plus(&self) -> Self {
        self.clone().closure()
    }

    fn converse(&self) -> Self {
        self.inverse()
    }
}

/// An execution, or what is known of one.
pub(super) trait Inputs {
    type Value: Algebra;

    fn get(&mut self, input: Input) -> Self::Value;

    /// Whether one operation takes longer than a look at the clock.
    fn is_large(&self) -> bool {
        false
    }
}

pub(super) struct Evaluation<'a, I: Inputs> {
    network: &'a Network,
    budget: &'a Budget,
    pub inputs: I,
    values: Vec<Option<I::Value>>,
}

impl<'a, I: Inputs> Evaluation<'a, I> {
    pub fn new(network: &'a Network, inputs: I, budget: &'a Budget) -> Self {
        Evaluation { network, budget, inputs, values: vec![None; network.nodes.len()] }
    }

    pub fn value(&mut self, id: NodeId) -> Result<&I::Value, Stop> {
        self.compute(id)?;
        Ok(self.known(id))
    }

    /// Gives a node its value. No node that uses it has been computed.
    pub fn assume(&mut self, id: NodeId, value: I::Value) {
        self.values[id] = Some(value);
    }

    pub fn forget(&mut self, ids: &[NodeId]) {
        ids.iter().for_each(|id| self.values[*id] = None);
    }

    fn known(&self, id: NodeId) -> &I::Value {
        self.values[id].as_ref().expect("an operand is computed first")
    }

    fn compute(&mut self, id: NodeId) -> Result<(), Stop> {
        if self.values[id].is_some() {
            return Ok(());
        }
        if self.inputs.is_large() { self.budget.check() } else { self.budget.step() }?;
        self.values[id] = Some(deeper(|| match self.network.nodes[id] {
            Node::Input(input) => Ok(self.inputs.get(input)),
            Node::Union(a, b) => self.binary(a, b, Algebra::union),
            Node::Intersection(a, b) => self.binary(a, b, Algebra::intersection),
            Node::Difference(a, b) => self.binary(a, b, Algebra::difference),
            Node::Sequence(a, b) => self.binary(a, b, Algebra::sequence),
            Node::Closure(a) => self.value(a).map(Algebra::plus),
            Node::Inverse(a) => self.value(a).map(Algebra::converse),
            Node::Recursive(number) => {
                self.solve(&self.network.recursions[number]).map(|()| self.known(id).clone())
            }
        })?);
        Ok(())
    }

    fn binary(
        &mut self,
        a: NodeId,
        b: NodeId,
        op: impl Fn(&I::Value, &I::Value) -> I::Value,
    ) -> Result<I::Value, Stop> {
        self.compute(a)?;
        self.compute(b)?;
        Ok(op(self.known(a), self.known(b)))
    }

    /// Kleene iteration, which ends since the definitions are monotone.
    fn solve(&mut self, recursion: &Recursion) -> Result<(), Stop> {
        self.values[recursion.names.clone()].fill(Some(self.inputs.get(Input::Nothing)));
        loop {
            self.values[recursion.body.clone()].fill(None);
            let next = recursion.definitions.iter().map(|id| Ok(Some(self.value(*id)?.clone())));
            let next = next.collect::<Result<Vec<_>, Stop>>()?;
            if next == self.values[recursion.names.clone()] {
                return Ok(());
            }
            self.values.splice(recursion.names.clone(), next);
        }
    }
}
