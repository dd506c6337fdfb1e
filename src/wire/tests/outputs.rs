//! What drivers and dispatchers are sent.

use serde_json::{Value, json};

use super::{at, example_plan, full_plan, plan_from, with};
use crate::fleet::{Alert, AlertKind, RouteUpdate, WindowRisk};
use crate::model::{Moment, Recovery, RouteChange};
use crate::wire::{Encoding, encode, write_alert, write_recovery, write_route_update};

fn as_json(message: &impl prost::Name) -> Value {
    serde_json::from_slice(&encode(message, Encoding::Json)).unwrap()
}

#[test]
fn a_route_update_has_all_that_an_app_shows() {
    let plan = plan_from(&example_plan()).unwrap();
    let mut schedule = Recovery::carrying_on(&plan).unwrap().schedules.remove(0);
    schedule.starts[0] = Moment::new(2400.0);
    let update = RouteUpdate {
        roads: Vec::new(),
        revision: 2,
        time: Moment::new(60.0),
        driver: "kim".into(),
        vehicle: "stuck-van".into(),
        schedule: Some(schedule),
        partial: vec![0],
        end: None,
        changes: vec![(RouteChange::Removed { order: 1 }, "Skip the school".into())],
        reason: "A jam".into(),
    };
    let sent = as_json(&write_route_update(&plan, &update));
    let stop = json!({
        "order": "hotel", "location": example_plan()["locations"][3], "quantity": {"milk": 10},
        "windows": [{"start": at("08:00"), "end": at("08:30")}],
        "predictedStart": at("08:40"), "serviceTime": "300s", "lateness": "600s", "partial": true,
    });
    assert_eq!(sent["stops"], json!([stop]));
    assert_eq!(
        sent["changes"],
        json!([{"kind": "KIND_REMOVED", "order": "school", "message": "Skip the school"}])
    );
    assert_eq!((&sent["revision"], &sent["time"]), (&json!("2"), &json!(at("08:01"))));

    let released = as_json(&write_route_update(&plan, &RouteUpdate { schedule: None, ..update }));
    assert_eq!((&released["route"], &released["stops"]), (&json!({}), &Value::Null));
}

#[test]
fn an_open_end_is_left_out_and_never_written_as_a_far_date() {
    let risk = WindowRisk {
        probability: 0.0,
        order: 1,
        vehicle: 0,
        window_end: Moment::NEVER,
        predicted_start: Moment::new(600.0),
    };
    let alert =
        Alert { time: Moment::START, message: String::new(), kind: AlertKind::WindowSafe(risk) };
    let sent = as_json(&write_alert(&plan_from(&full_plan()).unwrap(), &alert));
    assert_eq!(
        sent["windowSafe"],
        json!({"order": "b", "vehicle": "v1", "predictedStart": at("08:10")})
    );
}

#[test]
fn the_routes_of_an_answer_are_accepted_as_a_plan_with_the_same_times() {
    let answer = |document: &Value| {
        let plan = plan_from(document).unwrap();
        as_json(&write_recovery(&plan, &Recovery::carrying_on(&plan).unwrap()))
    };
    let first = answer(&full_plan());
    let fed_back = (0..2).fold(full_plan(), |document, index| {
        with(document, &format!("vehicles/{index}/route"), first["routes"][index]["route"].clone())
    });
    let second = answer(&fed_back);
    assert_eq!((&second["routes"], &second["score"]["changes"]), (&first["routes"], &Value::Null));
}
