//! Which read guesses when all threads wait, and which values.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::machine::Machine;
use super::supply::Waiting;
use super::values::{Inference, Outlook, Values};
use crate::budget::Stop;
use crate::code::SiteId;
use crate::graph::Execution;
use crate::lang::Value;

/// A read and the values for it to try.
pub(super) type Guess = (SiteId, BTreeSet<Value>);

/// Past this many outlooks the cache starts afresh.
const MAX_OUTLOOKS: usize = 1 << 12;

enum Domain {
    /// No read has had to guess yet.
    Unknown,
    WholeProgram(Values),
    PerGuess(FxHashMap<Outlook, Values>),
}

pub(super) struct Guesser<'a> {
    inference: Inference<'a>,
    domain: Domain,
}

impl<'a> Guesser<'a> {
    pub fn new(inference: Inference<'a>) -> Self {
        Guesser { inference, domain: Domain::Unknown }
    }

    /// Guesses of which at least one is right in every execution. `on_cycles` is not empty.
    pub fn guesses(
        &mut self,
        waiting: &[Waiting],
        on_cycles: &[Waiting],
        machine: &Machine<'_>,
        execution: &Execution<'_>,
    ) -> Result<Vec<Guess>, Stop> {
        if matches!(self.domain, Domain::Unknown) {
            self.domain = self
                .inference
                .whole_program()?
                .map_or(Domain::PerGuess(FxHashMap::default()), Domain::WholeProgram);
        }
        let guess = |values: &Values, read: &Waiting| {
            (read.site, self.inference.guesses(values, read.cell))
        };
        match &mut self.domain {
            Domain::Unknown => unreachable!("it was just inferred"),
            // Any one read will do.
            Domain::WholeProgram(values) => {
                let guesses = on_cycles.iter().map(|read| guess(values, read));
                Ok(Vec::from_iter(guesses.min_by_key(|guess| guess.1.len())))
            }
            Domain::PerGuess(cache) => {
                let outlook = Outlook::new(self.inference.code, waiting, machine, execution);
                if cache.len() > MAX_OUTLOOKS {
                    cache.clear();
                }
                if !cache.contains_key(&outlook) {
                    cache.insert(outlook.clone(), self.inference.before_any_waiting(&outlook)?);
                }
                Ok(waiting.iter().map(|read| guess(&cache[&outlook], read)).collect())
            }
        }
    }

    /// Holds every read to the whole program's values, so that it does not matter which one guessed.
    pub fn admits(&self, execution: &Execution<'_>) -> bool {
        let Domain::WholeProgram(values) = &self.domain else { return true };
        let labels = execution.present().iter().map(|id| execution.label(id));
        labels
            .filter(|label| label.is_read())
            .all(|read| self.inference.is_readable(values, read.cell, read.value))
    }
}
