//! One call over HTTP: its turn, its time limit and its retries.

use std::error::Error;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;

use super::breaker::Breaker;
use super::query::Query;
use super::reply::Reply;
use super::{EngineUrl, Failure};
use crate::service::telemetry::{ROAD_CALL_SECONDS, ROAD_CALLS};

/// Enough to keep a small server busy. More would only queue there, and run into the time limit.
const OPEN_CALLS: usize = 8;
/// A large table holds one of the server's threads for long, and quick calls queue behind it.
const OPEN_TABLES: usize = 2;
const LARGE_CELLS: usize = 1000;
/// A route takes milliseconds, and a full table on a country's map a second or two.
const TIMEOUT: Duration = Duration::from_secs(4);
const TIMEOUT_PER_CELL: Duration = Duration::from_micros(500);
/// They bridge a dropped connection or a proxy's hiccup. A longer outage is the breaker's.
const RETRY_AFTER: [Duration; 2] = [Duration::from_millis(50), Duration::from_millis(250)];
/// Under the 5 s after which OSRM closes an idle connection.
const IDLE_TIMEOUT: Duration = Duration::from_secs(3);
/// A full table is 0.1 MB, and four roads across a continent some 2 MB.
const MAX_REPLY_BYTES: usize = 16 << 20;
/// How soon the gauge shows an outage while no fleet asks anything.
const PROBE_INTERVAL: Duration = Duration::from_secs(15);

pub struct Client {
    http: reqwest::Client,
    url: EngineUrl,
    turns: Semaphore,
    table_turns: Semaphore,
    answers: AtomicU64,
    breaker: Breaker,
}

impl Client {
    pub fn new(url: EngineUrl) -> Result<Self, Failure> {
        crate::service::install_tls_provider();
        let mut builder = reqwest::Client::builder()
            .user_agent(concat!("freshroute/", env!("CARGO_PKG_VERSION")))
            .redirect(reqwest::redirect::Policy::none())
            .pool_idle_timeout(IDLE_TIMEOUT);
        if url.is_loopback() {
            builder = builder.no_proxy().no_gzip();
        }
        if url.is_plain() {
            // The machine may have no certificates, and plain HTTP needs none.
            builder = builder.tls_certs_only([]);
        }
        let http = builder.build().map_err(unreachable)?;
        Ok(Self {
            http,
            url,
            turns: Semaphore::new(OPEN_CALLS),
            table_turns: Semaphore::new(OPEN_TABLES),
            answers: AtomicU64::new(0),
            breaker: Breaker::default(),
        })
    }

    /// Only `--max-snap` decides what is off the map, and the server's own radius does not.
    pub async fn ask(&self, query: &Query) -> Result<Reply, Failure> {
        match self.call_in_turn(query).await {
            Err(Failure::NoSegment) => self.call_in_turn(&query.at_any_distance()).await,
            outcome => outcome,
        }
    }

    async fn call_in_turn(&self, query: &Query) -> Result<Reply, Failure> {
        self.breaker.check()?;
        // While quick calls are out, tables go one at a time, which leaves those a thread.
        let are_quick_calls_out = OPEN_CALLS - self.turns.available_permits() > OPEN_TABLES;
        let share = if are_quick_calls_out { OPEN_TABLES as u32 } else { 1 };
        let _table_turn = match query.cells {
            LARGE_CELLS.. => Some(self.table_turns.acquire_many(share).await),
            _ => None,
        };
        let _turn = self.turns.acquire().await;
        self.breaker.check()?;
        self.call_with_retries(query).await.inspect(|_| self.breaker.note_success())
    }

    pub fn outage(&self) -> Option<Failure> {
        self.breaker.check().err()
    }

    /// Probes on nobody's time, so that no fleet waits to learn whether the engine is back.
    pub async fn watch(&self) {
        tracing::info!(url = %self.url, "taking roads from OSRM");
        loop {
            let is_down =
                self.call_with_retries(&Query::probe()).await.is_err_and(|it| it.is_outage());
            if !is_down && self.breaker.close() {
                tracing::info!(url = %self.url, "the road engine is back");
            }
            if tokio::time::timeout(PROBE_INTERVAL, self.breaker.opened()).await.is_ok() {
                tokio::time::sleep(self.breaker.pause()).await;
            }
        }
    }

    async fn call_with_retries(&self, query: &Query) -> Result<Reply, Failure> {
        let mut answers = self.answers.load(Ordering::Relaxed);
        let mut outcome = self.call(query).await;
        for pause in RETRY_AFTER {
            // An engine that answered others meanwhile is busy, and not down.
            let before = std::mem::replace(&mut answers, self.answers.load(Ordering::Relaxed));
            let was_queued = matches!(outcome, Err(Failure::TimedOut(_))) && answers > before;
            let may_retry = was_queued || outcome.as_ref().is_err_and(Failure::is_transient);
            if !may_retry || self.breaker.check().is_err() {
                break;
            }
            tokio::time::sleep(pause).await;
            outcome = self.call(query).await;
        }
        if let Err(failure) = &outcome
            && failure.is_outage()
            && self.breaker.open(failure)
        {
            tracing::warn!(url = %self.url, %failure, "the road engine is down");
        }
        outcome
    }

    async fn call(&self, query: &Query) -> Result<Reply, Failure> {
        let (began, limit) = (Instant::now(), TIMEOUT + TIMEOUT_PER_CELL * query.cells as u32);
        let fetched = tokio::time::timeout(limit, self.fetch(query)).await;
        let outcome = fetched.unwrap_or(Err(Failure::TimedOut(limit.as_secs_f64())));
        self.answers.fetch_add(outcome.is_ok().into(), Ordering::Relaxed);
        let service = ("service", query.service);
        let label = outcome.as_ref().map_or_else(Failure::label, |_| "ok");
        ROAD_CALLS.counter(&[service, ("outcome", label)]).increment(1);
        ROAD_CALL_SECONDS.histogram(&[service]).record(began.elapsed());
        outcome
    }

    async fn fetch(&self, query: &Query) -> Result<Reply, Failure> {
        let mut response = self.http.get(self.url.of(query)).send().await.map_err(unreachable)?;
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(unreachable)? {
            body.extend_from_slice(&chunk);
            if body.len() > MAX_REPLY_BYTES {
                return Err(Failure::Malformed("it is too long"));
            }
        }
        Reply::read(query, response.status().as_u16(), &body)
    }
}

/// Keeps the innermost cause, which is the one that says something.
fn unreachable(error: reqwest::Error) -> Failure {
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |&error| error.source());
    Failure::Unreachable(causes.last().map(ToString::to_string).unwrap_or_default())
}
