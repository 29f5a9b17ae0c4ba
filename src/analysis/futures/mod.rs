//! In which orders may a program run, and does a proof outline over those orders hold?

mod coverage;
mod listing;
mod proof;
mod skeleton;
mod subject;
mod trace;

pub(crate) use listing::ThreadFutures;
pub(crate) use proof::{FailedObligation, Quoted, Refutation, State, StateBounds};
pub use proof::{Proof, prove};
pub use skeleton::skeleton;
pub(crate) use subject::{Basis, HistoryText, StepText};
pub(crate) use trace::Trace;

use super::explain::with_outcome;
use super::{Error, Options, Status};
use crate::lang::Litmus;
use subject::Subject;

/// The futures of a test's threads, and perhaps a schedule that reaches an outcome.
#[derive(Clone, Debug)]
pub struct Futures {
    pub(crate) basis: Basis,
    pub(crate) threads: Vec<ThreadFutures>,
    pub(crate) trace: Option<Trace>,
}

impl Futures {
    /// Complete, or bounded by a loop or by the range of values.
    pub fn status(&self) -> &Status {
        &self.basis.status
    }

    /// Whether a schedule reaches the outcome, if one was given.
    pub fn reaches(&self) -> Option<bool> {
        self.trace.as_ref().map(|trace| trace.reachable)
    }
}

pub fn futures(
    litmus: &Litmus,
    text: &str,
    options: &Options,
    outcome: Option<&str>,
) -> Result<Futures, Error> {
    coverage::check_program(litmus)?;
    let asking = outcome.map(|outcome| with_outcome(litmus, text, options, outcome)).transpose()?;
    let budget = options.budget();
    let subject = Subject::new(asking.as_ref().unwrap_or(litmus), text, options, &budget)?;
    Ok(Futures {
        threads: listing::threads(&subject)?,
        trace: outcome.map(|outcome| trace::trace(&subject, outcome)).transpose()?,
        basis: subject.basis(),
    })
}
