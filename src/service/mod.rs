//! The shell around the fleets: NATS, storage, HTTP and metrics. docs/architecture.md explains it.

mod board;
mod bus;
mod client;
mod config;
mod credentials;
mod custody;
mod error;
mod event;
mod front_desk;
mod http;
mod intake;
mod janitor;
mod link;
mod local_broker;
mod page;
mod printable;
mod questions;
mod rejections;
mod roads;
mod roster;
mod searches;
mod solve_api;
mod subjects;
mod supervisor;
mod tape;
mod telemetry;
mod traccar;
mod traces;
mod watchdog;
mod worker;

use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use tokio::net::TcpListener;
use tokio::runtime::{Handle, RuntimeFlavor};
use tokio::sync::{Semaphore, watch};
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

pub use bus::Payload;
pub use client::{Client, Subscription};
pub use config::{Config, DEFAULT_NATS_URL};
pub use credentials::{Credentials, Login, Tls, install_tls_provider, server_addresses};
pub use error::Error;
pub use event::{Event, Published};
pub use http::{BearerToken, listen};
pub use intake::validate;
pub use local_broker::LocalBroker;
pub use page::Tiles;
pub use printable::{printable, printable_json};
pub use roads::{LocalEngine, RoadConfig, Roads, Unfit};
pub use subjects::{ALL, InputKind, Prefix, check_addressee, check_fleet_name};
pub use tape::{Extent, Tape, recorded_input, recorded_output};
pub use traces::OtlpEndpoint;

use crate::model::UnixTime;

/// How many large messages are decoded at once. Decoding takes several times a message's size in
/// memory, and two keep one fleet's plan from holding up every other's.
const LARGE_DECODES: usize = 2;

/// What the tasks of one running service share.
struct Instance {
    /// Marks this process's commit records.
    id: String,
    config: Config,
    stop: CancellationToken,
    link: link::Link,
    membership: watch::Sender<custody::Membership>,
    roster: roster::Roster,
    board: watch::Sender<board::Board>,
    searches: searches::Pool,
    large_decodes: Semaphore,
    /// One for each core. Without it, every large fleet would review on a thread of its own.
    long_reviews: Semaphore,
    roads: Option<Arc<Roads>>,
    traces: traces::Traces,
    /// Whether HTTP listens on loopback alone.
    is_private: bool,
}

/// Serves until `stop` is cancelled, then drains. A broker that is away is waited for.
pub async fn run(
    config: Config,
    listener: TcpListener,
    stop: CancellationToken,
) -> Result<(), Error> {
    let metrics = telemetry::install();
    let id = unique_id();
    let instance = Arc::new(Instance {
        membership: watch::Sender::new(custody::Membership::of(id.clone())),
        traces: traces::Traces::new(config.otlp.as_ref(), &id)?,
        is_private: listener.local_addr().is_ok_and(|at| http::is_loopback(at.ip())),
        id,
        stop: stop.child_token(),
        link: link::Link::connect(&config).await?,
        roster: roster::Roster::default(),
        board: watch::Sender::default(),
        searches: searches::Pool::new(config.searches, &config),
        large_decodes: Semaphore::new(LARGE_DECODES),
        long_reviews: Semaphore::new(cores()),
        roads: config.roads.as_ref().map(Roads::new).transpose()?.map(Arc::new),
        config,
    });
    tracing::info!(version = env!("CARGO_PKG_VERSION"), instance = instance.id, "starting");

    // These are dropped last, so that the probes answer while the others drain.
    let mut background = JoinSet::new();
    background.spawn(telemetry::run_upkeep(metrics.clone()));
    background.spawn(http::serve(listener, instance.clone(), metrics));
    if let Some(roads) = instance.roads.clone() {
        background.spawn(roads.watch());
    }
    let mut duties = JoinSet::new();
    duties.spawn(link::keep(instance.clone()));
    duties.spawn(questions::route(instance.clone()));
    duties.spawn(solve_api::serve(instance.clone()));
    duties.spawn(board::follow(instance.clone()));
    duties.spawn(front_desk::run(instance.clone()));
    duties.spawn(janitor::run(instance.clone()));

    let outcome = tokio::select! {
        biased;
        () = stop.cancelled() => Ok(()),
        _ = duties.join_next() => if stop.is_cancelled() { Ok(()) } else { Err(Error::TaskEnded) },
    };
    drain(&instance, duties).await;
    off_async_threads(|| instance.traces.finish());
    outcome
}

async fn drain(instance: &Instance, mut duties: JoinSet<()>) {
    tracing::info!("draining");
    instance.stop.cancel();
    let finished = async {
        while duties.join_next().await.is_some() {}
        let mut workers = instance.roster.take_workers();
        while workers.join_next().await.is_some() {}
        // Only now, so that the next owners begin from these last commits.
        if let Ok(session) = instance.link.current()
            && let Err(error) = custody::Log::end_lease(&*session, &instance.id).await
        {
            tracing::warn!(%error, "the lease is left to run out");
        }
        instance.link.flush().await;
    };
    match tokio::time::timeout(instance.config.drain_timeout, finished).await {
        Ok(()) => tracing::info!("stopped"),
        Err(_) => tracing::warn!("stopped at the drain deadline; the next start does the rest"),
    }
    drop(instance.roster.take_workers());
}

pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

fn unix_time(time: SystemTime) -> UnixTime {
    time.duration_since(UNIX_EPOCH).map_or(0.0, |since| since.as_secs_f64())
}

fn now() -> UnixTime {
    unix_time(SystemTime::now())
}

fn unique_id() -> String {
    format!("{:024x}", rand::random::<u128>() >> 32)
}

/// Does work that may take milliseconds or more, while other threads take over the async tasks.
fn off_async_threads<T>(work: impl FnOnce() -> T) -> T {
    match Handle::try_current().map(|runtime| runtime.runtime_flavor()) {
        Ok(RuntimeFlavor::MultiThread) => tokio::task::block_in_place(work),
        _ => work(),
    }
}
