//! What every kind of explanation needs: the test, the model, and a search for one execution.

use super::question::Question;
use super::words::Words;
use crate::analysis::Outcome;
use crate::analysis::run::{extra_values, values_of_interest};
use crate::analysis::states::value_of;
use crate::budget::{Budget, Stop, at_most};
use crate::code::Code;
use crate::dependency::Pwt;
use crate::explore::{Candidate, Pruning, explore_with};
use crate::lang::{Expr, Litmus, Observable, Value};
use crate::models::{Critic, Judge};

/// Nobody reads a larger execution, and its cycles and its picture would take long.
pub(super) fn check_size(candidate: &Candidate<'_>) -> Result<(), Stop> {
    at_most(256, "accesses in the execution to show", candidate.execution.present().iter().count())
}

pub(super) struct Explainer<'a> {
    pub litmus: &'a Litmus,
    pub code: &'a Code<'a>,
    pub outcome: &'a Outcome,
    pub budget: &'a Budget,
    pub words: Words<'a>,
    pub critic: Box<dyn Critic + 'a>,
    pub dependency: Pwt<'a>,
}

impl<'a> Explainer<'a> {
    pub fn new(
        litmus: &'a Litmus,
        text: &'a str,
        code: &'a Code<'a>,
        outcome: &'a Outcome,
        budget: &'a Budget,
    ) -> Self {
        let Outcome { model, options, .. } = outcome;
        Explainer {
            litmus,
            code,
            outcome,
            budget,
            words: Words::new(code, text),
            critic: model.critic(options.dependency, budget),
            dependency: Pwt::new(code, options.variant(model), budget),
        }
    }

    fn holds(&self, candidate: &Candidate<'_>, formula: &Expr, observables: &[Observable]) -> bool {
        formula.evaluate(&Vec::from_iter(
            observables.iter().map(|observable| value_of(candidate, *observable)),
        )) != 0
    }

    /// Whether the test's filter keeps it. One without a final state is kept.
    pub fn is_kept(&self, candidate: &Candidate<'_>) -> bool {
        let Litmus { filter, observables, .. } = self.litmus;
        candidate.halts().next().is_some()
            || filter.as_ref().is_none_or(|filter| self.holds(candidate, filter, observables))
    }

    pub fn answers(&self, candidate: &Candidate<'_>, question: &Question) -> bool {
        candidate.halts().next().is_none()
            && self.holds(candidate, &question.formula, &question.observables)
            && self.is_kept(candidate)
    }

    /// What `take` first makes of one of the model's candidates. Those without load buffering go
    /// first, since they need less explaining.
    pub fn find<T>(
        &mut self,
        mut take: impl FnMut(&mut Self, &mut dyn Judge, &Candidate<'_>) -> Result<Option<T>, Stop>,
    ) -> Result<Option<T>, Stop> {
        let (Outcome { model, options, .. }, code, budget) = (self.outcome, self.code, self.budget);
        let (pruning, extra) =
            (model.pruning(options.dependency), extra_values(self.litmus, code, model, options));
        let (mut judge, mut found) = (model.judge(code, options.dependency, budget), None);
        for load_buffering in [false].into_iter().chain(pruning.load_buffering.then_some(true)) {
            explore_with(
                code,
                Pruning { load_buffering, ..pruning },
                &extra,
                budget,
                |candidate| {
                    if candidate.has_load_buffering() == load_buffering {
                        found = take(self, &mut *judge, candidate)?;
                    }
                    Ok(found.is_some())
                },
            )?;
            if found.is_some() {
                break;
            }
        }
        Ok(found)
    }

    /// What a read on a cycle tries when candidates are listed whatever the model says.
    pub fn suspect_values(&self) -> Vec<Value> {
        values_of_interest(self.litmus, self.code)
    }
}
