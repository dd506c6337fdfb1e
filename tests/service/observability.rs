//! Metrics and logs.

use serde_json::{Value, json};

use crate::support::fixtures::MONDAY;
use crate::support::stage::Stage;
use crate::support::until;

#[tokio::test]
async fn metrics_cover_each_stage_and_name_no_vehicle_driver_or_order() {
    let mut stage = Stage::begin(&[]).await;
    let null_island = json!({"time": MONDAY.at(0.1), "position": {"latitude": 0, "longitude": 0}});
    stage.send("north.gps.a", &null_island).await;
    stage.send("north.gps.nobody", &MONDAY.fix(0.1, 0.0, 0.0)).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    for (series, expected) in [
        ("inputs_total", 4.0),
        (r#"dropped_fixes_total{reason="null_island"}"#, 1.0),
        (r#"rejections_total{code="unknown_vehicle"}"#, 1.0),
        (r#"alerts_total{kind="window_at_risk"}"#, 1.0),
        ("revisions_total", 2.0),
        ("route_updates_total", 4.0),
        (r#"recovery_latency_seconds_count{cause="report"}"#, 1.0),
        (r#"fleets{state="active"}"#, 1.0),
        ("broker_connected", 1.0),
    ] {
        assert_eq!(stage.service.metric(series).await, expected, "{series}");
    }
    let latency = stage.service.metric(r#"recovery_latency_seconds_sum{cause="report"}"#).await;
    assert!(latency >= stage.service.metric("search_seconds_sum").await);

    let page = stage.service.answers("/metrics", 200).await;
    for stage in ["intake", "review", "search_wait", "search", "decide", "commit", "fan_out"] {
        assert!(page.contains(&format!("# TYPE freshroute_{stage}_seconds histogram")), "{stage}");
    }
    for gauge in ["backlog", "orders_at_risk"] {
        assert!(page.contains(&format!("freshroute_{gauge}{{fleet=\"north\"}} 0\n")), "{gauge}");
    }
    assert_eq!(page.matches("# HELP").count(), page.matches("# TYPE").count());
    assert!(["\"a\"", "a-driver", "\"a1\"", "nobody"].iter().all(|id| !page.contains(id)));
}

#[tokio::test]
async fn a_stop_that_is_made_scores_its_eta_and_its_window() {
    let mut stage = Stage::begin(&[]).await;
    // It was promised for minute 10, and its window closed at 35.
    let report = json!({"id": "r1", "time": MONDAY.at(50.0), "delivered": {"order": "a1"}});
    stage.send("north.report.a", &report).await;
    stage.settle("north").await;
    for series in [
        "eta_error_seconds_count",
        "eta_ranges_total",
        r#"window_outcomes_total{outcome="unwarned_late"}"#,
    ] {
        assert_eq!(stage.service.metric(series).await, 1.0, "{series}");
    }
    assert!(stage.service.metric("eta_error_seconds_sum").await > 1800.0);
    assert!(stage.service.answers("/metrics", 200).await.contains(r#"arrival="outside""#));
}

#[tokio::test]
async fn the_log_follows_an_input_to_its_revision() {
    let mut stage = Stage::begin(&[]).await;
    let sequence = stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    let log = stage.service.process.log();
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let spans = |message| &lines.iter().rfind(|line| line["message"] == message).unwrap()["spans"];
    assert_eq!(spans("applied")[1]["sequence"], sequence);
    let [fleet, search, revision] = &spans("published").as_array().unwrap()[..] else { panic!() };
    assert_eq!((&fleet["fleet"], &search["input_sequence"]), (&json!("north"), &json!(sequence)));
    assert_eq!(
        (&revision["number"], &revision["inputs"]),
        (&json!(2), &json!(format!("[{sequence}]")))
    );
}

#[tokio::test]
async fn an_instance_that_has_lost_the_broker_counts_no_fleet_as_active() {
    let mut stage = Stage::begin(&[]).await;
    stage.broker.stop().await;
    let is_vacant = async || stage.service.metric(r#"fleets{state="active"}"#).await == 0.0;
    until("the gauge", async || is_vacant().await.then_some(())).await;
    assert_eq!(stage.service.metric("fleets").await, 1.0);
}

#[tokio::test]
async fn every_counter_that_a_day_moves_was_there_at_the_start() {
    let mut stage = Stage::open(&[]).await;
    let before = stage.service.answers("/metrics", 200).await;
    stage.send("north.plan", &json!({"id": 7})).await;
    stage.send("north.plan", &MONDAY.plan()).await;
    stage.send("north.gps.nobody", &MONDAY.fix(0.1, 0.0, 0.0)).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    let after = stage.service.answers("/metrics", 200).await;
    let counters = after.lines().filter_map(|line| Some(line.rsplit_once(' ')?.0));
    let counters = counters
        .filter(|it| it.contains("_total") && !it.starts_with('#') && !it.contains("fleet=\""));
    let new: Vec<_> = counters.filter(|&series| !before.contains(series)).collect();
    assert!(new.is_empty(), "{new:?}");
    assert!(before.contains("freshroute_inputs_total{kind=\"plan\",outcome=\"refused\"} 0\n"));
}

#[tokio::test]
async fn a_fleet_shows_its_plan_its_fixes_its_vans_and_its_orders_with_no_van() {
    let mut stage = Stage::begin(&[]).await;
    let series = ["fixes_total", "vans_on_duty", "orders_unserved", "plan_start_timestamp_seconds"];
    let start = MONDAY.0.as_second() as f64;
    let expect = async |stage: &Stage, values: [f64; 4]| {
        for (name, value) in series.into_iter().zip(values) {
            let series = format!("{name}{{fleet=\"north\"}}");
            until(&series, async || (stage.service.metric(&series).await == value).then_some(()))
                .await;
        }
    };
    expect(&stage, [0.0, 2.0, 0.0, start]).await;
    stage.send("north.gps.a", &MONDAY.fix(0.1, 0.0, 0.0)).await;
    for van in ["a", "b"] {
        let breakdown = json!({"id": van, "time": MONDAY.at(0.2), "breakdown": {}});
        stage.send(&format!("north.report.{van}"), &breakdown).await;
    }
    stage.settle("north").await;
    expect(&stage, [1.0, 0.0, 2.0, start]).await;
}
