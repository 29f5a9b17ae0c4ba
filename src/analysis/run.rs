//! Which final states can a test reach, and do its claims hold?

use std::collections::{BTreeMap, BTreeSet};

use super::certify::Certificates;
use super::collect::{Collector, Findings};
use super::pointers::NO_HEAP;
use super::ranges::{Survey, describe_guarantees, first_range};
use super::setup::Setup;
use super::states::States;
use super::{
    Options, Outcome, Status, Tally, Undefined, UndefinedKind, Verdict, check_heap, herd_loops,
    races,
};
use crate::budget::{Budget, Stop};
use crate::code::Code;
use crate::denote::Certifier;
use crate::dependency::Range;
use crate::explore::{Explored, explore};
use crate::heap::{Layouts, expand};
use crate::lang::{Claim, ClaimKind, DependencySource, Layout, Litmus};
use crate::models::Model;

/// `progress` is told now and then how many more executions have been examined.
pub fn run(source: &Litmus, model: &Model, options: &Options, progress: &dyn Fn(u64)) -> Outcome {
    let budget = options.budget();
    let expanded = match check_heap(source, model) {
        Ok(()) if races::check_races(source, options).is_err() => {
            Err(Stop::Unsupported(races::UNKNOWN_LOCATION))
        }
        Ok(()) => expand(source, options.pointers, options.unroll, &Layout::default()),
        Err(_) => Err(Stop::Unsupported(NO_HEAP)),
    };
    let litmus = expanded.as_deref().unwrap_or(source);
    let code = (expanded.as_ref().map_err(Stop::clone))
        .and_then(|_| options.compile(&litmus.program, model));
    let request = Request { source, litmus, model, options, budget: &budget, progress };
    let mut findings = request.no_findings(code.as_ref().ok(), Range::Any);
    let searched =
        code.as_ref().map_err(Stop::clone).and_then(|code| request.settle(code, &mut findings));
    let herd_cuts_loop = options.count_executions
        && searched.is_ok()
        && (findings.cut_loop.is_some()
            || code.as_ref().is_ok_and(herd_loops::any_candidate_is_cut));
    let table = findings.states.into_table();
    let certificates =
        findings.certificates.map(|certificates| certificates.for_table(&table)).transpose();
    let status = match searched.and(certificates.as_ref().map(drop).map_err(Stop::clone)) {
        Err(stop) => Status::Limit(stop.to_string()),
        Ok(()) if findings.cut_loop.is_some() || findings.lacking_value.is_some() => {
            Status::Bounded
        }
        Ok(()) => Status::Complete,
    };
    let matches: Vec<_> = litmus
        .claims
        .iter()
        .map(|claim| table.matches(litmus, &claim.formula, options.jobs))
        .collect();
    let is_finished = !matches!(status, Status::Limit(_));
    let is_undefined = [!findings.undefined.is_empty()];
    let verdicts = litmus.claims.iter().zip(&matches).map(|(claim, matches)| {
        verdict(
            claim,
            model,
            if claim.asks_undefined { &is_undefined } else { matches },
            is_finished,
        )
    });
    // Undefined behaviour is the whole program's, so every execution witnesses it, as in herd.
    for (tally, claim) in findings.tallies.iter_mut().flatten().zip(&litmus.claims) {
        if claim.asks_undefined && is_undefined[0] {
            (tally.satisfying, tally.others) = (tally.others.max(1), 0);
        }
    }
    let program = &litmus.program;
    let stated =
        program.guarantees.iter().filter(|_| options.source(model) == DependencySource::Smrd);
    let mut guarantees: Vec<String> = stated.map(|stated| stated.text.clone()).collect();
    guarantees.extend(code.iter().flat_map(|code| describe_guarantees(code, &findings.range)));
    Outcome {
        test: litmus.name.clone(),
        model: model.clone(),
        options: options.clone(),
        status,
        registers: table.registers,
        names: table.names,
        columns: table.columns,
        whole_arrays: litmus.whole_arrays.clone(),
        types: table.types,
        targets: litmus.program.targets.clone(),
        layouts: findings.layouts.all,
        states: table.rows,
        has_only_witnesses: findings.has_only_witnesses,
        low_states: Default::default(),
        verdicts: verdicts.collect(),
        matches,
        links: Vec::new(),
        certificates: certificates.ok().flatten(),
        unsynchronised_free: findings
            .unsynchronised_free
            .filter(|_| !findings.undefined.contains_key(&UndefinedKind::UseAfterFree)),
        undefined: findings
            .undefined
            .into_iter()
            .map(|(kind, example)| Undefined { kind, example })
            .collect(),
        flags: findings.flags.into_iter().collect(),
        local_races: races::by_location(program, options, &findings.local_races, is_finished),
        tallies: findings.tallies,
        thin_air_values: findings.thin_air_values,
        range: findings.range,
        lacking_value: findings.lacking_value.map(|(cell, value)| {
            (
                program.cell_name(cell),
                program.targets.show(value, program.regions[cell.region].integer),
            )
        }),
        guarantees,
        broken_guarantee: findings
            .broken_guarantee
            .map(|index| program.guarantees[index].text.clone()),
        cut_loop: findings.cut_loop.map(|span| span.line),
        herd_cuts_loop,
        ignores_scopes: source.is_scoped && !model.is_scoped(),
        deadlock: findings.deadlock.map(|span| span.line),
    }
}

pub(super) struct Request<'a> {
    pub source: &'a Litmus,
    /// With its pointers expanded for the first layout.
    pub litmus: &'a Litmus,
    pub model: &'a Model,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub progress: &'a dyn Fn(u64),
}

impl<'a> Request<'a> {
    pub fn no_findings(&self, code: Option<&Code<'_>>, range: Range) -> Findings<'a> {
        let &Request { litmus, model, options, .. } = self;
        Findings {
            states: States::new(litmus, code, options.observe),
            undefined: BTreeMap::new(),
            flags: BTreeSet::new(),
            local_races: BTreeMap::new(),
            cut_loop: None,
            deadlock: None,
            tallies: options.count_executions.then(|| tallies(litmus, model)),
            certificates: None,
            thin_air_values: None,
            range,
            layouts: Layouts::default(),
            rests_on_range: false,
            lacking_value: None,
            broken_guarantee: None,
            unsynchronised_free: None,
            has_only_witnesses: false,
        }
    }

    pub fn new_survey<'r>(&self, code: &Code<'_>, range: &'r Range) -> Option<Survey<'r>> {
        self.options.source(self.model).is_mrd().then(|| Survey::new(code, range))
    }

    /// Searches until the range of values holds.
    fn settle(&self, code: &Code<'_>, findings: &mut Findings<'a>) -> Result<(), Stop> {
        findings.range =
            first_range(self.litmus, code, self.options.source(self.model), self.options);
        let mut searched = self.search(code, findings);
        while let Ok(Some(range)) = searched {
            let mut newer = self.no_findings(Some(code), range);
            searched = self.search(code, &mut newer);
            // What is found under a guarantee is real only if the guarantee turns out to hold.
            if searched == Ok(None) || newer.range.common().is_some() {
                *findings = newer;
            }
        }
        // So is load buffering under an inferred range.
        let is_inferred = matches!(findings.range, Range::Common { is_inferred: true, .. });
        if searched.is_err() && is_inferred && findings.rests_on_range {
            *findings = self.no_findings(Some(code), findings.range.clone());
        }
        searched.map(drop)
    }

    /// Returns the range for another search, if this one calls for it.
    fn search(&self, code: &Code<'_>, findings: &mut Findings<'a>) -> Result<Option<Range>, Stop> {
        let &Request { litmus, model, options, budget, .. } = self;
        if options.certify {
            let concurrency = model.concurrency().ok_or(Stop::Unsupported(
                "only the built-in sc, rc11, pwt-c11 and MCA models can be certified",
            ))?;
            let variant = options.variant(model);
            let certifier =
                Certifier::new(&litmus.program, options.unroll, concurrency, variant, budget)?;
            findings.certificates = Some(Certificates::new(certifier));
        }
        // Layouts are found by a whole search, in its order.
        let has_one_layout = litmus.program.placement.is_none();
        let asks_states =
            !litmus.claims.is_empty() && litmus.claims.iter().all(|claim| !claim.asks_undefined);
        let needs_all = options.count_executions || !options.races.is_empty();
        if options.verdict_only && has_one_layout && asks_states && !needs_all {
            return self.search_for_verdicts(code, findings);
        }
        let range = findings.range.clone();
        let mut survey = self.new_survey(code, &range);
        let can_split = has_one_layout
            && options.jobs > 1
            && !options.certify
            && findings.states.can_be_merged();
        let in_parallel = if can_split {
            self.search_in_parallel(code, survey.as_mut(), findings)?
        } else {
            None
        };
        let mut could_use_guarantees = match in_parallel {
            Some(could_use_guarantees) => could_use_guarantees,
            None => self.search_layout(code, &range, &mut survey, findings)?,
        };
        // A search may add layouts. A guarantee has to hold in all of them.
        for position in 1.. {
            let Some(layout) = findings.layouts.all.get(position) else { break };
            if options.certify {
                return Err(Stop::Unsupported("only one layout of objects can be certified"));
            }
            let other = expand(self.source, options.pointers, options.unroll, layout)?;
            let code = options.compile(&other.program, model)?;
            survey.iter_mut().for_each(|survey| survey.turn_to(&code));
            could_use_guarantees |= self.search_layout(&code, &range, &mut survey, findings)?;
        }
        findings.lacking_value = survey.as_ref().and_then(Survey::lacking);
        survey.map_or(Ok(None), |survey| survey.next_range(could_use_guarantees))
    }

    /// Returns whether guarantees might allow more.
    fn search_layout(
        &self,
        code: &Code<'_>,
        range: &Range,
        survey: &mut Option<Survey<'_>>,
        findings: &mut Findings<'a>,
    ) -> Result<bool, Stop> {
        self.collect(code, range, survey.as_mut(), findings, |collector| {
            explore(code, collector, self.budget)
        })
    }

    /// The same with any way to explore.
    pub fn collect(
        &self,
        code: &Code<'_>,
        range: &Range,
        survey: Option<&mut Survey<'_>>,
        findings: &mut Findings<'a>,
        explore: impl FnOnce(&mut Collector<'_, 'a, '_>) -> Result<Explored, Stop>,
    ) -> Result<bool, Stop> {
        let &Request { litmus, model, options, budget, progress, .. } = self;
        let source = options.source(model);
        let Setup { pruning, extra_values, mut dependency } =
            Setup::new(litmus, code, (model, options), range, budget)?;
        let mut judge = options.judge(model, code, budget);
        let mut collector = Collector {
            litmus,
            model,
            pruning,
            judge: &mut *judge,
            dependency: &mut *dependency,
            extra_values: &extra_values,
            survey,
            checks_guarantees: source == DependencySource::Smrd,
            findings,
            budget,
            executions: 0,
            progress,
        };
        let explored = explore(&mut collector);
        let suspected_loop = collector.suspected_loop(explored.as_ref().ok());
        judge.remarks().iter().for_each(|remark| findings.add_remark(code, remark));
        let explored = explored?;
        findings.cut_loop = findings.cut_loop.or(suspected_loop);
        if pruning.thin_air && explored.has_guessed {
            findings.thin_air_values.get_or_insert(extra_values);
        }
        Ok(dependency.could_use_guarantees())
    }
}

/// To herd, a test without a condition says `forall (true)`.
fn tallies(litmus: &Litmus, model: &Model) -> Vec<Tally> {
    let tally =
        |kind, formula: &str| Tally { kind, formula: formula.to_owned(), satisfying: 0, others: 0 };
    let claims =
        litmus.claims.iter().map(|claim| tally(expected_kind(claim, model), &claim.herd_text));
    claims.chain(litmus.claims.is_empty().then(|| tally(ClaimKind::Forall, "true"))).collect()
}

fn expected_kind(claim: &Claim, model: &Model) -> ClaimKind {
    claim
        .overrides
        .iter()
        .find(|(name, _)| model.answers_to(name))
        .map_or(claim.kind, |(_, kind)| *kind)
}

/// An unfinished search can show that a state exists, and never that none does.
fn verdict(claim: &Claim, model: &Model, matches: &[bool], is_finished: bool) -> Verdict {
    let some_state =
        |truth: bool| Some(matches.contains(&truth)).filter(|found| *found || is_finished);
    let expected = expected_kind(claim, model);
    let holds = match expected {
        ClaimKind::Allow | ClaimKind::Exists => some_state(true),
        ClaimKind::Forbid | ClaimKind::NotExists => some_state(true).map(|found| !found),
        ClaimKind::Forall => some_state(false).map(|found| !found),
    };
    Verdict {
        kind: claim.kind,
        expected,
        formula: claim.text.clone(),
        reachable: some_state(true),
        holds,
    }
}
