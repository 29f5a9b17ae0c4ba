//! The questions that can be asked of a test. They return data.

mod bounds;
mod certify;
mod chain;
mod chunks;
mod collect;
mod compare;
mod conclude;
mod contexts;
mod denote;
mod describe;
mod directed;
mod error;
mod explain;
mod findings;
mod futures;
mod herd_loops;
mod options;
mod outcome;
mod parallel;
mod pass;
mod pointers;
mod races;
mod ranges;
mod refine;
mod request;
mod rows;
mod run;
mod setup;
mod simulation;
mod states;
mod structure;
mod whole_program;

pub(crate) use bounds::Assumptions;
pub use bounds::Bounds;
pub(crate) use certify::{Certificate, GuardedEvent};
pub use chain::{LinkVerdict, expectation, run_chain};
pub(crate) use chunks::in_chunks;
pub(crate) use compare::{Agreement, Aspect, Column, Digest, Findings, Search, Union, UnionRow};
pub use compare::{StateTable, TestTable};
pub(crate) use contexts::{Distinction, HOLE};
pub use denote::{Denotation, DenoteOptions, denote};
pub(crate) use describe::{Described, EventText, ProgramOrder, TransformerText};
pub use error::Error;
pub(crate) use explain::{Answer, Cause, Diagram, Exhibit, Incident, ShownEdge, ShownEvent};
pub use explain::{Explanation, explain};
pub(crate) use futures::{
    Basis, FailedObligation, HistoryText, Quoted, Refutation, State, StateBounds, StepText,
    ThreadFutures, Trace,
};
pub use futures::{Futures, Proof, futures, prove, skeleton};
pub use options::{Observe, Options};
pub(crate) use outcome::Tally;
pub use outcome::{Outcome, Status, Undefined, UndefinedKind, Verdict};
pub use pointers::check_heap;
pub use races::{LocalRaces, check_races};
pub(crate) use refine::{Finding, Lacking};
pub use refine::{RefineOptions, Refinement, refine};
pub use run::run;
pub use simulation::Divergence;
pub(crate) use simulation::{Condition, Failure, Form, Pairing, ShownExecution, Simulation};
pub(crate) use structure::{Structure, StructureEvent};
pub(crate) use whole_program::Comparison;
