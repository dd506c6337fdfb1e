//! Jams, blocked streets and breakdowns: as they are, and as they are told of.

use rand::RngExt;

use super::random;
use super::settings::*;
use crate::model::{Effect, LocalFrame, Moment, Point, Seconds, Shape, Zone};
use crate::sim::Rng;

pub struct Disruption {
    pub id: String,
    pub truth: Extent,
    pub notice: Notice,
}

#[derive(Clone, Copy)]
pub struct Extent {
    pub center: Point,
    pub radius_m: f64,
    /// 0: nothing moves.
    pub speed_factor: f64,
    pub start: Moment,
    pub end: Moment,
}

#[derive(Clone, Copy)]
pub struct Breakdown {
    /// From when the van does not move. One that is at a stop finds out as it leaves.
    pub time: Moment,
    pub reports_after: Seconds,
}

/// How the fleet hears of it.
pub enum Notice {
    Never,
    Feed {
        at: Moment,
        told: Extent,
        cleared: Moment,
    },
    /// From a driver who has stood in it for `reports_after`, and takes what is left of it to be
    /// `misjudgement` times as long as it is.
    Driver {
        reports_after: Seconds,
        misjudgement: f64,
    },
}

impl Extent {
    pub fn covers(&self, place: Point, now: Moment) -> bool {
        (self.start..self.end).contains(&now) && place.minus(self.center).length() < self.radius_m
    }

    pub fn zone(&self, frame: LocalFrame) -> Zone {
        Zone::new(&self.shape(frame), Effect::SpeedFactor(self.speed_factor), self.start, self.end)
    }

    pub fn shape(&self, frame: LocalFrame) -> Shape {
        Shape::Circle { center: frame.position(self.center), radius_m: self.radius_m }
    }
}

pub fn jam(id: String, center: Point, rng: &mut Rng) -> Disruption {
    let (start, length) = (random::moment(rng, DISRUPTION_STARTS), random::length(rng, JAM_LENGTH));
    let (radius_m, speed_factor) = (rng.random_range(JAM_RADIUS_M), rng.random_range(JAM_SPEED));
    let truth = Extent { center, radius_m, speed_factor, start, end: start + length };
    let notice = random::pick(rng, &ANNOUNCEMENTS).map_or(Notice::Never, |delay| {
        let at = start + random::length(rng, delay.clone());
        let told = Extent {
            radius_m: radius_m * random::factor(rng, FEED_SIZE_SPREAD),
            speed_factor: (speed_factor * random::factor(rng, FEED_SIZE_SPREAD)).min(1.0),
            end: at + (truth.end - at) * random::factor(rng, FEED_LENGTH_SPREAD),
            ..truth
        };
        Notice::Feed { at, told, cleared: truth.end + random::length(rng, CLEARING_DELAY) }
    });
    Disruption { id, truth, notice }
}

pub fn blockage(id: String, center: Point, start: Moment, rng: &mut Rng) -> Disruption {
    let end = start + random::length(rng, BLOCKAGE_LENGTH);
    let truth = Extent { center, radius_m: BLOCKAGE_RADIUS_M, speed_factor: 0.0, start, end };
    let notice = if rng.random_bool(REPORTED_BLOCKAGES) {
        let misjudgement = random::factor(rng, FEED_LENGTH_SPREAD);
        Notice::Driver { reports_after: random::length(rng, BLOCKAGE_REPORT_DELAY), misjudgement }
    } else {
        Notice::Never
    };
    Disruption { id, truth, notice }
}
