//! Outputs between their commit and their stream.

use std::collections::{HashMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use async_nats::HeaderMap;
use futures::future::try_join_all;

use super::log::FENCE_HEADER;
use super::progress::{self, AFTER_HEADER, Fate, IN_FLIGHT};
use super::{Append, Log};
use crate::fleet::Trace;
use crate::service::bus::{MESSAGE_ID_HEADER, Payload};
use crate::service::error::{During, Error};
use crate::service::system::{pipeline, unique_id};
use crate::service::traces::TRACE_HEADER;
use crate::service::{Prefix, traces};
use crate::wire::Encoding;
use crate::wire::stored::Output;

/// On a route, its revision, so that an owner can tell a newer one without decoding it.
pub const REVISION_HEADER: &str = "Freshroute-Revision";

/// A stream discards a repeat for two minutes. An owner that was held up for this long since its
/// commit sends nothing more, since its successor may have sent it all before those.
const FAN_OUT_LIMIT: Duration = Duration::from_secs(60);
/// Each try after the first means that another owner wrote that very route meanwhile.
const ROUTE_TRIES: usize = 4;
/// The routes whose sequences are remembered: more drivers than a plan may have.
const MAX_ROUTES_KNOWN: usize = 20_000;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Route,
    Alert,
    Eta,
    Other,
}

/// The outputs that will be sent together next.
pub struct NextBatch {
    pub messages: usize,
    pub is_of_etas: bool,
}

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

    fn kind(&self, prefix: &Prefix) -> Kind {
        match self.0.subject.as_str() {
            _ if self.0.revision.is_some() => Kind::Route,
            subject if prefix.is_eta(subject) => Kind::Eta,
            subject if prefix.split(subject).1 == "alert" => Kind::Alert,
            _ => Kind::Other,
        }
    }

    fn pack(&self, mut headers: HeaderMap) -> (HeaderMap, Payload) {
        if let Some(trace) = self.0.trace {
            headers.insert(TRACE_HEADER, traces::header_value(trace));
        }
        let encoding = Encoding::from_content_type(&self.0.content_type);
        (headers, Payload { bytes: self.0.body.clone(), encoding })
    }

    /// `known` is the sequence of the route that this owner last wrote to the subject. Gives the
    /// sequence of a route that is written.
    async fn send_route(
        &self,
        log: &impl Log,
        mut known: Option<u64>,
    ) -> Result<Option<u64>, Error> {
        let (mut headers, revision) = (HeaderMap::new(), self.0.revision.unwrap_or_default());
        headers.insert(MESSAGE_ID_HEADER, self.0.id.as_str());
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
            let (sent, payload) = self.pack(std::mem::take(&mut headers));
            if let Append::Stored(sequence) = log.append(&self.0.subject, sent, payload).await? {
                return Ok(Some(sequence));
            }
        }
        Err("others keep writing to its subject").during("store a route")
    }
}

/// Committed outputs that have yet to be published, and what is known of those that were.
///
/// Routes go first and ETAs last. All else keeps its order, so an alert is stored before the
/// revision that it leads to. A batch is sent only once the one before it is stored.
#[derive(Default)]
pub struct Outbox {
    queue: VecDeque<OutboxMessage>,
    /// By subject, the sequence of the last route that this owner stored.
    routes: HashMap<String, u64>,
    /// The sequence of the last alert that was sent, if this owner stored it.
    last_alert: Option<u64>,
}

impl Outbox {
    pub fn add(&mut self, prefix: &Prefix, messages: Vec<OutboxMessage>) {
        if self.routes.len() > MAX_ROUTES_KNOWN {
            self.routes.clear();
        }
        self.queue.extend(messages);
        self.queue.make_contiguous().sort_by_cached_key(|message| match message.kind(prefix) {
            Kind::Route => 0,
            Kind::Alert | Kind::Other => 1,
            Kind::Eta => 2,
        });
    }

    pub fn messages(&self) -> &VecDeque<OutboxMessage> {
        &self.queue
    }

    pub fn has_routes(&self) -> bool {
        self.queue.front().is_some_and(|first| first.0.revision.is_some())
    }

    /// None: all is published.
    pub fn next_batch(&self, prefix: &Prefix) -> Option<NextBatch> {
        let kind = self.queue.front()?.kind(prefix);
        let alike = self.queue.iter().take(IN_FLIGHT).take_while(|it| it.kind(prefix) == kind);
        let mut subjects = HashSet::new();
        let messages = match kind {
            Kind::Route | Kind::Eta => {
                alike.take_while(|it| subjects.insert(&it.0.subject)).count()
            }
            Kind::Alert if self.last_alert.is_some() => alike.count(),
            Kind::Alert | Kind::Other => 1,
        };
        Some(NextBatch { messages, is_of_etas: kind == Kind::Eta })
    }

    /// Returns once the next batch is stored.
    pub async fn publish_batch(&mut self, log: &impl Log, committed: Instant) -> Result<(), Error> {
        let Some(next) = self.next_batch(log.prefix()) else { return Ok(()) };
        require_recent(log, committed)?;
        let batch: Vec<_> = self.queue.drain(..next.messages).collect();
        if self.queue.is_empty() {
            self.queue = VecDeque::new();
        }
        if batch[0].kind(log.prefix()) == Kind::Route {
            let sent = batch.iter().map(|it| it.send_route(log, self.routes.remove(&it.0.subject)));
            for (message, sequence) in batch.iter().zip(try_join_all(sent).await?) {
                self.routes.extend(sequence.map(|sequence| (message.0.subject.clone(), sequence)));
            }
        } else if batch[0].kind(log.prefix()) == Kind::Alert {
            let after = self.last_alert.filter(|_| batch.len() > 1);
            self.last_alert = send_in_order(log, batch, after).await?;
        } else {
            send_in_order(log, batch, None).await?;
        }
        Ok(())
    }

    pub async fn publish_all(&mut self, log: &impl Log, committed: Instant) -> Result<(), Error> {
        while !self.queue.is_empty() {
            self.publish_batch(log, committed).await?;
        }
        Ok(())
    }

    /// Publishes those of a record's messages that its owner did not get to.
    ///
    /// The stream would discard a repeat by its id, but only for two minutes, and plain subscribers
    /// would see it all the same.
    pub async fn finish(
        &mut self,
        log: &impl Log,
        messages: Vec<OutboxMessage>,
        claimed: Instant,
    ) -> Result<(), Error> {
        let outputs: Vec<&Output> = messages.iter().map(OutboxMessage::output).collect();
        let fates = progress::look_up(log, &outputs).await?;
        let mut unsent = Vec::new();
        for (message, fate) in messages.into_iter().zip(fates) {
            match fate {
                Fate::Stored => {}
                Fate::Unsent => unsent.push(message),
                Fate::Missing { after } => {
                    require_recent(log, claimed)?;
                    send_in_order(log, vec![message], Some(after)).await?;
                }
            }
        }
        self.add(log.prefix(), unsent);
        self.publish_all(log, claimed).await
    }
}

fn require_recent(log: &impl Log, committed: Instant) -> Result<(), Error> {
    if log.now() - committed > FAN_OUT_LIMIT {
        return Err("too long has passed since its commit").during("store an output");
    }
    Ok(())
}

/// Sends each without waiting for the one before it to be stored. Gives the sequence of the last,
/// unless that was a repeat.
async fn send_in_order(
    log: &impl Log,
    batch: Vec<OutboxMessage>,
    after: Option<u64>,
) -> Result<Option<u64>, Error> {
    let sends = batch.iter().map(|message| {
        let mut headers = HeaderMap::new();
        headers.insert(MESSAGE_ID_HEADER, message.0.id.as_str());
        if let Some(after) = after {
            headers.insert(AFTER_HEADER, after.to_string());
        }
        let (headers, payload) = message.pack(headers);
        log.send(&message.0.subject, headers, payload)
    });
    Ok(match pipeline(sends.collect()).await?.pop() {
        Some(Append::Stored(sequence)) => Some(sequence),
        _ => None,
    })
}
