//! Symbolic integer terms: build and simplify them, and decide whether conditions can hold together.
//! Nothing outside this folder knows the SAT solver.

mod blast;
mod bounds;
mod circuit;
mod decide;
mod formula;
mod polynomial;
mod print;
mod quantify;
mod samples;
mod simplify;
mod term;
#[cfg(test)]
mod tests;

pub use decide::Solver;
pub use formula::Formula;
pub use print::Names;
pub use quantify::Quantifier;
pub use term::{Assignment, Term, Terms, Variable};
