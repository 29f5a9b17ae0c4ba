//! A progress bar for work that takes long enough to need one.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Shorter work shows nothing.
const QUIET_FOR: Duration = Duration::from_millis(500);
pub(super) const REFRESH: Duration = Duration::from_millis(100);

pub(super) struct Progress<'a> {
    bar: ProgressBar,
    started: Instant,
    executions: &'a AtomicU64,
}

impl<'a> Progress<'a> {
    pub fn new(searches: usize, executions: &'a AtomicU64) -> Self {
        let template = if searches > 1 {
            "{spinner} {elapsed} [{bar:24}] {pos}/{len} {wide_msg}"
        } else {
            "{spinner} {elapsed} {wide_msg}"
        };
        let style = ProgressStyle::with_template(template)
            .expect("the template is valid")
            .progress_chars("=> ");
        let bar =
            ProgressBar::with_draw_target(Some(searches as u64), ProgressDrawTarget::hidden());
        Progress {
            bar: bar.with_style(style).with_finish(ProgressFinish::AndClear),
            started: Instant::now(),
            executions,
        }
    }

    /// Draws on standard error, and only if that is a terminal.
    pub fn show(&self, done: usize, waiting_for: impl FnOnce() -> String) {
        if self.started.elapsed() < QUIET_FOR {
            return;
        }
        if self.bar.is_hidden() {
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_message(match self.executions.load(Ordering::Relaxed) {
            0 => waiting_for(),
            count => format!("{} executions examined; {}", HumanCount(count), waiting_for()),
        });
        self.bar.set_position(done as u64);
        self.bar.tick();
    }

    /// Prints without the bar in the way.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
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
