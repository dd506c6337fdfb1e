//! Runs searches off the async threads, a bounded number at a time, first come first served.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;

use crate::fleet::{Answer, Search};
use crate::model::{Plan, Recovery};
use crate::service::Config;
use crate::service::telemetry::{SEARCH_SECONDS, SEARCH_WAIT_SECONDS, SEARCHES};
use crate::solver::{self, Failure};

#[derive(Clone)]
pub struct Pool {
    places: Arc<Semaphore>,
    threads: usize,
    iterations: Option<u64>,
}

pub struct Job {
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
    pub async fn search(self, plan: Arc<Plan>, job: Job) -> Option<Recovery> {
        let source = job.source;
        let solved = self.run(job, move |options| solver::solve(&plan, options)).await?;
        match solved {
            Ok(outcome) => {
                count(source, outcome.iterations, outcome.failure.as_slice());
                Some(outcome.recovery)
            }
            Err(violations) => {
                count(source, 0, &[Failure::Unlawful(violations)]);
                None
            }
        }
    }

    /// A fleet tries again if the answer has no candidates.
    pub async fn search_for_fleet(self, search: Search, job: Job) -> Answer {
        let source = job.source;
        let answer = self.run(job, move |options| search.run(options)).await;
        answer.inspect(|it| count(source, it.iterations, &it.failures)).unwrap_or_default()
    }

    async fn run<T: Send + 'static>(
        self,
        job: Job,
        work: impl FnOnce(&solver::Options) -> T + Send + 'static,
    ) -> Option<T> {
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
            work(&options)
        });
        let found = searched.await.inspect_err(|error| {
            tracing::error!(%error, "the search failed");
            SEARCHES.counter(&[source, ("outcome", "failed")]).increment(1);
        });
        SEARCH_SECONDS.histogram(&[source]).record(began.elapsed());
        found.ok()
    }
}

/// Logs and counts a search by the worst that has happened in it.
fn count(source: &'static str, iterations: u64, failures: &[Failure]) {
    let unlawful = failures.iter().find(|failure| matches!(failure, Failure::Unlawful(_)));
    let outcome = match unlawful.or(failures.first()) {
        Some(Failure::Unlawful(violations)) => {
            tracing::error!(?violations, "the checker refused a search's plan or its answer");
            "failed"
        }
        Some(Failure::NoTime) => {
            tracing::warn!(
                iterations,
                "a search had no time for one iteration; raise --time-limit"
            );
            "no_time"
        }
        None => {
            tracing::debug!(iterations, "searched");
            "answered"
        }
    };
    SEARCHES.counter(&[("source", source), ("outcome", outcome)]).increment(1);
}
