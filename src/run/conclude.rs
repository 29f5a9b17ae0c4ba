//! From what the searches found to the outcome: its status, its table of states, and the verdicts.

use super::findings::Findings;
use super::outcome::{Outcome, Status, Undefined, UndefinedKind, Verdict};
use super::ranges::describe_guarantees;
use super::request::Request;
use super::{herd_loops, races};
use crate::budget::Stop;
use crate::code::Code;
use crate::lang::{Claim, ClaimKind, Litmus};
use crate::loops::IdleTurns;
use crate::models::Model;

/// `code` is `None` if the test could not be compiled, and `searched` then says why.
pub(super) fn conclude(
    request: Request<'_>,
    (litmus, code): (&Litmus, Option<&Code<'_>>),
    mut findings: Findings<'_>,
    searched: Result<(), Stop>,
) -> Outcome {
    let (model, options) = (request.model.model, request.options);
    let herd_cuts_loop = options.count_executions
        && searched.is_ok()
        && (findings.cut_loop.is_some() || code.is_some_and(herd_loops::any_candidate_is_cut));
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
    let asks_states = litmus.claims.is_empty() || litmus.claims.iter().any(|c| !c.asks_undefined);
    let is_vacuous = is_finished && asks_states && table.rows.len() == 0 && !findings.can_finish;
    let program = &litmus.program;
    let stated = program.guarantees.iter().filter(|_| request.model.uses_guarantees());
    let mut guarantees: Vec<String> = stated.map(|stated| stated.text.clone()).collect();
    guarantees.extend(code.into_iter().flat_map(|code| describe_guarantees(code, &findings.range)));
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
        ignores_scopes: request.test.is_scoped && !model.is_scoped(),
        deadlock: findings.deadlock.map(|span| span.line),
        hang: findings.hang.map(|span| span.line),
        idle_turns: IdleTurns::Racy,
        is_vacuous,
    }
}

/// An unfinished search can show that a state exists, and never that none does.
fn verdict(claim: &Claim, model: &Model, matches: &[bool], is_finished: bool) -> Verdict {
    let some_state =
        |truth: bool| Some(matches.contains(&truth)).filter(|found| *found || is_finished);
    let expected = model.expectation(claim);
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
