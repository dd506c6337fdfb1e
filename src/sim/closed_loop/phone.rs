//! What a van sends, and how late it arrives.

use std::ops::Range;

use rand::RngExt;

use super::random::{self, Stream};
use super::settings::*;
use crate::fleet::{Fix, Input, Report, ReportKind};
use crate::model::{LocalFrame, Moment, Point, Seconds, VehicleIndex};
use crate::sim::Rng;

pub struct Phone {
    sender: String,
    pub outage: Option<Range<Moment>>,
    /// Each with the time at which it reaches the fleet.
    pub sent: Vec<(Moment, Input)>,
    next_fix: Moment,
    reports: u32,
    fix_rng: Rng,
    report_rng: Rng,
}

impl Phone {
    pub fn new(seed: u64, van: VehicleIndex, sender: String) -> Self {
        let mut rng = random::rng(seed, Stream::Fixes, van);
        let outage = rng.random_bool(OUTAGES).then(|| {
            let start = random::moment(&mut rng, DELIVERY_HOURS);
            start..start + random::length(&mut rng, OUTAGE)
        });
        Self {
            sender,
            outage,
            sent: Vec::new(),
            next_fix: Moment::START + random::length(&mut rng, Seconds::ZERO..FIX_INTERVAL),
            reports: 0,
            fix_rng: rng,
            report_rng: random::rng(seed, Stream::Reports, van),
        }
    }

    /// Takes a fix, if one is due.
    pub fn track(&mut self, now: Moment, place: Point, frame: LocalFrame) {
        if now < self.next_fix {
            return;
        }
        self.next_fix += FIX_INTERVAL;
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
