//! Messages beyond the broker's 1 MiB.

use serde_json::{Value, json};

use crate::support::fixtures::{MONDAY, milk, number, place, push};
use crate::support::stage::{Stage, naming};

/// The route of van `b` takes over 4 kB for each flat, for its label.
pub fn wordy_plan(flats: usize) -> Value {
    let mut plan = MONDAY.plan();
    let door = json!({"id": "flats", "position": place(6.0, -10.0), "label": "x".repeat(4000)});
    push(&mut plan["locations"], door);
    for count in 0..flats {
        let id = format!("flat-{count}");
        push(&mut plan["orders"], json!({"id": id, "location": "flats", "demand": {"milk": 1}}));
        push(&mut plan["vehicles"][1]["route"]["stops"], json!({"order": id}));
    }
    plan
}

#[tokio::test]
async fn large_messages_go_in_and_out_by_the_object_store_and_survive_a_kill() {
    let mut stage = Stage::open(&[]).await;
    let mut plan = wordy_plan(300);
    for count in 0..300 {
        let unused = json!({"id": count.to_string(), "position": place(1.0, 1.0), "label": "y".repeat(4000)});
        push(&mut plan["locations"], unused);
    }
    assert!(plan.to_string().len() > 1 << 20);
    let headers = stage.upload("monday.json", &plan).await;
    stage.send_bytes("north.plan", headers, Vec::new()).await;
    stage.settle("north").await;
    let update = stage.last("north.driver.b-driver").await.unwrap();
    assert!(update.to_string().len() > 1 << 20);
    assert_eq!(milk(&update["route"]).len(), 301);

    // The plan is the service's own now, and the last commit is as large as the route.
    stage
        .jetstream
        .get_object_store("freshroute")
        .await
        .unwrap()
        .delete("monday.json")
        .await
        .unwrap();
    stage.restart().await;
    let status = stage.settle("north").await;
    assert_eq!((number(&status["revision"]), milk(&status["routes"][1]["route"]).len()), (1, 301));
}

/// The broker hands a stored message back as base64, which takes this one past its own limit.
#[tokio::test]
async fn a_commit_that_only_just_fits_is_read_back() {
    let mut stage = Stage::open(&[("MIN_ETA_CHANGE", "0s")]).await;
    stage.send("north.plan", &wordy_plan(210)).await;
    stage.settle("north").await;
    stage.service.process.kill();
    let commits = stage.jetstream.get_stream("FRESHROUTE_COMMITS").await.unwrap();
    let last = commits.get_last_raw_message_by_subject("freshroute.commit.north").await.unwrap();
    assert!(last.payload.len() > 800_000, "{}", last.payload.len());
    stage.restart().await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
}

#[tokio::test]
async fn an_object_that_is_missing_or_not_whole_is_refused() {
    let mut stage = Stage::begin(&[]).await;
    let sequence = stage.send_bytes("north.plan", naming("nothing"), Vec::new()).await;
    assert_eq!(stage.rejection("north", sequence).await, "object_missing");

    let headers = stage.upload("hollow", &MONDAY.plan()).await;
    let objects = stage.jetstream.get_stream("OBJ_freshroute").await.unwrap();
    objects.purge().filter("$O.freshroute.C.>").await.unwrap();
    let sequence = stage.send_bytes("north.plan", headers, Vec::new()).await;
    assert_eq!(stage.rejection("north", sequence).await, "object_damaged");
}
