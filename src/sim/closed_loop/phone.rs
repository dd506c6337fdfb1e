//! What a van sends, and how late it arrives.

use std::ops::Range;

use rand::RngExt;

use super::random::{self, Stream};
use super::settings::*;
use super::trackers::{Sampler, Trackers, Trigger};
use crate::fleet::{Fix, Input, Report, ReportKind};
use crate::model::{LocalFrame, Moment, Point, Seconds, VehicleIndex};
use crate::sim::Rng;

pub struct Phone {
    sender: String,
    pub outage: Option<Range<Moment>>,
    /// Each with the time at which it reaches the fleet.
    pub sent: Vec<(Moment, Input)>,
    sampler: Sampler,
    /// The share of stops that the driver reports.
    reported_stops: f64,
    reports: u32,
    fix_rng: Rng,
    report_rng: Rng,
    habit_rng: Rng,
}

impl Phone {
    pub fn new(seed: u64, van: VehicleIndex, sender: String, trackers: Trackers) -> Self {
        let mut rng = random::rng(seed, Stream::Fixes, van);
        let outage = rng.random_bool(OUTAGES).then(|| {
            let start = random::moment(&mut rng, DELIVERY_HOURS);
            start..start + random::length(&mut rng, OUTAGE)
        });
        let first_fix = Moment::START + random::length(&mut rng, Seconds::ZERO..FIX_INTERVAL);
        let mut habit_rng = random::rng(seed, Stream::Trackers, van);
        let (trigger, reported_stops) = match trackers {
            Trackers::Good => (Trigger::Every(FIX_INTERVAL), 1.0),
            Trackers::Poor => {
                let has_app = habit_rng.random_bool(DRIVERS_WHO_REPORT);
                (Trigger::poor(&mut habit_rng), if has_app { REPORTED_STOPS } else { 0.0 })
            }
        };
        Self {
            sender,
            outage,
            sent: Vec::new(),
            sampler: Sampler::new(trigger, first_fix),
            reported_stops,
            habit_rng,
            reports: 0,
            fix_rng: rng,
            report_rng: random::rng(seed, Stream::Reports, van),
        }
    }

    pub fn describe(&self) -> String {
        let (van, trigger, percent) =
            (&self.sender, self.sampler.trigger(), 100.0 * self.reported_stops);
        format!("Van {van}'s tracker {trigger}, and its driver reports {percent:.0}% of stops.")
    }

    /// Takes a fix, if one is due.
    pub fn track(&mut self, now: Moment, place: Point, frame: LocalFrame) {
        if !self.sampler.takes_fix(now, place) {
            return;
        }
        let rng = &mut self.fix_rng;
        if rng.random_bool(LOST_FIXES) || self.outage.as_ref().is_some_and(|it| it.contains(&now)) {
            return;
        }
        let error_m = if rng.random_bool(WILD_FIXES) { WILD_ERROR_M } else { GPS_ERROR_M };
        let [east, north] = [place.east, place.north].map(|at| at + error_m * random::normal(rng));
        let latency = if rng.random_bool(LATE_FIXES) { LATE_LATENCY } else { LATENCY };
        let position = frame.position(Point { east, north });
        let fix = Fix { time: unix_time(now), position, speed_mps: None, accuracy_m: None };
        let input = Input::Fix { sender: self.sender.clone(), fix };
        self.sent.push((now + random::length(rng, latency), input));
    }

    /// Whether the driver reports the stop that has just ended.
    pub fn reports_stop(&mut self) -> bool {
        self.habit_rng.random_bool(self.reported_stops)
    }

    /// Gives the time at which the fleet hears it.
    pub fn report(&mut self, now: Moment, revision: u64, kind: ReportKind) -> Moment {
        self.reports += 1;
        let (id, revision) = (self.reports.to_string(), Some(revision));
        let report = Report { id, time: unix_time(now), plan: None, revision, kind };
        let heard = now + random::length(&mut self.report_rng, REPORT_DELAY);
        self.sent.push((heard, Input::Report { sender: self.sender.clone(), report }));
        heard
    }
}
