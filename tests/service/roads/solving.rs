//! `solve --osrm`, and the demo on a map.

use serde_json::{Value, json};
use tempfile::{NamedTempFile, TempDir};

use super::town::{EASTBOUND, ISLAND, Town, WESTBOUND, plan, since_start, swapped, write_map};
use crate::support::process::freshroute;

/// Standard output, or else standard error.
fn solve(url: &str, plan: &Value, flags: &[&str]) -> Result<Value, String> {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, plan.to_string()).unwrap();
    let mut command = freshroute();
    command.arg("solve").arg(file.path()).args(["--osrm", url, "--iterations", "50"]);
    let output = command.args(["--threads", "1"]).args(flags).output().unwrap();
    if output.status.success() {
        return Ok(serde_json::from_slice(&output.stdout).unwrap());
    }
    assert!(output.status.code() == Some(1) && output.stdout.is_empty(), "{output:?}");
    Err(String::from_utf8(output.stderr).unwrap())
}

fn scattered(count: u32) -> Vec<(f64, f64)> {
    let rows = [EASTBOUND, 0.5, WESTBOUND, 1.3, -0.5];
    (0..count).map(|at| (0.05 + f64::from(at * 37 % 39) / 10.0, rows[at as usize % 5])).collect()
}

#[tokio::test]
async fn solved_times_are_those_of_osrm_whatever_its_limit() {
    let mut answers = Vec::new();
    for flags in [&[][..], &["--max-table-size", "4"]] {
        let (town, plan) = (Town::open(flags).await, plan(&scattered(13)));
        let answer = solve(&town.url, &plan, &[]).unwrap();
        let (route, locations) = (&answer["routes"][0], plan["locations"].as_array().unwrap());
        let stops = route["route"]["stops"].as_array().unwrap();
        assert_eq!(stops.len(), 13);
        let (mut at, mut time) = (&locations[0], 0.0);
        for stop in stops {
            let next = locations.iter().find(|it| it["id"] == stop["order"]).unwrap();
            let expected = town.seconds(&at["position"], &next["position"]).await;
            let start = since_start(&stop["startTime"]);
            assert!((start - time - expected).abs() < 0.2, "{} for {expected}", start - time);
            (at, time) = (next, start);
        }
        answers.push(answer);
    }
    assert_eq!(answers[0], answers[1]);
}

#[tokio::test]
async fn a_plan_beyond_one_table_is_fetched_in_tiles() {
    let (usual, roomy) = (Town::open(&[]).await, Town::open(&["--max-table-size", "37"]).await);
    let plan = plan(&scattered(130));
    assert_eq!(solve(&usual.url, &plan, &[]).unwrap(), solve(&roomy.url, &plan, &[]).unwrap());
}

#[tokio::test]
async fn geojson_follows_the_roads() {
    let town = Town::open(&[]).await;
    let map = solve(&town.url, &plan(&[(1.0, 0.5)]), &["--format", "geojson"]).unwrap();
    let mut shapes = map["features"].as_array().unwrap().iter().map(|it| &it["geometry"]);
    let line = &shapes.find(|shape| shape["type"] == "LineString").unwrap()["coordinates"];
    let points: Vec<[f64; 2]> = serde_json::from_value(line.clone()).unwrap();
    let is_on_grid = |ends: &[[f64; 2]]| (0..2).any(|at| (ends[0][at] - ends[1][at]).abs() < 2e-5);
    assert!(points.len() > 2 && points.windows(2).all(is_on_grid), "{line}");
}

#[tokio::test]
async fn a_far_or_swapped_point_is_refused_by_name() {
    let town = Town::open(&[]).await;
    let far = plan(&[(1.0, 0.5), (6.0, 0.5)]);
    let error = solve(&town.url, &far, &[]).unwrap_err();
    assert!(error.contains("locations[2].position") && error.contains("\"shop-1\""), "{error}");
    assert!(error.contains("--max-snap") && !error.contains("swapped"), "{error}");
    assert!(!error.contains("shop-0"), "{error}");
    solve(&town.url, &far, &["--max-snap", "2500"]).unwrap();

    let error = solve(&town.url, &swapped(plan(&[(1.0, 0.5)])), &[]).unwrap_err();
    assert!(error.contains("\"yard\"") && error.contains("look swapped"), "{error}");
}

#[tokio::test]
async fn an_island_is_unserved_and_no_place_to_end() {
    let town = Town::open(&[]).await;
    let mut plan = plan(&[(1.0, 0.5), (1.0, ISLAND)]);
    let unserved = solve(&town.url, &plan, &[]).unwrap()["unserved"].take();
    assert_eq!((unserved.as_array().unwrap().len(), &unserved[0]["order"]), (1, &json!("shop-1")));

    plan["vehicles"][0]["endLocation"] = json!("shop-1");
    let error = solve(&town.url, &plan, &[]).unwrap_err();
    assert!(error.contains(r#"no path from "yard" to "shop-1""#), "{error}");
}

#[tokio::test]
async fn with_osrm_down_only_a_plan_with_layers_is_solved() {
    let mut town = Town::open(&[]).await;
    town.process.kill();
    let (url, mut plan) = (town.url.replace("//", "//me:secret@"), plan(&[(1.0, 0.5)]));
    let error = solve(&url, &plan, &[]).unwrap_err();
    assert!(error.contains(&town.url) && error.contains("cannot be reached"), "{error}");
    assert!(!error.contains("secret"), "{error}");

    plan["network"] = json!({"layers": [{"seconds": [0, 77, 77, 0]}]});
    assert_eq!(
        since_start(
            &solve(&url, &plan, &[]).unwrap()["routes"][0]["route"]["stops"][0]["startTime"]
        ),
        77.0
    );
}

#[test]
fn the_demo_runs_on_a_map() {
    let folder = TempDir::new().unwrap();
    let output = freshroute().args(["demo", "--map"]).arg(write_map(&folder)).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let transcript = String::from_utf8(output.stdout).unwrap();
    assert!(
        transcript.contains("traps a van") && !transcript.contains("road engine"),
        "{transcript}"
    );
    let units = transcript.lines().find_map(|line| line.strip_prefix("Units delivered")).unwrap();
    let [ordered, delivered] = units.split_whitespace().collect::<Vec<_>>()[..] else { panic!() };
    assert_eq!(ordered, delivered, "{transcript}");
}
