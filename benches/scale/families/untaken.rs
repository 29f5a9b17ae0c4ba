//! `seq_cst` rings of one size, with a number of accesses in branches that no execution takes.

use super::Program;
use super::algorithms::program;

const THREADS: usize = 13;

/// `thread` is given the location that it owns, the next one, and its untaken branch. The claim is
/// that each thread's `r0` has the value.
fn ring(untaken: usize, value: usize, thread: fn(&str, &str, &str) -> String) -> Program {
    let accesses = ["store(z, 1, seq_cst); ", "r1 = load(z, seq_cst); "].into_iter().cycle();
    let accesses = String::from_iter(accesses.take(untaken / THREADS));
    let branch = format!("int r1 = 0; if (r0 == 99) {{ r1 = 1; {accesses}}}");
    let location = |index: usize| format!("x{}", index % THREADS);
    let parameters = (0..THREADS).map(|index| format!("atomic_int *{}, ", location(index)));
    let claim = Vec::from_iter((0..THREADS).map(|index| format!("{index}:r0={value}")));
    program(
        &(String::from_iter(parameters) + "atomic_int *z"),
        (0..THREADS).map(|index| thread(&location(index), &location(index + 1), &branch)),
        &claim.join(" /\\ "),
    )
}

pub fn store_buffering(untaken: usize) -> Program {
    ring(untaken, 0, |own, next, branch| {
        format!("store({own}, 1, seq_cst); int r0 = load({next}, seq_cst); {branch}")
    })
}

pub fn load_buffering(untaken: usize) -> Program {
    ring(untaken, 1, |own, next, branch| {
        format!("int r0 = load({own}, seq_cst); {branch} store({next}, 1, seq_cst);")
    })
}
