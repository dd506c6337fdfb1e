//! Reviews a fleet, has it searched, and commits and publishes what it decides.

use std::time::Duration;

use tokio::task::JoinSet;
use tokio::time::Instant;
use tracing::{Instrument, Span};

use super::{Saved, Worker};
use crate::fleet::{CauseKind, Clock, Output, Revision, Search};
use crate::model::{Route, UnixTime};
use crate::service::custody::{Letter, Record};
use crate::service::error::Error;
use crate::service::searches::Job;
use crate::service::telemetry::{
    ALERTS, DECIDE_SECONDS, PROPOSALS, RECOVERY_LATENCY_SECONDS, REVIEW_SECONDS, REVISIONS,
    ROUTE_UPDATES,
};
use crate::service::{now, off_async_threads};
use crate::wire::{self, Encoding};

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

/// What the next commit publishes, and what is to be said once it has.
#[derive(Default)]
pub struct Pending {
    pub letters: Vec<Letter>,
    alerts: Vec<&'static str>,
    proposals: Vec<&'static str>,
    revisions: Vec<Decided>,
}

struct Decided {
    cause: &'static str,
    /// What its latency counts from.
    since: UnixTime,
    routes: usize,
    span: Span,
}

impl Pending {
    pub fn is_empty(&self) -> bool {
        self.letters.is_empty()
    }

    pub fn has_revision(&self) -> bool {
        !self.revisions.is_empty()
    }
}

impl Worker<'_> {
    pub(super) async fn review(&mut self) {
        self.review_at = None;
        if self.fleet.plan().is_none() || self.post.panics.suspends_planning() {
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
        self.post.orders_at_risk.set(self.fleet.orders_at_risk() as f64);
        match search {
            Some(search) => self.start(search),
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

    fn start(&mut self, Search { id, plan }: Search) {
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

    /// Encodes outputs at once, since they refer to the plan as it is now.
    pub(super) fn collect_outputs(&mut self, search_asked: Option<UnixTime>) {
        let outputs = self.fleet.take_outputs();
        let Some(plan) = self.fleet.plan() else { return };
        let (prefix, encoding) = (&self.instance.config.prefix, self.instance.config.output);
        let (fleet, pending) = (self.post.fleet.as_str(), &mut self.pending);
        for output in outputs {
            match output {
                Output::Alert(alert) => {
                    tracing::info!(kind = alert.kind.label(), text = ?alert.message, "alert");
                    let message = wire::write_alert(plan, &alert);
                    pending.letters.push(letter(prefix.output(fleet, "alert"), &message, encoding));
                    pending.alerts.push(alert.kind.label());
                }
                Output::Result(result) => {
                    let message = wire::write_command_result(plan, &result);
                    pending.letters.push(letter(
                        prefix.output(fleet, "result"),
                        &message,
                        encoding,
                    ));
                }
                Output::Proposal(proposal) => {
                    let (number, state) = (proposal.number, proposal.state.label());
                    tracing::info!(number, state, "proposal");
                    let message = wire::write_proposal(plan, &proposal);
                    pending.letters.push(letter(
                        prefix.output(fleet, "proposal"),
                        &message,
                        encoding,
                    ));
                    pending.proposals.push(state);
                }
                Output::Eta(eta) => {
                    let message = wire::write_eta(plan, &eta);
                    pending.letters.push(letter(prefix.eta(fleet, &eta.order), &message, encoding));
                }
                Output::Revision(revision) => {
                    let message = wire::write_revision(plan, &revision);
                    pending.letters.push(letter(
                        prefix.output(fleet, "revision"),
                        &message,
                        encoding,
                    ));
                    for update in &revision.updates {
                        let message = wire::write_route_update(plan, update);
                        let route = letter(prefix.route(fleet, &update.driver), &message, encoding);
                        pending.letters.push(route.with_revision(update.revision));
                    }
                    pending.revisions.push(Decided::of(&revision, search_asked));
                }
            }
        }
    }

    pub(super) async fn commit(&mut self) -> Result<(), Error> {
        let Pending { letters, alerts, proposals, revisions } = std::mem::take(&mut self.pending);
        let copied = self.sharing.copied(&self.instance.board.borrow());
        let state = Saved { fleet: self.fleet.state(), copied };
        let revision = self.fleet.revision();
        let record = Record { revision, input: self.input, state, outbox: letters };
        let span = revisions.last().map_or_else(Span::current, |last| last.span.clone());
        self.journal.commit(record).instrument(span).await?;
        for kind in alerts {
            ALERTS.counter(&[("kind", kind)]).increment(1);
        }
        for state in proposals {
            PROPOSALS.counter(&[("state", state)]).increment(1);
        }
        for Decided { cause, since, routes, span } in revisions {
            let latency_s = (now() - since).max(0.0);
            RECOVERY_LATENCY_SECONDS.histogram(&[("cause", cause)]).record(latency_s);
            REVISIONS.counter(&[("cause", cause)]).increment(1);
            ROUTE_UPDATES.counter(&[]).increment(routes as u64);
            span.in_scope(|| tracing::info!(routes, latency_s, "published"));
        }
        Ok(())
    }
}

fn letter<M: prost::Message + prost::Name>(
    subject: String,
    message: &M,
    encoding: Encoding,
) -> Letter {
    Letter::new(subject, wire::encode(message, encoding), encoding)
}

impl Decided {
    fn of(revision: &Revision, search_asked: Option<UnixTime>) -> Self {
        // The time that a dispatcher takes to approve is no latency of the service's.
        let causes = &revision.causes;
        let oldest = if revision.proposal.is_some() {
            causes.iter().rfind(|cause| cause.kind == CauseKind::Command)
        } else {
            causes.first()
        };
        let cause = oldest.map_or("none", |cause| cause.kind.label());
        let receipt = oldest.and_then(|cause| cause.input);
        let inputs = revision.causes.iter().filter_map(|cause| Some(cause.input?.sequence));
        let inputs: Vec<u64> = inputs.collect();
        Self {
            cause,
            since: receipt.map(|receipt| receipt.time).or(search_asked).unwrap_or_else(now),
            routes: revision.updates.len(),
            span: tracing::info_span!("revision", number = revision.number, cause, ?inputs),
        }
    }
}
