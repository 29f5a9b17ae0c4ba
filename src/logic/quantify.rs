//! Removes a universal quantifier by putting in the few values that matter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Node, Term, Terms, Variable};
use crate::budget::deeper;
use crate::lang::BinaryOp;

impl Terms {
    /// `∀ variable. formula`, if it can be said without the variable. The instances are the terms
    /// that the formula's premises equate the variable with. `is_guarded` promises that no other
    /// value can make it false. Otherwise the variable may only occur in such equations.
    pub fn for_all(&mut self, variable: Variable, formula: Term, is_guarded: bool) -> Option<Term> {
        let (mut instances, mut equations) = (Vec::new(), Vec::new());
        let mut atoms = self.atoms(formula);
        atoms.retain(|atom| self.variables(&[atom.0]).contains(&variable));
        for (atom, is_premise) in atoms {
            match self.solved_for(variable, atom) {
                Some(value) => {
                    equations.push(atom);
                    instances.extend((is_premise && !instances.contains(&value)).then_some(value));
                }
                None if is_guarded => {}
                None => return None,
            }
        }
        let mut cases = Vec::new();
        if !is_guarded || instances.is_empty() {
            // Any other value. Guarded, it stands for a variable that is not used.
            cases.push(self.with_nonzero(formula, &equations));
        }
        for value in instances {
            cases.push(self.rewrite(
                formula,
                &|other| (other == variable).then_some(value),
                &mut Terms::opaque,
            ));
        }
        let all = self.all(cases);
        (!self.variables(&[all]).contains(&variable)).then_some(all)
    }

    /// Whether the variable matters only under premises that equate it with some term.
    pub fn is_guarded(&mut self, variable: Variable, formula: Term) -> bool {
        let mut premises = Vec::new();
        for (atom, is_premise) in self.atoms(formula) {
            let is_about_it = is_premise && self.variables(&[atom]).contains(&variable);
            premises
                .extend((is_about_it && self.solved_for(variable, atom).is_some()).then_some(atom));
        }
        let rest = self.without_premises((formula, true), &premises, &mut FxHashMap::default());
        !self.variables(&[rest]).contains(&variable)
    }

    /// The formula with each premise false that one of the numbers is 0. It comes with its polarity.
    fn without_premises(
        &mut self,
        (formula, positive): (Term, bool),
        numbers: &[Term],
        done: &mut FxHashMap<(Term, bool), Term>,
    ) -> Term {
        if let Some(known) = done.get(&(formula, positive)) {
            return *known;
        }
        let result = deeper(|| match self.node_of(formula) {
            _ if positive && numbers.contains(&formula) => Term::TRUE,
            Some(&Node::IsZero(a)) => {
                let a = self.without_premises((a, !positive), numbers, done);
                self.not(a)
            }
            Some(&Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b)) => {
                let [a, b] =
                    [a, b].map(|side| self.without_premises((side, positive), numbers, done));
                self.binary(op, a, b)
            }
            _ => formula,
        });
        done.insert((formula, positive), result);
        result
    }

    /// The numbers that the formula tests against 0, each with whether its being 0 can make the
    /// formula false.
    fn atoms(&self, formula: Term) -> Vec<(Term, bool)> {
        let (mut found, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![(formula, true)]);
        while let Some((term, positive)) = pending.pop() {
            match self.node_of(term).filter(|_| seen.insert((term, positive))) {
                None => {}
                Some(Node::IsZero(a)) => pending.push((*a, !positive)),
                Some(Node::Binary(BinaryOp::And | BinaryOp::Or, a, b)) => {
                    pending.extend([(*b, positive), (*a, positive)])
                }
                Some(_) => found.push((term, positive)),
            }
        }
        found
    }

    /// The one value of the variable for which `number` is 0.
    fn solved_for(&mut self, variable: Variable, number: Term) -> Option<Term> {
        let bound = self.variable(variable);
        [BinaryOp::Sub, BinaryOp::Add].into_iter().find_map(|op| {
            let value = self.binary(op.at(self.widest), bound, number);
            (!self.variables(&[value]).contains(&variable)).then_some(value)
        })
    }

    /// The formula where none of the numbers is 0.
    fn with_nonzero(&mut self, formula: Term, numbers: &[Term]) -> Term {
        deeper(|| match self.node_of(formula) {
            _ if numbers.contains(&formula) => Term::TRUE,
            Some(&Node::IsZero(a)) => {
                let a = self.with_nonzero(a, numbers);
                self.not(a)
            }
            Some(&Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b)) => {
                let (a, b) = (self.with_nonzero(a, numbers), self.with_nonzero(b, numbers));
                self.binary(op, a, b)
            }
            _ => formula,
        })
    }
}
