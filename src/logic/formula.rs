//! Conditions in negation normal form, made as short as they can be for people to read.

use super::decide::Solver;
use super::samples::Truth;
use super::term::{Node, Term, Terms};
use crate::budget::{Budget, Stop, deeper};
use crate::lang::BinaryOp;

/// A formula with more literals is hard to read anyway, and is shortened only as far as is cheap.
const WORTH_THE_SOLVER: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    /// The term is not 0, or with `false` it is. It is no connective.
    Literal(Term, bool),
    /// A conjunction, or with `false` a disjunction. An empty one is that truth value.
    Junction(bool, Vec<Formula>),
}

impl Formula {
    fn constant(truth: bool) -> Formula {
        Formula::Junction(truth, Vec::new())
    }

    /// Flattens, and folds constants.
    fn junction(all: bool, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Formula::Junction(kind, inner) if kind == all => flat.extend(inner),
                Formula::Junction(_, inner) if inner.is_empty() => return Formula::constant(!all),
                part if flat.contains(&part) => {}
                part => flat.push(part),
            }
        }
        if flat.len() == 1 { flat.remove(0) } else { Formula::Junction(all, flat) }
    }

    /// The condition, or its negation, shortened by propositional steps alone.
    pub fn of(terms: &Terms, condition: Term) -> Formula {
        Formula::normal(terms, condition, true).given(&mut Vec::new())
    }

    fn normal(terms: &Terms, condition: Term, positive: bool) -> Formula {
        let part = |term: &Term, positive| deeper(|| Formula::normal(terms, *term, positive));
        match terms.node_of(condition) {
            None => Formula::constant((condition != Term::FALSE) == positive),
            Some(Node::IsZero(a)) => part(a, !positive),
            Some(Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b)) => Formula::junction(
                (*op == BinaryOp::And) == positive,
                [part(a, positive), part(b, positive)],
            ),
            Some(Node::Select(c, a, b)) => {
                let case =
                    |taken, value| Formula::junction(true, [part(c, taken), part(value, positive)]);
                Formula::junction(false, [case(true, a), case(false, b)])
            }
            _ => Formula::Literal(condition, positive),
        }
    }

    /// Each part of a conjunction may assume the literals beside it, and of a disjunction their negations.
    fn given(self, known: &mut Vec<(Term, bool)>) -> Formula {
        let (all, parts) = match self {
            Formula::Literal(term, positive) => {
                return known
                    .iter()
                    .find(|fact| fact.0 == term)
                    .map_or(self, |fact| Formula::constant(fact.1 == positive));
            }
            Formula::Junction(all, parts) => (all, parts),
        };
        let outer = known.len();
        let (literals, others): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|part| matches!(part, Formula::Literal(..)));
        let mut kept = Vec::new();
        for part in literals.into_iter().chain(others) {
            let part = deeper(|| part.given(known));
            if let Formula::Literal(term, positive) = part {
                known.push((term, positive == all));
            }
            kept.push(part);
        }
        known.truncate(outer);
        Formula::junction(all, kept)
    }

    pub(super) fn negated(&self) -> Formula {
        match self {
            Formula::Literal(term, positive) => Formula::Literal(*term, !positive),
            Formula::Junction(all, parts) => {
                Formula::Junction(!all, parts.iter().map(Formula::negated).collect())
            }
        }
    }

    fn literals(&self) -> usize {
        match self {
            Formula::Literal(..) => 1,
            Formula::Junction(_, parts) => parts.iter().map(Formula::literals).sum(),
        }
    }

    pub fn to_term(&self, terms: &mut Terms) -> Term {
        match self {
            Formula::Literal(term, true) => terms.truth(*term),
            Formula::Literal(term, false) => terms.not(*term),
            Formula::Junction(all, parts) => {
                let parts: Vec<Term> = parts.iter().map(|part| part.to_term(terms)).collect();
                if *all { terms.all(parts) } else { terms.any(parts) }
            }
        }
    }
}

impl Solver {
    /// An equivalent formula without the parts that make no difference. The samples propose them,
    /// and the solver confirms.
    pub fn shorten(&mut self, condition: Term, budget: &Budget) -> Result<Formula, Stop> {
        let whole = Formula::of(&self.terms, condition);
        let guess = self.pruned(whole.clone(), Truth::ALWAYS);
        if guess == whole {
            return Ok(whole);
        }
        let shorter = guess.to_term(&mut self.terms);
        let is_short = whole.literals() <= WORTH_THE_SOLVER;
        let same = self.terms.iff(condition, shorter);
        // `tt` and `ff` are always worth finding.
        let is_confirmed = if is_short || guess.literals() == 0 {
            self.is_tautology(same, budget)?
        } else {
            self.is_plainly_true(same, budget)?
        };
        if is_confirmed {
            return Ok(guess);
        }
        if is_short { self.pruned_exactly(whole, Term::TRUE, budget) } else { Ok(whole) }
    }

    fn sampled(&mut self, formula: &Formula) -> Truth {
        match formula {
            Formula::Literal(term, true) => self.samples.truth(&self.terms, *term),
            Formula::Literal(term, false) => self.samples.truth(&self.terms, *term).not(),
            Formula::Junction(true, parts) => {
                parts.iter().fold(Truth::ALWAYS, |all, part| all.and(self.sampled(part)))
            }
            Formula::Junction(false, parts) => {
                parts.iter().fold(Truth::NEVER, |any, part| any.or(self.sampled(part)))
            }
        }
    }

    /// `matters` is where the formula's value affects the whole.
    fn pruned(&mut self, formula: Formula, matters: Truth) -> Formula {
        let truth = self.sampled(&formula);
        for (value, contrary) in [(true, truth.not()), (false, truth)] {
            if matters.and(contrary) == Truth::NEVER {
                return Formula::constant(value);
            }
        }
        let Formula::Junction(all, mut parts) = formula else { return formula };
        for index in (0..parts.len()).rev() {
            let part = parts.remove(index);
            let others = self.sampled(&Formula::Junction(all, parts.clone()));
            let matters = matters.and(if all { others } else { others.not() });
            // Where nothing matters, the part is dropped rather than made to decide the whole.
            let part = if matters == Truth::NEVER {
                Formula::constant(all)
            } else {
                self.pruned(part, matters)
            };
            parts.insert(index, part);
        }
        Formula::junction(all, parts)
    }

    /// The same with the solver in place of the samples.
    fn pruned_exactly(
        &mut self,
        formula: Formula,
        matters: Term,
        budget: &Budget,
    ) -> Result<Formula, Stop> {
        for (value, case) in [(true, formula.clone()), (false, formula.negated())] {
            let case = case.to_term(&mut self.terms);
            let forced = self.terms.implies(matters, case);
            if self.is_tautology(forced, budget)? {
                return Ok(Formula::constant(value));
            }
        }
        let Formula::Junction(all, mut parts) = formula else { return Ok(formula) };
        for index in (0..parts.len()).rev() {
            let part = parts.remove(index);
            let others = Formula::Junction(all, parts.clone());
            let undecided = if all { others } else { others.negated() }.to_term(&mut self.terms);
            let matters = self.terms.and(matters, undecided);
            parts.insert(index, self.pruned_exactly(part, matters, budget)?);
        }
        Ok(Formula::junction(all, parts))
    }
}
