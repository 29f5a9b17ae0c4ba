//! Removes a universal quantifier by putting in the few values that matter.

use rustc_hash::FxHashSet;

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
