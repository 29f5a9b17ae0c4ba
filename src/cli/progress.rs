//! A progress bar for work that takes long enough to need one.

use std::cell::OnceCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

/// Shorter work shows nothing.
const QUIET_FOR: Duration = Duration::from_millis(500);
pub(super) const REFRESH: Duration = Duration::from_millis(100);

pub(super) struct Progress<'a> {
    bar: OnceCell<ProgressBar>,
    searches: usize,
    started: Instant,
    executions: &'a AtomicU64,
}

impl<'a> Progress<'a> {
    pub fn new(searches: usize, executions: &'a AtomicU64) -> Self {
        Progress { bar: OnceCell::new(), searches, started: Instant::now(), executions }
    }

    fn new_bar(&self) -> ProgressBar {
        let template = if self.searches > 1 {
            "{spinner} {elapsed} [{bar:24}] {pos}/{len} {wide_msg}"
        } else {
            "{spinner} {elapsed} {wide_msg}"
        };
        let style = ProgressStyle::with_template(template)
            .expect("the template is valid")
            .progress_chars("=> ");
        ProgressBar::new(self.searches as u64)
            .with_style(style)
            .with_finish(ProgressFinish::AndClear)
    }

    /// Draws on standard error, and only if that is a terminal.
    pub fn show(&self, done: usize, waiting_for: impl FnOnce() -> String) {
        if self.started.elapsed() < QUIET_FOR {
            return;
        }
        let bar = self.bar.get_or_init(|| self.new_bar().with_elapsed(self.started.elapsed()));
        bar.set_message(match self.executions.load(Ordering::Relaxed) {
            0 => waiting_for(),
            count => format!("{} executions examined; {}", HumanCount(count), waiting_for()),
        });
        bar.set_position(done as u64);
        bar.tick();
    }

    /// Prints without the bar in the way.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        match self.bar.get() {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

/// For work that cannot tell how far it is.
pub(super) fn with_spinner<T>(work: impl FnOnce() -> T) -> T {
    let (sender, receiver) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let executions = AtomicU64::new(0);
            let progress = Progress::new(1, &executions);
            while receiver.recv_timeout(REFRESH) == Err(RecvTimeoutError::Timeout) {
                progress.show(0, || "working".to_owned());
            }
        });
        let _finished_when_dropped = sender;
        work()
    })
}
