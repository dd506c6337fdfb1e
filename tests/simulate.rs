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

#[test]
fn a_plot_that_cannot_be_written_is_refused_before_any_day_runs() {
    let output = simulate("--plot no/such/folder/plot.svg", &[]);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write"));
}
