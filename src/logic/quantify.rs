//! Removes a universal quantifier by putting in the few values that matter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Node, Rewritten, Term, Terms, Variable};
use crate::budget::deeper;
use crate::lang::BinaryOp;

/// `∀ variable`, for any number of formulas. They share most of their parts, so it keeps its work on those.
pub struct Quantifier {
    variable: Variable,
    /// For a number, the one value of the variable that makes it 0.
    solutions: FxHashMap<Term, Option<Term>>,
    /// By the value that is put in.
    instances: FxHashMap<Term, Rewritten>,
    failed: FxHashMap<(Term, Failing), Term>,
}

/// Which equations on the variable are taken to be false.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Failing {
    All,
    /// Those whose truth can make the formula false.
    Premises,
    /// The premises of the formula's negation.
    Conclusions,
}

impl Quantifier {
    pub fn new(variable: Variable) -> Self {
        let (solutions, instances, failed) = Default::default();
        Quantifier { variable, solutions, instances, failed }
    }

    /// `∀ variable. formula`, if it can be said without the variable. The instances are the terms
    /// that the formula's premises equate the variable with. Unless the variable is *guarded*, so that
    /// no other value can make the formula false, it may only occur in such equations.
    /// Where `is_guarded` does not tell, that is worked out.
    pub fn for_all(
        &mut self,
        terms: &mut Terms,
        formula: Term,
        is_guarded: Option<bool>,
    ) -> Option<Term> {
        let (variable, atoms) = (self.variable, self.atoms(terms, formula));
        let mut values = Vec::new();
        for &(atom, _) in atoms.iter().filter(|(_, is_premise)| *is_premise) {
            values.extend(self.solution(terms, atom).filter(|value| !values.contains(value)));
        }
        let is_guarded = is_guarded.unwrap_or_else(|| {
            let rest = self.failing(terms, formula, Failing::Premises);
            !terms.has_variable(rest, variable)
        });
        if !atoms.iter().all(|(atom, _)| self.solution(terms, *atom).is_some() || is_guarded) {
            return None;
        }
        let mut cases = Vec::new();
        if !is_guarded || values.is_empty() {
            // Any other value. Guarded, it stands for a variable that is not used.
            cases.push(self.failing(terms, formula, Failing::All));
        }
        for value in values {
            let replacement = |other| (other == variable).then_some(value);
            let done = self.instances.entry(value).or_default();
            cases.push(terms.rewrite_further(formula, &replacement, &mut Terms::opaque, done));
        }
        let all = terms.all(cases);
        (!terms.has_variable(all, variable)).then_some(all)
    }

    /// The formula where some of its equations on the variable are false.
    fn failing(&mut self, terms: &mut Terms, formula: Term, which: Failing) -> Term {
        if !terms.may_have_variable(formula, self.variable) {
            return formula;
        }
        if let Some(known) = self.failed.get(&(formula, which)) {
            return *known;
        }
        let result = deeper(|| match terms.node_of(formula) {
            Some(&Node::IsZero(a)) => {
                let opposite = match which {
                    Failing::All => Failing::All,
                    Failing::Premises => Failing::Conclusions,
                    Failing::Conclusions => Failing::Premises,
                };
                let a = self.failing(terms, a, opposite);
                terms.not(a)
            }
            Some(&Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b)) => {
                let [a, b] = [a, b].map(|side| self.failing(terms, side, which));
                terms.binary(op, a, b)
            }
            _ if which == Failing::Conclusions => formula,
            _ => self.solution(terms, formula).map_or(formula, |_| Term::TRUE),
        });
        self.failed.insert((formula, which), result);
        result
    }

    /// The numbers with the variable that the formula tests against 0, each with whether its being 0
    /// can make the formula false.
    fn atoms(&self, terms: &Terms, formula: Term) -> Vec<(Term, bool)> {
        let (mut found, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![(formula, true)]);
        while let Some((term, positive)) = pending.pop() {
            let is_new =
                terms.may_have_variable(term, self.variable) && seen.insert((term, positive));
            match terms.node_of(term).filter(|_| is_new) {
                None => {}
                Some(Node::IsZero(a)) => pending.push((*a, !positive)),
                Some(Node::Binary(BinaryOp::And | BinaryOp::Or, a, b)) => {
                    pending.extend([(*b, positive), (*a, positive)])
                }
                Some(_) => found
                    .extend(terms.has_variable(term, self.variable).then_some((term, positive))),
            }
        }
        found
    }

    fn solution(&mut self, terms: &mut Terms, number: Term) -> Option<Term> {
        let variable = self.variable;
        *self.solutions.entry(number).or_insert_with(|| {
            let bound = terms.variable(variable);
            [BinaryOp::Sub, BinaryOp::Add].into_iter().find_map(|op| {
                let value = terms.binary(op.at(terms.widest), bound, number);
                (!terms.has_variable(value, variable)).then_some(value)
            })
        })
    }
}
