//! What can this test do under each of these models?

use serde::{Deserialize, Serialize};
use thinair::{Datum, Model, Outcome, StateTable, TableFormat};

use super::column::Column;
use super::endpoint::{Allowance, Answered, Download, Endpoint, name_of};
use super::failure::Failure;
use super::inputs::Inputs;
use super::settings::Settings;
use super::table::{self, Row};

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
pub struct Run {
    test: String,
    models: Option<Vec<String>>,
    cat: Option<String>,
    #[serde(default)]
    options: Settings,
}

#[derive(Serialize)]
pub struct Results {
    test: String,
    default_model: String,
    columns: Vec<Column>,
    rows: Vec<Row>,
    omitted: usize,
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
