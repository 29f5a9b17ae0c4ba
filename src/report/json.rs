//! One JSON object for each result.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Serialize, Serializer};

use super::assumptions::{AssumptionsJson, bounded_by};
use super::cells::Cells;
use super::link::LinkJson;
use super::test_name;
use crate::lang::{Datum, Value};
use crate::models::{Model, Switches};
use crate::run::{
    Assumptions, Certificate, LocalRaces, Observe, Options, Outcome, Status, Verdict,
};

pub(super) const SCHEMA: u32 = 1;

/// What was asked, and of which test.
#[derive(Default, Serialize)]
pub(super) struct Heading<'a> {
    schema: u32,
    file: &'a str,
    test: String,
    model: &'a str,
    options: Settings,
}

impl<'a> Heading<'a> {
    pub fn new(test: Option<&str>, file: &'a str, model: &'a Model, options: &Options) -> Self {
        let options = Settings::new(model, options);
        Heading { schema: SCHEMA, file, test: test_name(test, file), model: model.name(), options }
    }

    fn of_run(test: Option<&str>, file: &'a str, model: &'a Model, options: &Options) -> Self {
        Heading {
            options: Settings::of_run(model, options),
            ..Self::new(test, file, model, options)
        }
    }
}

/// How far the work got.
#[derive(Default, Serialize)]
pub(super) struct StatusJson<'a> {
    pub status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<&'a str>,
}

#[derive(Default, Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    heading: Heading<'a>,
    #[serde(flatten)]
    status: StatusJson<'a>,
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
    hang: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    vacuous: bool,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    races: &'a [LocalRaces],
    #[serde(skip_serializing_if = "Option::is_none")]
    flags: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    thin_air_values: Option<&'a [Value]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    values: Option<&'a BTreeSet<Value>>,
    #[serde(flatten)]
    assumptions: AssumptionsJson<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witnesses: Option<&'a [Certificate]>,
}

#[derive(Default, Serialize)]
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

impl Status {
    /// Its word in JSON: `complete`, `bounded` or `limit`.
    pub fn name(&self) -> &'static str {
        match self {
            Status::Complete => "complete",
            Status::Bounded => "bounded",
            Status::Limit(_) => "limit",
        }
    }

    pub(super) fn json(&self) -> StatusJson<'_> {
        let error = if let Status::Limit(reason) = self { Some(&**reason) } else { None };
        StatusJson { status: self.name(), error }
    }
}

pub fn json<'a>(outcome: &'a Outcome, file: &str) -> impl fmt::Display + 'a {
    // A run gives the range as plain numbers, and does not name a value outside it.
    let assumptions = Assumptions { values: None, lacking_value: None, ..outcome.assumptions() };
    let result = Line {
        heading: Heading::of_run(outcome.test.as_deref(), file, &outcome.model, &outcome.options),
        status: outcome.status.json(),
        states: [],
        bounded_by: bounded_by(outcome.bounds()),
        verdict_only: outcome.has_only_witnesses,
        claims: outcome.verdicts.iter().map(Claim::from).collect(),
        links: outcome.links.iter().map(LinkJson).collect(),
        undefined: outcome.undefined.iter().map(|undefined| undefined.kind.to_string()).collect(),
        deadlock: outcome.can_deadlock(),
        hang: outcome.can_hang(),
        vacuous: outcome.is_vacuous(),
        races: &outcome.local_races,
        flags: (!outcome.model.is_built_in()).then_some(&outcome.flags),
        thin_air_values: outcome.thin_air_values.as_deref(),
        values: outcome.range.common(),
        assumptions: assumptions.json(),
        witnesses: outcome.certificates.as_deref(),
    };
    WithStates(line(&result), outcome)
}

/// The line that `thinair run --format json` prints for a file that gave no test, without a newline.
pub fn error_json(file: &str, model: &Model, options: &Options, error: &str) -> String {
    let status = StatusJson { status: "error", error: Some(error) };
    line(&Line { heading: Heading::of_run(None, file, model, options), status, ..Line::default() })
}
