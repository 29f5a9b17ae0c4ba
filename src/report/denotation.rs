//! A fragment's denotation, as text and as JSON.

use std::fmt::{self, Write};

use serde::Serialize;

use super::json::{Heading, line};
use super::pomset::PomsetJson;
use super::{counted, heading, listed, printable, written};
use crate::denote::{Denotation, StructureEvent};
use crate::lang::Value;

#[derive(Serialize)]
struct DenotationJson<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    status: &'static str,
    values: &'a [Value],
    only_complete: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    scopes_ignored: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    wp: Option<WeakestJson<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pomsets: Option<Vec<PomsetJson<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    guarantees: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    events: Option<&'a [StructureEvent]>,
}

#[derive(Serialize)]
struct WeakestJson<'a> {
    formula: &'a str,
    classical: Option<&'a str>,
}

impl Denotation {
    /// The report that `thinair denote` prints for a file of this name.
    pub fn to_text(&self, file: &str) -> String {
        let heading = heading(self.test.as_deref(), file, &self.model, &self.options);
        if let Some(structure) = &self.structure {
            return format!("{heading}\n{}{structure}", self.summary());
        }
        let pomsets = self.pomsets.iter().enumerate();
        let pomsets = pomsets.map(|(index, pomset)| format!("\nPomset {}\n{pomset}", index + 1));
        [heading, "\n".to_owned(), self.summary()].into_iter().chain(pomsets).collect()
    }

    /// The lines between the heading and the pomsets.
    pub(super) fn summary(&self) -> String {
        written(|out| self.write_summary(out))
    }

    fn write_summary(&self, out: &mut String) -> fmt::Result {
        if self.ignores_scopes {
            writeln!(out, "Scopes ignored: a denotation takes every scope as sys.")?;
        }
        if let Some(structure) = &self.structure {
            return out.write_str(&structure.summary(self.options.unroll));
        }
        let pomset = if self.only_complete { "complete pomset" } else { "pomset" };
        let count = counted(self.count(), pomset, &format!("{pomset}s"));
        writeln!(out, "{count} over the values {{{}}}.", listed(&self.values))?;
        if self.lacks_values {
            writeln!(
                out,
                "Some access can have another value or index, and then has no event; see --values."
            )?;
        }
        if self.has_loop {
            writeln!(out, "Loops are cut at --unroll {}.", self.options.unroll)?;
        }
        if let Some((formula, classical)) = &self.postcondition {
            let classical = classical
                .as_deref()
                .unwrap_or("none, with threads, computed reads or a weak compare-exchange");
            writeln!(out, "Classical weakest precondition of {}: {classical}", printable(formula))?;
        }
        Ok(())
    }

    /// The line that `thinair denote --format json` prints for a file of this name, without a newline.
    pub fn to_json(&self, file: &str) -> String {
        line(&DenotationJson {
            heading: Heading::new(self.test.as_deref(), file, &self.model, &self.options),
            status: if self.has_loop { "bounded" } else { "complete" },
            values: &self.values,
            only_complete: self.only_complete,
            scopes_ignored: self.ignores_scopes,
            wp: self.postcondition.as_ref().map(|(formula, classical)| WeakestJson {
                formula,
                classical: classical.as_deref(),
            }),
            pomsets: self
                .structure
                .is_none()
                .then(|| self.pomsets.iter().map(PomsetJson::from).collect()),
            guarantees: self.structure.as_ref().map(|structure| &*structure.guarantees),
            events: self.structure.as_ref().map(|structure| &*structure.events),
        })
    }
}
