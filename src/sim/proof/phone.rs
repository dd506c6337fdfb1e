//! What a van sends, and how late it arrives.

use std::ops::Range;

use rand::RngExt;

use super::luck::{self, Stream};
use super::settings::*;
use crate::fleet::{Fix, Input, Report, ReportKind};
use crate::model::{LocalFrame, Point, Seconds, VehicleIndex};
use crate::sim::Dice;

pub struct Phone {
    sender: String,
    pub outage: Option<Range<Seconds>>,
    /// Each with the time at which it reaches the fleet.
    pub sent: Vec<(Seconds, Input)>,
    next_fix: Seconds,
    reports: u32,
    fix_dice: Dice,
    report_dice: Dice,
}

impl Phone {
    pub fn new(seed: u64, van: VehicleIndex, sender: String) -> Self {
        let mut dice = luck::dice(seed, Stream::Fixes, van);
        let outage = dice.random_bool(OUTAGES).then(|| {
            let start = dice.random_range(DELIVERY_HOURS);
            start..start + dice.random_range(OUTAGE)
        });
        Self {
            sender,
            outage,
            sent: Vec::new(),
            next_fix: dice.random_range(0.0..FIX_INTERVAL),
            reports: 0,
            fix_dice: dice,
            report_dice: luck::dice(seed, Stream::Reports, van),
        }
    }

    /// Takes a fix, if one is due.
    pub fn track(&mut self, now: Seconds, place: Point, frame: LocalFrame) {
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
        let fix = Fix { time: START + now, position, speed_mps: None, accuracy_m: None };
        let input = Input::Fix { sender: self.sender.clone(), fix };
        self.sent.push((now + dice.random_range(latency), input));
    }

    /// Gives the time at which the fleet hears it.
    pub fn report(&mut self, now: Seconds, revision: u64, kind: ReportKind) -> Seconds {
        self.reports += 1;
        let (id, revision) = (self.reports.to_string(), Some(revision));
        let report = Report { id, time: START + now, plan: None, revision, kind };
        let heard = now + self.report_dice.random_range(REPORT_DELAY);
        self.sent.push((heard, Input::Report { sender: self.sender.clone(), report }));
        heard
    }
}
