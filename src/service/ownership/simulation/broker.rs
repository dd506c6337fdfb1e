//! What JetStream does with a write, and nothing of the way there.

use std::collections::BTreeMap;
use std::time::Duration;

use async_nats::HeaderMap;
use bytes::Bytes;

use crate::fleet::Receipt;
use crate::model::UnixTime;
use crate::service::bus::{MESSAGE_ID_HEADER, Stored, header};
use crate::service::commit::{Append, FENCE_HEADER};
use crate::service::ownership::LEASE_LIFETIME;

/// The streams' window for repeated ids.
pub const REPEAT_WINDOW: Duration = Duration::from_secs(120);
/// How far behind a leader that has been deposed may be.
const STALENESS: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Message {
    pub sequence: u64,
    pub time: Duration,
    pub headers: HeaderMap,
    pub body: Bytes,
}

impl Message {
    fn stored_on(&self, subject: &str) -> Stored {
        let Self { sequence, headers, body, .. } = self.clone();
        let receipt = Receipt::new(sequence, UnixTime::default());
        Stored { subject: subject.into(), headers: Some(headers), body, receipt }
    }
}

#[derive(Default)]
pub struct Broker {
    /// To show that the checks notice.
    pub ignores_fence: bool,
    /// For each fleet, its inputs in order.
    pub inputs: BTreeMap<&'static str, Vec<u64>>,
    /// All that was ever stored, by subject.
    pub stored: BTreeMap<String, Vec<Message>>,
    /// What a plain subscriber hears, which includes the writes that are refused.
    pub heard: Vec<(String, Bytes)>,
    pub objects: BTreeMap<String, Bytes>,
    pub leases: BTreeMap<String, Duration>,
    ids: BTreeMap<String, Duration>,
    sequence: u64,
}

impl Broker {
    pub fn append(
        &mut self,
        time: Duration,
        subject: &str,
        headers: &HeaderMap,
        body: &Bytes,
    ) -> Append {
        self.heard.push((subject.to_owned(), body.clone()));
        let id = header(Some(headers), MESSAGE_ID_HEADER);
        if id.and_then(|id| self.ids.get(id)).is_some_and(|&seen| time - seen < REPEAT_WINDOW) {
            return Append::Duplicate;
        }
        // As some versions do in a cluster, it remembers the id even of a write that it refuses.
        self.ids.extend(id.map(|id| (id.to_owned(), time)));
        let messages = self.stored.entry(subject.to_owned()).or_default();
        let last = messages.last().map_or(0, |last| last.sequence);
        let expected = header(Some(headers), FENCE_HEADER).filter(|_| !self.ignores_fence);
        if expected.is_some_and(|expected| expected.parse() != Ok(last)) {
            return Append::Overtaken;
        }
        self.sequence += 1;
        let (sequence, headers, body) = (self.sequence, headers.clone(), body.clone());
        messages.push(Message { sequence, time, headers, body });
        Append::Stored(sequence)
    }

    pub fn last(&self, now: Duration, subject: &str, is_stale: bool) -> Option<Stored> {
        let is_known = |message: &&Message| !is_stale || message.time + STALENESS <= now;
        Some(self.stored.get(subject)?.iter().rfind(is_known)?.stored_on(subject))
    }

    pub fn next(&self, subject: &str, from: u64) -> Option<Stored> {
        Some(self.stored.get(subject)?.iter().find(|it| it.sequence >= from)?.stored_on(subject))
    }

    pub fn lease(&mut self, now: Duration, instance: &str) -> Vec<String> {
        self.leases.insert(instance.to_owned(), now);
        self.leases.retain(|_, renewed| now - *renewed < LEASE_LIFETIME);
        self.leases.keys().cloned().collect()
    }
}
