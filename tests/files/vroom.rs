//! The solution in `tests/data` is VROOM 1.15's own answer to the problem beside it.

use serde_json::{Value, json};

use super::{import, import_solved, solve};

pub const PROBLEM: &str = include_str!("../data/vroom-problem.json");
pub const SOLUTION: &str = include_str!("../data/vroom-solution.json");

fn assert_has_vrooms_times(problem: &str) {
    let mut plan = import_solved(problem, SOLUTION).json();
    for vehicle in plan["vehicles"].as_array_mut().unwrap() {
        vehicle["lockedStops"] = vehicle["route"]["stops"].as_array().map_or(0, Vec::len).into();
    }
    let answer = solve(&plan.to_string(), "json").json();
    let solution: Value = serde_json::from_str(SOLUTION).unwrap();
    let midnight: jiff::Timestamp = "2026-01-05T00:00:00Z".parse().unwrap();
    let mut compared = 0;
    for route in solution["routes"].as_array().unwrap() {
        let ours = &answer["routes"][route["vehicle"].as_u64().unwrap() as usize - 1]["route"];
        let steps = &route["steps"].as_array().unwrap()[1..];
        let stops = ours["stops"].as_array().unwrap().iter().map(|stop| &stop["startTime"]);
        for (step, time) in steps.iter().zip(stops.chain([&ours["endTime"]])) {
            let theirs = step["arrival"].as_f64().unwrap() + step["waiting_time"].as_f64().unwrap();
            let time: jiff::Timestamp = time.as_str().unwrap().parse().unwrap();
            assert!(
                (time.duration_since(midnight).as_secs_f64() - theirs).abs() <= 1.0,
                "{time} for {step}"
            );
            compared += 1;
        }
    }
    assert!(compared >= 9);
}

#[test]
fn a_solved_plan_has_vrooms_times() {
    assert_has_vrooms_times(PROBLEM);
}

#[test]
fn with_no_matrix_the_solution_gives_the_times() {
    let mut problem: Value = serde_json::from_str(PROBLEM).unwrap();
    problem.as_object_mut().unwrap().remove("matrices");
    assert_has_vrooms_times(&problem.to_string());
    import_solved(problem.to_string(), SOLUTION).says(0, &["there is no matrix"]);
}

#[test]
fn what_a_plan_cannot_hold_is_named() {
    let problem = json!({
        "vehicles": [{"id": 1, "start": [4.9, 52.3], "breaks": [{"id": 1}], "skills": [3], "time_window": [1_800_000_000, 1_800_003_600]}],
        "jobs": [
            {"id": 1, "location": [4.91, 52.3], "pickup": [2], "skills": [3], "priority": 9},
            {"id": 2, "location": [4.92, 52.3], "skills": [4]},
        ],
        "shipments": [{"amount": [1]}],
    });
    let run = import(problem.to_string(), &[]);
    run.says(0, &["no time window is left out", "\"shipments\"", "job 2: left out"]);
    let plan = run.json();
    assert_eq!(plan["id"], "2027-01-15");
    assert_eq!(plan["vehicles"][0]["readyTime"], "2027-01-15T08:00:00Z");
    assert_eq!(plan["orders"][0]["allowedVehicles"], json!(["1"]));
    assert_eq!(plan["orders"][0]["importance"].as_f64(), Some(10.0));
}

#[test]
fn the_solution_of_another_problem_is_refused() {
    let solution = json!({"routes": [{"vehicle": 9, "steps": []}, {"vehicle": 1, "steps": [{"type": "job", "id": 77}]}]});
    import_solved(PROBLEM, solution.to_string())
        .says(1, &["vehicle 9 is unknown", "job 77 is unknown"]);
}

#[test]
fn a_break_is_imported_and_has_a_row_in_the_sheet() {
    let lunch = json!({"id": 7, "time_windows": [[60, 120]], "service": 1800});
    let problem = json!({
        "vehicles": [{"id": 1, "start": [4.9, 52.3], "capacity": [1], "breaks": [lunch]}],
        "jobs": [
            {"id": 1, "location": [4.95, 52.3], "delivery": [1]},
            {"id": 2, "location": [4.99, 52.3], "delivery": [1]},
        ],
    });
    let plan = import(problem.to_string(), &[]).output;
    let sheet = solve(&plan, "csv").output;
    let rows: Vec<_> = sheet.lines().skip(2).collect();
    assert!(rows[0].contains(",break,") && rows[0].contains("00:02:00"), "{sheet}");
    assert!(rows[0].ends_with("\"7, 30 min\"") && rows[1].contains(",stop,"), "{sheet}");
    assert!(rows[2].contains("promised to other orders"), "{sheet}");
}

#[test]
fn capacity_pickups_and_fixed_costs_keep_their_meaning() {
    let van = |id, fixed| json!({"id": id, "start": [4.9, 52.3], "capacity": [5], "costs": {"fixed": fixed}});
    let problem = json!({
        "vehicles": [van(1, 9000), van(2, 4000)],
        "jobs": [
            {"id": 1, "location": [4.91, 52.3], "pickup": [4]},
            {"id": 2, "location": [4.95, 52.3], "delivery": [3]},
        ],
    });
    let answer = solve(&import(problem.to_string(), &["--strict"]).output, "json").json();
    assert_eq!(answer["routes"][0]["route"].get("stops"), None);
    // The nearer job has to wait until there is room for its goods.
    let stops = &answer["routes"][1]["route"]["stops"];
    assert_eq!(
        [&stops[1]["quantity"], &stops[2]["collect"]],
        [&json!({"goods": 3}), &json!({"goods": 4})]
    );
}

#[test]
fn of_a_breaks_two_windows_the_one_that_is_dropped_is_named() {
    let lunch =
        json!({"id": 7, "time_windows": [[600, 900], [3000, 3600], [9000, 9600]], "service": 60});
    let van = json!({"id": 1, "start": [4.9, 52.3], "time_window": [0, 7200], "breaks": [lunch]});
    let run = import(json!({"vehicles": [van]}).to_string(), &[]);
    run.says(
        0,
        &["break 7 of vehicle 1: its time window [600, 900] is left out", "[9000, 9600] is left"],
    );
    assert_eq!(run.json()["vehicles"][0]["breaks"][0]["window"]["end"], "2026-01-05T01:00:00Z");
}
