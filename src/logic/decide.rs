//! The decision procedure: a few concrete values first, the SAT solver last.

use rustc_hash::FxHashMap;

use super::blast;
use super::samples::{Samples, Truth};
use super::term::{Assignment, Node, NodeId, Term, Terms, Variable};
use crate::budget::{Budget, Stop};
use crate::lang::{Integer, Value};

/// The effort for one query. Past it the query is undecided.
const MAX_CONFLICTS: usize = 200_000;
const MAX_PROBE_VALUES: usize = 24;
const SCATTERED_PROBES: usize = 48;

/// Terms, and the answers found so far.
#[derive(Default)]
pub struct Solver {
    pub terms: Terms,
    answers: FxHashMap<Vec<Term>, Option<Assignment>>,
    pub(super) samples: Samples,
    /// In place of [`MAX_CONFLICTS`].
    effort: Option<usize>,
}

impl Solver {
    /// For variables that range over `widest`.
    pub fn new(widest: Integer) -> Self {
        Solver { terms: Terms::new(widest), ..Solver::default() }
    }

    /// For many small queries. It gives one up after so many conflicts.
    pub fn with_effort(widest: Integer, conflicts: usize) -> Self {
        Solver { effort: Some(conflicts), ..Solver::new(widest) }
    }

    /// Values that make the condition false, unless it is a tautology.
    pub fn refute(&mut self, condition: Term, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        self.terms.check_size(budget)?;
        if let Some(found) = self.samples.refuting(&self.terms, condition) {
            return Ok(Some(found));
        }
        if condition.constant().is_some() {
            return Ok(None);
        }
        let query = vec![self.terms.not(condition)];
        if !self.answers.contains_key(&query) {
            let answer = if self.is_plainly_true(condition, budget)? {
                None
            } else {
                blast::solve(&mut self.terms, &query, self.effort.unwrap_or(MAX_CONFLICTS), budget)?
            };
            self.answers.insert(query.clone(), answer);
        }
        Ok(self.answers[&query].clone())
    }

    /// Whether it is a tautology with hardly any arithmetic, which is much quicker to tell.
    pub fn is_plainly_true(&mut self, condition: Term, budget: &Budget) -> Result<bool, Stop> {
        let opposite = self.terms.not(condition);
        blast::is_contradictory(&self.terms, opposite, self.effort.unwrap_or(MAX_CONFLICTS), budget)
    }

    pub fn is_tautology(&mut self, condition: Term, budget: &Budget) -> Result<bool, Stop> {
        Ok(self.samples.truth(&self.terms, condition) == Truth::ALWAYS
            && self.refute(condition, budget)?.is_none())
    }

    pub fn are_equivalent(&mut self, a: Term, b: Term, budget: &Budget) -> Result<bool, Stop> {
        if self.samples.truth(&self.terms, a) != self.samples.truth(&self.terms, b) {
            return Ok(false);
        }
        let both = self.terms.iff(a, b);
        self.is_tautology(both, budget)
    }

    /// Whether the condition is known to be satisfiable without asking the solver.
    pub fn is_plausible(&mut self, condition: Term) -> bool {
        self.samples.truth(&self.terms, condition) != Truth::NEVER
    }

    /// Values that satisfy `extra` and every condition in `known`, which `witness` satisfies.
    /// Variables that have no bearing on `extra` keep their values.
    pub fn satisfy(
        &mut self,
        known: &[Term],
        witness: &Assignment,
        extra: Term,
        budget: &Budget,
    ) -> Result<Option<Assignment>, Stop> {
        self.terms.check_size(budget)?;
        if self.terms.evaluate(extra, witness) != 0 {
            return Ok(Some(witness.clone()));
        }
        let opposite = self.terms.not(extra);
        if extra == Term::FALSE || known.contains(&opposite) {
            return Ok(None);
        }
        let (conditions, variables) = self.connected(known, extra);
        if !self.answers.contains_key(&conditions) {
            let answer = match self.probe(&conditions, &variables, witness) {
                Some(found) => Some(found),
                None if self.effort.is_some() && self.plainly_conflict(&conditions, budget)? => {
                    None
                }
                None => blast::solve(
                    &mut self.terms,
                    &conditions,
                    self.effort.unwrap_or(MAX_CONFLICTS),
                    budget,
                )?,
            };
            self.answers.insert(conditions.clone(), answer);
        }
        Ok(self.answers[&conditions].as_ref().map(|answer| {
            let mut witness = witness.clone();
            variables.iter().for_each(|variable| witness.set(*variable, answer.get(*variable)));
            witness
        }))
    }

    fn plainly_conflict(&mut self, conditions: &[Term], budget: &Budget) -> Result<bool, Stop> {
        let all = self.terms.all(conditions.iter().copied());
        let some_fails = self.terms.not(all);
        self.is_plainly_true(some_fails, budget)
    }

    /// `extra` and the conditions that share variables with it, directly or not; and those variables.
    fn connected(&self, known: &[Term], extra: Term) -> (Vec<Term>, Vec<Variable>) {
        let mut conditions = vec![extra];
        let mut variables = self.terms.variables(&conditions);
        let mut others: Vec<_> = known.iter().map(|c| (*c, self.terms.variables(&[*c]))).collect();
        while let Some(index) =
            others.iter().position(|(_, own)| own.iter().any(|v| variables.contains(v)))
        {
            let (condition, own) = others.swap_remove(index);
            conditions.push(condition);
            variables.extend(own);
        }
        conditions.sort_unstable();
        variables.sort_unstable();
        variables.dedup();
        (conditions, variables)
    }

    fn probe(
        &self,
        conditions: &[Term],
        variables: &[Variable],
        near: &Assignment,
    ) -> Option<Assignment> {
        let cone = self.terms.cone(conditions);
        let values = self.probe_values(&cone);
        let one_changed = variables.iter().flat_map(|variable| {
            values.iter().map(|value| {
                let mut assignment = near.clone();
                assignment.set(*variable, *value);
                assignment
            })
        });
        let mut noise: u64 = 0;
        let scattered = (0..SCATTERED_PROBES).map(|round| {
            let mut assignment = Assignment::default();
            for variable in variables {
                noise = noise.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
                let random = (noise >> 32) as usize;
                let wild = self.terms.widest.wrap(noise.rotate_left(32).cast_signed());
                let value = if round % 4 == 3 { wild } else { values[random % values.len()] };
                assignment.set(*variable, value);
            }
            assignment
        });
        one_changed.chain(scattered).find(|assignment| {
            let value_of = self.terms.evaluate_cone(&cone, assignment);
            conditions.iter().all(|condition| value_of(*condition) != 0)
        })
    }

    /// Small values, the extremes, and the neighbours of the constants in the conditions.
    fn probe_values(&self, cone: &[NodeId]) -> Vec<Value> {
        let constants = cone.iter().filter_map(|id| match self.terms.node(*id) {
            Node::Sum(sum) => Some(sum.evaluate(|_| 0).wrapping_neg()),
            Node::Binary(_, a, b) => a.constant().or(b.constant()),
            _ => None,
        });
        let (least, greatest) = self.terms.widest.bounds();
        let mut values = vec![0, 1, -1, 2, greatest, least];
        let neighbours = constants.flat_map(|c| [c, c.wrapping_add(1), c.wrapping_sub(1)]);
        for value in neighbours.map(|value| self.terms.widest.wrap(value)) {
            if values.len() < MAX_PROBE_VALUES && !values.contains(&value) {
                values.push(value);
            }
        }
        values
    }
}
