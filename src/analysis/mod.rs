//! The questions that can be asked of a test. They return data.

mod options;
mod outcome;
mod run;
mod states;

pub use options::{Observe, Options};
pub use outcome::{Outcome, Status, Undefined, UndefinedKind, Verdict};
pub use run::run;
