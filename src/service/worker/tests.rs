//! Against a real broker, what the command's own settings cannot bring about.

use std::sync::Arc;
use std::time::Duration;

use async_nats::HeaderMap;
use serde_json::json;
use tempfile::TempDir;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

use crate::fleet::Clock;
use crate::service::bus::{Bus, Connection, Payload, START, next_on};
use crate::service::commit::{Journal, OutboxMessage, Record};
use crate::service::instance::{Instance, Session};
use crate::service::tasks::{admission, sessions, shared_incidents};
use crate::service::{Config, LocalBroker};
use crate::wire::Encoding;
use crate::wire::stored::Progress;

async fn broker() -> (LocalBroker, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    (LocalBroker::start(folder.path()).await.unwrap(), folder)
}

async fn session(broker: &LocalBroker) -> Session {
    let intake = Connection::open(broker.url(), &Default::default()).await.unwrap();
    let (bus, store) =
        Bus::create(intake.client.clone(), intake, &Config::default()).await.unwrap();
    Session { bus, store, demultiplexer: Default::default() }
}

fn output(rest: &str, body: impl ToString) -> OutboxMessage {
    let subject = format!("freshroute.out.north.{rest}");
    OutboxMessage::new(subject, body.to_string().into(), Encoding::Json)
}

fn record(outbox: impl IntoIterator<Item = OutboxMessage>) -> Record {
    let progress = Progress { revision: 1, input: START, rejected_through: None };
    Record { progress, state: Vec::new(), outbox: outbox.into_iter().collect() }
}

/// The bodies of all outputs but routes, in their stream's order.
async fn stored(Session { bus, .. }: &Session) -> Vec<String> {
    let (mut bodies, mut from) = (Vec::new(), 1);
    while let Some(next) = next_on(&bus.jetstream, &bus.outputs, ">", from).await.unwrap() {
        from = next.receipt.sequence + 1;
        bodies.push(String::from_utf8_lossy(&next.body).trim().to_owned());
    }
    bodies
}

#[tokio::test]
async fn a_route_overtakes_a_thousand_alerts_which_then_take_a_few_round_trips() {
    let (broker, _folder) = broker().await;
    let session = session(&broker).await;
    let (mut journal, _) = Journal::claim(&session, "north", "me").await.unwrap();
    let alerts = (0..1000).map(|number| output("alert", number));
    journal.store(record([output("eta.a1", "eta")].into_iter().chain(alerts))).await.unwrap();
    let route = output("driver.a", "route").with_revision(1);
    journal.store(record([output("revision", "revision"), route])).await.unwrap();
    assert_eq!(session.bus.routes.get_info().await.unwrap().state.messages, 1);
    assert_eq!(stored(&session).await, [""; 0]);

    let mut round_trips = 0;
    while journal.next_batch().is_some() {
        journal.publish_batch().await.unwrap();
        round_trips += 1;
    }
    let in_order = (0..1000).map(|it| it.to_string()).chain(["revision".into(), "eta".into()]);
    assert_eq!((stored(&session).await, round_trips), (in_order.collect(), 7));
}

#[tokio::test]
async fn a_successor_sends_only_the_alerts_that_were_refused_in_mid_batch_and_then_the_revision() {
    let (broker, _folder) = broker().await;
    let session = session(&broker).await;
    let Bus { jetstream, outputs, client, .. } = &session.bus;
    let limit_size = async |max_message_size| {
        let mut config = outputs.cached_info().config.clone();
        config.max_message_size = max_message_size;
        jetstream.update_stream(config).await.unwrap();
    };
    let padded = |number| format!("{number}{}", " ".repeat([0, 0, 2000, 0, 4000, 0][number]));
    let alerts = (0..6).map(|number| output("alert", padded(number)));
    limit_size(1000).await;
    let (mut journal, _) = Journal::claim(&session, "north", "me").await.unwrap();
    journal.store(record(alerts)).await.unwrap();
    assert!(journal.commit(record([output("revision", "revision")])).await.is_err());
    until(async || stored(&session).await == ["0", "1", "3", "5"]).await;

    // The first successor is interrupted too.
    let mut heard = client.subscribe("freshroute.out.>").await.unwrap();
    limit_size(3000).await;
    assert!(Journal::claim(&session, "north", "second").await.is_err());
    limit_size(-1).await;
    for owner in ["third", "fourth"] {
        Journal::claim(&session, "north", owner).await.unwrap();
    }
    assert_eq!(stored(&session).await, ["0", "1", "3", "5", "2", "4", "revision"]);
    heard.drain().await.unwrap();
    assert_eq!(futures::StreamExt::count(heard).await, 4, "2, 4, 4 again, and the revision");
}

async fn until(mut holds: impl AsyncFnMut() -> bool) {
    let mut polls = tokio::time::interval(Duration::from_millis(10));
    let polling = async {
        while !holds().await {
            polls.tick().await;
        }
    };
    tokio::time::timeout(Duration::from_secs(60), polling).await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn an_abandoned_fleet_loses_its_task_on_every_instance_and_comes_back_where_it_was() {
    let (broker, _folder) = broker().await;
    // No wait is longer than the retention.
    let (nats_url, retention) = (broker.url().to_owned(), Duration::from_secs(2));
    let mut config = Config { nats_url, retention, ..Config::default() };
    config.fleet.clock = Clock::Event;
    let (mut instances, mut tasks) = (Vec::new(), JoinSet::new());
    for _ in 0..2 {
        let instance = Instance::new(config.clone(), CancellationToken::new(), true);
        let instance = Arc::new(instance.await.unwrap());
        tasks.spawn(sessions::run(instance.clone()));
        tasks.spawn(admission::run(instance.clone()));
        tasks.spawn(shared_incidents::run(instance.clone()));
        instance.link.session().await;
        instances.push(instance);
    }
    let session = instances[0].link.session().await;
    for revision in 1..=2 {
        let plan = json!({
            "id": format!("day-{revision}"), "startTime": "2026-01-05T08:00:00Z",
            "products": [{"id": "milk"}],
            "locations": [{"id": "shop", "position": {"latitude": 52, "longitude": 5}}],
            "orders": [{"id": "a1", "location": "shop", "demand": {"milk": 1}}],
            "vehicles": [{"id": "a", "startLocation": "shop", "route": {"stops": [{"order": "a1"}]}}],
        });
        let (subject, plan) = ("freshroute.in.north.plan".into(), plan.to_string());
        let plan = Payload::new(plan, Encoding::Json);
        session.bus.store(subject, HeaderMap::new(), plan).await.unwrap();
        until(async || instances.iter().all(|it| it.registry.knows("north"))).await;
        until(async || instances.iter().all(|it| !it.registry.knows("north"))).await;
        let route = session.bus.routes.get_last_raw_message_by_subject(">").await.unwrap();
        let number = route.headers.get("Freshroute-Revision").unwrap();
        assert_eq!(number.as_str(), revision.to_string());
    }
}
