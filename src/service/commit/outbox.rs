//! Outputs between their commit and their stream.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use futures::future::try_join_all;

use super::log::FENCE_HEADER;
use super::{Append, Log};
use crate::fleet::Trace;
use crate::service::bus::{MESSAGE_ID_HEADER, Payload};
use crate::service::error::{During, Error};
use crate::service::system::unique_id;
use crate::service::traces;
use crate::service::traces::TRACE_HEADER;
use crate::wire::Encoding;
use crate::wire::stored::Output;

/// On a route, its revision, so that an owner can tell a newer one without decoding it.
pub const REVISION_HEADER: &str = "Freshroute-Revision";

/// Outputs that are sent before the first acknowledgement is awaited. Most revisions have fewer.
const IN_FLIGHT: usize = 128;
/// A stream discards a repeat for two minutes. An owner that was held up for this long since its
/// commit sends nothing more, since its successor may have sent it all before those.
const FAN_OUT_LIMIT: Duration = Duration::from_secs(60);
/// Each try after the first means that another owner wrote that very route meanwhile.
const ROUTE_TRIES: usize = 4;
/// The routes whose sequences are remembered: more drivers than a plan may have.
const MAX_ROUTES_KNOWN: usize = 20_000;

/// An output on its way to its stream.
#[derive(Clone)]
pub struct OutboxMessage(Output);

impl From<Output> for OutboxMessage {
    fn from(output: Output) -> Self {
        Self(output)
    }
}

impl OutboxMessage {
    pub fn new(subject: String, body: Vec<u8>, encoding: Encoding) -> Self {
        let (id, content_type) = (unique_id(), encoding.content_type().to_owned());
        Self(Output { id, subject, content_type, body: body.into(), revision: None, trace: None })
    }

    pub fn with_id(self, id: String) -> Self {
        Self(Output { id, ..self.0 })
    }

    /// For a route, which must never replace a later one.
    pub fn with_revision(self, revision: u64) -> Self {
        Self(Output { revision: Some(revision), ..self.0 })
    }

    pub fn with_trace(self, trace: Option<Trace>) -> Self {
        Self(Output { trace, ..self.0 })
    }

    pub(super) fn output(&self) -> &Output {
        &self.0
    }

    async fn append(&self, log: &impl Log, mut headers: HeaderMap) -> Result<Append, Error> {
        if let Some(trace) = self.0.trace {
            headers.insert(TRACE_HEADER, traces::header_value(trace));
        }
        let encoding = Encoding::from_content_type(&self.0.content_type);
        log.append(&self.0.subject, headers, Payload { bytes: self.0.body.clone(), encoding }).await
    }

    /// `known` is the sequence of the route that this owner last wrote to the subject. Gives the
    /// sequence of a route that is written.
    async fn send(&self, log: &impl Log, mut known: Option<u64>) -> Result<Option<u64>, Error> {
        let mut headers = HeaderMap::new();
        headers.insert(MESSAGE_ID_HEADER, self.0.id.as_str());
        let Some(revision) = self.0.revision else {
            return self.append(log, headers).await.map(|_| None);
        };
        for _ in 0..ROUTE_TRIES {
            if known.is_none() {
                let last = log.last(&self.0.subject).await?;
                let stored = last.as_ref().and_then(|it| it.header(REVISION_HEADER)?.parse().ok());
                if stored.is_some_and(|stored: u64| stored >= revision) {
                    tracing::info!(
                        subject = self.0.subject,
                        revision,
                        stored,
                        "that route is stored already"
                    );
                    return Ok(None);
                }
                known = last.map(|last| last.receipt.sequence);
            }
            headers.insert(REVISION_HEADER, revision.to_string());
            headers.insert(FENCE_HEADER, known.take().unwrap_or(0).to_string());
            // Later tries have no id, which a cluster may remember even from a write that it refused.
            if let Append::Stored(sequence) = self.append(log, std::mem::take(&mut headers)).await?
            {
                return Ok(Some(sequence));
            }
        }
        Err("others keep writing to its subject").during("store a route")
    }
}

#[derive(Default)]
pub struct Outbox {
    /// By subject, the sequence of the last route that this owner stored.
    routes: HashMap<String, u64>,
}

impl Outbox {
    /// Publishes in order, and returns once all are stored.
    ///
    /// Only routes and ETAs, on different subjects, travel together. So an alert is stored before
    /// its revision, and a subject's last message shows how far an interrupted fan-out got there.
    pub async fn publish(
        &mut self,
        log: &impl Log,
        mut messages: &[OutboxMessage],
        committed: Instant,
    ) -> Result<(), Error> {
        if self.routes.len() > MAX_ROUTES_KNOWN {
            self.routes.clear();
        }
        while !messages.is_empty() {
            if log.now() - committed > FAN_OUT_LIMIT {
                return Err("too long has passed since its commit").during("store an output");
            }
            let mut subjects = HashSet::new();
            let together =
                messages.iter().take(IN_FLIGHT).map(|message| message.0.subject.as_str());
            let together = together.take_while(|&subject| {
                (log.prefix().is_route(subject) || log.prefix().is_eta(subject))
                    && subjects.insert(subject)
            });
            let (batch, rest) = messages.split_at(together.count().max(1));
            let sent = batch.iter().map(|it| it.send(log, self.routes.remove(&it.0.subject)));
            for (message, sequence) in batch.iter().zip(try_join_all(sent).await?) {
                self.routes.extend(sequence.map(|sequence| (message.0.subject.clone(), sequence)));
            }
            messages = rest;
        }
        Ok(())
    }

    /// Publishes the messages that an interrupted [`Self::publish`] did not get to.
    ///
    /// The stream would discard a repeat by its id, but only for two minutes, and plain subscribers
    /// would see it all the same.
    pub async fn finish(
        &mut self,
        log: &impl Log,
        messages: &[OutboxMessage],
        claimed: Instant,
    ) -> Result<(), Error> {
        let subjects: BTreeSet<&String> =
            messages.iter().map(|message| &message.0.subject).collect();
        let mut last_ids = HashSet::new();
        for some in Vec::from_iter(subjects).chunks(IN_FLIGHT) {
            let found = try_join_all(some.iter().map(|subject| log.last(subject))).await?;
            let ids = found.iter().flatten().filter_map(|last| last.header(MESSAGE_ID_HEADER));
            last_ids.extend(ids.map(str::to_owned));
        }
        let (mut reached, mut unsent) = (HashSet::new(), Vec::new());
        for message in messages.iter().rev() {
            if last_ids.contains(&message.0.id) {
                reached.insert(&message.0.subject);
            } else if !reached.contains(&message.0.subject) {
                unsent.push(message.clone());
            }
        }
        unsent.reverse();
        self.publish(log, &unsent, claimed).await
    }
}
