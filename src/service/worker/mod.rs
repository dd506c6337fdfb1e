//! The task that drives one fleet: inputs in order, searches aside, commits before outputs.

mod commits;
mod context;
mod cores;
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
#[cfg(test)]
mod tests;
mod vacancy;

use std::time::Duration;

use tokio::time::Instant;

use self::context::FleetContext;
use self::cores::{CoreShare, Turn};
use self::damage::Damaged;
use self::incident_copies::IncidentCopier;
use self::outputs::Pending;
use self::position::ReadPosition;
use self::restore::Restored;
use self::reviews::{Reason, ReviewSchedule};
use self::roads::RoadFetch;
use self::search::BackgroundSearch;
pub use self::task::run;
use self::vacancy::Vacancy;
use super::Error;
use super::commit::Journal;
use super::inputs::FleetReader;
use super::instance::{Instance, Session};
use super::system::{DeadlineSemaphore, Permit, now};
use super::telemetry::CLAIMS;
use crate::fleet::{Clock, Fleet};
use crate::model::{Seconds, UnixTime};
use crate::wire::stored::StateEncoder;

/// How often the wall clock moves a quiet fleet on.
const TICK: Duration = Duration::from_secs(1);
/// A fleet that has had no input for a minute is moved on less often, since there may be thousands.
const IDLE_TICK: Duration = Duration::from_secs(5);
const IDLE_AFTER: Seconds = Seconds::new(60.0);
/// A search about one van's trouble is over within this time. Other work can wait that long for it.
const QUICK_SEARCH: Duration = Duration::from_millis(250);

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
    cores: CoreShare<'a>,
    vacancy: Vacancy,
    encoder: StateEncoder,
    pending: Pending,
    /// Set while a commit waits for a revision that may be near.
    held_until: Option<Instant>,
    committed_at: Instant,
    /// A revision that drivers may have seen, though the broker has lost its record. Or else 0.
    lost_revision: u64,
}

impl<'a> Worker<'a> {
    async fn restore(
        instance: &'a Instance,
        session: &'a Session,
        context: &'a mut FleetContext,
    ) -> Result<Self, Error> {
        let (mut journal, restored) = restore::claim(instance, session, &context.name).await?;
        let Restored {
            mut fleet,
            revision,
            copied,
            committed,
            resume_after,
            rejected_through,
            damaged,
        } = restored;
        let highest = instance.revisions.note(&context.name, revision);
        let lost_revision = if highest > fleet.revision() { highest } else { 0 };
        fleet.number_revisions_after(lost_revision);
        if highest > revision && damaged.is_none() {
            tracing::warn!(revision, highest, "the broker has lost this fleet's last commits");
            journal.note_change();
        }
        let input_sequence = resume_after.sequence;
        if resume_after != committed || highest > revision {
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
            cores: CoreShare::new(&instance.cores),
            vacancy: Vacancy::new(instance.config.retention, committed.time),
            encoder: StateEncoder::default(),
            pending: Pending::default(),
            held_until: None,
            committed_at: Instant::now(),
            lost_revision,
        })
    }

    /// Returns once the instance stops, the fleet is to go to another, or it can be restored after all.
    async fn work(mut self) -> Result<(), Error> {
        let (instance, Session { bus, demultiplexer, .. }) = (self.instance, self.session);
        let after = self.position.last().sequence;
        let mut reader = FleetReader::open(bus, demultiplexer, &self.context.name, after).await?;
        let mut shared_incidents = instance.shared_incidents.subscribe();
        let mut tick_at = Instant::now() + TICK;
        while let Some(request) = self.context.requests.take_deferred() {
            self.reply(request, self.is_busy()).await;
        }
        loop {
            let (caught_up, is_small) = (self.is_caught_up(), cores::is_small(self.fleet.plan()));
            let (review, batch) = (self.review_times(), self.batch_deadline());
            let wake_at = self.held_until.map_or(tick_at, |held| held.min(tick_at));
            tokio::select! {
                () = instance.stop.cancelled() => break,
                batch = reader.next() => self.take_batch(batch?).await?,
                (search, answer) = self.search.finished(), if caught_up => self.decide(search, answer).await,
                (id, roads) = self.road_fetch.finished(), if caught_up => self.take_roads(id, roads).await,
                Some(request) = self.context.requests.next() => self.answer(request).await?,
                Some(turn) = turn_to_review(&self.cores, is_small, review) => self.review(turn),
                Some(_turn) = turn_to_publish(&instance.large_batches, batch) => self.journal.publish_batch().await?,
                _ = shared_incidents.changed() => {}
                () = self.context.assignment.changed() => {}
                () = self.context.place.marker_changed() => {}
                () = tokio::time::sleep_until(wake_at) => {}
            }
            if Instant::now() >= tick_at {
                let is_idle = now() - self.position.last().time >= IDLE_AFTER;
                tick_at = Instant::now() + if is_idle { IDLE_TICK } else { TICK };
                if instance.config.fleet.clock == Clock::Wall {
                    self.reviews.request_after_rest(Reason::Time);
                }
            }
            if !self.context.assignment.is_kept(&mut self.journal).await? {
                break;
            }
            self.advance().await?;
            self.hand_out_copies().await;
            if self.damaged.as_mut().is_some_and(Damaged::take_turn_to_retry)
                && restore::is_possible(instance, &self.journal).await?
            {
                tracing::info!("the stored state can be read again");
                break;
            }
        }
        self.search.cancel();
        if self.journal.is_behind() || !self.pending.is_empty() {
            self.commit().await?;
        }
        self.journal.publish_all().await
    }

    /// Does whatever has become due, and cannot be left to a later turn of the loop.
    async fn advance(&mut self) -> Result<(), Error> {
        if self.pending.has_revision() {
            self.commit().await?;
        }
        if self.position.is_current() {
            self.update_place();
            let (name, is_open) = (&self.context.name, self.context.place.is_held());
            let fleet = is_open.then_some(&self.fleet);
            let bus = &self.session.bus;
            self.incident_copier.copy_new(self.instance, &mut self.cores, bus, name, fleet).await?;
        }
        self.commit_if_due().await?;
        if self.position.is_current() {
            self.update_roster().await?;
        }
        Ok(())
    }

    /// For work that somebody is waiting on.
    fn turn(&self) -> impl Future<Output = Turn> {
        self.cores.turn(cores::is_small(self.fleet.plan()), Instant::now())
    }

    fn collect_outputs(&mut self, search_asked: Option<UnixTime>) {
        self.pending.collect(self.instance, &self.context.name, &mut self.fleet, search_asked);
    }

    fn is_caught_up(&self) -> bool {
        self.position.is_current() && self.incident_copier.is_settled(self.position.last().sequence)
    }
}

async fn turn_to_review(
    cores: &CoreShare<'_>,
    is_small: bool,
    times: Option<(Instant, Instant)>,
) -> Option<Turn> {
    let (due, wanted) = times?;
    // Even a timer that has run out waits for the next millisecond.
    if due > Instant::now() {
        tokio::time::sleep_until(due).await;
    }
    Some(cores.turn(is_small, wanted).await)
}

async fn turn_to_publish(batches: &DeadlineSemaphore, deadline: Option<Instant>) -> Option<Permit> {
    Some(batches.acquire(deadline?).await)
}
