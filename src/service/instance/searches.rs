//! Runs searches off the async threads, a bounded number at a time, first come first served.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;

use crate::model::{Plan, Recovery};
use crate::service::Config;
use crate::service::telemetry::{SEARCH_SECONDS, SEARCH_WAIT_SECONDS, SEARCHES};
use crate::solver;

#[derive(Clone)]
pub struct Pool {
    places: Arc<Semaphore>,
    threads: usize,
    iterations: Option<u64>,
}

pub struct Job {
    pub plan: Arc<Plan>,
    pub time_limit: Duration,
    /// Answer before the limit once the search has stopped finding gains.
    pub stop_early: bool,
    pub seed: u64,
    /// Who asked, for the metrics.
    pub source: &'static str,
}

struct CancelOnDrop(Arc<AtomicBool>);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Pool {
    pub fn new(places: usize, config: &Config) -> Self {
        let &Config { threads, iterations, .. } = config;
        Self { places: Arc::new(Semaphore::new(places)), threads, iterations }
    }

    /// None: it failed, and the log says why. Dropping the future ends the search.
    pub async fn search(self, job: Job) -> Option<Recovery> {
        let (asked, source) = (Instant::now(), ("source", job.source));
        let place = self.places.acquire_owned().await.ok()?;
        SEARCH_WAIT_SECONDS.histogram(&[source]).record(asked.elapsed());
        let cancel = CancelOnDrop(Arc::default());
        let options = solver::Options {
            time_limit: Some(job.time_limit),
            iterations: self.iterations,
            threads: self.threads,
            seed: job.seed,
            stop_early: job.stop_early,
            cancel: Some(cancel.0.clone()),
            ..solver::Options::default()
        };
        let began = Instant::now();
        let searched = tokio::task::spawn_blocking(move || {
            // Held here, so that a cancelled search keeps its place until its threads are free.
            let _place = place;
            solver::solve(&job.plan, &options)
        });
        let recovery = match searched.await {
            Ok(Ok(outcome)) => {
                tracing::debug!(iterations = outcome.iterations, "searched");
                Some(outcome.recovery)
            }
            Ok(Err(violations)) => {
                tracing::error!(?violations, "the search was given an unlawful plan");
                None
            }
            Err(error) => {
                tracing::error!(%error, "the search failed");
                None
            }
        };
        SEARCH_SECONDS.histogram(&[source]).record(began.elapsed());
        let outcome = if recovery.is_some() { "answered" } else { "failed" };
        SEARCHES.counter(&[source, ("outcome", outcome)]).increment(1);
        recovery
    }
}
