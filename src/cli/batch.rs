//! Runs tests under models in parallel, and hands the results over.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::iter;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use super::exit::tell;
use super::inputs::{Failure, Input};
use super::progress::{Progress, REFRESH};
use super::summary::Summary;
use crate::front::memory::memory_limit;
use thinair::{Model, Options, Outcome, Test};

const MAX_JOBS: usize = 1024;
/// The allocator reserves much address space for each thread.
const BYTES_PER_JOB: usize = 256 << 20;
/// How long an interrupted batch waits for a search. One may be stuck reading its input.
const GRACE: Duration = Duration::from_secs(2);

/// One search for each file and model, numbered file by file.
pub(super) struct Batch {
    inputs: Vec<Input>,
    pub models: Vec<Model>,
    /// No model was asked for, so the only one gives way to each test's default.
    follows_tests: bool,
    pub options: Options,
    jobs: usize,
    /// Results are handed over in the order given, and not as they come.
    is_ordered: bool,
    executions: AtomicU64,
}

/// A file is read once, by the first of its searches.
type SharedTest = Arc<OnceLock<Result<Test, Failure>>>;

struct Finished {
    /// The file's error or warnings, on its first search only.
    diagnostics: Vec<String>,
    model: Model,
    /// `None` once it is handed over.
    outcome: Option<Result<Outcome, String>>,
}

/// One search and its result, or why its file gave no test.
pub(super) struct Done<'a> {
    pub index: usize,
    pub file: String,
    pub model: &'a Model,
    pub outcome: Result<Outcome, String>,
}

impl Batch {
    /// Without models, each test runs under its default.
    pub fn new(
        inputs: Vec<Input>,
        mut models: Vec<Model>,
        mut options: Options,
        jobs: Option<NonZeroUsize>,
    ) -> Self {
        let follows_tests = models.is_empty();
        models.extend(follows_tests.then(Model::default));
        let jobs =
            jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let memory = memory_limit();
        let fitting = memory.map_or(MAX_JOBS, |bytes| MAX_JOBS.min(bytes / BYTES_PER_JOB));
        let searches = (inputs.len() * models.len()).max(1);
        // The threads that are to spare work within the searches, unless memory is short.
        options.jobs = if memory.is_some() { 1 } else { jobs.min(MAX_JOBS).div_ceil(searches) };
        let jobs = jobs.min(searches).min(fitting).max(1);
        // Without room for that, it gives each small object a page of its own.
        options.memory = memory.map(|bytes| if fitting == 0 { bytes / 8 } else { bytes / jobs });
        let executions = AtomicU64::new(0);
        Batch { inputs, models, follows_tests, options, jobs, is_ordered: true, executions }
    }

    /// For a caller that keeps each file's outcomes until it has them all. No result waits for an
    /// earlier one, so none pile up behind a slow search.
    pub fn unordered(mut self) -> Self {
        self.options.memory = self.options.memory.map(|bytes| bytes / self.models.len());
        Batch { is_ordered: false, ..self }
    }

    pub fn len(&self) -> usize {
        self.inputs.len() * self.models.len()
    }

    pub fn file(&self, position: usize) -> String {
        self.inputs[position].name()
    }

    fn job(&self, index: usize) -> (&Input, &Model) {
        (&self.inputs[index / self.models.len()], &self.models[index % self.models.len()])
    }

    fn is_first_for_file(&self, index: usize) -> bool {
        index.is_multiple_of(self.models.len())
    }

    fn is_interrupted(&self) -> bool {
        self.options.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed))
    }

    fn search(&self, index: usize, test: &SharedTest) -> Finished {
        let (input, model) = self.job(index);
        let test = test.get_or_init(|| input.load());
        let model = match self.follows_tests {
            true => test.as_ref().map_or_else(Failure::default_model, Test::default_model),
            false => model.clone(),
        };
        let mut diagnostics = match test {
            _ if !self.is_first_for_file(index) => Vec::new(),
            Ok(test) => {
                test.warnings().iter().map(|warning| warning.render(&input.name())).collect()
            }
            Err(failure) => vec![failure.render(&input.name())],
        };
        if let Ok(Err(refusal)) =
            test.as_ref().map(|test| test.check(&model).and(test.check_races(&self.options)))
        {
            // A table has it in its cell.
            let line = format!("error: {} under {}: {refusal}", input.name(), model.name());
            diagnostics.extend(self.is_ordered.then_some(line));
            return Finished { diagnostics, model, outcome: Some(Err(refusal.to_string())) };
        }
        let progress = |more| _ = self.executions.fetch_add(more, Ordering::Relaxed);
        let outcome =
            test.as_ref().map(|test| test.run_with_progress(&model, &self.options, progress));
        Finished { diagnostics, model, outcome: Some(outcome.map_err(Failure::one_line)) }
    }

    /// Starting a thread, or waking one, takes as long as most tests. One is needed to show progress, and to give
    /// up on an input that may never come. A search heeds an interrupt by itself.
    fn needs_no_worker(&self) -> bool {
        self.jobs == 1
            && !io::stderr().is_terminal()
            && self.inputs.iter().all(Input::is_regular_file)
    }

    /// The searches by number, each with its file's test, until there is an interrupt.
    fn searches(&self) -> impl Iterator<Item = (usize, SharedTest)> {
        let tests = self
            .inputs
            .iter()
            .flat_map(|_| iter::repeat_n(SharedTest::default(), self.models.len()));
        tests.enumerate().take_while(|_| !self.is_interrupted())
    }

    /// The workers are detached, so that a closed pipe ends the process at once.
    fn start(self: Arc<Self>) -> io::Result<Receiver<(usize, Finished)>> {
        let (sender, receiver) = mpsc::sync_channel(if self.is_ordered { 256 } else { self.jobs });
        thread::Builder::new().spawn(move || {
            let searches = Mutex::new(self.searches());
            let next = || searches.lock().ok()?.next();
            let send = |(index, test)| sender.send((index, self.search(index, &test))).ok();
            let work = || _ = iter::from_fn(next).try_for_each(send);
            thread::scope(|scope| {
                // With fewer threads than were asked for, the work is still done.
                for _ in 1..self.jobs.min(self.len()) {
                    _ = thread::Builder::new().spawn_scoped(scope, work);
                }
                work();
            });
        })?;
        Ok(receiver)
    }

    /// Prints the diagnostics itself, always in order.
    pub fn for_each(
        self: &Arc<Self>,
        mut take: impl FnMut(Done<'_>) -> io::Result<()>,
    ) -> io::Result<Summary> {
        let (mut summary, mut missing) = (Summary::default(), self.len());
        let progress = Progress::new(self.len(), &self.executions);
        let mut hand_over = |index, Finished { diagnostics, model, outcome }| {
            let (input, _) = self.job(index);
            progress.aside(|| {
                for diagnostic in diagnostics {
                    tell(format_args!(
                        "{diagnostic}{}",
                        if diagnostic.contains('\n') { "\n" } else { "" }
                    ));
                }
                let Some(outcome) = outcome else { return Ok(()) };
                summary.add(&input.name(), &model, &outcome);
                missing -= 1;
                take(Done { index, file: input.name(), model: &model, outcome })
            })
        };
        if self.needs_no_worker() {
            self.searches()
                .try_for_each(|(index, test)| hand_over(index, self.search(index, &test)))?;
        } else {
            self.in_parallel(&progress, hand_over)?;
        }
        if missing > 0 {
            tell(format_args!("interrupted: {missing} of {} searches have no result", self.len()));
        }
        Ok(summary)
    }

    fn in_parallel(
        self: &Arc<Self>,
        progress: &Progress<'_>,
        mut hand_over: impl FnMut(usize, Finished) -> io::Result<()>,
    ) -> io::Result<()> {
        let results = Arc::clone(self).start()?;
        let (mut early, mut next, mut interrupted) = (BTreeMap::new(), 0, None);
        while next < self.len() {
            if let Some(finished) = early.remove(&next) {
                hand_over(next, finished)?;
                next += 1;
                continue;
            }
            match results.recv_timeout(REFRESH) {
                Ok((index, mut finished)) => {
                    if !self.is_ordered {
                        let (model, outcome) = (finished.model.clone(), finished.outcome.take());
                        hand_over(index, Finished { diagnostics: Vec::new(), model, outcome })?;
                    }
                    early.insert(index, finished);
                }
                Err(error @ RecvTimeoutError::Disconnected) if !self.is_interrupted() => {
                    return Err(io::Error::other(error));
                }
                Err(RecvTimeoutError::Disconnected) => break,
                Err(_)
                    if self.is_interrupted()
                        && interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE =>
                {
                    break;
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let (input, model) = self.job(next);
            progress.show(next + early.len(), || match self.follows_tests {
                true => input.name(),
                false => format!("{} under {}", input.name(), model.name()),
            });
        }
        early.into_iter().try_for_each(|(index, finished)| hand_over(index, finished))
    }
}
