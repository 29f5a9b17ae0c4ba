//! Dependencies as Modular Relaxed Dependencies defines them. Sections and definitions are those of
//! Wright, "Away From Linear Models of Concurrent Programs".
//!
//! A run is cut into [`segment`]s. A write depends on all reads before its segment, and on those of
//! one of its justifying sets, which are [`concrete`] or [`symbolic`]. Each write chooses by itself.

mod concrete;
mod context;
mod guarantees;
mod handover;
mod justifying;
mod range;
mod reasons;
mod segment;
mod symbolic;
mod unfolding;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use guarantees::{Guarantees, ReadId};
pub use range::Range;
pub use symbolic::guaranteed_values;
pub use unfolding::{Justified, Step, Unfolding};

use super::{Dependency, Need, Order, Validity};
use crate::budget::{Budget, Stop};
use crate::code::{Access, Code, SiteId};
use crate::graph::{BitSet, Execution, Relation, Witness};
use crate::lang::Span;
use concrete::Concrete;
use context::Context;
use segment::{Segment, segments};
use symbolic::Symbolic;

/// Past this many runs and answers the caches start afresh.
const MAX_CACHED: usize = 1 << 16;
/// In one cached run.
const BYTES_PER_SITE: usize = 128;

/// A loop whose bound may be why there is no justification.
type Refusal = Option<Span>;

/// Accesses are named by their positions in the segment.
trait Justifier {
    /// A justifying set of the write that has no reads but `allowed` ones.
    fn justify(
        &mut self,
        segment: &Rc<Segment>,
        write: usize,
        allowed: &BitSet,
    ) -> Result<Result<BitSet, Refusal>, Stop>;

    /// Justifying sets of the write that have no smaller one inside them, and perhaps others.
    fn least_sets(&mut self, segment: &Rc<Segment>, write: usize) -> Result<Vec<BitSet>, Stop>;

    /// Why the write cannot do without this read, of those `allowed`.
    fn need(
        &mut self,
        segment: &Rc<Segment>,
        pair: (usize, usize),
        allowed: &BitSet,
    ) -> Result<Option<Need>, Stop>;
}

/// One thread's accesses in an execution.
struct Run {
    id: usize,
    segments: Vec<Rc<Segment>>,
}

impl Run {
    /// The segment that has the access, and its position there. A lock is in none.
    fn find(&self, site: SiteId) -> Option<(&Rc<Segment>, usize)> {
        self.segments.iter().find_map(|segment| Some((segment, segment.position(site)?)))
    }
}

/// The MRD dependencies of one program, cached by run.
pub struct Mrd<'a> {
    context: Rc<Context<'a>>,
    justifier: Box<dyn Justifier + 'a>,
    runs: FxHashMap<Vec<Access>, Rc<Run>>,
    next_run: usize,
    answers: FxHashMap<(usize, SiteId, BitSet), Validity>,
    cut_loop: Option<Span>,
    refusals: usize,
}

impl<'a> Mrd<'a> {
    /// As the thesis has it, where nothing but a lock synchronises. The range has to be a common one.
    pub fn concrete(code: &'a Code<'a>, range: &'a Range, budget: &'a Budget) -> Self {
        Mrd::new(Context::new(code, range, budget), Concrete::new)
    }

    /// The same for a model with releases and acquires.
    pub fn concrete_c11(code: &'a Code<'a>, range: &'a Range, budget: &'a Budget) -> Self {
        Mrd::new(Context::new(code, range, budget).synchronising(), Concrete::new)
    }

    pub fn symbolic(code: &'a Code<'a>, range: &'a Range, budget: &'a Budget) -> Self {
        Mrd::new(Context::new(code, range, budget).synchronising(), Symbolic::new)
    }

    fn new<J: Justifier + 'a>(context: Context<'a>, justifier: fn(Rc<Context<'a>>) -> J) -> Self {
        let context = Rc::new(context);
        let justifier = Box::new(justifier(Rc::clone(&context)));
        let (runs, answers) = Default::default();
        Mrd { context, justifier, runs, next_run: 0, answers, cut_loop: None, refusals: 0 }
    }

    fn run_of(&mut self, execution: &Execution<'_>, thread: usize) -> Rc<Run> {
        let Context { code, freezes, budget, .. } = &*self.context;
        let cached = self.runs.len() + self.answers.len();
        if cached > MAX_CACHED || !budget.may_cache(cached, BYTES_PER_SITE * code.sites.len()) {
            (self.runs, self.answers) = Default::default();
        }
        let accesses = code.threads[thread].run_in(execution).collect();
        Rc::clone(self.runs.entry(accesses).or_insert_with_key(|accesses| {
            self.next_run += 1;
            let segments = segments(code, freezes, thread, accesses).into_iter().map(Rc::new);
            Rc::new(Run { id: self.next_run, segments: segments.collect() })
        }))
    }

    fn runs_of(&mut self, execution: &Execution<'_>) -> Vec<Rc<Run>> {
        (0..self.context.code.threads.len()).map(|thread| self.run_of(execution, thread)).collect()
    }

    /// The reads before the write that a freezing point keeps there.
    fn frozen(
        &self,
        execution: &Execution<'_>,
        run: &Run,
        write: SiteId,
    ) -> impl Iterator<Item = SiteId> {
        let first = run.find(write).map_or(write, |(segment, _)| segment.accesses[0].site);
        let start = self.context.code.threads[self.context.code.thread_of(write)].sites.start;
        let earlier = execution.events_in(start..first);
        earlier.filter(move |site| {
            execution.is_sequenced(*site, write) && execution.label(*site).is_read()
        })
    }

    /// Whether the write can do with these reads.
    fn suffices(
        &mut self,
        execution: &Execution<'_>,
        run: &Run,
        write: SiteId,
        reads: &BitSet,
    ) -> Result<Validity, Stop> {
        if !self.frozen(execution, run, write).all(|read| reads.contains(read)) {
            return Ok(Err(None));
        }
        let Some((segment, position)) = run.find(write) else { return Ok(Ok(())) };
        let allowed = positions(segment, reads);
        // A write can always do with the reads sequenced before it, which another operand's are not.
        let is_covered = |(index, Access { site, label }): (usize, &Access)| {
            allowed.contains(index) || label.is_write() || !execution.is_sequenced(*site, write)
        };
        if segment.accesses[..position].iter().enumerate().all(is_covered) {
            return Ok(Ok(()));
        }
        let key = (run.id, write, allowed);
        if let Some(known) = self.answers.get(&key) {
            return Ok(*known);
        }
        let validity = self.justifier.justify(segment, position, &key.2)?.map(drop);
        self.answers.insert(key, validity);
        Ok(validity)
    }
}

/// Where the reads among these sites stand in the segment.
fn positions(segment: &Segment, sites: &BitSet) -> BitSet {
    let is_among = |index: &usize| {
        let Access { site, label } = segment.accesses[*index];
        label.is_read() && sites.contains(site)
    };
    BitSet::of(segment.accesses.len(), (0..segment.accesses.len()).filter(is_among))
}

/// The reads that a choice gives a write, with its own if it is half of a read-modify-write.
fn chosen(execution: &Execution<'_>, choice: &Relation, write: SiteId) -> BitSet {
    let reads = execution.present().iter().filter(|read| choice.contains(*read, write));
    BitSet::of(execution.size(), reads.chain(execution.event(write).exclusive.then(|| write - 1)))
}

impl Dependency for Mrd<'_> {
    /// More reads never hurt a write, so it is enough to place whatever can be placed.
    fn can_order(&mut self, execution: &Execution<'_>, order: &Order<'_>) -> Result<bool, Stop> {
        let (runs, before) = (self.runs_of(execution), order.edges.inverse());
        let (mut placed, mut left) = (BitSet::new(execution.size()), execution.present().clone());
        loop {
            self.context.budget.step()?;
            let (mut has_grown, mut cut_loop) = (false, None);
            for event in left.clone().iter() {
                if before.row_meets(event, &left) {
                    continue;
                }
                if execution.label(event).is_write() {
                    let run = &runs[self.context.code.thread_of(event)];
                    if let Err(cut) = self.suffices(execution, run, event, &placed)? {
                        cut_loop = cut_loop.or(cut);
                        continue;
                    }
                }
                placed.insert(event);
                left.remove(event);
                has_grown = true;
            }
            if left.is_empty() {
                return Ok(true);
            }
            if !has_grown {
                self.cut_loop = self.cut_loop.or(cut_loop);
                self.refusals += 1;
                return Ok(false);
            }
        }
    }

    fn is_valid(&mut self, execution: &Execution<'_>, choice: &Relation) -> Result<Validity, Stop> {
        self.context.budget.check()?;
        let runs = self.runs_of(execution);
        for write in execution.select(|label| label.is_write()).iter() {
            let run = &runs[self.context.code.thread_of(write)];
            let validity =
                self.suffices(execution, run, write, &chosen(execution, choice, write))?;
            if validity.is_err() {
                self.refusals += 1;
                return Ok(validity);
            }
        }
        Ok(Ok(()))
    }

    fn witness(&mut self, _: &Execution<'_>) -> Option<Witness> {
        None
    }

    fn cut_loop(&self) -> Option<Span> {
        self.cut_loop
    }

    fn refusals(&self) -> usize {
        self.refusals
    }

    fn could_use_guarantees(&self) -> bool {
        self.refusals > 0
    }
}
