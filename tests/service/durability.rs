//! Killed, fenced or cut off, the service loses nothing and says nothing twice.

use async_nats::HeaderMap;
use futures::TryStreamExt;
use serde_json::{Value, json};

use crate::support::fixtures::{Day, MONDAY, milk, number};
use crate::support::process::{ENDLESS, Service};
use crate::support::stage::Stage;
use crate::support::until;

fn part_delivery(id: &str, minute: f64, units: u32) -> Value {
    let part = json!({"order": "a1", "quantity": {"milk": units}, "retryAfter": MONDAY.at(minute)});
    json!({"id": id, "time": MONDAY.at(minute), "delivered": part})
}

#[tokio::test]
async fn kill_9_at_any_point_counts_no_delivery_twice() {
    let mut stage = Stage::begin(&[]).await;
    stage.send("north.report.a", &part_delivery("first", 10.0, 3)).await;
    stage.settle("north").await;
    stage.restart().await;
    // One is sent just before a kill, one while the service is down, and the first once more.
    stage.send("north.report.a", &part_delivery("second", 14.0, 2)).await;
    stage.service.process.kill();
    stage.send("north.report.a", &part_delivery("third", 18.0, 1)).await;
    stage.send("north.report.a", &part_delivery("first", 10.0, 3)).await;
    for _ in 0..2 {
        stage.restart().await;
        let status = stage.settle("north").await;
        let van = &status["vehicles"][0];
        assert_eq!((number(&van["delivered"]["milk"]), number(&van["onBoard"]["milk"])), (6, 4));
        let routes = status["routes"].as_array().unwrap().iter();
        let owed: u64 = routes.filter_map(|route| milk(&route["route"]).get("a1").copied()).sum();
        assert_eq!(owed, 4);
    }
}

#[tokio::test]
async fn a_restart_publishes_only_what_was_committed_and_not_yet_stored() {
    let mut stage = Stage::open(&[("MIN_ETA_CHANGE", "0s")]).await;
    // With no stream for one of the routes, the fan-out stops short of its end.
    let routes = stage.jetstream.get_stream("FRESHROUTE_ROUTES").await.unwrap();
    let mut config = routes.cached_info().config.clone();
    let subjects = config.subjects;
    config.subjects = vec!["freshroute.out.*.driver.a-driver".to_owned()];
    stage.jetstream.update_stream(&config).await.unwrap();
    stage.send("north.plan", &MONDAY.plan()).await;
    stage.service.process.line_with("could not store an output").await;
    stage.service.process.kill();
    config.subjects = subjects;
    stage.jetstream.update_stream(&config).await.unwrap();
    assert!(stage.last("north.driver.b-driver").await.is_none());

    let mut outputs = stage.listen("out.>").await;
    stage.restart().await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
    assert_eq!(outputs.subjects(), ["out.north.driver.b-driver", "out.north.revision"]);
    stage.restart().await;
    stage.settle("north").await;
    assert_eq!(outputs.subjects(), [""; 0]);
}

#[tokio::test]
async fn a_search_that_was_killed_is_run_again() {
    let mut stage = Stage::open(&[ENDLESS]).await;
    stage.send("north.plan", &MONDAY.crowded_plan()).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    until("the alert", async || stage.last("north.alert").await).await;
    stage.service.process.kill();
    stage.service = Service::ready(&stage.broker.url, &[]).await;
    stage.settle("north").await;
    assert!(stage.is_rescued("north").await);
}

#[tokio::test]
async fn a_time_from_the_future_is_refused_before_and_after_a_restart() {
    for (settings, day) in
        [(&[("CLOCK", "event")], MONDAY), (&[("CLOCK", "wall")], Day(jiff::Timestamp::now()))]
    {
        let mut stage = Stage::open(settings).await;
        stage.send("north.plan", &day.plan()).await;
        for minute in [0.5, 1.0] {
            let mut future = day.fix(minute, 0.0, 0.0);
            future["time"] = json!("2099-01-01T00:00:00Z");
            let sequence = stage.send("north.gps.a", &future).await;
            assert_eq!(stage.rejection("north", sequence).await, "future_time");
            stage.send("north.gps.a", &day.fix(minute, minute / 2.0, 0.0)).await;
            let status = stage.settle("north").await;
            assert!(status["time"].as_str().unwrap() < day.at(10.0).as_str());
            let [seen, sent] = [&status["vehicles"][0], &day.fix(minute, minute / 2.0, 0.0)]
                .map(|at| at["position"]["longitude"].as_f64().unwrap());
            assert!((seen - sent).abs() < 1e-6, "{status}");
            stage.restart().await;
        }
    }
}

#[tokio::test]
async fn it_rides_out_a_broker_restart() {
    let mut stage = Stage::begin(&[]).await;
    stage.send("north.gps.a", &MONDAY.fix(0.5, 0.25, 0.0)).await;
    stage.broker.stop().await;
    stage.service.answers("/readyz", 503).await;
    stage.service.answers("/healthz", 200).await;
    stage.broker.resume().await;
    stage.reconnect().await;
    stage.service.answers("/readyz", 200).await;
    stage.send("north.report.a", &MONDAY.delay(1.0)).await;
    stage.send("south.plan", &MONDAY.plan()).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 2);
    assert_eq!(number(&stage.settle("south").await["revision"]), 1);
    assert_eq!(stage.service.metric("inputs_total").await, 4.0);
}

#[tokio::test]
async fn consumers_that_vanish_are_replaced() {
    let mut stage = Stage::begin(&[]).await;
    let inputs = stage.jetstream.get_stream("FRESHROUTE_IN").await.unwrap();
    let names: Vec<String> = inputs.consumer_names().try_collect().await.unwrap();
    assert!(!names.is_empty());
    for name in names {
        inputs.delete_consumer(&name).await.unwrap();
    }
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.send("south.plan", &MONDAY.plan()).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 2);
    assert_eq!(number(&stage.settle("south").await["revision"]), 1);
}

#[tokio::test]
async fn an_input_stream_that_was_deleted_is_created_again_and_read_from_its_start() {
    let mut stage = Stage::begin(&[]).await;
    stage.jetstream.delete_stream("FRESHROUTE_IN").await.unwrap();
    let made = async || stage.jetstream.get_stream("FRESHROUTE_IN").await.ok();
    until("a new stream", made).await;
    assert_eq!(stage.send("north.report.a", &MONDAY.delay(0.1)).await, 1);
    stage.await_rescue("north").await;
}

#[tokio::test]
async fn a_record_of_a_newer_format_is_left_untouched_and_other_fleets_go_on() {
    let mut stage = Stage::begin(&[]).await;
    stage.service.process.kill();
    let mut headers = HeaderMap::new();
    headers.insert("Freshroute-Format", "999");
    let sent = stage.jetstream.publish_with_headers("freshroute.commit.north", headers, "?".into());
    let sequence = sent.await.unwrap().await.unwrap().sequence;
    stage.restart().await;
    assert!(stage.service.process.line_with("left untouched").await.contains("999"));
    stage.send("south.plan", &MONDAY.plan()).await;
    stage.settle("south").await;
    let commits = stage.jetstream.get_stream("FRESHROUTE_COMMITS").await.unwrap();
    let last = commits.get_last_raw_message_by_subject("freshroute.commit.north").await.unwrap();
    assert_eq!(last.sequence, sequence);
}

#[tokio::test]
async fn a_backlog_of_many_batches_is_applied_once_each() {
    let mut stage = Stage::begin(&[]).await;
    stage.service.process.kill();
    let padding = " ".repeat(300_000);
    for step in 1..=1200 {
        let minute = f64::from(step) / 200.0;
        let mut fix = MONDAY.fix(minute, minute / 2.0, 0.0).to_string();
        // Some batches are then full by their bytes, and others by their count.
        fix += if step <= 20 { &padding } else { "" };
        stage.send_bytes("north.gps.a", HeaderMap::new(), fix.into()).await;
    }
    stage.restart().await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
    assert_eq!(stage.service.metric(r#"inputs_total{kind="gps""#).await, 1200.0);
    assert_eq!(stage.service.metric("backlog").await, 0.0);
}
