//! `thinair run`: searches in parallel, and prints in the order given.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::iter;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};

use rayon::ThreadPoolBuilder;
use rayon::iter::{ParallelBridge, ParallelIterator};

use super::arguments::{Format, Run};
use super::inputs::{self, Failure, Input};
use super::progress::{Progress, REFRESH};
use super::summary::Summary;
use thinair::{Model, Options, Outcome, Test, error_json};

/// One search for each file and model, numbered file by file.
struct Batch {
    inputs: Vec<Input>,
    models: Vec<Model>,
    options: Options,
    executions: AtomicU64,
}

/// A file is read once, by the first of its searches.
type SharedTest = Arc<OnceLock<Result<Test, Failure>>>;

struct Finished {
    /// The file's error or warnings, on its first search only.
    diagnostics: Vec<String>,
    outcome: Result<Outcome, String>,
}

impl Batch {
    fn len(&self) -> usize {
        self.inputs.len() * self.models.len()
    }

    fn job(&self, index: usize) -> (&Input, &Model) {
        (&self.inputs[index / self.models.len()], &self.models[index % self.models.len()])
    }

    fn is_first_for_file(&self, index: usize) -> bool {
        index.is_multiple_of(self.models.len())
    }

    fn describe(&self, index: usize) -> String {
        let (input, model) = self.job(index);
        format!("{} under {}", input.name(), model.name())
    }

    fn search(&self, index: usize, test: &SharedTest) -> Finished {
        let (input, model) = self.job(index);
        let test = test.get_or_init(|| input.load());
        let diagnostics = match test {
            _ if !self.is_first_for_file(index) => Vec::new(),
            Ok(test) => {
                test.warnings().iter().map(|warning| warning.render(&input.name())).collect()
            }
            Err(failure) => vec![failure.render(&input.name())],
        };
        let progress = |more| _ = self.executions.fetch_add(more, Ordering::Relaxed);
        let outcome =
            test.as_ref().map(|test| test.run_with_progress(model, &self.options, progress));
        Finished { diagnostics, outcome: outcome.map_err(Failure::one_line) }
    }
}

/// Returns the exit status.
pub(super) fn run(arguments: &Run) -> io::Result<u8> {
    let batch = Arc::new(Batch {
        inputs: inputs::expand(&arguments.inputs),
        models: arguments.models.clone(),
        options: arguments.options(),
        executions: AtomicU64::new(0),
    });
    let results = start(Arc::clone(&batch), arguments.jobs)?;
    let mut summary = Summary::default();
    let printed = print_in_order(&batch, &results, arguments.format, &mut summary).and_then(|()| {
        let wants_summary = arguments.format == Format::Text && batch.len() > 1;
        if wants_summary { write!(io::stdout(), "{summary}") } else { Ok(()) }
    });
    match printed {
        // Nobody reads on. A check that did not finish must not pass, though.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe && arguments.check => {
            Ok(super::LIMIT)
        }
        printed => printed.map(|()| summary.exit_status(arguments.check)),
    }
}

/// The workers are detached, so that a closed pipe ends the process at once.
fn start(batch: Arc<Batch>, jobs: Option<NonZeroUsize>) -> io::Result<Receiver<(usize, Finished)>> {
    let jobs =
        jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let pool = ThreadPoolBuilder::new()
        .num_threads(jobs.min(batch.len()))
        .build()
        .map_err(io::Error::other)?;
    let (sender, receiver) = mpsc::sync_channel(256);
    pool.spawn(move || {
        let tests = batch
            .inputs
            .iter()
            .flat_map(|_| iter::repeat_n(SharedTest::default(), batch.models.len()));
        let send = |(index, test)| sender.send((index, batch.search(index, &test))).ok();
        tests.enumerate().par_bridge().try_for_each(send);
    });
    Ok(receiver)
}

fn print_in_order(
    batch: &Batch,
    results: &Receiver<(usize, Finished)>,
    format: Format,
    summary: &mut Summary,
) -> io::Result<()> {
    let progress = Progress::new(batch.len(), &batch.executions);
    let mut early = BTreeMap::new();
    for index in 0..batch.len() {
        let finished = loop {
            if let Some(finished) = early.remove(&index) {
                break finished;
            }
            match results.recv_timeout(REFRESH) {
                Ok((index, finished)) => _ = early.insert(index, finished),
                Err(RecvTimeoutError::Timeout) => {}
                Err(error @ RecvTimeoutError::Disconnected) => return Err(io::Error::other(error)),
            }
            progress.show(index + early.len(), || batch.describe(index));
        };
        match &finished.outcome {
            Ok(outcome) => summary.add(&batch.describe(index), outcome),
            Err(_) if batch.is_first_for_file(index) => {
                summary.add_unreadable(&batch.job(index).0.name())
            }
            Err(_) => {}
        }
        progress.aside(|| print(batch, index, &finished, format))?;
    }
    Ok(())
}

fn print(batch: &Batch, index: usize, finished: &Finished, format: Format) -> io::Result<()> {
    for diagnostic in &finished.diagnostics {
        // A closed standard error is no reason to lose results.
        let _ = writeln!(io::stderr(), "{diagnostic}\n");
    }
    let (input, model) = batch.job(index);
    let file = input.name();
    let mut text = match (&finished.outcome, format) {
        (Ok(outcome), Format::Text) => outcome.to_text(&file),
        (Ok(outcome), Format::Json) => outcome.to_json(&file),
        (Err(error), Format::Json) => error_json(&file, model, &batch.options, error),
        (Err(_), Format::Text) => return Ok(()),
    };
    if format == Format::Json || batch.len() > 1 {
        text.push('\n');
    }
    io::stdout().write_all(text.as_bytes())
}
