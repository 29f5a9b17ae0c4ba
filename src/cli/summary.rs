//! The tally of a batch, and the exit status that follows from it.

use std::collections::BTreeSet;
use std::fmt;

use super::exit::{BAD_INPUT, CLAIM_FAILS, LIMIT};
use thinair::{Model, Outcome, Status};

/// How many names a list shows.
const SHOWN: usize = 10;

/// A count of results, with the first few names.
#[derive(Default)]
struct Listed {
    count: usize,
    names: Vec<String>,
}

impl Listed {
    fn add_if(&mut self, applies: bool, name: &str) {
        self.count += usize::from(applies);
        if applies && self.names.len() < SHOWN {
            self.names.push(name.to_owned());
        }
    }
}

#[derive(Default)]
pub(super) struct Summary {
    results: usize,
    holding: usize,
    failing: usize,
    unknown: usize,
    cut_loops: usize,
    lacking_values: usize,
    undefined: usize,
    hanging: usize,
    failed: Listed,
    vacuous: Listed,
    cut_short: Listed,
    unreadable: Listed,
    /// A file that one model refuses may have run under the first.
    with_errors: BTreeSet<String>,
}

impl Summary {
    pub fn add(&mut self, file: &str, model: &Model, outcome: &Result<Outcome, String>) {
        match outcome {
            Ok(outcome) => self.add_outcome(&format!("{file} under {}", model.name()), outcome),
            Err(_) => self.unreadable.add_if(self.with_errors.insert(file.to_owned()), file),
        }
    }

    fn add_outcome(&mut self, name: &str, outcome: &Outcome) {
        // A link's tag is a claim too.
        let tagged = || outcome.links().iter().filter(|link| link.expected.is_some());
        let count = |holds| {
            outcome.verdicts().iter().filter(|verdict| verdict.holds == holds).count()
                + tagged().filter(|link| link.holds == holds).count()
        };
        let statuses = || outcome.links().iter().map(|link| &link.status).chain([outcome.status()]);
        self.results += 1;
        self.holding += count(Some(true));
        self.failing += count(Some(false));
        self.unknown += count(None);
        let bounds = outcome.links().iter().fold(outcome.bounds(), |all, link| all | link.bounds);
        let is_bounded = statuses().any(|status| *status == Status::Bounded);
        self.cut_loops += usize::from(is_bounded && bounds.loops);
        self.lacking_values += usize::from(is_bounded && bounds.values);
        self.undefined += usize::from(!outcome.undefined().is_empty());
        self.hanging += usize::from(outcome.can_hang());
        self.failed.add_if(count(Some(false)) > 0, name);
        self.vacuous.add_if(outcome.is_vacuous(), name);
        self.cut_short.add_if(statuses().any(|status| matches!(status, Status::Limit(_))), name);
    }

    /// The status that says most about what is missing from the results.
    pub fn exit_status(&self, check: bool) -> u8 {
        if self.unreadable.count > 0 {
            BAD_INPUT
        } else if self.cut_short.count > 0 {
            LIMIT
        } else if check && self.failing + self.vacuous.count > 0 {
            CLAIM_FAILS
        } else {
            0
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Summary { results, holding, failing, unknown, .. } = self;
        writeln!(f, "Summary of {results} result{}", if *results == 1 { "" } else { "s" })?;
        write!(f, "  Claims that hold: {holding}; that fail: {failing}")?;
        if *unknown > 0 { writeln!(f, "; unknown: {unknown}") } else { writeln!(f) }?;
        for (what, count) in [
            ("With undefined behaviour", self.undefined),
            ("With a hang", self.hanging),
            ("Bounded by --unroll", self.cut_loops),
            ("Bounded by the range of values", self.lacking_values),
        ] {
            if count > 0 {
                writeln!(f, "  {what}: {count}")?;
            }
        }
        let lists = [
            ("With a failing claim", &self.failed),
            ("With no final state", &self.vacuous),
            ("Cut short", &self.cut_short),
            ("Files with errors", &self.unreadable),
        ];
        for (what, list) in lists.into_iter().filter(|(_, list)| list.count > 0) {
            writeln!(f, "  {what}: {}", list.count)?;
            list.names.iter().try_for_each(|name| writeln!(f, "    {name}"))?;
            if list.count > SHOWN {
                writeln!(f, "    and {} more", list.count - SHOWN)?;
            }
        }
        Ok(())
    }
}
