//! What a van really does, and what its tracker says of that.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::sketch::{Km, at, place};
use crate::fleet::Fix;

/// Each mark is a minute and a place. The van drives straight from one to the next.
#[derive(Clone)]
pub struct Trip(Vec<(f64, Km)>);

/// When a tracker reports.
#[derive(Clone, Copy, Debug)]
pub enum Reporting {
    Seconds(f64),
    Metres(f64),
    /// Every 15 s while the engine runs, and half a minute after it starts.
    Ignition,
}

pub const TRACKERS: [Reporting; 8] = [
    Reporting::Seconds(1.0),
    Reporting::Seconds(15.0),
    Reporting::Seconds(60.0),
    Reporting::Seconds(180.0),
    Reporting::Seconds(300.0),
    Reporting::Metres(100.0),
    Reporting::Metres(700.0),
    Reporting::Ignition,
];

fn distance(from: Km, to: Km) -> f64 {
    (to.0 - from.0).hypot(to.1 - from.1)
}

impl Trip {
    pub fn leaving_at(minute: f64) -> Self {
        Self(vec![(minute, (0.0, 0.0))])
    }

    /// Drives there at the planned 500 m a minute, and stands.
    pub fn to(self, place: Km, minutes: f64) -> Self {
        self.at_speed(place, 0.5).standing(minutes)
    }

    pub fn at_speed(mut self, place: Km, km_a_minute: f64) -> Self {
        let (minute, here) = self.0[self.0.len() - 1];
        self.0.push((minute + distance(here, place) / km_a_minute, place));
        self
    }

    pub fn standing(mut self, minutes: f64) -> Self {
        let (minute, here) = self.0[self.0.len() - 1];
        self.0.push((minute + minutes, here));
        self
    }

    /// Its place, and its speed in metres a second.
    pub fn at(&self, minute: f64) -> (Km, f64) {
        let piece = self.0.windows(2).find(|ends| (ends[0].0..ends[1].0).contains(&minute));
        let Some(&[(since, from), (until, to)]) = piece else {
            return (self.0[self.0.len() - 1].1, 0.0);
        };
        let share = (minute - since) / (until - since);
        let place = (from.0 + share * (to.0 - from.0), from.1 + share * (to.1 - from.1));
        (place, distance(from, to) / (until - since) / 0.06)
    }

    /// With 8 m of scatter either way. The last is at the trip's end.
    pub fn fixes(&self, reporting: Reporting, has_speed: bool, seed: u64) -> Vec<Fix> {
        let (first, last) = (self.0[0].0, self.0[self.0.len() - 1].0 - 1e-6);
        let (mut rng, mut fixes) = (Xoshiro256PlusPlus::seed_from_u64(seed), Vec::new());
        let (mut sent, mut parked_until) = ((first, self.0[0].1), f64::NEG_INFINITY);
        let seconds = (1..).map(|second| first + f64::from(second) / 60.0);
        for minute in seconds.take_while(|&minute| minute < last).chain([last]) {
            let ((here, speed), waited) = (self.at(minute), 60.0 * (minute - sent.0) + 1e-6);
            let is_due = match reporting {
                Reporting::Seconds(interval) => waited >= interval,
                Reporting::Metres(metres) => 1000.0 * distance(sent.1, here) >= metres,
                Reporting::Ignition if speed == 0.0 => {
                    std::mem::replace(&mut parked_until, minute) < minute - 0.1
                }
                Reporting::Ignition => waited >= 15.0 && minute >= parked_until + 0.5,
            };
            if is_due || minute == last {
                let [east, north] = [here.0, here.1].map(|it| it + rng.random_range(-0.014..0.014));
                let speed_mps = has_speed.then_some(speed);
                fixes.push(Fix {
                    time: at(minute),
                    position: place((east, north)),
                    speed_mps,
                    accuracy_m: Some(10.0),
                });
                sent = (minute, here);
            }
        }
        fixes
    }
}
