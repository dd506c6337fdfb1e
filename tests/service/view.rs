//! What the live page is fed. tests/page has the page itself.

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use crate::large::wordy_plan;
use crate::support::fixtures::{MONDAY, milk, place};
use crate::support::stage::Stage;
use crate::support::{PATIENCE, until};

#[tokio::test]
async fn a_view_has_addresses_and_draws_a_leg_and_a_revision_has_the_routes_before() {
    let mut stage = Stage::begin(&[]).await;
    let leg = json!({"fromLocation": "a0", "toLocation": "shop-a"});
    let incident = json!({"id": "works", "time": MONDAY.at(0.0), "leg": leg, "delay": "3600s"});
    stage.send("north.incident", &incident).await;
    stage.send("north.incident", &MONDAY.jam("far-away", 900.0, 0.0)).await;
    stage.settle("north").await;

    let reply = stage.client.request("freshroute.api.view.north", "".into()).await.unwrap();
    let view: Value = serde_json::from_slice(&reply.payload).unwrap();
    let [incident] = &view["incidents"].as_array().unwrap()[..] else { panic!("{view}") };
    assert_eq!(incident["road"]["points"][0], place(0.0, 0.0));
    assert_eq!(view["routes"][1]["stops"][0]["location"]["label"], "a Street 1");
    let replaced = &stage.last("north.revision").await.unwrap()["replaced"];
    assert_eq!((milk(&replaced[0]["route"])["a1"], milk(&replaced[1]["route"])["b1"]), (10, 10));
}

#[tokio::test]
async fn a_view_too_large_for_the_broker_reaches_the_page_and_is_not_kept() {
    let mut stage = Stage::open(&[]).await;
    let headers = stage.upload("plan", &wordy_plan(300)).await;
    stage.send_bytes("north.plan", headers, Vec::new()).await;
    stage.settle("north").await;
    let stored_bytes = async || {
        stage.jetstream.get_stream("OBJ_freshroute").await.unwrap().cached_info().state.bytes
    };
    let before = stored_bytes().await;

    let mut stream = TcpStream::connect(&stage.service.http).await.unwrap();
    stream.write_all(b"GET /page/fleets/north HTTP/1.0\r\n\r\n").await.unwrap();
    let mut lines = BufReader::new(stream).lines();
    let view = async { while lines.next_line().await.unwrap().unwrap().len() < 1 << 20 {} };
    tokio::time::timeout(PATIENCE, view).await.unwrap();
    until("the view to go", async || (stored_bytes().await < before + (1 << 19)).then_some(()))
        .await;
}
