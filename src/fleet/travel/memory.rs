//! What a fleet remembers from one plan to the next: how long each door takes, where vans park for
//! it, and how each hour of the week drives.

use std::collections::BTreeMap;

use super::factor::Factor;
use super::tuning::TUNING;
use crate::model::{LatLng, UnixTime};

/// About 60 bytes each when stored. Past it, the tenth that was visited longest ago is forgotten.
pub const MAX_DOORS: usize = 10_000;
/// Doors are told apart to about 10 m, since their ids may change from plan to plan.
const STEPS_PER_DEGREE: f64 = 1e4;
/// A parking place is the mean of about this many of the latest visits.
const PARKING_VISITS: u32 = 8;
const HOURS_PER_WEEK: u64 = 168;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    /// By their rounded positions.
    pub doors: BTreeMap<u64, Door>,
    /// By the hour of the week in UTC.
    pub hours: BTreeMap<u64, Factor>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Door {
    pub service: Factor,
    pub parking: LatLng,
    pub visits: u32,
}

pub fn hour_of_week(time: UnixTime) -> u64 {
    (time.get() / 3600.0) as u64 % HOURS_PER_WEEK
}

fn key(door: LatLng) -> u64 {
    let step = |degrees: f64| ((degrees + 180.0) * STEPS_PER_DEGREE).round() as u64;
    step(door.latitude) << 32 | step(door.longitude)
}

impl Memory {
    pub(super) fn door(&self, position: LatLng) -> Option<&Door> {
        self.doors.get(&key(position))
    }

    /// `ratio` is of the service's length to what it takes at the fleet's pace.
    pub(super) fn note_visit(
        &mut self,
        position: LatLng,
        parked_at: LatLng,
        ratio: f64,
        now: UnixTime,
    ) {
        let new = Door { service: Factor::default(), parking: parked_at, visits: 0 };
        let door = self.doors.entry(key(position)).or_insert(new);
        door.visits = (door.visits + 1).min(PARKING_VISITS);
        door.parking = door.parking.towards(parked_at, 1.0 / f64::from(door.visits));
        door.service.observe(
            TUNING.door,
            ratio,
            TUNING.service_spread * ratio.max(1.0).sqrt(),
            now,
        );
        if self.doors.len() > MAX_DOORS {
            let mut ages: Vec<(UnixTime, u64)> =
                self.doors.iter().map(|(&key, it)| (it.service.time, key)).collect();
            ages.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (_, key) in &ages[..MAX_DOORS / 10] {
                self.doors.remove(key);
            }
        }
    }
}
