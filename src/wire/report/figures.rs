//! The report, in the shape of its JSON.

use serde::{Serialize, Serializer};

use super::goods::Goods;
use crate::model::{Seconds, UnixTime};
use crate::wire::timestamp;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct DayReport {
    pub fleet: String,
    pub plan: String,
    pub start_time: Option<Time>,
    /// The fleet's time at its last message.
    pub as_of: Option<Time>,
    pub closed: bool,
    pub amendments: usize,
    /// What the source lacks, and what follows from that.
    pub notes: Vec<String>,
    pub totals: Totals,
    pub orders: Vec<OrderRow>,
    pub stops: Vec<StopRow>,
    pub vans: Vec<VanRow>,
    pub revisions: Vec<RevisionRow>,
    pub etas: Vec<EtaRow>,
}

impl DayReport {
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("it has only text for keys")
    }
}

/// On whose word a figure rests, surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Basis {
    /// A driver's.
    Confirmed,
    /// That of GPS.
    Inferred,
    Predicted,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub enum Outcome {
    /// And in full.
    OnTime,
    /// But in full.
    Late,
    Short,
    Cancelled,
}

/// A figure, by its basis.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Split<T> {
    pub confirmed: T,
    pub inferred: T,
    pub predicted: T,
    pub total: T,
}

impl<T: Copy> Split<T> {
    pub fn add(&mut self, basis: Basis, amount: T, plus: fn(T, T) -> T) {
        let part = match basis {
            Basis::Confirmed => &mut self.confirmed,
            Basis::Inferred => &mut self.inferred,
            Basis::Predicted => &mut self.predicted,
        };
        (*part, self.total) = (plus(*part, amount), plus(self.total, amount));
    }
}

impl Split<u64> {
    pub fn count(&mut self, basis: Basis, amount: u64) {
        self.add(basis, amount, u64::saturating_add);
    }
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Totals {
    /// Those that are not cancelled.
    pub orders: Split<u64>,
    pub on_time_in_full: Split<u64>,
    pub late: Split<u64>,
    pub short: Split<u64>,
    pub minutes_late: Split<f64>,
    pub units_short: Split<u64>,
    pub cancelled: u64,
    pub on_time_in_full_percent: Option<f64>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct OrderRow {
    pub order: String,
    pub label: String,
    pub outcome: Outcome,
    /// The least sure of its visits'.
    pub basis: Option<Basis>,
    pub ordered: Goods,
    pub delivered: Goods,
    pub short: Goods,
    pub window_end: Option<Time>,
    /// By its latest part.
    pub minutes_late: f64,
    /// Why it is short.
    pub reasons: Vec<String>,
}

/// A stop of the plan's first revision, a visit, or both.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct StopRow {
    pub order: String,
    pub label: String,
    pub planned_vehicle: Option<String>,
    pub planned_start: Option<Time>,
    pub planned_units: Option<u64>,
    pub vehicle: Option<String>,
    pub start: Option<Time>,
    pub units: Option<u64>,
    pub window_end: Option<Time>,
    pub minutes_late: Option<f64>,
    pub basis: Option<Basis>,
    /// The driver's.
    pub reason: String,
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct VanRow {
    pub vehicle: String,
    pub driver: String,
    pub planned_stops: u64,
    pub stops: Split<u64>,
    pub planned_units: u64,
    pub units: u64,
    pub late_stops: u64,
    pub minutes_late: f64,
    pub planned_last_stop: Option<Time>,
    pub last_stop: Option<Time>,
    pub route_changes: usize,
}

#[derive(Clone, Serialize)]
pub struct RevisionRow {
    pub revision: u64,
    pub time: Time,
    pub summary: String,
    pub causes: Vec<CauseRow>,
    pub drivers: usize,
    pub transfers: usize,
}

#[derive(Clone, Serialize)]
pub struct CauseRow {
    pub kind: String,
    pub message: String,
}

/// The ETAs that were given so far ahead.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct EtaRow {
    pub horizon: &'static str,
    /// How many, by the basis of the visit that they are scored against.
    pub confirmed: usize,
    pub inferred: usize,
    pub median_error_minutes: f64,
    pub p90_error_minutes: f64,
    pub with_range: usize,
    pub inside_range: usize,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Time(pub UnixTime);

impl Serialize for Time {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&timestamp(UnixTime::new(self.0.get().round())))
    }
}

pub fn minutes(seconds: Seconds) -> f64 {
    tenths(seconds.get() / 60.0)
}

pub fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
