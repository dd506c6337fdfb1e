//! Who works on a fleet, and how what it decides is made to last.
//!
//! Leases pick an owner, and the commit record is the fence. All of it reaches the broker and the
//! clock through [`Log`] alone, so the same code runs under a seeded simulation of both.

mod jetstream;
mod journal;
mod lease;
mod outbox;
mod seat;
#[cfg(test)]
mod simulation;

use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use bytes::Bytes;

pub use journal::{Journal, PLAN_HEADER, Record, register};
pub use lease::{LEASE_LIFETIME, Membership, keep_lease, renew_lease};
pub use outbox::Letter;
pub use seat::Seat;

use super::bus::{Payload, Stored};
use super::{Error, Prefix};
use crate::model::Refusal;

/// Has a write stored only if this is the sequence of its subject's last message.
const FENCE_HEADER: &str = "Nats-Expected-Last-Subject-Sequence";

/// The broker and the clock. After an error, a write may or may not be stored, now or later.
pub trait Log {
    fn prefix(&self) -> &Prefix;
    /// It runs on while the process is paused.
    fn now(&self) -> Instant;
    async fn sleep(&self, time: Duration);

    async fn last(&self, subject: &str) -> Result<Option<Stored>, Error>;
    async fn append(
        &self,
        subject: &str,
        headers: HeaderMap,
        body: Payload,
    ) -> Result<Append, Error>;

    /// Whether a record of these bytes needs no object.
    fn fits(&self, bytes: &[u8]) -> bool;
    /// The object is kept for as long as the last message on `keeper` names it.
    async fn put_object(&self, name: &str, keeper: &str, bytes: &[u8]) -> Result<(), Error>;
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
