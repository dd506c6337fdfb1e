//! A `traceparent` from an input to its routes, and spans as a collector gets them.

use std::sync::{Arc, Mutex};

use async_nats::HeaderMap;
use bytes::Bytes;
use opentelemetry_proto::tonic::collector::trace::v1::ExportTraceServiceRequest;
use opentelemetry_proto::tonic::trace::v1::Span;
use prost::Message;
use serde_json::{Value, json};

use crate::support::fixtures::MONDAY;
use crate::support::process::{Process, Service, freshroute};
use crate::support::stage::Stage;
use crate::support::until;

const TRACE: &str = "4bf92f3577b34da6a3ce929d0e0e4736";
const SENT: &str = "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01";

async fn send_traced(stage: &mut Stage, subject: &str, parent: &str, message: &Value) {
    let mut headers = HeaderMap::new();
    headers.insert("Traceparent", parent);
    stage.send_bytes(subject, headers, message.to_string().into()).await;
}

async fn parent_of_rescue(stage: &Stage) -> Option<String> {
    stage.await_rescue("north").await;
    let routes = stage.jetstream.get_stream("FRESHROUTE_ROUTES").await.unwrap();
    let route = routes.get_last_raw_message_by_subject("freshroute.out.north.driver.b-driver");
    route.await.unwrap().headers.get("traceparent").map(ToString::to_string)
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

async fn collector() -> (String, Arc<Mutex<Vec<Span>>>) {
    let spans = Arc::new(Mutex::new(Vec::new()));
    let kept = spans.clone();
    let take = async move |body: Bytes| {
        let resources = ExportTraceServiceRequest::decode(body).unwrap().resource_spans;
        let scopes = resources.into_iter().flat_map(|resource| resource.scope_spans);
        kept.lock().unwrap().extend(scopes.flat_map(|scope| scope.spans));
    };
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let routes = axum::Router::new().route("/v1/traces", axum::routing::post(take));
    tokio::spawn(axum::serve(listener, routes).into_future());
    (url, spans)
}

#[tokio::test]
async fn spans_lead_from_the_senders_own_to_the_route() {
    let (url, spans) = collector().await;
    let mut stage = Stage::begin(vec![("OTLP_ENDPOINT", &*url.leak())].leak()).await;
    stage.send("north.gps.b", &MONDAY.fix(0.05, 6.0, 10.0)).await;
    send_traced(&mut stage, "north.report.a", SENT, &MONDAY.delay(0.1)).await;
    let on_route = parent_of_rescue(&stage).await.unwrap();
    // The exporter would wait for seconds yet, but not past the end.
    stage.service.process.signal(rustix::process::Signal::TERM);
    assert!(stage.service.process.exit().await.success());

    let spans = spans.lock().unwrap();
    let [input, revision, search] = ["input", "revision", "search"].map(|name| {
        spans.iter().find(|span| span.name == name && hex(&span.trace_id) == TRACE).expect(name)
    });
    assert_eq!(hex(&input.parent_span_id), "00f067aa0ba902b7");
    assert_eq!(
        (&revision.parent_span_id, &search.parent_span_id),
        (&input.span_id, &revision.span_id)
    );
    assert_eq!(on_route, format!("00-{TRACE}-{}-01", hex(&revision.span_id)));
    // The plan began a trace of its own, and the fix none.
    assert_eq!(spans.iter().filter(|span| span.name == "input").count(), 2);
}

#[tokio::test]
async fn with_no_collector_it_reaches_the_route_by_way_of_all_a_proposal_and_a_crash() {
    let mut stage = Stage::begin(&[("APPROVAL", "true")]).await;
    send_traced(&mut stage, "all.incident", SENT, &MONDAY.jam("jam", 3.5, 0.0)).await;
    until("a proposal", async || stage.last("north.proposal").await).await;
    stage.restart().await;
    let word = json!({"id": "yes", "time": MONDAY.at(0.1), "approveProposal": {"proposal": 1}});
    stage.send("north.command", &word).await;
    assert_eq!(parent_of_rescue(&stage).await.as_deref(), Some(SENT));
}

#[tokio::test]
async fn a_malformed_one_and_a_dead_collector_hold_nothing_up() {
    let mut stage = Stage::begin(&[("OTLP_ENDPOINT", "http://127.0.0.1:0")]).await;
    send_traced(&mut stage, "north.report.a", "00-4bf9-é-01", &MONDAY.delay(0.1)).await;
    let fresh = parent_of_rescue(&stage).await.unwrap();
    assert!(fresh.len() == SENT.len() && !fresh.contains(TRACE), "{fresh}");
}

#[tokio::test]
async fn opentelemetrys_own_variables_turn_the_export_on_and_off() {
    let mut stage = Stage::open(&[]).await;
    let mut collected = Vec::new();
    for (fleet, disabled) in [("north", ""), ("south", "TRUE")] {
        let (url, spans) = collector().await;
        stage.service.process.signal(rustix::process::Signal::TERM);
        stage.service.process.exit().await;
        let mut command = freshroute();
        command.args(["serve", "--clock", "event", "--output", "json"]);
        command.args(["--nats-url", &stage.broker.url]);
        command.envs([("OTEL_EXPORTER_OTLP_ENDPOINT", &*url), ("OTEL_SDK_DISABLED", disabled)]);
        stage.service = Service { process: Process::start(&mut command), http: String::new() };
        stage.send(&format!("{fleet}.plan"), &MONDAY.plan()).await;
        stage.settle(fleet).await;
        collected.push(spans);
    }
    stage.service.process.signal(rustix::process::Signal::TERM);
    assert!(stage.service.process.exit().await.success());
    let were_sent: Vec<_> = collected.iter().map(|it| !it.lock().unwrap().is_empty()).collect();
    assert_eq!(were_sent, [true, false]);
}
