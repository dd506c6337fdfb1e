//! The task that drives one fleet: inputs in order, searches aside, commits before outputs.

mod answers;
mod decisions;
mod inputs;
mod outputs;
mod panics;
mod roads;
pub(super) mod sharing;
mod slot;

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use tokio::time::{Instant, MissedTickBehavior};
use tracing::Span;

use self::decisions::Searching;
use self::outputs::Pending;
use self::roads::Fetching;
use self::sharing::{Copied, Sharing};
use self::slot::Slot;
pub use self::slot::run;
use super::bus::{Feed, START};
use super::custody::Journal;
use super::error::Error;
use super::link::Session;
use super::telemetry::{CLAIMS, Presence};
use super::{Instance, intake, off_async_threads};
use crate::fleet::{Clock, Fleet, Receipt, State};

/// How often the wall clock moves a quiet fleet on.
const TICK: Duration = Duration::from_secs(1);

/// The state in a fleet's commit record.
#[derive(Serialize, Deserialize)]
struct Saved<F, C> {
    fleet: F,
    copied: C,
}

struct Worker<'a> {
    instance: &'a Instance,
    session: &'a Session,
    slot: &'a mut Slot,
    journal: Journal<'a, Session>,
    fleet: Fleet,
    /// The last input that was applied or refused.
    input: Receipt,
    /// The last input of the record that it was restored from.
    committed: Receipt,
    /// What the last review took.
    review_length: Duration,
    /// False while a backlog is being read, when the fleet's state is not the present one.
    is_current: bool,
    sharing: Sharing,
    /// When to review. None: nothing has happened since the last one.
    review_at: Option<Instant>,
    /// Fixes alone cause no review before this.
    rested_at: Instant,
    search: Option<Searching>,
    fetching: Option<Fetching>,
    pending: Pending,
    /// Of the inputs that the next search or revision follows from.
    input_spans: Vec<Span>,
}

impl<'a> Worker<'a> {
    async fn restore(
        instance: &'a Instance,
        session: &'a Session,
        slot: &'a mut Slot,
    ) -> Result<Self, Error> {
        let (journal, record) = Journal::claim(session, &slot.fleet, &instance.id).await?;
        let committed = record.as_ref().map_or(START, |record| record.input);
        let settings = instance.config.fleet;
        let (fleet, input, copied) = match record {
            None => (Fleet::new(settings), START, Copied::default()),
            Some(record) => {
                let Saved::<State, Copied> { fleet: state, mut copied } = record.state;
                let _turn = instance.large_decodes.acquire().await;
                let plan = journal.plan().await?;
                let fleet = off_async_threads(|| {
                    let plan = plan.as_deref().map(intake::restore_plan).transpose()?;
                    Fleet::restore(settings, state, plan.map(Arc::new))
                        .map_err(|refusal| Error::UnusableRecord(refusal.message))
                })?;
                let input = session.bus.resume_after(record.input).await?;
                if input != record.input {
                    // Both go by sequences, which now mean other inputs.
                    copied.clear();
                    slot.counted = input.sequence;
                }
                (fleet, input, copied)
            }
        };
        tracing::info!(revision = fleet.revision(), input_sequence = input.sequence, "claimed");
        CLAIMS.counter(&[]).increment(1);
        let suspended = slot.panics.suspends_planning();
        slot.presence = Presence::of_fleet(if suspended { "suspended" } else { "active" });
        Ok(Self {
            instance,
            session,
            slot,
            journal,
            fleet,
            input,
            committed,
            review_length: Duration::MAX,
            is_current: false,
            sharing: Sharing::new(copied),
            review_at: Some(Instant::now()),
            rested_at: Instant::now(),
            search: None,
            fetching: None,
            pending: Pending::default(),
            input_spans: Vec::new(),
        })
    }

    /// Returns once the instance stops, or the fleet is to go to another.
    async fn work(mut self) -> Result<(), Error> {
        let (instance, Session { bus, sorter, .. }) = (self.instance, self.session);
        let mut feed = Feed::open(bus, sorter, &self.slot.fleet, self.input.sequence).await?;
        let mut board = instance.board.subscribe();
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        while let Some(question) = self.slot.take_waiting_question() {
            self.answer(question).await;
        }
        loop {
            let caught_up = self.is_caught_up();
            let review_at = self.review_at.filter(|_| caught_up);
            tokio::select! {
                () = instance.stop.cancelled() => break,
                batch = feed.next() => self.take_batch(batch?).await?,
                routes = Searching::finished(&mut self.search), if caught_up => self.decide(routes),
                found = Fetching::finished(&mut self.fetching), if caught_up => self.take_roads(found),
                Some(question) = self.slot.questions.recv() => self.answer(question).await,
                _ = board.changed() => {}
                () = self.slot.seat.changed() => {}
                Some(()) = sleep_until(review_at) => {}
                _ = ticks.tick() => {
                    if instance.config.fleet.clock == Clock::Wall {
                        self.review_at.get_or_insert(self.rested_at);
                    }
                }
            }
            if !self.slot.seat.is_kept(&mut self.journal).await? {
                break;
            }
            self.advance().await?;
        }
        self.search = None;
        if self.journal.is_behind() || !self.pending.is_empty() {
            self.commit().await
        } else {
            Ok(())
        }
    }

    /// Does whatever has become due. Nothing is left unpublished when it returns.
    async fn advance(&mut self) -> Result<(), Error> {
        if self.is_current {
            self.copy_shared_incidents().await?;
        }
        if self.is_caught_up() && self.review_at.is_some_and(|due| due <= Instant::now()) {
            self.review().await;
        }
        if !self.pending.is_empty() || self.journal.checkpoint_is_due() {
            self.commit().await?;
        }
        Ok(())
    }

    fn is_caught_up(&self) -> bool {
        self.is_current && self.sharing.is_settled(self.input.sequence)
    }
}

async fn sleep_until(time: Option<Instant>) -> Option<()> {
    tokio::time::sleep_until(time?).await;
    Some(())
}
