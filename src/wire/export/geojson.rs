//! A GeoJSON feature collection (RFC 7946): a line for each route, and a point for each stop.

use serde_json::{Value, json};

use super::{Entry, entries, moment};
use crate::model::{
    LatLng, Moment, Plan, Recovery, Refusal, Schedule, Stop, Vehicle, route_changes,
};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::{proto, write_stop};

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
                "stops": schedule.route.stops.iter().filter(|stop| !stop.is_call()).count(),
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
    let stop = entry.order.map(|order| {
        let stop = if plan.orders[order].is_call() { Stop::call } else { Stop::delivery };
        write_stop(plan, &stop(order, entry.quantity.clone(), 0))
    });
    let proto::Stop { quantity, source, orders, collect, .. } = stop.unwrap_or_default();
    let mut point = json!({
        "type": "Feature",
        "geometry": location.and_then(|it| it.position).map(|at| json!({"type": "Point", "coordinates": coordinates(at)})),
        "properties": {
            "kind": entry.kind,
            "vehicle": entry.vehicle.map(|index| &plan.vehicles[index].id),
            "sequence": entry.sequence,
            "order": entry.id(plan, false),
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
    });
    if !source.is_empty() {
        point["properties"]["source"] = source.into();
        point["properties"]["orders"] = orders.into();
    }
    if !collect.is_empty() {
        point["properties"]["collect"] = json!(collect);
    }
    point
}
