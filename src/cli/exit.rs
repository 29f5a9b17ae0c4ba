//! Exit statuses, and the messages that go to standard error.

use std::error::Error;
use std::fmt::Display;
use std::io::{self, Write};

/// A command's exit status. An error is a failure to write, or else a message that is ready to print.
pub(super) type Exit = Result<u8, Box<dyn Error>>;

pub(super) const CLAIM_FAILS: u8 = 1;
pub(super) const BAD_INPUT: u8 = 2;
pub(super) const LIMIT: u8 = 3;

pub(super) fn report_error(error: Box<dyn Error>) -> u8 {
    match error.downcast_ref::<io::Error>().map(io::Error::kind) {
        Some(io::ErrorKind::BrokenPipe) => return 0,
        Some(_) => tell(format_args!("error: cannot write the results: {error}")),
        None => tell(error),
    }
    BAD_INPUT
}

/// A closed standard error is no reason to lose results.
pub(super) fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
