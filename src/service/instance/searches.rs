//! Runs searches off the async threads, a bounded number at a time.
//!
//! Where they have to wait, small ones go first, and all are shortened so that the queue clears.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::time::Instant;

use crate::fleet::{Answer, Search};
use crate::model::{Plan, Recovery};
use crate::service::Config;
use crate::service::system::DeadlineSemaphore;
use crate::service::telemetry::{SEARCH_SECONDS, SEARCH_WAIT_SECONDS, SEARCHES};
use crate::solver::{self, Failure};

/// A queue of fleets' searches is meant to clear within this many time limits.
const LIMITS_TO_CLEAR: u32 = 4;
/// No search is shortened below the first, or below the second for each stop, which is about what
/// it takes to find the plain gains.
const LEAST_TIME: Duration = Duration::from_millis(20);
const LEAST_TIME_PER_STOP: Duration = Duration::from_micros(100);
/// A search lets smaller ones pass for this long for each of its stops, and at most for the second.
const SLACK_PER_STOP: Duration = Duration::from_millis(8);
const MOST_SLACK: Duration = Duration::from_secs(4);
/// A search of no more stops than these is soon over, and may take the spare place.
const SMALL_SEARCH: usize = 64;
/// A later deadline than any fleet's search has.
const BEHIND_ALL: Duration = Duration::from_secs(3600);

#[derive(Clone)]
pub struct Pool {
    size: usize,
    places: DeadlineSemaphore,
    /// So that a small search does not wait even for those that are running.
    spare_place: DeadlineSemaphore,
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
        let (size, places) = (places, DeadlineSemaphore::new(places));
        Self { size, places, spare_place: DeadlineSemaphore::new(1), threads, iterations }
    }

    /// None: it failed, and the log says why. Dropping the future ends the search.
    pub async fn search(self, plan: Arc<Plan>, job: Job) -> Option<Recovery> {
        let (source, asked) = (job.source, Instant::now());
        let place = self.places.acquire(asked).await;
        let solved =
            self.run(place, asked, job, move |options| solver::solve(&plan, options)).await?;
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

    /// Also gives how long it ran. A fleet tries again if the answer has no candidates.
    ///
    /// `wanted` is later than now for a fleet that has lately had more than its share.
    pub async fn search_for_fleet(
        self,
        search: Search,
        job: Job,
        wanted: Instant,
    ) -> (Answer, Duration) {
        let (source, asked, stops) = (job.source, Instant::now(), search.size());
        let deadline = wanted + for_each(stops, SLACK_PER_STOP).min(MOST_SLACK);
        let place = tokio::select! {
            biased;
            place = self.places.acquire(deadline) => place,
            place = self.spare_place.acquire(deadline), if stops <= SMALL_SEARCH => place,
        };
        let (began, rounds) = (Instant::now(), self.places.waiting() as f64 / self.size as f64);
        let time_limit = shortened(job.time_limit, began - asked, rounds, stops);
        let is_shortened = time_limit < job.time_limit;
        let answer = self.run(place, asked, job, move |options| {
            if is_shortened {
                let mut answer = search
                    .run(&solver::Options { time_limit: Some(time_limit), ..options.clone() });
                answer.failures.retain(|failure| !matches!(failure, Failure::NoTime));
                if !answer.candidates.is_empty() {
                    return answer;
                }
            }
            search.run(options)
        });
        let answer = answer.await.inspect(|it| count(source, it.iterations, &it.failures));
        (answer.unwrap_or_default(), began.elapsed())
    }

    /// For a preview. It begins only when no fleet waits for a place, and then leaves that place
    /// free and uses one thread. It ends in time to be judged by `deadline`.
    pub async fn search_behind_fleets(
        &self,
        search: Search,
        job: Job,
        deadline: Instant,
    ) -> Answer {
        let (source, asked) = (job.source, Instant::now());
        drop(self.places.acquire(asked + BEHIND_ALL).await);
        let time_limit = job.time_limit.min(deadline.saturating_duration_since(Instant::now()) / 2);
        let answer = self.run((), asked, Job { time_limit, ..job }, move |options| {
            search.run(&solver::Options { threads: 1, ..options.clone() })
        });
        answer.await.inspect(|it| count(source, it.iterations, &it.failures)).unwrap_or_default()
    }

    async fn run<T: Send + 'static>(
        &self,
        place: impl Send + 'static,
        asked: Instant,
        job: Job,
        work: impl FnOnce(&solver::Options) -> T + Send + 'static,
    ) -> Option<T> {
        let source = ("source", job.source);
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

fn for_each(stops: usize, time: Duration) -> Duration {
    time.saturating_mul(u32::try_from(stops).unwrap_or(u32::MAX))
}

/// The time for a search that has `waited`, with `rounds` more waiting behind it for each place.
fn shortened(limit: Duration, waited: Duration, rounds: f64, stops: usize) -> Duration {
    let left = limit.saturating_mul(LIMITS_TO_CLEAR).saturating_sub(waited);
    let share = Duration::try_from_secs_f64(left.as_secs_f64() / (1.0 + rounds)).unwrap_or(limit);
    share.max(LEAST_TIME).max(for_each(stops, LEAST_TIME_PER_STOP)).min(limit)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_search_has_its_whole_limit_and_a_crowd_shares_a_few() {
        let limit = Duration::from_secs(1);
        assert_eq!(shortened(limit, Duration::ZERO, 0.0, 500), limit);
        // 200 searches on 4 places are 50 rounds.
        let mut waited = Duration::ZERO;
        for behind in (0..50).rev() {
            let time = shortened(limit, waited, f64::from(behind), 500);
            assert!((70..90).contains(&time.as_millis()), "{time:?}");
            waited += time;
        }
        assert_eq!(shortened(limit, 9 * limit, 500.0, 500), 500 * LEAST_TIME_PER_STOP);
        assert_eq!(shortened(limit, 9 * limit, 500.0, 40_000), limit);
    }
}
