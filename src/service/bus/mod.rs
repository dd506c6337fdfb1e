//! Everything that is asked of JetStream, with only what NATS 2.9 has.

mod budget;
mod connection;
mod consumer;
mod jetstream;
mod lookup;
mod message;
mod objects;
mod reader;
mod resume;
mod room;
mod streams;
mod turns;

use std::sync::Arc;

use async_nats::jetstream::context::PublishAckFuture;
use async_nats::jetstream::stream::Stream;
use async_nats::{HeaderMap, Subject};
use bytes::Bytes;
use tokio::sync::Semaphore;

pub use connection::Connection;
pub use consumer::consumers_deleted;
pub use jetstream::JetStream;
pub use lookup::{last_of_any_size, last_on, next_on, subjects_in};
pub use message::{
    CONTENT_TYPE_HEADER, MESSAGE_ID_HEADER, OBJECT_HEADER, Payload, START, Stored,
    apparent_encoding, declared_encoding, header,
};
pub use objects::Objects;
pub use reader::{Batch, Reader, Selection};

use super::error::{During, Error};
use super::system::unique_id;
use super::{Config, Prefix};
use crate::model::Refusal;
use crate::wire::MAX_MESSAGE_BYTES;

/// The broker's limit counts headers too. Ours take under 600 bytes.
const HEADER_ROOM: usize = 1024;

/// The consumers that are shared by all who need one only for a moment.
const TURNS: usize = 2;

/// The broker, with the streams and object stores of one prefix.
#[derive(Clone)]
pub struct Bus {
    pub client: async_nats::Client,
    pub jetstream: JetStream,
    pub prefix: Prefix,
    pub inputs: Stream,
    pub outputs: Stream,
    pub routes: Stream,
    /// Large messages, which clients read and write too.
    pub messages: Objects,
    turns: Arc<Semaphore>,
}

/// What only the service reads and writes.
pub struct Store {
    pub commits: Stream,
    pub leases: Stream,
    /// Plans, snapshots, and the large parts of commit records.
    pub objects: Objects,
}

impl Bus {
    /// Creates whatever is missing. Consumers deliver on `intake`.
    pub async fn create(
        client: async_nats::Client,
        intake: Connection,
        config: &Config,
    ) -> Result<(Self, Store), Error> {
        let prefix = &config.prefix;
        let jetstream = JetStream::new(client.clone(), intake.clone(), prefix);
        streams::prepare(&jetstream, config).await?;
        let store = Store {
            commits: find(&jetstream, prefix.stream("COMMITS")).await?,
            leases: find(&jetstream, prefix.stream("LEASES")).await?,
            objects: Objects::open(&jetstream, prefix.state_bucket()).await?,
        };
        Ok((Self::open(client, intake, prefix).await?, store))
    }

    /// Finds what a service has created.
    pub async fn open(
        client: async_nats::Client,
        intake: Connection,
        prefix: &Prefix,
    ) -> Result<Self, Error> {
        let jetstream = JetStream::new(client.clone(), intake, prefix);
        Ok(Self {
            inputs: find(&jetstream, prefix.stream("IN")).await?,
            outputs: find(&jetstream, prefix.stream("OUT")).await?,
            routes: find(&jetstream, prefix.stream("ROUTES")).await?,
            messages: Objects::open(&jetstream, prefix.bucket()).await?,
            turns: Arc::new(Semaphore::new(TURNS)),
            prefix: prefix.clone(),
            jetstream,
            client,
        })
    }

    pub fn fits(&self, bytes: &[u8]) -> bool {
        bytes.len() + HEADER_ROOM <= self.client.max_payload()
    }

    /// The headers and body to send, with the bytes put in the object store if they are too many.
    async fn pack(
        &self,
        payload: Payload,
        mut headers: HeaderMap,
        folder: &str,
        referrer: Option<&str>,
    ) -> Result<(HeaderMap, Bytes), Error> {
        if let Some(encoding) = payload.encoding {
            headers.insert(CONTENT_TYPE_HEADER, encoding.content_type());
        }
        if self.fits(&payload.bytes) {
            return Ok((headers, payload.bytes));
        }
        let name = format!("{folder}{}", unique_id());
        self.messages.put(&name, referrer, &payload.bytes).await?;
        headers.insert(OBJECT_HEADER, name);
        Ok((headers, Bytes::new()))
    }

    /// The inner error is the message's own fault, so that trying again is of no use.
    pub async fn unpack(
        &self,
        headers: Option<&HeaderMap>,
        body: &Bytes,
    ) -> Result<Result<Payload, Refusal>, Error> {
        let bytes = match header(headers, OBJECT_HEADER) {
            Some(name) => self.messages.get(name, MAX_MESSAGE_BYTES).await?,
            None => Ok(body.clone()),
        };
        Ok(bytes.map(|bytes| Payload { bytes, encoding: declared_encoding(headers) }))
    }

    /// Sends a message to a stream. It is stored only once the result has been awaited too.
    pub async fn send(
        &self,
        subject: String,
        headers: HeaderMap,
        payload: Payload,
    ) -> Result<PublishAckFuture, Error> {
        let referrer = self.prefix.is_route(&subject).then_some(subject.as_str());
        let (headers, body) = self.pack(payload, headers, "message/", referrer).await?;
        self.jetstream.publish_with_headers(subject, headers, body).await.during("send a message")
    }

    /// Returns the message's stream sequence.
    pub async fn store(
        &self,
        subject: String,
        headers: HeaderMap,
        payload: Payload,
    ) -> Result<u64, Error> {
        let sent = self.send(subject, headers, payload).await?;
        Ok(sent.await.during("store a message")?.sequence)
    }

    /// A failure is only logged: whoever asked will ask again.
    pub async fn reply(&self, to: Subject, payload: Payload) {
        if !self.prefix.allows_reply_to(&to) {
            return;
        }
        let sent = async {
            let (headers, body) = self.pack(payload, HeaderMap::new(), REPLIES, None).await?;
            self.client.publish_with_headers(to, headers, body).await.during("send a reply")
        };
        if let Err(error) = sent.await {
            tracing::warn!(%error, "a request went unanswered");
        }
    }

    pub fn stream_of_output(&self, subject: &str) -> &Stream {
        if self.prefix.is_route(subject) { &self.routes } else { &self.outputs }
    }
}

async fn find(jetstream: &JetStream, name: String) -> Result<Stream, Error> {
    jetstream.find_stream(&name).await?.ok_or(Error::NoStreams)
}

/// The folder of objects that hold large replies.
pub const REPLIES: &str = "reply/";
