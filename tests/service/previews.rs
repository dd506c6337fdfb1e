//! `api.preview`.

use futures::future::join_all;
use serde_json::{Value, json};

use crate::support::fixtures::{MONDAY, from_protobuf, place, sequences, to_protobuf};
use crate::support::process::{ENDLESS, Service};
use crate::support::stage::Stage;
use crate::support::until;

const SUBJECT: &str = "freshroute.api.preview.north";

fn new_order() -> Value {
    let windows = json!([{"start": MONDAY.at(30.0)}]);
    let order = json!({"id": "n1", "location": "new", "demand": {"milk": 5}, "windows": windows});
    json!({"putOrder": {"order": order, "location": {"id": "new", "position": place(7.0, 0.0)}}})
}

fn cancel(order: &str) -> Value {
    json!({"cancelOrder": {"order": order}})
}

fn code(answer: &Value) -> &str {
    answer["refusal"]["code"].as_str().unwrap_or("none")
}

#[tokio::test]
async fn a_quote_has_its_time_leaves_no_trace_and_is_the_same_after_a_kill() {
    let mut stage = Stage::begin(&[]).await;
    let count = json!({"correctStock": {"vehicle": "a", "onBoard": {"milk": 15}}});
    let before = stage.apply("north.command", &MONDAY.said(0.0, count)).await;
    let mut heard = [stage.listen("out.>").await, stage.listen("in.>").await];
    let answer = stage.preview("north", json!([new_order()])).await;
    let recovery = &answer["draft"]["recovery"];
    assert_eq!(sequences(recovery), ["a1:10 n1:5", "b1:10"], "{answer}");
    assert_eq!(recovery["routes"][0]["route"]["stops"][1]["startTime"], MONDAY.at(30.0));
    assert_eq!(answer["updates"][0]["driver"], "a-driver");
    assert_eq!(stage.service.metric(r#"previews_total{outcome="drafted"}"#).await, 1.0);
    assert_eq!(stage.settle("north").await, before);

    stage.outlast_kill(&["north"]).await;
    let request = to_protobuf("PreviewRequest", &json!({"commands": [new_order()]}));
    let reply = stage.client.request(SUBJECT, request.into()).await.unwrap();
    let again = from_protobuf("PreviewResponse", &reply.payload);
    assert_eq!(sequences(&again["draft"]["recovery"]), sequences(recovery));
    assert_eq!(heard.each_mut().map(|it| it.subjects()), [[""; 0]; 2]);
    let status = stage.apply("north.gps.a", &MONDAY.fix(1.0, 0.5, 0.0)).await;
    assert_eq!(sequences(&status), ["a1:10", "b1:10"]);
}

#[tokio::test]
async fn each_command_follows_the_last_and_a_refusal_says_what_is_wrong() {
    let mut stage = Stage::begin(&[("MAX_FLEETS", "2"), ("APPROVAL", "true")]).await;
    let pin = json!({"pinOrder": {"order": "n1", "vehicle": "b"}});
    let answer = stage.preview("north", json!([cancel("b1"), new_order(), pin])).await;
    assert_eq!(sequences(&answer["draft"]["recovery"]), ["a1:10", "n1:5"], "{answer}");

    let answer = stage.preview("north", json!([cancel("b1"), cancel("n1")])).await;
    let message = answer["refusal"]["message"].as_str().unwrap();
    assert!(message.starts_with("commands[1]: cancelOrder.order"), "{message}");
    let long = json!([{"id": "x".repeat(300_000), "cancelOrder": {"order": "a1"}}]);
    for (commands, expected) in [
        (json!([]), "missing_field"),
        (json!([{"cancel": {}}]), "invalid_json"),
        (json!([{"closePlan": {"force": true}}]), "invalid_command"),
        (json!(vec![cancel("a1"); 51]), "too_large"),
        (long, "too_large"),
    ] {
        assert_eq!(code(&stage.preview("north", commands).await), expected);
    }

    assert_eq!(code(&stage.preview("nowhere", json!([cancel("a1")])).await), "no_plan");
    assert_eq!(stage.status("nowhere").await, None);
    stage.apply("north.command", &MONDAY.said(1.0, json!({"closePlan": {"force": true}}))).await;
    assert_eq!(code(&stage.preview("north", json!([cancel("a1")])).await), "plan_closed");
    assert_eq!(stage.service.metric("fleets{").await, 0.0);
}

#[tokio::test]
async fn only_the_owner_answers_and_a_flood_is_refused() {
    let mut stage = Stage::open(&[]).await;
    let other = Service::ready(&stage.broker.url, &[]).await;
    let both = async |service: &Service, series| {
        [service.metric(series).await, other.metric(series).await]
    };
    until("two", async || (both(&stage.service, "instances").await == [2.0; 2]).then_some(()))
        .await;
    stage.apply("north.plan", &MONDAY.plan()).await;
    let answers = join_all((0..100).map(|_| stage.preview("north", json!([cancel("a1")])))).await;
    let count = |wanted| answers.iter().filter(|it| code(it) == wanted).count();
    assert!(count("none") >= 10 && count("busy") >= 50, "{answers:?}");
    assert_eq!(count("none") + count("busy"), 100);
    let answered = both(&stage.service, "previews_total").await;
    assert!(answered == [100.0, 0.0] || answered == [0.0, 100.0], "{answered:?}");
    until("the rate to allow one more", async || {
        (code(&stage.preview("north", json!([cancel("a1")])).await) == "none").then_some(())
    })
    .await;
}

#[tokio::test]
async fn a_preview_gives_way_to_fleets_and_is_refused_when_its_time_is_up() {
    let mut stage = Stage::open(&[ENDLESS, ("THOROUGH", "true"), ("SEARCHES", "1")]).await;
    stage.apply("north.plan", &MONDAY.crowded_plan()).await;
    let pin = json!({"pinOrder": {"order": "a1", "vehicle": "b"}});
    let begun = async |stage: &Stage, source| {
        let series = format!(r#"search_wait_seconds_count{{source="{source}"}}"#);
        until("a search", async || (stage.service.metric(&series).await > 0.0).then_some(())).await;
    };
    // No search ends by itself, so the fleet's keeps the only place from the second preview.
    let command = MONDAY.said(0.1, pin.clone()).to_string();
    let (first, answer) = tokio::join!(stage.preview("north", json!([pin])), async {
        begun(&stage, "preview").await;
        stage.client.publish("freshroute.in.north.command", command.into()).await.unwrap();
        begun(&stage, "fleet").await;
        stage.preview("north", json!([{"cancelOrder": {"order": "b1"}}])).await
    });
    assert!(sequences(&first["draft"]["recovery"])[1].contains("a1:10"), "{first}");
    assert_eq!(code(&answer), "busy", "{answer}");
    assert!(answer["refusal"]["message"].as_str().unwrap().contains("within 5 s"));
}
