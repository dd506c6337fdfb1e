//! The other side of the bus: sends inputs, hears outputs and asks for a fleet's status.

mod event;
mod printable;

use std::time::{Duration, Instant};

use async_nats::{HeaderMap, RequestErrorKind, Subscriber};
use bytes::Bytes;
use futures::{FutureExt, StreamExt};
use prost::{Message, Name};

pub use self::event::{Event, Published};
pub use self::printable::{printable, printable_json};
use super::bus::{
    Bus, CONTENT_TYPE_HEADER, Connection, MESSAGE_ID_HEADER, OBJECT_HEADER, Payload, Reader,
    Selection, header,
};
use super::credentials::Credentials;
use super::error::{During, Error};
use super::subjects::{InputKind, Prefix, check_fleet_name};
use crate::model::Refusal;
use crate::wire::{Encoding, proto};

const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// How many of the latest stored outputs [`Client::stored`] gives from each stream. It is more
/// than a person scrolls through, and a few tens of megabytes.
const MAX_STORED: usize = 10_000;

pub struct Client {
    pub(super) bus: Bus,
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
        limit: Duration,
    ) -> Result<Self, Error> {
        let began = Instant::now();
        loop {
            match Self::connect(urls, credentials, prefix).await {
                Err(
                    Error::NoStreams
                    | Error::NoJetStream
                    | Error::NoDomain(_)
                    | Error::Broker { .. },
                ) if began.elapsed() < limit => {}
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
        self.ask(self.bus.prefix.status(fleet), Bytes::new()).await.map(|(status, _)| status)
    }

    /// None: the service does not know the fleet. Only the service may ask, since it tidies up.
    pub(super) async fn view(&self, fleet: &str) -> Result<Option<proto::FleetView>, Error> {
        self.ask_and_tidy(self.bus.prefix.view(fleet), Bytes::new()).await
    }

    /// What these commands would lead to, or a refusal. Only the service may ask, as for a view.
    pub(super) async fn preview(
        &self,
        fleet: &str,
        request: &proto::PreviewRequest,
    ) -> Result<proto::PreviewResponse, Error> {
        check_fleet_name(fleet)?;
        let (subject, body) = (self.bus.prefix.preview(fleet), request.encode_to_vec());
        self.ask_and_tidy(subject, body.into()).await?.ok_or(Error::NoAnswer)
    }

    async fn ask_and_tidy<M: Message + Name + Default>(
        &self,
        subject: String,
        body: Bytes,
    ) -> Result<Option<M>, Error> {
        let (answer, headers) = self.ask(subject, body).await?;
        // One a second would pile up before cleanup came.
        if let Some(object) = header(headers.as_ref(), OBJECT_HEADER) {
            self.bus.messages.discard(object).await;
        }
        Ok(answer)
    }

    async fn ask<M: Message + Name + Default>(
        &self,
        subject: String,
        body: Bytes,
    ) -> Result<(Option<M>, Option<HeaderMap>), Error> {
        let mut headers = HeaderMap::new();
        headers.insert(CONTENT_TYPE_HEADER, Encoding::Protobuf.content_type());
        let reply = match self.bus.client.request_with_headers(subject, headers, body).await {
            Err(error) if error.kind() != RequestErrorKind::Other => return Err(Error::NoAnswer),
            reply => reply.during("ask about a fleet")?,
        };
        let payload = self.bus.unpack(reply.headers.as_ref(), &reply.payload).await??;
        Ok(((!payload.bytes.is_empty()).then(|| payload.decode()).transpose()?, reply.headers))
    }

    /// Asks until the status is as wanted, and fails with [`Error::NoAnswer`] if that takes long.
    pub async fn await_status(
        &self,
        fleet: &str,
        limit: Duration,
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
        tokio::time::timeout(limit, asking).await.unwrap_or(Err(Error::NoAnswer))
    }

    /// Hears all that is published from now on, for one fleet or for every one.
    pub async fn subscribe(&self, fleet: Option<&str>) -> Result<Subscription<'_>, Error> {
        self.subscribe_to(fleet, ">").await
    }

    pub async fn subscribe_to_rejections(&self, fleet: &str) -> Result<Subscription<'_>, Error> {
        self.subscribe_to(Some(fleet), "rejected").await
    }

    /// The latest outputs that the streams hold, oldest first. That includes each driver's route.
    pub async fn stored(
        &self,
        fleet: Option<&str>,
        with_etas: bool,
    ) -> Result<Vec<Published>, Error> {
        let mut stored = Vec::new();
        let outputs = if with_etas { ">" } else { "*" };
        for (stream, rest) in [(&self.bus.outputs, outputs), (&self.bus.routes, "driver.*")] {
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
