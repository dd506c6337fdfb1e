//! Services that others have set up: an OSRM that has a radius of its own, is slow, or is broken.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::http::{StatusCode, Uri};
use serde_json::{Value, json};
use tokio::sync::watch;

use crate::roads::town::{EASTBOUND, Town, plan, since_start, swapped};
use crate::support::fixtures::{MONDAY, milk, number, place};
use crate::support::stage::Stage;
use crate::support::until;

#[derive(Clone, Copy, PartialEq)]
enum Tables {
    Pass,
    /// Those with more than one row.
    Hold,
    Nulls,
}

/// It stands before a real OSRM, counts its routes, and can hold or spoil its tables.
struct Relay {
    url: String,
    tables: watch::Sender<Tables>,
    routes: Arc<AtomicUsize>,
}

impl Relay {
    async fn to(town: &Town, mode: Tables) -> Self {
        let (tables, routes) = (watch::Sender::new(mode), Arc::new(AtomicUsize::new(0)));
        let (port, mode, counted) = (town.port, tables.subscribe(), routes.clone());
        let pass = async move |uri: Uri| {
            let (path, mut mode) = (uri.to_string(), mode);
            counted.fetch_add(path.starts_with("/route").into(), Ordering::Relaxed);
            if path.contains("sources=0;") {
                let _ = mode.wait_for(|&mode| mode != Tables::Hold).await;
            }
            let mut answer = crate::roads::town::ask(port, &path).await;
            if *mode.borrow() == Tables::Nulls
                && let Some(rows) = answer.get_mut("durations").and_then(Value::as_array_mut)
            {
                rows.iter_mut().for_each(|row| row.as_array_mut().unwrap().fill(Value::Null));
            }
            let is_ok = answer["code"] == "Ok";
            (if is_ok { StatusCode::OK } else { StatusCode::BAD_REQUEST }, answer.to_string())
        };
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(pass)).into_future());
        Self { url, tables, routes }
    }
}

async fn open(url: &str) -> Stage {
    Stage::open(vec![("OSRM", &*url.to_owned().leak())].leak()).await
}

async fn alerts(stage: &Stage, kind: &str) -> f64 {
    stage.service.metric(&format!(r#"alerts_total{{kind="{kind}"}}"#)).await
}

#[tokio::test]
async fn a_place_beyond_osrms_own_radius_is_refused_by_name() {
    let town = Town::open(&["--default-radius", "1000"]).await;
    let mut stage = open(&town.url).await;
    let near = plan(&[(1.0, 0.5)]);
    for (plan, words) in
        [(plan(&[(1.0, 0.5), (9.0, 0.5)]), "\"shop-1\""), (swapped(near.clone()), "look swapped")]
    {
        let sequence = stage.send("north.plan", &plan).await;
        assert_eq!(stage.rejection("north", sequence).await, "off_the_map");
        let refusal = stage.last("north.rejected").await.unwrap()["refusal"].take();
        assert!(refusal["message"].as_str().unwrap().contains(words), "{refusal}");
    }
    stage.send("north.plan", &near).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);
    assert_eq!(alerts(&stage, "roads_unavailable").await, 0.0);
}

#[tokio::test]
async fn a_table_of_nulls_brings_an_alert_and_the_estimate_until_it_is_mended() {
    let town = Town::open(&[]).await;
    let relay = Relay::to(&town, Tables::Nulls).await;
    let mut stage = open(&relay.url).await;
    stage.send("north.plan", &plan(&[(1.0, 0.5), (3.0, 0.5)])).await;
    let status = stage.settle("north").await;
    assert_eq!((&status["unserved"], &status["ordersAtRisk"]), (&Value::Null, &Value::Null));
    assert_eq!(milk(&stage.last("north.driver.a-driver").await.unwrap()["route"]).len(), 2);
    assert_eq!(alerts(&stage, "roads_unavailable").await, 1.0);

    relay.tables.send_replace(Tables::Pass);
    stage.send("north.gps.a", &MONDAY.fix(1.0, 0.6, EASTBOUND)).await;
    stage.settle("north").await;
    assert_eq!(alerts(&stage, "roads_restored").await, 1.0);
}

#[tokio::test]
async fn a_large_fleet_is_mended_after_a_takeover_with_no_cell_of_its_table() {
    let town = Town::open(&[]).await;
    let relay = Relay::to(&town, Tables::Pass).await;
    let mut stage = open(&relay.url).await;
    let (shop, start) = ((3.8, EASTBOUND), place(2.2, 0.9));
    let mut plan = plan(&[shop]);
    // On this estimate every stop would be late.
    plan["network"] = json!({"estimate": {"speedKmh": 2}});
    let locations = plan["locations"].as_array_mut().unwrap();
    locations.push(json!({"id": "garage", "position": start}));
    let door =
        |it: u32| json!({"id": it.to_string(), "position": place(f64::from(it) / 80.0, 0.5)});
    locations.extend((0..300).map(door));
    let spare = json!({"id": "b", "startLocation": "garage", "load": {"milk": 1}});
    plan["vehicles"].as_array_mut().unwrap().push(spare);
    stage.send("north.plan", &plan).await;
    assert_eq!(number(&stage.settle("north").await["revision"]), 1);

    relay.tables.send_replace(Tables::Hold);
    relay.routes.store(0, Ordering::Relaxed);
    stage.service.process.kill();
    let breakdown = json!({"id": "1", "time": MONDAY.at(0.0), "breakdown": {}});
    stage.send("north.report.a", &breakdown).await;
    stage.restart().await;
    let rescue = async || stage.last("north.driver.b").await.filter(|it| it["revision"] == "2");
    let stop = until("the rescue", rescue).await["stops"][0].take();
    let by_road = town.seconds(&start, &place(shop.0, shop.1)).await;
    assert!((since_start(&stop["predictedStart"]) - by_road).abs() < 1.0, "{stop}");
    assert!(relay.routes.load(Ordering::Relaxed) <= 3, "only the legs that are driven");
    let tables = r#"road_calls_total{service="table""#;
    assert_eq!(stage.service.metric(tables).await, 0.0);

    relay.tables.send_replace(Tables::Pass);
    assert_eq!(number(&stage.settle("north").await["revision"]), 2);
    assert!(stage.service.metric(tables).await > 0.0);
    for kind in ["window_at_risk", "unserved", "roads_unavailable"] {
        assert_eq!(alerts(&stage, kind).await, 0.0, "{kind}");
    }
}
