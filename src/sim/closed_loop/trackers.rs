//! When a van's tracker takes a fix.

use std::fmt;

use rand::RngExt;
use serde::Serialize;

use super::random;
use super::settings::*;
use crate::model::{Moment, Point, Seconds};
use crate::sim::Rng;

/// What a fleet's vans are fitted with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Trackers {
    Good,
    Poor,
}

#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    Every(Seconds),
    /// At the usual interval, but not while the van has stood for this long.
    SleepsAfter(Seconds),
    Metres(f64),
}

impl Trigger {
    pub fn poor(rng: &mut Rng) -> Self {
        match rng.random_range(0..3) {
            0 => Self::SleepsAfter(random::length(rng, FALLS_ASLEEP)),
            1 => Self::Every(random::length(rng, SPARSE_INTERVAL)),
            _ => Self::Metres(rng.random_range(FIX_DISTANCE_M)),
        }
    }
}

impl fmt::Display for Trigger {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Every(interval) => write!(out, "sends a fix every {:.0} s", interval.get()),
            Self::SleepsAfter(limit) => write!(out, "sleeps after standing {:.0} s", limit.get()),
            Self::Metres(far) => write!(out, "sends a fix every {far:.0} m"),
        }
    }
}

pub struct Sampler {
    trigger: Trigger,
    next_fix: Moment,
    last_fix: Option<Point>,
    /// Where the van is, and since when.
    place: Option<(Point, Moment)>,
}

impl Sampler {
    pub fn new(trigger: Trigger, first_fix: Moment) -> Self {
        Self { trigger, next_fix: first_fix, last_fix: None, place: None }
    }

    pub fn trigger(&self) -> Trigger {
        self.trigger
    }

    /// It is asked at every step.
    pub fn takes_fix(&mut self, now: Moment, place: Point) -> bool {
        self.place.take_if(|(before, _)| *before != place);
        let stood = now - self.place.get_or_insert((place, now)).1;
        if now < self.next_fix {
            return false;
        }
        let (wait, is_due) = match self.trigger {
            Trigger::Every(interval) => (interval, true),
            Trigger::SleepsAfter(limit) => (FIX_INTERVAL, stood < limit),
            Trigger::Metres(far) => {
                (Seconds::ZERO, self.last_fix.is_none_or(|it| place.minus(it).length() >= far))
            }
        };
        self.next_fix += wait;
        if is_due {
            self.last_fix = Some(place);
        }
        is_due
    }
}
