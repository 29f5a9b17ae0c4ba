//! Applies a model's checks to the candidates of one search.

use super::Cat;
use super::checks::{Check, Role, Test};
use super::evaluate::Evaluation;
use super::events::Events;
use crate::budget::{Budget, Stop, at_most};
use crate::dependency::{Chooser, Dependency, choose};
use crate::explore::Candidate;
use crate::graph::Relation;
use crate::lang::{DependencySource, Span};
use crate::models::{Judge, Race, Remark};

/// Over all nodes, for one execution.
const MAX_BITS: usize = 1 << 30;

pub(super) struct CatJudge<'a> {
    cat: &'a Cat,
    source: DependencySource,
    budget: &'a Budget,
    /// The constraints that no choice of dependencies bears on.
    fixed: Vec<&'a Check>,
    /// Those that fewer dependencies can only help.
    antitone: Vec<&'a Check>,
    /// The others, which go by the minimal choices.
    on_minimal: Vec<&'a Check>,
    /// The flags and `undefined_unless` checks that have not fired yet.
    pending: Vec<&'a Check>,
    remarks: Vec<Remark>,
    cut_loop: Option<Span>,
}

impl<'a> CatJudge<'a> {
    pub fn new(cat: &'a Cat, source: DependencySource, budget: &'a Budget) -> Self {
        let (fixed, antitone, on_minimal, pending, remarks) = Default::default();
        let mut judge = CatJudge {
            cat,
            source,
            budget,
            fixed,
            antitone,
            on_minimal,
            pending,
            remarks,
            cut_loop: None,
        };
        for check in &cat.checks {
            match check.role {
                Role::Constraint if !judge.needs_choice(check) => judge.fixed.push(check),
                Role::Constraint if cat.may_be_helped_by_sdep(check) => {
                    judge.on_minimal.push(check)
                }
                Role::Constraint => judge.antitone.push(check),
                Role::Flag | Role::UndefinedUnless => judge.pending.push(check),
            }
        }
        judge
    }

    fn needs_choice(&self, check: &Check) -> bool {
        self.source == DependencySource::Pwt && self.cat.sdep_influence[check.subject].exists()
    }
}

impl Judge for CatJudge<'_> {
    fn allows(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
    ) -> Result<bool, Stop> {
        if !is_wanted && self.pending.is_empty() {
            return Ok(false);
        }
        let bits = candidate.execution.size().pow(2) * self.cat.network.nodes.len();
        at_most(MAX_BITS, "bits in the model's relations", bits)?;
        self.budget.has_room("model's relations", bits / 8, 2)?;
        let sdep = (self.source != DependencySource::Syntactic)
            .then(|| Relation::new(candidate.execution.size()));
        let mut evaluation =
            Evaluation::new(&self.cat.network, Events::new(candidate, sdep), self.budget);
        let reports_on_choices = self.pending.iter().any(|check| self.needs_choice(check));
        if !is_wanted && !reports_on_choices && !any_fires(&mut evaluation, &self.pending)? {
            return Ok(false);
        }
        // So far there are no dependencies, and what fails with none fails with any.
        if any_fires(&mut evaluation, &self.fixed)? || any_fires(&mut evaluation, &self.antitone)? {
            return Ok(false);
        }
        let wants_minimal = reports_on_choices || !self.on_minimal.is_empty();
        let (must_choose, budget) = (wants_minimal || !self.antitone.is_empty(), self.budget);
        let mut trial =
            Trial { judge: self, candidate, evaluation, wants_minimal, is_allowed: false };
        if must_choose {
            let chosen =
                choose(candidate.code, candidate.execution, dependency, &mut trial, budget)?;
            if !chosen.is_enough && !trial.is_allowed {
                self.cut_loop = self.cut_loop.or(chosen.cut_loop);
                return Ok(false);
            }
        }
        if !wants_minimal {
            trial.report()?;
        }
        Ok(true)
    }

    fn remarks(&self) -> &[Remark] {
        &self.remarks
    }

    fn cut_loop(&self) -> Option<Span> {
        self.cut_loop
    }
}

fn any_fires(evaluation: &mut Evaluation<'_, Events<'_>>, checks: &[&Check]) -> Result<bool, Stop> {
    for check in checks {
        if check.fires(evaluation.value(check.subject)?) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// One candidate that has passed the fixed constraints.
struct Trial<'t, 'a> {
    judge: &'t mut CatJudge<'a>,
    candidate: &'t Candidate<'t>,
    evaluation: Evaluation<'t, Events<'t>>,
    wants_minimal: bool,
    is_allowed: bool,
}

impl Trial<'_, '_> {
    /// Records the pending checks that fire.
    fn report(&mut self) -> Result<(), Stop> {
        for check in std::mem::take(&mut self.judge.pending) {
            let subject = self.evaluation.value(check.subject)?;
            if !check.fires(subject) {
                self.judge.pending.push(check);
                continue;
            }
            let pair =
                subject.pairs().next().filter(|_| check.test == Test::Empty && !check.negated);
            let name = check.name.clone();
            self.judge.remarks.push(match pair.and_then(|pair| self.race(pair)) {
                _ if check.role == Role::Flag => Remark::Flag(name),
                Some(race) => Remark::Race(race),
                None => Remark::Undefined(name),
            });
        }
        Ok(())
    }

    /// A pair that makes an execution undefined is a race if it conflicts and is not in program order.
    fn race(&self, (a, b): (usize, usize)) -> Option<Race> {
        let (events, x) = (&self.evaluation.inputs, self.candidate.execution);
        let (a, b) = (events.site(a)?, events.site(b)?);
        let writes = |site| x.label(site).is_write() || x.is_update(site);
        let conflicts = a != b && x.label(a).overlaps(x.label(b)) && (writes(a) || writes(b));
        (conflicts && !x.is_sequenced(a, b) && !x.is_sequenced(b, a)).then(|| {
            let [a, b] = [a, b].map(|site| site + usize::from(x.is_update(site)));
            Race::new(x, a, b)
        })
    }

    fn assume(&mut self, choice: &Relation) {
        self.evaluation.inputs.sdep = Some(choice.clone());
        self.evaluation.forget(&self.judge.cat.uses_of_sdep);
    }
}

impl Chooser for Trial<'_, '_> {
    fn accepts(&mut self, choice: &Relation) -> Result<bool, Stop> {
        self.assume(choice);
        Ok(!any_fires(&mut self.evaluation, &self.judge.antitone)?)
    }

    fn wants_minimal(&self) -> bool {
        self.wants_minimal
    }

    fn take(&mut self, minimal: &Relation) -> Result<bool, Stop> {
        self.assume(minimal);
        if any_fires(&mut self.evaluation, &self.judge.on_minimal)? {
            return Ok(false);
        }
        self.is_allowed = true;
        self.report()?;
        Ok(!self.judge.pending.iter().any(|check| self.judge.needs_choice(check)))
    }
}
