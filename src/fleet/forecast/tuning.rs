//! The numbers of the forecast's uncertainty.

/// A `spread` is a deviation as a share of the time itself.
pub struct Tuning {
    /// Of one service.
    pub service_spread: f64,
    /// Of the time that a known jam adds to a leg.
    pub jam_spread: f64,
    /// A longer wait is a closure with a stated end, whose error grows only with its square root.
    pub longest_jam_s: f64,
    /// Trouble that nobody foresees: how often in an hour's driving, and its mean length.
    pub surprises_per_hour: f64,
    pub surprise_s: f64,
    /// The share of arrivals that a customer's range is to hold.
    pub coverage: f64,
    /// Each range that misses widens later ones by about this share, up to this many times.
    pub widening_step: f64,
    pub max_widening: f64,
    /// A driver who is this near to a stop, in seconds, is already looking for a place to park.
    pub lock_lead_s: f64,
    /// Silence holds a van back by as long again, up to this.
    pub max_silence_s: f64,
}

pub const TUNING: Tuning = Tuning {
    service_spread: 0.3,
    jam_spread: 0.6,
    longest_jam_s: 3600.0,
    surprises_per_hour: 0.25,
    surprise_s: 900.0,
    coverage: 0.9,
    widening_step: 0.01,
    max_widening: 2.5,
    lock_lead_s: 120.0,
    max_silence_s: 3600.0,
};

impl Tuning {
    /// The widening of the spreads after one more range has held or missed. It settles where
    /// ranges miss as often as they should.
    fn widened(&self, widening: f64, has_held: bool) -> f64 {
        let surprise = self.coverage - f64::from(has_held);
        (widening * (self.widening_step * surprise).exp())
            .clamp(1.0 / self.max_widening, self.max_widening)
    }
}

pub fn widened(widening: f64, has_held: bool) -> f64 {
    TUNING.widened(widening, has_held)
}
