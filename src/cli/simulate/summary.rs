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

/// Shown where a method fetches goods. An order that is never served is never late, so the first
/// counts both.
pub const FETCHING: [Measure; 4] = [
    measure("failedOrders", "Orders late or short", 1, |day| day.failed_orders.into()),
    measure("rescuedUnits", "Units rescued", 0, |day| day.rescued_units as f64),
    measure("reloadedUnits", "Units reloaded", 0, |day| day.reloaded_units as f64),
    measure("strandedUnits", "Units left stranded", 0, |day| day.stranded_units as f64),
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
    /// Against trading alone, for a method that fetches goods.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub percent_fewer_failed_orders: Option<Interval>,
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
        let row = |&case| {
            let [carrying_on, trading] =
                [Method::CarryOn, Method::Full].map(|method| of(Case { method, ..case }));
            Row::new(case, of(case), &carrying_on, &trading)
        };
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
    fn new(case: Case, days: Vec<Figures>, carrying_on: &[Figures], trading: &[Figures]) -> Self {
        let failed =
            |days: &[Figures]| days.iter().map(|day| day.failed_orders.into()).collect::<Vec<_>>();
        let late = |days: &[Figures]| days.iter().map(|day| day.minutes_late).collect::<Vec<_>>();
        let mean = |it: &Measure| Interval::of(&days.iter().map(it.read).collect::<Vec<_>>());
        let rates = days.iter().flat_map(|day| &day.changes_per_hour);
        let worst = days.iter().flat_map(|day| &day.worst_hour);
        Self {
            case,
            means: MEASURES.iter().chain(&FETCHING).map(|it| (it.key, mean(it))).collect(),
            percent_fewer_minutes_late: Interval::reduction(&late(&days), &late(carrying_on))
                .filter(|_| case.method != Method::CarryOn),
            percent_fewer_failed_orders: (case.method.fetches())
                .then(|| Interval::reduction(&failed(&days), &failed(trading)))
                .flatten(),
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
