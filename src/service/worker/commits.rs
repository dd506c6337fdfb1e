//! When a worker commits, how it publishes between its other work, and what it tells the roster.

use std::time::Duration;

use tokio::time::Instant;

use super::reviews::Reason;
use super::{QUICK_SEARCH, Worker};
use crate::service::commit::{Record, Roster};
use crate::service::error::Error;
use crate::service::instance::SMALL_BATCH;
use crate::service::system::{now, off_async_threads};
use crate::wire::stored;

/// More outputs than these do not wait for a revision, whose record they would only swell.
const MAX_HELD: usize = 256;
/// Small batches that go out before anything else is looked at: a revision and the alerts around it.
const BATCHES_AT_ONCE: usize = 8;
/// Where the broker is busy, ETAs let other fleets' alerts and revisions pass for this long.
const ETA_SLACK: Duration = Duration::from_secs(5);

impl Worker<'_> {
    /// Commits what should wait no longer, and publishes what takes no time.
    pub(super) async fn commit_if_due(&mut self) -> Result<(), Error> {
        // Senders take a status that has reached their input to come after its rejection.
        if self.pending.has_rejection() {
            self.commit().await?;
        }
        let is_publishing = self.journal.next_batch().is_some();
        let is_wanted =
            (!self.pending.is_empty() && !is_publishing) || self.journal.checkpoint_is_due();
        if is_wanted && !self.hold_for_revision() {
            self.commit().await?;
        } else if !is_wanted {
            self.held_until = None;
        }
        for _ in 0..BATCHES_AT_ONCE {
            if self.journal.next_batch().is_none_or(|batch| batch.messages > SMALL_BATCH) {
                break;
            }
            self.journal.publish_batch().await?;
        }
        Ok(())
    }

    /// A commit costs as much as the fleet is large. So what leads up to a revision waits a moment,
    /// to share that revision's commit and not to delay it by one of its own.
    fn hold_for_revision(&mut self) -> bool {
        let is_expected = self.search.is_running()
            || self.road_fetch.is_running()
            || self.reviews.is_wanted_for(Reason::News);
        let now = Instant::now();
        is_expected
            && self.is_caught_up()
            && self.pending.len() <= MAX_HELD
            && now < *self.held_until.get_or_insert(now + QUICK_SEARCH)
    }

    /// By when the next batch wants its turn. None: all is published.
    pub(super) fn batch_deadline(&self) -> Option<Instant> {
        let slack = if self.journal.next_batch()?.is_of_etas { ETA_SLACK } else { Duration::ZERO };
        Some(self.committed_at + slack)
    }

    /// Returns once routes and rejections are stored. The other outputs go out between other work.
    pub(super) async fn commit(&mut self) -> Result<(), Error> {
        let (pending, input) = (std::mem::take(&mut self.pending), self.position.last());
        (self.held_until, self.committed_at) = (None, Instant::now());
        let journal = &mut self.journal;
        if self.damaged.is_some() {
            if pending.is_empty() {
                return Ok(());
            }
            return pending.publish(|outbox| journal.reject_without_commit(outbox)).await;
        }
        if pending.has_only_refused_fixes() && journal.can_repeat() && !journal.checkpoint_is_due()
        {
            return pending.publish(|outbox| journal.commit_rejections(input, outbox)).await;
        }
        let turn = self.turn().await;
        let copied = self.incident_copier.copied(&self.instance.shared_incidents.borrow());
        let state = off_async_threads(|| self.encoder.encode(self.fleet.state(), copied));
        self.cores.end(turn);
        let revision = self.fleet.revision().max(self.lost_revision);
        let rejected_through = self.position.rejected_through();
        let progress = stored::Progress { revision, input, rejected_through };
        let (journal, has_rejection) = (&mut self.journal, pending.has_rejection());
        pending.publish(|outbox| journal.store(Record { progress, state, outbox })).await?;
        self.instance.revisions.note(&self.context.name, revision);
        if has_rejection {
            self.journal.publish_all_but_etas().await?;
        }
        Ok(())
    }

    /// Takes or gives up the fleet's place, as this instance sees it.
    pub(super) fn update_place(&mut self) {
        let is_open = self.damaged.is_some() || !self.vacancy.is_vacant(&self.fleet, now());
        if is_open && !self.context.place.is_held() {
            self.incident_copier.look_again();
        }
        self.context.place.set_open(Some(is_open));
        self.context.metrics.set_listed(is_open);
    }

    /// Tells the other instances of that, once it is committed.
    pub(super) async fn update_roster(&mut self) -> Result<(), Error> {
        if !self.pending.is_empty() {
            return Ok(());
        }
        let roster = Roster::new(&self.session.bus, &self.session.store);
        let is_vacant = !self.context.place.is_held();
        let is_done = is_vacant && self.vacancy.is_sleep_due() && !self.is_busy();
        if is_done && self.journal.is_behind() {
            self.commit().await?;
        } else if !is_done && is_vacant == self.context.place.is_marked_vacant() {
            return Ok(());
        }
        let name = &self.context.name;
        if is_vacant {
            roster.mark_vacant(name, is_done.then_some(self.position.last().sequence)).await?;
        } else {
            roster.mark_open(name).await?;
        }
        self.vacancy.set_done(is_done);
        self.context.place.note_marker(is_vacant, std::time::Instant::now());
        Ok(())
    }
}
