//! Why a question got no answer.

use std::fmt;

use crate::budget::Stop;
use crate::parse::Diagnostic;

/// Why [`Test::denote`](crate::Test::denote) or [`Test::refine`](crate::Test::refine) has no answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The question makes no sense for this test, model or option.
    Usage(String),
    /// A formula given as an option could not be read.
    Formula(Diagnostic),
    /// The test's outline names a thread or a step that the program does not have.
    Outline(Diagnostic),
    /// The work stopped early, for this reason.
    Limit(String),
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Error::Limit(stop.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Usage(reason) => f.write_str(reason),
            Error::Formula(diagnostic) => write!(f, "in the formula, {diagnostic}"),
            Error::Outline(diagnostic) => diagnostic.fmt(f),
            Error::Limit(reason) => write!(f, "stopped without an answer: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
