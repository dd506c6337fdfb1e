//! Reviews a fleet, gives it the answers of its searches and of the road engine, and reports on it.

use std::time::Duration;

use tokio::time::Instant;

use super::cores::{self, Turn};
use super::replies::{self, Progress};
use super::reviews::Reason;
use super::search::Started;
use super::{Worker, damage};
use crate::fleet::{Answer, Clock, RoadAnswer};
use crate::model::Refusal;
use crate::service::bus::Payload;
use crate::service::error::Error;
use crate::service::instance::FleetRequest;
use crate::service::system::{now, off_async_threads};
use crate::service::telemetry::{DECIDE_SECONDS, REVIEW_SECONDS};

/// Where cores are short, a review with no news behind it lets other fleets' news pass for this long.
const ROUTINE_SLACK: Duration = Duration::from_secs(5);

impl Worker<'_> {
    /// When the next review is due, and by when it wants a core. None: there is none to wait for.
    pub(super) fn review_times(&self) -> Option<(Instant, Instant)> {
        let (due, reason) = self.reviews.next().filter(|_| self.is_caught_up())?;
        if reason == Reason::News {
            return Some((due, due));
        }
        // The answer of a quick search is not to find the worker busy.
        let due = self.search.began().map_or(due, |began| due.max(began + super::QUICK_SEARCH));
        Some((due, due + ROUTINE_SLACK))
    }

    pub(super) fn review(&mut self, turn: Turn) {
        let is_short = self.reviews.expects_short_review() && cores::is_small(self.fleet.plan());
        let has_news = self.reviews.is_wanted_for(Reason::News);
        self.reviews.clear_request();
        if self.fleet.plan().is_none() || self.context.panics.suspends_planning() {
            return;
        }
        let instance = self.instance;
        let mut review = || {
            self.tick();
            let search = self.fleet.review();
            self.collect_outputs(None);
            while let Some(roads) = &instance.roads
                && let Some(request) = self.fleet.road_request()
            {
                self.road_fetch.start(roads.clone(), request);
            }
            search
        };
        let search = if is_short { review() } else { off_async_threads(review) };
        let length = self.cores.end(turn);
        REVIEW_SECONDS.histogram(&[]).record(length);
        self.reviews.note_review(length);
        let at_risk = self.fleet.orders_at_risk();
        self.context.metrics.note_review(&self.fleet);
        match search {
            Some(search) => {
                self.search.start(instance, search, self.position.last().sequence, at_risk)
            }
            None => self.search.note_none_begun(has_news),
        }
    }

    pub(super) async fn decide(&mut self, search: Started, answer: Answer) {
        let turn = self.turn().await;
        search.span.in_scope(|| {
            off_async_threads(|| {
                self.tick();
                self.fleet.searched(search.id, answer);
                self.collect_outputs(Some(search.asked));
            });
        });
        DECIDE_SECONDS.histogram(&[]).record(self.cores.end(turn));
        self.journal.note_change();
        let is_dealt_with = self.pending.has_revision() && !search.has_missed_news;
        self.reviews.request_now(if is_dealt_with { Reason::Routine } else { Reason::News });
    }

    pub(super) async fn take_roads(&mut self, id: u64, answer: RoadAnswer) {
        let turn = self.turn().await;
        off_async_threads(|| {
            self.tick();
            self.fleet.roads_found(id, answer);
            self.collect_outputs(None);
        });
        self.cores.end(turn);
        self.journal.note_change();
        self.reviews.request_now(Reason::News);
    }

    /// A moving fleet nearly always has fixes that await a review. That is done first, at no more
    /// cost than the status has, so that the status need not say `solving` for them.
    pub(super) async fn answer(&mut self, request: FleetRequest) -> Result<(), Error> {
        if self.reviews.is_wanted_for(Reason::Routine)
            && self.is_caught_up()
            && !self.search.is_running()
        {
            let turn = self.turn().await;
            self.review(turn);
            self.advance().await?;
        }
        self.reply(request, self.is_busy()).await;
        Ok(())
    }

    pub(super) async fn reply(&mut self, request: FleetRequest, is_busy: bool) {
        let (kind, encoding, reply) = match request {
            FleetRequest::Describe { kind, encoding, reply } => (kind, encoding, reply),
            FleetRequest::Copy(sender) => return self.context.requests.await_copy(sender),
        };
        let progress = Progress {
            input_sequence: self.position.last().sequence,
            is_busy,
            is_suspended: self.context.panics.suspends_planning(),
        };
        let turn = self.turn().await;
        let body =
            off_async_threads(|| replies::encode(&mut self.fleet, &progress, kind, encoding));
        self.cores.end(turn);
        self.session.bus.reply(reply, Payload::new(body, encoding)).await;
    }

    /// For previews. They wait for a backlog to be read, and for the search that news may need to begin.
    pub(super) async fn hand_out_copies(&mut self) {
        while self.is_caught_up()
            && !self.reviews.is_wanted_for(Reason::News)
            && let Some(sender) = self.context.requests.take_copy_request()
        {
            let turn = self.turn().await;
            let copy = if self.damaged.is_some() {
                Err(damage::refusal())
            } else if self.context.panics.suspends_planning() {
                let message =
                    "faults have suspended this fleet's planning; send a plan with a new id";
                Err(Refusal::new("internal_error", message))
            } else {
                off_async_threads(|| self.fleet.preview().map(Box::new))
            };
            self.cores.end(turn);
            drop(sender.send(copy));
        }
    }

    /// Whether any input that was read has yet to have its whole effect.
    pub(super) fn is_busy(&self) -> bool {
        !self.is_caught_up()
            || self.reviews.is_wanted_for(Reason::Routine)
            || self.search.is_running()
            || self.road_fetch.is_running()
            || !self.pending.is_empty()
            || self.journal.next_batch().is_some()
    }

    fn tick(&mut self) {
        if self.instance.config.fleet.clock == Clock::Wall {
            self.fleet.tick(now());
        }
    }
}
