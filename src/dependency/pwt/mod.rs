//! Dependencies as Pomsets with Predicate Transformers defines them, read forwards.
//!
//! Take `r := x; if (r) { y := 1 } else { y := 1 }`, in an execution where the read returns 1. Does
//! the write need the read? The parts of the answer are these, and `docs/search.md` follows the
//! example through them.
//!
//! - A [`run::Run`] is what one thread did: it read `x = 1`, and wrote `y = 1` in the first branch.
//! - A *world* is a way the thread could have gone instead: read 0, and take the second branch. A
//!   write may go without a read if no world that differs there *misses* the write ([`walk`]).
//! - A [`plan::Plan`] says which sites of the text may stand for which events of the run. Under the
//!   first plan each site has only its own event, so that world misses the write.
//! - A world that misses tells what the plan must gain ([`additions`]): here, that the site in the
//!   second branch *holds* the write too. So plans grow on demand ([`justify`]).
//! - An execution is allowed if, with one plan for each thread, all its events can be put in an order
//!   in which each write follows the reads that it needs ([`grounding`]). A `.cat` model instead
//!   names the reads that each write may use ([`limited`]).

mod account;
mod additions;
mod atomicity;
mod covers;
mod delay;
mod goal;
mod grounding;
mod guard;
mod justify;
mod limited;
mod memory;
mod plan;
mod rules;
mod run;
mod shortcuts;
mod strategy;
mod walk;
mod witness;
mod world;

use std::cell::OnceCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Dependency, Independence, Need, Order, Reasons, Validity};
use crate::budget::{Budget, Stop};
use crate::code::{Access, Code, SiteId};
use crate::graph::{BitSet, Execution, Kind, Relation, Witness};
use crate::lang::{Cell, Merge, Reads, Sequencing, Span, Stale, Variant};
use crate::logic::Solver;
use account::Account;
use covers::Covers;
use grounding::Solution;
use justify::Analysis;

/// Past this many runs the cache starts afresh, so that memory does not follow the executions.
const MAX_CACHED_RUNS: usize = 1 << 15;

/// What every part of the analysis shares.
struct Context<'a> {
    code: &'a Code<'a>,
    variant: Variant,
    budget: &'a Budget,
    solver: Solver,
    covers: Covers,
    /// Row `s` holds the earlier reads whose values can matter at `s`. It is
    /// [`run::Run::reads_feeding`] for all runs at once, except those for which
    /// [`run::Run::release_waits`].
    feeders: OnceCell<Relation>,
    /// The inverse of [`Code::feeds`].
    fed_by: OnceCell<Relation>,
    /// The writes that are a release or come before one.
    released: OnceCell<BitSet>,
}

impl Context<'_> {
    fn is_repaired(&self) -> bool {
        self.variant.stale.is_repaired()
    }

    /// Whether an acquire at this site could synchronise with another thread's write to the cell.
    fn may_receive(&self, acquire: SiteId, cell: Cell) -> bool {
        let sites = &self.code.sites;
        let released = self.released.get_or_init(|| {
            let mut released = BitSet::new(sites.len());
            for release in (0..sites.len()).filter(|id| sites[*id].releases()) {
                released.insert(release);
                self.code.preceding.add_row_to(release, &mut released);
            }
            BitSet::of(sites.len(), released.iter().filter(|id| sites[*id].kind() == Kind::Write))
        });
        let is_concurrent = |write: &SiteId| self.code.concurrent.contains(acquire, *write);
        released.iter().filter(is_concurrent).any(|write| sites[write].may_access(cell))
    }

    fn fed_by(&self) -> &Relation {
        self.fed_by.get_or_init(|| self.code.feeds.inverse())
    }

    fn feeders(&self) -> &Relation {
        let code = self.code;
        self.feeders.get_or_init(|| {
            let sites = 0..code.sites.len();
            let reads =
                BitSet::of(sites.len(), sites.filter(|id| code.sites[*id].kind() == Kind::Read));
            let mut bearing = self.fed_by().clone();
            if self.is_repaired() {
                bearing = bearing | &code.preceding;
            }
            bearing.ending_in(&reads) & &code.textual
        })
    }
}

/// The PwT dependencies of one program, cached by run.
pub struct Pwt<'a> {
    context: Context<'a>,
    analyses: Vec<Analysis>,
    by_run: FxHashMap<Rc<[Access]>, usize>,
    cut_loop: Option<Span>,
    refusals: usize,
    solution: Option<Solution>,
}

impl<'a> Pwt<'a> {
    pub fn new(code: &'a Code<'a>, variant: Variant, budget: &'a Budget) -> Self {
        let solver = Solver::new(code.widest);
        let context = Context {
            code,
            variant,
            budget,
            solver,
            covers: Covers::default(),
            feeders: OnceCell::new(),
            fed_by: OnceCell::new(),
            released: OnceCell::new(),
        };
        Pwt {
            context,
            analyses: Vec::new(),
            by_run: FxHashMap::default(),
            cut_loop: None,
            refusals: 0,
            solution: None,
        }
    }

    /// The analysis of each thread that has events.
    fn analyses_of(&mut self, execution: &Execution<'_>) -> Vec<usize> {
        if self.analyses.len() > MAX_CACHED_RUNS {
            self.analyses.clear();
            self.by_run.clear();
        }
        let (mut found, mut accesses) = (Vec::new(), Vec::with_capacity(execution.size()));
        for thread in &self.context.code.threads {
            accesses.clear();
            accesses.extend(thread.run_in(execution));
            if accesses.is_empty() {
                continue;
            }
            found.push(self.by_run.get(&accesses[..]).copied().unwrap_or_else(|| {
                let accesses: Rc<[Access]> = accesses[..].into();
                self.analyses.push(Analysis::new(
                    &self.context,
                    Rc::clone(&accesses),
                    self.analyses.last(),
                ));
                self.by_run.insert(accesses, self.analyses.len() - 1);
                self.analyses.len() - 1
            }));
        }
        found
    }

    fn account(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
        write: SiteId,
    ) -> Result<Option<Account<'_, 'a>>, Stop> {
        let threads = self.analyses_of(execution);
        let Some(thread) =
            threads.into_iter().find(|thread| self.analyses[*thread].run.at(write).is_some())
        else {
            return Ok(None);
        };
        Account::new(&mut self.context, &mut self.analyses[thread], choice, write)
    }
}

impl Dependency for Pwt<'_> {
    fn can_order(&mut self, execution: &Execution<'_>, order: &Order<'_>) -> Result<bool, Stop> {
        let threads = self.analyses_of(execution);
        let (context, analyses) = (&mut self.context, &mut self.analyses);
        let solve = match context.variant.sequencing {
            Sequencing::Published => grounding::solve,
            Sequencing::Scoped => atomicity::solve,
        };
        self.solution = solve(context, analyses, &threads, execution, order)?;
        let can = self.solution.is_some();
        self.refusals += usize::from(!can);
        if !can && self.cut_loop.is_none() {
            self.cut_loop = threads.iter().find_map(|thread| self.analyses[*thread].cut_loop);
        }
        Ok(can)
    }

    fn is_valid(&mut self, execution: &Execution<'_>, choice: &Relation) -> Result<Validity, Stop> {
        for thread in self.analyses_of(execution) {
            self.context.budget.check()?;
            let analysis = &mut self.analyses[thread];
            if limited::find_plan(&mut self.context, analysis, choice)?.is_none() {
                self.refusals += 1;
                return Ok(Err(analysis.cut_loop));
            }
        }
        Ok(Ok(()))
    }

    fn witness(&mut self, execution: &Execution<'_>) -> Option<Witness> {
        Some(witness::witness(
            &mut self.context,
            &self.analyses,
            self.solution.as_ref()?,
            execution,
        ))
    }

    fn cut_loop(&self) -> Option<Span> {
        self.cut_loop
    }

    fn refusals(&self) -> usize {
        self.refusals
    }
}

impl Reasons for Pwt<'_> {
    fn need(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
        (read, write): (SiteId, SiteId),
    ) -> Result<Option<Need>, Stop> {
        self.account(execution, choice, write)?
            .map_or(Ok(None), |account| Ok(account.counterfactual(read, write)?.map(Need::Path)))
    }

    fn independence(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
        (read, write): (SiteId, SiteId),
    ) -> Result<Option<Independence>, Stop> {
        self.account(execution, choice, write)?
            .map_or(Ok(None), |account| Ok(account.independence(read)?.map(Independence::Worlds)))
    }

    fn merges(
        &mut self,
        execution: &Execution<'_>,
        choice: &Relation,
    ) -> Result<Vec<(SiteId, SiteId)>, Stop> {
        let mut merges = Vec::new();
        for thread in self.analyses_of(execution) {
            merges.extend(account::merges(&mut self.context, &mut self.analyses[thread], choice)?);
        }
        Ok(merges)
    }
}
