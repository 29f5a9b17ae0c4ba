//! What the user can ask of a refinement.

use std::fmt;

use crate::error::Error;
use crate::lang::Litmus;
use crate::sorting::Arrange;

/// The settings of [`Test::refine`](crate::Test::refine).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RefineOptions {
    /// The values to decide over. If empty, the headers'; or else 0, 1, the programs' constants, one more,
    /// and those that decide their branches.
    /// Whole programs take them only under the MRD models, in place of
    /// [`Options::values`](crate::Options::values).
    pub values: Vec<i32>,
    /// The registers that matter afterwards. The default is all, or for whole programs those that
    /// the source's claims name, if it has any.
    pub live: Option<Vec<String>>,
    /// Let the source drop dead stores, forward values to reads, and strengthen modes.
    pub eliminate: bool,
    /// Compare the final states of two programs, in place of the pomsets of two fragments. Under
    /// `mrd`, match only the complete executions of the target.
    pub whole_program: bool,
    /// Under `mrd`, compare two whole programs by their writes to these locations.
    pub observable: Option<Vec<String>>,
    /// Under `mrd`, where two executions count as diverging.
    pub divergence: Divergence,
}

/// The order in which two executions diverge at their least points, under `mrd`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Divergence {
    /// At the first read of each thread that differs.
    #[default]
    ProgramOrder,
    /// At the first read into each register that differs. It lets unrelated reads swap, and is not
    /// proved sound.
    RegisterOrder,
}

impl fmt::Display for Divergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Divergence::ProgramOrder => "program-order",
            Divergence::RegisterOrder => "register-order",
        })
    }
}

/// The registers that matter, of the `default` ones or of all that the two programs name.
pub(super) fn live_registers(
    tests: [&Litmus; 2],
    settings: &RefineOptions,
    default: Option<Vec<String>>,
) -> Result<Vec<String>, Error> {
    let mut all: Vec<String> =
        tests.iter().flat_map(|test| test.program.registers.iter().flatten().cloned()).collect();
    all.arrange();
    all.dedup();
    if let Some(unknown) = settings.live.iter().flatten().find(|name| !all.contains(name)) {
        return Err(Error::Usage(format!(
            "`{unknown}` is given as live, and neither program has such a register"
        )));
    }
    Ok(settings.live.clone().or(default).unwrap_or(all))
}
