//! An ordered consumer: a stream's messages in sequence, each once, a bounded batch at a time.
//!
//! The client library's own ordered consumers hide whether they have caught up, and buffer tens of
//! megabytes each while they have not.

use std::time::Duration;

use async_nats::jetstream::consumer::{AckPolicy, DeliverPolicy, pull};
use async_nats::jetstream::stream::{ConsumerError, ConsumerErrorKind, Stream};
use async_nats::jetstream::{self, ErrorCode};
use async_nats::{Message, StatusCode, Subscriber};
use futures::{FutureExt, StreamExt};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::{Bus, Connection, Stored, next_on};
use crate::fleet::Receipt;
use crate::service::error::{During, Error};
use crate::service::system::{unique_id, unix_time};

/// Enough to spread a round trip thinly. At most three batches are in memory for each reader.
const BATCH_MESSAGES: usize = 512;
/// For a reader of a whole stream, of which an instance has two. The limit in bytes is the same.
const WHOLE_STREAM_BATCH_MESSAGES: usize = 8_192;

/// The broker says when a pull has expired, so silence for longer means that the consumer is gone.
const PULL_EXPIRY: Duration = Duration::from_secs(3);
const SILENCE_LIMIT: Duration = Duration::from_secs(5);

/// How long the broker keeps the consumer of a reader that is busy, or has gone.
const CONSUMER_LIFETIME: Duration = Duration::from_secs(30);

/// Which messages to read.
pub struct Selection {
    pub filter: String,
    /// The sequence after which to begin.
    pub after: u64,
    pub headers_only: bool,
}

pub struct Batch {
    pub messages: Vec<Stored>,
    /// How many more the stream held when these were sent.
    pub pending: u64,
}

pub struct Reader {
    batches: mpsc::Receiver<Result<Batch, Error>>,
    /// Ends the task on drop.
    _task: JoinSet<()>,
}

impl Reader {
    pub fn start(bus: &Bus, stream: &Stream, selection: Selection) -> Self {
        let (sender, batches) = mpsc::channel(1);
        let (jetstream, intake, stream) =
            (bus.jetstream.clone(), bus.intake.clone(), stream.clone());
        let is_whole = stream.cached_info().config.subjects == [selection.filter.as_str()];
        let mut puller =
            Puller { jetstream, spare: None, intake, stream, selection, is_whole, sender };
        let mut task = JoinSet::new();
        task.spawn(async move {
            let error = loop {
                match puller.consume().await {
                    Ok(()) => tracing::debug!(puller.selection.filter, "replacing a consumer"),
                    Err(error) => break error,
                }
            };
            let _ = puller.sender.send(Err(error)).await;
        });
        Self { batches, _task: task }
    }

    /// Cancel safe. A batch is empty where it only says how much is pending.
    pub async fn next(&mut self) -> Result<Batch, Error> {
        self.batches.recv().await.ok_or("the reader has ended").during("read a stream")?
    }
}

struct Puller {
    jetstream: jetstream::Context,
    /// A copy to lend to each delivery, which costs more to clone than the delivery does to read.
    spare: Option<jetstream::Context>,
    intake: Connection,
    stream: Stream,
    selection: Selection,
    /// The filter lets everything through, and the broker is quicker without it.
    is_whole: bool,
    sender: mpsc::Sender<Result<Batch, Error>>,
}

/// One consumer on the broker.
struct Consumer {
    pull_subject: String,
    inbox: String,
    deliveries: Subscriber,
    delivered: u64,
    /// What the reader was last told is pending.
    pending: u64,
    /// The broker would not take the filter, so it is applied here.
    is_unfiltered: bool,
}

#[derive(PartialEq)]
enum Pull {
    Open,
    Full,
    Expired,
    /// The consumer is gone, or a message went missing on the way.
    Broken,
}

impl Puller {
    /// Reads through one consumer, until that can no longer be trusted.
    async fn consume(&mut self) -> Result<(), Error> {
        self.intake.is_up.mark_unchanged();
        let mut consumer = self.create_consumer().await?;
        for number in 0_u64.. {
            if self.pull(&mut consumer, number).await? == Pull::Broken {
                // A broker that refuses every pull must not be asked in a tight loop.
                tokio::time::sleep(Duration::from_millis(100)).await;
                break;
            }
        }
        self.fetch_singly().await
    }

    /// Gets past what may have broken the last pull. The client library drops its connection at a
    /// subject or header that is not UTF-8, and would do so at every delivery of that message.
    async fn fetch_singly(&mut self) -> Result<(), Error> {
        for _ in 0..BATCH_MESSAGES {
            let Selection { filter, after, .. } = &self.selection;
            let next = next_on(&self.jetstream, &self.stream, filter, after + 1).await?;
            let Some(message) = next else { break };
            self.selection.after = message.receipt.sequence;
            // The next consumer will say how many there really are.
            self.hand_over(Batch { messages: vec![message], pending: 1 }).await?;
        }
        Ok(())
    }

    async fn create_consumer(&self) -> Result<Consumer, Error> {
        let name = unique_id();
        let start_sequence = self.selection.after + 1;
        let config = pull::Config {
            name: Some(name.clone()),
            filter_subject: if self.is_whole {
                String::new()
            } else {
                self.selection.filter.clone()
            },
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence },
            ack_policy: AckPolicy::None,
            headers_only: self.selection.headers_only,
            inactive_threshold: CONSUMER_LIFETIME,
            memory_storage: true,
            num_replicas: 1,
            ..Default::default()
        };
        let mut created = self.stream.create_consumer(config.clone()).await;
        let is_unfiltered = created.as_ref().is_err_and(is_about_the_filter);
        if is_unfiltered {
            let config = pull::Config { filter_subject: String::new(), ..config };
            created = self.stream.create_consumer(config).await;
        }
        let created = created.during("create a consumer")?;
        let info = created.cached_info();
        let client = &self.intake.client;
        let inbox = client.new_inbox();
        let deliveries = client.subscribe(format!("{inbox}.*")).await.during("subscribe")?;
        let pending = info.num_pending;
        self.hand_over(Batch { messages: Vec::new(), pending }).await?;
        let pull_subject = format!("$JS.API.CONSUMER.MSG.NEXT.{}.{name}", info.stream_name);
        Ok(Consumer { pull_subject, inbox, deliveries, delivered: 0, pending, is_unfiltered })
    }

    async fn pull(&mut self, consumer: &mut Consumer, number: u64) -> Result<Pull, Error> {
        let client = self.intake.client.clone();
        // Each pull has a reply subject of its own, so that the end of one cannot end the next.
        let reply = format!("{}.{number}", consumer.inbox);
        let size = if self.is_whole { WHOLE_STREAM_BATCH_MESSAGES } else { BATCH_MESSAGES };
        let request = serde_json::json!({
            "batch": size,
            "max_bytes": 2 * client.max_payload(),
            "expires": PULL_EXPIRY.as_nanos() as u64,
        });
        let subject = consumer.pull_subject.clone();
        let sent = client.publish_with_reply(subject, reply.clone(), request.to_string().into());
        sent.await.during("pull from a consumer")?;

        let (mut state, full_at) = (Pull::Open, consumer.delivered + size as u64);
        while state == Pull::Open {
            let mut next = tokio::select! {
                first = consumer.deliveries.next() => first,
                () = tokio::time::sleep(SILENCE_LIMIT) => None,
                _ = self.intake.is_up.changed() => None,
            };
            if next.is_none() {
                return Ok(Pull::Broken);
            }
            let mut batch = Batch { messages: Vec::new(), pending: 0 };
            let delivered = consumer.delivered;
            while let Some(message) = next {
                state = match self.accept(message, consumer, &reply, &mut batch) {
                    Pull::Open if consumer.delivered >= full_at => Pull::Full,
                    state => state,
                };
                let ready = || consumer.deliveries.next().now_or_never().flatten();
                let has_room = state == Pull::Open && batch.messages.len() < BATCH_MESSAGES;
                next = has_room.then(ready).flatten();
            }
            // Messages that were pending can expire, and then only a pull that runs out says so.
            if consumer.delivered > delivered || (state == Pull::Expired && consumer.pending > 0) {
                consumer.pending = batch.pending;
                self.hand_over(batch).await?;
            }
        }
        Ok(state)
    }

    fn accept(
        &mut self,
        message: Message,
        consumer: &mut Consumer,
        reply: &str,
        batch: &mut Batch,
    ) -> Pull {
        // Only what comes from the stream has a reply subject; a status is the publisher's to set.
        if message.reply.is_none() {
            let full = message.description.as_deref().is_some_and(|text| text.contains("MaxBytes"));
            return match message.status {
                _ if message.subject.as_str() != reply => Pull::Open,
                Some(StatusCode::TIMEOUT) => Pull::Expired,
                _ if full => Pull::Full,
                _ => Pull::Broken,
            };
        }
        let context = self.spare.take().unwrap_or_else(|| self.jetstream.clone());
        let delivery = jetstream::Message { message, context };
        let Ok(info) = delivery.info() else { return Pull::Broken };
        if info.consumer_sequence != consumer.delivered + 1 {
            return Pull::Broken;
        }
        consumer.delivered += 1;
        batch.pending = info.pending;
        let time = unix_time(info.published.into());
        let receipt = Receipt::new(info.stream_sequence, time);
        if receipt.sequence > self.selection.after {
            self.selection.after = receipt.sequence;
            let Message { subject, headers, payload, .. } = delivery.message;
            self.spare = Some(delivery.context);
            if !consumer.is_unfiltered || filter_matches(&self.selection.filter, &subject) {
                batch.messages.push(Stored { subject, headers, body: payload, receipt });
            }
        }
        Pull::Open
    }

    async fn hand_over(&self, batch: Batch) -> Result<(), Error> {
        self.sender.send(Ok(batch)).await.map_err(|_| "nobody is reading").during("read a stream")
    }
}

/// NATS 2.9 refuses a filter that only overlaps a stream's subjects, as one fleet's outputs do.
fn is_about_the_filter(error: &ConsumerError) -> bool {
    matches!(error.kind(), ConsumerErrorKind::JetStream(error)
        if error.error_code() == ErrorCode::CONSUMER_FILTER_NOT_SUBSET)
}

fn filter_matches(filter: &str, subject: &str) -> bool {
    let mut tokens = subject.split('.');
    let agrees = |wanted| tokens.next().is_some_and(|it| [it, "*", ">"].contains(&wanted));
    filter.split('.').all(agrees) && (filter.ends_with('>') || tokens.next().is_none())
}
