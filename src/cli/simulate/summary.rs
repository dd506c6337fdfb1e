//! The days' figures, gathered for each case.

use std::collections::BTreeMap;

use serde::Serialize;

use super::args::{Args, Case};
use super::names::Named;
use super::statistics::{Interval, percentile_95};
use crate::sim::closed_loop::{Figures, Method, Trackers};

pub struct Measure {
    key: &'static str,
    pub title: &'static str,
    pub digits: usize,
    read: fn(&Figures) -> f64,
}

const fn measure(
    key: &'static str,
    title: &'static str,
    digits: usize,
    read: fn(&Figures) -> f64,
) -> Measure {
    Measure { key, title, digits, read }
}

pub const MEASURES: [Measure; 8] = [
    measure("lateOrders", "Late orders", 1, |day| day.late_orders.into()),
    measure("minutesLate", "Minutes late", 1, |day| day.minutes_late),
    measure("undeliveredUnits", "Undelivered units", 1, |day| day.undelivered_units as f64),
    measure("dissatisfaction", "Dissatisfaction", 2, |day| day.dissatisfaction),
    measure("spoilage", "Spoilage", 0, |day| day.spoilage),
    measure("drivingHours", "Driving hours", 1, |day| day.driving_hours),
    measure("revisions", "Revisions", 2, |day| day.revisions.into()),
    measure("routeChanges", "Route changes", 1, |day| day.route_changes.into()),
];

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Summary {
    pub days: u32,
    pub first_seed: u32,
    pub vans: u16,
    pub iterations: u64,
    pub trackers: Trackers,
    pub rows: Vec<Row>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Row {
    #[serde(flatten)]
    pub case: Case,
    means: BTreeMap<&'static str, Interval>,
    /// Against carrying on. None: that was never late, or is this row.
    pub percent_fewer_minutes_late: Option<Interval>,
    pub changes_per_driver_hour_p95: f64,
    pub worst_hour_p95: f64,
    pub days: Vec<Figures>,
}

impl Summary {
    /// `days` has, for each day, the figures of each case.
    pub fn new(args: &Args, cases: &[Case], days: &[Vec<Figures>]) -> Self {
        let of = |case: Case| -> Vec<Figures> {
            let all = days.iter().flat_map(|day| cases.iter().zip(day));
            all.filter(|(other, _)| **other == case).map(|(_, day)| day.clone()).collect()
        };
        let row = |&case| Row::new(case, of(case), &of(Case { method: Method::CarryOn, ..case }));
        let &Args { days, first_seed, vans, iterations, trackers, .. } = args;
        Self { days, first_seed, vans, iterations, trackers, rows: cases.iter().map(row).collect() }
    }

    pub fn caption(&self) -> String {
        let Self { days, first_seed, vans, iterations, trackers, .. } = self;
        let fitted = if *trackers == Trackers::Good {
            String::new()
        } else {
            format!(" with {}", trackers.title())
        };
        let last_seed = u64::from(*first_seed) + u64::from(*days) - 1;
        format!(
            "Seeds {first_seed} to {last_seed}, {vans} vans{fitted}, {iterations} iterations a search. \
             Means for a fleet-day, with 95% confidence intervals."
        )
    }
}

impl Row {
    fn new(case: Case, days: Vec<Figures>, baseline: &[Figures]) -> Self {
        let late = |days: &[Figures]| days.iter().map(|day| day.minutes_late).collect::<Vec<_>>();
        let mean = |it: &Measure| Interval::of(&days.iter().map(it.read).collect::<Vec<_>>());
        let rates = days.iter().flat_map(|day| &day.changes_per_hour);
        let worst = days.iter().flat_map(|day| &day.worst_hour);
        Self {
            case,
            means: MEASURES.iter().map(|measure| (measure.key, mean(measure))).collect(),
            percent_fewer_minutes_late: Interval::reduction(&late(&days), &late(baseline))
                .filter(|_| case.method != Method::CarryOn),
            changes_per_driver_hour_p95: percentile_95(rates.copied()),
            worst_hour_p95: percentile_95(worst.map(|&changes| changes.into())),
            days,
        }
    }

    pub fn mean(&self, measure: &Measure) -> Interval {
        self.means[measure.key]
    }

    pub fn total(&self, count: impl Fn(&Figures) -> u32) -> u32 {
        self.days.iter().map(count).sum()
    }
}
