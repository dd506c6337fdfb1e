//! `freshroute report`, from a real broker and from recordings, and local times on a terminal.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::replay::{recorded, send};
use crate::support::fixtures::{MONDAY, place, push};
use crate::support::process::freshroute;
use crate::support::stage::Stage;

fn printed(args: &[&str]) -> String {
    let output = freshroute().args(args).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn live(stage: &Stage, flags: &[&str]) -> String {
    printed(&[&["report", "north", "--nats-url", &stage.broker.url], flags].concat())
}

/// It has to be the same from the broker and from a recording.
fn report(stage: &Stage) -> Value {
    let folder = TempDir::new().unwrap();
    let file = recorded(stage, &folder, &[]);
    let json = live(stage, &["--format", "json"]);
    assert_eq!(json, printed(&["report", "--file", file.to_str().unwrap(), "--format", "json"]));
    json.parse().unwrap()
}

/// These fields of each row.
fn columns(rows: &Value, keys: &[&str]) -> Value {
    let row = |row: &Value| keys.iter().map(|key| row[key].clone()).collect::<Value>();
    rows.as_array().unwrap().iter().map(row).collect()
}

fn command(id: &str, minute: f64, kind: &str, body: Value) -> Value {
    json!({"id": id, "time": MONDAY.at(minute), kind: body})
}

/// Van `a` has five orders along a road to the east, which only it may serve.
fn row_of_shops() -> Value {
    let mut plan = MONDAY.plan();
    plan["orders"][0]["allowedVehicles"] = json!(["a"]);
    for (id, east, closes) in
        [("a2", 7.0, 20.0), ("a3", 9.0, 200.0), ("a4", 11.0, 200.0), ("a5", 13.0, 200.0)]
    {
        push(
            &mut plan["locations"],
            json!({"id": id, "position": place(east, 0.0), "label": format!("={id}")}),
        );
        let order = json!({
            "id": id, "location": id, "demand": {"milk": 10}, "serviceTime": "180s",
            "windows": [{"end": MONDAY.at(closes)}], "allowedVehicles": ["a"],
        });
        push(&mut plan["orders"], order);
        push(&mut plan["vehicles"][0]["route"]["stops"], json!({"order": id}));
    }
    plan
}

/// GPS shows `a1`. The driver reports `a2` ten minutes late and `a3` short, and `a4` is cancelled.
async fn mixed_morning(settings: &'static [(&str, &str)]) -> Stage {
    let mut stage = Stage::open(settings).await;
    send(&mut stage, "north.plan", row_of_shops()).await;
    for (minute, east) in [
        (0.0, 0.0),
        (5.0, 2.5),
        (9.0, 4.5),
        (10.0, 5.0),
        (11.0, 5.0),
        (12.0, 5.0),
        (13.0, 5.0),
        (14.0, 5.5),
        (15.0, 6.0),
    ] {
        send(&mut stage, "north.gps.a", MONDAY.fix(minute, east, 0.0)).await;
    }
    let short = json!({"order": "a3", "quantity": {"milk": 6}, "reason": "=crushed, \"4\""});
    for (id, minute, delivered) in [
        ("r1", 33.0, json!({"order": "a2"})),
        ("r1", 33.0, json!({"order": "a2"})),
        ("r2", 40.0, json!({"order": "a3", "quantity": {"milk": 99}})),
        ("r3", 40.0, short),
    ] {
        send(&mut stage, "north.report.a-driver", command(id, minute, "delivered", delivered))
            .await;
    }
    send(&mut stage, "north.command", command("c1", 41.0, "cancelOrder", json!({"order": "a4"})))
        .await;
    stage
}

#[tokio::test]
async fn a_report_says_how_each_order_went_and_on_whose_word() {
    let mut stage = mixed_morning(&[]).await;
    let mut plan = row_of_shops();
    plan["locations"][1]["label"] = json!("Quay 1");
    // Too late to make that visit late.
    plan["orders"][0]["windows"][0]["end"] = json!(MONDAY.at(1.0));
    send(&mut stage, "north.plan", plan).await;
    let open = report(&stage);
    let outcomes = |report: &Value| {
        columns(&report["orders"], &["order", "outcome", "basis", "minutesLate", "reasons"])
    };
    let expected = json!([
        ["a1", "onTime", "inferred", 0.0, []],
        ["a2", "late", "confirmed", 10.0, []],
        ["a3", "short", "confirmed", 0.0, ["=crushed, \"4\""]],
        ["a4", "cancelled", null, 0.0, []],
        ["a5", "onTime", "predicted", 0.0, []],
        ["b1", "onTime", "predicted", 0.0, []],
    ]);
    assert_eq!(outcomes(&open), expected, "{open}");
    let totals = &open["totals"];
    assert_eq!(
        totals["onTimeInFull"],
        json!({"confirmed": 0, "inferred": 1, "predicted": 2, "total": 3})
    );
    assert_eq!(
        json!([
            totals["onTimeInFullPercent"],
            totals["unitsShort"]["confirmed"],
            open["amendments"]
        ]),
        json!([60.0, 4, 1])
    );
    let vans =
        columns(&open["vans"], &["vehicle", "plannedStops", "plannedUnits", "units", "lateStops"]);
    assert_eq!(vans, json!([["a", 5, 50, 36, 1], ["b", 1, 10, 10, 0]]));
    let late = columns(&open["stops"], &["order", "vehicle", "plannedStart", "start"])[1].take();
    assert_eq!(late, json!(["a2", "a", MONDAY.at(17.0), MONDAY.at(30.0)]));
    assert!(open["revisions"].to_string().contains("Order a4 is cancelled."), "{open}");
    let etas = columns(&open["etas"], &["horizon", "confirmed", "inferred"]);
    assert!(
        etas.as_array().unwrap().iter().any(|row| row[0] == "10m_to_1h" && row[1] == 2),
        "{open}"
    );

    let table = live(&stage, &[]);
    assert!(table.contains("On time and in full: 60%") && table.contains("in UTC"), "{table}");
    let csv = live(&stage, &["--format", "csv"]);
    assert!(csv.contains(r#""a3","'=a3","a","a",2026-01-05 08:24:00,"#), "{csv}");
    assert!(csv.contains("10,6,\"confirmed\",\"'=crushed, \"\"4\"\"\"\r\n"), "{csv}");

    send(&mut stage, "north.command", command("c2", 42.0, "closePlan", json!({"force": true})))
        .await;
    let closed = report(&stage);
    let unfinished = json!(["a5", "short", "inferred", 0.0, ["the plan was closed first"]]);
    assert_eq!((&closed["closed"], &outcomes(&closed)[4]), (&json!(true), &unfinished));
    assert_eq!(outcomes(&closed).as_array().unwrap()[..4], expected.as_array().unwrap()[..4]);

    let mut tuesday = MONDAY.plan();
    tuesday["id"] = json!("tuesday");
    send(&mut stage, "north.plan", tuesday).await;
    assert_eq!(
        report(&stage)["totals"]["orders"],
        json!({"confirmed": 0, "inferred": 0, "predicted": 2, "total": 2})
    );
    let monday: Value = live(&stage, &["--plan", "monday", "--format", "json"]).parse().unwrap();
    assert_eq!(monday["orders"], closed["orders"]);
}

#[tokio::test]
async fn with_no_etas_only_what_drivers_report_is_known() {
    let report = report(&mixed_morning(&[("MIN_ETA_CHANGE", "0s")]).await);
    let outcomes = columns(&report["orders"], &["outcome", "basis"]);
    let first = json!([["onTime", "predicted"], ["late", "confirmed"], ["short", "confirmed"]]);
    assert_eq!(outcomes.as_array().unwrap()[..3], first.as_array().unwrap()[..], "{report}");
    assert!(report["notes"][0].as_str().unwrap().contains("no ETAs"));
}

#[tokio::test]
async fn a_moved_stop_stands_beside_its_plan_and_a_stranded_order_has_its_reason() {
    let mut stage = Stage::begin(&[]).await;
    send(&mut stage, "north.report.a", MONDAY.delay(0.1)).await;
    send(&mut stage, "north.report.b", command("r1", 25.0, "delivered", json!({"order": "a1"})))
        .await;
    send(&mut stage, "north.report.a", command("r2", 26.0, "breakdown", json!({}))).await;
    let report = report(&stage);
    let stops = columns(&report["stops"], &["order", "plannedVehicle", "vehicle", "basis"]);
    assert_eq!(stops, json!([["a1", "a", "b", "confirmed"], ["b1", "b", null, null]]));
    let stranded = &report["orders"][1];
    assert_eq!(
        (&stranded["short"], &stranded["basis"]),
        (&json!({"milk": 10}), &json!("predicted"))
    );
    assert!(stranded["reasons"][0].as_str().unwrap().contains("broken down"), "{stranded}");
}

#[test]
fn recordings_of_earlier_versions_have_a_report() {
    for name in ["1-full", "1-traced", "2-full"] {
        let file = format!("tests/samples/recordings/{name}.jsonl");
        let report: Value =
            printed(&["report", "--file", &file, "--format", "json"]).parse().unwrap();
        let orders = columns(&report["orders"], &["order", "basis", "ordered"]);
        assert_eq!(orders[0], json!(["a1", "confirmed", {"milk": 10}]), "{name}");
        assert_eq!(orders[2], json!(["b1", "predicted", {"milk": 8}]), "{name}");
        assert_eq!(report["totals"]["orders"]["total"], 4, "{name}");
    }
}

#[test]
fn a_delivery_that_the_first_release_inferred_counts_as_such() {
    let text = fs::read_to_string("tests/samples/recordings/1-full.jsonl").unwrap();
    let unreported: Vec<_> =
        text.lines().filter(|line| !line.contains(r#""delivered":"#)).collect();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, unreported.join("\n")).unwrap();
    let report: Value =
        printed(&["report", "--file", file.path().to_str().unwrap(), "--format", "json"])
            .parse()
            .unwrap();
    assert_eq!(
        columns(&report["stops"], &["order", "vehicle", "basis"])[0],
        json!(["a1", "a", "inferred"])
    );
    assert!(report["notes"][0].as_str().unwrap().contains("the last one that was predicted"));
}

#[tokio::test]
async fn a_corrected_table_amends_the_day_and_tomorrows_replaces_it() {
    let mut stage = Stage::open(&[]).await;
    let import = |table: &str, date| {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, table).unwrap();
        let path = file.path().to_str().unwrap();
        printed(&["import", "plan", path, "--date", date, "--time-zone", "UTC"])
            .parse::<Value>()
            .unwrap()
    };
    let table = fs::read_to_string("examples/stops.csv").unwrap();
    send(&mut stage, "north.plan", import(&table, "2026-01-05")).await;
    send(
        &mut stage,
        "north.report.north",
        command("r1", -15.0, "delivered", json!({"order": "bakery"})),
    )
    .await;
    let corrected =
        table.replace("Oosterdok", "Oosterdok 4") + "south,4,a-bar,Bar,52.36,4.93,,,2,,5\n";
    send(&mut stage, "north.plan", import(&corrected, "2026-01-05")).await;
    let routes = stage.settle("north").await["routes"].to_string();
    assert!(!routes.contains("bakery") && routes.contains("hotel"), "{routes}");
    let orders = report(&stage)["totals"]["orders"].take();
    assert_eq!((&orders["confirmed"], &orders["total"]), (&json!(1), &json!(7)));
    send(&mut stage, "north.plan", import(&table, "2026-01-06")).await;
    assert!(stage.settle("north").await["routes"].to_string().contains("bakery"));
}

#[tokio::test]
async fn a_terminal_gets_local_times_and_a_pipe_keeps_utc() {
    let (folder, mut stage) = (TempDir::new().unwrap(), Stage::begin(&[]).await);
    send(&mut stage, "north.report.a", MONDAY.delay(0.0)).await;
    let file = recorded(&stage, &folder, &[]);
    let (file, url) = (file.display(), &stage.broker.url);
    for (args, local, piped) in [
        (
            format!("watch north --history --count 1 --nats-url {url}"),
            ["17:00:00 JST"; 2],
            "08:00:00Z",
        ),
        (
            format!("replay {file}"),
            ["in Asia/Tokyo", "until 2026-01-05 18:30:00 JST"],
            "until 2026-01-05T09:30:00Z",
        ),
        (format!("report --file {file}"), ["in Asia/Tokyo", "as of 17:00"], "as of 08:00"),
    ] {
        let on_terminal = |rest: &str| {
            let line = format!("'{}' {args}{rest}", env!("CARGO_BIN_EXE_freshroute"));
            let mut script = Command::new("script");
            script.args(["-qec", &line, "/dev/null"]).env("TZ", "Asia/Tokyo").stdin(Stdio::null());
            String::from_utf8(script.output().unwrap().stdout).unwrap()
        };
        let (shown, kept) = (on_terminal(""), on_terminal(" | cat"));
        assert!(local.iter().all(|part| shown.contains(part)), "{shown}");
        assert!(kept.contains(piped) && !kept.contains("JST"), "{kept}");
    }
}

#[tokio::test]
async fn a_stop_at_a_source_is_no_order_and_a_collection_is_one() {
    let mut plan = row_of_shops();
    plan["sources"] = json!([{"id": "yard", "location": "a2"}]);
    push(&mut plan["products"], json!({"id": "crates"}));
    let [.., both, only] = &mut plan["orders"].as_array_mut().unwrap()[..] else { unreachable!() };
    both["collect"] = json!({"crates": 2});
    (only["collect"], only["demand"]) = (json!({"crates": 5}), json!({}));
    plan["vehicles"][0]["route"]["stops"]
        .as_array_mut()
        .unwrap()
        .insert(2, json!({"source": "yard"}));
    let (orders, mut stage) = (plan["orders"].as_array().unwrap().len(), Stage::open(&[]).await);
    send(&mut stage, "north.plan", plan).await;
    send(&mut stage, "north.report.a", command("r0", 20.0, "loaded", json!({"source": "yard"})))
        .await;
    let fewer = json!({"order": "a4", "collected": {"crates": 1}});
    send(&mut stage, "north.report.a", command("r1", 40.0, "delivered", fewer)).await;
    send(&mut stage, "north.report.a", command("r2", 50.0, "delivered", json!({"order": "a5"})))
        .await;
    let day = report(&stage);
    let rows = columns(&day["orders"], &["order", "outcome", "delivered"]);
    assert_eq!(rows[3], json!(["a4", "short", {"crates (collected)": 1, "milk": 10}]));
    assert_eq!(rows[4], json!(["a5", "onTime", {"crates (collected)": 5}]));
    assert_eq!(day["totals"]["orders"]["total"], orders);
    assert!(!day["stops"].to_string().contains("yard"));
}
