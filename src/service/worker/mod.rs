//! The task that drives one fleet: inputs in order, searches aside, commits before outputs.

mod context;
mod damage;
mod decisions;
mod incident_copies;
mod inputs;
mod metrics;
mod outputs;
mod panics;
mod position;
mod replies;
mod requests;
mod restore;
mod reviews;
mod roads;
mod search;
mod task;

use std::time::Duration;

use tokio::time::{Instant, MissedTickBehavior};

use self::context::FleetContext;
use self::damage::Damaged;
use self::incident_copies::IncidentCopier;
use self::outputs::Pending;
use self::position::ReadPosition;
use self::replies::Progress;
use self::restore::Restored;
use self::reviews::ReviewSchedule;
use self::roads::RoadFetch;
use self::search::BackgroundSearch;
pub use self::task::run;
use super::Error;
use super::bus::Payload;
use super::commit::{Journal, Record};
use super::inputs::FleetReader;
use super::instance::{FleetRequest, Instance, Session};
use super::system::off_async_threads;
use super::telemetry::CLAIMS;
use crate::fleet::{Clock, Fleet};
use crate::model::UnixTime;
use crate::wire::stored;

/// How often the wall clock moves a quiet fleet on.
const TICK: Duration = Duration::from_secs(1);

/// It lasts from a claim until a handover or a fault.
struct Worker<'a> {
    instance: &'a Instance,
    session: &'a Session,
    context: &'a mut FleetContext,
    journal: Journal<'a, Session>,
    fleet: Fleet,
    /// Set while the fleet cannot be restored, and waits for a plan.
    damaged: Option<Damaged>,
    position: ReadPosition,
    incident_copier: IncidentCopier,
    reviews: ReviewSchedule,
    search: BackgroundSearch,
    road_fetch: RoadFetch,
    pending: Pending,
}

impl<'a> Worker<'a> {
    async fn restore(
        instance: &'a Instance,
        session: &'a Session,
        context: &'a mut FleetContext,
    ) -> Result<Self, Error> {
        let (journal, restored) = restore::claim(instance, session, &context.name).await?;
        let Restored { fleet, copied, committed, resume_after, rejected_through, damaged } =
            restored;
        let input_sequence = resume_after.sequence;
        if resume_after != committed {
            context.metrics.count_again_after(input_sequence);
        }
        tracing::info!(revision = fleet.revision(), input_sequence, "claimed");
        CLAIMS.counter(&[]).increment(1);
        context.metrics.set_state(match damaged {
            Some(_) => "damaged",
            None if context.panics.suspends_planning() => "suspended",
            None => "active",
        });
        Ok(Self {
            instance,
            session,
            context,
            journal,
            fleet,
            damaged,
            position: ReadPosition::new(resume_after, committed, rejected_through),
            incident_copier: IncidentCopier::new(copied),
            reviews: ReviewSchedule::new(instance.config.fleet.clock),
            search: BackgroundSearch::default(),
            road_fetch: RoadFetch::default(),
            pending: Pending::default(),
        })
    }

    /// Returns once the instance stops, the fleet is to go to another, or it can be restored after all.
    async fn work(mut self) -> Result<(), Error> {
        let (instance, Session { bus, demultiplexer, .. }) = (self.instance, self.session);
        let after = self.position.last().sequence;
        let mut reader = FleetReader::open(bus, demultiplexer, &self.context.name, after).await?;
        let mut shared_incidents = instance.shared_incidents.subscribe();
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        while let Some(request) = self.context.requests.take_deferred() {
            self.reply(request, self.is_busy()).await;
        }
        loop {
            let caught_up = self.is_caught_up();
            let review_at = self.reviews.due().filter(|_| caught_up);
            tokio::select! {
                () = instance.stop.cancelled() => break,
                batch = reader.next() => self.take_batch(batch?).await?,
                (search, answer) = self.search.finished(), if caught_up => self.decide(search, answer),
                (id, roads) = self.road_fetch.finished(), if caught_up => self.take_roads(id, roads),
                Some(request) = self.context.requests.next() => self.reply(request, self.is_busy()).await,
                _ = shared_incidents.changed() => {}
                () = self.context.assignment.changed() => {}
                Some(()) = sleep_until(review_at) => {}
                _ = ticks.tick() => {
                    if instance.config.fleet.clock == Clock::Wall {
                        self.reviews.request_after_rest();
                    }
                }
            }
            if !self.context.assignment.is_kept(&mut self.journal).await? {
                break;
            }
            self.advance().await?;
            if self.damaged.as_mut().is_some_and(Damaged::take_turn_to_retry)
                && restore::is_possible(instance, &self.journal).await?
            {
                tracing::info!("the stored state can be read again");
                break;
            }
        }
        self.search.cancel();
        if self.journal.is_behind() || !self.pending.is_empty() {
            self.commit().await
        } else {
            Ok(())
        }
    }

    /// Does whatever has become due. Nothing is left unpublished when it returns.
    async fn advance(&mut self) -> Result<(), Error> {
        if self.position.is_current() {
            let (shared, bus) = (&self.instance.shared_incidents, &self.session.bus);
            self.incident_copier.copy_new(shared, bus, &self.context.name, &self.fleet).await?;
        }
        if self.is_caught_up() && self.reviews.due().is_some_and(|due| due <= Instant::now()) {
            self.review().await;
        }
        if !self.pending.is_empty() || self.journal.checkpoint_is_due() {
            self.commit().await?;
        }
        Ok(())
    }

    fn collect_outputs(&mut self, search_asked: Option<UnixTime>) {
        self.pending.collect(self.instance, &self.context.name, &mut self.fleet, search_asked);
    }

    async fn commit(&mut self) -> Result<(), Error> {
        let (pending, journal) = (std::mem::take(&mut self.pending), &mut self.journal);
        let input = self.position.last();
        if self.damaged.is_some() {
            if pending.is_empty() {
                return Ok(());
            }
            return pending
                .publish(|it| async move { journal.reject_without_commit(&it).await })
                .await;
        }
        if pending.has_only_refused_fixes() && journal.can_repeat() && !journal.checkpoint_is_due()
        {
            return pending.publish(|outbox| journal.commit_rejections(input, outbox)).await;
        }
        let copied = self.incident_copier.copied(&self.instance.shared_incidents.borrow());
        let state = off_async_threads(|| stored::encode_state(&self.fleet.state(), copied));
        let (revision, rejected_through) =
            (self.fleet.revision(), self.position.rejected_through());
        let progress = stored::Progress { revision, input, rejected_through };
        pending.publish(|outbox| journal.commit(Record { progress, state, outbox })).await
    }

    async fn reply(&mut self, FleetRequest { kind, encoding, reply }: FleetRequest, is_busy: bool) {
        let progress = Progress {
            input_sequence: self.position.last().sequence,
            is_busy,
            is_suspended: self.context.panics.suspends_planning(),
        };
        let body =
            off_async_threads(|| replies::encode(&mut self.fleet, &progress, kind, encoding));
        self.session.bus.reply(reply, Payload::new(body, encoding)).await;
    }

    fn is_caught_up(&self) -> bool {
        self.position.is_current() && self.incident_copier.is_settled(self.position.last().sequence)
    }

    fn is_busy(&self) -> bool {
        !self.is_caught_up()
            || self.reviews.due().is_some()
            || self.search.is_running()
            || self.road_fetch.is_running()
    }
}

async fn sleep_until(time: Option<Instant>) -> Option<()> {
    tokio::time::sleep_until(time?).await;
    Some(())
}
