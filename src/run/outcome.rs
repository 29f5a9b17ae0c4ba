//! The answer of a run.

use std::fmt;
use std::sync::OnceLock;

use super::bounds::Bounds;
use super::certify::Certificate;
use super::options::Options;
use super::races::LocalRaces;
use super::rows::Rows;
use crate::dependency::Range;
use crate::lang::{ClaimKind, Datum, Integer, Layout, Observable, RegionId, Targets, Value};
use crate::loops::IdleTurns;
use crate::models::Model;

/// How far the search got.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Every final state was found.
    Complete,
    /// Every final state within the bounds was found, and a loop wanted to go on, or a location
    /// can get a value outside the range that an MRD model was given.
    Bounded,
    /// The search stopped early, for this reason. The states found are real, but there may be more.
    Limit(String),
}

/// A kind of undefined behaviour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum UndefinedKind {
    /// Two conflicting accesses, not both atomic, that happens-before does not order. Under
    /// `pwt-scoped`, also two atomic ones that are out of each other's scope.
    DataRace,
    /// A division or a remainder by zero.
    DivisionByZero,
    /// An access outside a C array or a block.
    OutOfBounds,
    /// An access through a pointer that is null, or points to nothing of its size.
    InvalidPointer,
    /// An `undefined_unless` check of a `.cat` model fails, and not for a race.
    ByModel,
    /// An access to a block that is not ordered before its `free`.
    UseAfterFree,
    /// A block is freed twice.
    DoubleFree,
    /// A `free` of a pointer that is neither null nor the start of a block.
    InvalidFree,
    /// A read of a cell of a block that takes its value from no write.
    UninitialisedRead,
    /// One C expression writes an object and accesses it again, and does not order the two.
    UnsequencedRace,
    /// An unlock by a thread that does not hold the lock.
    InvalidUnlock,
}

impl fmt::Display for UndefinedKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            UndefinedKind::DataRace => "data-race",
            UndefinedKind::DivisionByZero => "division-by-zero",
            UndefinedKind::OutOfBounds => "out-of-bounds",
            UndefinedKind::InvalidPointer => "invalid-pointer",
            UndefinedKind::ByModel => "by-model",
            UndefinedKind::UseAfterFree => "use-after-free",
            UndefinedKind::DoubleFree => "double-free",
            UndefinedKind::InvalidFree => "invalid-free",
            UndefinedKind::UninitialisedRead => "uninitialised-read",
            UndefinedKind::UnsequencedRace => "unsequenced-race",
            UndefinedKind::InvalidUnlock => "invalid-unlock",
        })
    }
}

/// Undefined behaviour that an allowed execution has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Undefined {
    /// Its kind.
    pub kind: UndefinedKind,
    /// One instance, in words and with its source lines.
    pub example: String,
}

/// What the search says of one claim. `None` means that it stopped too early to tell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The claim's kind as the file states it.
    pub kind: ClaimKind,
    /// The kind that `holds` goes by. It differs if a tag names the running model.
    pub expected: ClaimKind,
    /// The formula as the file states it.
    pub formula: String,
    /// Whether some state satisfies the formula. For `(ub)`, whether anything undefined happens.
    pub reachable: Option<bool>,
    /// Whether the claim is true as quantified.
    pub holds: Option<bool>,
}

/// What a run says of one `~~>`. It compares the final states of the two programs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkVerdict {
    /// The line of the `~~>`.
    pub line: usize,
    /// How far the two searches got.
    pub status: Status,
    /// The bounds that they met.
    pub bounds: Bounds,
    /// Whether the later program has a final state or undefined behaviour that the earlier one
    /// lacks. Nothing is new after undefined behaviour. `None` after a limit.
    pub adds_outcome: Option<bool>,
    /// What the link's tags say of the optimisation under this model.
    pub expected: Option<ClaimKind>,
    /// Whether the tags are right. `None` without an expectation, and after a limit.
    pub holds: Option<bool>,
    pub(crate) names: Vec<String>,
    pub(crate) new_states: Vec<Vec<Datum>>,
    pub(crate) source_is_undefined: bool,
}

/// How many allowed executions satisfy a formula, and how many do not.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub kind: ClaimKind,
    /// As herd prints it.
    pub formula: String,
    pub satisfying: u64,
    pub others: u64,
}

/// What a test can do under one model.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) test: Option<String>,
    pub(crate) model: Model,
    pub(crate) options: Options,
    pub(crate) status: Status,
    pub(crate) names: Vec<String>,
    pub(crate) columns: Vec<Observable>,
    pub(crate) whole_arrays: Vec<RegionId>,
    /// So many of the names, at the front, are registers.
    pub(crate) registers: usize,
    /// The type of each name's values.
    pub(crate) types: Vec<Integer>,
    pub(crate) targets: Targets,
    /// Those that were searched.
    pub(crate) layouts: Vec<Layout>,
    pub(crate) states: Rows,
    /// The states are only those that settle the claims.
    pub(crate) has_only_witnesses: bool,
    /// `states` in 32 bits, once they are asked for.
    pub(crate) low_states: OnceLock<Vec<Box<[i32]>>>,
    pub(crate) verdicts: Vec<Verdict>,
    /// For each claim, whether each state satisfies its formula.
    pub(crate) matches: Vec<Vec<bool>>,
    pub(crate) links: Vec<LinkVerdict>,
    pub(crate) undefined: Vec<Undefined>,
    pub(crate) flags: Vec<String>,
    pub(crate) local_races: Vec<LocalRaces>,
    /// With [`Options::count_executions`], one for each claim, or for `true` if there is none.
    pub(crate) tallies: Option<Vec<Tally>>,
    /// What a read on a cycle tried besides, where the model may allow it any value.
    pub(crate) thin_air_values: Option<Vec<Value>>,
    /// What reads ranged over, in the MRD models.
    pub(crate) range: Range,
    /// A location and a value that it can get, which a given range lacks.
    pub(crate) lacking_value: Option<(String, Datum)>,
    /// The stated guarantees that were used, and then the inferred ones.
    pub(crate) guarantees: Vec<String>,
    /// A stated one that some allowed execution breaks.
    pub(crate) broken_guarantee: Option<String>,
    /// The lines of an access and a `free` that `smrd` orders and happens-before does not.
    pub(crate) unsynchronised_free: Option<[usize; 2]>,
    /// The test has scopes, and the model has none.
    pub(crate) ignores_scopes: bool,
    /// With [`Options::certify`], one for each state.
    pub(crate) certificates: Option<Vec<Certificate>>,
    /// The line of a loop that was cut.
    pub(crate) cut_loop: Option<usize>,
    /// With [`Options::count_executions`]: herd would cut a loop, if only in a forbidden execution.
    pub(crate) herd_cuts_loop: bool,
    /// The line of a lock at which an execution waits for ever.
    pub(crate) deadlock: Option<usize>,
    /// The line of a loop in which one does.
    pub(crate) hang: Option<usize>,
    /// Those that the search kept.
    pub(crate) idle_turns: IdleTurns,
    pub(crate) is_vacuous: bool,
}

impl Outcome {
    /// How far the search got. Look at this before concluding that a state is impossible.
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// What has to be said with "never", after a space, when the search had bounds.
    pub(crate) fn proviso(&self) -> String {
        let bounds = [
            self.cut_loop.map(|_| "the loop bound"),
            self.lacking_value.as_ref().map(|_| "the range of values"),
            self.thin_air_values.as_ref().map(|_| "the thin-air values tried"),
        ];
        let bounds: Vec<&str> = bounds.into_iter().flatten().collect();
        if bounds.is_empty() { String::new() } else { format!(" within {}", bounds.join(" and ")) }
    }

    /// What the states show: registers first, then locations.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The distinct final states in ascending order, each with one value for each of the names.
    ///
    /// A value that is no `int` gives its low 32 bits, and a pointer a number without meaning.
    /// [`Outcome::values`] is exact.
    pub fn states(&self) -> impl ExactSizeIterator<Item = &[i32]> {
        let low = |state: &[Value]| state.iter().map(|value| *value as i32).collect();
        let all = self.low_states.get_or_init(|| self.states.iter().map(|row| low(&row)).collect());
        all.iter().map(|state| &**state)
    }

    /// The same states, with numbers of any width and with pointers by name.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Vec<Datum>> {
        self.states.iter().map(|state| {
            let typed = state.iter().zip(&self.types);
            typed.map(|(value, integer)| self.targets.show(*value, *integer)).collect()
        })
    }

    /// One verdict for each claim, in file order.
    pub fn verdicts(&self) -> &[Verdict] {
        &self.verdicts
    }

    /// One verdict for each link, if the test is a chain. Each has a status of its own.
    pub fn links(&self) -> &[LinkVerdict] {
        &self.links
    }

    /// The kinds of undefined behaviour met, each once.
    pub fn undefined(&self) -> &[Undefined] {
        &self.undefined
    }

    /// For each of [`Options::races`], the conflicting accesses there that happens-before does not
    /// order, and of which one is at most relaxed or too narrow in scope.
    pub fn local_races(&self) -> &[LocalRaces] {
        &self.local_races
    }

    /// The names of a `.cat` model's flags that some allowed execution raises, in ascending order.
    pub fn flags(&self) -> &[String] {
        &self.flags
    }

    /// Whether some allowed execution waits for a lock for ever. It has no final state.
    pub fn can_deadlock(&self) -> bool {
        self.deadlock.is_some()
    }

    /// Whether some allowed execution waits in a loop for ever. It has no final state. Hangs are not
    /// sought with [`Options::count_executions`].
    pub fn can_hang(&self) -> bool {
        self.hang.is_some()
    }

    /// Whether the search finished without any final state, so that a claim about all states holds
    /// only because there are none. It is false for a test that asks only about undefined behaviour.
    pub fn is_vacuous(&self) -> bool {
        self.is_vacuous
    }
}
