//! What can this test do under each of these models?

use serde::{Deserialize, Serialize};
use thinair::{ClaimKind, Datum, Model, Outcome, StateTable, Status, TableFormat, Verdict};

use super::settings::Settings;
use super::table::{self, Row};
use super::{Allowance, Answered, Download, Endpoint, Failure, Inputs, name_of};

const MAX_MODELS: usize = 16;

const FORMATS: [(TableFormat, &str, &str); 5] = [
    (TableFormat::Text, "Text", "txt"),
    (TableFormat::Json, "JSON", "json"),
    (TableFormat::Csv, "CSV", "csv"),
    (TableFormat::Markdown, "Markdown", "md"),
    (TableFormat::Latex, "LaTeX", "tex"),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::web) struct Run {
    test: String,
    models: Option<Vec<String>>,
    cat: Option<String>,
    #[serde(default)]
    options: Settings,
}

#[derive(Serialize)]
pub(in crate::web) struct Results {
    test: String,
    default_model: String,
    columns: Vec<Column>,
    rows: Vec<Row>,
    omitted: usize,
}

/// Everything about one model but its states.
#[derive(Serialize)]
pub(super) struct Column {
    model: String,
    pub status: &'static str,
    error: Option<String>,
    states: usize,
    pub claims: Vec<Claim>,
    undefined: Vec<String>,
    notes: Vec<String>,
}

#[derive(Serialize)]
pub(super) struct Claim {
    kind: String,
    expected: String,
    formula: String,
    reachable: Option<bool>,
    holds: Option<bool>,
    #[serde(skip)]
    pub is_forall: bool,
}

impl Endpoint for Run {
    type Answer = Results;

    fn answer(&self, inputs: &mut Inputs, allowance: &Allowance) -> Answered<Results> {
        if self.models.as_ref().is_some_and(|models| !(1..=MAX_MODELS).contains(&models.len())) {
            return Err(Failure::BadInput(format!("give from 1 to {MAX_MODELS} models")));
        }
        let test = inputs.test(&self.test);
        let models =
            self.models.iter().flatten().map(|name| inputs.model(name, self.cat.as_deref()));
        // Both are read before either fails, so that each editor shows its error.
        let models = models.collect::<Result<Vec<Model>, Failure>>();
        let (test, mut models) = (test?, models?);
        models.extend(self.models.is_none().then(|| test.default_model()));
        let options = self.options.options(allowance, models.len())?;

        let (mut table, mut columns) = (StateTable::new(name_of(&test)), Vec::new());
        for model in &models {
            if let Err(refusal) = test.check(model) {
                table.push_error(model, &options, &refusal.to_string());
                columns.push(Column::refused(model, refusal.to_string()));
                continue;
            }
            let outcome = test.run(model, &options);
            if allowance.is_cancelled() {
                return Err(Failure::Limit("nobody waits for the answer".to_owned()));
            }
            if bytes_of_names(&outcome) > allowance.memory / models.len() {
                return Err(Failure::too_large());
            }
            columns.push(Column::new(model, &outcome));
            table.push(outcome);
        }
        let (rows, omitted) = table::rows(&table, &columns);
        let downloads = (FORMATS.into_iter().filter(|_| omitted == 0))
            .map(|(format, name, ending)| Download::new(name, ending, table.render(format)))
            .collect();
        let default_model = test.default_model().name().to_owned();
        let test = name_of(&test).to_owned();
        Ok((Results { test, default_model, columns, rows, omitted }, downloads))
    }
}

/// A report repeats the names in each state, and a search's memory does not allow for long ones.
fn bytes_of_names(outcome: &Outcome) -> usize {
    let in_each: usize = outcome.names().iter().map(String::len).sum();
    let pointed_to = outcome.values().flatten().map(|value| match value {
        Datum::Address(name) => name.len(),
        _ => 0,
    });
    pointed_to.fold(in_each.saturating_mul(outcome.values().len()), usize::saturating_add)
}

impl Column {
    fn refused(model: &Model, reason: String) -> Self {
        let (states, claims, undefined, notes) = Default::default();
        let (model, error) = (model.name().to_owned(), Some(reason));
        Column { model, status: "error", error, states, claims, undefined, notes }
    }

    pub fn new(model: &Model, outcome: &Outcome) -> Self {
        let undefined = outcome.undefined();
        let examples = undefined.iter().map(|one| format!("Undefined behaviour: {}.", one.example));
        let flags = outcome.flags().iter().map(|flag| format!("Flag: {flag}."));
        Column {
            model: model.name().to_owned(),
            status: outcome.status().name(),
            error: match outcome.status() {
                Status::Limit(reason) => Some(reason.clone()),
                _ => None,
            },
            states: outcome.values().len(),
            claims: outcome.verdicts().iter().map(Claim::from).collect(),
            undefined: undefined.iter().map(|one| one.kind.to_string()).collect(),
            notes: outcome
                .premises()
                .into_iter()
                .chain(examples)
                .chain(flags)
                .chain(outcome.caveats())
                .collect(),
        }
    }
}

impl From<&Verdict> for Claim {
    fn from(verdict: &Verdict) -> Self {
        Claim {
            kind: verdict.kind.to_string(),
            expected: verdict.expected.to_string(),
            formula: verdict.formula.clone(),
            reachable: verdict.reachable,
            holds: verdict.holds,
            is_forall: verdict.kind == ClaimKind::Forall,
        }
    }
}
