//! Whole days in closed loop, as a user runs them.

use std::process::{Command, Output};

use serde_json::Value;

fn simulate(flags: &str, more: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_freshroute"))
        .args("simulate --first-seed 1000 --vans 3 --iterations 20".split(' '))
        .args(flags.split(' '))
        .args(more)
        .output()
        .unwrap()
}

/// What a run prints that succeeds, with no progress bar in its pipe.
fn printed(flags: &str, more: &[&str]) -> String {
    let output = simulate(flags, more);
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_seed_gives_the_same_figures_on_any_number_of_threads() {
    let flags = "--days 3 --methods full --stock spare --kind disrupted --json --threads";
    let [one, three] = ["1", "3"].map(|threads| printed(flags, &[threads]));
    assert_eq!(one, three);
    let rows = &serde_json::from_str::<Value>(&one).unwrap()["rows"];
    assert_eq!([&rows[0]["method"], &rows[1]["method"]], ["carry-on", "full"]);
    assert_ne!(rows[1]["days"][0], rows[1]["days"][1]);
}

#[test]
fn it_prints_a_table_and_writes_a_plot() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plot.svg");
    let table = printed("--days 2 --stock exact --plot", &[path.to_str().unwrap()]);
    let plot = std::fs::read_to_string(path).unwrap();
    for name in ["Carrying on", "Reordering", "No splits", "Full recovery", "Ceiling", "Spoilage"] {
        assert!(table.contains(&format!("| {name} ")) && plot.contains(name), "{name}: {table}");
    }
    assert!(table.contains(" ± ") && table.contains("Revisions per fleet-day"), "{table}");
    assert!(plot.starts_with("<svg") && !plot.contains("NaN"), "{plot}");
}

#[test]
fn a_trace_tells_what_the_world_did_and_how_the_day_ended() {
    let trace = printed("--trace", &[]);
    assert!(trace.contains("blockage-1 begins") && trace.contains("Full recovery: "), "{trace}");
}

/// The rows of one day with exact loads.
fn rows(flags: &[&str]) -> Vec<Value> {
    let json = printed("--days 1 --stock exact --json", flags);
    serde_json::from_str::<Value>(&json).unwrap()["rows"].as_array().unwrap().clone()
}

#[test]
fn slow_days_and_late_starts_run_only_when_asked_for() {
    let kinds = |flags| -> Vec<Value> { rows(flags).iter().map(|it| it["kind"].clone()).collect() };
    assert_eq!(kinds(&["--methods=carry-on"]), ["disrupted", "quiet"]);
    assert_eq!(kinds(&["--methods=carry-on", "--kind=late-start,slow"]), ["slow", "late-start"]);
    assert_eq!(printed("--trace --kind late-start", &[]).matches("cannot leave until").count(), 2);
}

#[test]
fn rescue_and_reloading_are_set_beside_trading_alone() {
    let methods =
        |flags| -> Vec<Value> { rows(flags).iter().map(|it| it["method"].clone()).collect() };
    assert_eq!(methods(&["--kind=slow"]), ["carry-on", "reorder", "no-splits", "full", "ceiling"]);
    assert_eq!(methods(&["--kind=second-wave"]), ["carry-on", "full", "reload"]);
    let table = printed("--days 1 --stock exact --kind breakdown", &[]);
    for cell in ["Full recovery", "Rescue", "Reloading", "Rescue, reloading", "Units rescued"] {
        assert!(table.contains(&format!("| {cell} ")), "{cell}: {table}");
    }
    let trace = printed("--trace --kind breakdown --methods rescue", &[]);
    for words in [" breaks down with ", "[load ", " has loaded at ", " 0 units undelivered"] {
        assert!(trace.contains(words), "{words}: {trace}");
    }
}

#[test]
fn poor_trackers_change_what_the_fleet_hears_and_not_the_world() {
    let [good, poor] = ["good", "poor"]
        .map(|trackers| rows(&["--methods=full", "--kind=disrupted", "--trackers", trackers]));
    assert_eq!(good[0], poor[0], "carrying on");
    assert_ne!(good[1], poor[1], "full recovery");
    let table = printed("--days 1 --stock exact --methods full --kind quiet --trackers poor", &[]);
    assert!(table.contains("with poor trackers") && table.contains("wrong about"), "{table}");
    assert_eq!(printed("--trace --trackers poor", &[]).matches("'s tracker ").count(), 3);
}

#[test]
fn a_plot_that_cannot_be_written_is_refused_before_any_day_runs() {
    let output = simulate("--plot no/such/folder/plot.svg", &[]);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
}
