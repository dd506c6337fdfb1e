//! Gathers one fleet's news from the bus, for all the browsers that follow it here.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

use super::handling::asker;
use crate::service::bus::{Batch, Reader, Selection, Stored};
use crate::service::instance::Instance;
use crate::service::system::off_async_threads;
use crate::service::{Client, Error, Event};
use crate::wire::{self, Encoding, proto};

/// Between two views, and between two tries after a failure.
const INTERVAL: Duration = Duration::from_secs(1);
/// A view that takes long is asked for less often, so that pages leave its fleet most of its
/// time. A page that hears nothing for 20 s connects again.
const REST_PER_VIEW: u32 = 4;
const LONGEST_REST: Duration = Duration::from_secs(8);
/// A takeover lasts no longer.
const VIEW_TIMEOUT: Duration = Duration::from_secs(5);
/// Of each kind: several times what a busy day brings.
const ENTRIES_KEPT: usize = 300;
/// Of each kind too. A revision of 25 vans' routes takes 60 kB.
const BYTES_KEPT: usize = 4 << 20;

/// What a browser that connects now is sent. Each part is a whole server-sent event, with its place
/// in the order of arrival.
#[derive(Default)]
pub struct Frame {
    /// The latest view, or why there is none.
    present: Option<(u64, Bytes)>,
    /// Revisions, alerts and proposals.
    histories: [VecDeque<(u64, Bytes)>; 3],
    events: u64,
}

impl Frame {
    /// Moves `sent` on past the events that it gives.
    pub fn events_after(&self, sent: &mut u64) -> Vec<Bytes> {
        let known = std::mem::replace(sent, self.events);
        let all = self.present.iter().chain(self.histories.iter().flatten());
        all.filter(|(place, _)| *place > known).map(|(_, event)| event.clone()).collect()
    }
}

/// It ends when it is dropped.
pub struct Broadcast {
    pub frames: watch::Receiver<Frame>,
    _task: JoinSet<()>,
}

impl Broadcast {
    pub fn start(instance: Arc<Instance>, fleet: String) -> Self {
        let (frame, frames) = watch::channel(Frame::default());
        let mut task = JoinSet::new();
        task.spawn(async move {
            let source = Source { instance: &instance, fleet, frame };
            let work = async {
                tokio::join!(
                    source.views(),
                    source.history(0, "revision"),
                    source.history(1, "alert"),
                    source.history(2, "proposal")
                )
            };
            instance.stop.run_until_cancelled(work).await;
        });
        Self { frames, _task: task }
    }
}

struct Source<'a> {
    instance: &'a Instance,
    fleet: String,
    frame: watch::Sender<Frame>,
}

impl Source<'_> {
    async fn views(&self) {
        loop {
            let began = Instant::now();
            let present = match self.view().await {
                Ok(view) => {
                    let json = off_async_threads(|| wire::encode(&view, Encoding::Json));
                    event("view", 0, &json)
                }
                Err(reason) => {
                    let json = serde_json::Value::from(reason).to_string();
                    event("trouble", 0, json.as_bytes())
                }
            };
            self.frame.send_modify(|frame| {
                frame.events += 1;
                frame.present = Some((frame.events, present));
            });
            sleep((began.elapsed() * REST_PER_VIEW).clamp(INTERVAL, LONGEST_REST)).await;
        }
    }

    async fn view(&self) -> Result<proto::FleetView, String> {
        match timeout(VIEW_TIMEOUT, asker(self.instance)?.view(&self.fleet)).await {
            Ok(Ok(view)) => Ok(view.unwrap_or_default()),
            Ok(Err(Error::NoAnswer)) | Err(_) => {
                Err("the fleet's owner does not answer".to_owned())
            }
            Ok(Err(error)) => Err(error.to_string()),
        }
    }

    /// From the stream, since a plain subscriber would also hear what was never stored.
    async fn history(&self, shelf: usize, kind: &'static str) {
        let mut after = 0;
        loop {
            if let Err(error) = self.read_history(shelf, kind, &mut after).await {
                tracing::debug!(%error, self.fleet, "the page's history was interrupted");
            }
            sleep(INTERVAL).await;
        }
    }

    async fn read_history(&self, shelf: usize, kind: &str, after: &mut u64) -> Result<(), Error> {
        let client = Client { bus: self.instance.link.session().await.bus.clone() };
        let filter = client.bus.prefix.output(&self.fleet, kind);
        let selection = Selection { filter, after: *after, headers_only: false };
        let mut reader = Reader::start_in_turns(&client.bus, &client.bus.outputs, selection);
        let mut latest: Vec<Stored> = Vec::new();
        loop {
            let Batch { messages, pending } = reader.next().await?;
            latest.extend(messages);
            latest.drain(..latest.len().saturating_sub(ENTRIES_KEPT));
            if pending > 0 {
                continue;
            }
            for Stored { subject, headers, body, receipt } in std::mem::take(&mut latest) {
                let output = client.read(&subject, headers, &body).await?;
                *after = receipt.sequence;
                if let Some(json) = off_async_threads(|| abridged(output.event).to_json()) {
                    self.add_to_history(shelf, event(kind, receipt.sequence, json.as_bytes()));
                }
            }
        }
    }

    fn add_to_history(&self, shelf: usize, entry: Bytes) {
        self.frame.send_modify(|frame| {
            frame.events += 1;
            let history = &mut frame.histories[shelf];
            history.push_back((frame.events, entry));
            let mut bytes = 0;
            let kept = history.iter().rev().take(ENTRIES_KEPT).take_while(|(_, entry)| {
                let has_room = bytes < BYTES_KEPT;
                bytes += entry.len();
                has_room
            });
            let kept = kept.count();
            history.drain(..history.len() - kept);
        });
    }
}

/// A revision has every vehicle's route, and the page shows only those that changed.
fn abridged(mut event: Event) -> Event {
    let revision = match &mut event {
        Event::Revision(revision) => Some(&mut **revision),
        Event::Proposal(proposal) => {
            proposal.updates.clear();
            proposal.draft.as_mut()
        }
        _ => None,
    };
    if let Some(proto::Revision { recovery: Some(recovery), replaced, .. }) = revision {
        recovery.routes.retain(|new| replaced.iter().any(|old| old.vehicle == new.vehicle));
    }
    event
}

/// `json` is on one line. `sequence` lets the page know an entry that it has had before.
fn event(kind: &str, sequence: u64, json: &[u8]) -> Bytes {
    [format!("event: {kind}\nid: {sequence}\ndata: ").as_bytes(), json, b"\n\n"].concat().into()
}
