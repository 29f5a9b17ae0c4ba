//! `thinair serve`: one page and its routes, over HTTP on loopback.

mod api;
mod assets;
mod catalog;
mod guard;
mod response;
mod routes;
mod workers;

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use routes::{READ_TIME, Site};

/// More wait to be accepted.
const MAX_CONNECTIONS: usize = 128;
const MAX_HEAD_BYTES: usize = 64 << 10;
/// What a client that reads no replies can hold a connection for.
const CONNECTION_TIME: Duration = Duration::from_secs(300);
const LINGER_TIME: Duration = Duration::from_secs(2);
const PAUSE: Duration = Duration::from_millis(50);
/// As on the main thread, where the other commands do the same work.
const STACK_BYTES: usize = 8 << 20;

/// Answers requests until `stop` is set. `memory` is what the process may take, if that is limited.
pub fn serve(
    listener: std::net::TcpListener,
    memory: Option<usize>,
    stop: &AtomicBool,
) -> io::Result<()> {
    let site = Arc::new(Site::new(listener.local_addr()?.port(), memory));
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build()?;
    let served = runtime.block_on(async {
        tokio::spawn(accept(TcpListener::from_std(listener)?, site));
        while !stop.load(Ordering::Relaxed) {
            sleep(PAUSE).await;
        }
        Ok(())
    });
    // This drops the connections, which cancels their searches.
    runtime.shutdown_background();
    served
}

async fn accept(listener: TcpListener, site: Arc<Site>) {
    let room = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(place) = Arc::clone(&room).acquire_owned().await {
        // An error is about one connection, or a shortage that passes.
        let Ok((stream, _)) = listener.accept().await else {
            sleep(PAUSE).await;
            continue;
        };
        let site = Arc::clone(&site);
        tokio::spawn(async move {
            converse(stream, &site).await;
            drop(place);
        });
    }
}

/// When the client goes away, hyper drops the future of the reply that is under way.
async fn converse(mut stream: TcpStream, site: &Site) {
    let _ = stream.set_nodelay(true);
    let last_request = tokio::time::Instant::now() + CONNECTION_TIME / 2;
    let service = service_fn(|request| async move {
        let reply = site.respond(request).await;
        // In good time, so that no search is lost to the end of its connection.
        let is_last = tokio::time::Instant::now() > last_request;
        Ok::<_, Infallible>(if is_last { response::closing(reply) } else { reply })
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(READ_TIME)
        .max_buf_size(MAX_HEAD_BYTES)
        .serve_connection(TokioIo::new(&mut stream), service);
    let _ = timeout(CONNECTION_TIME, connection).await;

    // Closing on a body that was refused unread would reset the connection, and lose the refusal.
    let mut unread = [0; 8192];
    let drained = async { while stream.read(&mut unread).await.is_ok_and(|count| count > 0) {} };
    let _ = timeout(LINGER_TIME, drained).await;
}
