//! What is asked of a run, and how a test is prepared for it.

use std::borrow::Cow;

use super::options::{Observe, Options};
use super::pointers::{NO_HEAP, check_heap};
use super::races;
use crate::budget::{Budget, Stop};
use crate::code::Code;
use crate::dependency::Dependency;
use crate::explore::Candidate;
use crate::heap::expand;
use crate::lang::{Layout, Litmus, Observable};
use crate::loops::{self, IdleTurns, Rules};
use crate::models::{Configured, Ranging};

/// An execution that the model allows and the test's filter keeps, while the search is at it.
pub(crate) struct Allowed<'a> {
    pub candidate: &'a Candidate<'a>,
    pub dependency: &'a mut dyn Dependency,
    /// What its final state shows, if it has one.
    pub columns: &'a [Observable],
}

pub(super) type Watcher<'a> = &'a dyn Fn(Allowed<'_>) -> Result<(), Stop>;

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    /// As it was parsed, but for its loops.
    pub test: &'a Litmus,
    pub model: Configured<'a>,
    pub options: &'a Options,
    pub budget: &'a Budget,
    /// It is told now and then how many more executions have been examined.
    pub progress: &'a dyn Fn(u64),
    /// It is shown each allowed execution. It takes a full search on one thread.
    pub watcher: Option<Watcher<'a>>,
}

/// The test with its waits and its counted loops in the form that is searched. Executions are counted
/// as herd7 counts them, with every loop cut at the bound.
pub(crate) fn rewrite_loops<'a>(
    test: &'a Litmus,
    model: Configured<'_>,
    options: &Options,
    idle_turns: IdleTurns,
    budget: &Budget,
) -> Result<Cow<'a, Litmus>, Stop> {
    if options.count_executions || options.cuts_every_loop || !test.program.has_loop() {
        return Ok(Cow::Borrowed(test));
    }
    let rules = Rules {
        leeway: model.leeway(),
        idle_turns,
        unroll: options.unroll,
        pointers: options.pointers,
        observes_all: options.observe == Observe::All,
        defers_divisions: model.defers_divisions(),
        infers_values: model.ranging() != Ranging::Free,
        watched: &options.races,
    };
    loops::rewrite(test, rules, budget)
}

impl<'a> Request<'a> {
    /// Whether the test, the model and the options go together.
    pub fn check(self) -> Result<(), Stop> {
        check_heap(self.test, self.model.model).map_err(|_| Stop::Unsupported(NO_HEAP))?;
        races::check_races(self.test, self.options)
            .map_err(|_| Stop::Unsupported(races::UNKNOWN_LOCATION))
    }

    /// The test with its pointers turned into plain accesses, for one layout of its objects.
    pub fn expand(self, layout: &Layout) -> Result<Cow<'a, Litmus>, Stop> {
        expand(self.test, self.options.pointers, self.options.unroll, layout)
    }

    pub fn compile(self, expanded: &Litmus) -> Result<Code<'_>, Stop> {
        self.model.compile(&expanded.program, self.options.unroll)
    }
}
