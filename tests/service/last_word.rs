//! What a person has set, undone or declined stands, also after a kill.

use serde_json::{Value, json};

use crate::support::fixtures::{MONDAY, push, sequences};
use crate::support::stage::Stage;

fn set_route(vehicle: &str, orders: &[&str]) -> Value {
    let stops: Vec<_> = orders.iter().map(|order| json!({"order": order})).collect();
    json!({"setRoutes": {"routes": [{"vehicle": vehicle, "route": {"stops": stops}}]}})
}

#[tokio::test]
async fn a_worse_sequence_is_sent_as_it_is_and_goods_that_a_van_lacks_are_refused() {
    let mut stage = Stage::open(&[]).await;
    let mut plan = MONDAY.round(&[("s1", 2.0, 0.0), ("s2", 4.0, 2.0), ("s3", -6.0, 0.0)]);
    plan["orders"][0]["windows"] = json!([{"end": MONDAY.at(10.0)}]);
    push(&mut plan["vehicles"], json!({"id": "b", "startLocation": "depot"}));
    stage.apply("north.plan", &plan).await;
    stage.send("north.command", &MONDAY.said(0.1, set_route("a", &["s3", "s1", "s2"]))).await;
    stage.outlast_kill(&["north"]).await;
    for minute in (1..5).map(f64::from) {
        let status = stage.apply("north.gps.a", &MONDAY.fix(minute, -minute / 2.0, 0.0)).await;
        assert_eq!(status["ordersAtRisk"], json!(["s1"]));
    }
    assert_eq!(stage.told("north", "a-driver").await, "s3:10 s1:10 s2:10");

    stage.apply("north.command", &MONDAY.said(5.0, set_route("b", &["s2"]))).await;
    let refusal = stage.last("north.result").await.unwrap()["refusal"].take();
    assert_eq!(refusal["code"], "cannot_set_routes");
    assert!(refusal["message"].as_str().unwrap().contains("10 milk"), "{refusal}");
}

#[tokio::test]
async fn a_trade_that_is_undone_or_declined_is_not_made_again_until_something_new_happens() {
    let mut stage = Stage::open(&[]).await;
    let words = [
        ("undone", "command", json!({"undoRevision": {"revision": 2}})),
        ("declined", "report.b-driver", json!({"revision": 2, "declined": {"reason": "no fuel"}})),
    ];
    let mut alerts = stage.client.subscribe("freshroute.out.declined.alert").await.unwrap();
    for (fleet, kind, word) in words {
        stage.apply(&format!("{fleet}.plan"), &MONDAY.plan()).await;
        stage.apply(&format!("{fleet}.report.a"), &MONDAY.delay(0.1)).await;
        assert!(stage.is_rescued(fleet).await);
        stage.send(&format!("{fleet}.{kind}"), &MONDAY.said(0.5, word)).await;
    }
    stage.outlast_kill(&["undone", "declined"]).await;
    for fleet in ["undone", "declined"] {
        for minute in (1..5).map(f64::from) {
            let fix = MONDAY.fix(minute, 6.0, 10.0 - minute / 2.0);
            let status = stage.apply(&format!("{fleet}.gps.b"), &fix).await;
            assert_eq!(sequences(&status), ["a1:10", "b1:10"], "{fleet}");
        }
        assert_eq!(stage.told(fleet, "a-driver").await, "a1:10");
        assert_eq!(stage.told(fleet, "b-driver").await, "b1:10");
    }
    alerts.drain().await.unwrap();
    let alerts: Vec<_> = futures::StreamExt::collect(alerts).await;
    let has_reason =
        |it: &&async_nats::Message| String::from_utf8_lossy(&it.payload).contains("no fuel");
    assert_eq!(alerts.iter().filter(has_reason).count(), 1);

    let longer = MONDAY.said(5.0, json!({"delayed": {"until": MONDAY.at(150.0)}}));
    stage.apply("undone.report.a", &longer).await;
    assert!(stage.is_rescued("undone").await);
}
