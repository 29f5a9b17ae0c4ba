//! Initial register states that stand for all others (§4.5 and §4.6).
//!
//! A verdict depends on the initial registers only through which branches are taken, and which
//! labels and final registers are equal. States that agree on all that have structures that differ
//! only in the names of values, so one of each kind is enough.

use std::collections::{BTreeMap, BTreeSet};

use super::paths::{Path, Step};
use super::side::Side;
use crate::budget::{Budget, Stop, at_most};
use crate::lang::Value;
use crate::logic::{Assignment, Solver, Term, Terms, Variable};
use crate::sorting::Arrange;

const MAX_STATES: usize = 1 << 12;
const MAX_QUESTIONS: usize = 1 << 14;

/// The registers that matter, by their symbols, with a value for each.
pub(super) type Environment = Vec<(Variable, Value)>;

/// The paths are those of the source and the target from symbols. All registers are 0 in the first state.
pub(super) fn environments(
    sides: [(&Side<'_>, Vec<Path>); 2],
    live: &[Variable],
    solver: &mut Solver,
    budget: &Budget,
) -> Result<Vec<Environment>, Stop> {
    let questions = questions(&sides, live, &mut solver.terms, budget)?;
    let mut symbols = solver.terms.variables(&questions);
    symbols.arrange();
    let mut kinds = vec![(Vec::new(), Assignment::default())];
    for question in questions {
        let denial = solver.terms.not(question);
        for index in 0..kinds.len() {
            budget.step()?;
            let (answers, witness) = &mut kinds[index];
            let holds = solver.terms.evaluate(question, witness) != 0;
            let (own, other) = if holds { (question, denial) } else { (denial, question) };
            if let Some(witness) = solver.satisfy(answers, witness, other, budget)? {
                let other = [answers.as_slice(), &[other]].concat();
                answers.push(own);
                kinds.push((other, witness));
                at_most(MAX_STATES, "kinds of initial register state", kinds.len())?;
            }
        }
    }
    let state = |witness: &Assignment| symbols.iter().map(|r| (*r, witness.get(*r))).collect();
    Ok(kinds.iter().map(|(_, witness)| state(witness)).collect())
}

/// The conditions on the initial registers that can bear on the verdict.
fn questions(
    sides: &[(&Side<'_>, Vec<Path>); 2],
    live: &[Variable],
    terms: &mut Terms,
    budget: &Budget,
) -> Result<Vec<Term>, Stop> {
    let mut questions = BTreeSet::new();
    // For each region its indices, and its values.
    let mut labels: BTreeMap<&str, [BTreeSet<Term>; 2]> = BTreeMap::new();
    let mut endings = vec![[BTreeSet::new(), BTreeSet::new()]; 2 * live.len()];
    for (which, (side, paths)) in sides.iter().enumerate() {
        for path in paths {
            budget.step()?;
            questions.extend(&path.conditions);
            for step in &path.steps {
                if let Step::Access { site, index, value } = *step {
                    let [indices, held] = labels.entry(&side.region(site).name).or_default();
                    indices.insert(index);
                    held.insert(value);
                }
            }
            for (position, symbol) in live.iter().enumerate().filter(|_| !path.is_cut) {
                let initial = terms.variable(*symbol);
                for (view, registers) in [&path.registers, &path.assigned].iter().enumerate() {
                    let value = side.slots[*symbol].map_or(initial, |slot| registers[slot]);
                    endings[2 * position + view][which].insert(value);
                }
            }
        }
    }
    let mut compare = |lefts: &BTreeSet<Term>, rights: &BTreeSet<Term>| {
        for left in lefts.iter().filter(|left| left.constant().is_none()) {
            for right in rights {
                budget.step()?;
                questions.insert(terms.equal(*left.min(right), *left.max(right)));
                at_most(MAX_QUESTIONS, "conditions on the initial registers", questions.len())?;
            }
        }
        Ok::<(), Stop>(())
    };
    for [indices, held] in labels.values() {
        compare(indices, indices)?;
        compare(held, held)?;
    }
    for [source, target] in &endings {
        compare(source, target)?;
        compare(target, source)?;
    }
    Ok(questions.into_iter().filter(|question| question.constant().is_none()).collect())
}
