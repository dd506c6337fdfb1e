//! Several instances share the fleets, and stand in for each other.

use rustix::process::Signal;
use serde_json::json;

use crate::support::fixtures::{MONDAY, number};
use crate::support::process::Service;
use crate::support::stage::Stage;
use crate::support::until;

/// So many that one instance of two has them all once in eight million runs.
const FLEETS: usize = 24;
const ACTIVE: &str = r#"fleets{state="active"}"#;

fn fleets() -> impl Iterator<Item = String> {
    (0..FLEETS).map(|number| format!("fleet-{number}"))
}

/// Two instances, each with a part of the fleets. Half of these began before the second joined.
async fn pair() -> (Stage, Service) {
    let mut stage = Stage::open(&[]).await;
    for fleet in fleets().take(FLEETS / 2) {
        stage.send(&format!("{fleet}.plan"), &MONDAY.plan()).await;
        stage.settle(&fleet).await;
    }
    let second = Service::ready(&stage.broker.url, &[]).await;
    for fleet in fleets().skip(FLEETS / 2) {
        stage.send(&format!("{fleet}.plan"), &MONDAY.plan()).await;
    }
    until("the fleets to be shared", async || {
        let (first, second) = (stage.service.metric(ACTIVE).await, second.metric(ACTIVE).await);
        (first > 0.0 && second > 0.0 && first + second == FLEETS as f64).then_some(())
    })
    .await;
    // A plan that is still unread when its owner dies would be the oldest cause of the next revision.
    for fleet in fleets() {
        stage.settle(&fleet).await;
    }
    (stage, second)
}

/// Holds a van up in every fleet, and checks that each has exactly one revision for that.
async fn recover_all(stage: &mut Stage) {
    for fleet in fleets() {
        stage.send(&format!("{fleet}.report.a"), &MONDAY.delay(0.1)).await;
    }
    for fleet in fleets() {
        assert_eq!(number(&stage.settle(&fleet).await["revision"]), 2);
        assert!(stage.is_rescued(&fleet).await);
    }
}

#[tokio::test]
async fn one_that_joins_takes_its_share_and_one_that_dies_is_replaced() {
    let (mut stage, second) = pair().await;
    stage.service.process.kill();
    recover_all(&mut stage).await;
    assert_eq!(second.metric("revisions_total{cause=\"report\"}").await, FLEETS as f64);
}

#[tokio::test]
async fn one_that_gets_sigterm_does_not_leave_its_lease_to_run_out() {
    let (mut stage, _second) = pair().await;
    let mut purges =
        stage.client.subscribe("$JS.API.STREAM.PURGE.FRESHROUTE_LEASES").await.unwrap();
    stage.jetstream.get_stream("FRESHROUTE_LEASES").await.unwrap();
    stage.service.process.signal(Signal::TERM);
    assert!(stage.service.process.exit().await.success());
    let purge = async || futures::FutureExt::now_or_never(futures::StreamExt::next(&mut purges));
    until("the end of the lease", purge).await;
    recover_all(&mut stage).await;
}

#[tokio::test]
async fn one_that_was_paused_commits_nothing_from_what_it_knew() {
    let (mut stage, _second) = pair().await;
    let mut revisions = stage.listen("out.*.revision").await;
    stage.service.process.pause();
    recover_all(&mut stage).await;
    stage.service.process.signal(Signal::CONT);
    stage.service.process.line_with("fenced").await;
    for fleet in fleets() {
        let seen = json!({"id": "seen", "time": MONDAY.at(0.2), "acknowledged": {}});
        stage.send(&format!("{fleet}.report.a"), &seen).await;
        assert_eq!(number(&stage.settle(&fleet).await["revision"]), 2);
    }
    assert_eq!(revisions.subjects().len(), FLEETS);
}

#[tokio::test]
async fn a_new_fleet_and_a_bad_subject_are_found_behind_a_long_backlog() {
    let mut stage = Stage::begin(&[]).await;
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
    let fix = bytes::Bytes::from(MONDAY.fix(0.5, 0.25, 0.0).to_string());
    for _ in 0..12_000 {
        stage.client.publish("freshroute.in.north.gps.a", fix.clone()).await.unwrap();
    }
    let bad = stage.send("no~rth.plan", &MONDAY.plan()).await;
    stage.send("south.plan", &MONDAY.plan()).await;
    stage.restart().await;
    assert_eq!(stage.rejection("all", bad).await, "invalid_fleet_name");
    assert_eq!(number(&stage.settle("south").await["revision"]), 1);
}
