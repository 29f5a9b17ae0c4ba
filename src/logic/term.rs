//! Terms, shared so that equal structure means equal identity.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bounds::Bounds;
use super::polynomial::Polynomial;
use crate::budget::{Budget, Stop};
use crate::lang::{BinaryOp, Expr, Integer, UnaryOp, Value};

pub type Variable = usize;
pub type NodeId = u32;

/// A value that may mention variables. As a condition, anything but 0 is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    Const(Value),
    Node(NodeId),
}

impl Term {
    pub const FALSE: Term = Term::Const(0);
    pub const TRUE: Term = Term::Const(1);

    pub fn constant(self) -> Option<Value> {
        match self {
            Term::Const(value) => Some(value),
            Term::Node(_) => None,
        }
    }
}

impl From<bool> for Term {
    fn from(truth: bool) -> Term {
        Term::Const(Value::from(truth))
    }
}

/// A node's operands were made before it, so ascending ids are a topological order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// It ranges over the type.
    Variable(Variable, Integer),
    Wrap(Integer, Term),
    Sum(Polynomial),
    IsZero(Term),
    /// `<`, a bit operator, a division, or a product too large to multiply out.
    Binary(BinaryOp, Term, Term),
    Select(Term, Term, Term),
    Opaque(usize, Vec<Term>),
}

impl Node {
    fn operands(&self) -> SmallVec<[Term; 4]> {
        match self {
            Node::Variable(..) => SmallVec::new(),
            Node::Sum(sum) => sum.factors().map(Term::Node).collect(),
            Node::IsZero(a) | Node::Wrap(_, a) => SmallVec::from_slice(&[*a]),
            Node::Binary(_, a, b) => SmallVec::from_slice(&[*a, *b]),
            Node::Select(c, a, b) => SmallVec::from_slice(&[*c, *a, *b]),
            Node::Opaque(_, arguments) => SmallVec::from_slice(arguments),
        }
    }
}

/// Values for variables. One that is not listed is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Assignment(Vec<(Variable, Value)>);

impl Assignment {
    pub fn get(&self, variable: Variable) -> Value {
        self.0.iter().find(|(v, _)| *v == variable).map_or(0, |(_, value)| *value)
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        match self.0.iter_mut().find(|(v, _)| *v == variable) {
            Some(entry) => entry.1 = value,
            None => self.0.push((variable, value)),
        }
    }
}

/// A bit for each variable in a term, where the high variables share one, and one for opaque functions.
type Mentions = u128;
const OPAQUE: Mentions = 1 << 127;

fn mention(variable: Variable) -> Mentions {
    1 << variable.min(126)
}

/// The store of all terms of one search.
#[derive(Default)]
pub struct Terms {
    /// What a variable ranges over, unless it has a type of its own.
    pub(super) widest: Integer,
    nodes: Vec<Node>,
    mentions: Vec<Mentions>,
    bounds: Vec<Bounds>,
    ids: FxHashMap<Node, NodeId>,
    /// The commonest nodes, under a key a fraction of the size.
    small_ids: FxHashMap<(Option<BinaryOp>, NodeId, NodeId), NodeId>,
}

impl Terms {
    /// `widest` has to hold all that is ever put in a variable's place.
    pub fn new(widest: Integer) -> Self {
        Terms { widest, ..Terms::default() }
    }

    /// About, with the tables that find a node and the solver's notes on it.
    pub fn bytes(&self) -> usize {
        self.nodes.len() * 4 * size_of::<Node>()
    }

    pub fn check_size(&self, budget: &Budget) -> Result<(), Stop> {
        budget.has_room("symbolic terms", self.bytes(), 3)
    }

    pub(super) fn intern(&mut self, node: Node) -> Term {
        let next = self.nodes.len() as NodeId;
        let id = match node {
            Node::IsZero(Term::Node(a)) => *self.small_ids.entry((None, a, a)).or_insert(next),
            Node::Binary(op, Term::Node(a), Term::Node(b)) => {
                *self.small_ids.entry((Some(op), a, b)).or_insert(next)
            }
            _ => match self.ids.get(&node) {
                Some(id) => *id,
                None => *self.ids.entry(node.clone()).or_insert(next),
            },
        };
        if id != next {
            return Term::Node(id);
        }
        let own = match node {
            Node::Variable(variable, _) => mention(variable),
            Node::Opaque(..) => OPAQUE,
            _ => 0,
        };
        self.mentions.push(
            node.operands().into_iter().fold(own, |all, operand| all | self.mentions(operand)),
        );
        self.bounds.push(self.bounds_of(&node));
        self.nodes.push(node);
        Term::Node(id)
    }

    pub(super) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    pub(super) fn node_of(&self, term: Term) -> Option<&Node> {
        match term {
            Term::Const(_) => None,
            Term::Node(id) => Some(self.node(id)),
        }
    }

    pub fn variable(&mut self, variable: Variable) -> Term {
        self.typed_variable(variable, self.widest)
    }

    /// One query has each variable at one type only.
    pub fn typed_variable(&mut self, variable: Variable, integer: Integer) -> Term {
        self.intern(Node::Variable(variable, integer))
    }

    pub(super) fn bounds(&self, term: Term) -> Bounds {
        match term {
            Term::Const(value) => (value, value),
            Term::Node(id) => self.bounds[id as usize],
        }
    }

    pub fn as_variable(&self, term: Term) -> Option<Variable> {
        match self.node_of(term) {
            Some(Node::Variable(variable, _)) => Some(*variable),
            _ => None,
        }
    }

    fn mentions(&self, term: Term) -> Mentions {
        match term {
            Term::Const(_) => 0,
            Term::Node(id) => self.mentions[id as usize],
        }
    }

    /// The nodes that `roots` mention, operands first.
    pub(super) fn cone(&self, roots: &[Term]) -> Vec<NodeId> {
        self.cone_with(roots, Mentions::MAX)
    }

    /// Only those that mention some of `wanted`.
    fn cone_with(&self, roots: &[Term], wanted: Mentions) -> Vec<NodeId> {
        let is_wanted = |term: &Term| self.mentions(*term) & wanted != 0;
        let mut pending: BinaryHeap<Term> = roots.iter().copied().filter(is_wanted).collect();
        let mut cone = Vec::new();
        while let Some(Term::Node(id)) = pending.pop() {
            if cone.last() != Some(&id) {
                cone.push(id);
                pending.extend(self.node(id).operands().into_iter().filter(is_wanted));
            }
        }
        cone.reverse();
        cone
    }

    pub fn has_opaque(&self, term: Term) -> bool {
        self.mentions(term) & OPAQUE != 0
    }

    pub fn variables(&self, roots: &[Term]) -> Vec<Variable> {
        let mut mentions = roots.iter().fold(0, |all, root| all | self.mentions(*root)) & !OPAQUE;
        if mentions & mention(Variable::MAX) != 0 {
            return self
                .cone(roots)
                .into_iter()
                .filter_map(|id| self.as_variable(Term::Node(id)))
                .collect();
        }
        let mut variables = Vec::new();
        while mentions != 0 {
            variables.push(mentions.trailing_zeros() as Variable);
            mentions &= mentions - 1;
        }
        variables
    }

    pub fn evaluate(&self, term: Term, assignment: &Assignment) -> Value {
        match term {
            Term::Const(value) => value,
            Term::Node(_) => self.evaluate_cone(&self.cone(&[term]), assignment)(term),
        }
    }

    /// The value of each term within `cone`.
    pub(super) fn evaluate_cone(
        &self,
        cone: &[NodeId],
        assignment: &Assignment,
    ) -> impl Fn(Term) -> Value {
        let look_up = move |values: &[Value], term: Term| match term {
            Term::Const(value) => value,
            Term::Node(id) => values[cone.partition_point(|other| *other < id)],
        };
        let mut values = Vec::with_capacity(cone.len());
        for id in cone {
            let of = |term: &Term| look_up(&values, *term);
            let value = match self.node(*id) {
                Node::Variable(variable, integer) => integer.wrap(assignment.get(*variable)),
                Node::Wrap(integer, a) => integer.wrap(of(a)),
                Node::Sum(sum) => sum.evaluate(|factor| of(&Term::Node(factor))),
                Node::IsZero(a) => Value::from(of(a) == 0),
                Node::Binary(op, a, b) => op.apply(of(a), of(b)),
                Node::Select(c, a, b) => of(if of(c) != 0 { a } else { b }),
                Node::Opaque(..) => unreachable!("an opaque function has no value"),
            };
            values.push(value);
        }
        move |term| look_up(&values, term)
    }

    /// Replaces every variable at once, and simplifies.
    pub fn substitute(&mut self, term: Term, replacement: &impl Fn(Variable) -> Term) -> Term {
        self.rewrite(term, &|variable| Some(replacement(variable)), &mut Terms::opaque)
    }

    /// Replaces some variables, and each opaque function by what `call` makes of its new arguments.
    pub fn rewrite(
        &mut self,
        term: Term,
        replacement: &dyn Fn(Variable) -> Option<Term>,
        call: &mut dyn FnMut(&mut Terms, usize, Vec<Term>) -> Term,
    ) -> Term {
        let mut changed: FxHashMap<Term, Term> = FxHashMap::default();
        let replaced =
            self.variables(&[term]).into_iter().filter(|variable| replacement(*variable).is_some());
        for id in
            self.cone_with(&[term], replaced.fold(OPAQUE, |all, variable| all | mention(variable)))
        {
            let (old, of) =
                (Term::Node(id), |term: Term| changed.get(&term).copied().unwrap_or(term));
            let new = match self.node(id) {
                Node::Variable(variable, _) => replacement(*variable).unwrap_or(old),
                Node::Opaque(name, arguments) => {
                    let (name, arguments) = (*name, arguments.iter().copied().map(of).collect());
                    call(self, name, arguments)
                }
                node if node.operands().iter().all(|operand| !changed.contains_key(operand)) => old,
                Node::Sum(sum) => {
                    let [add, mul] = [BinaryOp::Add, BinaryOp::Mul].map(|op| op.at(sum.ring));
                    sum.clone().monomials().fold(Term::Const(0), |total, (factors, scale)| {
                        let product = factors.iter().fold(Term::Const(scale), |product, factor| {
                            self.binary(mul, product, of(Term::Node(*factor)))
                        });
                        self.binary(add, total, product)
                    })
                }
                &Node::Wrap(integer, a) => self.wrap(integer, of(a)),
                &Node::IsZero(a) => self.not(of(a)),
                &Node::Binary(op, a, b) => self.binary(op, of(a), of(b)),
                &Node::Select(c, a, b) => self.select(of(c), of(a), of(b)),
            };
            if new != old {
                changed.insert(old, new);
            }
        }
        changed.get(&term).copied().unwrap_or(term)
    }

    /// A function about which nothing is known. Rewrite it away before asking the solver.
    pub fn opaque(&mut self, name: usize, arguments: Vec<Term>) -> Term {
        self.intern(Node::Opaque(name, arguments))
    }

    /// The same value as an expression over the same variables.
    pub fn to_expr(&self, term: Term) -> Expr {
        let mut done: FxHashMap<NodeId, Expr> = FxHashMap::default();
        let look_up = |done: &FxHashMap<NodeId, Expr>, term| match term {
            Term::Const(value) => Expr::Const(value),
            Term::Node(id) => done[&id].clone(),
        };
        for id in self.cone(&[term]) {
            let of = |term: &Term| look_up(&done, *term);
            let expr = match self.node(id) {
                Node::Variable(variable, _) => Expr::Var(*variable),
                Node::Wrap(integer, a) => Expr::unary(UnaryOp::Wrap(*integer), of(a)),
                Node::Sum(sum) => {
                    let [add, mul] = [BinaryOp::Add, BinaryOp::Mul].map(|op| op.at(sum.ring));
                    sum.monomials().fold(Expr::Const(0), |total, (factors, scale)| {
                        let factors = factors.iter().map(|factor| of(&Term::Node(*factor)));
                        Expr::binary(
                            add,
                            total,
                            factors.fold(Expr::Const(scale), |a, b| Expr::binary(mul, a, b)),
                        )
                    })
                }
                Node::IsZero(a) => Expr::unary(UnaryOp::Not, of(a)),
                Node::Binary(op, a, b) => Expr::binary(*op, of(a), of(b)),
                Node::Select(c, a, b) => Expr::select(of(c), of(a), of(b)),
                Node::Opaque(..) => unreachable!("an opaque function has no value"),
            };
            done.insert(id, expr);
        }
        look_up(&done, term)
    }
}
