//! How a vehicle is moving: its live pace, and whether it has stalled.

use super::fix_filter::Sighting;
use crate::model::{LatLng, Moment, Seconds};

/// Fixes of a parked van scatter within this distance.
const STANDING_RADIUS_M: f64 = 50.0;
/// One fix nearer than this may be a stray. It is also how far a stalled van has to get before it
/// counts as free, since queues inch forward.
const CLEAR_M: f64 = 200.0;
/// The longest cycle of a traffic light. Standing for less says nothing.
const RED_LIGHT: Seconds = Seconds::new(120.0);
/// The longer a van has stood, the longer it will: after ten minutes, for another ten.
const WAIT_PER_SECOND_STOOD: f64 = 1.25;
/// Most stands of a few minutes end soon, so the wait counts in full only after this long.
const SURE_STALL: Seconds = Seconds::new(600.0);
/// Most blocked streets are cleared within the hour, so a long stand is nearer its end too.
const MAX_EXPECTED_WAIT: Seconds = Seconds::new(1800.0);
/// Stop-and-go traffic slows the pace. One long stand does not, once it is over.
const MAX_STAND_IN_PACE: Seconds = Seconds::new(60.0);
/// Across a longer gap between fixes, nobody knows what the van did.
const MAX_STEP: Seconds = Seconds::new(300.0);
/// The pace forgets with this time constant.
const PACE_MEMORY: Seconds = Seconds::new(600.0);
/// A slow pace counts in full once it has cost this much more than a red light. On real traces,
/// a slow minute or two says nothing of the rest of a leg.
const SURE_LOSS: Seconds = Seconds::new(240.0);
/// A brisk pace counts in full once it has been kept up for this long.
const SURE_BRISK: Seconds = Seconds::new(240.0);
const PACE_RANGE: (f64, f64) = (0.15, 1.5);

#[derive(Clone, Debug, PartialEq)]
pub struct Motion {
    /// Where and when it last came to a new spot.
    pub spot: Option<Sighting>,
    pub seen_at_spot: Moment,
    pub strayed: bool,
    /// Where it stalled, and since when it should have been moving.
    pub stall: Option<Sighting>,
    /// Decaying sums: the planned seconds of road covered, and the seconds that this took.
    pub covered: Seconds,
    pub spent: Seconds,
    /// What slow driving has cost on this leg. It does not decay.
    pub lost: Seconds,
}

/// A move from one spot to another.
pub struct Step {
    pub from: LatLng,
    pub seconds: Seconds,
}

impl Motion {
    pub fn resting(position: Option<LatLng>, time: Moment) -> Self {
        let spot = position.map(|position| Sighting { time, position });
        Self {
            spot,
            seen_at_spot: time,
            strayed: false,
            stall: None,
            covered: Seconds::ZERO,
            spent: Seconds::ZERO,
            lost: Seconds::ZERO,
        }
    }

    /// Gives the step that the fix ends, if it is one that says something of the pace.
    pub fn observe(&mut self, fix: Sighting) -> Option<Step> {
        if self.stall.is_some_and(|stall| stall.position.metres_to(fix.position) > CLEAR_M) {
            self.stall = None;
        }
        let moved = self.spot.map_or(f64::INFINITY, |spot| spot.position.metres_to(fix.position));
        if moved <= STANDING_RADIUS_M {
            (self.seen_at_spot, self.strayed) = (fix.time, false);
            return None;
        }
        if moved <= CLEAR_M && !self.strayed {
            self.strayed = true;
            return None;
        }
        let left = std::mem::replace(&mut self.seen_at_spot, fix.time);
        self.strayed = false;
        let spot = self.spot.replace(fix)?;
        let seconds = fix.time - left + (left - spot.time).clamp(Seconds::ZERO, MAX_STAND_IN_PACE);
        (fix.time - left <= MAX_STEP && seconds > Seconds::ZERO)
            .then_some(Step { from: spot.position, seconds })
    }

    /// Notes a stall if the vehicle has stood too long since it was `due` to move. True if it is new.
    pub fn notice_stall(&mut self, due: Moment) -> bool {
        let Some(spot) = self.spot.filter(|_| self.stall.is_none()) else { return false };
        let since = spot.time.max(due);
        if self.seen_at_spot - since > RED_LIGHT {
            self.stall = Some(Sighting { time: since, ..spot });
        }
        self.stall.is_some()
    }

    /// When it came to the spot where it is, and when it was last seen there.
    pub fn standing(&self) -> Option<(Moment, Moment)> {
        Some((self.spot?.time, self.seen_at_spot))
    }

    /// The spot where it is, and when it was last seen there.
    pub fn last_seen(&self) -> Option<Sighting> {
        self.spot.map(|spot| Sighting { time: self.seen_at_spot, ..spot })
    }

    /// Whether it is still where it was, but for the inching of a queue.
    pub fn is_near(&self, position: LatLng) -> bool {
        self.spot.is_some_and(|spot| spot.position.metres_to(position) <= CLEAR_M)
    }

    /// For how long it had been stalled when it was last seen.
    pub fn stood(&self) -> Seconds {
        self.stall.map_or(Seconds::ZERO, |stall| self.seen_at_spot - stall.time)
    }

    pub fn is_surely_stalled(&self) -> bool {
        self.stood() >= SURE_STALL
    }

    /// How much longer it will probably stand.
    pub fn expected_wait(&self) -> Seconds {
        let excess = (self.stood() - RED_LIGHT).max(Seconds::ZERO);
        let certainty = (excess / (SURE_STALL - RED_LIGHT)).min(1.0);
        (excess * WAIT_PER_SECOND_STOOD * certainty).min(MAX_EXPECTED_WAIT)
    }

    /// Counts a step that covered this many planned seconds of road.
    pub fn add_to_pace(&mut self, covered: Seconds, spent: Seconds) {
        let kept = (-spent / PACE_MEMORY).exp();
        // A fix that ends a run of doubted ones would otherwise count as a sprint.
        self.covered = kept * self.covered + covered.min(2.0 * PACE_RANGE.1 * spent);
        self.spent = kept * self.spent + spent;
        self.lost = (self.lost + spent - covered).max(Seconds::ZERO);
    }

    pub fn forget_pace(&mut self) {
        (self.covered, self.spent, self.lost) = Default::default();
    }

    /// Speed as a share of the planned, as far as what was seen can be trusted to last.
    pub fn pace(&self) -> f64 {
        if self.spent <= Seconds::ZERO {
            return 1.0;
        }
        let seen = (self.covered / self.spent).clamp(PACE_RANGE.0, PACE_RANGE.1);
        let trust = if seen < 1.0 {
            ((self.lost - RED_LIGHT) / SURE_LOSS).clamp(0.0, 1.0)
        } else {
            (self.spent / SURE_BRISK).min(1.0).powi(2)
        };
        1.0 / (1.0 + trust * (1.0 / seen - 1.0))
    }
}
