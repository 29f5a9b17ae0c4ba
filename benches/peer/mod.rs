//! Times another tool, which may not finish.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use wait4::Wait4;

use crate::cost::{Cost, REPEATS};

/// It gets as many runs as thinair, unless they take longer than this.
const TIME_FOR_REPEATS: Duration = Duration::from_secs(1);

/// Its own batch mode's, less the drawings. `--ppo` turns its IMM models off.
const MRDER_FLAGS: [&str; 7] =
    ["--ppo", "--check", "--closed-programs", "--values", "0,1", "--max-steps", "2"];

#[derive(Clone, Copy)]
pub enum Peer {
    Finished(Cost),
    TimedOut,
    /// It crashed, or gave no verdict.
    Failed,
}

pub fn run_once(command: &mut Command, timeout: Duration) -> io::Result<(Peer, String)> {
    let (sender, receiver) = mpsc::channel();
    let started = Instant::now();
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    // The pipe closes when the process ends, so this waits with a timeout and without polling.
    let mut pipe = child.stdout.take().expect("the output is piped");
    thread::spawn(move || {
        let mut output = String::new();
        sender.send(pipe.read_to_string(&mut output).map(|_| output))
    });
    let Ok(output) = receiver.recv_timeout(timeout) else {
        child.kill()?;
        child.wait()?;
        return Ok((Peer::TimedOut, String::new()));
    };
    let finished = child.wait4()?;
    let cost = Cost { median: started.elapsed(), peak_bytes: finished.rusage.maxrss };
    Ok((if finished.status.success() { Peer::Finished(cost) } else { Peer::Failed }, output?))
}

/// With its output, in which a verdict has the `mark`.
pub fn measure(command: &mut Command, mark: &str, timeout: Duration) -> io::Result<(Peer, String)> {
    let (started, mut times, mut peak_bytes) = (Instant::now(), Vec::new(), 0);
    loop {
        let (run, output) = run_once(command, timeout).map_err(|error| {
            io::Error::other(format!("{}: {error}", command.get_program().display()))
        })?;
        let Peer::Finished(cost) = run else { return Ok((run, output)) };
        if !output.contains(mark) {
            return Ok((Peer::Failed, output));
        }
        times.push(cost.median);
        peak_bytes = peak_bytes.max(cost.peak_bytes);
        if times.len() == REPEATS || started.elapsed() > TIME_FOR_REPEATS {
            times.sort();
            // Of an even number the lower one, in its favour.
            return Ok((
                Peer::Finished(Cost { median: times[(times.len() - 1) / 2], peak_bytes }),
                output,
            ));
        }
    }
}

pub fn mrder(binary: &Path, test: &Path, timeout: Duration) -> io::Result<Peer> {
    Ok(measure(Command::new(binary).args(MRDER_FLAGS).arg(test), " = ", timeout)?.0)
}
