use serde_json::json;

use super::{EXAMPLE, judge, run, solve};

#[test]
fn a_plan_is_valid_or_refused() {
    run(&["check", "-"], EXAMPLE).says(0, &["The plan is valid"]);
    run(&["check", "-"], "{}").says(1, &["startTime"]);
}

#[test]
fn the_solvers_answer_passes_in_any_order() {
    let mut answer = solve(EXAMPLE, "json").json();
    answer["routes"].as_array_mut().unwrap().reverse();
    judge(EXAMPLE, &answer).says(0, &["keeps every rule"]);
}

#[test]
fn broken_rules_and_false_claims_are_all_named() {
    let mut answer = solve(EXAMPLE, "json").json();
    answer["score"]["cost"] = json!(1);
    answer["unserved"] = json!([{"order": "hotel", "quantity": {"milk": 1}}]);
    answer["routes"][1]["route"]["stops"][0]["quantity"] = json!({"milk": 999});
    answer["routes"][2]["route"]["stops"][0]["startTime"] = json!("2020-01-01T00:00:00Z");
    let phrases = [
        "more than it carries",
        "routes[2].route.stops[0].startTime",
        "unserved: lists 1",
        "score.cost",
    ];
    judge(EXAMPLE, &answer).says(1, &phrases);
}

#[test]
fn unknown_ids_and_paths_are_refused() {
    let mut answer = solve(EXAMPLE, "json").json();
    answer["routes"][1]["route"]["stops"][0]["path"] = json!(u32::MAX);
    judge(EXAMPLE, &answer).says(1, &["path that does not exist"]);
    answer["routes"][0]["vehicle"] = json!("ghost");
    judge(EXAMPLE, &answer).says(1, &["\"ghost\" is not among the vehicles", "has no route"]);
}

#[test]
fn an_offset_may_lack_its_colon_or_its_minutes() {
    let cost = |start: &str| {
        let mut plan: serde_json::Value = serde_json::from_str(EXAMPLE).unwrap();
        plan["startTime"] = json!(start);
        solve(&plan.to_string(), "json").json()["carryOnScore"].take()
    };
    for start in
        ["2026-01-05T06:00:00+0000", "2026-01-05T00:30:00.0-0530", "2026-01-05T07:00:00+01"]
    {
        assert_eq!(cost(start), cost("2026-01-05T06:00:00Z"), "{start}");
    }
}
