//! Samples of each input message, and the helpers that the tests share.

mod breaks;
mod codec;
mod commands;
mod events;
mod mutations;
mod outputs;
mod paper;
mod plan;
mod reasons;
mod restoring;
mod samples;
mod times;
mod weekly;

use prost::{Message, Name};
use serde_json::{Value, json};

use super::{Encoding, decode, encode, judge_answer, proto, read_plan, write_recovery};
use crate::model::{Plan, Refusal};
use crate::solver::{Options, solve};

/// A time on the samples' day, such as `at("08:30")`.
fn at(time: &str) -> String {
    format!("2026-01-05T{time}:00Z")
}

/// A valid plan that sets every field.
fn full_plan() -> Value {
    let place = |id, latitude, longitude| json!({"id": id, "position": {"latitude": latitude, "longitude": longitude}, "label": "1 High St"});
    json!({
        "id": "monday",
        "startTime": at("08:00"),
        "locations": [place("depot", 52.52, 13.4), place("inn", 52.53, 13.42), place("shop", 52.5, 13.38)],
        "network": {
            "layers": [
                {"seconds": [0, 600, 900, 600, 0, 450.5, 900, 450, 0], "profile": [0]},
                {"seconds": [-1, 700, -1, -1, -1, 300, -1, -1, -1], "profile": [0, 1, 0, 0, 0, 1, 0, 0, 0]},
            ],
            "profiles": [
                {"periods": [{"start": at("08:00"), "factor": 0.8}, {"start": at("08:20"), "factor": 1.2}]},
                {"timeZone": "Europe/Berlin", "weekly": [{"days": ["MONDAY", "SUNDAY"], "start": "23:00", "end": "06:30", "factor": 1.1}]},
            ],
            "slowdowns": [{
                "fromLocation": "inn", "toLocation": "shop", "path": 1,
                "start": at("08:05"), "end": at("09:00"), "factor": 0,
            }],
            "estimate": {"speedKmh": 25, "detourFactor": 1.4, "profile": 1},
        },
        "products": [{"id": "milk", "spoilageCostPerHour": 0.9}, {"id": "fish"}],
        "orders": [
            {
                "id": "a", "location": "inn", "demand": {"milk": 10, "fish": 2},
                "windows": [{"start": at("08:00"), "end": at("08:05")}, {"start": at("08:15"), "end": at("08:30")}],
                "serviceTime": "120.500s", "importance": 2, "priorVisits": 1, "maxLateness": "3600s",
            },
            {"id": "b", "location": "shop", "demand": {"milk": 4}, "indivisible": true, "allowedVehicles": ["v1", "v2"]},
        ],
        "vehicles": [
            {
                "id": "v1", "driver": "kim", "startLocation": "depot", "endLocation": "depot",
                "readyTime": at("08:01"), "latestEnd": at("12:00"), "load": {"milk": 10, "fish": 2},
                "route": {"stops": [{"order": "a", "quantity": {"milk": 6}, "path": 1}, {"order": "b"}]},
                "lockedStops": 1, "useBy": {"milk": at("11:00")},
                "breaks": [
                    {"id": "tea", "window": {"start": at("08:05"), "end": at("08:20")}, "length": "300s"},
                    {"id": "lunch", "window": {"end": at("11:30")}, "length": "1800s"},
                ],
            },
            {"id": "v2", "startLocation": "shop", "route": {"stops": [{"order": "a", "quantity": {"milk": 4}}], "endPath": 1}},
        ],
        "policy": {
            "splitWeight": 0.2, "latenessWeight": 0.8, "maxLateness": "1800s",
            "costPerHour": 50, "costPerDrivingHour": 10, "costPerChange": 1,
        },
    })
}

fn example_plan() -> Value {
    serde_json::from_str(include_str!("../../../examples/plan.json")).unwrap()
}

fn fix() -> Value {
    json!({
        "time": at("08:10"), "position": {"latitude": 52.52, "longitude": 13.4},
        "speedMps": 8.5, "headingDeg": 270, "accuracyM": 12,
    })
}

/// By area, by road and by leg.
fn incidents() -> [Value; 3] {
    let [here, there] =
        [13.4, 13.41].map(|longitude| json!({"latitude": 52.52, "longitude": longitude}));
    let time = at("08:10");
    [
        json!({"id": "i1", "time": time, "area": {"center": here, "radiusM": 300}, "delay": "600s", "description": "Crash"}),
        json!({"id": "i2", "time": time, "road": {"points": [here, there], "bothDirections": true}, "speedFactor": 0.25}),
        json!({
            "id": "i3", "time": time, "leg": {"fromLocation": "inn", "toLocation": "shop", "path": 1},
            "closed": true, "start": at("08:30"), "end": at("09:30"),
        }),
    ]
}

/// Delivered, delayed and broken down.
fn reports() -> [Value; 3] {
    let delivered =
        json!({"order": "a", "quantity": {"milk": 4, "fish": 0}, "retryAfter": at("09:00")});
    [
        json!({"id": "r1", "time": at("08:10"), "plan": "monday", "revision": "3", "delivered": delivered}),
        json!({"id": "r2", "time": at("08:10"), "delayed": {"until": at("08:40")}}),
        json!({"id": "r3", "time": at("08:10"), "breakdown": {}}),
    ]
}

/// Sets the value at a path such as `orders/0/id`. Null stands for a field that is left out.
fn with(mut document: Value, path: &str, value: Value) -> Value {
    let slot = path.split('/').fold(&mut document, |parent, step| match step.parse::<usize>() {
        Ok(index) => &mut parent[index],
        Err(_) => &mut parent[step],
    });
    *slot = value;
    document
}

fn message<M: Message + Name + Default>(document: &Value) -> Result<M, Refusal> {
    decode(document.to_string().as_bytes(), None).map(|(message, _)| message)
}

fn plan_from(document: &Value) -> Result<Plan, Refusal> {
    read_plan(message::<proto::Plan>(document)?)
}

/// The answer to a plan, as its JSON has it.
fn answer_to(document: &Value) -> Value {
    let plan = plan_from(document).unwrap();
    let options = Options { time_limit: None, iterations: Some(300), ..Options::default() };
    let answer = write_recovery(&plan, &solve(&plan, &options).unwrap().recovery);
    judge_answer(&plan, &answer).unwrap();
    serde_json::from_slice(&encode(&answer, Encoding::Json)).unwrap()
}

/// From 11:00, with these orders and one van at the depot. Any drive takes twenty minutes.
fn small_plan(orders: Value) -> Value {
    let seconds: Vec<_> = (0..16).map(|cell| if cell % 5 == 0 { 0 } else { 1200 }).collect();
    json!({
        "startTime": at("11:00"),
        "locations": [{"id": "depot"}, {"id": "a"}, {"id": "b"}, {"id": "c"}],
        "network": {"layers": [{"seconds": seconds}]},
        "products": [{"id": "milk"}, {"id": "fish"}],
        "orders": orders,
        "vehicles": [{"id": "van", "startLocation": "depot", "endLocation": "depot", "load": {"milk": 9}}],
    })
}

/// For one unit of milk, at the location of the same name.
fn small_order(id: &str) -> Value {
    json!({"id": id, "location": id, "demand": {"milk": 1}})
}

/// Requires a refusal for exactly one fault, which begins as given and goes on to a remedy.
#[track_caller]
fn assert_one_fault<T>(outcome: Result<T, Refusal>, beginning: &str) {
    let Err(Refusal { message, .. }) = outcome else { panic!("accepted, in spite of {beginning}") };
    let is_it = message.starts_with(beginning) && message.contains("; ") && !message.contains('\n');
    assert!(is_it, "expected: {beginning}\n   found: {message}");
}
