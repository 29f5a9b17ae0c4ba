//! From outcomes to text and JSON.

mod certificate;
mod denotation;
mod json;
mod pomset;
mod refinement;
mod text;

use std::path::Path;

use crate::analysis::{Options, Outcome};
use crate::lang::Reads;
use crate::models::Model;

pub use json::error_json;
use json::json;
use text::text;

/// The test's own name, or else its file's.
fn test_name(outcome_name: Option<&str>, file: &str) -> String {
    let stem = || Path::new(file).file_stem().map_or(file.into(), |stem| stem.to_string_lossy());
    outcome_name.map_or_else(|| stem().into_owned(), str::to_owned)
}

/// Users' text cannot move the cursor or start a line of its own.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The first line of a report.
fn heading(test: Option<&str>, file: &str, model: &Model, options: &Options) -> String {
    let name = test_name(test, file);
    let subject = if name == file { name } else { format!("{name} ({file})") };
    format!("{} under {}", printable(&subject), model_with_rules(model, options))
}

fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// The model's name, with the rules that bear on it.
fn model_with_rules(model: &Model, options: &Options) -> String {
    let rules = [
        model.uses_stale().then(|| format!("stale {}", options.stale)),
        model.uses_merge().then(|| format!("merge {}", options.merge)),
        (model.uses_stale() && options.reads != Reads::Keep)
            .then(|| format!("reads {}", options.reads)),
    ];
    if model.uses_stale() {
        format!("{} [{}]", model.name(), listed(rules.into_iter().flatten()))
    } else {
        model.name().to_owned()
    }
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
