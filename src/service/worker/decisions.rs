//! Reviews a fleet, and has it searched.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::Instant;
use tracing::{Instrument, Span};

use super::Worker;
use crate::fleet::{Clock, Search};
use crate::model::{Route, UnixTime};
use crate::service::searches::Job;
use crate::service::telemetry::{DECIDE_SECONDS, REVIEW_SECONDS};
use crate::service::{now, off_async_threads};

/// After a review, fixes wait this many times its length for the next. So a stream of fixes keeps
/// a fleet reviewing for at most a tenth of the time, however large it is.
const REST_PER_REVIEW: u32 = 9;
/// Under the wall clock they wait at least this long, which is nothing beside a tracker's interval.
const MIN_REST: Duration = Duration::from_millis(200);
/// A review that is quicker than this would only be slowed by changing threads.
const SHORT_REVIEW: Duration = Duration::from_millis(2);

/// A search that is out. Dropping it cancels the search.
pub struct Searching {
    pub id: u64,
    asked: UnixTime,
    span: Span,
    task: JoinSet<Option<Vec<Route>>>,
}

impl Searching {
    /// Cancel safe, and never ready without a search. None: the search failed.
    pub async fn finished(search: &mut Option<Self>) -> Option<Vec<Route>> {
        match search {
            Some(search) => search.task.join_next().await?.ok()?,
            None => std::future::pending().await,
        }
    }
}

impl Worker<'_> {
    pub(super) async fn review(&mut self) {
        self.review_at = None;
        if self.fleet.plan().is_none() || self.slot.panics.suspends_planning() {
            return;
        }
        let (instance, is_short) = (self.instance, self.review_length < SHORT_REVIEW);
        let turn = if is_short { None } else { Some(instance.long_reviews.acquire().await) };
        let began = Instant::now();
        let mut review = || {
            self.tick();
            let search = self.fleet.review();
            self.collect_outputs(None);
            search
        };
        let search = if is_short { review() } else { off_async_threads(review) };
        drop(turn);
        self.review_length = began.elapsed();
        REVIEW_SECONDS.histogram(&[]).record(self.review_length);
        let least =
            if instance.config.fleet.clock == Clock::Wall { MIN_REST } else { Duration::ZERO };
        self.rested_at = Instant::now() + least.max(self.review_length * REST_PER_REVIEW);
        self.slot.orders_at_risk.set(self.fleet.orders_at_risk() as f64);
        match search {
            Some(search) => self.start_search(search),
            None if self.search.is_none() => self.input_spans.clear(),
            None => {}
        }
        self.ask_for_roads();
    }

    pub(super) fn tick(&mut self) {
        if self.instance.config.fleet.clock == Clock::Wall {
            self.fleet.tick(now());
        }
    }

    fn start_search(&mut self, Search { id, plan }: Search) {
        let span = tracing::info_span!("search", id, input_sequence = self.input.sequence);
        for input in self.input_spans.drain(..) {
            span.follows_from(&input);
        }
        span.in_scope(|| tracing::info!(orders_at_risk = self.fleet.orders_at_risk(), "searching"));
        let time_limit = self.instance.config.time_limit;
        let job = Job { plan, time_limit, stop_early: true, seed: id, source: "fleet" };
        let search = self.instance.searches.clone().search(job);
        let mut task = JoinSet::new();
        task.spawn(async { Some(search.await?.routes()) }.instrument(span.clone()));
        self.search = Some(Searching { id, asked: now(), span, task });
    }

    pub(super) fn decide(&mut self, routes: Option<Vec<Route>>) {
        let Some(search) = self.search.take() else { return };
        let began = Instant::now();
        search.span.in_scope(|| {
            off_async_threads(|| {
                self.tick();
                self.fleet.searched(search.id, routes);
                self.collect_outputs(Some(search.asked));
            });
        });
        DECIDE_SECONDS.histogram(&[]).record(began.elapsed());
        self.journal.note_change();
        self.review_at = Some(Instant::now());
    }
}
