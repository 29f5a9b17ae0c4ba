//! A table as one JSON object. Whatever is listed by model is in the order of `models`.

use serde::{Serialize, Serializer};

use super::by_test::aspect_name;
use crate::compare::{
    Agreement, Column, Digest, Extent, Findings, StateTable, TestTable, Union, UnionRow,
};
use crate::lang::Value;
use crate::report::assumptions::{AssumptionsJson, bounded_by};
use crate::report::json::{Claim, SCHEMA, Settings, StatusJson, line};
use crate::report::test_name;

#[derive(Serialize)]
struct Table<'a, Body> {
    schema: u32,
    rows: &'static str,
    models: Vec<ModelEntry<'a>>,
    differences: bool,
    left_out: usize,
    #[serde(flatten)]
    body: Body,
}

#[derive(Serialize)]
struct ModelEntry<'a> {
    model: &'a str,
    options: Settings,
}

fn models(columns: &[Column]) -> Vec<ModelEntry<'_>> {
    let entries = columns.iter().map(|Column { model, options }| ModelEntry {
        model: model.name(),
        options: Settings::of_run(model, options),
    });
    entries.collect()
}

#[derive(Serialize)]
struct TestEntry<'a> {
    file: &'a str,
    test: String,
    agree: Option<bool>,
    differ_in: Vec<&'static str>,
    results: Vec<ResultEntry<'a>>,
}

impl<'a> TestEntry<'a> {
    fn new(digest: &'a Digest, columns: &'a [Column]) -> Self {
        TestEntry {
            file: &digest.file,
            test: test_name(digest.test.as_deref(), &digest.file),
            agree: agree(digest.overall()),
            differ_in: digest.differences().map(aspect_name).collect(),
            results: columns.iter().zip(&digest.results).map(ResultEntry::new).collect(),
        }
    }
}

#[derive(Serialize)]
struct ResultEntry<'a> {
    model: &'a str,
    #[serde(flatten)]
    status: StatusJson<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bounded_by: Vec<&'static str>,
    state_count: usize,
    state_set: Option<usize>,
    claims: Vec<Claim<'a>>,
    undefined: Vec<String>,
    deadlock: bool,
    hang: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    vacuous: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    flags: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    thin_air_values: Option<&'a [Value]>,
    #[serde(flatten)]
    assumptions: AssumptionsJson<'a>,
}

impl<'a> ResultEntry<'a> {
    fn new((column, findings): (&'a Column, &'a Findings)) -> Self {
        let (status, error) = match &findings.search {
            Extent::Complete => ("complete", None),
            Extent::Bounded(_) => ("bounded", None),
            Extent::Limit(reason) => ("limit", Some(reason.as_str())),
            Extent::Error(error) => ("error", Some(error.as_str())),
        };
        ResultEntry {
            model: column.model.name(),
            status: StatusJson { status, error },
            bounded_by: bounded_by(findings.bounds()),
            state_count: findings.state_count,
            state_set: findings.state_set,
            claims: findings.verdicts.iter().map(Claim::from).collect(),
            undefined: findings.undefined.iter().map(ToString::to_string).collect(),
            deadlock: findings.deadlock,
            hang: findings.hang,
            vacuous: findings.is_vacuous,
            flags: findings.flags.as_deref(),
            thin_air_values: findings.thin_air_values.as_deref(),
            assumptions: findings.assumptions.json(),
        }
    }
}

fn agree(agreement: Agreement) -> Option<bool> {
    (agreement != Agreement::Unknown).then_some(agreement == Agreement::Same)
}

/// A list that is spelt out one item at a time, since there may be millions.
struct Lazy<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Lazy<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

struct State<'a>(&'a [&'a str], UnionRow<'a>);

impl Serialize for State<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().zip(self.1.values()))
    }
}

#[derive(Serialize)]
struct StateEntry<'a> {
    state: State<'a>,
    allowed: Vec<Option<bool>>,
    matches: Vec<bool>,
    agree: Option<bool>,
}

#[derive(Serialize)]
struct StatesBody<'a, States> {
    #[serde(flatten)]
    test: TestEntry<'a>,
    names: &'a [&'a str],
    states: States,
}

pub(super) fn states(table: &StateTable) -> String {
    let union = Union::new(table);
    let digest = Digest::new(table, &union);
    let is_left_out =
        |row: &UnionRow<'_>| table.only_differences && digest.on_state(*row) == Agreement::Same;
    let entry = |row| StateEntry {
        state: State(&union.names, row),
        allowed: (digest.results.iter().enumerate())
            .map(|(at, own)| Some(row.is_reached_by(at)).filter(|is| *is || own.is_finished()))
            .collect(),
        matches: row.matches().collect(),
        agree: agree(digest.on_state(row)),
    };
    line(&Table {
        schema: SCHEMA,
        rows: "states",
        models: models(&table.columns),
        differences: table.only_differences,
        left_out: union.rows().filter(is_left_out).count(),
        body: StatesBody {
            test: TestEntry::new(&digest, &table.columns),
            names: &union.names,
            states: Lazy(|| union.rows().filter(|row| !is_left_out(row)).map(entry)),
        },
    })
}

#[derive(Serialize)]
struct TestsBody<Tests> {
    tests: Tests,
}

pub(super) fn tests(table: &TestTable) -> String {
    let is_left_out =
        |digest: &&Digest| table.only_differences && digest.overall() == Agreement::Same;
    let shown = || table.tests.values().filter(|digest| !is_left_out(digest));
    line(&Table {
        schema: SCHEMA,
        rows: "tests",
        models: models(&table.columns),
        differences: table.only_differences,
        left_out: table.tests.values().filter(is_left_out).count(),
        body: TestsBody {
            tests: Lazy(|| shown().map(|digest| TestEntry::new(digest, &table.columns))),
        },
    })
}
