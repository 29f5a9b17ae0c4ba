//! Dependencies as Pomsets with Predicate Transformers defines them, read forwards.
//!
//! A [`run::Run`] is one thread's accesses in an execution. A [`plan::Plan`] turns it into a pomset:
//! which accesses merge, which other sites hold their events, and which event a site performs when
//! it holds several. A write may go without a read if no *world*, a way the thread could go instead,
//! misses the write ([`walk`]). A world that does miss it tells which additions to the plan could
//! help ([`repair`]), so plans grow on demand ([`justify`]), until every event is in order
//! ([`grounding`]).

mod goal;
mod grounding;
mod guard;
mod justify;
mod plan;
mod repair;
mod rules;
mod run;
mod strategy;
mod walk;
mod world;

use std::fmt;

use rustc_hash::FxHashMap;

use super::{Dependency, Order};
use crate::budget::{Budget, Stop};
use crate::code::Code;
use crate::graph::Execution;
use crate::lang::Span;
use crate::logic::Solver;
use justify::Analysis;
use run::Access;

/// What a read returns in a world where the thread's latest write to its location matched no event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stale {
    /// The event's value or the local value, with or without a dependency.
    #[default]
    Local,
    /// Anything: Fig. 1 of the paper as printed.
    Any,
    /// The same as if the location were not stale: what PwTer does.
    Ignore,
}

/// Which merges of equal accesses `pwt-c11` considers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merge {
    /// Those that leave the delay order without a cycle: the filter of the paper's §6.
    #[default]
    Coherent,
    /// All of them. Reads then also range over the header's values.
    Any,
}

impl fmt::Display for Stale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Stale::Local => "local",
            Stale::Any => "any",
            Stale::Ignore => "ignore",
        })
    }
}

impl fmt::Display for Merge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Merge::Coherent => "coherent",
            Merge::Any => "any",
        })
    }
}

/// Past this many runs the cache starts afresh, so that memory does not follow the executions.
const MAX_CACHED_RUNS: usize = 1 << 15;

/// What every part of the analysis shares.
struct Context<'a> {
    code: &'a Code<'a>,
    stale: Stale,
    merge: Merge,
    budget: &'a Budget,
    solver: Solver,
}

/// The PwT dependencies of one program, cached by run.
pub struct Pwt<'a> {
    context: Context<'a>,
    analyses: Vec<Analysis>,
    by_run: FxHashMap<Vec<Access>, usize>,
    cut_loop: Option<Span>,
}

impl<'a> Pwt<'a> {
    pub fn new(code: &'a Code<'a>, stale: Stale, merge: Merge, budget: &'a Budget) -> Self {
        let context = Context { code, stale, merge, budget, solver: Solver::default() };
        Pwt { context, analyses: Vec::new(), by_run: FxHashMap::default(), cut_loop: None }
    }

    /// The analysis of each thread that has events.
    fn analyses_of(&mut self, execution: &Execution<'_>) -> Vec<usize> {
        if self.analyses.len() > MAX_CACHED_RUNS {
            self.analyses.clear();
            self.by_run.clear();
        }
        let (mut found, mut accesses) = (Vec::new(), Vec::new());
        for thread in &self.context.code.threads {
            let sites = thread.sites.clone().filter(|site| execution.present().contains(*site));
            accesses.clear();
            accesses.extend(sites.map(|site| Access { site, label: *execution.label(site) }));
            if accesses.is_empty() {
                continue;
            }
            found.push(self.by_run.get(&accesses).copied().unwrap_or_else(|| {
                self.analyses.push(Analysis::new(&self.context, accesses.clone()));
                self.by_run.insert(accesses.clone(), self.analyses.len() - 1);
                self.analyses.len() - 1
            }));
        }
        found
    }
}

impl Dependency for Pwt<'_> {
    fn can_order(&mut self, execution: &Execution<'_>, order: &Order<'_>) -> Result<bool, Stop> {
        let threads = self.analyses_of(execution);
        let (context, analyses) = (&mut self.context, &mut self.analyses);
        let can = grounding::can_order(context, analyses, &threads, execution, order)?;
        if !can && self.cut_loop.is_none() {
            self.cut_loop = threads.iter().find_map(|thread| self.analyses[*thread].cut_loop);
        }
        Ok(can)
    }

    fn cut_loop(&self) -> Option<Span> {
        self.cut_loop
    }
}
