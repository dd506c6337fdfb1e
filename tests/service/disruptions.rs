//! Trouble on the road, each sent while the service is dead and each outlasting another kill.

use serde_json::{Value, json};

use crate::support::fixtures::{Day, MONDAY, milk, number, place, push};
use crate::support::stage::Stage;

async fn begin(settings: &'static [(&str, &str)], plan: &Value) -> Stage {
    let mut stage = Stage::open(settings).await;
    stage.send("north.plan", plan).await;
    stage.settle("north").await;
    stage
}

/// Gives the status that the message leads to.
async fn across_kills(stage: &mut Stage, subject: &str, message: &Value) -> Value {
    stage.service.process.kill();
    stage.send(subject, message).await;
    stage.restart().await;
    let before = stage.settle("north").await;
    stage.restart().await;
    assert_eq!(stage.settle("north").await, before, "a restart changed the fleet");
    before
}

/// The milk of each van's stops, as "a1:10 b1:4".
fn stops(status: &Value) -> Vec<String> {
    let of_van = |van: &Value| {
        let stops =
            milk(&van["route"]).into_iter().map(|(order, units)| format!("{order}:{units}"));
        stops.collect::<Vec<_>>().join(" ")
    };
    status["routes"].as_array().unwrap().iter().map(of_van).collect()
}

fn orders(list: &Value) -> Vec<&str> {
    list.as_array().into_iter().flatten().map(|item| item["order"].as_str().unwrap()).collect()
}

fn first_start(status: &Value, van: usize) -> jiff::Timestamp {
    status["routes"][van]["route"]["stops"][0]["startTime"].as_str().unwrap().parse().unwrap()
}

fn minute(minute: f64) -> jiff::Timestamp {
    MONDAY.at(minute).parse().unwrap()
}

/// Monday's plan, with an order `n1` beside `a1` for which no van has milk to spare.
fn short_plan() -> Value {
    let mut plan = MONDAY.plan();
    let order =
        json!({"id": "n1", "location": "shop-a", "demand": {"milk": 10}, "importance": 0.5});
    push(&mut plan["orders"], order);
    plan
}

fn closed_door(retry_after: Option<f64>) -> Value {
    let retry_after = retry_after.map(|minute| MONDAY.at(minute));
    let delivered = json!({"order": "a1", "quantity": {"milk": 0}, "retryAfter": retry_after});
    json!({"id": "door", "time": MONDAY.at(9.0), "delivered": delivered})
}

#[tokio::test]
async fn a_broken_vans_orders_go_to_vans_with_the_goods_the_most_important_first() {
    let mut plan = MONDAY.plan();
    push(&mut plan["products"], json!({"id": "fish"}));
    let order = json!({"id": "a2", "location": "shop-a", "demand": {"milk": 10}, "importance": 5});
    push(&mut plan["orders"], order);
    push(&mut plan["vehicles"][0]["route"]["stops"], json!({"order": "a2"}));
    plan["orders"][1]["importance"] = json!(2);
    plan["vehicles"][1]["load"] = json!({"milk": 20});
    push(
        &mut plan["vehicles"],
        json!({"id": "c", "startLocation": "shop-a", "load": {"fish": 50}}),
    );
    let mut stage = begin(&[], &plan).await;

    let breakdown = json!({"id": "r1", "time": MONDAY.at(0.1), "breakdown": {}});
    let status = across_kills(&mut stage, "north.report.a", &breakdown).await;
    assert_eq!(stops(&status), ["", "a2:10 b1:10", ""]);
    assert_eq!(status["vehicles"][0]["activity"], "ACTIVITY_BROKEN_DOWN");
    assert_eq!(number(&status["vehicles"][0]["onBoard"]["milk"]), 20);
    assert_eq!(orders(&status["unserved"]), ["a1"]);
    let alert = stage.last("north.alert").await.unwrap();
    assert_eq!(alert["unserved"]["order"], "a1", "{alert}");
    assert!(milk(&stage.last("north.driver.a-driver").await.unwrap()["route"]).is_empty());
    assert_eq!(milk(&stage.last("north.driver.b-driver").await.unwrap()["route"])["a2"], 10);
}

#[tokio::test]
async fn a_broken_vans_load_is_fetched_and_booked_once() {
    let mut plan = MONDAY.plan();
    plan["policy"] = json!({"transferTime": "300s"});
    let mut stage = begin(&[], &plan).await;
    let books = |status: &Value| {
        [(0, "onBoard"), (1, "onBoard"), (1, "delivered")]
            .map(|(van, field)| number(&status["vehicles"][van][field]["milk"]))
    };

    let breakdown = MONDAY.said(2.0, json!({"breakdown": {}}));
    stage.apply("north.gps.a", &MONDAY.fix(1.9, 0.95, 0.0)).await;
    let status = across_kills(&mut stage, "north.report.a", &breakdown).await;
    assert_eq!((books(&status), orders(&status["unserved"])), ([10, 10, 0], vec![]));
    assert_eq!(status["sources"], json!([{"source": "a", "stock": {"milk": 10}}]));
    let route = stage.last("north.driver.b-driver").await.unwrap();
    let stops = route["stops"].as_array().unwrap();
    let fetch = stops.iter().find(|stop| stop["source"] == "a").expect("a stop at van a");
    assert!(fetch["instruction"].as_str().unwrap().contains("10 milk"), "{fetch}");
    let east = |place: &Value| place["longitude"].as_f64().unwrap();
    assert!(
        (east(&fetch["location"]["position"]) - east(&place(1.0, 0.0))).abs() < 0.002,
        "{fetch}"
    );

    // The app sends it twice, as after a lost acknowledgement.
    let loaded = MONDAY.said(40.0, json!({"loaded": {"source": "a"}}));
    for _ in 0..2 {
        let status = across_kills(&mut stage, "north.report.b", &loaded).await;
        assert_eq!(books(&status), [0, 20, 0]);
    }
    for (minute, order) in [(55.0, "a1"), (80.0, "b1")] {
        let delivered = MONDAY.said(minute, json!({"delivered": {"order": order}}));
        across_kills(&mut stage, "north.report.b", &delivered).await;
    }
    assert_eq!(books(&stage.settle("north").await), [0, 0, 20]);
    assert!(stage.last("north.rejected").await.is_none());
}

#[tokio::test]
async fn a_failed_delivery_stays_on_board_and_is_tried_again_after_the_time_given() {
    let mut plan = MONDAY.plan();
    // Van b passes the door at about that time, and would otherwise make the second try.
    plan["orders"][0]["allowedVehicles"] = json!(["a"]);
    let mut stage = begin(&[], &plan).await;
    let status = across_kills(&mut stage, "north.report.a", &closed_door(Some(30.0))).await;
    assert_eq!(number(&status["vehicles"][0]["onBoard"]["milk"]), 10);
    assert_eq!(stops(&status), ["a1:10", "b1:10"]);
    assert!(first_start(&status, 0) >= minute(30.0), "{status}");

    let retry = json!({"id": "again", "time": MONDAY.at(33.0), "delivered": {"order": "a1"}});
    let status = across_kills(&mut stage, "north.report.a", &retry).await;
    assert_eq!(number(&status["vehicles"][0]["delivered"]["milk"]), 10);
    assert_eq!(number(&status["vehicles"][0]["onBoard"]["milk"]), 0);
}

#[tokio::test]
async fn the_goods_of_a_failed_delivery_with_no_retry_serve_another_order() {
    let mut stage = begin(&[], &short_plan()).await;
    assert_eq!(orders(&stage.settle("north").await["unserved"]), ["n1"]);
    let status = across_kills(&mut stage, "north.report.a", &closed_door(None)).await;
    assert_eq!(stops(&status), ["n1:10", "b1:10"]);
    assert_eq!(orders(&status["unserved"]), ["a1"]);
}

#[tokio::test]
async fn what_a_cancellation_frees_serves_an_order_that_was_unserved() {
    let mut stage = begin(&[], &short_plan()).await;
    let cancel = json!({"id": "c1", "time": MONDAY.at(0.1), "cancelOrder": {"order": "a1"}});
    let status = across_kills(&mut stage, "north.command", &cancel).await;
    assert_eq!(stops(&status), ["n1:10", "b1:10"]);
    assert!(orders(&status["unserved"]).is_empty());
}

#[tokio::test]
async fn a_break_that_was_taken_is_not_planned_again() {
    let mut plan = MONDAY.plan();
    let window = json!({"start": MONDAY.at(1.0), "end": MONDAY.at(20.0)});
    plan["vehicles"][1]["breaks"] = json!([{"id": "tea", "window": window, "length": "600s"}]);
    let mut stage = begin(&[], &plan).await;
    let route = stage.last("north.driver.b-driver").await.unwrap()["route"].take();
    assert_eq!(route["breaks"][0]["id"], "tea", "{route}");

    let begun = json!({"id": "r1", "time": MONDAY.at(2.0), "breakBegun": {}});
    let status = across_kills(&mut stage, "north.report.b", &begun).await;
    assert_eq!(status["vehicles"][1]["activity"], "ACTIVITY_ON_BREAK");
    let status = across_kills(&mut stage, "north.gps.b", &MONDAY.fix(14.0, 6.0, 8.0)).await;
    assert!(status["routes"][1]["route"]["breaks"].is_null(), "{status}");
}

fn closure_of_shop_a(until: f64) -> Value {
    let area = json!({"center": place(5.0, 0.0), "radiusM": 300});
    json!({"id": "x", "time": MONDAY.at(0.0), "end": MONDAY.at(until), "area": area, "closed": true})
}

#[tokio::test]
async fn a_place_that_is_closed_all_day_is_unserved_and_spoils_no_other_time() {
    let mut stage = Stage::begin(&[]).await;
    let status = across_kills(&mut stage, "north.incident", &closure_of_shop_a(24.0 * 60.0)).await;
    assert_eq!(orders(&status["unserved"]), ["a1"], "{status}");
    let van = stops(&status).iter().position(|stops| stops == "b1:10").unwrap();
    assert!(first_start(&status, van) < minute(60.0));
    let score = &stage.last("north.revision").await.unwrap()["recovery"]["score"];
    assert!(score["cost"].as_f64().unwrap() < 1000.0, "{score}");
}

#[tokio::test]
async fn a_place_that_is_closed_for_a_while_is_served_once_it_opens() {
    let mut stage = Stage::begin(&[]).await;
    let status = across_kills(&mut stage, "north.incident", &closure_of_shop_a(20.0)).await;
    assert_eq!(stops(&status), ["a1:10", "b1:10"]);
    assert!((minute(20.0)..minute(35.0)).contains(&first_start(&status, 0)), "{status}");
}

#[tokio::test]
async fn a_search_with_nothing_in_reach_ends_by_its_time_and_fixes_go_on() {
    let mut plan = MONDAY.plan();
    for (van, id) in ["a2", "b2"].into_iter().enumerate() {
        push(&mut plan["orders"], json!({"id": id, "location": "shop-b", "demand": {"milk": 1}}));
        push(&mut plan["vehicles"][van]["route"]["stops"], json!({"order": id}));
        plan["vehicles"][van]["latestEnd"] = json!(MONDAY.at(2.0));
    }
    let mut stage = Stage::open(&[crate::support::process::ENDLESS, ("TIME_LIMIT", "200ms")]).await;
    stage.send("north.plan", &plan).await;
    for step in 1..=5 {
        stage.send("north.gps.a", &MONDAY.fix(f64::from(step) / 10.0, 0.0, 0.0)).await;
    }
    assert_eq!(orders(&stage.settle("north").await["unserved"]), ["a1", "b1", "a2", "b2"]);
}

#[tokio::test]
async fn a_delay_is_mended_the_same_way_in_any_year() {
    let mut stage = Stage::open(&[]).await;
    for year in ["2026", "2039", "2093"] {
        let day = Day(format!("{year}-01-05T08:00:00Z").parse().unwrap());
        stage.send(&format!("{year}.plan"), &day.plan()).await;
        stage.send(&format!("{year}.report.a"), &day.delay(0.1)).await;
        let status = stage.settle(year).await;
        assert_eq!(stops(&status), ["b1:10", "a1:10"], "{year}");
        assert!(status["ordersAtRisk"].is_null(), "{status}");
    }
}
