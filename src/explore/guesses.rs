//! Which read guesses when all threads wait, and which values it tries.
//!
//! In `{ r1 := x; y := 1 } ||| { r2 := y; x := r2 }`, each read may wait for the other thread's write.
//! Then one read has to *guess* its value before the write exists. It cannot try all 2³² values, and need
//! not: in an allowed execution, each written value is also written by a *world*, a path of its thread on
//! which every read returns the thread's own value of the location, or a value that was justified
//! earlier. So the values to try are a least fixpoint. Here it is `y ∈ {1}` and `x ∈ {0, 1}`.
//!
//! There are two ways to compute it. Under the repairs, [`early`](super::early) takes the place of the second,
//! and of both where threads wait for each other.
//!
//! - For the whole program, once. That set will do for any read, so the read with the fewest values guesses.
//! - If that set keeps growing, as with a counter, then again at each guess. This starts from the values
//!   written so far, and counts only the sites that can still run: the search's *outlook*. The result is
//!   right only for the waiting read whose source is justified first. Any may be that one, so each in turn
//!   guesses.
//!
//! Where a model allows thin air, a write can also be the cause of the branch that leads to it. Paths then
//! take both sides of every branch. `docs/search.md` has the argument that no execution is missed.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::early::EarlyWrites;
use super::machine::Machine;
use super::supply::Waiting;
use super::values::{Paths, Values};
use super::{Coherence, Pruning, Worlds};
use crate::budget::{Budget, Stop};
use crate::code::{Action, Code, Site, SiteId, Thread};
use crate::graph::{BitSet, Execution, Kind};
use crate::lang::{Cell, RegionKind, Span, Value};

/// The whole program's set is given up past this many values for a cell, or past this many different
/// contents of a thread's registers at one op.
const FEW_VALUES: usize = 32;
const FEW_STATES: usize = 1 << 13;
/// An outlook has no fallback, so past this many the search stops at a limit.
const MAX_STATES: usize = 1 << 20;
/// Past this many outlooks the cache starts afresh.
const MAX_OUTLOOKS: usize = 1 << 12;

/// A read and the values for it to try.
pub(super) type Guess = (SiteId, BTreeSet<Value>);

/// A thread, and what each cell that it reads may hold.
type Readable = (usize, Vec<BTreeSet<Value>>);

/// All that the values to guess depend on, when all threads wait. Many points of a search share one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Outlook {
    /// What has been written so far.
    written: Values,
    /// What each thread has read or guessed.
    read: Vec<Values>,
    /// The sites that may still run, less the waiting reads.
    ahead: BitSet,
}

pub(super) struct Guesser<'a> {
    code: &'a Code<'a>,
    budget: &'a Budget,
    pruning: Pruning,
    /// What any location but a lock may hold besides.
    extra: Vec<Value>,
    /// Set at the first guess, to `Some` if the values are few.
    whole_program: Option<Option<Values>>,
    /// What each thread can write while no waiting read has its value, and whether some path to those
    /// writes meets a loop's bound.
    by_outlook: FxHashMap<Outlook, (Vec<Values>, bool)>,
    /// What one thread can write, given what it can read. Different outlooks mostly ask the same of a thread.
    by_readable: FxHashMap<Readable, (Values, Option<Span>)>,
    /// A loop whose bound may hide a value.
    cut_loop: Option<Span>,
    /// If the model and the program allow for that way.
    early: Option<EarlyWrites<'a>>,
    pub has_guessed: bool,
}

impl<'a> Guesser<'a> {
    pub fn new(code: &'a Code<'a>, pruning: Pruning, extra: &[Value], budget: &'a Budget) -> Self {
        let (extra, by_outlook) = (extra.to_vec(), FxHashMap::default());
        let early = match pruning.worlds {
            Worlds::Repaired { merges_writes }
                if !pruning.thin_air
                    && pruning.coherence != Coherence::None
                    && !code.overtakes
                    && !code.operands_interfere() =>
            {
                let is_atomic = pruning.coherence >= Coherence::ExceptReadRead;
                Some(EarlyWrites::new(code, [merges_writes, is_atomic], budget))
            }
            _ => None,
        };
        Guesser {
            early,
            code,
            budget,
            pruning,
            extra,
            whole_program: None,
            by_outlook,
            by_readable: FxHashMap::default(),
            cut_loop: None,
            has_guessed: false,
        }
    }

    pub fn cut_loop(&self) -> Option<Span> {
        self.cut_loop.or(self.early.as_ref().and_then(|early| early.cut_loop))
    }

    /// Guesses of which at least one is right in every execution. `on_cycles` is not empty.
    pub fn guesses(
        &mut self,
        waiting: &[Waiting],
        on_cycles: &[Waiting],
        machine: &Machine<'_>,
        execution: &Execution<'_>,
    ) -> Result<Vec<Guess>, Stop> {
        self.has_guessed = true;
        // Where nothing waits, cycles are what a test is about. A few values for one read are then quicker
        // than exact ones for each read in turn.
        if let Some(early) = self.early.as_mut().filter(|_| self.code.has_waits)
            && let Some(guesses) = early.guesses(waiting, on_cycles, (machine, execution))?
        {
            return Ok(guesses);
        }
        if self.pruning.has_value_range {
            let guess = |Waiting { site, cell, .. }| {
                let is_lock = self.code.program.regions[cell.region].kind == RegionKind::Lock;
                (site, self.with_extra(cell, is_lock.then_some(0).into_iter()))
            };
            return Ok(enough(on_cycles.iter().copied()).map(guess).collect());
        }
        if self.whole_program.is_none() {
            self.whole_program = Some(self.close_whole_program()?.map(|(all, _)| all));
        }
        if let Some(Some(values)) = &self.whole_program {
            let guess =
                |read: Waiting| (read.site, self.with_extra(read.cell, values.of(read.cell)));
            // On a tie, take the read with the fewest reads after it, since each may have to guess as well.
            let later_reads = |read: SiteId| {
                let end = self.code.threads[self.code.thread_of(read)].sites.end;
                self.code.sites[read..end].iter().filter(|site| site.kind() == Kind::Read).count()
            };
            let cost = |read: &&Waiting| (guess(**read).1.len(), later_reads(read.site));
            let cheapest = on_cycles.iter().filter(|read| !read.may_stay).min_by_key(cost);
            let reads = cheapest.map_or(on_cycles, std::slice::from_ref);
            return Ok(reads.iter().copied().map(guess).collect());
        }
        if let Some(early) = &mut self.early {
            early.persevere(MAX_STATES);
            let what = "combinations of values for one thread's reads";
            let guesses = early.guesses(waiting, on_cycles, (machine, execution))?;
            return guesses.ok_or(Stop::TooLarge { what, limit: MAX_STATES });
        }
        let mut outlook = self.outlook(waiting, machine, execution);
        // A cell that is only ever given constants has known values. A waiting read of it counts as if it
        // had returned them all, so that only the other reads have to take turns at guessing. But those
        // extra values could lead a path to a loop's bound, and make the result `bounded` for nothing.
        // So with loops this is done only if the bound is met anyway.
        let may_widen = !self.code.has_loop || self.closed(&outlook)?.1;
        let mut unknown = Vec::new();
        for read in waiting {
            let Some(values) = may_widen.then(|| self.constants(read.cell)).flatten() else {
                unknown.push(*read);
                continue;
            };
            let known = &mut outlook.read[self.code.thread_of(read.site)];
            values.into_iter().for_each(|value| known.add(read.cell, value));
        }
        self.closed(&outlook)?;
        let (written, _) = &self.by_outlook[&outlook];
        let guess = |read: &Waiting| {
            let threads = self.suppliers(&outlook, read.site, read.cell);
            let values = threads.flat_map(|thread| written[thread].of(read.cell));
            (read.site, self.with_extra(read.cell, values))
        };
        if unknown.iter().all(|read| read.may_stay) {
            let is_known = |read: &Waiting| unknown.iter().all(|other| other.site != read.site);
            unknown.extend(Vec::from_iter(enough(on_cycles.iter().copied().filter(is_known))));
        }
        Ok(unknown.iter().map(guess).collect())
    }

    fn closed(&mut self, outlook: &Outlook) -> Result<&(Vec<Values>, bool), Stop> {
        if !self.by_outlook.contains_key(outlook) {
            if self.by_outlook.len() > MAX_OUTLOOKS {
                self.by_outlook.clear();
            }
            let closed = self.close_outlook(outlook)?;
            self.by_outlook.insert(outlook.clone(), closed);
        }
        Ok(&self.by_outlook[outlook])
    }

    /// What is written to a cell that is only ever given constants, such as a lock's flag.
    fn constants(&self, cell: Cell) -> Option<Vec<Value>> {
        let values = self.code.sites.iter().filter_map(|site| match &site.action {
            Action::Write(write) if site.may_access(cell) => Some(write.value.constant()),
            _ => None,
        });
        values.collect()
    }

    /// All that each thread can write in any candidate, if the values are few.
    pub fn all_writes(mut self) -> Option<Vec<Values>> {
        // Paths take operands in the order of the text.
        if self.code.operands_interfere() {
            return None;
        }
        Some(self.close_whole_program().ok()??.1)
    }

    fn with_extra(&self, cell: Cell, values: impl Iterator<Item = Value>) -> BTreeSet<Value> {
        let region = &self.code.program.regions[cell.region];
        let fits = |value: &Value| {
            region.kind != RegionKind::Lock && region.integer.wrap(*value) == *value
        };
        values.chain(self.extra.iter().copied().filter(fits)).collect()
    }

    fn paths(&self, limit: usize, reads_own_writes: bool) -> Paths<'a> {
        Paths {
            reads_own_writes,
            ignores_conditions: self.pruning.thin_air,
            ..Paths::new(self.code, self.budget, limit)
        }
    }

    /// What the whole program can write, and what each thread can, unless the values are too many. It
    /// goes on until nothing is added. One round for each write would be too few, since a value can pass
    /// through one write twice: in a world, and again in the run.
    fn close_whole_program(&mut self) -> Result<Option<(Values, Vec<Values>)>, Stop> {
        let (code, mut paths) = (self.code, self.paths(FEW_STATES, false));
        let (mut known, mut by_thread) =
            (Values::default(), vec![Values::default(); code.threads.len()]);
        let mut grown = BTreeSet::new();
        // Addresses can grow without end too, so the rounds are bounded as well.
        for round in 0..FEW_VALUES + code.sites.len() {
            let mut next = known.clone();
            for (thread, written) in code.threads.iter().zip(&mut by_thread) {
                let mut addresses = code.reads_of(thread).filter_map(Site::address);
                if round > 0 && !addresses.any(|address| grown.contains(&address.region)) {
                    continue;
                }
                *written = match paths.writes(thread, |cell| self.with_extra(cell, known.of(cell)))
                {
                    Err(Stop::TooLarge { .. }) => return Ok(None),
                    written => written?,
                };
                next.add_all(written);
                if next.most_for_a_cell() > FEW_VALUES {
                    return Ok(None);
                }
            }
            grown =
                next.iter().filter(|new| !known.has(*new)).map(|(cell, _)| cell.region).collect();
            if grown.is_empty() {
                self.cut_loop = paths.cut_loop;
                return Ok(Some((known, by_thread)));
            }
            known = next;
        }
        Ok(None)
    }

    fn outlook(
        &self,
        waiting: &[Waiting],
        machine: &Machine<'_>,
        execution: &Execution<'_>,
    ) -> Outlook {
        let sites = &self.code.sites;
        let (mut written, mut read) =
            (Values::default(), vec![Values::default(); self.code.threads.len()]);
        for id in execution.present().iter() {
            let label = execution.label(id);
            match label.kind {
                Kind::Write => written.add(label.cell, label.value),
                Kind::Read => read[self.code.thread_of(id)].add(label.cell, label.value),
                Kind::Fence => {}
            }
        }
        let may_run = |id: &SiteId| machine.may_reach(sites[*id].strand, sites[*id].pc);
        let mut ahead = BitSet::of(sites.len(), (0..sites.len()).filter(may_run));
        waiting.iter().for_each(|read| ahead.remove(read.site));
        Outlook { written, read, ahead }
    }

    /// [`Code::crosses`], and without coherence a read can take a later write of its own too.
    fn crosses(&self, write: SiteId, read: SiteId) -> bool {
        self.code.crosses(write, read)
            || self.pruning.coherence == Coherence::None
                && self.code.may_supply(write, read)
                && self.code.preceding.contains(write, read)
    }

    /// The threads with a write ahead that the read could take, perhaps with repeats.
    fn suppliers(
        &self,
        outlook: &Outlook,
        read: SiteId,
        cell: Cell,
    ) -> impl Iterator<Item = usize> {
        let writes = outlook.ahead.iter().filter(move |write| {
            self.crosses(*write, read) && self.code.sites[*write].may_access(cell)
        });
        writes.map(|write| self.code.thread_of(write))
    }

    /// What each thread can write while no waiting read has its value, and whether a loop's bound is met.
    /// Until then a thread gets values only from the reads that it has made, and from reads that come
    /// after its waiting one. Those can take what has been written, or what this finds.
    fn close_outlook(&mut self, outlook: &Outlook) -> Result<(Vec<Values>, bool), Stop> {
        let (code, ahead) = (self.code, || outlook.ahead.iter());
        // Each round after the first passes a value from one write to one read, and a chain of such
        // steps uses no site twice. That bounds the rounds, although the values may never close.
        let reads = ahead().filter(|read| ahead().any(|write| self.crosses(write, *read))).count();
        let writes = ahead().filter(|write| ahead().any(|read| self.crosses(*write, read))).count();
        let (mut known, mut cut_loop) = (vec![Values::default(); code.threads.len()], None);
        let mut by_readable = std::mem::take(&mut self.by_readable);
        if by_readable.len() > MAX_OUTLOOKS {
            by_readable.clear();
        }
        for _ in 0..=reads.min(writes) {
            let readable = |thread: usize, cell| {
                let mut values = self.with_extra(cell, outlook.read[thread].of(cell));
                // A guarantee may fail of the initial value. It holds of some written one.
                if self.pruning.has_guarantees {
                    values.extend(outlook.written.of(cell));
                }
                let is_own_read = |id: &SiteId| {
                    code.thread_of(*id) == thread && code.sites[*id].kind() == Kind::Read
                };
                for read in
                    ahead().filter(is_own_read).filter(|id| code.sites[*id].may_access(cell))
                {
                    values.extend(outlook.written.of(cell));
                    values.extend(
                        self.suppliers(outlook, read, cell).flat_map(|other| known[other].of(cell)),
                    );
                }
                values
            };
            let round = code.threads.iter().enumerate().map(|(id, thread)| {
                let has_writes_ahead = ahead().any(|site| {
                    thread.sites.contains(&site) && code.sites[site].kind() == Kind::Write
                });
                if !has_writes_ahead {
                    return Ok(Values::default());
                }
                let key = fixed_cells_read(code, thread).map(|cells| {
                    (id, Vec::from_iter(cells.into_iter().map(|cell| readable(id, cell))))
                });
                let (written, cut) = match key.as_ref().and_then(|key| by_readable.get(key)) {
                    Some(found) => found.clone(),
                    None => {
                        let mut paths = self.paths(MAX_STATES, true);
                        let found =
                            (paths.writes(thread, |cell| readable(id, cell))?, paths.cut_loop);
                        by_readable.extend(key.map(|key| (key, found.clone())));
                        found
                    }
                };
                cut_loop = cut_loop.or(cut);
                Ok(written)
            });
            let next = round.collect::<Result<Vec<Values>, Stop>>()?;
            if next == known {
                break;
            }
            known = next;
        }
        (self.by_readable, self.cut_loop) = (by_readable, self.cut_loop.or(cut_loop));
        Ok((known, cut_loop.is_some()))
    }
}

/// Of reads that have all their values to try, one will do, unless it may never get a source.
fn enough(reads: impl Iterator<Item = Waiting> + Clone) -> impl Iterator<Item = Waiting> {
    let sure = reads.clone().find(|read| !read.may_stay);
    reads.filter(move |read| sure.is_none_or(|sure| sure.site == read.site))
}

/// `None` if the thread computes the address of a read.
fn fixed_cells_read(code: &Code<'_>, thread: &Thread) -> Option<BTreeSet<Cell>> {
    code.reads_of(thread).map(|site| site.address()?.fixed()).collect()
}
