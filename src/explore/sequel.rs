//! What follows a waiting read, up to its strand's next write.
//!
//! A compare-exchange at a lock is relaxed if it fails, but then its turn is idle. So in every execution
//! that is kept it acquires, and its source is no write of a value that makes it fail.

use smallvec::SmallVec;

use crate::code::{Action, Cause, Code, Op, Pc, Read, Site, SiteId, Turn};
use crate::lang::{Address, Cell, Mode, Value};

/// Past this many ops on all paths, nothing is claimed.
const MAX_STEPS: usize = 1 << 10;

pub(super) struct Sequel {
    /// On every path, a turn that the read is in ends idle.
    pub is_idle: bool,
    /// On every other path that can write, the strand first acquires from the read's source.
    pub acquires: bool,
}

#[derive(Clone, PartialEq)]
struct Path {
    pc: Pc,
    /// `None` for one that is not known.
    registers: Vec<Option<Value>>,
    has_acquired: bool,
    /// It has made a read-modify-write that changes nothing, and may yet turn out idle.
    has_written: bool,
    /// What its last read got.
    last_value: Option<Value>,
}

/// The paths from one waiting read.
#[derive(Clone, Copy)]
pub(super) struct Onward<'a> {
    pub code: &'a Code<'a>,
    pub read: SiteId,
    pub registers: &'a [Value],
    /// Whether a fence can acquire for a read.
    pub fences: bool,
}

impl Onward<'_> {
    /// `value` is what the read gets, if that is known.
    pub fn sequel(self, value: Option<Value>) -> Sequel {
        let Some(mut ends) = self.ends(value, None) else {
            return Sequel { is_idle: false, acquires: false };
        };
        ends.retain(|path| self.own_turn(path).is_none());
        let is_harmless =
            |path: &Path| path.has_acquired || !path.has_written && self.is_over(path);
        Sequel { is_idle: ends.is_empty(), acquires: ends.iter().all(is_harmless) }
    }

    /// Whether no later write can go before the read under PwT, as far as the text and the registers show.
    /// It is a quick and common case of what [`early`](super::early) works out.
    pub fn bars_writes(self) -> bool {
        let (code, site) = (self.code, &self.code.sites[self.read]);
        let writes_nothing = |ends: Option<Vec<Path>>| {
            let is_final = |path: &Path| match (&code.ops[path.pc], code.idle_turn(path.pc)) {
                (_, Some(turn)) => code.stays_idle(turn),
                (Op::Halt(halt), _) => halt.cause != Cause::Cut && !path.has_written,
                _ => self.is_over(path) && !path.has_written,
            };
            ends.is_some_and(|ends| ends.iter().all(is_final))
        };
        // If only read-modify-writes write the cell, those that follow are grounded no sooner than the
        // read. So a world can let each compare-exchange of the cell fail.
        let is_store =
            |other: &Site| matches!(&other.action, Action::Write(write) if !write.exclusive);
        let is_chain = !code.sites.iter().any(|other| is_store(other) && other.may_overlap(site));
        let chain = site.address().and_then(Address::fixed).filter(|_| is_chain);
        // An acquire that is its thread's first access to the cell can get any value in a world.
        let mut earlier = code.textual.successors(self.read);
        let gets_anything =
            site.may_acquire() && earlier.all(|id| !code.sites[id].may_overlap(site));
        let integer = site.address().map(|address| code.program.regions[address.region].integer);
        let mut samples =
            integer.into_iter().flat_map(|integer| [0, 1, -1].map(|v| integer.wrap(v)));
        chain.is_some() && writes_nothing(self.ends(None, chain))
            || gets_anything && samples.any(|value| writes_nothing(self.ends(Some(value), None)))
    }

    /// The turn in which the path ends idle, if the read is in it.
    fn own_turn(&self, path: &Path) -> Option<&Turn> {
        self.code.idle_turn(path.pc).filter(|turn| turn.sites.contains(&self.read))
    }

    fn is_over(self, path: &Path) -> bool {
        let end = self.code.threads[self.code.thread_of(self.read)].end;
        path.pc == end || matches!(self.code.ops[path.pc], Op::Halt(_))
    }

    /// Each path up to a write that changes memory, a fork, or an end.
    /// With `failing`, no compare-exchange of that cell succeeds, and idle turns repeat.
    fn ends(self, value: Option<Value>, failing: Option<Cell>) -> Option<Vec<Path>> {
        let (code, first) = (self.code, &self.code.sites[self.read]);
        let mut paths = vec![Path {
            pc: first.pc,
            registers: self.registers.iter().copied().map(Some).collect(),
            has_acquired: false,
            has_written: false,
            last_value: None,
        }];
        let (mut ends, mut repeated) = (Vec::new(), Vec::new());
        for _ in 0..MAX_STEPS {
            let Some(mut path) = paths.pop() else { return Some(ends) };
            let (pc, known) = (path.pc, |slot: usize| path.registers[slot]);
            let next = match &code.ops[pc] {
                Op::Assign { slot, value } => {
                    path.registers[*slot] = value.evaluate_known(&known);
                    Some(pc + 1)
                }
                Op::Jump(target) => Some(*target),
                Op::Branch { condition, otherwise } => match condition.evaluate_known(&known) {
                    Some(0) => Some(*otherwise),
                    holds => {
                        paths.extend(
                            holds.is_none().then(|| Path { pc: *otherwise, ..path.clone() }),
                        );
                        Some(pc + 1)
                    }
                },
                Op::Halt(_) => match code.idle_turn(pc) {
                    Some(_) if failing.is_some() && repeated.contains(&path) => continue,
                    Some(turn) if failing.is_some() => {
                        repeated.push(path.clone());
                        Some(turn.start)
                    }
                    _ => None,
                },
                Op::Access(id) => match &code.sites[*id].action {
                    Action::Read(read) => {
                        let has_source =
                            *id == self.read || code.confirmed_load(*id) == Some(self.read);
                        let (site, value) = (&code.sites[*id], value.filter(|_| has_source));
                        let must_fail = failing.is_some() && read.address.fixed() == failing;
                        for (mut next, writes) in path.readings(read, value, must_fail) {
                            let mode = if writes { site.mode } else { site.failure_mode() };
                            next.has_acquired |= has_source && mode.acquires() && !next.has_written;
                            paths.push(Path { pc: pc + 1, ..next });
                        }
                        continue;
                    }
                    Action::Fence => {
                        let acquires =
                            code.sites[*id].mode.acquires() && first.mode != Mode::NonAtomic;
                        path.has_acquired |= self.fences && acquires && !path.has_written;
                        Some(pc + 1)
                    }
                    Action::Write(write) => {
                        let written = write.value.evaluate_known(&known);
                        path.has_written = true;
                        let is_idle =
                            write.exclusive && written.is_some() && written == path.last_value;
                        is_idle.then_some(pc + 1)
                    }
                },
                Op::Fork { .. } | Op::Save { .. } | Op::End { .. } => None,
            };
            match next {
                Some(pc) => paths.push(Path { pc, ..path }),
                None => ends.push(path),
            }
        }
        None
    }
}

impl Path {
    /// The paths after a read, each with whether its write follows.
    fn readings(
        mut self,
        read: &Read,
        value: Option<Value>,
        must_fail: bool,
    ) -> SmallVec<[(Path, bool); 2]> {
        let expected = read.comparison.as_ref().map(|comparison| {
            (comparison, comparison.expected.evaluate_known(&|slot| self.registers[slot]))
        });
        (self.registers[read.slot], self.last_value) = (value, value);
        let Some((comparison, expected)) = expected else {
            return SmallVec::from_iter([(self, read.exclusive)]);
        };
        let matches = expected.zip(value).map(|(expected, value)| expected == value);
        let matches = if must_fail { Some(false) } else { matches };
        let (may_succeed, may_fail) =
            (matches != Some(false), matches != Some(true) || comparison.weak);
        let outcomes = [may_succeed.then_some(true), may_fail.then_some(false)];
        let after = |succeeds: bool| {
            let mut path = self.clone();
            path.registers[comparison.succeeded] = Some(succeeds.into());
            (path, succeeds)
        };
        outcomes.into_iter().flatten().map(after).collect()
    }
}
