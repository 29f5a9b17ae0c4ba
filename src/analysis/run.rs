//! Which final states can a test reach, and do its claims hold?

use std::collections::{BTreeMap, BTreeSet};

use super::certify::Certificates;
use super::collect::{Collector, Findings};
use super::states::States;
use super::{Options, Outcome, Status, Tally, Undefined, Verdict, herd_loops};
use crate::budget::{Budget, Stop};
use crate::code::{Code, Op, compile};
use crate::denote::Certifier;
use crate::dependency::{Dependency, Pwt};
use crate::explore::explore;
use crate::lang::{BinaryOp, Claim, ClaimKind, Expr, Litmus, Merge, Value};
use crate::models::Model;

/// `progress` is told now and then how many more executions have been examined.
pub fn run(litmus: &Litmus, model: &Model, options: &Options, progress: &dyn Fn(u64)) -> Outcome {
    let budget = options.budget();
    let code = compile(&litmus.program, options.unroll, model.is_multi_copy_atomic());
    let mut findings = Findings {
        states: States::new(litmus, code.as_ref().ok(), options.observe),
        undefined: BTreeMap::new(),
        flags: BTreeSet::new(),
        cut_loop: None,
        deadlock: None,
        tallies: options.count_executions.then(|| tallies(litmus, model)),
        certificates: None,
    };
    let request = Request { litmus, model, options, budget: &budget, progress };
    let searched =
        code.as_ref().map_err(Stop::clone).and_then(|code| request.search(code, &mut findings));
    let herd_cuts_loop = options.count_executions
        && searched.is_ok()
        && (findings.cut_loop.is_some()
            || code.as_ref().is_ok_and(herd_loops::any_candidate_is_cut));
    let table = findings.states.into_table();
    let certificates =
        findings.certificates.map(|certificates| certificates.for_table(&table)).transpose();
    let status = match searched.clone().and(certificates.as_ref().map(drop).map_err(Stop::clone)) {
        Err(stop) => Status::Limit(stop.to_string()),
        Ok(()) if findings.cut_loop.is_some() => Status::Bounded,
        Ok(()) => Status::Complete,
    };
    let matches: Vec<_> =
        litmus.claims.iter().map(|claim| table.matches(litmus, &claim.formula)).collect();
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
        states: table.rows,
        low_states: Default::default(),
        verdicts: verdicts.collect(),
        matches,
        links: Vec::new(),
        certificates: certificates.ok().flatten(),
        undefined: findings
            .undefined
            .into_iter()
            .map(|(kind, example)| Undefined { kind, example })
            .collect(),
        flags: findings.flags.into_iter().collect(),
        tallies: findings.tallies,
        thin_air_values: searched.ok().flatten(),
        cut_loop: findings.cut_loop.map(|span| span.line),
        herd_cuts_loop,
        deadlock: findings.deadlock.map(|span| span.line),
    }
}

struct Request<'a> {
    litmus: &'a Litmus,
    model: &'a Model,
    options: &'a Options,
    budget: &'a Budget,
    progress: &'a dyn Fn(u64),
}

impl<'a> Request<'a> {
    /// Returns the values that stood in for all values, if a read could have come out of thin air.
    fn search(
        self,
        code: &Code<'_>,
        findings: &mut Findings<'a>,
    ) -> Result<Option<Vec<Value>>, Stop> {
        let Request { litmus, model, options, budget, progress } = self;
        let (variant, pruning) = (options.variant(model), model.pruning(options.dependency));
        if options.certify {
            let concurrency = model
                .concurrency()
                .ok_or(Stop::Unsupported("only a built-in model can be certified"))?;
            let certifier =
                Certifier::new(&litmus.program, options.unroll, concurrency, variant, budget)?;
            findings.certificates = Some(Certificates::new(certifier));
        }
        let extra_values = extra_values(litmus, code, model, options);
        let (mut judge, mut dependency) =
            (model.judge(code, options.dependency, budget), Pwt::new(code, variant, budget));
        let mut collector = Collector {
            litmus,
            model,
            pruning,
            judge: &mut *judge,
            dependency: &mut dependency,
            extra_values: &extra_values,
            findings,
            budget,
            executions: 0,
            progress,
        };
        let explored = explore(code, &mut collector, budget);
        judge.remarks().iter().for_each(|remark| findings.add_remark(code, remark));
        let explored = explored?;
        findings.cut_loop =
            findings.cut_loop.or(explored.cut_loop).or(dependency.cut_loop()).or(judge.cut_loop());
        Ok((pruning.thin_air && explored.has_guessed).then_some(extra_values))
    }
}

/// What any location may hold, beyond what the program can compute.
pub(super) fn extra_values(
    litmus: &Litmus,
    code: &Code<'_>,
    model: &Model,
    options: &Options,
) -> Vec<Value> {
    match options.variant(model).merge {
        _ if model.pruning(options.dependency).thin_air => values_of_interest(litmus, code),
        Merge::Any => litmus.values.clone(),
        Merge::Coherent => Vec::new(),
    }
}

/// The header's values, 0 and 1, and what the claims, the filter and the branches compare with.
pub(super) fn values_of_interest(litmus: &Litmus, code: &Code<'_>) -> Vec<Value> {
    let mut values = BTreeSet::from_iter(litmus.values.iter().copied().chain([0, 1]));
    let conditions = code.ops.iter().filter_map(|op| match op {
        Op::Branch { condition, .. } => Some(condition),
        _ => None,
    });
    for formula in
        litmus.claims.iter().map(|claim| &claim.formula).chain(&litmus.filter).chain(conditions)
    {
        add_comparands(formula, &mut values);
    }
    values.into_iter().collect()
}

fn add_comparands(formula: &Expr, values: &mut BTreeSet<Value>) {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    match formula {
        Expr::Binary(op @ (Eq | Ne | Lt | Le | Gt | Ge), a, b) => {
            // An inequality needs a value on each side of it.
            let offsets: &[Value] = if matches!(op, Eq | Ne) { &[0] } else { &[-1, 0, 1] };
            for constant in [a, b].into_iter().filter_map(|side| side.constant()) {
                values.extend(offsets.iter().map(|offset| constant.saturating_add(*offset)));
            }
        }
        Expr::Unary(_, a) => add_comparands(a, values),
        Expr::Binary(_, a, b) => [a, b].into_iter().for_each(|part| add_comparands(part, values)),
        Expr::Select(c, a, b) => {
            [c, a, b].into_iter().for_each(|part| add_comparands(part, values))
        }
        Expr::Const(_) | Expr::Var(_) => {}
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
