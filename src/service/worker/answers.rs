//! Answers requests for a fleet's status and its view.

use super::Worker;
use crate::service::bus::Payload;
use crate::service::off_async_threads;
use crate::service::questions::{Question, Topic};
use crate::wire::{self, proto};

impl Worker<'_> {
    pub(super) async fn answer(&mut self, Question { topic, encoding, reply }: Question) {
        let body = off_async_threads(|| match topic {
            Topic::Status => wire::encode(&self.status(), encoding),
            Topic::View => wire::encode(&self.view(), encoding),
        });
        self.session.bus.reply(reply, Payload::new(body, encoding)).await;
    }

    /// Earlier inputs of the batch may have outputs that are not yet published.
    pub(super) async fn answer_in_mid_batch(&mut self, question: Question) {
        let was_current = std::mem::replace(&mut self.is_current, false);
        self.answer(question).await;
        self.is_current = was_current;
    }

    fn status(&mut self) -> proto::FleetStatus {
        let status = if self.slot.panics.suspends_planning() { None } else { self.fleet.status() };
        let known = self.fleet.plan().zip(status.as_ref());
        self.with_progress(known.map(|(plan, status)| wire::write_status(plan, status)))
    }

    fn view(&mut self) -> proto::FleetView {
        let view = if self.slot.panics.suspends_planning() { None } else { self.fleet.view() };
        let known = self.fleet.plan().zip(view.as_ref());
        let view = known.map(|(plan, view)| wire::write_view(plan, view)).unwrap_or_default();
        proto::FleetView { status: Some(self.with_progress(view.status)), ..view }
    }

    /// Adds what only the worker knows.
    fn with_progress(&self, known: Option<proto::FleetStatus>) -> proto::FleetStatus {
        let known = known.unwrap_or_else(|| proto::FleetStatus {
            plan: self.fleet.plan().map(|plan| plan.id.clone()).unwrap_or_default(),
            revision: self.fleet.revision(),
            ..Default::default()
        });
        let solving = !self.is_caught_up()
            || self.review_at.is_some()
            || self.search.is_some()
            || self.fetching.is_some()
            || (self.fleet.awaits_roads() && !self.slot.panics.suspends_planning());
        proto::FleetStatus { input_sequence: self.input.sequence, solving, ..known }
    }
}
