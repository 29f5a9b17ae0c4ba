//! Why is an outcome allowed, forbidden or undefined?
//!
//! The verdicts come from the same search and the same axioms as those of `run`. The reasons are
//! worked out afterwards, for one execution at a time.

mod allowed;
mod causes;
mod diagram;
mod explainer;
mod hang;
mod justifications;
mod pointers;
mod question;
mod sentences;
mod undefined;
mod unreachable;
mod words;

use std::fmt::Display;

use crate::budget::Stop;
use crate::error::Error;
use crate::executions::Execution;
use crate::heap::expand;
use crate::lang::Litmus;
use crate::models::Model;
use crate::parse::Namespace;
use crate::run::{Options, Outcome, Status, UndefinedKind, rewrite_loops, run};
pub(crate) use diagram::{Diagram, ShownEdge, ShownEvent};
use explainer::Explainer;
use question::Question;
pub(super) use question::with_outcome;

use serde::{Serialize, Serializer};

/// Why a test's claims hold or fail, or why one outcome is possible or not.
#[derive(Clone, Debug)]
pub struct Explanation {
    /// Of the plain search, with the status of the whole work.
    pub(crate) outcome: Outcome,
    pub(crate) answers: Vec<Answer>,
    pub(crate) incidents: Vec<Incident>,
    pub(crate) hang: Option<(Exhibit, Execution)>,
    /// How many final states of a test without claims are left unexplained.
    pub(crate) left_out: usize,
    /// Only the first program of a chain is explained.
    pub(crate) is_of_chain: bool,
}

impl Explanation {
    /// How far the work got. After a limit, some answers or their reasons may be missing.
    pub fn status(&self) -> &Status {
        &self.outcome.status
    }

    /// Each claim, outcome or state that an execution shows, as it was written, with that execution.
    /// For a `forall` it is one that breaks the claim. After a limit some may be missing, so look at
    /// the [status](Explanation::status) before concluding that an outcome is forbidden.
    pub fn witnesses(&self) -> impl Iterator<Item = (&str, &Execution)> {
        self.answers
            .iter()
            .filter_map(|answer| Some((&*answer.question, answer.execution.as_ref()?)))
    }

    /// Each kind of undefined behaviour, with an execution that has it. They are what shows `(ub)`.
    pub fn undefined(&self) -> impl Iterator<Item = (UndefinedKind, &Execution)> {
        self.incidents.iter().map(|incident| (incident.kind, &incident.execution))
    }

    /// An execution in which a thread waits in a loop for ever. It ends with the turn that repeats.
    pub fn hang(&self) -> Option<&Execution> {
        self.hang.as_ref().map(|(_, execution)| execution)
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Answer {
    /// The claim or the outcome, as it was written.
    pub question: String,
    /// Whether it is about the states that break a `forall`.
    pub is_negated: bool,
    /// `None` if a limit left it open.
    pub allowed: Option<bool>,
    /// For a claim.
    pub holds: Option<bool>,
    pub witness: Option<Exhibit>,
    /// The one that the witness shows.
    #[serde(skip)]
    pub execution: Option<Execution>,
    pub causes: Vec<Cause>,
    pub notes: Vec<String>,
}

/// An execution, and what there is to say of it.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Exhibit {
    pub summary: String,
    #[serde(flatten)]
    pub diagram: Diagram,
    pub reasons: Vec<Reason>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(crate) struct Reason {
    /// Such as "b depends on a".
    pub statement: String,
    pub because: Vec<String>,
}

/// The candidates that one axiom forbids by one cycle.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Cause {
    pub axiom: String,
    pub candidates: u64,
    #[serde(flatten)]
    pub example: Exhibit,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Incident {
    #[serde(serialize_with = "by_name")]
    pub kind: UndefinedKind,
    #[serde(flatten)]
    pub example: Exhibit,
    /// The one that the example shows.
    #[serde(skip)]
    pub execution: Execution,
}

fn by_name<S: Serializer>(kind: &impl Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(kind)
}

/// `text` is what `litmus` was read from.
pub fn explain(
    litmus: &Litmus,
    namespace: &Namespace,
    text: &str,
    model: &Model,
    options: &Options,
    outcome: Option<&str>,
) -> Result<Explanation, Error> {
    let is_of_chain = !litmus.links.is_empty();
    let asking = outcome
        .map(|outcome| question::with_outcome(litmus, namespace, options, outcome))
        .transpose()?;
    let (litmus, budget) = (asking.as_ref().unwrap_or(litmus), options.budget());
    let plain =
        Options { certify: false, count_executions: false, verdict_only: false, ..options.clone() };
    let mut explanation = Explanation {
        outcome: run(litmus, model, &plain, &|_| {}),
        answers: Vec::new(),
        incidents: Vec::new(),
        hang: None,
        left_out: 0,
        is_of_chain,
    };
    let (questions, left_out) = Question::all(litmus, &explanation.outcome, outcome);
    (explanation.answers, explanation.left_out) =
        (questions.iter().map(Question::bare_answer).collect(), left_out);
    let Explanation { outcome: found, answers, incidents, hang, .. } = &mut explanation;
    let explained = found.layouts.iter().enumerate().try_for_each(|(position, layout)| {
        let model = options.configure(model);
        let litmus = rewrite_loops(litmus, model, &plain, found.idle_turns, &budget)?;
        let litmus = expand(&litmus, options.pointers, options.unroll, layout)?;
        let code = model.compile(&litmus.program, options.unroll)?;
        let mut explainer = Explainer::new(&litmus, text, &code, found, &budget)?;
        for (question, answer) in questions.iter().zip(answers.iter_mut()) {
            explainer.answer(question, answer, position == 0)?;
        }
        for undefined in found.undefined() {
            if !incidents.iter().any(|known| known.kind == undefined.kind) {
                incidents.extend(explainer.incident(undefined.kind)?);
            }
        }
        if found.can_hang() && hang.is_none() {
            *hang = explainer.hang()?;
        }
        Ok::<(), Stop>(())
    });
    if let (Err(stop), Status::Complete | Status::Bounded) =
        (explained, &explanation.outcome.status)
    {
        explanation.outcome.status =
            Status::Limit(format!("while the reasons were worked out, {stop}"));
    }
    Ok(explanation)
}

impl Explainer<'_> {
    /// Adds what this layout of objects has to show. Causes are listed for the first.
    fn answer(
        &mut self,
        question: &Question,
        answer: &mut Answer,
        is_first: bool,
    ) -> Result<(), Stop> {
        match answer.allowed {
            // The incidents are its witnesses.
            Some(true) if question.asks_undefined => {}
            Some(true) if answer.witness.is_none() => {
                (answer.witness, answer.execution) = self.witness(question)?.unzip();
            }
            Some(false) if is_first && question.asks_undefined => {
                answer.notes.push("No allowed execution has undefined behaviour.".to_owned());
            }
            Some(false) if is_first => {
                (answer.causes, answer.notes) = self.causes(question)?;
                let layouts = self.outcome.layouts.len();
                answer.notes.extend((layouts > 1).then(|| {
                    format!("These reasons are for objects that lie far apart. The verdict is for all {layouts} layouts that make a difference.")
                }));
            }
            _ => {}
        }
        Ok(())
    }
}
