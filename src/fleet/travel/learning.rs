//! Learns how driving and service times differ from the plan's.
//!
//! A leg takes its planned time, times a factor for the hour, one for the fleet today, one for the
//! van, and one for that pair of stops if others have driven it. A service takes its planned time,
//! times factors for the fleet, the van and the door. Each observation counts for every factor,
//! once the others are taken out of it.

use std::collections::BTreeMap;

use super::factor::{Estimate, Factor, Prior};
use super::memory::{Memory, hour_of_week};
use super::tuning::TUNING;
use crate::model::{LatLng, PathId, Seconds, UnixTime, VehicleIndex};

/// No learned time is further from the plan's than this many times, either way.
const MAX_RATIO: f64 = 3.0;
/// A day counts for its hour as much as an observation with this deviation, however many legs it
/// has: they share its weather.
const DAY_DEVIATION: f64 = 0.05;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Learned {
    pub fleet: Pace,
    pub vans: BTreeMap<VehicleIndex, Pace>,
    /// Sorted by leg. At most one for each stop that has been made.
    pub legs: Vec<LearnedLeg>,
    /// This plan's part of [`Memory::hours`], which counts only from the next plan on.
    pub hours: BTreeMap<u64, Factor>,
    pub memory: Memory,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pace {
    pub driving: Factor,
    pub service: Factor,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LearnedLeg {
    pub leg: PathId,
    pub factor: Factor,
}

/// The factors of a fleet, or of one van beyond those.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimates {
    pub driving: Estimate,
    pub service: Estimate,
}

fn bounded(estimate: Estimate) -> Estimate {
    Estimate { ratio: estimate.ratio.clamp(1.0 / MAX_RATIO, MAX_RATIO), ..estimate }
}

/// Counts a ratio for one factor, and gives what that factor leaves unexplained.
fn observe(factor: &mut Factor, prior: Prior, ratio: f64, spread: f64, now: UnixTime) -> f64 {
    let expected = bounded(factor.estimate(prior, now));
    let reach = TUNING.outlier * (spread * expected.ratio).hypot(expected.deviation);
    let counted = ratio.clamp(expected.ratio - reach, expected.ratio + reach);
    factor.observe(prior, counted, spread * expected.ratio, now);
    ratio / bounded(factor.estimate(prior, now)).ratio
}

/// Of a leg that is expected to take this long.
pub fn driving_spread(expected: Seconds) -> f64 {
    TUNING.driving_spread.hypot(TUNING.driving_noise_s / expected.get().max(TUNING.driving_noise_s))
}

/// How many times as long as expected the rest of a leg will take, by the part that is driven.
pub fn pace_of_leg([expected, took]: [Seconds; 2]) -> f64 {
    let (mut factor, now) = (Factor::default(), UnixTime::default());
    let spread =
        (TUNING.driving_spread / 2.0).hypot(TUNING.leg_under_way_noise_s / expected.get().max(1.0));
    factor.observe(TUNING.leg_under_way, took / expected.max(Seconds::new(1.0)), spread, now);
    bounded(factor.estimate(TUNING.leg_under_way, now)).ratio
}

impl Learned {
    /// What the next plan starts from.
    pub(super) fn remembered(&self) -> Self {
        let mut memory = self.memory.clone();
        for (&hour, &today) in &self.hours {
            let weight = today.weight.min(DAY_DEVIATION.powi(-2));
            memory.hours.entry(hour).or_default().merge(TUNING.hour, Factor { weight, ..today });
        }
        Self { memory, ..Self::default() }
    }

    fn hour(&self, now: UnixTime) -> f64 {
        let known = self.memory.hours.get(&hour_of_week(now));
        known.map_or(1.0, |hour| bounded(hour.estimate(TUNING.hour, now)).ratio)
    }

    pub(super) fn fleet(&self, now: UnixTime) -> Estimates {
        let driving = self.fleet.driving.estimate(TUNING.fleet_driving, now);
        Estimates {
            driving: bounded(Estimate { ratio: driving.ratio * self.hour(now), ..driving }),
            service: bounded(self.fleet.service.estimate(TUNING.fleet_service, now)),
        }
    }

    pub(super) fn van(&self, vehicle: VehicleIndex, now: UnixTime) -> Estimates {
        let pace = self.vans.get(&vehicle).copied().unwrap_or_default();
        Estimates {
            driving: bounded(pace.driving.estimate(TUNING.van_driving, now)),
            service: bounded(pace.service.estimate(TUNING.van_service, now)),
        }
    }

    pub(super) fn door(&self, position: LatLng, now: UnixTime) -> f64 {
        let known = self.memory.door(position);
        known.map_or(1.0, |door| bounded(door.service.estimate(TUNING.door, now)).ratio)
    }

    pub(super) fn legs(&self, now: UnixTime) -> impl Iterator<Item = (PathId, f64)> {
        self.legs.iter().map(move |it| (it.leg, bounded(it.factor.estimate(TUNING.leg, now)).ratio))
    }

    /// `shared` is the leg, if another vehicle has yet to drive it.
    pub(super) fn note_run(
        &mut self,
        vehicle: VehicleIndex,
        shared: Option<PathId>,
        [planned, took]: [Seconds; 2],
        now: UnixTime,
    ) {
        // With a variance in step with its length, the mean is all time taken over all time planned.
        // A mean of the legs' ratios would be too high, since a short leg can only be much longer.
        let spread = TUNING.minute_spread * (60.0 / planned.get()).sqrt();
        let (ratio, hour) = (took / planned, self.hour(now));
        let place = shared.map(|leg| {
            self.legs.binary_search_by_key(&leg, |it| it.leg).unwrap_or_else(|place| {
                self.legs.insert(place, LearnedLeg { leg, factor: Factor::default() });
                place
            })
        });
        // Otherwise the fleet's factor would swing with the legs that happen to be driven.
        let own =
            place.map_or(1.0, |it| bounded(self.legs[it].factor.estimate(TUNING.leg, now)).ratio);
        let (spread, expected) = (spread / own.sqrt(), own * self.fleet(now).driving.ratio);
        let most = expected * TUNING.held_up_factor + TUNING.held_up_s / planned.get();
        // Beyond that the van was held up, which says something only of the leg.
        let is_traffic = ratio <= most;
        if is_traffic {
            let this_hour = self.hours.entry(hour_of_week(now)).or_default();
            observe(this_hour, TUNING.fleet_driving, ratio / own, spread, now);
            observe(&mut self.fleet.driving, TUNING.fleet_driving, ratio / hour / own, spread, now);
        }
        let mut left = ratio.min(most) / self.fleet(now).driving.ratio;
        if let Some(place) = place {
            left = observe(&mut self.legs[place].factor, TUNING.leg, left, spread, now);
        }
        if !is_traffic {
            return;
        }
        observe(
            &mut self.vans.entry(vehicle).or_default().driving,
            TUNING.van_driving,
            left,
            spread,
            now,
        );
    }

    /// `place` is the door and where the van stood, if those are to be remembered.
    pub(super) fn note_service(
        &mut self,
        vehicle: VehicleIndex,
        place: Option<(LatLng, LatLng)>,
        ratio: f64,
        now: UnixTime,
    ) {
        let (door, spread) =
            (place.map_or(1.0, |(door, _)| self.door(door, now)), TUNING.service_spread);
        let left =
            observe(&mut self.fleet.service, TUNING.fleet_service, ratio / door, spread, now);
        let left = observe(
            &mut self.vans.entry(vehicle).or_default().service,
            TUNING.van_service,
            left,
            spread,
            now,
        );
        if let Some((position, parked_at)) = place {
            self.memory.note_visit(position, parked_at, (left * door).min(MAX_RATIO), now);
        }
    }
}
