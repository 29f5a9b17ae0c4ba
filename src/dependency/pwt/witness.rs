//! Writes down the plans and the order that allowed an execution.

use super::Context;
use super::grounding::Solution;
use super::guard::same_state;
use super::justify::Analysis;
use super::plan::Plan;
use super::run::{AccessId, Run};
use crate::graph::{Execution, Holding, Probe, Witness};
use crate::logic::Term;

pub(super) fn witness(
    context: &mut Context<'_>,
    analyses: &[Analysis],
    solution: &Solution,
    x: &Execution<'_>,
) -> Witness {
    let label =
        |&(thread, event): &(usize, AccessId)| *analyses[solution.threads[thread]].run.label(event);
    let mut witness = Witness {
        events: solution.order.iter().map(label).collect(),
        reads_from: x.reads_from().collect(),
        coherence: x
            .locations()
            .map(|location| x.writes(location).to_vec())
            .filter(|writes| !writes.is_empty())
            .collect(),
        ..Witness::default()
    };
    for (thread, (analysis, plan)) in solution.threads.iter().zip(&solution.plans).enumerate() {
        let (run, plan) = (&analyses[*analysis].run, analyses[*analysis].plan(*plan));
        let position = |access| {
            let place = (thread, plan.event_of(access));
            solution
                .order
                .iter()
                .position(|other| *other == place)
                .expect("a solution orders every event")
        };
        witness
            .updates
            .extend(run.updates.iter().map(|read| (position(*read), position(read + 1))));
        add_holdings(context, run, plan, position, &mut witness);
    }
    witness
}

/// In the order of preference that `strategy` follows.
fn add_holdings(
    context: &mut Context<'_>,
    run: &Run,
    plan: &Plan,
    position: impl Fn(AccessId) -> usize,
    witness: &mut Witness,
) {
    let (code, first_probe) = (context.code, witness.probes.len());
    if plan.has_pins() {
        witness.probes.extend(
            run.thread(code).registers.iter().flatten().map(|register| Probe::Register(*register)),
        );
        witness.probes.extend(
            run.watched(code).iter().flat_map(|cell| [Probe::Value(*cell), Probe::Stale(*cell)]),
        );
    }
    let probes: Vec<Term> = (first_probe..witness.probes.len())
        .map(|index| context.solver.terms.variable(index))
        .collect();
    for site in run.thread(code).sites.clone() {
        let mut guarded = Vec::new();
        if plan.pins_at(site).next().is_some()
            && let (Some(own), Some(state)) = (run.at(site), run.state_at(context, site))
        {
            guarded.push((own, same_state(&mut context.solver.terms, &probes, state)));
        }
        let terms = &mut context.solver.terms;
        guarded.extend(
            plan.pins_at(site).map(|(event, guard)| (event, guard.holds_in(terms, &probes))),
        );
        for event in plan.held_at(run, site) {
            guarded.extend(Some((event, Term::TRUE)).filter(|held| !guarded.contains(held)));
        }
        let holding =
            |(event, guard)| Holding { site, event: position(event), guard: terms.to_expr(guard) };
        witness.holdings.extend(guarded.into_iter().map(holding));
    }
}
