//! Open511's events, as JSON.

use serde_json::Value;

use super::event::{Notes, Omission, Reading};
use super::geometry::{self, Way};
use super::json::{list, number, text, word};
use super::{Fault, Options, impact, schedule, times};
use crate::model::Point;
use crate::wire::faults::Quoted;

/// Each is held against each part of the geography. An event names a handful.
const MAX_ROADS: usize = 200;

pub fn read(event: &Value, options: &Options, notes: &mut Notes) -> Result<Reading, Fault> {
    if matches!(word(&event["status"]).as_str(), "archived" | "cancelled" | "canceled") {
        return Ok(Reading::Omitted(Omission::Withdrawn));
    }
    let zone = times::zone(&event["timezone"], options)?;
    let spans = schedule::occurrences(&event["schedule"], zone.as_ref(), options, notes)?;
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
    let by_severity = impact::of_severity(&word(&event["severity"])).unwrap_or(impact::UNKNOWN);
    let roads = list(&event["roads"]);
    if roads.is_empty() {
        return vec![(None, by_severity)];
    }
    if roads.iter().any(|road| road["name"] != roads[0]["name"]) {
        notes.insert("several roads share one geometry, so the worst counts on all".to_owned());
    }
    let flow = |road: &Value| {
        (geometry::compass(&word(&road["direction"])), road_factor(road, by_severity, notes))
    };
    roads.iter().map(flow).collect()
}

fn road_factor(road: &Value, by_severity: f64, notes: &mut Notes) -> f64 {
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
        "all-lanes-open" => impact::FREE,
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
