//! Breaks and use-by times, from a plan's JSON to its answer's.

use serde_json::{Value, json};

use super::{
    answer_to, assert_one_fault, at, full_plan, message, plan_from, small_order, small_plan, with,
};
use crate::wire::judge_answer;

/// Stops at `a` and then `b`, of this length, and half an hour's lunch.
fn with_lunch(service: &str, [start, end]: [&str; 2]) -> Value {
    let orders = ["a", "b"].map(|id| with(small_order(id), "serviceTime", json!(service)));
    let lunch =
        json!([{"id": "lunch", "window": {"start": at(start), "end": at(end)}, "length": "1800s"}]);
    let plan = with(small_plan(json!(orders)), "vehicles/0/breaks", lunch);
    let plan = with(plan, "vehicles/0/route", json!({"stops": [{"order": "a"}, {"order": "b"}]}));
    with(plan, "vehicles/0/lockedStops", json!(2))
}

/// When the two stops begin, the route ends, and lunch begins.
fn times(plan: &Value) -> String {
    let route = &answer_to(plan)["routes"][0]["route"];
    let (stops, lunch) = (&route["stops"], &route["breaks"][0]);
    [&stops[0]["startTime"], &stops[1]["startTime"], &route["endTime"], &lunch["startTime"]]
        .map(|time| time.as_str().map_or("none", |time| &time[11..16]))
        .join(" ")
}

#[test]
fn a_break_is_taken_as_late_as_it_can_be() {
    assert_eq!(times(&with_lunch("0s", ["11:00", "11:30"])), "11:20 12:10 12:30 11:30");
    assert_eq!(times(&with_lunch("0s", ["11:00", "12:00"])), "11:20 11:40 12:00 none");
}

#[test]
fn a_break_comes_before_a_service_that_would_overrun_its_window() {
    assert_eq!(times(&with_lunch("900s", ["11:00", "11:30"])), "11:50 12:25 13:00 11:20");
    assert_eq!(times(&with_lunch("900s", ["12:00", "12:00"])), "11:20 12:30 13:05 12:00");
}

#[test]
fn a_break_costs_nothing_in_waiting_time_or_behind_a_closed_road() {
    let plan = with_lunch("0s", ["11:00", "14:00"]);
    let waiting = with(plan, "orders/1/windows", json!([{"start": at("12:30")}]));
    assert_eq!(times(&waiting), "11:20 12:30 12:50 11:40");
    let closure =
        json!([{"fromLocation": "a", "toLocation": "b", "end": at("12:00"), "factor": 0}]);
    let held_up = with(with_lunch("0s", ["11:30", "11:30"]), "network/slowdowns", closure);
    assert_eq!(times(&held_up), "11:20 12:20 12:40 11:30");
}

#[test]
fn an_overdue_break_is_taken_at_once() {
    assert_eq!(times(&with_lunch("0s", ["10:00", "10:30"])), "11:50 12:10 12:30 11:00");
}

#[test]
fn an_answer_with_a_fixed_break_is_fed_back_with_the_same_times() {
    let plan = with(with_lunch("600s", ["12:00", "12:00"]), "vehicles/0/lockedStops", json!(0));
    let first = answer_to(&with(plan.clone(), "vehicles/0/route", Value::Null));
    let route = &first["routes"][0]["route"];
    let lunch =
        json!({"id": "lunch", "beforeStop": 2, "startTime": at("12:00"), "endTime": at("12:30")});
    assert_eq!(route["breaks"], json!([lunch]));
    let second = answer_to(&with(plan, "vehicles/0/route", route.clone()));
    assert_eq!((&second["routes"], &second["score"]["changes"]), (&first["routes"], &Value::Null));
}

#[test]
fn an_answer_with_a_misplaced_break_is_refused() {
    let document = with_lunch("0s", ["11:00", "11:30"]);
    let (plan, answer) = (plan_from(&document).unwrap(), answer_to(&document));
    let judged = |field, value| {
        let answer = with(answer.clone(), &format!("routes/0/route/breaks/0/{field}"), value);
        judge_answer(&plan, &message(&answer).unwrap())
    };
    assert_one_fault(judged("beforeStop", json!(0)), "routes[0].route.breaks: are not those");
    assert_one_fault(
        judged("startTime", json!(at("11:00"))),
        "routes[0].route.breaks[0].startTime",
    );
}

#[test]
fn goods_are_delivered_before_their_use_by_time_or_stay_on_board() {
    let late = json!({"id": "b", "location": "b", "demand": {"milk": 1, "fish": 1}, "windows": [{"start": at("12:00")}]});
    let plan = small_plan(json!([late, small_order("a")]));
    let plan = with(plan, "vehicles/0/load/fish", json!(1));
    let answer = answer_to(&with(plan, "vehicles/0/useBy", json!({"milk": at("11:20")})));
    let stops = &answer["routes"][0]["route"]["stops"];
    assert_eq!(
        [&stops[0]["quantity"], &stops[1]["quantity"]],
        [&json!({"milk": 1}), &json!({"fish": 1})]
    );
    assert_eq!(answer["unserved"][0]["reason"], "PAST_USE_BY");
}

#[test]
fn faulty_breaks_and_use_by_times_are_refused_by_name() {
    let many: Vec<_> = (10..27)
        .map(|minute| json!({"id": minute.to_string(), "window": {"end": at(&format!("09:{minute}"))}, "length": "60s"}))
        .collect();
    for (path, value, fault) in [
        ("breaks", json!(many), "breaks: has 17 entries"),
        ("breaks/1/id", json!("tea"), "breaks[1].id: \"tea\" is also"),
        ("breaks/0/length", Value::Null, "breaks[0].length: is missing"),
        ("breaks/0/window/end", Value::Null, "breaks[0].window.end: is missing"),
        ("breaks/1/window/end", json!(at("08:24")), "breaks[1].window.end: at 2026"),
        ("useBy/mlik", json!(at("09:00")), "useBy[\"mlik\"]: \"mlik\" is not among the products"),
    ] {
        let plan = with(full_plan(), &format!("vehicles/0/{path}"), value);
        assert_one_fault(plan_from(&plan), &format!("vehicles[0].{fault}"));
    }
}
