//! What a verdict rests on, as plain data. Events are numbered from 1 in each execution.

use serde::Serialize;

use crate::lang::Value;
use crate::refine::contexts::Distinction;
use crate::refine::settings::Divergence;
use crate::refine::whole_program::Comparison;
use crate::run::Bounds;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Form {
    /// Def. 13
    #[default]
    Modular,
    /// §4.7
    WholeProgram,
    /// Def. 8
    Observational,
}

pub(crate) type Registers = Vec<(String, Value)>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Simulation {
    pub live: Vec<String>,
    pub bounds: Bounds,
    pub form: Form,
    pub divergence: Divergence,
    pub observable: Vec<String>,
    pub values: Vec<Value>,
    /// How many kinds of initial register state there are.
    pub initial_states: usize,
    /// How many executions of the target were matched, over those states.
    pub matched: usize,
    /// The first of them, and the registers that each starts from.
    pub embeddings: Vec<(Registers, Pairing)>,
    pub failure: Option<Failure>,
    pub assumed_read: Option<AssumedRead>,
    /// Some match merges or drops an access of the source.
    pub removes_access: bool,
    /// A program in which the target adds an outcome, whatever the rules say.
    pub context: Option<Distinction>,
    /// The final states of whole programs.
    pub comparison: Option<Comparison>,
}

impl Simulation {
    pub fn holds(&self) -> bool {
        self.failure.is_none() && !self.is_told_apart()
    }

    /// The rules are not sound, so what has been run overrules them.
    pub fn is_told_apart(&self) -> bool {
        let adds_state = self.comparison.as_ref().is_some_and(|states| !states.holds());
        self.context.is_some() || self.form == Form::WholeProgram && adds_state
    }
}

/// A read of the source that has no equivalent, and that gives a match only with some values.
#[derive(Clone, Debug)]
pub(crate) struct AssumedRead {
    pub label: String,
    pub line: usize,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ShownEvent {
    pub id: usize,
    pub label: String,
    pub line: Option<usize>,
    /// A write's least justifying sets, or once it is frozen, the reads that it depends on.
    pub justifications: Vec<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) struct ShownExecution {
    pub events: Vec<ShownEvent>,
    pub lock_order: Vec<usize>,
    /// `None` if a loop is cut.
    pub registers: Option<Registers>,
}

#[derive(Clone, Debug)]
pub(crate) struct Pairing {
    pub target: ShownExecution,
    pub source: Option<ShownExecution>,
    /// An event of the target, and one of the source.
    pub equivalent: Vec<(usize, usize)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub initial: Registers,
    /// It does not fail where all registers start at 0.
    pub holds_from_zero: bool,
    pub condition: Condition,
    /// The execution without a match, with the source's that comes nearest.
    pub pairing: Pairing,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    /// The source has no complete execution.
    NoExecution,
    TargetEvent(usize),
    SourceEvent(usize),
    Registers,
    /// They differ only in what a join hands on.
    JoinedRegisters,
    Order,
    LockOrder,
    /// A write of the source, and its equivalent.
    Justification {
        source: usize,
        target: usize,
    },
    Incomplete,
    CommonPrefix {
        other: Box<Pairing>,
        /// The least divergent points of the two executions of the target, and of their matches.
        points: [Vec<(usize, usize)>; 2],
        /// No other matches of these two would do.
        is_forced: bool,
    },
    ObservableWrites,
    ObservableOrder,
}
