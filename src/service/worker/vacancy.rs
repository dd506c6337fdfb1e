//! When a fleet gives up its place, and when it may go to sleep.

use std::time::Duration;

use tokio::time::Instant;

use crate::fleet::Fleet;
use crate::model::{Plan, Seconds, UnixTime};

/// A plan that nobody closes counts as abandoned after this long without an input of its own: the
/// first if its stops are made, and otherwise the second.
const FINISHED_AFTER: Duration = Duration::from_secs(3600);
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 3600);
/// A vacant fleet keeps its task for this long after any input, so that it can be asked what became
/// of that, and so that a tracker which was left on does not wake it with each fix.
const AWAKE_FOR: Duration = Duration::from_secs(300);

pub struct Vacancy {
    /// No wait is longer than inputs are kept.
    retention: Duration,
    /// When the broker received the fleet's last input that was its own and was accepted.
    last_accepted: UnixTime,
    last_read: Instant,
    /// Whether the roster has been told that nothing is left to do for the inputs that were read.
    is_done: bool,
}

impl Vacancy {
    pub fn new(retention: Duration, last_accepted: UnixTime) -> Self {
        Self { retention, last_accepted, last_read: Instant::now(), is_done: false }
    }

    pub fn note_accepted(&mut self, received: UnixTime) {
        self.last_accepted = received;
    }

    pub fn note_read(&mut self) {
        (self.last_read, self.is_done) = (Instant::now(), false);
    }

    pub fn is_vacant(&self, fleet: &Fleet, now: UnixTime) -> bool {
        let Some(plan) = fleet.plan().filter(|_| !fleet.is_closed()) else { return true };
        let has_passed = |wait: Duration, since: UnixTime| {
            now - since >= Seconds::new(wait.min(self.retention).as_secs_f64())
        };
        has_passed(FINISHED_AFTER, self.last_accepted) && {
            let wait = if fleet.has_work_left() { ABANDONED_AFTER } else { FINISHED_AFTER };
            has_passed(wait, self.last_accepted) && has_passed(wait, last_opening(plan))
        }
    }

    /// For a vacant fleet, whether it is time to tell the roster that it may sleep.
    pub fn is_sleep_due(&self) -> bool {
        !self.is_done && self.last_read.elapsed() >= AWAKE_FOR.min(self.retention)
    }

    pub fn set_done(&mut self, is_done: bool) {
        self.is_done = is_done;
    }
}

/// A plan may be sent days ahead, and its fleet is silent until then.
fn last_opening(plan: &Plan) -> UnixTime {
    let openings = plan.orders.iter().map(|order| plan.unix_time(order.last_window().start));
    openings.fold(plan.start_time, UnixTime::max)
}
