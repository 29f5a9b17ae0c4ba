//! The types of sets and relations, and the operators on them.

use super::network::{EVERYTHING, IDENTITY, Network, Node, NodeId};
use super::syntax::{Binary, Unary};
use crate::lang::Span;
use crate::parse::{Parsed, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Set,
    Relation,
}

#[derive(Clone, Copy)]
pub(super) struct Typed {
    pub node: NodeId,
    pub kind: Type,
    /// It fits where the other type is wanted too: it is empty, or a parameter that has no value yet.
    pub is_flexible: bool,
}

impl Typed {
    pub fn new(kind: Type, node: NodeId) -> Self {
        Typed { node, kind, is_flexible: false }
    }

    /// `_` is all events, and where a relation is wanted all pairs.
    fn is_universe(self) -> bool {
        (self.kind, self.node) == (Type::Set, IDENTITY)
    }

    pub fn as_type(self, wanted: Type, span: Span) -> Parsed<NodeId> {
        match wanted {
            _ if self.is_flexible || self.kind == wanted => Ok(self.node),
            Type::Relation if self.is_universe() => Ok(EVERYTHING),
            Type::Relation => Err(Problem::new(span, "expected a relation, found a set")
                .help("`[S]` is the identity relation on a set, and `S * T` relates two sets")),
            Type::Set => Err(Problem::new(span, "expected a set, found a relation")
                .help("`domain(r)` and `range(r)` are sets")),
        }
    }
}

impl Network {
    /// `span` is the operand's.
    pub fn unary(&mut self, op: Unary, operand: Typed, span: Span) -> Parsed<Typed> {
        let (id, all) = (IDENTITY, EVERYTHING);
        let relation = || operand.as_type(Type::Relation, span);
        let (kind, node) = match op {
            Unary::Complement => {
                let whole = if operand.kind == Type::Set { id } else { all };
                let node = self.add(Node::Difference(whole, operand.node));
                // The complement of the empty set is not that of the empty relation.
                let is_flexible = operand.is_flexible && node != whole;
                return Ok(Typed { node, is_flexible, ..operand });
            }
            Unary::Identity => {
                return Ok(Typed::new(Type::Relation, operand.as_type(Type::Set, span)?));
            }
            Unary::Inverse => (Type::Relation, Node::Inverse(relation()?)),
            Unary::Optional => (Type::Relation, Node::Union(relation()?, id)),
            Unary::Plus => (Type::Relation, Node::Closure(relation()?)),
            Unary::Star => (Type::Relation, Node::Union(self.add(Node::Closure(relation()?)), id)),
            Unary::Domain => {
                (Type::Set, Node::Intersection(self.add(Node::Sequence(relation()?, all)), id))
            }
            Unary::Range => {
                (Type::Set, Node::Intersection(self.add(Node::Sequence(all, relation()?)), id))
            }
        };
        Ok(Typed::new(kind, self.add(node)))
    }

    pub fn binary(
        &mut self,
        op: Binary,
        (a, left): (Typed, Span),
        (b, right): (Typed, Span),
    ) -> Parsed<Typed> {
        let alike = if a.is_flexible || a.is_universe() { b } else { a };
        let operands = |kind| Ok::<_, Problem>((a.as_type(kind, left)?, b.as_type(kind, right)?));
        let node = match op {
            Binary::Union => Node::Union,
            Binary::Intersection => Node::Intersection,
            Binary::Difference => Node::Difference,
            Binary::Sequence => {
                let (a, b) = operands(Type::Relation)?;
                return Ok(Typed::new(Type::Relation, self.add(Node::Sequence(a, b))));
            }
            Binary::Product => {
                let (a, b) = operands(Type::Set)?;
                let from = self.add(Node::Sequence(a, EVERYTHING));
                return Ok(Typed::new(Type::Relation, self.add(Node::Sequence(from, b))));
            }
        };
        // `_` says nothing of the type of a parameter.
        let is_unknown = |typed: &Typed| typed.is_flexible && typed.node == IDENTITY;
        let alike =
            [a, b].into_iter().find(is_unknown).filter(|_| alike.is_universe()).unwrap_or(alike);
        let (a, b) = operands(alike.kind)?;
        Ok(Typed { node: self.add(node(a, b)), ..alike })
    }
}
