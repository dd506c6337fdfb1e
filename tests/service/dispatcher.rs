//! A dispatcher's commands, each sent while the service is dead and each outlasting another kill.

use serde_json::{Value, json};

use crate::support::fixtures::{MONDAY, milk, number, place};
use crate::support::stage::Stage;

/// Gives the answer, and the stops of each van as "a1:10 b1:4".
async fn command(stage: &mut Stage, id: &str, mut command: Value) -> (Value, Vec<String>) {
    (command["id"], command["time"]) = (json!(id), json!(MONDAY.at(0.1)));
    stage.service.process.kill();
    stage.send("north.command", &command).await;
    stage.restart().await;
    let before = stage.settle("north").await;
    stage.restart().await;
    let status = stage.settle("north").await;
    assert_eq!(status, before, "a restart changed the fleet");
    let stops = |van: &Value| {
        let stops =
            milk(&van["route"]).into_iter().map(|(order, units)| format!("{order}:{units}"));
        stops.collect::<Vec<_>>().join(" ")
    };
    let result = stage.last("north.result").await.unwrap();
    assert_eq!(result["command"], id);
    (result, status["routes"].as_array().unwrap().iter().map(stops).collect())
}

#[tokio::test]
async fn what_a_cancellation_frees_serves_a_new_order_at_a_new_place() {
    let mut stage = Stage::begin(&[]).await;
    let order = json!({"id": "n1", "location": "new", "demand": {"milk": 4}});
    let put = json!({"putOrder": {"order": order, "location": {"id": "new", "position": place(6.0, 5.0)}}});
    assert_eq!(command(&mut stage, "c1", put.clone()).await.1.len(), 2);
    let (result, stops) = command(&mut stage, "c2", json!({"cancelOrder": {"order": "b1"}})).await;
    assert_eq!(stops, ["a1:10", "n1:4"]);
    let update = stage.last("north.driver.b-driver").await.unwrap();
    assert_eq!(number(&result["revision"]), number(&update["revision"]));
    assert_eq!(update["stops"][0]["location"]["id"], "new");
}

#[tokio::test]
async fn a_standby_van_makes_up_for_damaged_goods_and_a_withdrawn_van() {
    let mut stage = Stage::begin(&[]).await;
    let count = json!({"correctStock": {"vehicle": "a", "onBoard": {"milk": 0}}});
    assert_eq!(command(&mut stage, "c1", count).await.1, ["", "b1:10"]);
    let van = json!({"id": "c", "startLocation": "a0", "load": {"milk": 20}});
    let add = json!({"addVehicle": {"vehicle": van}});
    assert!(command(&mut stage, "c2", add.clone()).await.1[2].starts_with("a1:10"));
    assert!(command(&mut stage, "c2", add).await.0["refusal"].is_null(), "a repeat was refused");
    let withdraw = json!({"withdrawVehicle": {"vehicle": "b"}});
    assert_eq!(command(&mut stage, "c3", withdraw).await.1, ["", "", "a1:10 b1:10"]);
    assert_eq!(stage.settle("north").await["vehicles"][0]["writtenOff"]["milk"], 10);
}

#[tokio::test]
async fn a_frozen_van_does_not_help_until_it_is_unfrozen() {
    let mut stage = Stage::begin(&[]).await;
    command(&mut stage, "c1", json!({"freezeRoute": {"vehicle": "b"}})).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
    let unfreeze = json!({"freezeRoute": {"vehicle": "b", "unfreeze": true}});
    assert_eq!(command(&mut stage, "c2", unfreeze).await.1, ["b1:10", "a1:10"]);
}

#[tokio::test]
async fn a_pin_moves_an_order_and_a_bad_one_is_refused_by_name() {
    let mut stage = Stage::begin(&[]).await;
    let pin = |vehicle| json!({"pinOrder": {"order": "a1", "vehicle": vehicle}});
    let (result, stops) = command(&mut stage, "c1", pin("zz")).await;
    assert!(
        result["refusal"]["message"].as_str().unwrap().contains("pinOrder.vehicle"),
        "{result}"
    );
    assert_eq!(stops, ["a1:10", "b1:10"]);
    assert_eq!(command(&mut stage, "c1", pin("b")).await.1, ["b1:10", "a1:10"]);
}

#[tokio::test]
async fn a_proposal_outlasts_a_kill_and_reaches_drivers_only_once_approved() {
    let mut stage = Stage::begin(&[("APPROVAL", "true")]).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    stage.restart().await;
    let proposal = stage.last("north.proposal").await.unwrap();
    assert_eq!(proposal["draft"]["drivers"], json!(["a-driver", "b-driver"]));
    assert_eq!(stage.settle("north").await["proposal"]["proposal"], proposal["proposal"]);
    assert!(!stage.is_rescued("north").await);

    let approve = json!({"approveProposal": {"proposal": 1}});
    assert_eq!(command(&mut stage, "c1", approve).await.1, ["b1:10", "a1:10"]);
    assert_eq!(stage.last("north.proposal").await.unwrap()["state"], "STATE_APPROVED");
    assert!(stage.is_rescued("north").await);
}

#[tokio::test]
async fn a_refused_proposal_stays_refused_after_a_kill() {
    let mut stage = Stage::begin(&[]).await;
    command(&mut stage, "c1", json!({"setApproval": {"required": true}})).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    let refuse = json!({"refuseProposal": {"proposal": 1}});
    assert_eq!(command(&mut stage, "c2", refuse).await.1, ["a1:10", "b1:10"]);
    stage.send("north.gps.b", &MONDAY.fix(6.0, 6.0, 7.0)).await;
    stage.settle("north").await;
    assert_eq!(stage.last("north.proposal").await.unwrap()["state"], "STATE_REFUSED");
}

#[tokio::test]
async fn an_unacknowledged_change_raises_an_alert_after_a_kill_and_customers_have_its_times() {
    let mut stage = Stage::begin(&[]).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    stage.restart().await;
    let seen = json!({"id": "seen", "time": MONDAY.at(4.0), "revision": 2, "acknowledged": {}});
    stage.send("north.report.a-driver", &seen).await;
    stage.settle("north").await;
    let alert = stage.last("north.alert").await.unwrap();
    assert_eq!(alert["routeUnacknowledged"]["driver"], "b-driver", "{alert}");
    let eta = stage.last("north.eta.b1").await.unwrap();
    assert!(eta["parts"][0]["predictedStart"].as_str().unwrap() > MONDAY.at(90.0).as_str());
}

#[tokio::test]
async fn closing_a_plan_empties_the_routes_and_frees_the_stored_plan() {
    let mut stage = Stage::begin(&[]).await;
    let close = json!({"id": "c1", "time": MONDAY.at(1.0), "closePlan": {"force": true}});
    stage.send("north.command", &close).await;
    stage.settle("north").await;
    let state = stage.jetstream.get_object_store("freshroute-state").await.unwrap();
    assert_eq!(futures::StreamExt::count(state.list().await.unwrap()).await, 0);
    stage.restart().await;
    assert_eq!(stage.settle("north").await["closed"], true);
    assert!(stage.last("north.driver.a-driver").await.unwrap()["stops"].is_null());
    assert_eq!(stage.last("north.eta.a1").await.unwrap()["state"], "STATE_CANCELLED");
    stage.send("north.plan", &MONDAY.plan()).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 3);
}
