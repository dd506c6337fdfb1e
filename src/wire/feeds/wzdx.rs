//! The Work Zone Data Exchange, versions 3 and 4.

use serde_json::Value;

use super::event::{Notes, Omission, Reading};
use super::geometry::{self, Figure, Way};
use super::json::{fault, list, number, optional, text, word};
use super::times::Span;
use super::{Fault, Options, impact};
use crate::wire::faults::Quoted;

/// A line within 60° of the opposite of its road's signed direction clearly disagrees with it.
const OPPOSED: f64 = -0.5;
const KM_PER_MILE: f64 = 1.609_344;
/// A van does not drive in these.
const OTHER_LANES: [&str; 6] = ["shoulder", "sidewalk", "bike", "parking", "median", "center-"];

pub fn feed_info(page: &Value) -> &Value {
    page.get("feed_info").unwrap_or(&page["road_event_feed_info"])
}

pub fn read(feature: &Value, options: &Options, notes: &mut Notes) -> Result<Reading, Fault> {
    let event = &feature["properties"];
    // Version 3 has these beside the other properties.
    let details = event.get("core_details").unwrap_or(event);
    if word(&details["event_type"]) == "detour" {
        return Ok(Reading::Omitted(Omission::Detour));
    }
    if matches!(word(&event["event_status"]).as_str(), "cancelled" | "canceled" | "completed") {
        return Ok(Reading::Omitted(Omission::Withdrawn));
    }
    let dates = ["start_date", "end_date"].map(|key| (key, &event[key]));
    let span = Span::between(dates[0], dates[1], options.zone.as_ref())?;
    let is_restriction = word(&details["event_type"]) == "restriction";
    if span.start.is_none() && !is_restriction {
        return Err(fault("start_date", &Value::Null, "give a feed of road events"));
    }
    let lanes = list(&event["lanes"]).iter();
    for restriction in lanes.chain([event]).flat_map(|holder| list(&holder["restrictions"])) {
        let kind = [&restriction["type"], &restriction["restriction_type"], restriction];
        let kind = kind.into_iter().find_map(text).unwrap_or_default();
        notes.insert(format!("the restriction {} is not held", Quoted(kind)));
    }
    let factor = if is_restriction { impact::FREE } else { lane_factor(event, notes) };
    let effect = impact::effect(factor.min(impact::of_limit(limit_kmh(event)?)));
    let direction = word(&details["direction"]);
    let places = (figures(&feature["geometry"], options, notes)?.iter())
        .flat_map(|figure| figure.places(way(figure, &direction, notes), effect))
        .collect();
    let road = [&details["description"], &details["road_names"][0], &details["road_name"]];
    let description = road.into_iter().find_map(text).unwrap_or_default().to_owned();
    Ok(Reading::Obstruction { places, spans: vec![span], description })
}

fn figures(given: &Value, options: &Options, notes: &mut Notes) -> Result<Vec<Figure>, Fault> {
    if word(&given["type"]) != "multipoint" {
        return geometry::read(given, options.radius_m, notes);
    }
    notes.insert("only the ends are given, so the road is taken to be straight".to_owned());
    Ok(vec![geometry::line(&given["coordinates"], options.radius_m)?])
}

/// `direction` is what the road's signs say, whatever its heading. The points should be in the order
/// in which they are driven, but real feeds draw many lines backwards, so neither is trusted alone.
fn way(figure: &Figure, direction: &str, notes: &mut Notes) -> Way {
    let heading = geometry::compass(direction);
    if matches!(direction, "" | "unknown" | "both") {
        return Way::Both;
    }
    if matches!(figure, Figure::Circle(..)) {
        return figure.way(heading, notes);
    }
    if heading.is_none_or(|heading| figure.alignment(heading) > OPPOSED) {
        return Way::Along;
    }
    notes.insert("the line runs against the stated direction, so both count".to_owned());
    Way::Both
}

fn lane_factor(event: &Value, notes: &mut Notes) -> f64 {
    let (mut open, mut closed, mut alternates) = (0.0, 0.0, false);
    for lane in list(&event["lanes"]) {
        let (kind, status) = (word(&lane["type"]), word(&lane["status"]));
        if kind == "center-lane" || !OTHER_LANES.iter().any(|other| kind.contains(other)) {
            let is_lost = status == "closed" || status.starts_with("merge");
            *(if is_lost { &mut closed } else { &mut open }) += 1.0;
            alternates |= status.starts_with("alternating");
            if !is_lost && !["open", "shift", "alternating"].iter().any(|it| status.starts_with(it))
            {
                notes.insert(format!("lane status {} counts as open", Quoted(&status)));
            }
        }
    }
    match word(&event["vehicle_impact"]).as_str() {
        "all-lanes-closed" => impact::CLOSED,
        "all-lanes-open" => impact::FREE,
        "all-lanes-open-shift-left" | "all-lanes-open-shift-right" => impact::SHIFTED,
        "alternating-one-way" | "flagging" | "temporary-traffic-signal" => impact::ALTERNATING,
        some if some.starts_with("some-lanes-closed") => impact::of_lanes(Some((open, closed))),
        other => {
            if !matches!(other, "" | "unknown") {
                notes.insert(format!("vehicle_impact {} counts as unknown", Quoted(other)));
            }
            match (open > 0.0, closed > 0.0) {
                _ if alternates => impact::ALTERNATING,
                (false, true) => impact::CLOSED,
                (true, true) => impact::of_lanes(Some((open, closed))),
                _ => impact::UNKNOWN,
            }
        }
    }
}

/// Version 3 gives miles an hour.
fn limit_kmh(event: &Value) -> Result<Option<f64>, Fault> {
    let limit = |key| optional(key, &event[key], "give a number", number);
    let mph = limit("reduced_speed_limit")?;
    Ok(limit("reduced_speed_limit_kph")?.or(mph.map(|mph| mph * KM_PER_MILE)))
}
