//! Requests that try to steer the service's answer, or break its connection.

use async_nats::HeaderMap;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpStream;

use crate::support::stage::Stage;
use crate::support::until;

#[tokio::test]
async fn no_answer_goes_to_the_services_subjects_or_the_brokers() {
    let stage = Stage::begin(&[]).await;
    let route = stage.last("north.driver.a-driver").await.unwrap();
    let mut heard = stage.listen("*.north.>").await;
    let targets = [
        "freshroute.out.north.driver.a-driver",
        "freshroute.in.north.command",
        "$JS.API.STREAM.PURGE.FRESHROUTE_ROUTES",
    ];
    for api in ["status.north", "status.nobody", "solve"] {
        let subject = format!("freshroute.api.{api}");
        for target in targets {
            stage.client.publish_with_reply(subject.clone(), target, "".into()).await.unwrap();
        }
        stage.client.request(subject, "".into()).await.unwrap();
    }
    stage.settle("north").await;
    assert_eq!(heard.subjects(), [""; 0]);
    assert_eq!(stage.last("north.driver.a-driver").await, Some(route));
}

#[tokio::test]
async fn a_report_cannot_pass_for_a_shared_incident() {
    let mut stage = Stage::begin(&[]).await;
    let mut headers = HeaderMap::new();
    headers.insert("Freshroute-Shared", "1");
    let sequence = stage.send_bytes("north.report.a", headers, b"{".to_vec()).await;
    stage.rejection("north", sequence).await;
    assert_eq!(stage.last("all.rejected").await, None);
}

#[tokio::test]
async fn a_request_in_latin_1_leaves_the_main_connection_alone() {
    let stage = Stage::begin(&[]).await;
    let mut sender = TcpStream::connect(stage.broker.url.replace("nats://", "")).await.unwrap();
    sender.write_all(b"CONNECT {}\r\nPUB freshroute.api.status.Zo\xeb a 0\r\n\r\n").await.unwrap();
    let losses = async |connection: &str| {
        let series =
            format!(r#"broker_events_total{{connection="{connection}",event="disconnected""#);
        stage.service.metric(&series).await > 0.0
    };
    until("the loss", async || losses("requests").await.then_some(())).await;
    stage.settle("north").await;
    assert!(!losses("main").await);
}
