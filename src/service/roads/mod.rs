//! The client of an OSRM road engine. docs/operations.md has its limits.

mod address;
mod answer;
mod breaker;
mod cache;
mod client;
mod detours;
mod failure;
mod legs;
mod local_engine;
mod plans;
mod query;
mod reply;
mod tables;
mod town;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use futures::{StreamExt, stream};
use tokio::time::Instant;

pub use self::address::EngineUrl;
use self::cache::Cache;
use self::client::Client;
pub use self::failure::Failure;
pub use self::local_engine::LocalEngine;
pub use self::plans::Unfit;
use self::query::Query;
use self::reply::Reply;
use super::telemetry::ROAD_CACHE_HITS;

/// OSRM's default `--max-table-size`. It limits the cells of a call to the square of this.
const DEFAULT_SIDE: usize = 100;
/// For each part of a request. Half of the client's calls, which leaves room for other fleets.
const CALLS_AT_ONCE: usize = 4;
/// Older answers are asked for again, since an engine's speeds and map get updated. They still
/// serve while it is down.
const FRESH_FOR: Duration = Duration::from_secs(3600);
/// Twice the largest table, with room for some 20,000 roads.
const CACHE_BYTES: usize = 256 << 20;

#[derive(Clone)]
pub struct RoadConfig {
    pub url: EngineUrl,
    /// How far from a road a location or a vehicle may be.
    pub max_snap_m: f64,
}

impl RoadConfig {
    /// Enough for a farm track or the far side of a depot, and not for a place beyond the map.
    pub const DEFAULT_MAX_SNAP_M: u32 = 500;
}

/// One for a process, so that all fleets share the cache and the breaker.
pub struct Roads {
    client: Client,
    cache: Mutex<Cache<(Instant, Arc<Reply>)>>,
    /// The side of the largest square table that the engine has not refused.
    side: AtomicUsize,
    max_snap_m: f64,
}

/// Calls that share a deadline. Past it, they give what is cached and fail otherwise.
#[derive(Clone, Copy)]
struct Calls<'a> {
    roads: &'a Roads,
    deadline: Instant,
}

impl Roads {
    pub fn new(config: &RoadConfig) -> Result<Self, Failure> {
        Ok(Self {
            client: Client::new(config.url.clone())?,
            cache: Mutex::new(Cache::new(CACHE_BYTES)),
            side: AtomicUsize::new(DEFAULT_SIDE),
            max_snap_m: config.max_snap_m,
        })
    }

    /// Keeps the gauge true, and closes the breaker once the engine is back. It never returns.
    pub async fn watch(self: Arc<Self>) {
        self.client.watch().await;
    }

    fn within(&self, time: Duration) -> Calls<'_> {
        Calls { roads: self, deadline: Instant::now() + time }
    }
}

impl Calls<'_> {
    async fn ask(self, query: Query) -> Result<Arc<Reply>, Failure> {
        let cache = || self.roads.cache.lock().unwrap_or_else(PoisonError::into_inner);
        let key = query.to_string();
        let known = cache().get(&key);
        if let Some((asked, reply)) = &known
            && asked.elapsed() < FRESH_FOR
            && !reply.is_blank()
        {
            ROAD_CACHE_HITS.counter(&[]).increment(1);
            return Ok(reply.clone());
        }
        let asked = if Instant::now() < self.deadline {
            let asking = tokio::time::timeout_at(self.deadline, self.roads.client.ask(&query));
            asking.await.unwrap_or(Err(Failure::Deadline))
        } else {
            Err(Failure::Deadline)
        };
        match asked.map(Arc::new) {
            Ok(reply) => {
                cache().put(key, (Instant::now(), reply.clone()), reply.bytes());
                Ok(reply)
            }
            Err(failure) => known.map(|(_, reply)| reply).ok_or(failure),
        }
    }
}

/// Runs calls a few at a time.
fn in_order<F: Future>(calls: impl Iterator<Item = F>) -> impl Future<Output = Vec<F::Output>> {
    stream::iter(calls.collect::<Vec<_>>()).buffered(CALLS_AT_ONCE).collect()
}
