//! A broker, the service, and a platform that speaks JSON to them.

use std::collections::HashMap;
use std::time::Duration;

use async_nats::jetstream::{self, object_store::ObjectStore};
use async_nats::{Client, HeaderMap, Request, Subscriber};
use futures::{FutureExt, StreamExt};
use serde_json::{Value, json};
use tokio::io::AsyncReadExt;

use super::fixtures::{MONDAY, milk, number, sequence};
use super::process::{Broker, Service};
use super::{PATIENCE, until};

pub const OBJECT: &str = "Freshroute-Object";

/// Subjects are given without `freshroute.in.` or `freshroute.out.`.
pub struct Stage {
    pub service: Service,
    pub broker: Broker,
    pub client: Client,
    pub jetstream: jetstream::Context,
    settings: &'static [(&'static str, &'static str)],
    /// The last sequence that was sent to each fleet.
    sent: HashMap<String, u64>,
}

impl Stage {
    pub async fn open(settings: &'static [(&str, &str)]) -> Self {
        Self::on(Broker::start().await, settings).await
    }

    pub async fn on(broker: Broker, settings: &'static [(&str, &str)]) -> Self {
        let service = Service::ready(&broker.url, settings).await;
        let client = async_nats::connect(&broker.url).await.unwrap();
        let jetstream = jetstream::new(client.clone());
        Self { service, broker, client, jetstream, settings, sent: HashMap::new() }
    }

    /// With the fleet `north` on Monday's plan.
    pub async fn begin(settings: &'static [(&str, &str)]) -> Self {
        let mut stage = Self::open(settings).await;
        stage.send("north.plan", &MONDAY.plan()).await;
        stage.settle("north").await;
        stage
    }

    /// Kills the service if it still runs, and starts another.
    pub async fn restart(&mut self) {
        self.service.process.kill();
        self.service = Service::ready(&self.broker.url, self.settings).await;
    }

    /// Lets these fleets settle, kills the service, and requires that the next has them as they were.
    pub async fn outlast_kill(&mut self, fleets: &[&str]) {
        let mut statuses = Vec::new();
        for fleet in fleets {
            statuses.push(self.settle(fleet).await);
        }
        self.restart().await;
        for (fleet, before) in fleets.iter().zip(statuses) {
            let after = self.settle(fleet).await;
            for field in ["revision", "routes", "vehicles", "unserved"] {
                assert_eq!(after[field], before[field], "a kill has changed {fleet}'s {field}");
            }
        }
    }

    pub async fn reconnect(&mut self) {
        self.client = async_nats::connect(&self.broker.url).await.unwrap();
        self.jetstream = jetstream::new(self.client.clone());
    }

    pub async fn send(&mut self, subject: &str, message: &Value) -> u64 {
        self.send_bytes(subject, HeaderMap::new(), message.to_string().into()).await
    }

    /// Gives the status once the message has had its effect.
    pub async fn apply(&mut self, subject: &str, message: &Value) -> Value {
        self.send(subject, message).await;
        self.settle(subject.split('.').next().unwrap()).await
    }

    pub async fn preview(&self, fleet: &str, commands: Value) -> Value {
        let request = Request::new().payload(json!({"commands": commands}).to_string().into());
        let subject = format!("freshroute.api.preview.{fleet}");
        let reply = self.client.send_request(subject, request.timeout(Some(PATIENCE))).await;
        serde_json::from_slice(&reply.unwrap().payload).unwrap()
    }

    pub async fn send_bytes(&mut self, subject: &str, headers: HeaderMap, body: Vec<u8>) -> u64 {
        let whole = format!("freshroute.in.{subject}");
        let sent = self.jetstream.publish_with_headers(whole, headers, body.into()).await;
        let sequence = sent.unwrap().await.unwrap().sequence;
        self.sent.insert(subject.split('.').next().unwrap().to_owned(), sequence);
        sequence
    }

    /// Puts a message in the object store, and gives the headers that name it.
    pub async fn upload(&self, name: &str, message: &Value) -> HeaderMap {
        self.objects().await.put(name, &mut message.to_string().as_bytes()).await.unwrap();
        naming(name)
    }

    /// A message's bytes, from the object store if that is where they are.
    pub async fn body(&self, headers: Option<&HeaderMap>, body: &[u8]) -> Vec<u8> {
        let mut bytes = body.to_vec();
        if let Some(name) = headers.and_then(|headers| headers.get(OBJECT)) {
            assert!(body.is_empty());
            let mut object = self.objects().await.get(name.as_str()).await.unwrap();
            object.read_to_end(&mut bytes).await.unwrap();
        }
        bytes
    }

    /// None: there was no answer, or an empty one.
    pub async fn status(&self, fleet: &str) -> Option<Value> {
        let request = Request::new().timeout(Some(Duration::from_secs(5)));
        let subject = format!("freshroute.api.status.{fleet}");
        let reply = self.client.send_request(subject, request).await.ok()?;
        serde_json::from_slice(&self.body(reply.headers.as_ref(), &reply.payload).await).ok()
    }

    /// The status, once all that was sent to the fleet has been applied.
    pub async fn applied(&self, fleet: &str) -> Value {
        self.status_when(fleet, |_| true).await
    }

    /// The status, once all that was sent to the fleet has had its effect.
    pub async fn settle(&self, fleet: &str) -> Value {
        self.status_when(fleet, |status| status["solving"] != true).await
    }

    /// What a client that connects only now finds stored.
    pub async fn last(&self, subject: &str) -> Option<Value> {
        let subject = format!("freshroute.out.{subject}");
        let name = self.jetstream.stream_by_subject(&subject).await.unwrap();
        let stream = self.jetstream.get_stream(name).await.unwrap();
        let last = stream.get_last_raw_message_by_subject(&subject).await.ok()?;
        Some(serde_json::from_slice(&self.body(Some(&last.headers), &last.payload).await).unwrap())
    }

    /// The stops that a driver was last sent.
    pub async fn told(&self, fleet: &str, driver: &str) -> String {
        sequence(&self.last(&format!("{fleet}.driver.{driver}")).await.unwrap()["route"])
    }

    /// The code with which this input was refused, as the last under this fleet.
    pub async fn rejection(&self, fleet: &str, sequence: u64) -> String {
        let rejection = until("a rejection", async || {
            let last = self.last(&format!("{fleet}.rejected")).await;
            last.filter(|last| number(&last["inputSequence"]) == sequence)
        });
        let refusal = rejection.await["refusal"].take();
        assert!(refusal["message"].as_str().unwrap().contains(';'), "no remedy: {refusal}");
        refusal["code"].as_str().unwrap().to_owned()
    }

    /// Whether van `b` has been told to deliver the order of van `a`.
    pub async fn is_rescued(&self, fleet: &str) -> bool {
        let update = self.last(&format!("{fleet}.driver.b-driver")).await;
        update.is_some_and(|update| milk(&update["route"]).get("a1") == Some(&10))
    }

    pub async fn await_rescue(&self, fleet: &str) {
        until("the rescue", async || self.is_rescued(fleet).await.then_some(())).await;
    }

    /// A plain subscription, which hears even what a stream would discard as a repeat.
    pub async fn listen(&self, subject: &str) -> Listener {
        let messages = self.client.subscribe(format!("freshroute.{subject}")).await.unwrap();
        // A round trip, after which the broker is sure to know of the subscription.
        self.jetstream.get_stream("FRESHROUTE_OUT").await.unwrap();
        Listener(messages)
    }

    async fn status_when(&self, fleet: &str, wanted: fn(&Value) -> bool) -> Value {
        let has_all = |status: &Value| number(&status["inputSequence"]) >= self.sent[fleet];
        until("the inputs", async || self.status(fleet).await.filter(has_all).filter(wanted)).await
    }

    async fn objects(&self) -> ObjectStore {
        self.jetstream.get_object_store("freshroute").await.unwrap()
    }
}

pub fn naming(object: &str) -> HeaderMap {
    let mut headers = HeaderMap::new();
    headers.insert(OBJECT, object);
    headers
}

pub struct Listener(Subscriber);

impl Listener {
    /// The subjects heard since the last call, without `freshroute.`. All that the service
    /// published before a status is among them.
    pub fn subjects(&mut self) -> Vec<String> {
        let next = || tokio::task::unconstrained(self.0.next()).now_or_never().flatten();
        std::iter::from_fn(next).map(|heard| heard.subject.replacen("freshroute.", "", 1)).collect()
    }
}
