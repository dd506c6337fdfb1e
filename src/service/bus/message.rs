//! Messages and their headers, as they are sent and as streams hold them.

use async_nats::jetstream::message::StreamMessage;
use async_nats::{HeaderMap, Subject};
use bytes::Bytes;
use prost::{Message, Name};

use crate::fleet::Receipt;
use crate::model::{Refusal, UnixTime};
use crate::service::system::unix_time;
use crate::wire::{self, Encoding};

/// Names the object that holds the body of a message too large for the broker.
pub const OBJECT_HEADER: &str = "Freshroute-Object";
pub const MESSAGE_ID_HEADER: &str = "Nats-Msg-Id";
pub const CONTENT_TYPE_HEADER: &str = "Content-Type";

/// The receipt before a stream's first.
pub const START: Receipt = Receipt::new(0, UnixTime::new(0.0));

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

    pub(in crate::service) fn decode<M: Message + Name + Default>(&self) -> Result<M, Refusal> {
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

/// For a request that is answered in its own encoding.
pub fn apparent_encoding(request: &async_nats::Message) -> Encoding {
    declared_encoding(request.headers.as_ref()).unwrap_or_else(|| Encoding::sniff(&request.payload))
}
