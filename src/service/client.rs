//! The other side of the bus: sends inputs, hears outputs and asks for a fleet's status.

use std::time::{Duration, Instant};

use async_nats::{HeaderMap, RequestErrorKind, Subscriber};
use bytes::Bytes;
use futures::{FutureExt, StreamExt};
use prost::{Message, Name};

use super::bus::{
    Bus, CONTENT_TYPE_HEADER, Connection, MESSAGE_ID_HEADER, OBJECT_HEADER, Payload, Reader,
    Selection, header,
};
use super::credentials::Credentials;
use super::error::{During, Error};
use super::subjects::{InputKind, Prefix, check_fleet_name};
use crate::model::Refusal;
use crate::wire::{self, Encoding, proto};

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// How many of the latest stored outputs [`Client::stored`] gives from each stream. It is more
/// than a person scrolls through, and a few tens of megabytes.
const MAX_STORED: usize = 10_000;

pub struct Client {
    pub(super) bus: Bus,
}

/// An output of the service.
#[derive(Clone, Debug)]
pub struct Published {
    pub subject: String,
    pub fleet: String,
    /// The same for an output that is heard twice.
    pub id: Option<String>,
    pub event: Event,
}

#[derive(Clone, Debug)]
pub enum Event {
    Alert(Box<proto::Alert>),
    Revision(Box<proto::Revision>),
    Route(Box<proto::RouteUpdate>),
    Rejection(proto::Rejection),
    Result(proto::CommandResult),
    Proposal(Box<proto::Proposal>),
    Eta(proto::OrderEta),
    /// Of a kind that this version does not know, or not what its subject promises.
    Unreadable(Refusal),
}

pub struct Subscription<'a> {
    client: &'a Client,
    messages: Subscriber,
}

impl Client {
    /// Fails with [`Error::NoStreams`] where no service has ever run.
    pub async fn connect(
        urls: &str,
        credentials: &Credentials,
        prefix: &Prefix,
    ) -> Result<Self, Error> {
        let connection = Connection::open(urls, credentials).await?;
        Ok(Self { bus: Bus::open(connection.client.clone(), connection, prefix).await? })
    }

    /// Waits for a service, or its broker, that is still starting.
    pub async fn connect_within(
        urls: &str,
        credentials: &Credentials,
        prefix: &Prefix,
        patience: Duration,
    ) -> Result<Self, Error> {
        let began = Instant::now();
        loop {
            match Self::connect(urls, credentials, prefix).await {
                Err(Error::NoStreams | Error::Broker { .. }) if began.elapsed() < patience => {}
                outcome => return outcome,
            }
            tokio::time::sleep(5 * POLL_INTERVAL).await;
        }
    }

    /// Returns the input's stream sequence, once the broker has stored it.
    pub async fn publish(
        &self,
        fleet: &str,
        kind: &InputKind,
        payload: Payload,
    ) -> Result<u64, Error> {
        check_fleet_name(fleet)?;
        self.bus.store(self.bus.prefix.input(fleet, kind), HeaderMap::new(), payload).await
    }

    /// None: the service does not know the fleet.
    pub async fn status(&self, fleet: &str) -> Result<Option<proto::FleetStatus>, Error> {
        check_fleet_name(fleet)?;
        self.ask(self.bus.prefix.status(fleet)).await.map(|(status, _)| status)
    }

    /// None: the service does not know the fleet. Only the service may ask, since it tidies up.
    pub(super) async fn view(&self, fleet: &str) -> Result<Option<proto::FleetView>, Error> {
        let (view, headers) = self.ask(self.bus.prefix.view(fleet)).await?;
        // One a second would pile up before the janitor came.
        if let Some(object) = header(headers.as_ref(), OBJECT_HEADER) {
            self.bus.messages.discard(object).await;
        }
        Ok(view)
    }

    async fn ask<M: Message + Name + Default>(
        &self,
        subject: String,
    ) -> Result<(Option<M>, Option<HeaderMap>), Error> {
        let mut headers = HeaderMap::new();
        headers.insert(CONTENT_TYPE_HEADER, Encoding::Protobuf.content_type());
        let reply = match self.bus.client.request_with_headers(subject, headers, Bytes::new()).await
        {
            Err(error) if error.kind() != RequestErrorKind::Other => return Err(Error::NoAnswer),
            reply => reply.during("ask about a fleet")?,
        };
        let payload = self.bus.unpack(reply.headers.as_ref(), &reply.payload).await??;
        Ok(((!payload.bytes.is_empty()).then(|| decode(&payload)).transpose()?, reply.headers))
    }

    /// Asks until the status is as wanted, and fails with [`Error::NoAnswer`] if that takes long.
    pub async fn await_status(
        &self,
        fleet: &str,
        patience: Duration,
        wanted: impl Fn(&proto::FleetStatus) -> bool,
    ) -> Result<proto::FleetStatus, Error> {
        let asking = async {
            loop {
                if let Some(status) = self.status(fleet).await?.filter(&wanted) {
                    return Ok(status);
                }
                tokio::time::sleep(POLL_INTERVAL).await;
            }
        };
        tokio::time::timeout(patience, asking).await.unwrap_or(Err(Error::NoAnswer))
    }

    /// Hears all that is published from now on, for one fleet or for every one.
    pub async fn subscribe(&self, fleet: Option<&str>) -> Result<Subscription<'_>, Error> {
        self.subscribe_to(fleet, ">").await
    }

    pub async fn subscribe_to_rejections(&self, fleet: &str) -> Result<Subscription<'_>, Error> {
        self.subscribe_to(Some(fleet), "rejected").await
    }

    /// The latest outputs that the streams hold, oldest first. That includes each driver's route.
    pub async fn stored(&self, fleet: Option<&str>) -> Result<Vec<Published>, Error> {
        let mut stored = Vec::new();
        for (stream, rest) in [(&self.bus.outputs, "*"), (&self.bus.routes, "driver.*")] {
            let selection =
                Selection { filter: self.filter(fleet, rest)?, after: 0, headers_only: false };
            let mut reader = Reader::start(&self.bus, stream, selection);
            let mut latest = Vec::new();
            loop {
                let batch = reader.next().await?;
                latest.extend(batch.messages);
                latest.drain(..latest.len().saturating_sub(MAX_STORED));
                if batch.pending == 0 {
                    break;
                }
            }
            stored.extend(latest);
        }
        stored.sort_by(|a, b| a.receipt.time.total_cmp(&b.receipt.time));
        let mut outputs = Vec::new();
        for message in stored {
            outputs.push(self.read(&message.subject, message.headers, &message.body).await?);
        }
        Ok(outputs)
    }

    fn filter(&self, fleet: Option<&str>, rest: &str) -> Result<String, Refusal> {
        fleet.map(check_fleet_name).transpose()?;
        Ok(self.bus.prefix.output(fleet.unwrap_or("*"), rest))
    }

    pub(super) async fn subscribe_to(
        &self,
        fleet: Option<&str>,
        rest: &str,
    ) -> Result<Subscription<'_>, Error> {
        let subscribed = self.bus.client.subscribe(self.filter(fleet, rest)?).await;
        let messages = subscribed.during("subscribe")?;
        // A round trip, after which the broker is sure to know of the subscription.
        self.bus.outputs.get_info().await.during("subscribe")?;
        Ok(Subscription { client: self, messages })
    }

    pub(super) async fn read(
        &self,
        subject: &str,
        headers: Option<HeaderMap>,
        body: &Bytes,
    ) -> Result<Published, Error> {
        let (fleet, rest) = self.bus.prefix.split(subject);
        let payload = self.bus.unpack(headers.as_ref(), body).await?;
        let event = payload.and_then(|payload| Event::read(rest, &payload));
        Ok(Published {
            subject: subject.to_owned(),
            fleet: fleet.to_owned(),
            id: header(headers.as_ref(), MESSAGE_ID_HEADER).map(str::to_owned),
            event: event.unwrap_or_else(Event::Unreadable),
        })
    }
}

impl Subscription<'_> {
    /// Dropping the future loses an output only if it is a large one that is being fetched.
    pub async fn next(&mut self) -> Result<Published, Error> {
        let message = self.messages.next().await.ok_or("it is closed").during("hear the broker")?;
        self.client.read(&message.subject, message.headers, &message.payload).await
    }

    /// Those that have arrived. All that the service published before a status is among them.
    pub async fn arrived(&mut self) -> Result<Vec<Published>, Error> {
        let mut outputs = Vec::new();
        // Unconstrained, since a task that has used up its turn is told that nothing is ready.
        while let Some(Some(message)) =
            tokio::task::unconstrained(self.messages.next()).now_or_never()
        {
            outputs
                .push(self.client.read(&message.subject, message.headers, &message.payload).await?);
        }
        Ok(outputs)
    }
}

impl Event {
    /// `rest` is what the subject says after the fleet's name.
    pub(super) fn read(rest: &str, payload: &Payload) -> Result<Self, Refusal> {
        match rest.split('.').next() {
            Some("alert") => Ok(Self::Alert(Box::new(decode(payload)?))),
            Some("revision") => Ok(Self::Revision(Box::new(decode(payload)?))),
            Some("driver") => Ok(Self::Route(Box::new(decode(payload)?))),
            Some("result") => Ok(Self::Result(decode(payload)?)),
            Some("proposal") => Ok(Self::Proposal(Box::new(decode(payload)?))),
            Some("eta") => Ok(Self::Eta(decode(payload)?)),
            Some("rejected") => Ok(Self::Rejection(decode(payload)?)),
            _ => Err(Refusal::new("unknown_subject", "this version knows no such output")),
        }
    }

    /// Canonical JSON on one line. None: it is unreadable.
    pub fn to_json(&self) -> Option<String> {
        let json = match self {
            Self::Alert(alert) => wire::encode(&**alert, Encoding::Json),
            Self::Revision(revision) => wire::encode(&**revision, Encoding::Json),
            Self::Route(route) => wire::encode(&**route, Encoding::Json),
            Self::Rejection(rejection) => wire::encode(rejection, Encoding::Json),
            Self::Result(result) => wire::encode(result, Encoding::Json),
            Self::Proposal(proposal) => wire::encode(&**proposal, Encoding::Json),
            Self::Eta(eta) => wire::encode(eta, Encoding::Json),
            Self::Unreadable(_) => return None,
        };
        String::from_utf8(json).ok()
    }
}

fn decode<M: Message + Name + Default>(payload: &Payload) -> Result<M, Refusal> {
    Ok(wire::decode(&payload.bytes, payload.encoding)?.0)
}
