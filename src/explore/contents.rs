//! What can still be written below a point of the search, for a visitor that wants only some values.
//!
//! It starts from all that the program can write. A candidate reads nothing else, so the threads'
//! paths over those values, with the reads made so far, give a smaller set that holds too, and so on.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::Pruning;
use super::guesses::Guesser;
use super::machine::Machine;
use super::values::{Given, Paths, Values};
use crate::budget::{Budget, Stop};
use crate::code::Code;
use crate::graph::{Execution, Kind};
use crate::lang::{Cell, RegionId, Value};

/// The most that working out one set may take.
const MAX_STEPS: u32 = 1 << 16;
/// While narrowing rules nothing out, it gets one step for so many of the search.
const SEARCH_STEPS_PER_STEP: i64 = 8;
/// A look that rules something out is free, so that the next ones can climb out of a hopeless subtree.
/// If many reads were still to come, it also earns so many times what it cost, up to a total.
const REWARD: i64 = 3;
const MANY_READS: usize = 10;
const MAX_REWARDS: i64 = 1 << 23;

/// For each region, the threads that read it and those that write it.
struct Users {
    readers: Vec<BTreeSet<usize>>,
    writers: Vec<BTreeSet<usize>>,
}

#[derive(Clone)]
pub struct Contents<'a> {
    code: &'a Code<'a>,
    users: Rc<Users>,
    by_thread: Vec<Rc<Values>>,
}

impl Contents<'_> {
    /// With the initial value.
    pub fn of(&self, cell: Cell) -> BTreeSet<Value> {
        let writers = self.users.writers[cell.region].iter();
        let written = writers.flat_map(|thread| self.by_thread[*thread].of(cell));
        written.chain([self.code.program.initial_value(cell)]).collect()
    }

    /// What any cell of the region may hold.
    pub fn of_region(&self, region: RegionId) -> BTreeSet<Value> {
        let initial = self.code.program.initial.iter().map(|(cell, value)| (*cell, *value));
        let own = self.written().chain(initial).filter(|(cell, _)| cell.region == region);
        own.map(|(_, value)| value).chain([0]).collect()
    }

    /// Perhaps with repeats.
    pub fn written(&self) -> impl Iterator<Item = (Cell, Value)> {
        self.by_thread.iter().flat_map(|values| values.iter())
    }

    /// Takes the paths of these threads again, and of any whose reads then have fewer values.
    fn narrow(
        &mut self,
        mut threads: BTreeSet<usize>,
        execution: &Execution<'_>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let code = self.code;
        let mut paths = Paths::new(code, budget, usize::MAX);
        while let Some(thread) = threads.pop_first() {
            let made =
                |read| execution.present().contains(read).then(|| Given::of(execution.label(read)));
            let written = paths.writes_after(&code.threads[thread], made, |cell| self.of(cell))?;
            if written != *self.by_thread[thread] {
                for (cell, _) in self.by_thread[thread].iter().filter(|old| !written.has(*old)) {
                    threads.extend(&self.users.readers[cell.region]);
                }
                self.by_thread[thread] = Rc::new(written);
            }
        }
        Ok(())
    }
}

/// Narrows the contents as often as that pays. It counts steps, so every machine does the same.
pub(super) struct Lookahead<'a> {
    whole: Contents<'a>,
    /// In steps of the search.
    credit: i64,
    rewards: i64,
}

impl<'a> Lookahead<'a> {
    /// `None` unless the program's values are few.
    pub fn new(code: &'a Code<'a>, pruning: Pruning, extra_values: &[Value]) -> Option<Self> {
        let budget = Budget::of_steps(MAX_STEPS);
        let by_thread = Guesser::new(code, pruning, extra_values, &budget).all_writes()?;
        let users = |kind| {
            let mut threads = vec![BTreeSet::new(); code.program.regions.len()];
            for (id, site) in code.sites.iter().enumerate().filter(|(_, site)| site.kind() == kind)
            {
                threads[site.address()?.region].insert(code.thread_of(id));
            }
            Some(threads)
        };
        let users = Rc::new(Users { readers: users(Kind::Read)?, writers: users(Kind::Write)? });
        let whole =
            Contents { code, users, by_thread: by_thread.into_iter().map(Rc::new).collect() };
        Some(Lookahead { whole, credit: 0, rewards: 0 })
    }

    pub fn count_step(&mut self) {
        self.credit += 1;
    }

    /// Whether it has looked, and found no completion of the execution to be wanted.
    pub fn excludes(
        &mut self,
        execution: &Execution<'_>,
        machine: &Machine<'_>,
        clock: &Budget,
        is_wanted: impl FnOnce(&Contents<'_>) -> bool,
    ) -> Result<bool, Stop> {
        if self.credit < 0 {
            return Ok(false);
        }
        clock.check()?;
        let (mut contents, budget) = (self.whole.clone(), Budget::of_steps(MAX_STEPS));
        let reads = execution.present().iter().filter(|id| execution.label(*id).is_read());
        let threads = reads.map(|read| self.whole.code.thread_of(read)).collect();
        let excludes =
            contents.narrow(threads, execution, &budget).is_ok() && !is_wanted(&contents);
        let cost = i64::from(budget.steps()) + self.whole.by_thread.len() as i64;
        let reads_ahead =
            self.whole.code.sites.iter().filter(|site| {
                site.kind() == Kind::Read && machine.may_reach(site.strand, site.pc)
            });
        let has_paid = excludes && reads_ahead.count() >= MANY_READS;
        let reward = if has_paid { (REWARD * cost).min(MAX_REWARDS - self.rewards) } else { 0 };
        self.rewards += reward;
        self.credit += if excludes { reward } else { -cost } * SEARCH_STEPS_PER_STEP;
        Ok(excludes)
    }
}
