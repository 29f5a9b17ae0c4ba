//! The flags that set the rules, and readers for the values of flags.

use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use thinair::{Merge, Options, Pointers, Reads, Stale};

use crate::front::choices::{self, Choices};
use crate::front::memory::limited_options;

// The flags that every question takes.
#[derive(Args)]
pub(super) struct Rules {
    /// What a read returns after a write that matched no event, in the PwT models. Only `local` has
    /// the repairs that keep thin air out
    #[arg(long, default_value = "local", value_parser = one_of(choices::STALE))]
    stale: Stale,

    /// Take the PwT models as their paper prints them, without the repairs: `--stale any`
    #[arg(long, conflicts_with = "stale")]
    published: bool,

    /// Which merges of equal accesses pwt-c11 considers
    #[arg(long, default_value = "coherent", value_parser = one_of(choices::MERGE))]
    merge: Merge,

    /// Whether a read also sets the local value of its location, in the PwT models
    #[arg(long, default_value = "keep", value_parser = one_of(choices::READS))]
    reads: Reads,

    /// Take pwt-scoped as its draft has it: with thin air, and without PTX's fence patterns
    #[arg(long)]
    draft: bool,

    /// What a pointer is: an address, an object and an offset, or an address with a provenance
    #[arg(long, default_value = "compcert", value_parser = one_of(choices::POINTERS))]
    pointers: Pointers,

    /// How many times a loop's body may run, unless it only waits or has a constant trip count
    #[arg(long, value_name = "N", default_value_t = Options::default().unroll)]
    unroll: usize,

    /// Give up on a test after this long, for each model
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl Rules {
    pub fn options(&self) -> Options {
        let mut options = limited_options();
        options.stale = if self.published { Stale::Any } else { self.stale };
        options.merge = self.merge;
        options.reads = self.reads;
        options.draft = self.draft;
        options.pointers = self.pointers;
        options.unroll = self.unroll;
        options.timeout = self.timeout;
        options
    }
}

pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: Choices<T>,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(move |given| {
        choices
            .iter()
            .find(|(name, _)| *name == given)
            .map(|(_, value)| *value)
            .ok_or("no such value")
    })
}

pub(super) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("expected a number of seconds above 0")
}
