//! The values to guess, from the writes' side: what each waiting thread can write *early*, that is,
//! before its waiting read has a value.
//!
//! Of the waiting reads on cycles, take the one that is grounded first. Its source stands after another
//! waiting read and does not depend on it. So that write is performed in each world that agrees with the
//! execution so far, whatever the world gives that read. Such a world may give it the local value, and
//! after an acquire or at a read-modify-write any value. A later read of the world gets the local value, or
//! one that is grounded: written already, or early. A thread in a wait mostly has a world that writes
//! nothing, and then no read has to guess.
//!
//! This needs those worlds to exist, which the repairs ensure. `docs/search.md` has the argument.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::guesses::Guess;
use super::machine::Machine;
use super::supply::Waiting;
use super::values::{Given, Paths, Values};
use crate::budget::{Budget, Stop};
use crate::code::{Action, Code, SiteId, Turn};
use crate::graph::{BitSet, Execution, Kind, Label};
use crate::lang::{Cell, Expr, Span, Value};

/// Past this many it may be quicker to take all that the program can write.
const FEW_STATES: usize = 1 << 10;
/// Past this many answers the cache starts afresh.
const MAX_ANSWERS: usize = 1 << 14;

/// All that the early writes at one waiting read depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Standpoint {
    read: SiteId,
    /// The reads that its thread has made, and that the worlds agree on.
    made: Vec<(SiteId, Given)>,
    /// The first of those that a later turn of a loop could make again.
    first_repeatable: usize,
    /// Each of these values for the waiting read gives a world. None, if it may be grounded before others.
    samples: SmallVec<[Value; 3]>,
    /// If it is one event with an earlier read, it gets that read's value instead.
    shared: SmallVec<[Value; 2]>,
    /// What a later read may get, besides its thread's own values. Sorted.
    grounded: Vec<(Cell, Value)>,
    /// Those of them that a read-modify-write can still follow.
    updatable: Vec<(Cell, Value)>,
    /// The cells that have been written.
    written: Vec<Cell>,
}

/// Some writes, and a loop whose bound may hide others.
#[derive(Clone, Default, PartialEq)]
struct Early {
    writes: Values,
    /// Those that another strand of the same thread may read. A path has only its own strand's.
    for_siblings: Values,
    cut_loop: Option<Span>,
}

pub(super) struct EarlyWrites<'a> {
    code: &'a Code<'a>,
    budget: &'a Budget,
    /// A later write can be one event with a write that has been made.
    merges_writes: bool,
    /// Only one read-modify-write can take each write.
    is_atomic: bool,
    /// How many different contents of a thread's registers may reach one op.
    max_states: usize,
    answers: FxHashMap<Standpoint, Option<Rc<Early>>>,
    pub cut_loop: Option<Span>,
}

impl<'a> EarlyWrites<'a> {
    pub fn new(
        code: &'a Code<'a>,
        [merges_writes, is_atomic]: [bool; 2],
        budget: &'a Budget,
    ) -> Self {
        EarlyWrites {
            code,
            budget,
            merges_writes,
            is_atomic,
            max_states: FEW_STATES,
            answers: FxHashMap::default(),
            cut_loop: None,
        }
    }

    /// Raises the limit past which it gives up.
    pub fn persevere(&mut self, max_states: usize) {
        self.max_states = max_states;
        self.answers.retain(|_, answer| answer.is_some());
    }

    /// For each read on a cycle, the values that it may have if it is grounded first. `None` if they are
    /// too many to work out this way.
    pub fn guesses(
        &mut self,
        waiting: &[Waiting],
        on_cycles: &[Waiting],
        (machine, x): (&Machine<'_>, &Execution<'_>),
    ) -> Result<Option<Vec<Guess>>, Stop> {
        let mut standpoints = Vec::from_iter(waiting.iter().map(|read| {
            let is_on_cycle = on_cycles.iter().any(|other| other.site == read.site);
            let has_writes = !(is_on_cycle && read.bars_writes);
            has_writes.then(|| self.standpoint(*read, is_on_cycle, waiting, x))
        }));
        let mut early = vec![Rc::<Early>::default(); waiting.len()];
        let mut rounds = None;
        for round in 0.. {
            let mut next = early.clone();
            for (own, standpoint) in standpoints.iter_mut().enumerate() {
                let Some(standpoint) = standpoint else { continue };
                let readable = early.iter().enumerate().flat_map(|(other, it)| {
                    if other == own { &it.for_siblings } else { &it.writes }.iter()
                });
                if self.ground(standpoint, readable.map(|value| (value, true))) || round == 0 {
                    let Some(answer) = self.answer(standpoint)? else { return Ok(None) };
                    next[own] = answer;
                }
            }
            if std::mem::replace(&mut early, next) == early
                || round >= *rounds.get_or_insert_with(|| self.longest_chain(on_cycles, machine))
            {
                break;
            }
        }
        self.cut_loop = self.cut_loop.or(early.iter().find_map(|early| early.cut_loop));
        let guess = |read: &Waiting| {
            let others = waiting.iter().zip(&early).filter(|(other, _)| other.site != read.site);
            (read.site, BTreeSet::from_iter(others.flat_map(|(_, it)| it.writes.of(read.cell))))
        };
        Ok(Some(on_cycles.iter().map(guess).filter(|(_, values)| !values.is_empty()).collect()))
    }

    /// Each round after the first passes a value from one write to one read that may be grounded before
    /// those on cycles, and a chain of such steps uses no site twice.
    fn longest_chain(&self, on_cycles: &[Waiting], machine: &Machine<'_>) -> usize {
        let (code, sites) = (self.code, &self.code.sites);
        // The read of a turn can be made again.
        let is_ahead = |id: &SiteId| {
            machine.may_reach(sites[*id].strand, sites[*id].pc)
                && (code.has_waits || on_cycles.iter().all(|read| read.site != *id))
        };
        let ahead = Vec::from_iter((0..sites.len()).filter(is_ahead));
        let reads =
            ahead.iter().filter(|read| ahead.iter().any(|write| code.crosses(*write, **read)));
        let writes =
            ahead.iter().filter(|write| ahead.iter().any(|read| code.crosses(**write, *read)));
        reads.count().min(writes.count())
    }

    /// Adds those of the values that the standpoint's thread can read, each with whether it is updatable.
    /// Tells whether any is new.
    fn ground(
        &self,
        at: &mut Standpoint,
        values: impl Iterator<Item = ((Cell, Value), bool)>,
    ) -> bool {
        let thread = &self.code.threads[self.code.thread_of(at.read)];
        let first = at.made.get(at.first_repeatable).map_or(at.read, |made| made.0.min(at.read));
        let (later, mut is_new) = (&self.code.sites[first..thread.sites.end], false);
        for (value, is_updatable) in values {
            if later.iter().any(|site| site.kind() == Kind::Read && site.may_access(value.0)) {
                for list in [&mut at.grounded, &mut at.updatable]
                    .into_iter()
                    .take(1 + usize::from(is_updatable))
                {
                    if let Err(index) = list.binary_search(&value) {
                        list.insert(index, value);
                        is_new = true;
                    }
                }
            }
        }
        is_new
    }

    fn standpoint(
        &self,
        read: Waiting,
        is_on_cycle: bool,
        waiting: &[Waiting],
        x: &Execution<'_>,
    ) -> Standpoint {
        let code = self.code;
        let events = || x.events_in(code.threads[code.thread_of(read.site)].sites.clone());
        // Past a waiting read a world has other registers, and its sites may stand for other events.
        let is_agreed = |id: &SiteId| !waiting.iter().any(|r| code.feeds.contains(r.site, *id));
        let reads = events().filter(|id| x.label(*id).is_read()).filter(is_agreed);
        let made = Vec::from_iter(reads.map(|id| (id, Given::of(x.label(id)))));
        let changes_memory = |id: &SiteId| {
            x.label(*id).is_write()
                && !(x.event(*id).exclusive && x.label(id - 1).value == x.label(*id).value)
        };
        let past = || events().filter(|id| code.feeds.contains(*id, read.site));
        let last_change = past().filter(changes_memory).last();
        let mut standpoint = Standpoint {
            read: read.site,
            first_repeatable: made.partition_point(|(id, _)| Some(*id) < last_change),
            made,
            samples: SmallVec::new(),
            shared: SmallVec::new(),
            grounded: Vec::new(),
            updatable: Vec::new(),
            written: Vec::new(),
        };
        let site = &code.sites[read.site];
        if is_on_cycle && is_agreed(&read.site) {
            let is_exclusive = matches!(&site.action, Action::Read(own) if own.exclusive);
            let (local, is_forgotten) = self.local_value(read, past(), x);
            standpoint.samples.push(local);
            if is_forgotten || is_exclusive {
                let integer = code.program.regions[read.cell.region].integer;
                let others = [-1, local.wrapping_add(1)].map(|other| integer.wrap(other));
                standpoint.samples.extend(others.into_iter().filter(|other| *other != local));
            }
            let labels = past().map(|id| x.label(id)).filter(|_| !is_exclusive);
            let alike =
                labels.filter(|l| l.is_read() && (l.cell, l.mode) == (read.cell, site.mode));
            standpoint.shared.extend(alike.map(|label| label.value));
        }
        // A read that has guessed has its value before the write exists.
        let labels = x.present().iter().map(|id| x.label(id)).filter(|label| label.is_read());
        self.ground(&mut standpoint, labels.map(|label| ((label.cell, label.value), false)));
        for location in x.locations().filter(|location| !x.writes(*location).is_empty()) {
            standpoint.written.push(x.cell(location));
            let values = (0..=x.writes(location).len()).map(|rank| {
                let is_free = !(self.is_atomic && x.is_updated(location, rank));
                ((x.cell(location), x.at_rank(location, rank).1), is_free)
            });
            self.ground(&mut standpoint, values);
        }
        standpoint.written.sort_unstable();
        standpoint
    }

    /// What the thread itself has left in the read's cell, and whether an acquire has made it forget that.
    fn local_value(
        &self,
        read: Waiting,
        past: impl Iterator<Item = SiteId>,
        x: &Execution<'_>,
    ) -> (Value, bool) {
        let sites = &self.code.sites;
        let mut value = self.code.program.initial_value(read.cell);
        let (mut is_owned, mut is_forgotten) = (false, false);
        for id in past {
            is_forgotten |= sites[id].may_acquire() && !is_owned;
            if let &Label { kind: Kind::Write, cell, value: written, .. } = x.label(id)
                && cell == read.cell
            {
                (value, is_owned, is_forgotten) = (written, true, false);
            }
            is_owned &= !sites[id].releases();
        }
        (value, is_forgotten || sites[read.site].may_acquire() && !is_owned)
    }

    fn answer(&mut self, standpoint: &Standpoint) -> Result<Option<Rc<Early>>, Stop> {
        if let Some(known) = self.answers.get(standpoint) {
            return Ok(known.clone());
        }
        if self.answers.len() > MAX_ANSWERS {
            self.answers.clear();
        }
        let answer = match self.early(standpoint) {
            Err(Stop::TooLarge { .. }) => self.budget.check().map(|()| None)?,
            early => Some(Rc::new(early?)),
        };
        self.answers.insert(standpoint.clone(), answer.clone());
        Ok(answer)
    }

    fn early(&self, at: &Standpoint) -> Result<Early, Stop> {
        let mut common: Option<Early> = None;
        for sample in &at.samples {
            let Some(own) = self.in_worlds(at, Some(*sample))? else { continue };
            let common = common.get_or_insert_with(|| own.clone());
            // What lies past a loop's bound is unknown, so such worlds rule nothing out.
            match (common.cut_loop, own.cut_loop) {
                (Some(_), None) => *common = own,
                (None, Some(_)) => {}
                _ => {
                    common.writes.keep_only(&own.writes);
                    common.for_siblings.keep_only(&own.writes);
                }
            }
            if *common == Early::default() {
                break;
            }
        }
        for value in &at.shared {
            common = common.zip(self.in_worlds(at, Some(*value))?).map(|(mut all, own)| {
                all.writes.add_all(&own.writes);
                all.for_siblings.add_all(&own.for_siblings);
                Early { cut_loop: all.cut_loop.or(own.cut_loop), ..all }
            });
        }
        common.map_or_else(|| Ok(self.in_worlds(at, None)?.unwrap_or_default()), Ok)
    }

    /// What is written after the waiting read if it gets `value`. That says nothing, and gives `None`, if
    /// a turn of a loop is then idle and the next might leave it. Without a value, the read and all that
    /// another turn would make again get any that is grounded, which covers those turns.
    fn in_worlds(&self, at: &Standpoint, value: Option<Value>) -> Result<Option<Early>, Stop> {
        let (code, site) = (self.code, &self.code.sites[at.read]);
        let thread = &code.threads[code.thread_of(at.read)];
        let counts = |write: &SiteId| {
            // The write of a read-modify-write goes with its read.
            let is_partner = matches!(&site.action, Action::Read(read) if read.exclusive)
                && *write == at.read + 1;
            code.textual.contains(*write, at.read) && !(is_partner && value.is_some())
                || self.merges_writes && code.textual.contains(at.read, *write)
        };
        // The search may not have met a cell that has not been written.
        let is_updatable = |cell: Cell, value: Value| {
            at.updatable.contains(&(cell, value))
                || !at.written.contains(&cell) && value == code.program.initial_value(cell)
        };
        let mut paths = Paths {
            reads_own_writes: true,
            updatable: Some(&is_updatable),
            counted: Some(BitSet::of(code.sites.len(), thread.sites.clone().filter(counts))),
            ..Paths::new(code, self.budget, self.max_states)
        };
        let made = if value.is_some() { &at.made[..] } else { &at.made[..at.first_repeatable] };
        let given = |read: SiteId| match made.binary_search_by_key(&read, |made| made.0) {
            Ok(index) => Some(made[index].1),
            Err(_) => value.filter(|_| read == at.read).map(Given::plain),
        };
        let readable = |cell: Cell| {
            let grounded = at.grounded.iter().filter(|own| own.0 == cell).map(|own| own.1);
            grounded.chain(value.filter(|_| site.may_access(cell))).collect()
        };
        let writes = paths.writes_after(thread, given, readable)?;
        let mut for_siblings = Values::default();
        for write in paths.counted.iter().flat_map(BitSet::iter) {
            if thread
                .sites
                .clone()
                .any(|read| code.textual.contains(read, at.read) && code.crosses(write, read))
            {
                let own = writes.iter().filter(|(cell, _)| code.sites[write].may_access(*cell));
                own.for_each(|(cell, value)| for_siblings.add(cell, value));
            }
        }
        let mut idle = paths.idle_halts.iter().filter(|halt| **halt > site.pc);
        let may_leave = idle.any(|halt| {
            // A later wait's own reads get every value anyway, unless it makes earlier loads again.
            let has_known_reads =
                |turn: &&Turn| turn.sites.contains(&at.read) || turn.repeats != Expr::Const(1);
            code.idle_turn(*halt).filter(has_known_reads).is_some_and(|turn| !code.stays_idle(turn))
        });
        Ok((value.is_none() || !may_leave).then_some(Early {
            writes,
            for_siblings,
            cut_loop: paths.cut_loop,
        }))
    }
}
