//! Which executions does a model allow? The answer is data that outlives the search.
//!
//! The [`Execution`] and the [`Event`] here are the public ones. Those of `graph` belong to a search,
//! which changes them in place.

mod choice;
mod event;
mod execution;

pub(crate) use choice::passing_choice;
pub use event::{Event, EventKind, SourceSpan};
pub(crate) use event::{NamedLabel, is_heap_record, location_name};
pub(crate) use execution::moved_objects;
pub use execution::{EarlyEnd, EarlyEndKind, Execution};

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use crate::budget::Stop;
use crate::lang::Litmus;
use crate::models::Model;
use crate::run::{Allowed, Bounds, Options, for_each_allowed, open_placement};

/// About what an event of a remembered execution takes, with its share of the relations.
const BYTES_PER_EVENT: usize = 512;

/// How [`Test::visit_executions`](crate::Test::visit_executions) ended. Whichever it is, the model
/// allows each execution that was visited.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "the visit may have been cut short"]
pub enum Visit<B = ()> {
    /// Every allowed execution was visited.
    Complete,
    /// Every one within these bounds was, and there may be more beyond them.
    Bounded(Bounds),
    /// The visitor broke off, with this value.
    Stopped(B),
    /// The search stopped early, for this reason. There may be more executions.
    Limit(String),
}

/// `text` is what `litmus` was read from.
pub fn visit<B>(
    litmus: &Litmus,
    text: &str,
    model: &Model,
    options: &Options,
    mut visitor: impl FnMut(Execution) -> ControlFlow<B>,
) -> Visit<B> {
    let (budget, configured) = (&options.budget(), options.configure(model));
    let (critic, mut seen, mut stopped) = (configured.critic(budget), FxHashSet::default(), None);
    let searched = for_each_allowed(litmus, model, options, budget, |allowed| {
        let Allowed { candidate, dependency, columns } = allowed;
        let choice = if options.skip_dependencies {
            candidate.execution.no_pairs()
        } else {
            passing_choice(candidate, configured, &*critic, dependency)?
        };
        let execution = Execution::new(candidate, text, &choice, columns);
        // An execution that cannot tell two layouts apart is found in both.
        if open_placement(candidate.code.program).is_some() {
            budget.has_room(
                "executions",
                seen.len(),
                BYTES_PER_EVENT * execution.events().len(),
            )?;
            if !seen.insert(execution.without_choices()) {
                return Ok(());
            }
        }
        stopped = visitor(execution).break_value();
        if stopped.is_some() { Err(Stop::Cancelled) } else { Ok(()) }
    });
    match (stopped, searched) {
        (Some(value), _) => Visit::Stopped(value),
        (None, Err(stop)) => Visit::Limit(stop.to_string()),
        (None, Ok(bounds)) if bounds.any() => Visit::Bounded(bounds),
        (None, Ok(_)) => Visit::Complete,
    }
}
