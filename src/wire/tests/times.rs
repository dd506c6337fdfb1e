//! Times at the edges: far years, open ends, offsets and the order of windows.

use prost_types::Timestamp;
use serde_json::{Value, json};

use super::{assert_one_fault, at, full_plan, message, plan_from, with};
use crate::model::{Moment, Plan, Seconds, UnixTime, Window};
use crate::solver::{Options, solve};
use crate::wire::{duration, proto, read_plan, seconds, timestamp, unix_time, write_recovery};

/// One van, 45 minutes from one order.
fn one_drive(start: &str, windows: Value) -> Value {
    json!({
        "startTime": start,
        "locations": [{"id": "depot"}, {"id": "inn"}],
        "network": {"layers": [{"seconds": [0, 2700, 2700, 0]}]},
        "products": [{"id": "milk"}],
        "orders": [{"id": "a", "location": "inn", "demand": {"milk": 1}, "windows": windows}],
        "vehicles": [{"id": "van", "startLocation": "depot", "route": {"stops": [{"order": "a"}]}}],
    })
}

/// When the order is served, and the dissatisfaction.
fn served(plan: &Plan) -> (String, f64) {
    let options = Options { time_limit: None, iterations: Some(20), ..Options::default() };
    let recovery = write_recovery(plan, &solve(plan, &options).unwrap().recovery);
    let stop = &recovery.routes[0].route.as_ref().unwrap().stops[0];
    (stop.start_time.unwrap().to_string(), recovery.score.unwrap().dissatisfaction)
}

#[test]
fn an_order_with_no_window_is_on_time_in_any_year() {
    for year in [2026, 2039, 2093] {
        let plan = plan_from(&one_drive(&format!("{year}-01-05T08:00:00Z"), Value::Null)).unwrap();
        assert_eq!(served(&plan), (format!("{year}-01-05T08:45:00Z"), 0.0));
    }
}

#[test]
fn an_end_in_the_year_9999_or_at_the_largest_integer_is_open() {
    let document = one_drive(&at("08:00"), json!([{"end": "9999-12-31T23:59:59.999999999Z"}]));
    let far: proto::Plan = message(&document).unwrap();
    let mut furthest = far.clone();
    let never = Some(Timestamp { seconds: i64::MAX, nanos: 0 });
    (furthest.orders[0].windows[0].end, furthest.vehicles[0].latest_end) = (never, never);
    for plan in [far, furthest].map(|given| read_plan(given).unwrap()) {
        assert_eq!(plan.orders[0].windows, [Window::ALWAYS]);
        assert_eq!(served(&plan), ("2026-01-05T08:45:00Z".to_owned(), 0.0));
    }
}

#[test]
fn an_extreme_start_is_refused_by_name() {
    for seconds in [i64::MIN, i64::MAX] {
        let time = Some(Timestamp { seconds, nanos: 0 });
        let mut plan: proto::Plan = message(&full_plan()).unwrap();
        assert_one_fault(
            read_plan(proto::Plan { start_time: time, ..plan.clone() }),
            "startTime: the time of",
        );
        plan.vehicles[0].ready_time = time;
        assert_one_fault(read_plan(plan), "vehicles[0].readyTime: the time of");
    }
}

#[test]
fn a_drive_across_the_end_of_daylight_saving_is_on_time() {
    let windows = json!([{"end": "2026-10-25T02:20:00+01:00"}]);
    let plan = plan_from(&one_drive("2026-10-25T02:30:00+02:00", windows)).unwrap();
    assert_eq!(served(&plan), ("2026-10-25T01:15:00Z".to_owned(), 0.0));
    assert_eq!(plan.orders[0].windows[0].end, Moment::new(2700.0 + 300.0));
}

#[test]
fn a_time_with_no_offset_is_refused() {
    let document = one_drive(&at("08:00"), json!([{"end": "2026-10-25T02:20:00"}]));
    assert_one_fault(
        plan_from(&document),
        r#"orders[0].windows[0].end: "2026-10-25T02:20:00" has no offset"#,
    );
}

#[test]
fn times_have_to_come_in_order() {
    for (path, time, fault) in [
        (
            "orders/0/windows/1/end",
            "08:10",
            "orders[0].windows[1].end: 2026-01-05T08:10:00Z is before",
        ),
        (
            "orders/0/windows/1/start",
            "08:04",
            "orders[0].windows[1]: opens at 2026-01-05T08:04:00Z",
        ),
        (
            "network/slowdowns/0/end",
            "08:04",
            "network.slowdowns[0].end: 2026-01-05T08:04:00Z is before",
        ),
        (
            "network/profiles/0/periods/1/start",
            "08:00",
            "network.profiles[0].periods[1].start: 2026",
        ),
    ] {
        assert_one_fault(plan_from(&with(full_plan(), path, json!(at(time)))), fault);
    }
    assert!(plan_from(&with(full_plan(), "orders/0/windows/1/start", json!(at("08:05")))).is_ok());
}

#[test]
fn written_times_are_rounded_and_always_valid() {
    assert_eq!(timestamp(UnixTime::new(1.9996)).to_string(), "1970-01-01T00:00:02Z");
    assert_eq!(unix_time(timestamp(UnixTime::new(-0.25))), UnixTime::new(-0.25));
    assert_eq!(timestamp(UnixTime::new(f64::INFINITY)).to_string(), "9999-12-31T23:59:59Z");
    assert_eq!(seconds(duration(Seconds::new(-1.5))), Seconds::new(-1.5));
}
