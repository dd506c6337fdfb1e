//! Commit records as a broker holds them, for the tests that read or damage one.

use async_nats::HeaderMap;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::object_store::ObjectStore;
use tokio::io::AsyncReadExt;

use crate::support::stage::Stage;

pub const FORMAT: &str = "Freshroute-Format";
pub const PLAN: &str = "Freshroute-Plan";
pub const SNAPSHOT: &str = "Freshroute-Object";
pub const PATCH: &str = "Freshroute-Patch";
pub const BODY: &str = "Freshroute-Body";

/// Those fields of `proto/freshroute/stored/v2/commit.proto` that tests look at.
#[derive(prost::Message)]
pub struct Commit {
    #[prost(message, required, tag = "2")]
    pub input: Receipt,
    #[prost(message, repeated, tag = "4")]
    pub outbox: Vec<Output>,
}

#[derive(prost::Message)]
pub struct Receipt {
    #[prost(uint64, tag = "1")]
    pub sequence: u64,
}

#[derive(prost::Message)]
pub struct Output {
    #[prost(string, tag = "2")]
    pub subject: String,
    #[prost(bytes, tag = "4")]
    pub body: Vec<u8>,
}

pub async fn last_record(stage: &Stage, fleet: &str) -> StreamMessage {
    let commits = stage.jetstream.get_stream("FRESHROUTE_COMMITS").await.unwrap();
    commits.get_last_raw_message_by_subject(&format!("freshroute.commit.{fleet}")).await.unwrap()
}

/// Gives its sequence.
pub async fn store_record(stage: &Stage, fleet: &str, headers: HeaderMap, body: &[u8]) -> u64 {
    let subject = format!("freshroute.commit.{fleet}");
    let sent = stage.jetstream.publish_with_headers(subject, headers, body.to_vec().into()).await;
    sent.unwrap().await.unwrap().sequence
}

pub fn header<'a>(record: &'a StreamMessage, name: &str) -> Option<&'a str> {
    record.headers.get(name).map(|value| value.as_str())
}

pub async fn objects(stage: &Stage) -> ObjectStore {
    stage.jetstream.get_object_store("freshroute-state").await.unwrap()
}

pub async fn object(stage: &Stage, name: &str) -> Option<Vec<u8>> {
    let (mut object, mut bytes) = (objects(stage).await.get(name).await.ok()?, Vec::new());
    object.read_to_end(&mut bytes).await.unwrap();
    Some(bytes)
}
