//! From outcomes to text and JSON.

mod json;
mod text;

use std::path::Path;

use crate::analysis::{Options, Outcome};
use crate::models::Model;

pub use json::error_json;
use json::json;
use text::text;

/// The test's own name, or else its file's.
fn test_name(outcome_name: Option<&str>, file: &str) -> String {
    let stem = || Path::new(file).file_stem().map_or(file.into(), |stem| stem.to_string_lossy());
    outcome_name.map_or_else(|| stem().into_owned(), str::to_owned)
}

/// The stale and merge rules, as far as they bear on the model.
fn rules(model: &Model, options: &Options) -> (Option<String>, Option<String>) {
    (
        model.uses_stale().then(|| options.stale.to_string()),
        model.uses_merge().then(|| options.merge.to_string()),
    )
}

impl Outcome {
    /// The report that `thinair run` prints for a file of this name.
    pub fn to_text(&self, file: &str) -> String {
        text(self, file)
    }

    /// The line that `thinair run --format json` prints for a file of this name, without a newline.
    pub fn to_json(&self, file: &str) -> String {
        json(self, file)
    }
}
