//! What the operating system asks of the process: to stop, and to keep within its memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::{fs, io};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};
use thinair::Options;

/// Set by Ctrl-C or a request to terminate. A second one ends the process at once.
pub(super) struct Interrupt {
    pub is_requested: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interrupt {
    pub fn catch() -> io::Result<Self> {
        let interrupt = Interrupt { is_requested: Arc::default(), signal: Arc::default() };
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&interrupt.is_requested))?;
            flag::register_usize(signal, Arc::clone(&interrupt.signal), signal as usize)?;
            flag::register(signal, Arc::clone(&interrupt.is_requested))?;
        }
        Ok(interrupt)
    }

    /// Ends the process by the signal, if one came, so that a shell's loop around it stops too.
    pub fn pass_on(&self) -> io::Result<()> {
        match self.signal.load(Ordering::SeqCst) {
            0 => Ok(()),
            signal => low_level::emulate_default_handler(signal as i32),
        }
    }
}

/// The default options, within the memory that the process may take.
pub(crate) fn limited_options() -> Options {
    let mut options = Options::default();
    options.memory = memory_limit();
    options.memory_use = options.memory.and(Some(memory_use));
    options
}

/// The bytes that `ulimit -v` and `ulimit -d` leave the process.
pub(super) fn memory_limit() -> Option<usize> {
    limits().into_iter().flatten().min()
}

/// The size of the process's data, and how far it is from those limits. Only Linux tells.
fn memory_use() -> (usize, usize) {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let [size, data] = ["VmSize:", "VmData:"].map(|field| {
        let entry = status.lines().find_map(|line| line.strip_prefix(field));
        let kibibytes = entry.and_then(|entry| entry.trim_end_matches("kB").trim().parse().ok());
        kibibytes.unwrap_or(0_usize).saturating_mul(1024)
    });
    let left = limits()
        .into_iter()
        .zip([size, data])
        .filter_map(|(limit, taken)| Some(limit?.saturating_sub(taken)));
    (data, left.min().unwrap_or(usize::MAX))
}

/// On the address space, and on data.
#[cfg(unix)]
fn limits() -> [Option<usize>; 2] {
    [rlimit::Resource::AS, rlimit::Resource::DATA].map(|resource| {
        resource.get_soft().ok().filter(|limit| *limit != rlimit::INFINITY)?.try_into().ok()
    })
}

#[cfg(not(unix))]
fn limits() -> [Option<usize>; 2] {
    [None; 2]
}
