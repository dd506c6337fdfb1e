//! Starts an instance's tasks, and drains them when it is told to stop.

use std::sync::Arc;

use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use super::commit::Log;
use super::instance::Instance;
use super::system::off_async_threads;
use super::tasks::{
    admission, fleet_requests, object_cleanup, previews, sessions, shared_incidents, solve_requests,
};
use super::{Config, Error, consumers_deleted, http, telemetry};

/// Serves until `stop` is cancelled, then drains. A broker that is away is waited for.
pub async fn run(
    config: Config,
    listener: TcpListener,
    stop: CancellationToken,
) -> Result<(), Error> {
    let metrics = telemetry::install();
    let is_private = listener.local_addr().is_ok_and(|at| http::is_loopback(at.ip()));
    let instance = Arc::new(Instance::new(config, stop.child_token(), is_private).await?);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), instance = instance.id, "starting");

    // These are dropped last, so that the probes answer while the others drain.
    let mut background = JoinSet::new();
    background.spawn(telemetry::run_upkeep(metrics.clone()));
    background.spawn(http::serve(listener, instance.clone(), metrics));
    if let Some(roads) = instance.roads.clone() {
        background.spawn(roads.watch());
    }
    let mut tasks = JoinSet::new();
    tasks.spawn(sessions::run(instance.clone()));
    tasks.spawn(fleet_requests::run(instance.clone()));
    tasks.spawn(solve_requests::run(instance.clone()));
    tasks.spawn(previews::run(instance.clone()));
    tasks.spawn(shared_incidents::run(instance.clone()));
    tasks.spawn(admission::run(instance.clone()));
    tasks.spawn(object_cleanup::run(instance.clone()));

    let outcome = tokio::select! {
        biased;
        () = stop.cancelled() => Ok(()),
        _ = tasks.join_next() => if stop.is_cancelled() { Ok(()) } else { Err(Error::TaskEnded) },
    };
    drain(&instance, tasks).await;
    off_async_threads(|| instance.traces.finish());
    outcome
}

async fn drain(instance: &Instance, mut tasks: JoinSet<()>) {
    tracing::info!("draining");
    instance.stop.cancel();
    let finished = async {
        while tasks.join_next().await.is_some() {}
        let mut workers = instance.registry.take_workers();
        while workers.join_next().await.is_some() {}
        // Only now, so that the next owners begin from these last commits.
        if let Ok(session) = instance.link.current()
            && let Err(error) = session.end_lease(&instance.id).await
        {
            tracing::warn!(%error, "the lease is left to run out");
        }
        consumers_deleted().await;
        instance.link.flush().await;
    };
    match tokio::time::timeout(instance.config.drain_timeout, finished).await {
        Ok(()) => tracing::info!("stopped"),
        Err(_) => tracing::warn!("stopped at the drain deadline; the next start does the rest"),
    }
    drop(instance.registry.take_workers());
}
