//! Terms, shared so that equal structure means equal identity.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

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
    fn has_operand(&self, wanted: impl Fn(Term) -> bool) -> bool {
        let mut found = false;
        self.for_each_operand(|operand| found = found || wanted(operand));
        found
    }

    #[inline]
    fn for_each_operand(&self, mut visit: impl FnMut(Term)) {
        match *self {
            Node::Variable(..) => {}
            Node::Sum(ref sum) => sum.factors().map(Term::Node).for_each(visit),
            Node::IsZero(a) | Node::Wrap(_, a) => visit(a),
            Node::Binary(_, a, b) => {
                visit(a);
                visit(b);
            }
            Node::Select(c, a, b) => [c, a, b].into_iter().for_each(visit),
            Node::Opaque(_, ref arguments) => arguments.iter().copied().for_each(visit),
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

/// What a rewriting has made of each node.
pub(super) type Rewritten = FxHashMap<NodeId, Term>;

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
        let mut mentions = match node {
            Node::Variable(variable, _) => mention(variable),
            Node::Opaque(..) => OPAQUE,
            _ => 0,
        };
        node.for_each_operand(|operand| mentions |= self.mentions(operand));
        self.mentions.push(mentions);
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

    /// Whether the variable occurs in the term.
    pub(super) fn has_variable(&self, term: Term, variable: Variable) -> bool {
        self.may_have_variable(term, variable)
            && (mention(variable) != mention(Variable::MAX)
                || self.variables(&[term]).contains(&variable))
    }

    /// False only if it does not, and quick.
    pub(super) fn may_have_variable(&self, term: Term, variable: Variable) -> bool {
        self.mentions(term) & mention(variable) != 0
    }

    /// The nodes that `roots` mention, operands first.
    pub(super) fn cone(&self, roots: &[Term]) -> Vec<NodeId> {
        self.cone_with(roots, |_| true)
    }

    /// Only as far down as they are wanted.
    fn cone_with(&self, roots: &[Term], is_wanted: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let wanted = |term: Term| match term {
            Term::Node(id) if is_wanted(id) => Some(id),
            _ => None,
        };
        let mut pending: BinaryHeap<NodeId> = roots.iter().copied().filter_map(wanted).collect();
        let mut cone = Vec::new();
        while let Some(id) = pending.pop() {
            if cone.last() != Some(&id) {
                cone.push(id);
                self.node(id).for_each_operand(|operand| pending.extend(wanted(operand)));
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
        self.rewrite_further(term, replacement, call, &mut Rewritten::default())
    }

    /// The same, without going again through the nodes that the same rewriting has `done` before.
    pub(super) fn rewrite_further(
        &mut self,
        term: Term,
        replacement: &dyn Fn(Variable) -> Option<Term>,
        call: &mut dyn FnMut(&mut Terms, usize, Vec<Term>) -> Term,
        done: &mut Rewritten,
    ) -> Term {
        let replaced =
            self.variables(&[term]).into_iter().filter(|variable| replacement(*variable).is_some());
        let replaced = replaced.fold(OPAQUE, |all, variable| all | mention(variable));
        let is_open = |id| self.mentions(Term::Node(id)) & replaced != 0 && !done.contains_key(&id);
        let look_up = |done: &Rewritten, term| match term {
            Term::Const(_) => term,
            Term::Node(id) => done.get(&id).copied().unwrap_or(term),
        };
        let cone = self.cone_with(&[term], is_open);
        done.reserve(cone.len());
        for id in cone {
            let (old, of) = (Term::Node(id), |term| look_up(done, term));
            let new = match self.node(id) {
                Node::Variable(variable, _) => replacement(*variable).unwrap_or(old),
                Node::Opaque(name, arguments) => {
                    let (name, arguments) = (*name, arguments.iter().copied().map(of).collect());
                    call(self, name, arguments)
                }
                node if !node.has_operand(|operand| of(operand) != operand) => old,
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
            done.insert(id, new);
        }
        look_up(done, term)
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
