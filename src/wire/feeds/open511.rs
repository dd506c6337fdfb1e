//! Open511's events, as JSON.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use serde_json::Value;

use super::event::{Notes, Omission, Reading};
use super::geometry::{self, Way};
use super::json::{list, number, text, word};
use super::{Fault, Intervals, Options, impact, schedule, times};
use crate::model::Point;
use crate::wire::faults::Quoted;

/// Each is held against each part of the geography. An event names a handful.
const MAX_ROADS: usize = 200;

/// An interval that starts within this many seconds of its event's making was meant to start then.
const SAME_MOMENT_S: u64 = 120;

/// Many events start as they are made, and `created` has an offset. So a page shows its clock.
pub fn clock_of_intervals(events: &[Value]) -> Intervals {
    let vote = |event: &Value| {
        let made = text(&event["created"])?;
        let start = text(&event["schedule"]["intervals"][0])?.split('/').next()?;
        let start: DateTime = start.parse().ok().filter(|_| start.parse::<Timestamp>().is_err())?;
        let clocks = [TimeZone::UTC.to_datetime(made.parse().ok()?), made.parse().ok()?];
        let [utc, local] =
            clocks.map(|it| start.duration_since(it).as_secs().unsigned_abs() <= SAME_MOMENT_S);
        Some(i64::from(utc) - i64::from(local))
    };
    let is_drive_bc =
        |event: &Value| text(&event["id"]).is_some_and(|id| id.starts_with("drivebc.ca/"));
    match events.iter().filter_map(vote).sum() {
        1_i64.. => Intervals::Utc,
        0 if events.iter().any(is_drive_bc) => Intervals::Utc,
        _ => Intervals::Local,
    }
}

pub fn read(
    event: &Value,
    intervals: Intervals,
    options: &Options,
    notes: &mut Notes,
) -> Result<Reading, Fault> {
    if matches!(word(&event["status"]).as_str(), "archived" | "cancelled" | "canceled") {
        return Ok(Reading::Omitted(Omission::Withdrawn));
    }
    let zone = times::zone(&event["timezone"], options)?;
    let spans =
        schedule::occurrences(&event["schedule"], zone.as_ref(), intervals, options, notes)?;
    let roads = list(&event["roads"]).len();
    if roads > MAX_ROADS {
        return Err(format!("roads: has {roads}; give at most {MAX_ROADS}"));
    }
    let flows = flows(event, notes);
    let mut places = Vec::new();
    for figure in geometry::read(&event["geography"], options.radius_m, notes)? {
        let (mut along, mut against) = (impact::FREE, impact::FREE);
        for &(heading, factor) in &flows {
            let way = figure.way(heading, notes);
            along = if way == Way::Against { along } else { along.min(factor) };
            against = if way == Way::Along { against } else { against.min(factor) };
        }
        if along == against {
            places.extend(figure.places(Way::Both, impact::effect(along)));
        } else {
            places.extend(figure.places(Way::Along, impact::effect(along)));
            places.extend(figure.places(Way::Against, impact::effect(against)));
        }
    }
    let description = text(&event["description"]).or(text(&event["headline"]));
    Ok(Reading::Obstruction { places, spans, description: description.unwrap_or_default().into() })
}

/// Each road's heading and speed factor.
fn flows(event: &Value, notes: &mut Notes) -> Vec<(Option<Point>, f64)> {
    let severity = impact::of_severity(&word(&event["severity"]));
    let roads = list(&event["roads"]);
    if roads.is_empty() {
        return vec![(None, severity.unwrap_or(impact::UNKNOWN))];
    }
    if roads.iter().any(|road| road["name"] != roads[0]["name"]) {
        notes.insert("several roads share one geometry, so the worst counts on all".to_owned());
    }
    let flow = |road: &Value| {
        (geometry::compass(&word(&road["direction"])), road_factor(road, severity, notes))
    };
    roads.iter().map(flow).collect()
}

fn road_factor(road: &Value, severity: Option<f64>, notes: &mut Notes) -> f64 {
    let by_severity = severity.unwrap_or(impact::UNKNOWN);
    let systems = list(&road["impacted_systems"]);
    if !systems.is_empty() && !systems.iter().any(|system| word(system) == "road") {
        return impact::FREE;
    }
    let mut factor = match word(&road["state"]).as_str() {
        "closed" | "all-lanes-closed" => impact::CLOSED,
        "single-lane-alternating" => impact::ALTERNATING,
        "some-lanes-closed" => {
            impact::of_lanes(number(&road["lanes_open"]).zip(number(&road["lanes_closed"])))
        }
        // A crash on the shoulder or a snowstorm closes no lane.
        "all-lanes-open" => severity.unwrap_or(impact::FREE),
        "" => by_severity,
        other => {
            notes.insert(format!("state {} is not known, so severity counts", Quoted(other)));
            by_severity
        }
    };
    for restriction in list(&road["restrictions"]) {
        match (word(&restriction["restriction_type"]).as_str(), number(&restriction["value"])) {
            ("speed", limit @ Some(_)) => factor = factor.min(impact::of_limit(limit)),
            (kind, _) => {
                notes.insert(format!("the restriction {} is not held", Quoted(kind)));
            }
        }
    }
    factor
}
