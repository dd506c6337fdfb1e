//! A GeoJSON feature collection (RFC 7946): a line for each route, and a point for each stop.

use serde_json::{Map, Value, json};

use super::{Entry, entries, moment};
use crate::model::{LatLng, Moment, Plan, Recovery, Refusal, Schedule, Vehicle, route_changes};
use crate::wire::faults::{Faults, Field, Quoted};

/// Refuses a plan that cannot be drawn, before any time is spent on solving it.
pub fn check_positions(plan: &Plan) -> Result<(), Refusal> {
    let ends = plan.vehicles.iter().flat_map(|van| [Some(van.start), van.end]).flatten();
    let used = plan.orders.iter().map(|order| order.location).chain(ends);
    let missing: std::collections::BTreeSet<_> =
        used.filter(|&index| plan.network.locations[index].position.is_none()).collect();
    let mut faults = Faults::default();
    if let Some(&first) = missing.first() {
        let (id, count) = (Quoted(&plan.network.locations[first].id), missing.len());
        let problem =
            format_args!("a map needs positions, and {count} in use have none, such as {id}");
        faults.add(Field::top("locations"), problem, "give each a position, or use --format csv");
    }
    faults.verdict("invalid_plan", ())
}

pub fn write_geojson(plan: &Plan, recovery: &Recovery) -> String {
    let routes = plan.vehicles.iter().zip(&recovery.schedules);
    let lines = routes.filter_map(|(van, schedule)| line(plan, van, schedule));
    let points = entries(plan, recovery).into_iter().map(|entry| point(plan, &entry));
    let features: Vec<_> = lines.chain(points).map(|feature| feature.to_string()).collect();
    format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}", features.join(",\n"))
}

/// Longitude first, to about 10 cm.
fn coordinates(at: LatLng) -> [f64; 2] {
    [at.longitude, at.latitude].map(|degrees| (degrees * 1e6).round() / 1e6)
}

fn time(plan: &Plan, seconds: Option<Moment>) -> Option<String> {
    Some(moment(plan, seconds?)?.to_string())
}

/// None for a vehicle that stays where it is, since a line needs two points.
fn line(plan: &Plan, van: &Vehicle, schedule: &Schedule) -> Option<Value> {
    let mut points = Vec::new();
    for leg in schedule.route.paths(plan, van) {
        let [from, to] = [leg.from, leg.to].map(|index| plan.network.locations[index].position);
        let road = plan.network.roads.get(&leg).map_or(&[][..], |road| &road.line);
        points.extend(from.iter().chain(road).chain(&to).copied().map(coordinates));
    }
    points.dedup();
    (points.len() >= 2).then(|| {
        json!({
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": points},
            "properties": {
                "kind": "route",
                "vehicle": van.id,
                "stops": schedule.route.stops.len(),
                "startTime": time(plan, Some(van.ready_time)),
                "endTime": time(plan, Some(schedule.end)),
                "drivingMinutes": (schedule.driving .get() / 6.0).round() / 10.0,
                "changed": !route_changes(&van.route, &schedule.route).is_empty(),
            },
        })
    })
}

fn point(plan: &Plan, entry: &Entry) -> Value {
    let (location, window) = (entry.location(plan), entry.window(plan));
    let quantity: Map<_, _> = (entry.quantity.iter())
        .map(|(product, units)| (plan.products[product].id.clone(), units.into()))
        .collect();
    json!({
        "type": "Feature",
        "geometry": location.and_then(|it| it.position).map(|at| json!({"type": "Point", "coordinates": coordinates(at)})),
        "properties": {
            "kind": entry.kind,
            "vehicle": entry.vehicle.map(|index| &plan.vehicles[index].id),
            "sequence": entry.sequence,
            "order": entry.order.map(|index| &plan.orders[index].id),
            "location": location.map(|it| &it.id),
            "label": location.map(|it| &it.label),
            "quantity": quantity,
            "time": time(plan, entry.time),
            "windowStart": time(plan, window.map(|window| window.start)),
            "windowEnd": time(plan, window.map(|window| window.end)),
            "minutesLate": entry.minutes_late(plan),
            "change": entry.changes.join(", "),
            "note": entry.note,
        },
    })
}
