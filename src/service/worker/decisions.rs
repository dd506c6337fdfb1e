//! Reviews a fleet, and gives it the answers of its searches and of the road engine.

use tokio::time::Instant;

use super::Worker;
use super::search::Started;
use crate::fleet::Answer;
use crate::fleet::{Clock, RoadAnswer};
use crate::service::system::{now, off_async_threads};
use crate::service::telemetry::{DECIDE_SECONDS, REVIEW_SECONDS};

impl Worker<'_> {
    pub(super) async fn review(&mut self) {
        self.reviews.clear_request();
        if self.fleet.plan().is_none() || self.context.panics.suspends_planning() {
            return;
        }
        let (instance, is_short) = (self.instance, self.reviews.expects_short_review());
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
        let length = began.elapsed();
        REVIEW_SECONDS.histogram(&[]).record(length);
        self.reviews.note_review(length);
        let at_risk = self.fleet.orders_at_risk();
        self.context.metrics.set_orders_at_risk(at_risk);
        match search {
            Some(search) => {
                self.search.start(instance, search, self.position.last().sequence, at_risk)
            }
            None => self.search.note_none_needed(),
        }
        while let Some(roads) = &instance.roads
            && let Some(request) = self.fleet.road_request()
        {
            self.road_fetch.start(roads.clone(), request);
        }
    }

    pub(super) fn decide(&mut self, search: Started, answer: Answer) {
        let began = Instant::now();
        search.span.in_scope(|| {
            off_async_threads(|| {
                self.tick();
                self.fleet.searched(search.id, answer);
                self.collect_outputs(Some(search.asked));
            });
        });
        DECIDE_SECONDS.histogram(&[]).record(began.elapsed());
        self.journal.note_change();
        self.reviews.request_now();
    }

    pub(super) fn take_roads(&mut self, id: u64, answer: RoadAnswer) {
        off_async_threads(|| {
            self.tick();
            self.fleet.roads_found(id, answer);
            self.collect_outputs(None);
        });
        self.journal.note_change();
        self.reviews.request_now();
    }

    fn tick(&mut self) {
        if self.instance.config.fleet.clock == Clock::Wall {
            self.fleet.tick(now());
        }
    }
}
