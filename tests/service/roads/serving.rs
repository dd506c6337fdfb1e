//! `serve --osrm`.

use rustix::process::Signal;
use serde_json::{Value, json};

use super::town::{EASTBOUND, PARALLEL, Town, WESTBOUND, plan, since_start, swapped};
use crate::support::fixtures::{MONDAY, number, place};
use crate::support::stage::Stage;
use crate::support::until;

const SHOP: (f64, f64) = (3.8, EASTBOUND);

async fn open(url: &str) -> Stage {
    Stage::open(vec![("OSRM", &*url.to_owned().leak())].leak()).await
}

/// With the van under way along the avenue.
async fn begin(town: &Town) -> Stage {
    let mut stage = open(&town.url).await;
    stage.send("north.plan", &plan(&[SHOP])).await;
    stage.settle("north").await;
    stage.send("north.gps.a", &MONDAY.fix(0.5, 0.6, EASTBOUND)).await;
    stage.settle("north").await;
    stage
}

/// Of one block of a street, in the direction from the first number of kilometres to the second.
fn closure(north: f64, [from, to]: [f64; 2]) -> Value {
    let road = json!({"points": [place(from, north), place(to, north)]});
    let (id, time, end) = (format!("{north}"), MONDAY.at(0.6), MONDAY.at(200.0));
    json!({"id": id, "time": time, "end": end, "road": road, "closed": true})
}

async fn update(stage: &Stage) -> Value {
    stage.last("north.driver.a-driver").await.unwrap()
}

/// Whether the way to the first stop runs past this place, in kilometres east and north.
fn passes(update: &Value, east: f64, north: f64) -> bool {
    let line = polyline::decode_polyline(update["stops"][0]["polyline"].as_str().unwrap(), 5);
    let at = place(east, north);
    let [x, y] = ["longitude", "latitude"].map(|key| at[key].as_f64().unwrap());
    let within = |a: f64, b: f64, it: f64| (a.min(b) - 5e-5..a.max(b) + 5e-5).contains(&it);
    let mut steps = line.as_ref().unwrap().lines();
    steps.any(|step| within(step.start.x, step.end.x, x) && within(step.start.y, step.end.y, y))
}

async fn await_gauge(stage: &Stage, value: f64) {
    until("the gauge", async || (stage.service.metric("roads_up").await == value).then_some(()))
        .await;
}

#[tokio::test]
async fn a_first_route_has_the_time_and_the_line_of_its_road() {
    let town = Town::open(&[]).await;
    let update = update(&begin(&town).await).await;
    let expected = town.seconds(&place(0.2, EASTBOUND), &place(SHOP.0, SHOP.1)).await;
    assert!((since_start(&update["stops"][0]["predictedStart"]) - expected).abs() < 1.0);
    assert!(passes(&update, 2.2, EASTBOUND));
}

#[tokio::test]
async fn only_a_closure_of_its_own_carriageway_sends_a_van_round() {
    // With no alternatives from OSRM, the way round has to come from via points.
    for flags in [&[][..], &["--max-alternatives", "0"]] {
        let town = Town::open(flags).await;
        let mut stage = begin(&town).await;
        stage.send("north.incident", &closure(WESTBOUND, [2.35, 2.05])).await;
        stage.send("north.incident", &closure(PARALLEL, [2.05, 2.35])).await;
        let status = stage.settle("north").await;
        assert_eq!((number(&status["revision"]), &status["ordersAtRisk"]), (1, &Value::Null));

        stage.send("north.incident", &closure(EASTBOUND, [2.05, 2.35])).await;
        let status = stage.settle("north").await;
        assert_eq!((number(&status["revision"]), &status["ordersAtRisk"]), (2, &Value::Null));
        let update = update(&stage).await;
        assert!(!passes(&update, 2.2, EASTBOUND) && !passes(&update, 2.2, PARALLEL), "{update}");
        assert!(passes(&update, SHOP.0, SHOP.1), "{update}");
    }
}

#[tokio::test]
async fn a_preview_and_an_amendment_have_the_road_to_a_new_place() {
    let town = Town::open(&[]).await;
    let mut stage = open(&town.url).await;
    let with_spare = |stops| {
        let mut plan = plan(stops);
        plan["vehicles"][0]["load"] = json!({"milk": 2});
        plan
    };
    stage.apply("north.plan", &with_spare(&[SHOP])).await;
    let next = with_spare(&[SHOP, (3.0, 0.5)]);
    let put = json!({"putOrder": {"order": next["orders"][1], "location": next["locations"][2]}});
    let answer = stage.preview("north", json!([put])).await;
    stage.apply("north.plan", &next).await;
    for update in [&answer["updates"][0], &update(&stage).await] {
        let [first, second] = [0, 1].map(|at| &update["stops"][at]);
        assert!(first["polyline"].is_string() && second["polyline"].is_string(), "{update}");
        let [from, to] = [first, second].map(|it| &it["location"]["position"]);
        let leg = since_start(&second["predictedStart"]) - since_start(&first["predictedStart"]);
        assert!((leg - town.seconds(from, to).await).abs() < 1.0, "{update}");
    }
}

#[tokio::test]
async fn a_plan_off_the_map_is_refused_and_the_old_one_stands() {
    let town = Town::open(&[]).await;
    let mut stage = begin(&town).await;
    let sequence = stage.send("north.plan", &swapped(plan(&[SHOP]))).await;
    assert_eq!(stage.rejection("north", sequence).await, "off_the_map");
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
}

#[tokio::test]
async fn api_solve_goes_by_the_roads_and_then_by_the_cache() {
    let mut town = Town::open(&[]).await;
    let stage = open(&town.url).await;
    let ask = async |plan: Value| {
        let request = json!({"plan": plan}).to_string();
        let reply = stage.client.request("freshroute.api.solve", request.into()).await.unwrap();
        serde_json::from_slice::<Value>(&reply.payload).unwrap()
    };
    let expected = town.seconds(&place(0.2, EASTBOUND), &place(SHOP.0, SHOP.1)).await;
    let answer = ask(plan(&[SHOP])).await;
    assert!(
        (since_start(&answer["recovery"]["routes"][0]["route"]["stops"][0]["startTime"])
            - expected)
            .abs()
            < 0.2
    );
    assert_eq!(ask(swapped(plan(&[SHOP]))).await["refusal"]["code"], "off_the_map");
    town.process.kill();
    assert_eq!(ask(plan(&[(1.0, 0.5)])).await["refusal"]["code"], "roads_unavailable");
    assert_eq!(ask(plan(&[SHOP])).await, answer);
}

#[tokio::test]
async fn stopping_osrm_in_mid_day_loses_nothing() {
    let mut town = Town::open(&[]).await;
    let mut stage = open(&town.url.replace("//", "//me:secret@")).await;
    stage.send("north.plan", &plan(&[(1.0, EASTBOUND), SHOP])).await;
    stage.settle("north").await;
    await_gauge(&stage, 1.0).await;

    town.process.kill();
    let delivered = json!({"id": "1", "time": MONDAY.at(1.0), "delivered": {"order": "shop-0"}});
    stage.send("north.report.a", &delivered).await;
    stage.send("north.incident", &closure(EASTBOUND, [2.05, 2.35])).await;
    let status = stage.settle("north").await;
    assert_eq!(status["vehicles"][0]["delivered"], json!({"milk": 1}));
    assert_eq!(status["ordersAtRisk"], json!(["shop-1"]));
    assert_eq!(stage.service.metric(r#"alerts_total{kind="roads_unavailable"}"#).await, 1.0);
    assert_eq!(stage.service.metric("roads_up").await, 0.0);

    // A plan that comes meanwhile is taken on trust.
    stage.send("south.plan", &plan(&[(3.0, 0.5)])).await;
    assert_eq!(number(&stage.settle("south").await["revision"]), 1);

    town.resume().await;
    await_gauge(&stage, 1.0).await;
    stage.send("north.gps.a", &MONDAY.fix(2.0, 1.4, EASTBOUND)).await;
    let status = stage.settle("north").await;
    assert_eq!(stage.service.metric(r#"alerts_total{kind="roads_restored"}"#).await, 1.0);
    assert_eq!(status["ordersAtRisk"], Value::Null, "{status}");
    assert!(!passes(&update(&stage).await, 2.2, EASTBOUND));
    assert!(!stage.service.process.log().contains("secret"));
}

#[tokio::test]
async fn an_osrm_that_hangs_is_waited_for_only_once() {
    let town = Town::open(&[]).await;
    let mut stage = begin(&town).await;
    town.process.signal(Signal::STOP);
    stage.send("north.incident", &closure(EASTBOUND, [2.05, 2.35])).await;
    assert_eq!(stage.settle("north").await["ordersAtRisk"], json!(["shop-0"]));
    let waits = async |stage: &Stage| {
        let series = |service| format!(r#"road_calls_total{{service="{service}",outcome="timed"#);
        stage.service.metric(&series("table")).await + stage.service.metric(&series("route")).await
    };
    let before = waits(&stage).await;
    stage.send("south.plan", &plan(&[(3.0, 0.5)])).await;
    assert_eq!(number(&stage.settle("south").await["revision"]), 1);
    assert!(before > 0.0 && waits(&stage).await == before);
}
