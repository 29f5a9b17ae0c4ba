//! What every kind of explanation needs: the test, the model, and a search for one execution.

use super::question::Question;
use super::words::Words;
use crate::budget::{Budget, Stop, at_most};
use crate::code::Code;
use crate::dependency::Semantic;
use crate::explore::{Candidate, Coherence, Pruning, explore_with};
use crate::graph::Relation;
use crate::lang::{Expr, Litmus, Observable, Value};
use crate::models::{Configured, Critic, Judge};
use crate::run::{Outcome, Setup, is_in_range, value_of, values_of_interest};

/// Nobody reads a larger execution, and its cycles and its picture would take long.
pub(super) fn check_size(candidate: &Candidate<'_>) -> Result<(), Stop> {
    at_most(256, "accesses in the execution to show", candidate.execution.present().iter().count())
}

/// Program order as an interleaving has it: a thread starts after the code before its fork.
pub(super) fn creation_order(candidate: &Candidate<'_>) -> Relation {
    let (x, code) = (candidate.execution, candidate.code);
    if !code.overtakes {
        return x.po();
    }
    let starts_later = |&(later, earlier): &(usize, usize)| {
        let mut forks =
            std::iter::successors(code.strands[code.sites[later].strand].parent, |(parent, _)| {
                code.strands[*parent].parent
            });
        forks.any(|(parent, fork)| {
            code.sites[earlier].strand == parent && code.sites[earlier].pc < fork
        })
    };
    let forked = Relation::of(x.size(), code.textual.pairs().filter(starts_later)).inverse();
    x.po() | &x.among_events(&forked)
}

pub(super) struct Explainer<'a> {
    pub litmus: &'a Litmus,
    pub code: &'a Code<'a>,
    pub outcome: &'a Outcome,
    pub model: Configured<'a>,
    pub budget: &'a Budget,
    pub words: Words<'a>,
    pub critic: Box<dyn Critic + 'a>,
    pub dependency: Box<dyn Semantic + 'a>,
    pub pruning: Pruning,
    extra_values: Vec<Value>,
}

impl<'a> Explainer<'a> {
    pub fn new(
        litmus: &'a Litmus,
        text: &'a str,
        code: &'a Code<'a>,
        outcome: &'a Outcome,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let Outcome { model, options, range, .. } = outcome;
        let model = options.configure(model);
        let Setup { pruning, extra_values, dependency } =
            Setup::new(litmus, code, model, range, budget)?;
        Ok(Explainer {
            litmus,
            code,
            outcome,
            budget,
            words: Words::new(code, text),
            model,
            critic: model.critic(budget),
            dependency,
            pruning,
            extra_values,
        })
    }

    fn holds(&self, candidate: &Candidate<'_>, formula: &Expr, observables: &[Observable]) -> bool {
        formula.evaluate(&Vec::from_iter(
            observables.iter().map(|observable| value_of(candidate, *observable)),
        )) != 0
    }

    /// Whether the test's filter keeps it. One without a final state is kept.
    pub fn is_kept(&self, candidate: &Candidate<'_>) -> bool {
        let Litmus { filter, observables, .. } = self.litmus;
        !candidate.has_final_state()
            || filter.as_ref().is_none_or(|filter| self.holds(candidate, filter, observables))
    }

    pub fn answers(&self, candidate: &Candidate<'_>, question: &Question) -> bool {
        candidate.has_final_state()
            && self.holds(candidate, &question.formula, &question.observables)
            && self.is_kept(candidate)
    }

    /// What `take` first makes of one of the model's candidates. Those that an interleaving gives go
    /// first, and those with load buffering last, since the former need less explaining.
    pub fn find<T>(
        &mut self,
        mut take: impl FnMut(&mut Self, &mut dyn Judge, &Candidate<'_>) -> Result<Option<T>, Stop>,
    ) -> Result<Option<T>, Stop> {
        let (Outcome { options, range, .. }, code, budget) = (self.outcome, self.code, self.budget);
        let (own, extra) = (self.pruning, self.extra_values.clone());
        let acyclic = Pruning { load_buffering: false, ..own };
        let rounds = [(Pruning { coherence: Coherence::Full, ..acyclic }, true), (acyclic, false)];
        let (mut judge, mut found) = (self.model.judge(code, &options.races, budget), None);
        for (pruning, is_interleaving) in
            rounds.into_iter().chain(own.load_buffering.then_some((own, false)))
        {
            explore_with(code, pruning, &extra, budget, |candidate| {
                let x = candidate.execution;
                if candidate.has_load_buffering() == pruning.load_buffering
                    && (!is_interleaving
                        || (creation_order(candidate) | &x.rf() | &x.co_fr()).is_acyclic())
                    && is_in_range(code, range, x)
                {
                    found = take(self, &mut *judge, candidate)?;
                }
                Ok(found.is_some())
            })?;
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
