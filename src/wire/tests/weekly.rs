//! Speed profiles by weekday and local time.

use serde_json::{Value, json};

use super::{answer_to, assert_one_fault, full_plan, plan_from, small_order, small_plan, with};

/// A drive of twenty minutes in Berlin, at half speed at these local times.
fn plan(leaves: &str, days: &[&str], [start, end]: [&str; 2]) -> Value {
    let weekly = json!([{"days": days, "start": start, "end": end, "factor": 0.5}]);
    let plan = with(small_plan(json!([small_order("a")])), "startTime", json!(leaves));
    let plan = with(plan, "network/layers/0/profile", json!([0]));
    with(plan, "network/profiles", json!([{"timeZone": "Europe/Berlin", "weekly": weekly}]))
}

/// The first few changes of speed, in hours from the plan's start.
fn changes(plan: &Value) -> Vec<f64> {
    let periods = plan_from(plan).unwrap().network.profiles.remove(0);
    periods
        .iter()
        .map(|period| period.start.get() / 3600.0)
        .filter(|&at| at >= 0.0)
        .take(4)
        .collect()
}

#[test]
fn the_rush_hour_keeps_its_local_time_when_the_clocks_change() {
    let rush = ["08:00", "09:00"];
    assert_eq!(changes(&plan("2026-03-28T00:00:00Z", &[], rush)), [7.0, 8.0, 30.0, 31.0]);
    assert_eq!(changes(&plan("2026-10-24T00:00:00Z", &[], rush)), [6.0, 7.0, 31.0, 32.0]);
    let answer = answer_to(&plan("2026-10-25T07:50:00+01:00", &["SUNDAY"], rush));
    assert_eq!(answer["routes"][0]["route"]["stops"][0]["startTime"], "2026-10-25T07:20:00Z");
}

#[test]
fn a_skipped_hour_has_no_period_and_a_repeated_one_has_two() {
    let night = ["02:00", "02:30"];
    assert_eq!(changes(&plan("2026-03-29T00:00:00Z", &[], night)), [24.0, 24.5, 48.0, 48.5]);
    assert_eq!(changes(&plan("2026-10-25T00:00:00Z", &[], night)), [0.0, 0.5, 1.0, 1.5]);
}

#[test]
fn a_period_runs_past_midnight_and_the_end_of_the_week_up_to_the_horizon() {
    let plan = plan("2026-01-05T00:00:00+01:00", &["SUNDAY"], ["22:00", "06:00"]);
    assert_eq!(changes(&plan), [6.0, 166.0, 174.0, 334.0]);
    let last = plan_from(&plan).unwrap().network.profiles[0].pop().unwrap();
    assert_eq!((last.start.get(), last.factor), (14.0 * 86_400.0, 1.0));
}

#[test]
fn a_faulty_weekly_profile_is_refused_by_name() {
    let entry = |start| json!({"days": ["MONDAY"], "start": start, "end": "09:00", "factor": 1});
    for (path, value, fault) in [
        ("timeZone", Value::Null, "timeZone: is missing"),
        ("timeZone", json!("Berlin"), "timeZone: \"Berlin\" is not a time zone"),
        ("weekly/0/end", json!("25:00"), "weekly[0].end: \"25:00\" is not a time of day"),
        ("weekly/0/days", json!([0]), "weekly[0].days: 0 is not a weekday"),
        ("weekly", json!([entry("07:00"), entry("08:00")]), "weekly[1]: overlaps weekly[0]"),
    ] {
        let plan = with(full_plan(), &format!("network/profiles/1/{path}"), value);
        assert_one_fault(plan_from(&plan), &format!("network.profiles[1].{fault}"));
    }
}
