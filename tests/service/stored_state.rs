//! What commits cost, and what becomes of a fleet whose stored state is damaged.

use async_nats::HeaderMap;
use prost::Message;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::records::{
    Commit, FORMAT, PATCH, PLAN, SNAPSHOT, header, last_record, object, objects, store_record,
};
use crate::support::fixtures::{MONDAY, number, place, push, to_protobuf};
use crate::support::stage::Stage;
use crate::support::until;

const VANS: u32 = 150;

/// Monday's plan with so many more vans that its state needs a snapshot.
async fn large_fleet() -> Stage {
    let mut plan = MONDAY.plan();
    push(&mut plan["locations"], json!({"id": "yard", "position": place(50.0, 0.0)}));
    push(&mut plan["locations"], json!({"id": "town", "position": place(60.0, 0.0)}));
    for id in (0..VANS).map(|van| format!("v{van}")) {
        let order = json!({"id": id, "location": "town", "demand": {"milk": 1}});
        push(&mut plan["orders"], order);
        let route = json!({"stops": [{"order": id}]});
        push(&mut plan["vehicles"], json!({"id": id, "startLocation": "yard", "route": route}));
    }
    let mut stage = Stage::open(&[]).await;
    stage.send("north.plan", &plan).await;
    stage.settle("north").await;
    stage
}

async fn move_vans(stage: &mut Stage, minute: f64) {
    for van in 0..VANS {
        let fix = MONDAY.fix(minute, 50.0 + minute / 2.0 + f64::from(van) / 1e4, 0.0);
        stage.send(&format!("north.gps.v{van}"), &fix).await;
    }
}

/// Any rejection but that of a fix has the state stored.
async fn commit(stage: &mut Stage) {
    let sequence = stage.send("north.nonsense", &json!({})).await;
    stage.rejection("north", sequence).await;
}

async fn refuse_fix(stage: &mut Stage) -> (u64, String) {
    let sequence = stage.send("north.gps.nobody", &MONDAY.fix(0.0, 0.0, 0.0)).await;
    (sequence, stage.rejection("north", sequence).await)
}

async fn stop(stage: &mut Stage) {
    stage.service.process.signal(Signal::TERM);
    stage.service.process.exit().await;
}

#[tokio::test]
async fn commits_are_patches_until_a_new_snapshot_is_cheaper() {
    let mut stage = large_fleet().await;
    let first = last_record(&stage, "north").await;
    let snapshot = header(&first, SNAPSHOT).unwrap();
    commit(&mut stage).await;
    let next = last_record(&stage, "north").await;
    assert_eq!(header(&next, SNAPSHOT), Some(snapshot));
    let whole = object(&stage, snapshot).await.unwrap().len();
    // The snapshot is older than the ETAs, so the patch holds each, and its range for scoring.
    assert!(next.payload.len() < 2 * whole / 3, "{} of {whole}", next.payload.len());

    for round in 1..=8 {
        move_vans(&mut stage, f64::from(round) / 4.0).await;
        commit(&mut stage).await;
    }
    let before = stage.settle("north").await;
    assert_ne!(header(&last_record(&stage, "north").await, SNAPSHOT), Some(snapshot));
    assert_eq!(object(&stage, snapshot).await, None);
    stage.restart().await;
    assert_eq!(stage.settle("north").await, before);
}

#[tokio::test]
async fn a_refused_fix_stores_no_movements_and_is_not_rejected_again_after_a_kill() {
    let mut stage = large_fleet().await;
    // A checkpoint may come between any two steps, so the case is sought until it is met.
    let mut minute = 0.0;
    let before = until("a record that repeats a large patch", async || {
        minute += 0.5;
        move_vans(&mut stage, minute).await;
        commit(&mut stage).await;
        move_vans(&mut stage, minute + 0.25).await;
        let (sequence, _) = refuse_fix(&mut stage).await;
        let status = stage.settle("north").await;
        let record = last_record(&stage, "north").await;
        header(&record, PATCH)?;
        assert!(record.payload.len() < 1000, "{}", record.payload.len());
        assert!(
            Commit::decode(record.payload).unwrap().input.sequence < sequence - u64::from(VANS)
        );
        Some(status)
    })
    .await;

    let mut rejections = stage.listen("out.north.rejected").await;
    for _ in 0..2 {
        stage.restart().await;
        assert_eq!(stage.settle("north").await, before);
    }
    assert_eq!(rejections.subjects(), [""; 0]);
    assert_eq!(refuse_fix(&mut stage).await.1, "unknown_vehicle");
}

/// A fleet at revision 2, with its service stopped.
async fn stopped_in_mid_day() -> Stage {
    let mut stage = large_fleet().await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 2);
    stop(&mut stage).await;
    stage
}

async fn assert_waits_for_a_plan_and_takes_it(mut stage: Stage) {
    let damaged = last_record(&stage, "north").await;
    let names = [PLAN, SNAPSHOT].map(|name| header(&damaged, name));
    let stored = async |stage: &Stage| {
        let mut found = Vec::new();
        for name in names.into_iter().flatten() {
            found.push(object(stage, name).await);
        }
        found
    };
    let objects_before = stored(&stage).await;
    let mut outputs = stage.listen("out.north.>").await;
    for _ in 0..2 {
        stage.restart().await;
        let line = stage.service.process.line_with("cannot be restored").await;
        assert!(line.contains("ERROR") && line.contains("north"), "{line}");
        let sequence = stage.send("north.report.b", &MONDAY.delay(0.2)).await;
        assert_eq!(stage.rejection("north", sequence).await, "state_lost");
        assert_eq!(stage.service.metric(r#"fleets{state="damaged"}"#).await, 1.0);
    }
    let sequence = stage.send("north.plan", &json!({"id": "faulty"})).await;
    assert_eq!(stage.rejection("north", sequence).await, "invalid_plan");
    stage.settle("north").await;
    assert_eq!(outputs.subjects(), ["out.north.rejected"; 3]);

    stop(&mut stage).await;
    let last = last_record(&stage, "north").await;
    assert_eq!(
        (&last.payload, header(&last, FORMAT)),
        (&damaged.payload, header(&damaged, FORMAT))
    );
    assert_eq!([PLAN, SNAPSHOT].map(|name| header(&last, name)), names);
    assert_eq!(stored(&stage).await, objects_before);

    // The plan comes while no instance runs, and after claims that have repeated the record.
    stage.send("north.plan", &MONDAY.plan()).await;
    for _ in 0..2 {
        stage.restart().await;
        assert_eq!(number(&stage.settle("north").await["revision"]), 3);
        assert_eq!(stage.service.metric(r#"fleets{state="active"}"#).await, 1.0);
    }
    assert_eq!(number(&stage.last("north.driver.b-driver").await.unwrap()["revision"]), 3);
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.await_rescue("north").await;
}

async fn name_of(stage: &Stage, object_header: &str) -> String {
    header(&last_record(stage, "north").await, object_header).unwrap().to_owned()
}

#[tokio::test]
async fn a_fleet_with_a_damaged_body_takes_a_fresh_plan() {
    for format in ["1", "2"] {
        let stage = stopped_in_mid_day().await;
        let mut headers = HeaderMap::new();
        headers.insert(FORMAT, format);
        headers.insert(PLAN, name_of(&stage, PLAN).await);
        store_record(&stage, "north", headers, b"\xff\xff\xff").await;
        // Only the drivers' routes then tell of the last revision.
        stage.jetstream.get_stream("FRESHROUTE_OUT").await.unwrap().purge().await.unwrap();
        assert_waits_for_a_plan_and_takes_it(stage).await;
    }
}

#[tokio::test]
async fn a_fleet_with_a_missing_object_takes_a_fresh_plan() {
    for missing in [PLAN, SNAPSHOT] {
        let stage = stopped_in_mid_day().await;
        objects(&stage).await.delete(name_of(&stage, missing).await).await.unwrap();
        assert_waits_for_a_plan_and_takes_it(stage).await;
    }
}

#[tokio::test]
async fn a_fleet_with_an_object_that_is_not_its_own_takes_a_fresh_plan() {
    for replaced in [PLAN, SNAPSHOT] {
        let stage = stopped_in_mid_day().await;
        let (name, other) = (name_of(&stage, replaced).await, to_protobuf("Plan", &MONDAY.plan()));
        objects(&stage).await.put(name.as_str(), &mut &other[..]).await.unwrap();
        assert_waits_for_a_plan_and_takes_it(stage).await;
    }
}

#[tokio::test]
async fn a_fleet_whose_object_is_put_back_carries_on() {
    let mut stage = stopped_in_mid_day().await;
    let name = name_of(&stage, SNAPSHOT).await;
    let snapshot = object(&stage, &name).await.unwrap();
    objects(&stage).await.delete(&name).await.unwrap();
    stage.restart().await;
    assert_eq!(refuse_fix(&mut stage).await.1, "state_lost");
    objects(&stage).await.put(name.as_str(), &mut &snapshot[..]).await.unwrap();
    let is_back = |status: &Value| status["plan"] == "monday";
    let status = until("the fleet", async || stage.status("north").await.filter(is_back)).await;
    assert_eq!(number(&status["revision"]), 2);
}

#[tokio::test]
async fn a_damaged_record_of_all_keeps_no_new_fleet_out() {
    let mut stage = Stage::begin(&[]).await;
    stop(&mut stage).await;
    let mut headers = HeaderMap::new();
    headers.insert(FORMAT, "2");
    store_record(&stage, "all", headers, b"\xff").await;
    stage.send("south.plan", &MONDAY.plan()).await;
    stage.restart().await;
    assert_eq!(number(&stage.settle("south").await["revision"]), 1);
}
