//! In which orders may a program run? These are its futures, and the machine that runs them. Sections
//! and figures are those of Wright, "Away From Linear Models of Concurrent Programs", chapter 5.
//!
//! The program's futures are all the combinations of its threads', so each thread keeps its own.

mod act;
mod classes;
mod coverage;
mod history;
mod listing;
mod paths;
mod registers;
mod schedule;
mod stages;
mod subject;
mod trace;

pub(crate) use act::Act;
pub(crate) use classes::{classes, fold};
pub(crate) use coverage::{check_can_have_outline, check_provable};
pub(crate) use history::History;
pub(crate) use listing::ThreadFutures;
pub(crate) use registers::Registers;
pub(crate) use schedule::Machine;
pub(crate) use stages::{Stage, stages};
pub(crate) use subject::{Basis, HistoryText, StepText, Subject};
pub(crate) use trace::Trace;

use crate::error::Error;
use crate::explain::with_outcome;
use crate::lang::Litmus;
use crate::parse::Namespace;
use crate::run::{Options, Status};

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
    namespace: &Namespace,
    text: &str,
    options: &Options,
    outcome: Option<&str>,
) -> Result<Futures, Error> {
    coverage::check_program(litmus)?;
    let asking =
        outcome.map(|outcome| with_outcome(litmus, namespace, options, outcome)).transpose()?;
    let budget = options.budget();
    let subject = Subject::new(asking.as_ref().unwrap_or(litmus), text, options, &budget)?;
    Ok(Futures {
        threads: listing::threads(&subject)?,
        trace: outcome.map(|outcome| trace::trace(&subject, outcome)).transpose()?,
        basis: subject.basis(),
    })
}
