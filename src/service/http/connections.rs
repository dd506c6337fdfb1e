//! Accepts connections, and bounds what each may hold.

use std::pin::pin;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

/// A position from Traccar takes one or two kilobytes, and routes from the page 60 bytes a stop.
pub const MAX_BODY_BYTES: usize = 64 << 10;
/// Half the usual limit on open files, which leaves room to reach the broker. More wait in the
/// kernel's queue.
const MAX_CONNECTIONS: usize = 512;
/// For a request's headers, which come in one packet or two. An idle connection ends then too.
const HEADER_TIMEOUT: Duration = Duration::from_secs(5);
/// Twice what common proxies pass on.
const MAX_HEADER_BYTES: usize = 64 << 10;
/// Frees the place of a client that never reads its answer. Others simply connect again.
const LIFETIME: Duration = Duration::from_secs(300);
/// For the request under way at that time. Traccar's two steps take 10 s at most.
const GRACE: Duration = Duration::from_secs(15);
/// The wait when the process has run out of files.
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

pub async fn accept(listener: TcpListener, routes: Router) {
    let mut open = JoinSet::new();
    loop {
        while open.try_join_next().is_some() {}
        if open.len() >= MAX_CONNECTIONS {
            open.join_next().await;
        }
        match listener.accept().await {
            Ok((stream, _)) => drop(open.spawn(serve_connection(stream, routes.clone()))),
            Err(error) => {
                tracing::warn!(%error, "could not accept an HTTP connection");
                sleep(ACCEPT_RETRY).await;
            }
        }
    }
}

async fn serve_connection(stream: TcpStream, routes: Router) {
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEADER_TIMEOUT)
        .max_buf_size(MAX_HEADER_BYTES)
        .serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes));
    let mut connection = pin!(connection);
    if timeout(LIFETIME, &mut connection).await.is_err() {
        connection.as_mut().graceful_shutdown();
        let _ = timeout(GRACE, connection).await;
    }
}
