//! From inputs to routes.

use async_nats::HeaderMap;
use serde_json::json;

use crate::support::fixtures::{Day, MONDAY, from_protobuf, milk, number, to_protobuf};
use crate::support::process::{Broker, ENDLESS, Service};
use crate::support::stage::Stage;
use crate::support::until;

#[tokio::test]
async fn fixes_of_a_standing_van_lead_to_an_alert_a_commit_and_new_routes() {
    let mut stage = Stage::begin(&[]).await;
    let mut outputs = stage.listen("out.>").await;
    let mut commits_and_outputs = stage.listen(">").await;
    let mut minute = 0.0_f64;
    while !stage.is_rescued("north").await {
        minute += 0.5;
        assert!(minute < 27.0, "no rescue while it could still help");
        stage.send("north.gps.a", &MONDAY.fix(minute, minute.min(2.0) / 2.0, 0.0)).await;
        stage.send("north.gps.b-driver", &MONDAY.fix(minute, 6.0, 10.0 - minute / 2.0)).await;
        stage.settle("north").await;
    }
    let heard = outputs.subjects();
    let place = |subject: &str| heard.iter().position(|heard| heard == subject).unwrap();
    assert!(place("out.north.alert") < place("out.north.revision"));
    assert!(place("out.north.driver.a-driver") < place("out.north.revision"));

    let mut heard = commits_and_outputs.subjects();
    heard.retain(|subject| subject == "commit.north" || subject.starts_with("out."));
    let route = heard.iter().position(|subject| subject.contains("driver")).unwrap();
    assert_eq!(heard[route - 1], "commit.north");
    assert_eq!(stage.last("north.revision").await.unwrap()["causes"][0]["vehicle"], "a");
}

#[tokio::test]
async fn an_app_that_connects_late_gets_the_route_that_stands() {
    let mut stage = Stage::begin(&[]).await;
    stage.send("north.report.a-driver", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    stage.service.process.kill();
    stage.reconnect().await;

    let routes = stage.jetstream.get_stream("FRESHROUTE_ROUTES").await.unwrap();
    assert!(routes.cached_info().config.max_age.is_zero());
    let stored = routes.direct_get_last_for_subject("freshroute.out.north.driver.b-driver").await;
    let update: serde_json::Value = serde_json::from_slice(&stored.unwrap().payload).unwrap();
    assert_eq!((number(&update["revision"]), milk(&update["route"])), (2, [("a1", 10)].into()));
    assert_eq!(update["stops"][0]["location"]["label"], "a Street 1");
}

#[tokio::test]
async fn the_same_plan_again_disturbs_nobody_and_a_new_one_releases_a_driver() {
    let mut stage = Stage::begin(&[]).await;
    let mut outputs = stage.listen("out.>").await;
    stage.send("north.plan", &MONDAY.plan()).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
    assert_eq!(outputs.subjects(), [""; 0]);

    let mut plan = MONDAY.plan();
    plan["vehicles"][1]["driver"] = json!("relief");
    stage.send("north.plan", &plan).await;
    stage.settle("north").await;
    let released = stage.last("north.driver.b-driver").await.unwrap();
    assert_eq!((number(&released["revision"]), milk(&released["route"]).len()), (2, 0));
}

#[tokio::test]
async fn ids_are_any_text_and_are_escaped_in_subjects() {
    let mut stage = Stage::open(&[]).await;
    let mut plan = MONDAY.plan();
    plan["vehicles"][0]["id"] = json!("van 1.>");
    plan["vehicles"][1]["driver"] = json!("Zoë *%\r\n");
    stage.send("north.plan", &plan).await;
    stage.send("north.report.van%201%2E%3E", &MONDAY.delay(0.1)).await;
    stage.settle("north").await;
    let update = stage.last("north.driver.Zo%C3%AB%20%2A%25%0D%0A").await.unwrap();
    assert_eq!(update["driver"], "Zoë *%\r\n");
    assert_eq!(milk(&update["route"]), [("a1", 10)].into());
}

#[tokio::test]
async fn intake_status_and_other_fleets_carry_on_during_a_search() {
    let mut stage = Stage::begin(&[ENDLESS, ("SEARCHES", "1")]).await;
    stage.send("north.plan", &MONDAY.crowded_plan()).await;
    stage.send("north.report.a", &MONDAY.delay(0.1)).await;
    stage.service.process.line_with("searching").await;
    for step in 1..=20 {
        let minute = f64::from(step) / 10.0;
        stage.send("north.gps.b", &MONDAY.fix(minute, 6.0, 10.0 - minute / 2.0)).await;
        assert_eq!(stage.applied("north").await["solving"], true);
    }
    stage.send("south.plan", &MONDAY.plan()).await;
    assert_eq!(number(&stage.settle("south").await["revision"]), 1);
    assert_eq!(stage.service.metric("searches_total").await, 0.0);

    // A new plan voids the search, which frees the pool's only place for the next.
    let mut next = MONDAY.plan();
    next["id"] = json!("monday-again");
    stage.send("north.plan", &next).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 3);
    stage.send("south.report.a", &MONDAY.delay(0.1)).await;
    let started = async || stage.service.metric("search_wait_seconds_count").await == 2.0;
    until("the next search", async || started().await.then_some(())).await;
}

#[tokio::test]
async fn on_the_wall_clock_silence_alone_raises_an_alert() {
    let mut stage = Stage::open(&[("CLOCK", "wall"), ("SILENT_AFTER", "1s")]).await;
    stage.send("north.plan", &Day(jiff::Timestamp::now()).plan()).await;
    let alert = until("an alert", async || stage.last("north.alert").await).await;
    assert!(alert["vehicleSilent"].is_object(), "{alert}");
}

#[tokio::test]
async fn protobuf_goes_in_and_out_under_another_prefix() {
    let broker = Broker::start().await;
    let _service = Service::ready(&broker.url, &[("OUTPUT", "protobuf"), ("PREFIX", "a.b")]).await;
    let client = async_nats::connect(&broker.url).await.unwrap();
    let unknown = client.request("a.b.api.status.north", "".into()).await.unwrap();
    assert!(unknown.payload.is_empty());

    let mut headers = HeaderMap::new();
    headers.insert("content-type", "application/protobuf");
    let plan = to_protobuf("Plan", &MONDAY.plan()).into();
    client.request_with_headers("a.b.in.north.plan", headers, plan).await.unwrap();
    let routes = async_nats::jetstream::new(client).get_stream("A_B_ROUTES").await.unwrap();
    let stored = async || routes.direct_get_last_for_subject("a.b.out.north.driver.a-driver").await;
    let stored = until("a route", async || stored().await.ok()).await;
    assert_eq!(stored.headers.get("Content-Type").unwrap().as_str(), "application/protobuf");
    assert_eq!(milk(&from_protobuf("RouteUpdate", &stored.payload)["route"]), [("a1", 10)].into());
}
