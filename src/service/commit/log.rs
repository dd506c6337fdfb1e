//! All that commits and leases need of the broker and the clock.

use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use bytes::Bytes;

use crate::model::Refusal;
use crate::service::bus::{Payload, Stored};
use crate::service::{Error, Prefix};

/// Has a write stored only if this is the sequence of its subject's last message.
pub const FENCE_HEADER: &str = "Nats-Expected-Last-Subject-Sequence";

/// The broker and the clock. After an error, a write may or may not be stored, now or later.
pub trait Log {
    /// A state or a patch of up to this size is written again sooner than put in an object, which
    /// costs two more round trips.
    const SMALL_BYTES: usize = 8 << 10;

    fn prefix(&self) -> &Prefix;
    /// It runs on while the process is paused.
    fn now(&self) -> Instant;
    async fn sleep(&self, time: Duration);

    async fn last(&self, subject: &str) -> Result<Option<Stored>, Error>;
    /// The first message on an output's subject, from this sequence on.
    async fn next(&self, subject: &str, from: u64) -> Result<Option<Stored>, Error>;
    async fn append(
        &self,
        subject: &str,
        headers: HeaderMap,
        body: Payload,
    ) -> Result<Append, Error>;
    /// Puts a write on its way, behind those that were sent before it. The result gives its fate.
    async fn send(
        &self,
        subject: &str,
        headers: HeaderMap,
        body: Payload,
    ) -> Result<impl Future<Output = Result<Append, Error>>, Error> {
        Ok(self.append(subject, headers, body))
    }

    /// Whether a record of these bytes needs no object.
    fn fits(&self, bytes: &[u8]) -> bool;
    /// The object is kept for as long as the last message on `referrer` names it.
    async fn put_object(&self, name: &str, referrer: &str, bytes: &[u8]) -> Result<(), Error>;
    async fn object(&self, name: &str) -> Result<Result<Bytes, Refusal>, Error>;
    async fn discard_object(&self, name: &str);

    /// Stores this instance's lease, and names all whose leases have not run out.
    async fn lease(&self, instance: &str) -> Result<Vec<String>, Error>;
    async fn end_lease(&self, instance: &str) -> Result<(), Error>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Append {
    /// With its stream sequence.
    Stored(u64),
    /// The stream has lately seen its `Nats-Msg-Id`.
    Duplicate,
    /// Its subject's last message is not the one that it expected.
    Overtaken,
}
