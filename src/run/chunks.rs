//! Work on many states, split among threads.

use std::ops::Range;
use std::thread;

/// A thread is not worth starting for fewer.
const LEAST_CHUNK: usize = 1 << 13;

/// What `work` makes of consecutive parts of `0..count`, in order.
pub(crate) fn in_chunks<T: Send>(
    jobs: usize,
    count: usize,
    work: impl Fn(Range<usize>) -> T + Sync,
) -> Vec<T> {
    let parts = jobs.min(count / LEAST_CHUNK).max(1);
    if parts == 1 {
        return vec![work(0..count)];
    }
    let (part, work) = (|index: usize| count * index / parts..count * (index + 1) / parts, &work);
    thread::scope(|scope| {
        let start =
            |index| (index, thread::Builder::new().spawn_scoped(scope, move || work(part(index))));
        let others: Vec<_> = (1..parts).map(start).collect();
        let first = work(part(0));
        let finish =
            |(index, started): (usize, std::io::Result<thread::ScopedJoinHandle<'_, T>>)| {
                match started {
                    Ok(thread) => {
                        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
                    }
                    Err(_) => work(part(index)),
                }
            };
        [first].into_iter().chain(others.into_iter().map(finish)).collect()
    })
}
