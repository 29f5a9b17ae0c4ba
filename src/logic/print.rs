//! Formulas and terms in the papers' notation.

use super::formula::Formula;
use super::polynomial::Polynomial;
use super::term::{Node, Term, Terms, Variable};
use crate::lang::{BinaryOp, Value};
use crate::sorting::Arrange;

/// What the variables and opaque functions are called.
pub trait Names {
    fn variable(&self, variable: Variable) -> String;

    /// Whether the variable stands for a truth value, and not a number.
    fn is_proposition(&self, variable: Variable) -> bool;

    fn opaque(&self, arguments: &[Term]) -> String;
}

impl Formula {
    pub fn show(&self, terms: &Terms, names: &dyn Names) -> String {
        Printer { terms, names }.formula(self, false)
    }
}

impl Terms {
    /// As a number.
    pub fn show(&self, term: Term, names: &dyn Names) -> String {
        Printer { terms: self, names }.value(term, false)
    }
}

struct Printer<'a> {
    terms: &'a Terms,
    names: &'a dyn Names,
}

fn bracketed(text: String, nested: bool) -> String {
    if nested { format!("({text})") } else { text }
}

impl Printer<'_> {
    fn is_proposition(&self, term: Term) -> bool {
        match self.terms.node_of(term) {
            Some(Node::Variable(variable, _)) => self.names.is_proposition(*variable),
            node => matches!(node, Some(Node::Opaque(..))),
        }
    }

    /// Whether it reads better negated, on the left of `⇒`.
    fn is_premise(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Literal(term, positive) => {
                let is_relation = self.is_proposition(*term) || self.terms.is_boolean(*term);
                *positive != is_relation
            }
            Formula::Junction(_, parts) => {
                !self.has_opaque(formula)
                    && parts.iter().filter(|part| self.is_premise(part)).count() * 2 >= parts.len()
            }
        }
    }

    fn has_opaque(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Literal(term, _) => {
                matches!(self.terms.node_of(*term), Some(Node::Opaque(..)))
            }
            Formula::Junction(_, parts) => parts.iter().any(|part| self.has_opaque(part)),
        }
    }

    fn formula(&self, formula: &Formula, nested: bool) -> String {
        let (all, parts) = match formula {
            Formula::Literal(term, positive) => return self.literal(*term, *positive),
            Formula::Junction(all, parts) if parts.is_empty() => {
                return if *all { "tt" } else { "ff" }.to_owned();
            }
            Formula::Junction(all, parts) => (*all, parts),
        };
        let joined = |parts: &[Formula], with| {
            parts.iter().map(|part| self.formula(part, true)).collect::<Vec<_>>().join(with)
        };
        let has_opaque = self.has_opaque(formula);
        let is_premise = |part: &Formula| {
            !all && if has_opaque { !self.has_opaque(part) } else { self.is_premise(part) }
        };
        let (premises, rest): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(is_premise);
        if premises.is_empty() || rest.is_empty() {
            return bracketed(joined(parts, if all { " ∧ " } else { " ∨ " }), nested);
        }
        let premises: Vec<Formula> = premises.iter().map(Formula::negated).collect();
        bracketed(format!("{} ⇒ {}", joined(&premises, " ∧ "), joined(&rest, " ∨ ")), nested)
    }

    fn literal(&self, term: Term, positive: bool) -> String {
        let relation = if positive { "≠" } else { "=" };
        match self.terms.node_of(term) {
            _ if self.is_proposition(term) => {
                format!("{}{}", if positive { "" } else { "¬" }, self.value(term, true))
            }
            Some(Node::Binary(BinaryOp::Lt, a, b)) => {
                format!(
                    "{}{}{}",
                    self.value(*a, false),
                    if positive { "<" } else { "≥" },
                    self.value(*b, false)
                )
            }
            Some(Node::Sum(sum)) => {
                let (left, right) = (self.side(sum, 1), self.side(sum, -1));
                let (left, right) =
                    if left.parse::<Value>().is_ok() { (right, left) } else { (left, right) };
                format!("{left}{relation}{right}")
            }
            _ => format!("{}{relation}0", self.value(term, true)),
        }
    }

    /// The monomials whose coefficients have this sign, without it.
    fn monomials(&self, sum: &Polynomial, sign: Value) -> Vec<String> {
        let mut monomials: Vec<_> =
            sum.monomials().filter(|(_, scale)| scale.signum() == sign).collect();
        monomials.arrange_by_key(|(factors, _)| factors.is_empty());
        let show = |(factors, scale): (&[u32], Value)| {
            let scale = (scale.unsigned_abs() != 1 || factors.is_empty())
                .then(|| scale.unsigned_abs().to_string());
            let factors = factors.iter().map(|factor| self.value(Term::Node(*factor), true));
            scale.into_iter().chain(factors).collect::<Vec<_>>().join("*")
        };
        monomials.into_iter().map(show).collect()
    }

    fn side(&self, sum: &Polynomial, sign: Value) -> String {
        Some(self.monomials(sum, sign).join("+"))
            .filter(|side| !side.is_empty())
            .unwrap_or_else(|| "0".to_owned())
    }

    fn value(&self, term: Term, nested: bool) -> String {
        let id = match term {
            Term::Const(value) => return value.to_string(),
            Term::Node(id) => id,
        };
        let text = match self.terms.node(id) {
            Node::Variable(variable, _) => return self.names.variable(*variable),
            Node::Wrap(integer, a) => return format!("({integer}){}", self.value(*a, true)),
            Node::Opaque(_, arguments) => return self.names.opaque(arguments),
            _ if self.terms.is_boolean(term) => {
                return format!("({})", self.formula(&Formula::of(self.terms, term), false));
            }
            Node::Sum(sum) => {
                let subtracted =
                    self.monomials(sum, -1).into_iter().map(|monomial| format!("-{monomial}"));
                self.monomials(sum, 1).join("+") + &subtracted.collect::<String>()
            }
            Node::Binary(op, a, b) => {
                let symbol = match op.arithmetic().map_or(*op, |(plain, _)| plain) {
                    BinaryOp::Div => "/",
                    BinaryOp::Rem => "%",
                    BinaryOp::BitAnd => "&",
                    BinaryOp::BitOr => "|",
                    BinaryOp::BitXor => "^",
                    BinaryOp::Shl => "<<",
                    BinaryOp::Shr => ">>",
                    _ => "*",
                };
                return format!("({}{symbol}{})", self.value(*a, true), self.value(*b, true));
            }
            Node::Select(c, a, b) => {
                let condition = self.formula(&Formula::of(self.terms, *c), true);
                return format!(
                    "({condition} ? {} : {})",
                    self.value(*a, false),
                    self.value(*b, false)
                );
            }
            Node::IsZero(_) => unreachable!("it is boolean"),
        };
        bracketed(text, nested)
    }
}
