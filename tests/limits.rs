//! Inputs that ask for far more than their size are refused by name, under a 4 GB cap on memory.

use std::io::Write;
use std::process::Command;

use prost::encoding::{WireType, encode_key, encode_varint};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

const CHECK: &[&str] = &["check"];
const PLAN: &[&str] = &["import", "plan"];
const FEED: &[&str] = &["import", "incidents", "--now", "2026-01-05T08:00:00Z"];

/// Gives the exit code, and what it printed. macOS has no such cap, and runs without.
fn run(args: &[&str], input: &[u8]) -> (Option<i32>, String) {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(input).unwrap();
    let capped = ["-c", "ulimit -v 4000000; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_freshroute")];
    let done = Command::new("sh").args(capped).args(args).arg(file.path()).output().unwrap();
    (done.status.code(), String::from_utf8_lossy(&[done.stderr, done.stdout].concat()).into())
}

#[track_caller]
fn refuses(args: &[&str], input: impl AsRef<[u8]>, words: &str) {
    let (code, said) = run(args, input.as_ref());
    assert!(code == Some(1) && said.contains(words), "{code:?}: {said:.600}");
}

/// The key and the length of a protobuf record.
fn head(field: u32, length: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode_key(field, WireType::LengthDelimited, &mut bytes);
    encode_varint(length as u64, &mut bytes);
    bytes
}

fn record(field: u32, contents: &[u8]) -> Vec<u8> {
    [&head(field, contents.len()), contents].concat()
}

fn list(item: &str, count: usize) -> String {
    format!("[{}{item}]", format!("{item},").repeat(count - 1))
}

#[test]
fn a_megabyte_of_empty_vehicles_is_refused_before_any_is_built() {
    refuses(CHECK, head(7, 0).repeat(500_000), "vehicles: has 500000 entries; give at most 2000");
}

#[test]
fn the_largest_message_of_empty_stops_is_refused() {
    refuses(CHECK, record(7, &record(7, &head(1, 0).repeat(127 << 20))), "2000000 parts");
}

#[test]
fn stops_cannot_hide_in_a_route_that_is_longer_than_its_vehicle() {
    // To a count that stays within the vehicle, they are the id of the plan over and over.
    let stops = head(1, 0).repeat(60 << 20);
    refuses(CHECK, [record(7, &head(7, stops.len())), stops].concat(), "cut off or damaged");
}

#[test]
fn json_is_not_read_past_the_limit_on_parts() {
    refuses(CHECK, format!(r#"{{"products":{}, broken"#, list("{}", 2_000_001)), "2000000 parts");
}

#[test]
fn short_stops_cannot_stand_for_millions_of_products() {
    let demand: Value = (0..100).map(|id| (id.to_string(), json!(1))).collect();
    let vehicle = json!({"route": {"stops": vec![json!({"order": "o"}); 2_000]}});
    let plan = json!({"orders": [{"id": "o", "demand": demand}], "vehicles": vec![vehicle; 11]});
    refuses(CHECK, plan.to_string(), "stops[].quantity: has 2200000 entries");
}

#[test]
fn deep_nesting_overflows_no_stack() {
    let deep = "[".repeat(1 << 20);
    refuses(CHECK, format!(r#"{{"id":{deep}"#), "JSON");
    refuses(CHECK, [0x7b].repeat(60_000), "JSON");
    refuses(CHECK, [&[0x0a, 0][..], &[0x7b].repeat(60_000)].concat(), "recursion limit");
    refuses(PLAN, format!(r#"{{"vehicles":[],"x":{deep}"#), "recursion limit");
    refuses(FEED, format!(r#"{{"features":{deep}"#), "recursion limit");
}

#[test]
fn a_flood_of_tiny_json_objects_is_refused_before_a_tree_is_built() {
    let flood = list(r#"{"":0}"#, 9_000_000);
    refuses(FEED, format!(r#"{{"features":{flood}}}"#), "more than 1000000 JSON objects");
    refuses(PLAN, format!(r#"{{"vehicles":[],"x":{flood}}}"#), "more than 1000000 JSON objects");
}

#[test]
fn a_schedule_cannot_multiply_a_feed_without_bound() {
    let intervals: Vec<_> = (0..1_000)
        .map(|index| format!("2026-01-05T09:{:02}:{:02}Z/", index / 60, index % 60))
        .collect();
    let feed = |events: usize, geography: Value| {
        let schedule = json!({"intervals": intervals});
        let event = |id| json!({"id": id, "severity": "MAJOR", "geography": geography, "schedule": schedule});
        json!({"events": (0..events).map(event).collect::<Vec<_>>()}).to_string()
    };
    let point = json!({"type": "Point", "coordinates": [4, 52]});
    refuses(FEED, feed(101, point), "more than 100000 entries or incidents");
    let line: Vec<_> = (0..5_000).map(|index| [4 + index % 2, 52]).collect();
    let road = json!({"type": "LineString", "coordinates": line});
    refuses(FEED, feed(60, road), "more than 10000000 points");
}

#[test]
fn billions_of_units_take_no_more_steps_than_a_few() {
    let van = |id| json!({"id": id, "startLocation": "x", "load": {"milk": 999_999_999}});
    let plan = json!({
        "startTime": "2026-01-05T08:00:00Z", "products": [{"id": "milk"}],
        "locations": [{"id": "x", "position": {"latitude": 52, "longitude": 4}}],
        "orders": [{"id": "o", "location": "x", "demand": {"milk": 2_000_000_000}}],
        "vehicles": [van("a"), van("b")],
    });
    let (code, said) = run(&["solve", "--iterations", "200"], plan.to_string().as_bytes());
    assert!(code == Some(0) && said.contains("999999999"), "{said}");
}
