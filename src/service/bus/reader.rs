//! An ordered consumer: a stream's messages in sequence, each once, a bounded batch at a time.
//!
//! The client library's own ordered consumers hide whether they have caught up, and buffer tens of
//! megabytes each while they have not.

use std::convert::Infallible;
use std::time::Duration;

use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::consumer::{DeliverPolicy, pull};
use async_nats::jetstream::stream::Stream;
use async_nats::{Message, StatusCode, Subscriber};
use futures::{FutureExt, StreamExt};
use tokio::sync::{mpsc, watch};
use tokio::task::{JoinSet, unconstrained};

use super::consumer::{Consumer, Consumers, Delivery};
use super::{Bus, JetStream, Stored, next_on};
use crate::service::error::{During, Error};

/// Enough to spread a round trip thinly. At most three batches are in memory for each reader.
const BATCH_MESSAGES: usize = 512;
/// For a reader of a whole stream, of which an instance has few. The limit in bytes is the same.
const WHOLE_STREAM_BATCH_MESSAGES: usize = 8_192;

/// The broker says when a pull has expired, so silence for longer means that the consumer is gone.
const PULL_EXPIRY: Duration = Duration::from_secs(3);
const SILENCE_LIMIT: Duration = Duration::from_secs(5);

/// Which messages to read.
#[derive(Clone)]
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
    consumers: Consumers,
    /// Ends the task on drop.
    task: JoinSet<()>,
}

/// The end of a reader that its task holds.
pub(super) struct Output(mpsc::Sender<Result<Batch, Error>>);

impl Output {
    pub(super) async fn hand_over(&self, batch: Batch) -> Result<(), Error> {
        self.0.send(Ok(batch)).await.map_err(|_| "nobody is reading").during("read a stream")
    }
}

impl Reader {
    /// It holds a consumer until it is dropped, so an instance may have only a few of these.
    pub fn start(bus: &Bus, stream: &Stream, selection: Selection) -> Self {
        let (jetstream, stream) = (bus.jetstream.clone(), stream.clone());
        let is_up = jetstream.intake().is_up.clone();
        let is_whole = stream.cached_info().config.subjects == [selection.filter.as_str()];
        Self::spawn(|output, consumers| async move {
            let mut puller =
                Puller { jetstream, is_up, consumers, stream, selection, is_whole, output };
            loop {
                puller.consume().await?;
                tracing::debug!(puller.selection.filter, "replacing a consumer");
                puller.consumers.deleted().await;
            }
        })
    }

    pub(super) fn spawn<F>(read: impl FnOnce(Output, Consumers) -> F) -> Self
    where
        F: Future<Output = Result<Infallible, Error>> + Send + 'static,
    {
        let (sender, batches) = mpsc::channel(1);
        let (consumers, mut task) = (Consumers::default(), JoinSet::new());
        let reading = read(Output(sender.clone()), consumers.clone());
        task.spawn(async move {
            let Err(error) = reading.await;
            let _ = sender.send(Err(error)).await;
        });
        Self { batches, consumers, task }
    }

    /// As dropping it does, but returns only once its consumer is gone.
    pub async fn close(mut self) {
        self.task.shutdown().await;
        self.consumers.deleted().await;
    }

    /// Cancel safe. A batch is empty where it only says how much is pending.
    pub async fn next(&mut self) -> Result<Batch, Error> {
        self.batches.recv().await.ok_or("the reader has ended").during("read a stream")?
    }
}

struct Puller {
    jetstream: JetStream,
    is_up: watch::Receiver<bool>,
    consumers: Consumers,
    stream: Stream,
    selection: Selection,
    /// The filter lets everything through, and the broker is quicker without it.
    is_whole: bool,
    output: Output,
}

/// The deliveries of one consumer.
struct Feed {
    _consumer: Consumer,
    /// The most messages that one pull asks for.
    batch: usize,
    pull_subject: String,
    inbox: String,
    deliveries: Subscriber,
    delivered: u64,
    /// What the reader was last told is pending.
    pending: u64,
    /// The broker would not take the filter, so it is applied here.
    is_unfiltered: bool,
    /// Unread messages were removed, after which NATS 2.9 goes on counting them as pending.
    is_miscounting: bool,
}

#[derive(PartialEq)]
enum Pull {
    Open,
    Full,
    Expired,
    /// The consumer has passed over messages that the stream holds.
    Skipped,
    /// The consumer is gone, or a message went missing on the way.
    Broken,
}

impl Puller {
    /// Reads through one consumer, until that can no longer be trusted.
    async fn consume(&mut self) -> Result<(), Error> {
        self.is_up.mark_unchanged();
        let mut feed = self.open_feed().await?;
        for number in 0_u64.. {
            match self.pull(&mut feed, number).await? {
                Pull::Broken => break,
                state if state == Pull::Skipped || feed.is_miscounting => return Ok(()),
                _ => {}
            }
        }
        drop(feed);
        // A broker that refuses every pull must not be asked in a tight loop.
        tokio::time::sleep(Duration::from_millis(100)).await;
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
            self.output.hand_over(Batch { messages: vec![message], pending: 1 }).await?;
        }
        Ok(())
    }

    async fn open_feed(&self) -> Result<Feed, Error> {
        let Selection { filter, after, headers_only } = self.selection.clone();
        let config = |filter_subject| pull::Config {
            filter_subject,
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: after + 1 },
            headers_only,
            ..Default::default()
        };
        let filter = if self.is_whole { String::new() } else { filter };
        let mut created = self.consumers.create(&self.stream, config(filter)).await;
        // NATS 2.9 refuses a filter that only overlaps a stream's subjects, as one fleet's outputs do.
        let is_unfiltered =
            created.as_ref().is_err_and(|it| it.has_code(&[ErrorCode::CONSUMER_FILTER_NOT_SUBSET]));
        if is_unfiltered {
            created = self.consumers.create(&self.stream, config(String::new())).await;
        }
        let (consumer, info) = created?;
        let client = &self.jetstream.intake().client;
        let inbox = client.new_inbox();
        let deliveries = client.subscribe(format!("{inbox}.*")).await.during("subscribe")?;
        let pending = info.num_pending;
        self.output.hand_over(Batch { messages: Vec::new(), pending }).await?;
        // The server's `max_request_batch` shows here, and it refuses a pull for more.
        let allowed = usize::try_from(info.config.max_batch).ok().filter(|&most| most > 0);
        let batch = if self.is_whole { WHOLE_STREAM_BATCH_MESSAGES } else { BATCH_MESSAGES };
        let call = format!("CONSUMER.MSG.NEXT.{}.{}", info.stream_name, info.name);
        Ok(Feed {
            _consumer: consumer,
            batch: batch.min(allowed.unwrap_or(batch)),
            pull_subject: self.jetstream.subject(&call),
            inbox,
            deliveries,
            delivered: 0,
            pending,
            is_unfiltered,
            is_miscounting: false,
        })
    }

    async fn pull(&mut self, feed: &mut Feed, number: u64) -> Result<Pull, Error> {
        let client = &self.jetstream.intake().client;
        // Each pull has a reply subject of its own, so that the end of one cannot end the next.
        let reply = format!("{}.{number}", feed.inbox);
        // Pulls begin small, since what was pulled is wasted when a reader is dropped early.
        let size = feed.batch.min(BATCH_MESSAGES << number.min(8));
        let request = serde_json::json!({
            "batch": size,
            "max_bytes": 2 * client.max_payload(),
            "expires": PULL_EXPIRY.as_nanos() as u64,
        });
        let subject = feed.pull_subject.clone();
        let sent = client.publish_with_reply(subject, reply.clone(), request.to_string().into());
        sent.await.during("pull from a consumer")?;

        let (mut state, full_at) = (Pull::Open, feed.delivered + size as u64);
        while state == Pull::Open {
            let mut next = tokio::select! {
                first = feed.deliveries.next() => first,
                () = tokio::time::sleep(SILENCE_LIMIT) => None,
                _ = self.is_up.changed() => None,
            };
            if next.is_none() {
                return Ok(Pull::Broken);
            }
            let expected = usize::try_from(feed.pending).unwrap_or(usize::MAX).min(BATCH_MESSAGES);
            let mut batch = Batch { messages: Vec::with_capacity(expected), pending: 0 };
            let delivered = feed.delivered;
            while let Some(message) = next {
                // Only what comes from the stream has a reply subject; a status is the publisher's to set.
                state = match message.reply.as_deref().map(Delivery::parse) {
                    None => status_of(&message, &reply),
                    Some(Some(delivery)) if delivery.number == feed.delivered + 1 => {
                        let sequence = delivery.receipt.sequence;
                        let has_gap = self.is_whole && sequence > self.selection.after + 1;
                        if has_gap && Box::pin(self.holds_more_before(sequence)).await? {
                            Pull::Skipped
                        } else {
                            feed.is_miscounting |= has_gap;
                            self.accept(message, &delivery, feed, &mut batch);
                            if feed.delivered >= full_at { Pull::Full } else { Pull::Open }
                        }
                    }
                    Some(_) => Pull::Broken,
                };
                // Unconstrained, or the runtime would end every batch after a hundred messages.
                let ready = || unconstrained(feed.deliveries.next()).now_or_never().flatten();
                let has_room = state == Pull::Open && batch.messages.len() < BATCH_MESSAGES;
                next = has_room.then(ready).flatten();
            }
            // Messages that were pending can expire, and then only a pull that runs out says so.
            let has_lost_some =
                state == Pull::Expired && feed.pending > 0 && feed.delivered == delivered;
            if has_lost_some && self.holds_more_before(u64::MAX).await? {
                return Ok(Pull::Skipped);
            }
            feed.is_miscounting |= has_lost_some && delivered > 0;
            if feed.delivered > delivered || has_lost_some {
                feed.pending = batch.pending;
                self.output.hand_over(batch).await?;
            }
        }
        Ok(state)
    }

    /// When fixes are purged, NATS 2.9 moves a consumer of the whole stream on to the first that
    /// is left, past any plans and reports among them.
    async fn holds_more_before(&self, sequence: u64) -> Result<bool, Error> {
        let Selection { filter, after, .. } = &self.selection;
        let next = next_on(&self.jetstream, &self.stream, filter, after + 1).await?;
        Ok(next.is_some_and(|next| next.receipt.sequence < sequence))
    }

    fn accept(
        &mut self,
        message: Message,
        delivery: &Delivery,
        feed: &mut Feed,
        batch: &mut Batch,
    ) {
        let Delivery { receipt, number, pending } = *delivery;
        (feed.delivered, batch.pending) = (number, pending);
        if receipt.sequence > self.selection.after {
            self.selection.after = receipt.sequence;
            let Message { subject, headers, payload, .. } = message;
            if !feed.is_unfiltered || filter_matches(&self.selection.filter, &subject) {
                batch.messages.push(Stored { subject, headers, body: payload, receipt });
            }
        }
    }
}

/// What the broker's word means for the pull with this reply subject.
fn status_of(message: &Message, reply: &str) -> Pull {
    let is_full = message.description.as_deref().is_some_and(|text| text.contains("MaxBytes"));
    match message.status {
        _ if message.subject.as_str() != reply => Pull::Open,
        Some(StatusCode::TIMEOUT) => Pull::Expired,
        _ if is_full => Pull::Full,
        _ => Pull::Broken,
    }
}

fn filter_matches(filter: &str, subject: &str) -> bool {
    let mut tokens = subject.split('.');
    let agrees = |wanted| tokens.next().is_some_and(|it| [it, "*", ">"].contains(&wanted));
    filter.split('.').all(agrees) && (filter.ends_with('>') || tokens.next().is_none())
}
