//! When a fleet is next reviewed.

use std::time::Duration;

use tokio::time::Instant;

use crate::fleet::Clock;

/// After a review, fixes wait this many times its length for the next. So a stream of fixes keeps
/// a fleet reviewing for at most a tenth of the time, however large it is.
const REST_PER_REVIEW: u32 = 9;
/// Under the wall clock they wait at least this long, which is nothing beside a tracker's interval.
const MIN_REST: Duration = Duration::from_millis(200);
/// A review that is quicker than this would only be slowed by changing threads.
const SHORT_REVIEW: Duration = Duration::from_millis(2);

/// Why a review is wanted, from the least pressing to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// The clock has moved, and no input awaits its effect.
    Time,
    /// Fixes have come, or customers have yet to hear of a revision.
    Routine,
    /// Something has happened that a driver may be waiting on.
    News,
}

pub struct ReviewSchedule {
    least_rest: Duration,
    next: Option<(Instant, Reason)>,
    /// Fixes and time alone cause no review before this.
    rested_at: Instant,
    last_length: Duration,
}

impl ReviewSchedule {
    /// The first review is due at once.
    pub fn new(clock: Clock) -> Self {
        let least_rest = if clock == Clock::Wall { MIN_REST } else { Duration::ZERO };
        let now = Instant::now();
        let next = Some((now, Reason::News));
        Self { least_rest, next, rested_at: now, last_length: Duration::MAX }
    }

    /// When it is due, and why. None: nothing has happened since the last review.
    pub fn next(&self) -> Option<(Instant, Reason)> {
        self.next
    }

    pub fn is_wanted_for(&self, least: Reason) -> bool {
        self.next.is_some_and(|(_, reason)| reason >= least)
    }

    pub fn request_now(&mut self, reason: Reason) {
        self.request(Instant::now(), reason);
    }

    pub fn request_after_rest(&mut self, reason: Reason) {
        if !self.is_wanted_for(reason) {
            self.request(self.rested_at.max(Instant::now()), reason);
        }
    }

    fn request(&mut self, due: Instant, reason: Reason) {
        let (earlier, other) = self.next.unwrap_or((due, reason));
        self.next = Some((due.min(earlier), reason.max(other)));
    }

    pub fn clear_request(&mut self) {
        self.next = None;
    }

    /// After news, the last review says nothing of the next.
    pub fn expects_short_review(&self) -> bool {
        self.last_length < SHORT_REVIEW && !self.is_wanted_for(Reason::News)
    }

    pub fn note_review(&mut self, length: Duration) {
        self.last_length = length;
        self.rested_at = Instant::now() + self.least_rest.max(length * REST_PER_REVIEW);
    }
}
