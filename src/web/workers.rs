//! Runs a few searches at a time, each only for as long as someone waits for it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use hyper::StatusCode;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::api::{Allowance, MAX_SEARCH_TIME};
use super::response::Refusal;

const MAX_WORKERS: usize = 4;
const BYTES_PER_WORKER: usize = 512 << 20;
/// Long enough for a cancelled search to make way.
const QUEUE_TIME: Duration = Duration::from_secs(3);
/// For what the clock of a search does not count: reading the input, and writing the report.
const GRACE: Duration = Duration::from_secs(15);

pub(super) struct Workers {
    idle: Arc<Semaphore>,
    memory_each: usize,
}

struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Workers {
    /// `memory` is what the process may take, if that is limited.
    pub fn new(memory: Option<usize>) -> Self {
        let memory = memory.unwrap_or(usize::MAX);
        let count = (memory / BYTES_PER_WORKER).clamp(1, MAX_WORKERS);
        // Under a limit, the threads and the allocator need their share of it.
        let memory_each = BYTES_PER_WORKER.min(memory / count / 8);
        Workers { idle: Arc::new(Semaphore::new(count)), memory_each }
    }

    /// Dropping the future cancels the work. Its worker stays taken until it has really stopped.
    pub async fn run(
        &self,
        work: impl FnOnce(&Allowance) -> String + Send + 'static,
    ) -> Result<String, Refusal> {
        let unavailable = |reason| Refusal::new(StatusCode::SERVICE_UNAVAILABLE, reason);
        let Ok(Ok(worker)) = timeout(QUEUE_TIME, Arc::clone(&self.idle).acquire_owned()).await
        else {
            return Err(unavailable("the server is busy with other searches"));
        };
        let waiting = CancelOnDrop(Arc::default());
        let allowance = Allowance { cancel: Arc::clone(&waiting.0), memory: self.memory_each };
        let task = tokio::task::spawn_blocking(move || {
            let _worker = worker;
            work(&allowance)
        });
        let finished = timeout(MAX_SEARCH_TIME + GRACE, task).await;
        finished.map_err(|_| unavailable("the time for one request ran out"))?.map_err(|_| {
            let reason = "the search failed, which is a fault in thinair; its terminal has more";
            Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, reason)
        })
    }
}
