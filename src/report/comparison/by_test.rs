//! The rows of many tests: one for each claim, or one for the states of a test without any.

use std::collections::BTreeMap;

use super::TableFormat;
use super::cell::Cell;
use super::grid::{Grid, Row, by_models, claim_text, failures, shortened};
use crate::compare::{Agreement, Aspect, Column, Digest, Findings, TestTable};
use crate::report::assumptions::SCOPES_IGNORED;
use crate::report::{counted, listed, test_name};

/// An interrupt can leave thousands of tests without a result.
const MAX_NOTES: usize = 20;

pub(super) fn render(
    table: &TestTable,
    format: TableFormat,
    write: fn(&Grid<'_>) -> String,
) -> String {
    let is_csv = format == TableFormat::Csv;
    let mut uses: BTreeMap<String, usize> = BTreeMap::new();
    table.tests.values().for_each(|digest| *uses.entry(name(digest)).or_default() += 1);
    let labels = |digest: &Digest, claim: Option<usize>| {
        let (name, file, claims) = (name(digest), &digest.file, digest.claims());
        let claim = claim.map_or_else(String::new, |at| match claims {
            _ if is_csv => claim_text(&claims[at]),
            [only] => only.kind.to_string(),
            _ => shortened(&claim_text(&claims[at])),
        });
        match uses[&name] {
            _ if is_csv => vec![file.clone(), name, claim],
            1 if !name.trim().is_empty() => vec![name, claim],
            _ => vec![format!("{name} ({file})"), claim],
        }
    };
    let labels = &labels;
    write(&Grid {
        title: format!(
            "Verdicts of {} under {}",
            counted(table.tests.len(), "test", "tests"),
            counted(table.columns.len(), "model", "models")
        ),
        labels: if is_csv { &["file", "test", "claim"] } else { &["Test", "Claim"] },
        columns: &table.columns,
        remark: if is_csv { "differ_in" } else { "Differ in" },
        all_rows: &|| {
            Box::new(table.tests.values().flat_map(move |digest| {
                let count = digest.claims().len();
                let claims = (0..count).map(Some).chain((count == 0).then_some(None));
                let shared = Shared::new(digest);
                claims.map(move |claim| shared.row(claim, labels(digest, claim)))
            }))
        },
        only_differences: table.only_differences,
        notes: notes(table),
    })
}

fn name(digest: &Digest) -> String {
    test_name(digest.test.as_deref(), &digest.file)
}

/// What all the rows of a test have in common.
struct Shared<'a> {
    digest: &'a Digest,
    /// Beside the verdicts. States count only if the verdicts do not show as much.
    differences: Vec<Aspect>,
}

impl<'a> Shared<'a> {
    fn new(digest: &'a Digest) -> Self {
        let differences = digest.differences().filter(|aspect| match aspect {
            Aspect::Verdict => false,
            Aspect::States => digest.states_say_more(),
            _ => true,
        });
        Shared { digest, differences: differences.collect() }
    }

    fn row(&self, claim: Option<usize>, labels: Vec<String>) -> Row {
        let digest = self.digest;
        let cell = |findings: &Findings| {
            let mut cell = match claim {
                Some(at) => Cell::verdict(at, digest.claims()[at].kind, findings),
                None => Cell::state_count(findings),
            };
            if self.differences.contains(&Aspect::States) {
                cell.state_set = findings.state_set;
            }
            cell.with_everything(findings)
        };
        let verdict = claim.filter(|at| digest.on_claim(*at) == Agreement::Different);
        let differences = verdict.map(|_| &Aspect::Verdict).into_iter().chain(&self.differences);
        let (agreement, remark) = match listed(differences.map(|aspect| aspect_name(*aspect))) {
            names if !names.is_empty() => (Agreement::Different, names),
            _ if digest.on_the_unseen() == Agreement::Same => (Agreement::Same, String::new()),
            _ => (Agreement::Unknown, "unknown".to_owned()),
        };
        Row {
            labels,
            cells: digest.results.iter().map(cell).collect(),
            remark,
            agreement,
            bounds: digest.bounds(),
            is_footer: false,
        }
    }
}

pub(super) fn aspect_name(aspect: Aspect) -> &'static str {
    match aspect {
        Aspect::Verdict => "verdict",
        Aspect::States => "states",
        Aspect::Undefined => "undefined",
        Aspect::Deadlock => "deadlock",
        Aspect::Hang => "hang",
        Aspect::Flags => "flags",
    }
}

/// The values differ from test to test, so a legend cannot name them.
fn value_caveats(digest: &Digest, columns: &[Column]) -> Vec<String> {
    let sentences = columns.iter().zip(&digest.results).flat_map(|(column, findings)| {
        let own = findings.assumptions.caveats().into_iter().filter(|text| text != SCOPES_IGNORED);
        own.map(move |sentence| (column, sentence))
    });
    let notes = by_models(sentences).into_iter();
    notes.map(|(models, text)| format!("In {} under {models}: {text}", digest.file)).collect()
}

fn notes(table: &TestTable) -> Vec<String> {
    let failures = table.tests.values().flat_map(|digest| failures(digest, &table.columns));
    let caveats = table.tests.values().flat_map(|digest| value_caveats(digest, &table.columns));
    let mut all = failures.chain(caveats);
    let mut notes: Vec<String> = all.by_ref().take(MAX_NOTES).collect();
    match all.count() {
        0 => {}
        more => notes.push(format!("And {more} more of these; the JSON has every cause.")),
    }
    let mut results = table.tests.values().flat_map(|digest| &digest.results);
    notes.extend(
        results
            .any(|findings| findings.assumptions.ignores_scopes)
            .then(|| SCOPES_IGNORED.to_owned()),
    );
    notes
}
