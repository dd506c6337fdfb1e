//! The library's typed routes. These tests also run without the feature `service`.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use freshroute::{Options, Plan, Recovery, Stop, StopKind};
use serde_json::{Value, json};

fn at(time: &str) -> String {
    format!("2026-01-05T{time}Z")
}

fn system_time(text: &str) -> SystemTime {
    text.parse::<jiff::Timestamp>().unwrap().try_into().unwrap()
}

/// The inn is 10 minutes from the depot by path 1 alone, and the shop 5 minutes beyond it.
fn plan() -> Value {
    json!({
        "startTime": at("08:00:00"),
        "locations": [{"id": "depot"}, {"id": "inn"}, {"id": "shop"}],
        "network": {"layers": [
            {"seconds": [0, -1, -1, -1, 0, 300, -1, -1, 0]},
            {"seconds": [-1, 600.25, -1, -1, -1, -1, 900, -1, -1]},
        ]},
        "products": [{"id": "milk"}, {"id": "fish"}],
        "orders": [
            {"id": "a", "location": "inn", "demand": {"milk": 3, "fish": 1}, "windows": [{"end": at("08:04:00")}]},
            {"id": "b", "location": "shop", "demand": {"milk": 2, "fish": 4}},
        ],
        "vehicles": [
            {"id": "idle", "startLocation": "depot"},
            {
                "id": "van", "startLocation": "depot", "endLocation": "depot", "load": {"milk": 5, "fish": 1},
                "route": {"endPath": 1, "stops": [{"order": "a", "path": 1}, {"order": "b", "quantity": {"milk": 2}}]},
                "lockedStops": 2,
            },
        ],
    })
}

fn solve(plan: &Value) -> Recovery {
    Plan::from_bytes(plan.to_string()).unwrap().solve(&Options::iterations(50)).unwrap()
}

fn units(quantity: &BTreeMap<String, u32>) -> Vec<(&str, u32)> {
    quantity.iter().map(|(product, &units)| (product.as_str(), units)).collect()
}

fn delivery(stop: &Stop) -> (&str, Vec<(&str, u32)>, Duration) {
    let StopKind::Delivery { order, quantity, lateness, .. } = &stop.kind else {
        panic!("{stop:?} is no delivery")
    };
    (order, units(quantity), *lateness)
}

#[test]
fn each_vehicle_has_a_route_with_ids_times_and_paths() {
    let recovery = solve(&plan());
    let [idle, van] = recovery.routes() else { panic!("{recovery:?}") };
    assert_eq!((idle.vehicle.as_str(), idle.stops.len()), ("idle", 0));
    assert_eq!(idle.end_time, system_time(&at("08:00:00")));

    let [inn, shop] = &van.stops[..] else { panic!("{van:?}") };
    let late = Duration::from_millis(360_250);
    assert_eq!(delivery(inn), ("a", vec![("fish", 1), ("milk", 3)], late));
    assert_eq!((inn.start_time, inn.path), (system_time(&at("08:10:00.25")), 1));
    assert_eq!(delivery(shop), ("b", vec![("milk", 2)], Duration::ZERO));
    assert_eq!((shop.start_time, shop.path), (system_time(&at("08:15:00.25")), 0));
    assert_eq!((van.vehicle.as_str(), van.end_path), ("van", 1));
    assert_eq!(van.end_time, system_time(&at("08:30:00.25")));
}

#[test]
fn what_no_route_delivers_is_listed_with_its_reason() {
    let recovery = solve(&plan());
    let [part] = recovery.unserved() else { panic!("{recovery:?}") };
    assert_eq!((part.order.as_str(), units(&part.quantity)), ("b", vec![("fish", 4)]));
    let message: Value = serde_json::from_str(&recovery.to_json()).unwrap();
    assert_eq!(part.reason, message["unserved"][0]["reason"]);
    assert_eq!(part.message, message["unserved"][0]["message"]);
}

#[test]
fn a_break_has_its_times_and_its_place_among_the_stops() {
    let mut plan = plan();
    let window = json!({"start": at("08:12:00"), "end": at("08:13:00")});
    plan["vehicles"][1]["breaks"] = json!([{"id": "tea", "window": window, "length": "300s"}]);
    let recovery = solve(&plan);
    let [tea] = &recovery.routes()[1].breaks[..] else { panic!("{recovery:?}") };
    assert_eq!((tea.id.as_str(), tea.before_stop), ("tea", 1));
    assert!(["08:12:00", "08:13:00"].map(|it| system_time(&at(it))).contains(&tea.start_time));
    assert_eq!(tea.end_time, tea.start_time + Duration::from_secs(300));
}
