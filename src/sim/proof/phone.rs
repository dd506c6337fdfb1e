//! What a van sends, and how late it arrives.

use std::ops::Range;

use rand::RngExt;

use super::luck::{self, Stream};
use super::settings::*;
use crate::fleet::{Fix, Input, Report, ReportKind};
use crate::model::{LocalFrame, Moment, Point, Seconds, VehicleIndex};
use crate::sim::Dice;

pub struct Phone {
    sender: String,
    pub outage: Option<Range<Moment>>,
    /// Each with the time at which it reaches the fleet.
    pub sent: Vec<(Moment, Input)>,
    next_fix: Moment,
    reports: u32,
    fix_dice: Dice,
    report_dice: Dice,
}

impl Phone {
    pub fn new(seed: u64, van: VehicleIndex, sender: String) -> Self {
        let mut dice = luck::dice(seed, Stream::Fixes, van);
        let outage = dice.random_bool(OUTAGES).then(|| {
            let start = luck::moment(&mut dice, DELIVERY_HOURS);
            start..start + luck::length(&mut dice, OUTAGE)
        });
        Self {
            sender,
            outage,
            sent: Vec::new(),
            next_fix: Moment::START + luck::length(&mut dice, Seconds::ZERO..FIX_INTERVAL),
            reports: 0,
            fix_dice: dice,
            report_dice: luck::dice(seed, Stream::Reports, van),
        }
    }

    /// Takes a fix, if one is due.
    pub fn track(&mut self, now: Moment, place: Point, frame: LocalFrame) {
        if now < self.next_fix {
            return;
        }
        self.next_fix += FIX_INTERVAL;
        let dice = &mut self.fix_dice;
        if dice.random_bool(LOST_FIXES) || self.outage.as_ref().is_some_and(|it| it.contains(&now))
        {
            return;
        }
        let error_m = if dice.random_bool(WILD_FIXES) { WILD_ERROR_M } else { GPS_ERROR_M };
        let [east, north] = [place.east, place.north].map(|at| at + error_m * luck::normal(dice));
        let latency = if dice.random_bool(LATE_FIXES) { LATE_LATENCY } else { LATENCY };
        let position = frame.position(Point { east, north });
        let fix = Fix { time: unix_time(now), position, speed_mps: None, accuracy_m: None };
        let input = Input::Fix { sender: self.sender.clone(), fix };
        self.sent.push((now + luck::length(dice, latency), input));
    }

    /// Gives the time at which the fleet hears it.
    pub fn report(&mut self, now: Moment, revision: u64, kind: ReportKind) -> Moment {
        self.reports += 1;
        let (id, revision) = (self.reports.to_string(), Some(revision));
        let report = Report { id, time: unix_time(now), plan: None, revision, kind };
        let heard = now + luck::length(&mut self.report_dice, REPORT_DELAY);
        self.sent.push((heard, Input::Report { sender: self.sender.clone(), report }));
        heard
    }
}
