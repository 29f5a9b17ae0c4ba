//! From outcomes to text, JSON and herd's format.

mod assumptions;
mod cells;
mod certificate;
mod comparison;
mod denotation;
mod explanation;
mod explanation_picture;
mod futures;
mod herd;
mod json;
mod link;
mod picture;
mod pomset;
mod proof;
mod refinement;
mod simulation;
mod structure;
mod text;

use std::fmt::{self, Display};
use std::path::Path;

use crate::error::Error;
use crate::lang::Reads;
use crate::models::{Model, Switches};
use crate::run::{Options, Outcome};

pub use comparison::TableFormat;
pub use json::error_json;
use json::json;
pub use picture::Picture;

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

fn written(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut out = String::new();
    write(&mut out).expect("a string takes any text");
    out
}

fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn counted<N: Display + PartialEq + From<u8>>(count: N, one: &str, many: &str) -> String {
    format!("{count} {}", if count == N::from(1) { one } else { many })
}

/// `r1=0 x=1`
fn state(pairs: impl IntoIterator<Item = (impl Display, impl Display)>) -> String {
    Vec::from_iter(pairs.into_iter().map(|(name, value)| format!("{name}={value}"))).join(" ")
}

/// The model's name, with the rules that bear on it.
fn model_with_rules(model: &Model, options: &Options) -> String {
    let Switches { dependency, stale, merge, reads, draft } = options.configure(model).switches;
    let rules = [
        dependency.map(|dependency| format!("dependency {dependency}")),
        stale.map(|stale| format!("stale {stale}")),
        (draft == Some(true)).then(|| "draft".to_owned()),
        merge.map(|merge| format!("merge {merge}")),
        reads.filter(|reads| *reads != Reads::Keep).map(|reads| format!("reads {reads}")),
        options.names_pointers(model).then(|| format!("pointers {}", options.pointers)),
    ];
    let (name, rules) = (printable(model.name()), listed(rules.into_iter().flatten()));
    if rules.is_empty() { name } else { format!("{name} [{rules}]") }
}

impl Outcome {
    /// The report that `thinair run` prints for a file of this name.
    pub fn to_text(&self, file: &str) -> String {
        self.display_text(file).to_string()
    }

    /// The same, to be written out piece by piece. With millions of states that takes far less memory.
    pub fn display_text<'a>(&'a self, file: &'a str) -> impl Display + 'a {
        text::Report { outcome: self, file }
    }

    /// The line that `thinair run --format json` prints for a file of this name, without a newline.
    pub fn to_json(&self, file: &str) -> String {
        json(self, file).to_string()
    }

    /// The same, to be written out piece by piece.
    pub fn display_json<'a>(&'a self, file: &'a str) -> impl Display + 'a {
        json(self, file)
    }

    /// What herd7 prints for a file of this name, less its `Time` and `Hash`: one block for each claim.
    ///
    /// # Errors
    /// The search was cut short, which that format cannot say, or it ran without
    /// [`Options::count_executions`].
    pub fn to_herd(&self, file: &str) -> Result<String, Error> {
        herd::herd(self, file)
    }

    /// The values and the guarantees that an MRD model went by, one sentence each.
    pub fn premises(&self) -> Vec<String> {
        self.assumptions().premises()
    }
}
