//! The questions that can be asked of a test. They return data.

mod certify;
mod chain;
mod collect;
mod compare;
mod contexts;
mod denote;
mod describe;
mod error;
mod explain;
mod herd_loops;
mod options;
mod outcome;
mod ranges;
mod refine;
mod run;
mod setup;
mod states;
mod whole_program;

pub(crate) use certify::{Certificate, GuardedEvent};
pub use chain::{LinkVerdict, expectation, run_chain};
pub(crate) use compare::{Agreement, Aspect, Column, Digest, Findings, Search, Union, UnionRow};
pub use compare::{StateTable, TestTable};
pub(crate) use contexts::HOLE;
pub use denote::{Denotation, DenoteOptions, denote};
pub(crate) use describe::{Described, EventText, ProgramOrder, TransformerText};
pub use error::Error;
pub(crate) use explain::{Answer, Cause, Diagram, Exhibit, Incident, ShownEdge, ShownEvent};
pub use explain::{Explanation, explain};
pub use options::{Observe, Options};
pub(crate) use outcome::Tally;
pub use outcome::{Outcome, Status, Undefined, UndefinedKind, Verdict};
pub(crate) use refine::{Finding, Lacking};
pub use refine::{RefineOptions, Refinement, refine};
pub use run::run;
pub(crate) use whole_program::Comparison;
