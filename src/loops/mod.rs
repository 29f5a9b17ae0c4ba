//! Rewrites the loops whose every run can be searched, whatever `--unroll` is.
//!
//! In `while (x.load() == 0) {}`, a turn that reads 0 changes nothing and leads back to where it began.
//! Such a turn is *idle*. An execution that has one is still an execution without it, and ends in the same
//! state. So the loop becomes a single turn, and the search drops the executions in which that turn is
//! idle. A loop whose turns are all idle until one leaves is a *wait*.
//!
//! | The loop | Becomes | By |
//! |---|---|---|
//! | has a trip count that follows from constants | that many turns | [`count`] |
//! | is a wait | one turn, or a few | [`idle`] |
//! | has some idle turns | `--unroll` turns, each of which checks at its end whether it was idle | [`watch`] |
//! | is none of these | itself | |
//!
//! `docs/loops.md` has the rules, and why each keeps the results.

mod cases;
mod confirm;
mod count;
mod idle;
mod liveness;
mod memory;
mod paths;
mod rewriter;
mod shapes;
mod watch;

use std::borrow::Cow;

use crate::budget::{Budget, Stop};
use crate::code::{Threading, compile};
use crate::heap::expand;
use crate::lang::{Layout, Litmus, Pointers};
use liveness::Liveness;
use memory::Memory;
use rewriter::Rewriter;

/// While the program comes out too large, loops with more turns than the next of these are left as they are.
const MAX_COUNTS: [usize; 5] = [4096, 256, 32, 8, 1];

/// What can be taken out of an execution that a model allows, so that it allows the rest.
#[derive(Clone, Copy, Debug)]
pub struct Leeway {
    /// Reads and fences. Without this there are no waits.
    pub drops_reads: bool,
    /// A read-modify-write that writes what it read. Its readers then read its source.
    pub drops_exchanges: bool,
    /// A read can also be given a weaker order.
    pub weakens_reads: bool,
    /// A read can take the source of the next read of its location, if the two return the same.
    pub moves_reads: Moves,
    /// How many idle turns of one loop it can take to show a race.
    pub racy_turns: usize,
    pub racy: Racy,
    /// It goes by which read a register's value came from, so equal values are not enough.
    pub follows_registers: bool,
}

impl Leeway {
    /// That of RC11, and of the models like it.
    pub const USUAL: Leeway = Leeway {
        drops_reads: true,
        drops_exchanges: true,
        weakens_reads: true,
        moves_reads: Moves::PastReads,
        racy_turns: 1,
        racy: Racy::NonAtomic,
        follows_registers: false,
    };
}

/// The locations at which a model may have something to say of an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Racy {
    /// Those that are written, and have a non-atomic access.
    NonAtomic,
    /// Also those that are written, and have an access of a narrow scope.
    Scoped,
    /// Those with a non-atomic access, whether or not they are written.
    Plain,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moves {
    Never,
    /// If nothing stands between them.
    Adjacent,
    /// A relaxed one also past reads of other locations.
    PastReads,
}

/// Which idle turns are searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdleTurns {
    /// Those that can race.
    Racy,
    /// Also those that read other values than the turn before. Their reads can remove a dependency.
    Distinct,
    /// No loop is taken for a wait.
    All,
}

#[derive(Clone, Copy)]
pub struct Rules<'a> {
    pub leeway: Leeway,
    pub idle_turns: IdleTurns,
    pub unroll: usize,
    pub pointers: Pointers,
    /// A final state shows every register that has a name.
    pub observes_all: bool,
    /// A division by zero does not stop its thread.
    pub defers_divisions: bool,
    /// The model infers values from the program's text, so even code that cannot run counts.
    pub infers_values: bool,
    /// The locations whose local races are asked for.
    pub watched: &'a [String],
}

/// The test with its loops rewritten. Its registers, and the other statements that can run, stay as they are.
pub fn rewrite<'a>(
    litmus: &'a Litmus,
    rules: Rules<'_>,
    budget: &Budget,
) -> Result<Cow<'a, Litmus>, Stop> {
    if let Some(movable) = litmus.movable.as_ref().filter(|_| rules.pointers != Pointers::Compcert)
    {
        let movable = Some(Box::new(rewrite(movable, rules, budget)?.into_owned()));
        return Ok(Cow::Owned(Litmus { movable, ..litmus.clone() }));
    }
    let observed = litmus.observed_registers(rules.observes_all);
    let pruned = (!rules.infers_values).then(|| cases::without_dead_cases(&litmus.program));
    let program = pruned.as_ref().unwrap_or(&litmus.program);
    let facts = (program, &Liveness::of(program, observed), &Memory::of(program, rules));
    for max_count in MAX_COUNTS {
        let rewritten = Rewriter::new(facts, rules, max_count, budget).finish();
        match rewritten
            .and_then(|program| within_limits(Litmus { program, ..litmus.clone() }, rules))
        {
            Err(Stop::TooLarge { .. }) => budget.check()?,
            result => return result.map(Cow::Owned),
        }
    }
    Ok(Cow::Borrowed(litmus))
}

fn within_limits(
    litmus: Litmus,
    Rules { pointers, unroll, .. }: Rules<'_>,
) -> Result<Litmus, Stop> {
    let expanded = expand(&litmus, pointers, unroll, &Layout::default())?;
    compile(&expanded.program, unroll, Threading::default())?;
    Ok(litmus)
}
