//! Program futures, the machine that runs them, and the logic over it. Sections and figures are those
//! of Wright, "Away From Linear Models of Concurrent Programs", chapter 5.
//!
//! The program's futures are all the combinations of its threads', so each thread keeps its own.

mod classes;
mod history;
mod paths;
mod proof;
mod registers;
mod schedule;
mod stages;

pub use classes::{Class, classes, fold};
pub use history::History;
pub use paths::{Act, Path, paths};
pub use proof::{Checked, Condition, Failure, check, refuted_by};
pub use schedule::{Configuration, Machine};
pub use stages::{Stage, stages};
