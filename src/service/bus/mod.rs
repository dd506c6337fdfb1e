//! Everything that is asked of JetStream, with only what NATS 2.9 has.

mod connection;
mod feed;
mod lookup;
mod mailbox;
mod objects;
mod reader;
mod sorter;
mod streams;

use async_nats::jetstream::context::PublishAckFuture;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::Stream;
use async_nats::{HeaderMap, Subject, jetstream};
use bytes::Bytes;
use prost::{Message, Name};

pub use connection::Connection;
pub use feed::Feed;
pub use lookup::{last_on, next_on, subjects_in};
pub use objects::Objects;
pub use reader::{Batch, Reader, Selection};
pub use sorter::Sorter;

use super::error::{During, Error};
use super::{Prefix, unique_id, unix_time};
use crate::fleet::Receipt;
use crate::model::Refusal;
use crate::wire::{self, Encoding, MAX_MESSAGE_BYTES};

/// Names the object that holds the body of a message too large for the broker.
pub const OBJECT_HEADER: &str = "Freshroute-Object";
pub const MESSAGE_ID_HEADER: &str = "Nats-Msg-Id";
pub const CONTENT_TYPE_HEADER: &str = "Content-Type";

/// The broker's limit counts headers too. Ours take under 600 bytes.
const HEADER_ROOM: usize = 1024;

/// The broker, with the streams and object stores of one prefix.
#[derive(Clone)]
pub struct Bus {
    pub client: async_nats::Client,
    /// The connection on which consumers deliver.
    intake: Connection,
    pub jetstream: jetstream::Context,
    pub prefix: Prefix,
    pub inputs: Stream,
    pub outputs: Stream,
    pub routes: Stream,
    /// Large messages, which clients read and write too.
    pub messages: Objects,
}

/// What only the service reads and writes.
pub struct Store {
    pub commits: Stream,
    pub leases: Stream,
    /// Plans, and large commit records.
    pub objects: Objects,
}

/// An encoded message of any size.
#[derive(Clone, Debug)]
pub struct Payload {
    pub bytes: Bytes,
    /// None: the bytes decide.
    pub encoding: Option<Encoding>,
}

impl Payload {
    pub fn new(bytes: impl Into<Bytes>, encoding: Encoding) -> Self {
        Self { bytes: bytes.into(), encoding: Some(encoding) }
    }

    pub(super) fn decode<M: Message + Name + Default>(&self) -> Result<M, Refusal> {
        Ok(wire::decode(&self.bytes, self.encoding)?.0)
    }
}

/// A message as a stream holds it.
pub struct Stored {
    pub subject: Subject,
    pub headers: Option<HeaderMap>,
    pub body: Bytes,
    pub receipt: Receipt,
}

impl Stored {
    pub fn header(&self, name: &str) -> Option<&str> {
        header(self.headers.as_ref(), name)
    }
}

impl From<StreamMessage> for Stored {
    fn from(message: StreamMessage) -> Self {
        let receipt = Receipt::new(message.sequence, unix_time(message.time.into()));
        let StreamMessage { subject, headers, payload, .. } = message;
        Self { subject, headers: Some(headers), body: payload, receipt }
    }
}

/// Ignores the name's case, which clients and gateways change.
pub fn header<'a>(headers: Option<&'a HeaderMap>, name: &str) -> Option<&'a str> {
    let named = |key: &dyn AsRef<str>| key.as_ref().eq_ignore_ascii_case(name);
    let (_, values) = headers?.iter().find(|(key, _)| named(key))?;
    values.first().map(|value| value.as_str())
}

pub fn declared_encoding(headers: Option<&HeaderMap>) -> Option<Encoding> {
    header(headers, CONTENT_TYPE_HEADER).and_then(Encoding::from_content_type)
}

impl Bus {
    pub fn fits(&self, bytes: &[u8]) -> bool {
        bytes.len() + HEADER_ROOM <= self.client.max_payload()
    }

    /// The headers and body to send, with the bytes put in the object store if they are too many.
    async fn pack(
        &self,
        payload: Payload,
        mut headers: HeaderMap,
        folder: &str,
        keeper: Option<&str>,
    ) -> Result<(HeaderMap, Bytes), Error> {
        if let Some(encoding) = payload.encoding {
            headers.insert(CONTENT_TYPE_HEADER, encoding.content_type());
        }
        if self.fits(&payload.bytes) {
            return Ok((headers, payload.bytes));
        }
        let name = format!("{folder}{}", unique_id());
        self.messages.put(&name, keeper, &payload.bytes).await?;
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
        let keeper = self.prefix.is_route(&subject).then_some(subject.as_str());
        let (headers, body) = self.pack(payload, headers, "message/", keeper).await?;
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

/// The folder of objects that hold large replies.
pub const REPLIES: &str = "reply/";

/// The receipt before a stream's first.
pub const START: Receipt = Receipt::new(0, 0.0);
