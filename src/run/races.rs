//! The local data-race check: which of the locations that were asked about have a race.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::options::Options;
use crate::error::Error;
use crate::lang::{Cell, Litmus, Program, RegionKind};

/// The races at one of the locations of [`Options::races`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LocalRaces {
    /// The name as it was given.
    pub location: String,
    /// Whether an allowed execution has one. `None` if the search stopped too early to tell.
    pub found: Option<bool>,
    /// Each pair of accesses that race, in words and with its source lines.
    pub pairs: Vec<String>,
}

/// Each race in words, under its cell and the lines of its accesses.
pub(super) type Found = BTreeMap<(Cell, [usize; 2]), BTreeSet<String>>;

pub(super) const UNKNOWN_LOCATION: &str = "a location to check for races is not one of the test's";

pub fn check_races(litmus: &Litmus, options: &Options) -> Result<(), Error> {
    let program = &litmus.program;
    let exists = |name: &&String| {
        let index = name.strip_suffix(']').and_then(|name| name.split_once('[')?.1.parse().ok());
        let cell = |region| Cell { region, index: index.unwrap_or(0) };
        let fits =
            |region: usize| index.is_none() || program.regions[region].kind == RegionKind::Array;
        !name.is_empty()
            && (0..program.regions.len())
                .any(|region| fits(region) && program.is_named(cell(region), name))
    };
    match options.races.iter().find(|name| !exists(name)) {
        Some(name) => {
            Err(Error::Usage(format!("the test has no location `{name}` to check for races")))
        }
        None => Ok(()),
    }
}

pub(super) fn by_location(
    program: &Program,
    options: &Options,
    found: &Found,
    is_finished: bool,
) -> Vec<LocalRaces> {
    let at = |location: &String| {
        let own = found.iter().filter(|((cell, _), _)| program.is_named(*cell, location));
        let pairs: Vec<String> = own.flat_map(|(_, pairs)| pairs.iter().cloned()).collect();
        let found = Some(!pairs.is_empty()).filter(|found| *found || is_finished);
        LocalRaces { location: location.clone(), found, pairs }
    };
    options.races.iter().map(at).collect()
}
