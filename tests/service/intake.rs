//! Fleets share one reader of the input stream. Each still gets all its inputs, once.

use rustix::process::Signal;

use crate::support::fixtures::{MONDAY, number};
use crate::support::stage::Stage;
use crate::support::until;

const FIXES: &str = r#"inputs_total{kind="gps""#;

async fn send_fixes(stage: &Stage, fleet: &str, count: usize) {
    let fix = bytes::Bytes::from(MONDAY.fix(0.05, 0.02, 0.0).to_string());
    for sent in 1..=count {
        let subject = format!("freshroute.in.{fleet}.gps.a");
        // Now and then it waits, since the broker drops what overruns its queue.
        if sent % 500 == 0 || sent == count {
            stage.jetstream.publish(subject, fix.clone()).await.unwrap().await.unwrap();
        } else {
            stage.client.publish(subject, fix.clone()).await.unwrap();
        }
    }
}

#[tokio::test]
async fn fleets_that_stopped_at_different_places_each_read_their_backlog_once() {
    let mut stage = Stage::open(&[]).await;
    let fleets = ["north", "east", "south", "west"];
    for fleet in fleets {
        stage.send(&format!("{fleet}.plan"), &MONDAY.plan()).await;
        send_fixes(&stage, fleet, 300).await;
        stage.send(&format!("{fleet}.gps.b"), &MONDAY.fix(0.05, 6.0, 10.0)).await;
        stage.settle(fleet).await;
    }
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
    for _ in 0..3 {
        for fleet in fleets {
            send_fixes(&stage, fleet, 700).await;
        }
    }
    for fleet in fleets {
        stage.send(&format!("{fleet}.report.a"), &MONDAY.delay(0.1)).await;
    }
    stage.restart().await;
    for fleet in fleets {
        assert_eq!(number(&stage.settle(fleet).await["revision"]), 2);
    }
    assert_eq!(stage.service.metric(FIXES).await, 4.0 * 3.0 * 700.0);
    assert_eq!(stage.service.metric("backlog").await, 0.0);
}

#[tokio::test]
async fn a_fleet_that_joins_beside_a_flood_is_served_and_the_flood_loses_nothing() {
    let mut stage = Stage::begin(&[]).await;
    send_fixes(&stage, "north", 5_000).await;
    stage.send("south.plan", &MONDAY.plan()).await;
    send_fixes(&stage, "north", 5_000).await;
    stage.send("south.report.a", &MONDAY.delay(0.1)).await;
    send_fixes(&stage, "north", 5_000).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    for fleet in ["south", "north"] {
        stage.await_rescue(fleet).await;
    }
    assert_eq!(stage.service.metric(FIXES).await, 15_000.0);
}

#[tokio::test]
async fn a_fleet_far_behind_the_others_catches_up_and_gives_its_consumer_back() {
    let mut stage = Stage::begin(&[]).await;
    stage.send("south.plan", &MONDAY.plan()).await;
    stage.settle("south").await;
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
    send_fixes(&stage, "north", 700).await;
    // The distance counts, and not what lies in it.
    send_fixes(&stage, "other", 50_000).await;
    let inputs = stage.jetstream.get_stream("FRESHROUTE_IN").await.unwrap();
    inputs.purge().filter("freshroute.in.other.gps.a").await.unwrap();
    stage.send("south.report.a", &MONDAY.delay(0.1)).await;
    stage.restart().await;
    stage.await_rescue("south").await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.await_rescue("north").await;
    assert_eq!(stage.service.metric(FIXES).await, 700.0);
    let consumers = async || inputs.get_info().await.unwrap().state.consumer_count;
    until("three consumers", async || (consumers().await == 3).then_some(())).await;
}
