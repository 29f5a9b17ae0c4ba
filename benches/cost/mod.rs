//! Times whole runs of the release binary, start-up included, and reports their peak memory.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

pub const REPEATS: usize = 101;
/// Past this, three runs will do.
const TIME_FOR_REPEATS: Duration = Duration::from_secs(1);
/// Past this, any number will.
const TIME_FOR_THREE: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub median: Duration,
    pub peak_bytes: u64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{:7.1} ms {:5.1} MB",
            self.median.as_secs_f64() * 1e3,
            self.peak_bytes as f64 / 1e6
        )
    }
}

pub fn thinair() -> Command {
    silent(Path::new(env!("CARGO_BIN_EXE_thinair")))
}

pub fn silent(binary: &Path) -> Command {
    let mut command = Command::new(binary);
    command.stdout(Stdio::null()).stderr(Stdio::null());
    command
}

pub fn measure(command: &mut Command) -> io::Result<Cost> {
    let (mut times, mut peak_bytes) = (Vec::new(), 0);
    let first = Instant::now();
    while times.len() < 3 && first.elapsed() < TIME_FOR_THREE
        || times.len() < REPEATS && first.elapsed() < TIME_FOR_REPEATS
    {
        let started = Instant::now();
        let finished = command.spawn()?.wait4()?;
        times.push(started.elapsed());
        // An error or a limit would make a run look fast.
        if !matches!(finished.status.code(), Some(0 | 1)) {
            return Err(io::Error::other(format!("{command:?}: {}", finished.status)));
        }
        peak_bytes = peak_bytes.max(finished.rusage.maxrss);
    }
    times.sort();
    Ok(Cost { median: times[times.len() / 2], peak_bytes })
}
