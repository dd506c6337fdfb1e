//! A plan that is sent again under its id.

use futures::StreamExt;
use serde_json::{Value, json};

use crate::records::{PLAN, header, last_record, object, objects};
use crate::support::fixtures::{MONDAY, from_protobuf, number, place, push, sequences};
use crate::support::process::ENDLESS;
use crate::support::stage::Stage;

const DOORS: [(&str, f64, f64); 5] =
    [("s1", 2.0, 0.0), ("s2", 4.0, 2.0), ("s3", 1.0, 4.0), ("s4", -3.0, 1.0), ("s5", -5.0, 3.0)];

/// Of four orders, two are delivered and the third is cancelled.
async fn morning(stage: &mut Stage, fleet: &str) {
    stage.apply(&format!("{fleet}.plan"), &MONDAY.round(&DOORS[..4])).await;
    for (minute, order) in [(4.0, "s1"), (10.0, "s2")] {
        let report = MONDAY.said(minute, json!({"delivered": {"order": order}}));
        stage.apply(&format!("{fleet}.report.a"), &report).await;
    }
    let cancel = MONDAY.said(10.5, json!({"cancelOrder": {"order": "s3"}}));
    stage.apply(&format!("{fleet}.command"), &cancel).await;
}

fn relabelled(mut plan: Value, label: &str) -> Value {
    plan["locations"][0]["label"] = json!(label);
    plan
}

#[tokio::test]
async fn the_whole_day_again_keeps_the_morning_and_the_remaining_work_replaces_it() {
    let mut stage = Stage::open(&[]).await;
    morning(&mut stage, "whole").await;
    let mut outputs = stage.listen("out.whole.eta.*").await;
    stage.send("whole.plan", &MONDAY.round(&DOORS)).await;

    morning(&mut stage, "rest").await;
    let mut rest = MONDAY.round(&DOORS[2..4]);
    rest["orders"][0]["demand"] = json!({"milk": 3});
    push(&mut rest["locations"], json!({"id": "here", "position": place(4.0, 2.0)}));
    let van = &mut rest["vehicles"][0];
    (van["startLocation"], van["readyTime"]) = (json!("here"), json!(MONDAY.at(11.0)));
    van["load"] = json!({"milk": 13});
    stage.send("rest.plan", &rest).await;

    stage.outlast_kill(&["whole", "rest"]).await;
    for (fleet, stops, load) in [("whole", "s4:10 s5:10", 20), ("rest", "s3:3 s4:10", 13)] {
        let status = stage.apply(&format!("{fleet}.gps.a"), &MONDAY.fix(12.0, 3.6, 2.2)).await;
        assert_eq!(sequences(&status), [stops]);
        assert_eq!(stage.told(fleet, "a-driver").await, stops);
        assert_eq!(status["vehicles"][0]["onBoard"], json!({"milk": load}));
    }
    assert_eq!(stage.settle("whole").await["vehicles"][0]["delivered"], json!({"milk": 20}));
    let told = outputs.subjects();
    assert!(told.iter().all(|it| it.ends_with("s4") || it.ends_with("s5")), "{told:?}");

    // The next amendment is compared with the version that was stored.
    let status = stage.apply("whole.plan", &MONDAY.round(&DOORS[..4])).await;
    assert_eq!(sequences(&status), ["s4:10"]);
    assert_eq!(stage.last("whole.eta.s5").await.unwrap()["state"], "STATE_CANCELLED");
}

#[tokio::test]
async fn new_labels_tell_nobody_keep_shared_incidents_and_pile_up_no_plans() {
    let mut stage = Stage::begin(&[]).await;
    stage.send("all.incident", &MONDAY.jam("ahead", 3.5, 0.0)).await;
    stage.await_rescue("north").await;
    let before = stage.settle("north").await;
    let mut heard = [stage.listen("out.>").await, stage.listen("in.*.incident").await];
    // Nothing has to be committed for it, so the next owner reads it again.
    stage.send("north.plan", &relabelled(MONDAY.plan(), "first")).await;
    stage.outlast_kill(&["north"]).await;
    let plans = async |stage: &Stage| {
        let all: Vec<_> = objects(stage).await.list().await.unwrap().collect().await;
        all.iter().flatten().filter(|it| it.name.starts_with("plan/")).count()
    };
    for label in ["second", "third", "last"] {
        let after = stage.apply("north.plan", &relabelled(MONDAY.plan(), label)).await;
        assert_eq!(
            (&after["revision"], &after["routes"]),
            (&before["revision"], &before["routes"])
        );
    }
    assert_eq!(heard.each_mut().map(|it| it.subjects()), [[""; 0]; 2]);
    let view = stage.client.request("freshroute.api.view.north", "".into()).await.unwrap();
    assert_eq!(
        serde_json::from_slice::<Value>(&view.payload).unwrap()["incidents"][0]["id"],
        "ahead"
    );

    // A rejection has the state committed.
    stage.apply("north.nonsense", &json!({})).await;
    let record = last_record(&stage, "north").await;
    let stored = object(&stage, header(&record, PLAN).unwrap()).await.unwrap();
    assert_eq!(from_protobuf("Plan", &stored)["locations"][0]["label"], "last");
    // What the killed owner left is for cleanup.
    assert!(plans(&stage).await <= 2);
    assert_eq!(stage.service.metric(r#"fleets{state="active"}"#).await, 1.0);
}

#[tokio::test]
async fn a_search_that_an_amendment_cuts_short_is_made_again_and_its_command_answered() {
    let mut stage = Stage::open(&[ENDLESS, ("THOROUGH", "true"), ("TIME_LIMIT", "1s")]).await;
    stage.apply("north.plan", &MONDAY.crowded_plan()).await;
    let pin = json!({"pinOrder": {"order": "a1", "vehicle": "b"}});
    stage.send("north.command", &MONDAY.said(0.1, pin)).await;
    stage.service.process.line_with("searching").await;
    // Every index that the search's answer has now means another order.
    let mut plan = MONDAY.crowded_plan();
    plan["orders"].as_array_mut().unwrap().reverse();
    let status = stage.apply("north.plan", &plan).await;
    assert!(stage.is_rescued("north").await, "{status}");
    let result = stage.last("north.result").await.unwrap();
    assert_eq!((&result["command"], &result["revision"]), (&json!("0.1"), &status["revision"]));
}

#[tokio::test]
async fn a_driver_who_leaves_a_van_gets_an_empty_route_and_a_van_with_no_driver_gets_none() {
    let mut stage = Stage::begin(&[]).await;
    let mut plan = MONDAY.plan();
    plan["vehicles"][1]["driver"] = json!("relief");
    stage.apply("north.plan", &plan).await;
    assert_eq!(stage.told("north", "b-driver").await, "");
    assert_eq!(stage.told("north", "relief").await, "b1:10");

    stage.apply("north.report.a", &MONDAY.said(0.1, json!({"breakdown": {}}))).await;
    let van = json!({"id": "c", "driver": "a-driver", "startLocation": "a0", "load": {"milk": 10}});
    stage.send("north.command", &MONDAY.said(0.2, json!({"addVehicle": {"vehicle": van}}))).await;
    stage.outlast_kill(&["north"]).await;
    let update = stage.last("north.driver.a-driver").await.unwrap();
    assert_eq!((&update["vehicle"], &update["stops"][0]["order"]), (&json!("c"), &json!("a1")));
    let seen = MONDAY.said(0.3, json!({"revision": 2, "acknowledged": {}}));
    stage.apply("north.report.b-driver", &seen).await;
    assert_eq!(stage.last("north.rejected").await, None);

    let mut routes = stage.listen("out.north.driver.>").await;
    let close = MONDAY.said(0.4, json!({"closePlan": {"force": true}}));
    let revision = stage.apply("north.command", &close).await["revision"].take();
    // The routes of one revision go out side by side.
    let mut subjects = routes.subjects();
    subjects.sort();
    assert_eq!(subjects, ["out.north.driver.a-driver", "out.north.driver.relief"]);
    let stored = stage.last("north.revision").await.unwrap();
    assert_eq!(number(&stored["revision"]), number(&revision));
    assert_eq!(stored["drivers"], json!(["a-driver", "relief"]));
}
