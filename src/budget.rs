//! What stops a search early, and the clock that every long loop consults.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Why a search ended before it was finished.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout(Duration),
    Cancelled,
    /// The search took for granted that there is no race, and has to start again.
    Raced,
    /// The same for a cycle in `po ∪ rf`.
    Cycled,
    /// These do not fit in the memory allowed.
    OutOfMemory(&'static str),
    /// The options do not go together, for this reason.
    Unsupported(&'static str),
    /// The solver used up its effort on one query.
    Undecided,
    /// The literal rules do not accept the witness of a state, for this reason.
    Uncertified(&'static str),
    /// The answer depends on where objects lie, in a way that is not searched. A claim has no line.
    Inexact {
        what: &'static str,
        line: Option<usize>,
    },
    /// Something outgrew a fixed bound.
    TooLarge {
        what: &'static str,
        limit: usize,
    },
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Timeout(limit) => {
                write!(f, "the time limit of {} s ran out", limit.as_secs_f64())
            }
            Stop::Cancelled => f.write_str("it was interrupted"),
            Stop::Raced => f.write_str("it found a race"),
            Stop::Cycled => f.write_str("it found load buffering"),
            Stop::OutOfMemory(what) => write!(f, "the {what} do not fit in the memory allowed"),
            Stop::Unsupported(reason) => f.write_str(reason),
            Stop::Undecided => {
                f.write_str("the solver could not settle whether a write depends on a read")
            }
            Stop::Uncertified(reason) => write!(
                f,
                "the witness of a state was rejected, which is a fault in thinair: {reason}"
            ),
            Stop::Inexact { what, line } => {
                let place = line.map_or("in a claim".to_owned(), |line| format!("on line {line}"));
                write!(f, "{place} {what}, which is not supported")
            }
            Stop::TooLarge { what, limit } => write!(f, "there are more than {limit} {what}"),
        }
    }
}

/// Fails if `count` of `what` is past `limit`.
pub fn at_most(limit: usize, what: &'static str, count: usize) -> Result<(), Stop> {
    if count > limit {
        return Err(Stop::TooLarge { what, limit });
    }
    Ok(())
}

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if needed.
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}

/// Reading the clock costs more than a search step.
const STEPS_PER_CHECK: u32 = 256;
/// Asking how much memory is left costs more than reading the clock.
const BETWEEN_MEASUREMENTS: Duration = Duration::from_millis(1);
/// A cache that can start afresh gets one of so many parts of the memory.
const PARTS_PER_CACHE: usize = 16;

/// The bytes that the process has taken, and how many more it can get.
type MemoryUse = fn() -> (usize, usize);

/// Watches what the process really takes, which covers the structures that no estimate does, and their sum.
#[derive(Clone, Copy)]
struct Gauge {
    memory_use: MemoryUse,
    at_start: usize,
    measured: Instant,
    is_short: bool,
}

impl Gauge {
    /// A table that grows asks for twice its size at once, and all that was taken may be one table.
    fn measure(mut self) -> Gauge {
        if !self.is_short && self.measured.elapsed() >= BETWEEN_MEASUREMENTS {
            let (taken, left) = (self.memory_use)();
            self.is_short = taken.saturating_sub(self.at_start) > left / 2;
            self.measured = Instant::now();
        }
        self
    }
}

/// The time and the memory allowed for one search.
pub struct Budget {
    started: Instant,
    timeout: Option<Duration>,
    cancel: Option<Arc<AtomicBool>>,
    steps: Cell<u32>,
    max_steps: u32,
    memory: usize,
    gauge: Cell<Option<Gauge>>,
}

impl Budget {
    pub fn new(timeout: Option<Duration>) -> Self {
        Budget {
            started: Instant::now(),
            timeout,
            cancel: None,
            steps: Cell::new(0),
            max_steps: u32::MAX,
            memory: usize::MAX,
            gauge: Cell::new(None),
        }
    }

    /// One that ends at the same point on every machine.
    pub fn of_steps(max_steps: u32) -> Self {
        Budget { max_steps, ..Budget::new(None) }
    }

    /// The same time and memory, for so many steps at most.
    pub fn for_steps(&self, max_steps: u32) -> Self {
        let (cancel, gauge) = (self.cancel.clone(), self.gauge.clone());
        Budget { cancel, gauge, steps: Cell::new(0), max_steps, ..*self }
    }

    pub fn cancelled_by(self, cancel: Option<Arc<AtomicBool>>) -> Self {
        Budget { cancel, ..self }
    }

    pub fn within(self, memory: Option<usize>) -> Self {
        Budget { memory: memory.unwrap_or(usize::MAX), ..self }
    }

    pub fn gauged_by(self, memory_use: Option<MemoryUse>) -> Self {
        let gauge = memory_use.map(|memory_use| Gauge {
            memory_use,
            at_start: memory_use().0,
            measured: self.started,
            is_short: false,
        });
        Budget { gauge: Cell::new(gauge), ..self }
    }

    /// Whether a cache may keep `count` entries of so many bytes each.
    pub fn may_cache(&self, count: usize, bytes: usize) -> bool {
        count.saturating_mul(bytes) <= self.memory / PARTS_PER_CACHE
    }

    /// Fails if `count` of `what`, at so many bytes each, do not fit.
    pub fn has_room(&self, what: &'static str, count: usize, bytes: usize) -> Result<(), Stop> {
        if count.saturating_mul(bytes) > self.memory {
            return Err(Stop::OutOfMemory(what));
        }
        Ok(())
    }

    /// Counts one small step of work.
    #[inline]
    pub fn step(&self) -> Result<(), Stop> {
        let steps = self.steps.get();
        self.steps.set(steps.wrapping_add(1));
        if steps.is_multiple_of(STEPS_PER_CHECK) { self.check() } else { Ok(()) }
    }

    /// Counts many steps at once.
    pub fn spend(&self, steps: usize) -> Result<(), Stop> {
        self.steps.set(self.steps.get().wrapping_add(steps as u32));
        self.check()
    }

    pub fn steps(&self) -> u32 {
        self.steps.get()
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.timeout.map(|limit| limit.saturating_sub(self.started.elapsed()))
    }

    pub fn check(&self) -> Result<(), Stop> {
        if self.cancel.as_ref().is_some_and(|cancel| cancel.load(Ordering::Relaxed)) {
            return Err(Stop::Cancelled);
        }
        at_most(self.max_steps as usize, "steps", self.steps.get() as usize)?;
        if let Some(gauge) = self.gauge.get().map(Gauge::measure) {
            self.gauge.set(Some(gauge));
            if gauge.is_short {
                return Err(Stop::OutOfMemory("tables of the search"));
            }
        }
        match self.timeout {
            Some(limit) if self.started.elapsed() >= limit => Err(Stop::Timeout(limit)),
            _ => Ok(()),
        }
    }
}
