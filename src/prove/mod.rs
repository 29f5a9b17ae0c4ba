//! Does the test's proof outline hold over its futures? Sections and figures are those of Wright, "Away
//! From Linear Models of Concurrent Programs", chapter 5.

mod bounds;
mod formula;
mod histories;
mod moves;
mod obligations;
mod search;
mod skeleton;

pub use skeleton::skeleton;

use std::collections::BTreeMap;

use serde::Serialize;

use crate::budget::Stop;
use crate::error::Error;
use crate::futures::{
    Basis, HistoryText, Machine, StepText, Subject, check_can_have_outline, check_provable,
};
use crate::lang::{Atom, Attachment, Litmus, Numbered, Observable, Outline, Register, Value};
use crate::parse::{Problem, Severity};
use crate::run::{Options, Status};
use obligations::{Checked, Condition, Failure, check, refuted_by};

/// The verdict on a proof outline, with the obligations that fail.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(crate) basis: Basis,
    pub(crate) obligations: BTreeMap<&'static str, usize>,
    pub(crate) bounds: StateBounds,
    /// The first of each clause that has one.
    pub(crate) failures: Vec<FailedObligation>,
    /// Sought only if no obligation fails.
    pub(crate) refutation: Option<Refutation>,
    /// Those that are attached to no future.
    pub(crate) idle_clauses: Vec<Quoted>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct StateBounds {
    pub registers: BTreeMap<String, Vec<Value>>,
    pub locations: Vec<LocationBounds>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct LocationBounds {
    pub location: String,
    pub values: Vec<Value>,
    pub writes: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Quoted {
    pub thread: Option<usize>,
    pub line: usize,
    pub text: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct FailedObligation {
    pub condition: &'static str,
    pub step: Option<FailedStep>,
    pub futures: Vec<Index>,
    pub assumed: Vec<Quoted>,
    pub goal: Quoted,
    /// The parts that matter.
    pub state: State,
    /// Those of them that the step changes.
    pub after: State,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct FailedStep {
    #[serde(flatten)]
    pub step: StepText,
    pub action: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Index {
    pub thread: usize,
    pub at: String,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct State {
    pub registers: BTreeMap<String, Value>,
    pub memory: Vec<HistoryText>,
}

/// A final state of `mrd` that the machine does not reach, and the postcondition that is false in it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Refutation {
    pub state: String,
    pub goal: Quoted,
}

impl Proof {
    /// Every obligation of the outline holds, and no final state of `mrd` breaks its postcondition.
    pub fn holds(&self) -> bool {
        self.failures.is_empty() && self.refutation.is_none()
    }

    /// Complete, or bounded if a location can get a value outside a given range.
    pub fn status(&self) -> &Status {
        &self.basis.status
    }
}

pub fn prove(litmus: &Litmus, text: &str, options: &Options) -> Result<Proof, Error> {
    check_can_have_outline(litmus)?;
    let outline = litmus.outline.as_ref().ok_or_else(|| {
        Error::Usage("the test has no outline; `thinair prove --skeleton` writes one".to_owned())
    })?;
    let budget = options.budget();
    let subject = Subject::new(litmus, text, options, &budget)?;
    check_provable(&subject.code, &subject.paths, options.unroll)?;
    check_numbers(&subject, outline)
        .map_err(|problem| Error::Outline(problem.locate(text, Severity::Error)))?;
    let machine = Machine::new(&subject.code, &subject.paths, &budget)?;
    let checked = check(&machine, outline, &subject.numbers, &subject.values, &budget)?;
    let writer = Writer { subject: &subject, machine: &machine, outline };
    let conditions =
        [Condition::Initial, Condition::Local, Condition::Interference, Condition::Final];
    let count = |condition| checked.obligations.get(&condition).copied().unwrap_or(0);
    Ok(Proof {
        basis: subject.basis(),
        obligations: conditions.map(|condition| (name(condition), count(condition))).into(),
        bounds: writer.bounds(&checked),
        failures: checked.failures.iter().map(|failure| writer.failure(failure)).collect(),
        refutation: if checked.failures.is_empty() { writer.refutation(&checked)? } else { None },
        idle_clauses: checked.idle.iter().map(|clause| writer.quote(*clause)).collect(),
    })
}

fn name(condition: Condition) -> &'static str {
    match condition {
        Condition::Initial => "initial",
        Condition::Local => "local",
        Condition::Interference => "interference",
        Condition::Final => "final",
    }
}

fn check_numbers(subject: &Subject<'_>, outline: &Outline) -> Result<(), Problem> {
    let count = subject.paths.len();
    let check_thread = |Numbered { number, span }: Numbered| {
        let problem = || Problem::new(span, format!("there is no thread {number}"));
        let help = || format!("the threads are numbered from 0 to {}", count - 1);
        if number < count { Ok(()) } else { Err(problem().help(help())) }
    };
    for atom in &outline.atoms {
        if let Atom::View { thread, .. } = atom {
            check_thread(*thread)?;
        }
    }
    for clause in &outline.clauses {
        let Attachment::Thread(thread, selector) = &clause.attachment else { continue };
        check_thread(*thread)?;
        let own = Vec::from_iter(subject.steps(thread.number).iter().map(|step| step.step));
        let mut named = selector.patterns().iter().map(|pattern| pattern.step);
        if let Some(Numbered { number, span }) = named.find(|step| !own.contains(&step.number)) {
            let help = match own[..] {
                [] => "it has none".to_owned(),
                [only] => format!("its only step is {only}"),
                [first, .., last] => format!("its steps are {first} to {last}"),
            };
            let message = format!("thread {} has no step {number}", thread.number);
            return Err(Problem::new(span, message).help(help));
        }
    }
    Ok(())
}

struct Writer<'a> {
    subject: &'a Subject<'a>,
    machine: &'a Machine<'a>,
    outline: &'a Outline,
}

impl Writer<'_> {
    fn quote(&self, clause: usize) -> Quoted {
        let clause = &self.outline.clauses[clause];
        let thread = if let Attachment::Thread(own, _) = clause.attachment {
            Some(own.number)
        } else {
            None
        };
        Quoted { thread, line: clause.line, text: clause.text.clone() }
    }

    fn named<T>(&self, all: impl IntoIterator<Item = (Register, T)>) -> BTreeMap<String, T> {
        let names = &self.subject.litmus.program.registers;
        all.into_iter().filter_map(|(id, value)| Some((names[id].clone()?, value))).collect()
    }

    fn bounds(&self, Checked { bounds, .. }: &Checked) -> StateBounds {
        let locations = bounds.cells.iter().map(|(cell, own)| LocationBounds {
            location: self.subject.litmus.program.cell_name(*cell),
            values: own.values.clone(),
            writes: own.writes,
        });
        let registers = self.named(bounds.registers.iter().cloned().enumerate());
        StateBounds { registers, locations: locations.collect() }
    }

    fn failure(&self, failure: &Failure) -> FailedObligation {
        let (subject, Failure { state, step, .. }) = (self.subject, failure);
        let futures = failure.stages.iter().map(|&(thread, stage)| Index {
            thread,
            at: subject.index(&self.machine.stages[thread][stage].done),
        });
        let stepped = step.iter().zip(&state.stepped);
        FailedObligation {
            condition: name(failure.condition),
            step: step.as_ref().map(|(act, _)| FailedStep {
                step: subject.step(act.site),
                action: subject.action(*act, &[act.value]),
            }),
            futures: futures.collect(),
            assumed: failure.assumed.iter().map(|clause| self.quote(*clause)).collect(),
            goal: self.quote(failure.goal),
            state: State {
                registers: self.named(state.registers.clone()),
                memory: state.memory.iter().map(|(x, own)| subject.history(*x, own)).collect(),
            },
            after: State {
                registers: self.named(step.iter().flat_map(|(_, updates)| updates.clone())),
                memory: stepped.map(|((act, _), own)| subject.history(act.cell, own)).collect(),
            },
        }
    }

    /// Lemma 8 is about the machine, and Theorem 2 does not carry it over to `mrd`.
    fn refutation(&self, checked: &Checked) -> Result<Option<Refutation>, Stop> {
        let Subject { outcome, litmus, budget, .. } = self.subject;
        let value = |state: usize, observable: Observable| match (
            outcome.columns.iter().position(|column| *column == observable),
            observable,
        ) {
            (Some(column), _) => outcome.states.value(state, column),
            (None, Observable::Cell(cell)) => litmus.program.initial_value(cell),
            (None, Observable::Register(_)) => unreachable!("every register is observed"),
        };
        let found = refuted_by(self.outline, &checked.bounds, outcome.states.len(), value, budget)?;
        Ok(found.map(|(state, clause)| {
            let values = (0..outcome.names.len()).map(|column| outcome.states.value(state, column));
            let pairs = outcome.names.iter().zip(values);
            let state = Vec::from_iter(pairs.map(|(name, value)| format!("{name}={value}")));
            Refutation { state: state.join(" "), goal: self.quote(clause) }
        }))
    }
}
