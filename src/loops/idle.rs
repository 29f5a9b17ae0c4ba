//! Proves that the turns of a loop that do not leave it can be dropped from any execution.

use rustc_hash::FxHashMap;

use super::Leeway;
use super::liveness::Registers;
use super::paths::{Evaluator, Path, Read};
use crate::budget::Stop;
use crate::lang::{Mode, Register, Statement};
use crate::logic::{Term, Terms, Variable};

/// Past this many ways to go round, the proof for two turns is not tried.
const MAX_PAIRED_PATHS: usize = 8;

/// What the turns of a loop do that do not leave it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Each is idle.
    Wait,
    /// Each is idle, or only makes the loads before the loop again: those could have read its values.
    Retry,
    /// The first turn could have led to wherever two lead.
    LateRetry,
    SometimesIdle,
    NeverIdle,
}

pub(super) struct Idleness {
    pub kind: Kind,
    /// The registers whose values at the start of a turn matter.
    pub live: Registers,
    /// An idle turn may have an access that races.
    pub is_racy: bool,
    /// A turn can be idle without a spurious failure, and so can repeat for ever.
    pub can_hang: bool,
}

type Replacements = FxHashMap<Variable, Term>;

struct Prover<'p, 'a, 's> {
    evaluator: &'p mut Evaluator<'a>,
    leeway: Leeway,
    live: Registers,
    /// The path through the loads and assignments just before the loop.
    entry: &'p Path<'s>,
    /// What holds of the registers if a turn is made at all.
    enters: Term,
    /// The paths through a turn that go round again.
    rounds: Vec<Path<'s>>,
}

/// `start` is at the start of any turn, and `entry` at that of the first. `after` is live after the loop.
pub(super) fn classify<'s>(
    evaluator: &mut Evaluator<'_>,
    (turn, goes_on): (&'s [Statement], Register),
    [start, entry]: [&Path<'s>; 2],
    after: &Registers,
    leeway: Leeway,
) -> Result<Idleness, Stop> {
    let (mut rounds, mut uses) = (Vec::new(), Vec::new());
    for path in evaluator.run(turn, Some(start.clone()))? {
        if path.halt.is_some() {
            uses.extend(path.uses);
            continue;
        }
        let condition = path.registers[goes_on];
        let [round, exit] = evaluator.split(path, condition)?;
        uses.extend([&round, &exit].into_iter().flatten().flat_map(|path| &path.uses));
        uses.extend(exit.iter().flat_map(|exit| after.iter().map(|r| exit.registers[*r])));
        rounds.extend(round);
    }
    let live = live_registers(evaluator, uses, &rounds, start.registers.len());
    let enters = evaluator.terms().all(start.conditions.clone());
    Prover { evaluator, leeway, live, entry, enters, rounds }.classify()
}

/// Those that `uses` depend on, at once or after some rounds.
fn live_registers(
    evaluator: &mut Evaluator<'_>,
    mut uses: Vec<Term>,
    rounds: &[Path<'_>],
    registers: usize,
) -> Registers {
    let mut live = Registers::new();
    while !uses.is_empty() {
        for register in evaluator.terms().variables(&std::mem::take(&mut uses)) {
            if register < registers && live.insert(register) {
                uses.extend(rounds.iter().map(|round| round.registers[register]));
            }
        }
    }
    live
}

/// A path with values for its variables: what holds on it, and the live registers at its end.
struct Instance {
    condition: Term,
    is_clean: Term,
    state: Vec<Term>,
}

impl<'s> Prover<'_, '_, 's> {
    fn classify(mut self) -> Result<Idleness, Stop> {
        let (mut can_idle, mut can_hang, mut is_racy) = (false, false, false);
        let any_state = Vec::from_iter(self.live.iter().map(|r| self.evaluator.variables[*r]));
        for round in self.rounds.clone() {
            let Instance { is_clean, state, .. } = self.instance(&round, &Replacements::default());
            let is_same = equal_values(self.evaluator.terms(), &state, &any_state);
            let is_genuine = self.evaluator.terms().not(round.is_spurious);
            let Some(round) = self.evaluator.assume(round, is_clean)? else { continue };
            is_racy |= round.is_racy;
            let Some(idle) = self.evaluator.assume(round, is_same)? else { continue };
            can_idle = true;
            can_hang |= self.evaluator.assume(idle, is_genuine)?.is_some();
        }
        // A racy turn stays in the execution, and no read can then be moved across it.
        let kind = if self.all_rounds_reload(0)? {
            Kind::Wait
        } else if !is_racy && self.all_rounds_reload(self.entry.accesses.len())? {
            Kind::Retry
        } else if !is_racy && self.one_turn_does_for_two()? {
            Kind::LateRetry
        } else if can_idle {
            Kind::SometimesIdle
        } else {
            Kind::NeverIdle
        };
        Ok(Idleness { kind, live: self.live, is_racy, can_hang })
    }

    fn state_on_entry(&self) -> Vec<Term> {
        self.live.iter().map(|register| self.entry.registers[*register]).collect()
    }

    /// For a turn that starts with these values in the live registers, and the entry's in the others.
    fn starting_from(&self, state: &[Term]) -> Replacements {
        let mut registers =
            Replacements::from_iter(self.entry.registers.iter().copied().enumerate());
        registers.extend(self.live.iter().copied().zip(state.iter().copied()));
        registers
    }

    fn instance(&mut self, path: &Path<'_>, replaced: &Replacements) -> Instance {
        let evaluator = &mut *self.evaluator;
        // The other conditions follow from these, and may name registers that are not live.
        let bears = |condition: &&Term| {
            let variables = evaluator.solver.terms.variables(&[**condition]);
            variables.iter().all(|own| *own >= path.registers.len() || self.live.contains(own))
        };
        let conditions = Vec::from_iter(path.conditions.iter().filter(bears).copied());
        let condition = evaluator.terms().all(conditions);
        let is_clean = evaluator.terms().not(path.is_dirty);
        Instance {
            condition: evaluator.with(condition, replaced),
            is_clean: evaluator.with(is_clean, replaced),
            state: self.live.iter().map(|r| evaluator.with(path.registers[*r], replaced)).collect(),
        }
    }

    fn are_equal(&mut self, a: &[Term], b: &[Term]) -> Term {
        if !self.leeway.follows_registers {
            return equal_values(self.evaluator.terms(), a, b);
        }
        // A term such as `r - r` has lost its reads, so only a value just as it was read will do.
        let evaluator = &*self.evaluator;
        let is_traced = |(register, value): (&Register, &Term)| {
            let is_kept =
                |round: &Path<'_>| round.registers[*register] == evaluator.variables[*register];
            evaluator.solver.terms.as_variable(*value).is_some() || self.rounds.iter().all(is_kept)
        };
        (a == b && self.live.iter().zip(a).all(is_traced)).into()
    }

    /// Whether each round writes nothing, and ends in the state that the entry has if up to `most` of
    /// its last loads return what reads of the round did. By induction, every turn starts in such a state.
    fn all_rounds_reload(&mut self, most: usize) -> Result<bool, Stop> {
        let on_entry = self.state_on_entry();
        let first = self.starting_from(&on_entry);
        let enters = self.evaluator.with(self.enters, &first);
        for round in self.rounds.clone() {
            let Instance { condition, is_clean, state } = self.instance(&round, &first);
            let mut ways = Vec::new();
            for count in 0..=most.min(if round.is_unsequenced { 1 } else { most }) {
                let earlier = self.entry.accesses.len() - count;
                let loads = Vec::from_iter(self.entry.reads().skip(earlier).copied());
                let reads = Vec::from_iter(round.reads().copied());
                for reloaded in self.reloads(&loads, &reads, &first, Replacements::default()) {
                    let wanted = on_entry.iter().map(|term| self.evaluator.with(*term, &reloaded));
                    let wanted = Vec::from_iter(wanted);
                    // With the new values the loop might not be entered.
                    let (is_same, still_enters) =
                        (self.are_equal(&state, &wanted), self.evaluator.with(enters, &reloaded));
                    ways.push(self.evaluator.terms().and(is_same, still_enters));
                }
            }
            let terms = self.evaluator.terms();
            let some_way = terms.any(ways);
            let (premise, claim) = (terms.and(enters, condition), terms.and(is_clean, some_way));
            if !self.evaluator.proves(premise, claim)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Each way to give the loads, in order, the values of reads that they could stand in for.
    fn reloads(
        &mut self,
        loads: &[Read<'s>],
        reads: &[Read<'s>],
        first: &Replacements,
        so_far: Replacements,
    ) -> Vec<Replacements> {
        let Some((load, later_loads)) = loads.split_first() else { return vec![so_far] };
        let (index, mut ways) = (self.evaluator.with(load.index, &so_far), Vec::new());
        for (position, read) in reads.iter().enumerate() {
            if (read.region, read.scope, read.writes) == (load.region, load.scope, false)
                && (read.mode == load.mode
                    || self.leeway.weakens_reads && is_weaker(load.mode, read.mode))
                && self.evaluator.with(read.index, first) == index
                && let Some(variable) = self.evaluator.terms().as_variable(load.value)
            {
                let mut more = so_far.clone();
                more.insert(variable, read.value);
                ways.extend(self.reloads(later_loads, &reads[position + 1..], first, more));
            }
        }
        ways
    }

    /// Whether no round writes, and any two from the entry end where none or the first does, or where
    /// the first would with the second's reads. By induction, one turn reaches all that any number do.
    fn one_turn_does_for_two(&mut self) -> Result<bool, Stop> {
        let rounds = self.rounds.clone();
        let only_reads = |round: &Path<'_>| {
            round.accesses.iter().all(|read| read.is_some_and(|read| !read.writes))
        };
        if rounds.len() > MAX_PAIRED_PATHS || !rounds.iter().all(only_reads) {
            return Ok(false);
        }
        let (on_entry, mut second_values) = (self.state_on_entry(), Replacements::default());
        for variable in self.entry.registers.len()..self.evaluator.variables.len() {
            let is_of_entry = |read: &Read<'_>| read.value == self.evaluator.variables[variable];
            if !self.entry.reads().any(is_of_entry) {
                second_values.insert(variable, self.evaluator.fresh(None));
            }
        }
        let mut replayed = self.starting_from(&on_entry);
        let first = replayed.clone();
        replayed.extend(&second_values);
        for (one, two) in rounds.iter().flat_map(|one| rounds.iter().map(move |two| (one, two))) {
            let after_one = self.instance(one, &first);
            let mut second = self.starting_from(&after_one.state);
            second.extend(&second_values);
            let after_two = self.instance(two, &second);
            let mut ways = vec![
                self.are_equal(&after_two.state, &on_entry),
                self.are_equal(&after_two.state, &after_one.state),
            ];
            for instead in &rounds {
                let mut reads = two.reads();
                let has_its_reads = instead.reads().all(|own| {
                    reads.any(|read| {
                        std::ptr::eq(read.statement, own.statement)
                            && self.evaluator.with(read.index, &second)
                                == self.evaluator.with(own.index, &replayed)
                    })
                });
                if has_its_reads {
                    let Instance { condition, state, .. } = self.instance(instead, &replayed);
                    let is_same = self.are_equal(&after_two.state, &state);
                    ways.push(self.evaluator.terms().and(condition, is_same));
                }
            }
            let terms = self.evaluator.terms();
            let (premise, claim) =
                (terms.and(after_one.condition, after_two.condition), terms.any(ways));
            if !self.evaluator.proves(premise, claim)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn equal_values(terms: &mut Terms, a: &[Term], b: &[Term]) -> Term {
    let pairs = Vec::from_iter(a.iter().zip(b).map(|(a, b)| terms.equal(*a, *b)));
    terms.all(pairs)
}

/// Of two reads.
pub(super) fn is_weaker(weak: Mode, strong: Mode) -> bool {
    matches!(
        (weak, strong),
        (Mode::Relaxed, Mode::Acquire | Mode::SeqCst) | (Mode::Acquire, Mode::SeqCst)
    )
}
