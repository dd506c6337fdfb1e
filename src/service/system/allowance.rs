//! A limit on how often something may happen, as a token bucket.

use std::time::Instant;

#[derive(Clone, Copy)]
pub struct Rate {
    pub burst: f64,
    pub per_second: f64,
}

pub struct Allowance {
    rate: Rate,
    left: f64,
    since: Instant,
}

impl Allowance {
    pub fn new(rate: Rate, now: Instant) -> Self {
        Self { rate, left: rate.burst, since: now }
    }

    /// False: there is none left.
    pub fn take(&mut self, now: Instant) -> bool {
        (self.left, self.since) = (self.left_at(now), now);
        let is_allowed = self.left >= 1.0;
        if is_allowed {
            self.left -= 1.0;
        }
        is_allowed
    }

    /// Whether a new one would be the same.
    pub fn is_full(&self, now: Instant) -> bool {
        self.left_at(now) >= self.rate.burst
    }

    fn left_at(&self, now: Instant) -> f64 {
        (self.left + (now - self.since).as_secs_f64() * self.rate.per_second).min(self.rate.burst)
    }
}
