//! VROOM's JSON, as far as a plan can hold it. The rest is gathered, so that it can be named.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::wire::codec::check_tree_size;
use crate::wire::faults::{Excerpt, Quoted, json_cause};
use crate::wire::plans::report::Report;

pub type Rest = BTreeMap<String, Value>;
pub type Matrix = Vec<Vec<u32>>;

#[derive(Deserialize)]
pub struct Problem {
    #[serde(default)]
    pub jobs: Vec<Job>,
    pub vehicles: Vec<Vehicle>,
    #[serde(default)]
    pub matrices: BTreeMap<String, Matrices>,
    /// The older form of the durations for a car.
    pub matrix: Option<Matrix>,
    #[serde(flatten)]
    pub rest: Rest,
}

#[derive(Deserialize)]
pub struct Matrices {
    pub durations: Option<Matrix>,
    #[serde(flatten)]
    pub rest: Rest,
}

#[derive(Deserialize)]
pub struct Job {
    pub id: u64,
    pub description: Option<String>,
    /// Longitude first.
    pub location: Option<[f64; 2]>,
    pub location_index: Option<usize>,
    pub setup: Option<u32>,
    pub service: Option<u32>,
    pub delivery: Option<Vec<u32>>,
    /// The older name of `delivery`.
    pub amount: Option<Vec<u32>>,
    pub pickup: Option<Vec<u32>>,
    pub skills: Option<BTreeSet<u32>>,
    pub priority: Option<u32>,
    pub time_windows: Option<Vec<[f64; 2]>>,
    #[serde(flatten)]
    pub rest: Rest,
}

#[derive(Deserialize)]
pub struct Vehicle {
    pub id: u64,
    pub profile: Option<String>,
    pub start: Option<[f64; 2]>,
    pub start_index: Option<usize>,
    pub end: Option<[f64; 2]>,
    pub end_index: Option<usize>,
    pub capacity: Option<Vec<u32>>,
    pub skills: Option<BTreeSet<u32>>,
    pub time_window: Option<[f64; 2]>,
    pub speed_factor: Option<f64>,
    pub steps: Option<Vec<Step>>,
    pub breaks: Option<Vec<Break>>,
    pub costs: Option<Costs>,
    #[serde(flatten)]
    pub rest: Rest,
}

#[derive(Deserialize)]
pub struct Costs {
    pub fixed: Option<u32>,
    /// Of travel.
    pub per_hour: Option<u32>,
    #[serde(flatten)]
    pub rest: Rest,
}

#[derive(Deserialize)]
pub struct Break {
    pub id: u64,
    pub time_windows: Option<Vec<[f64; 2]>>,
    pub service: Option<u32>,
    #[serde(flatten)]
    pub rest: Rest,
}

#[derive(Deserialize)]
pub struct Solution {
    pub error: Option<String>,
    pub routes: Option<Vec<Route>>,
}

#[derive(Deserialize)]
pub struct Route {
    pub vehicle: u64,
    pub steps: Vec<Step>,
}

#[derive(Deserialize)]
pub struct Step {
    #[serde(rename = "type")]
    pub kind: String,
    pub id: Option<u64>,
    /// The older name of `id`.
    pub job: Option<u64>,
    pub arrival: Option<f64>,
    /// All the travel up to here.
    pub duration: Option<f64>,
    pub service_at: Option<f64>,
    pub service_after: Option<f64>,
    pub service_before: Option<f64>,
}

impl Job {
    pub fn delivered(&self) -> &[u32] {
        self.delivery.as_deref().or(self.amount.as_deref()).unwrap_or_default()
    }

    pub fn picked_up(&self) -> &[u32] {
        self.pickup.as_deref().unwrap_or_default()
    }
}

pub fn parse<T: DeserializeOwned>(json: &str, what: &str, report: &mut Report) -> Option<T> {
    if let Err(refusal) = check_tree_size(json) {
        let (problem, remedy) = refusal.message.split_once("; ").unwrap_or_default();
        report.fault(format_args!("the {what}"), problem, remedy);
        return None;
    }
    let read = serde_json::from_str(json).map_err(|error| {
        // The message may quote a value of any length.
        let cause = json_cause(&error);
        let place = format_args!("line {}, column {} of the {what}", error.line(), error.column());
        report.fault(
            place,
            Excerpt(&cause),
            format_args!("give the {what} in plain JSON, as VROOM has it"),
        );
    });
    read.ok()
}

/// Names the keys that say something.
pub fn note_rest(place: impl Display, rest: &Rest, report: &mut Report) {
    for (key, _) in rest.iter().filter(|(_, value)| !is_blank(value)) {
        report
            .note_at(&place, format_args!("{} is left out, as a plan cannot hold it", Quoted(key)));
    }
}

fn is_blank(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().all(is_blank),
        Value::Object(entries) => entries.is_empty(),
        other => other.is_null() || *other == 0 || *other == "",
    }
}
