//! Why orders go unserved, as an answer gives it.

use serde_json::{Value, json};

use super::{answer_to, at, small_order, small_plan, with};

/// Three orders. The only road to `b` comes from `a`, and is closed until `end`.
fn closed_until(end: &str) -> Value {
    let mut plan = small_plan(json!(["a", "b", "c"].map(small_order)));
    for cell in [2, 14] {
        plan = with(plan, &format!("network/layers/0/seconds/{cell}"), json!(-1));
    }
    let closure = json!([{"fromLocation": "a", "toLocation": "b", "end": end, "factor": 0}]);
    with(plan, "network/slowdowns", closure)
}

fn reasons(answer: &Value) -> Value {
    let parts = answer["unserved"].as_array().into_iter().flatten();
    parts.map(|part| json!([part["order"], part["reason"], part["otherReasons"]])).collect()
}

#[test]
fn an_order_behind_a_road_that_is_closed_all_day_is_unreachable() {
    let answer = answer_to(&closed_until("2026-01-06T11:00:00Z"));
    assert_eq!(reasons(&answer), json!([["b", "UNREACHABLE", null]]));
    assert_eq!(answer["routes"][0]["route"]["endTime"], at("12:00"));
    assert_eq!(reasons(&answer_to(&closed_until(&at("11:30")))), json!([]));
}

#[test]
fn no_stock_is_told_from_a_closed_road_and_each_cause_can_be_removed() {
    let plan = with(closed_until("2026-01-06T11:00:00Z"), "orders/2/demand", json!({"fish": 1}));
    let (unreachable, no_stock) =
        (json!(["b", "UNREACHABLE", null]), json!(["c", "NO_STOCK", null]));
    let answer = answer_to(&plan);
    assert_eq!(reasons(&answer), json!([unreachable, no_stock]));
    assert_eq!(answer["unserved"][1]["message"], "no vehicle carries the missing goods");
    let stocked = with(plan.clone(), "vehicles/0/load/fish", json!(1));
    assert_eq!(reasons(&answer_to(&stocked)), json!([unreachable]));
    let reopened = with(plan, "network/slowdowns", Value::Null);
    assert_eq!(reasons(&answer_to(&reopened)), json!([no_stock]));
}

#[test]
fn causes_that_hold_together_are_all_listed() {
    let plan = with(closed_until("2026-01-06T11:00:00Z"), "orders/1/demand", json!({"fish": 1}));
    assert_eq!(reasons(&answer_to(&plan)), json!([["b", "NO_STOCK", ["UNREACHABLE"]]]));
}
