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

pub struct ReviewSchedule {
    least_rest: Duration,
    due: Option<Instant>,
    /// Fixes alone cause no review before this.
    rested_at: Instant,
    last_length: Duration,
}

impl ReviewSchedule {
    /// The first review is due at once.
    pub fn new(clock: Clock) -> Self {
        let least_rest = if clock == Clock::Wall { MIN_REST } else { Duration::ZERO };
        let now = Instant::now();
        Self { least_rest, due: Some(now), rested_at: now, last_length: Duration::MAX }
    }

    /// None: nothing has happened since the last review.
    pub fn due(&self) -> Option<Instant> {
        self.due
    }

    pub fn request_now(&mut self) {
        self.due = Some(Instant::now());
    }

    pub fn request_after_rest(&mut self) {
        self.due.get_or_insert(self.rested_at);
    }

    pub fn clear_request(&mut self) {
        self.due = None;
    }

    pub fn expects_short_review(&self) -> bool {
        self.last_length < SHORT_REVIEW
    }

    pub fn note_review(&mut self, length: Duration) {
        self.last_length = length;
        self.rested_at = Instant::now() + self.least_rest.max(length * REST_PER_REVIEW);
    }

    /// One plan's reviews say nothing of the next one's.
    pub fn forget_length(&mut self) {
        self.last_length = Duration::MAX;
    }
}
