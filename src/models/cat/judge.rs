//! Applies a model's checks to the candidates of one search.

use super::Cat;
use super::checks::{Check, Role, Test};
use super::evaluate::Evaluation;
use super::events::Events;
use crate::budget::{Budget, Stop, at_most};
use crate::code::Cause;
use crate::dependency::{Chooser, Dependency, choose};
use crate::explore::Candidate;
use crate::graph::Relation;
use crate::lang::{DependencySource, Span};
use crate::models::{Judge, Race, Remark};

/// Over all nodes, for one execution.
const MAX_BITS: usize = 1 << 30;

#[derive(Default)]
struct Constraints<'a> {
    /// Those that no choice of dependencies bears on.
    fixed: Vec<&'a Check>,
    /// Those that fewer dependencies can only help.
    antitone: Vec<&'a Check>,
    /// The others, which go by the minimal choices.
    on_minimal: Vec<&'a Check>,
}

/// What a candidate is judged as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Extent {
    Whole,
    /// A loop was cut. It is judged as it stands, but only a race is sure to last.
    Cut,
    /// A loop was cut, and the question is whether going on could mend it.
    Prefix,
}

pub(super) struct CatJudge<'a> {
    cat: &'a Cat,
    source: DependencySource,
    budget: &'a Budget,
    all: Constraints<'a>,
    /// Those that an execution fails if its beginning does.
    lasting: Constraints<'a>,
    /// The flags and `undefined_unless` checks that have not fired yet.
    pending: Vec<&'a Check>,
    remarks: Vec<Remark>,
    cut_loop: Option<Span>,
}

impl<'a> CatJudge<'a> {
    pub fn new(cat: &'a Cat, source: DependencySource, budget: &'a Budget) -> Self {
        let (all, lasting, remarks) = Default::default();
        let pending = cat.checks.iter().filter(|check| check.role != Role::Constraint).collect();
        let mut judge =
            CatJudge { cat, source, budget, all, lasting, pending, remarks, cut_loop: None };
        for check in cat.checks.iter().filter(|check| check.role == Role::Constraint) {
            let needs_choice = judge.needs_choice(check);
            for constraints in [&mut judge.all]
                .into_iter()
                .chain(cat.is_lasting(check).then_some(&mut judge.lasting))
            {
                match (needs_choice, cat.may_be_helped_by_sdep(check)) {
                    (false, _) => constraints.fixed.push(check),
                    (true, false) => constraints.antitone.push(check),
                    (true, true) => constraints.on_minimal.push(check),
                }
            }
        }
        judge
    }

    fn constraints(&self, extent: Extent) -> &Constraints<'a> {
        if extent == Extent::Prefix { &self.lasting } else { &self.all }
    }

    fn needs_choice(&self, check: &Check) -> bool {
        self.source.is_semantic() && self.cat.sdep_influence[check.subject].exists()
    }

    fn passes(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
        extent: Extent,
    ) -> Result<bool, Stop> {
        if !is_wanted && self.pending.is_empty() {
            return Ok(false);
        }
        let bits = candidate.execution.present().count().pow(2) * self.cat.network.nodes.len();
        at_most(MAX_BITS, "bits in the model's relations", bits)?;
        self.budget.has_room("model's relations", bits / 8, 2)?;
        let sdep =
            (self.source != DependencySource::Syntactic).then(|| candidate.execution.no_pairs());
        let mut evaluation =
            Evaluation::new(&self.cat.network, Events::new(candidate, sdep), self.budget);
        let reports_on_choices = self.pending.iter().any(|check| self.needs_choice(check));
        if !is_wanted && !reports_on_choices && !any_fires(&mut evaluation, &self.pending)? {
            return Ok(false);
        }
        // So far there are no dependencies, and what fails with none fails with any.
        let Constraints { fixed, antitone, on_minimal } = self.constraints(extent);
        if any_fires(&mut evaluation, fixed)? || any_fires(&mut evaluation, antitone)? {
            return Ok(false);
        }
        let wants_minimal = reports_on_choices || !on_minimal.is_empty();
        let (must_choose, budget) = (wants_minimal || !antitone.is_empty(), self.budget);
        let mut trial =
            Trial { judge: self, candidate, evaluation, extent, wants_minimal, is_allowed: false };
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
}

impl Judge for CatJudge<'_> {
    fn allows(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
        is_wanted: bool,
    ) -> Result<bool, Stop> {
        if candidate.halts().all(|halt| halt.cause != Cause::Cut) {
            return self.passes(candidate, dependency, is_wanted, Extent::Whole);
        }
        Ok(self.passes(candidate, dependency, is_wanted, Extent::Cut)?
            || is_wanted && self.passes(candidate, dependency, true, Extent::Prefix)?)
    }

    fn allows_silently(
        &mut self,
        candidate: &Candidate<'_>,
        dependency: &mut dyn Dependency,
    ) -> Result<bool, Stop> {
        let pending = std::mem::take(&mut self.pending);
        let allows = self.allows(candidate, dependency, true);
        self.pending = pending;
        allows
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
    extent: Extent,
    wants_minimal: bool,
    is_allowed: bool,
}

impl Trial<'_, '_> {
    /// Records the pending checks that fire.
    fn report(&mut self) -> Result<(), Stop> {
        for check in std::mem::take(&mut self.judge.pending) {
            let subject = self.evaluation.value(check.subject)?;
            let (fires, is_empty_test) =
                (check.fires(subject), check.test == Test::Empty && !check.negated);
            let pair = subject.pairs().next().filter(|_| is_empty_test);
            let remark = match (check.role, pair.and_then(|pair| self.race(pair)), self.extent) {
                (Role::UndefinedUnless, Some(race), Extent::Whole | Extent::Cut) => {
                    Some(Remark::Race(race))
                }
                (Role::UndefinedUnless, _, Extent::Whole) if fires => {
                    Some(Remark::Undefined(check.name.clone()))
                }
                (Role::Flag, _, Extent::Whole) if fires => Some(Remark::Flag(check.name.clone())),
                _ => None,
            };
            match remark {
                Some(remark) => self.judge.remarks.push(remark),
                None => self.judge.pending.push(check),
            }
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
        Ok(!any_fires(&mut self.evaluation, &self.judge.constraints(self.extent).antitone)?)
    }

    fn wants_minimal(&self) -> bool {
        self.wants_minimal
    }

    fn take(&mut self, minimal: &Relation) -> Result<bool, Stop> {
        self.assume(minimal);
        if any_fires(&mut self.evaluation, &self.judge.constraints(self.extent).on_minimal)? {
            return Ok(false);
        }
        self.is_allowed = true;
        self.report()?;
        Ok(!self.judge.pending.iter().any(|check| self.judge.needs_choice(check)))
    }
}
