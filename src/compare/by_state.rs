//! The outcomes of one test under several models.

use crate::models::Model;
use crate::run::{Bounds, Options, Outcome};

/// How a search ended, or why there was none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Complete,
    Bounded(Bounds),
    Limit(String),
    Error(String),
}

/// A model, and the options that it ran with.
#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub model: Model,
    pub options: Options,
}

/// The final states of one test, by models. Each push adds a column.
///
/// ```
/// use thinair::{Model, Options, StateTable, TableFormat, Test};
///
/// let test = Test::parse("{ r1 := x; y := 1 } ||| { r2 := y; x := r2 } %% allow (r1 = 1)")?;
/// let mut table = StateTable::new("lb.lit");
/// for model in Model::all() {
///     table.push(test.run(&model, &Options::default()));
/// }
/// let text = table.only_differences().render(TableFormat::Text);
/// assert!(text.contains("r1=1") && !text.contains("r1=0"));
/// # Ok::<(), thinair::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct StateTable {
    pub(crate) file: String,
    pub(crate) columns: Vec<Column>,
    /// For each column its outcome, or why it has none.
    pub(crate) results: Vec<Result<Outcome, Extent>>,
    pub(crate) only_differences: bool,
}

impl StateTable {
    /// A table without columns, for the test in a file of this name.
    pub fn new(file: &str) -> Self {
        let file = file.to_owned();
        StateTable { file, columns: Vec::new(), results: Vec::new(), only_differences: false }
    }

    /// Adds what the test does under one more model.
    pub fn push(&mut self, outcome: Outcome) {
        let (model, options) = (outcome.model.clone(), outcome.options.clone());
        self.push_column(&model, &options, Ok(outcome));
    }

    /// Adds a model that could not run, because the file gave this error.
    pub fn push_error(&mut self, model: &Model, options: &Options, error: &str) {
        self.push_column(model, options, Err(Extent::Error(error.to_owned())));
    }

    /// Adds a model whose search ended without any result, for this reason.
    pub fn push_unfinished(&mut self, model: &Model, options: &Options, reason: &str) {
        self.push_column(model, options, Err(Extent::Limit(reason.to_owned())));
    }

    fn push_column(&mut self, model: &Model, options: &Options, result: Result<Outcome, Extent>) {
        self.columns.push(Column { model: model.clone(), options: options.clone() });
        self.results.push(result);
    }

    /// Leaves out the rows on which the models are known to agree.
    #[must_use]
    pub fn only_differences(self) -> Self {
        StateTable { only_differences: true, ..self }
    }

    pub(crate) fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.results.iter().flatten()
    }
}
