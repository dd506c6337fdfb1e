//! Days on which everything happens at once, and fleets that come and go.

use std::collections::BTreeSet;

use futures::TryStreamExt;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::fixtures::{Day, MONDAY, number, place, push};
use crate::support::process::{ENDLESS, Process, Service, freshroute};
use crate::support::stage::Stage;
use crate::support::until;

/// With so many more orders for van `a`, each of which can be late.
fn plan_with(day: Day, orders: u32) -> Value {
    let mut plan = day.plan();
    for count in 0..orders {
        let id = format!("more-{count}");
        let position = place(5.0 + f64::from(count % 7) / 99.0, f64::from(count % 11) / 99.0);
        let windows = json!([{"start": day.at(0.0), "end": day.at(60.0 + f64::from(count))}]);
        push(&mut plan["locations"], json!({"id": id, "position": position}));
        let order = json!({"id": id, "location": id, "demand": {"milk": 1}, "windows": windows});
        push(&mut plan["orders"], order);
        push(&mut plan["vehicles"][0]["route"]["stops"], json!({"order": id}));
    }
    plan
}

fn end_of(id: &str) -> Value {
    json!({"id": id, "time": MONDAY.at(1.0), "cleared": true})
}

async fn close(stage: &mut Stage, fleet: &str) {
    let command = json!({"id": "end", "time": MONDAY.at(1.0), "closePlan": {"force": true}});
    stage.send(&format!("{fleet}.command"), &command).await;
    assert_eq!(stage.settle(fleet).await["closed"], true);
}

async fn await_listed(service: &Service, fleets: Value) {
    until("the list of fleets", async || {
        let page = service.answers("/page/fleets", 200).await;
        (serde_json::from_str::<Value>(&page).unwrap()["fleets"] == fleets).then_some(())
    })
    .await;
}

#[tokio::test]
async fn routes_go_out_ahead_of_their_revision_and_alerts_too_and_etas_last() {
    let mut stage = Stage::open(&[]).await;
    stage.send("north.plan", &plan_with(MONDAY, 40)).await;
    stage.settle("north").await;
    let mut outputs = stage.listen("out.north.>").await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    let heard = outputs.subjects();
    let (before, after) =
        heard.split_at(heard.iter().position(|it| it.ends_with("revision")).unwrap());
    let count = |some: &[String], kind| some.iter().filter(|it| it.contains(kind)).count();
    assert_eq!((count(before, "driver"), count(before, "eta")), (2, 0), "{heard:?}");
    assert!(count(before, "alert") > 20 && count(after, "eta") > 20, "{heard:?}");
}

#[tokio::test]
async fn a_small_fleet_is_mended_while_large_ones_hold_every_place_in_the_pool() {
    let mut stage = Stage::open(&[("SEARCHES", "1"), ("TIME_LIMIT", "20s"), ENDLESS]).await;
    let storm = ["east", "south", "west"];
    for fleet in storm {
        stage.send(&format!("{fleet}.plan"), &plan_with(MONDAY, 200)).await;
        stage.send(&format!("{fleet}.report.a"), &MONDAY.delay(0.1)).await;
    }
    for fleet in storm {
        until("an alert", async || stage.last(&format!("{fleet}.alert")).await).await;
    }
    stage.send("north.plan", &MONDAY.plan()).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.await_rescue("north").await;
    assert!(stage.service.metric("searches_total").await < 4.0);
}

/// A batch of incidents was once applied in one go, on the threads that also renew the lease.
#[tokio::test]
async fn one_async_thread_answers_probes_in_the_middle_of_a_batch_of_incidents() {
    let mut stage = Stage::open(&[]).await;
    stage.service.process.kill();
    let mut serve = freshroute();
    serve.args(["serve", "--clock=event", "--output=json", "--log-format=json", "--nats-url"]);
    let process = Process::start(serve.arg(&stage.broker.url).env("TOKIO_WORKER_THREADS", "1"));
    let line: Value = serde_json::from_str(&process.line_with("for HTTP").await).unwrap();
    stage.service = Service { process, http: line["address"].as_str().unwrap().to_owned() };
    stage.send("north.plan", &plan_with(MONDAY, 100)).await;
    stage.settle("north").await;

    stage.service.process.pause();
    for jam in 0..30 {
        let mut jam = MONDAY.jam(&format!("jam-{jam}"), 5.0, 0.0);
        jam["delay"] = json!("1s");
        stage.send("north.incident", &jam).await;
    }
    stage.service.process.signal(Signal::CONT);
    let mut seen = BTreeSet::new();
    until("the incidents", async || {
        let applied = stage.service.metric(r#"inputs_total{kind="incident""#).await as u32;
        seen.insert(applied);
        (applied == 30).then_some(())
    })
    .await;
    assert!(seen.range(1..30).count() >= 3, "{seen:?}");
}

#[tokio::test]
async fn the_end_of_a_shared_incident_is_copied_only_to_the_fleets_that_had_its_start() {
    let mut stage = Stage::begin(&[]).await;
    let mut copies = stage.listen("in.north.incident").await;
    let ids: Vec<String> = (0..300).map(|count| format!("works-{count}")).collect();
    let is_near = |count: usize| count.is_multiple_of(3);
    for (count, id) in ids.iter().enumerate() {
        let mut works = MONDAY.jam(id, if is_near(count) { 3.5 } else { 600.0 }, 0.0);
        works["delay"] = json!("1s");
        stage.send("all.incident", &works).await;
    }
    let mut copied = 0;
    let mut await_copies = async |count| {
        until("the copies", async || {
            copied += copies.subjects().len();
            (copied >= count).then_some(copied)
        })
        .await
    };
    assert_eq!(await_copies(100).await, 100);
    // The last to end is near, so by then every other has been looked at.
    for id in ids.iter().rev() {
        stage.send("all.incident", &end_of(id)).await;
    }
    await_copies(200).await;
    stage.settle("north").await;
    assert_eq!(await_copies(200).await, 200);
}

#[tokio::test]
async fn a_copy_that_a_dead_owner_had_sent_is_followed_by_the_end_that_came_meanwhile() {
    let mut stage = Stage::open(&[]).await;
    let start = stage.send("all.incident", &MONDAY.jam("ahead", 3.5, 0.0)).await;
    stage.send("all.incident", &end_of("ahead")).await;
    stage.restart().await;
    stage.send("north.plan", &MONDAY.plan()).await;
    stage.settle("north").await;
    let mut headers = async_nats::HeaderMap::new();
    headers.insert("Freshroute-Shared", start.to_string());
    let copy = MONDAY.jam("ahead", 3.5, 0.0).to_string();
    let sequence = stage.send_bytes("north.incident", headers, copy.into()).await;
    let status = stage.settle("north").await;
    assert_eq!((number(&status["inputSequence"]), number(&status["revision"])), (sequence + 1, 1));
}

#[tokio::test]
async fn a_fleet_that_drives_as_planned_is_never_said_to_be_solving() {
    let mut stage = Stage::open(&[("CLOCK", "wall")]).await;
    let today = Day(jiff::Timestamp::now());
    stage.send("north.plan", &today.plan()).await;
    stage.settle("north").await;
    for _ in 0..30 {
        stage.send("north.gps.a", &Day(jiff::Timestamp::now()).fix(0.0, 0.0, 0.0)).await;
        assert_ne!(stage.applied("north").await["solving"], true);
    }
}

#[tokio::test]
async fn revisions_go_on_rising_after_the_broker_has_lost_everything_whoever_then_has_the_fleet() {
    let mut stage = Stage::open(&[]).await;
    let survivor = Service::ready(&stage.broker.url, &[]).await;
    let fleets: Vec<String> = (0..8).map(|fleet| format!("fleet-{fleet}")).collect();
    for fleet in &fleets {
        stage.send(&format!("{fleet}.plan"), &MONDAY.plan()).await;
        stage.send(&format!("{fleet}.report.a"), &MONDAY.delay(0.1)).await;
        stage.await_rescue(fleet).await;
    }
    stage.service.process.kill();
    survivor.process.pause();
    let streams: Vec<String> = stage.jetstream.stream_names().try_collect().await.unwrap();
    for stream in streams {
        stage.jetstream.delete_stream(stream).await.unwrap();
    }
    stage.broker.stop().await;
    stage.broker.resume().await;
    stage.reconnect().await;
    survivor.process.signal(Signal::CONT);
    until("the streams", async || stage.jetstream.get_stream("FRESHROUTE_IN").await.ok()).await;
    for fleet in &fleets {
        stage.send(&format!("{fleet}.plan"), &MONDAY.plan()).await;
        assert_eq!(number(&stage.settle(fleet).await["revision"]), 3, "{fleet}");
    }
}

#[tokio::test]
async fn a_closed_fleet_gives_up_its_place_and_its_labels_and_comes_back_with_a_plan() {
    let mut stage = Stage::begin(&[("MAX_FLEETS", "1")]).await;
    let other = Service::ready(&stage.broker.url, &[("MAX_FLEETS", "1")]).await;
    let refused = stage.send("south.plan", &MONDAY.plan()).await;
    assert_eq!(stage.rejection("all", refused).await, "too_many_fleets");
    close(&mut stage, "north").await;
    for service in [&stage.service, &other] {
        await_listed(service, json!([])).await;
        let is_gone = async || !service.answers("/metrics", 200).await.contains("fleet=");
        until("the labels to go", async || is_gone().await.then_some(())).await;
        assert_eq!(service.metric("fleets").await, 0.0);
    }
    drop(other);

    stage.restart().await;
    assert_eq!(number(&stage.settle("south").await["revision"]), 0, "a refused plan was applied");
    stage.send("south.plan", &MONDAY.plan()).await;
    close(&mut stage, "south").await;
    stage.send("north.plan", &MONDAY.plan()).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 3);
    await_listed(&stage.service, json!(["north"])).await;
}

#[tokio::test]
async fn a_mistyped_fleet_is_not_listed_and_holds_no_place() {
    let mut stage = Stage::open(&[("MAX_FLEETS", "1")]).await;
    for (subject, code) in [("nrth.gps.a", "no_plan"), ("nort.plan", "invalid_plan")] {
        let message = if code == "no_plan" { MONDAY.fix(0.1, 0.0, 0.0) } else { json!({}) };
        let sequence = stage.send(subject, &message).await;
        assert_eq!(stage.rejection(&subject[..4], sequence).await, code);
    }
    stage.send("north.plan", &MONDAY.plan()).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
    await_listed(&stage.service, json!(["north"])).await;
    assert!(!stage.service.answers("/metrics", 200).await.contains("nrth"));
}
