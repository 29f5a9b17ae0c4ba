//! The options in a request, held to what a request may use.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use thinair::Options;

use super::endpoint::{Allowance, MAX_SEARCH_TIME};
use super::failure::Failure;
use crate::front::choices::{self, Choices};
use crate::front::memory::limited_options;

const DEFAULT_SECONDS: f64 = 10.0;

/// Named and valued like the flags of `run`.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Settings {
    observe: Option<String>,
    stale: Option<String>,
    merge: Option<String>,
    reads: Option<String>,
    draft: Option<bool>,
    dependency: Option<String>,
    values: Option<Vec<i64>>,
    pointers: Option<String>,
    unroll: Option<usize>,
    timeout: Option<f64>,
}

impl Settings {
    /// For each of so many searches, which share the request's time and memory.
    pub fn options(&self, allowance: &Allowance, searches: usize) -> Result<Options, Failure> {
        let mut options = limited_options();
        options.observe = one_of("observe", &self.observe, choices::OBSERVE)?;
        options.stale = one_of("stale", &self.stale, choices::STALE)?;
        options.merge = one_of("merge", &self.merge, choices::MERGE)?;
        options.reads = one_of("reads", &self.reads, choices::READS)?;
        options.draft = self.draft.unwrap_or_default();
        options.dependency = one_of("dependency", &self.dependency, choices::DEPENDENCY)?;
        options.values = self.values.clone().unwrap_or_default();
        options.pointers = one_of("pointers", &self.pointers, choices::POINTERS)?;
        options.unroll = self.unroll.unwrap_or(options.unroll);
        options.timeout = Some(self.timeout(searches)?);
        options.memory = Some(allowance.memory / searches);
        options.cancel = Some(Arc::clone(&allowance.cancel));
        Ok(options)
    }

    fn timeout(&self, searches: usize) -> Result<Duration, Failure> {
        let seconds = self.timeout.unwrap_or(DEFAULT_SECONDS);
        if seconds <= 0.0 {
            return Err(Failure::BadInput("timeout must be a number of seconds above 0".into()));
        }
        let share = MAX_SEARCH_TIME.as_secs() / searches as u64;
        Ok(Duration::from_secs_f64(seconds.min(share as f64)))
    }
}

pub(super) fn one_of<T: Copy + Default>(
    option: &str,
    given: &Option<String>,
    choices: Choices<T>,
) -> Result<T, Failure> {
    let Some(given) = given else { return Ok(T::default()) };
    choices.iter().find(|(name, _)| name == given).map(|(_, value)| *value).ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|(name, _)| *name)).join(", ");
        Failure::BadInput(format!("{option} must be one of {names}, and not '{given}'"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_share_the_time_and_memory_of_a_request() {
        let allowance = Allowance { cancel: Arc::default(), memory: 1200 };
        let greedy = Settings { timeout: Some(1e300), ..Settings::default() };
        let options = greedy.options(&allowance, 4).ok().unwrap();
        assert_eq!((options.timeout, options.memory), (Some(MAX_SEARCH_TIME / 4), Some(300)));
    }
}
