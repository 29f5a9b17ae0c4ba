//! A schedule that reaches an outcome, with the machine's state after each step.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::classes::classes;
use super::schedule::{Configuration, Machine};
use super::subject::{HistoryText, StepText, Subject};
use crate::budget::Stop;
use crate::lang::{Expr, Observable};

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Trace {
    pub outcome: String,
    pub reachable: bool,
    /// `mrd` has no modification order, and so allows more.
    pub allowed_by_mrd: bool,
    pub initial: Snapshot,
    pub schedule: Vec<Moment>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Moment {
    #[serde(flatten)]
    pub step: StepText,
    pub action: String,
    pub location: String,
    /// For a read, the step whose write it takes. 0 is the initial one.
    pub reads_from: Option<usize>,
    /// The steps before it in the text that are yet to run.
    pub ahead_of: Vec<usize>,
    pub state: Snapshot,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Snapshot {
    pub registers: BTreeMap<String, i128>,
    pub memory: Vec<HistoryText>,
    /// For each thread, the classes of the futures that are left.
    pub futures: Vec<BTreeSet<String>>,
}

/// The outcome is the subject's only claim.
pub(super) fn trace(subject: &Subject<'_>, outcome: &str) -> Result<Trace, Stop> {
    let Subject { litmus, budget, numbers, .. } = subject;
    let machine = Machine::new(&subject.code, &subject.paths, budget)?;
    let is_wanted = |at: &Configuration| {
        let values = Vec::from_iter(litmus.observables.iter().map(|own| machine.value(at, *own)));
        let holds = |formula: &Expr| formula.evaluate(&values) != 0;
        holds(&litmus.claims[0].formula) && litmus.filter.iter().all(holds)
    };
    let found = machine.schedule(is_wanted, budget)?;
    let steps = found.as_deref().unwrap_or_default();
    let (mut writers, mut schedule) = (vec![vec![0]; machine.cells.len()], Vec::new());
    for (index, (thread, act, at)) in steps.iter().enumerate() {
        let location = machine.cells.partition_point(|cell| *cell < act.cell);
        let position = at.memory[location].views[*thread].into();
        if act.is_write {
            writers[location].insert(position, numbers[act.site]);
        }
        let overtaken = steps[index..].iter().filter(|s| s.0 == *thread && s.1.site < act.site);
        schedule.push(Moment {
            step: subject.step(act.site),
            action: subject.action(*act, &[act.value]),
            location: litmus.program.cell_name(act.cell),
            reads_from: (!act.is_write).then(|| writers[location][position]),
            ahead_of: Vec::from_iter(BTreeSet::from_iter(overtaken.map(|s| numbers[s.1.site]))),
            state: snapshot(subject, &machine, at)?,
        });
    }
    Ok(Trace {
        outcome: outcome.trim().to_owned(),
        reachable: found.is_some(),
        allowed_by_mrd: subject.outcome.verdicts[0].reachable == Some(true),
        initial: snapshot(subject, &machine, &machine.initial())?,
        schedule,
    })
}

fn snapshot(
    subject: &Subject<'_>,
    machine: &Machine<'_>,
    at: &Configuration,
) -> Result<Snapshot, Stop> {
    let program = &subject.litmus.program;
    let registers = program.registers.iter().enumerate().filter_map(|(id, name)| {
        let integer = program.type_of(Observable::Register(id));
        Some((name.clone()?, integer.number(machine.register(at, id))))
    });
    let futures = subject.paths.iter().enumerate().map(|(thread, paths)| {
        let stage = machine.stage(at, thread);
        let left = classes(stage.paths.iter().map(|id| &paths[*id]), &stage.done, subject.budget)?;
        Ok(left.keys().map(|class| subject.shape(class)).collect())
    });
    let memory = machine.cells.iter().zip(&at.memory).map(|(x, own)| subject.history(*x, own));
    Ok(Snapshot {
        registers: registers.collect(),
        memory: memory.collect(),
        futures: futures.collect::<Result<_, Stop>>()?,
    })
}
