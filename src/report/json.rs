//! One JSON object for each result.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Serialize, Serializer};

use super::assumptions::bounded_by;
use super::cells::Cells;
use super::link::LinkJson;
use super::test_name;
use crate::lang::{Datum, Value};
use crate::models::{Model, Switches};
use crate::run::{Certificate, LocalRaces, Observe, Options, Outcome, Status, Verdict};

pub(super) const SCHEMA: u32 = 1;

/// What was asked, and of which test.
#[derive(Serialize)]
pub(super) struct Heading<'a> {
    schema: u32,
    file: &'a str,
    test: String,
    model: &'a str,
    options: Settings,
}

impl<'a> Heading<'a> {
    pub fn new(test: Option<&str>, file: &'a str, model: &'a Model, options: Settings) -> Self {
        Heading { schema: SCHEMA, file, test: test_name(test, file), model: model.name(), options }
    }
}

#[derive(Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bounded_by: Vec<&'static str>,
    states: [(); 0],
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    verdict_only: bool,
    claims: Vec<Claim<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    links: Vec<LinkJson<'a>>,
    undefined: Vec<String>,
    deadlock: bool,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    races: &'a [LocalRaces],
    #[serde(skip_serializing_if = "Option::is_none")]
    flags: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    thin_air_values: Option<&'a [Value]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<&'a BTreeSet<Value>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    guarantees: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    broken_guarantee: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    scopes_ignored: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    witnesses: Option<&'a [Certificate]>,
}

#[derive(Serialize)]
pub(super) struct Settings {
    #[serde(skip_serializing_if = "Option::is_none")]
    dependency: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stale: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    merge: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reads: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    draft: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pointers: Option<String>,
    unroll: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    observe: Option<&'static str>,
}

impl Settings {
    /// Those that bear on the model.
    pub fn new(model: &Model, options: &Options) -> Self {
        let Switches { dependency, stale, merge, reads, draft } = options.configure(model).switches;
        Settings {
            dependency: dependency.map(|dependency| dependency.to_string()),
            stale: stale.map(|stale| stale.to_string()),
            merge: merge.map(|merge| merge.to_string()),
            reads: reads.map(|reads| reads.to_string()),
            draft,
            pointers: options.names_pointers(model).then(|| options.pointers.to_string()),
            unroll: options.unroll,
            observe: None,
        }
    }

    /// With what the states show.
    pub fn of_run(model: &Model, options: &Options) -> Self {
        let observe = if options.observe == Observe::All { "all" } else { "claim" };
        Settings { observe: Some(observe), ..Settings::new(model, options) }
    }
}

pub(super) fn line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect("all keys are strings")
}

/// A line, with the states in place of its empty list.
struct WithStates<'a>(String, &'a Outcome);

impl fmt::Display for WithStates<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Inside a string, its quotes would be escaped.
        const OPENING: &str = ",\"states\":[";
        let WithStates(without, outcome) = self;
        let (before, after) =
            without.split_at(without.find(OPENING).expect("a result has states") + OPENING.len());
        let cells = Cells::new(outcome, |column, value, _| {
            format!(
                "{}{}:{}",
                if column > 0 { "," } else { "" },
                line(&outcome.names[column]),
                line(value)
            )
        });
        f.write_str(before)?;
        cells.write_rows(f, "{", |text, row| {
            *text += if row + 1 < outcome.states.len() { "}," } else { "}" }
        })?;
        f.write_str(after)
    }
}

/// A number, or for a pointer a string.
impl Serialize for Datum {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Datum::Integer(number) => serializer.serialize_i128(*number),
            Datum::Address(name) => serializer.serialize_str(name),
        }
    }
}

#[derive(Serialize)]
pub(super) struct Claim<'a> {
    kind: String,
    reachable: Option<bool>,
    holds: Option<bool>,
    formula: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<String>,
}

impl<'a> From<&'a Verdict> for Claim<'a> {
    fn from(verdict: &'a Verdict) -> Self {
        Claim {
            kind: verdict.kind.to_string(),
            reachable: verdict.reachable,
            holds: verdict.holds,
            formula: &verdict.formula,
            expected: (verdict.expected != verdict.kind).then(|| verdict.expected.to_string()),
        }
    }
}

impl<'a> Line<'a> {
    /// A line without any findings.
    fn failure(
        test: Option<&str>,
        file: &'a str,
        model: &'a Model,
        options: &Options,
        error: Option<&'a str>,
    ) -> Self {
        Line {
            heading: Heading::new(test, file, model, Settings::of_run(model, options)),
            status: "error",
            error,
            bounded_by: Vec::new(),
            states: [],
            verdict_only: false,
            claims: Vec::new(),
            links: Vec::new(),
            undefined: Vec::new(),
            deadlock: false,
            races: &[],
            flags: None,
            thin_air_values: None,
            values: None,
            guarantees: &[],
            scopes_ignored: false,
            broken_guarantee: None,
            warnings: Vec::new(),
            witnesses: None,
        }
    }
}

pub(super) fn status_and_error(status: &Status) -> (&'static str, Option<&str>) {
    match status {
        Status::Complete => ("complete", None),
        Status::Bounded => ("bounded", None),
        Status::Limit(reason) => ("limit", Some(reason.as_str())),
    }
}

pub fn json<'a>(outcome: &'a Outcome, file: &str) -> impl fmt::Display + 'a {
    let (status, error) = status_and_error(&outcome.status);
    let result = Line {
        status,
        bounded_by: bounded_by(outcome.bounds()),
        verdict_only: outcome.has_only_witnesses,
        claims: outcome.verdicts.iter().map(Claim::from).collect(),
        links: outcome.links.iter().map(LinkJson).collect(),
        undefined: outcome.undefined.iter().map(|undefined| undefined.kind.to_string()).collect(),
        deadlock: outcome.can_deadlock(),
        races: &outcome.local_races,
        flags: (!outcome.model.is_built_in()).then_some(&outcome.flags),
        thin_air_values: outcome.thin_air_values.as_deref(),
        values: outcome.range.common(),
        guarantees: &outcome.guarantees,
        scopes_ignored: outcome.ignores_scopes,
        broken_guarantee: outcome.broken_guarantee.as_deref(),
        warnings: outcome.assumptions().warnings(),
        witnesses: outcome.certificates.as_deref(),
        ..Line::failure(outcome.test.as_deref(), file, &outcome.model, &outcome.options, error)
    };
    WithStates(line(&result), outcome)
}

/// The line that `thinair run --format json` prints for a file that gave no test, without a newline.
pub fn error_json(file: &str, model: &Model, options: &Options, error: &str) -> String {
    line(&Line::failure(None, file, model, options, Some(error)))
}
