//! `thinair compare`.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint};

use thinair::{Model, Observe, Options, Outcome, StateTable, TableFormat, TestTable};

use super::batch::Batch;
use super::exit::{Exit, tell};
use super::flags::{Rules, one_of};
use super::inputs;
use super::interrupt::Interrupt;
use super::model_flags::ModelFlags;
use super::summary::Summary;
use crate::front::choices;

#[derive(Args)]
pub(super) struct Compare {
    /// Tests in the .lit, C or PTX litmus format, folders of them, @lists of them, or - for standard input
    #[arg(value_name = "FILE|DIR|@LIST|-", required = true)]
    inputs: Vec<PathBuf>,

    /// A model's name (see `thinair models`) or a .cat file; repeat it for several [default: all
    /// built-in models but rc20 and pwt-c20]
    #[arg(short, long = "model", value_name = "MODEL", value_hint = ValueHint::FilePath)]
    models: Vec<String>,

    #[command(flatten)]
    model_flags: ModelFlags,

    /// Keep only the rows on which the models disagree, or may
    #[arg(short, long)]
    differences: bool,

    /// What the rows are [default: states for one file, otherwise tests]
    #[arg(long, value_enum)]
    rows: Option<Rows>,

    /// Exit with 1 if a claim fails, or a test has no final state
    #[arg(long)]
    check: bool,

    /// How to print the table; md and tex are short for markdown and latex
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// What a state shows: what the claims name, or every register and location
    #[arg(long, default_value = "claim", value_parser = one_of(choices::OBSERVE))]
    observe: Observe,

    #[command(flatten)]
    rules: Rules,

    /// How many searches to run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Rows {
    States,
    Tests,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "tex")]
    Latex,
    Csv,
    Json,
}

impl Compare {
    fn options(&self) -> Options {
        let mut options = self.model_flags.options(&self.rules);
        options.observe = self.observe;
        options
    }

    fn table_format(&self) -> TableFormat {
        match self.format {
            Format::Text => TableFormat::Text,
            Format::Markdown => TableFormat::Markdown,
            Format::Latex => TableFormat::Latex,
            Format::Csv => TableFormat::Csv,
            Format::Json => TableFormat::Json,
        }
    }
}

pub(super) fn compare(arguments: &Compare) -> Exit {
    let mut models = arguments.model_flags.cat.load_all(&arguments.models)?;
    models.extend(Model::compared().filter(|_| arguments.models.is_empty()));
    let inputs = inputs::expand_in_natural_order(&arguments.inputs);
    let is_one_file = matches!(&arguments.inputs[..], [only] if !inputs::is_folder(only) && !inputs::is_list(only));
    let rows = arguments.rows.unwrap_or(if is_one_file { Rows::States } else { Rows::Tests });
    if rows == Rows::States && inputs.len() != 1 {
        let count = inputs.len();
        return Err(format!("error: --rows states is for one test, not for {count}").into());
    }
    let (interrupt, mut options) = (Interrupt::catch()?, arguments.options());
    options.cancel = Some(Arc::clone(&interrupt.is_requested));
    let batch = Arc::new(Batch::new(inputs, models, options, arguments.jobs).unordered());
    let (mut states, mut tests) = (None, TestTable::new());
    let summary = for_each_test(&batch, |position, table| match rows {
        Rows::States => states = Some(table),
        Rows::Tests => tests.insert(position, &table),
    })?;
    let format = arguments.table_format();
    let text = match (states, arguments.differences) {
        (Some(states), false) => states.render(format),
        (Some(states), true) => states.only_differences().render(format),
        (None, false) => tests.render(format),
        (None, true) => tests.only_differences().render(format),
    };
    let printed = io::stdout().write_all(text.as_bytes());
    interrupt.pass_on()?;
    match printed {
        // Every search is over by now, so the status holds whether or not anybody reads on.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(summary.exit_status(arguments.check)),
    }
}

/// The results of one file so far, by the number of the model.
type Results = BTreeMap<usize, Result<Outcome, String>>;

/// Hands each file over as soon as all its searches are done, so that only the states of the files
/// under way are in memory. After an interrupt the others follow, with what they have.
fn for_each_test(
    batch: &Arc<Batch>,
    mut take: impl FnMut(usize, StateTable),
) -> io::Result<Summary> {
    let models = batch.models.len();
    let mut waiting: Vec<Option<Results>> = vec![Some(Results::new()); batch.len() / models];
    let summary = batch.for_each(|done| {
        // A table has no row for a link of a chain.
        for link in done.outcome.iter().flat_map(Outcome::links) {
            tell(format_args!("note: {} under {}: {link}", done.file, done.model.name()));
        }
        let position = done.index / models;
        waiting[position].get_or_insert_default().insert(done.index % models, done.outcome);
        if let Some(results) = waiting[position].take_if(|results| results.len() == models) {
            take(position, table(batch, position, results));
        }
        Ok(())
    })?;
    for (position, results) in waiting.into_iter().enumerate() {
        if let Some(results) = results {
            take(position, table(batch, position, results));
        }
    }
    Ok(summary)
}

fn table(batch: &Batch, position: usize, mut results: Results) -> StateTable {
    let mut table = StateTable::new(&batch.file(position));
    for (index, model) in batch.models.iter().enumerate() {
        match results.remove(&index) {
            Some(Ok(outcome)) => table.push(outcome),
            Some(Err(error)) => table.push_error(model, &batch.options, &error),
            None => table.push_unfinished(model, &batch.options, "it was interrupted"),
        }
    }
    table
}
