//! One fleet's inputs, in order and each once. They come through the demultiplexer, unless the
//! fleet was too slow for the others. It then reads by itself until it has caught up with them.

use std::sync::Arc;

use super::Demultiplexer;
use super::queue::InputQueue;
use crate::service::Error;
use crate::service::bus::{Batch, Bus, Reader, Selection, next_on};

pub struct FleetReader<'a> {
    bus: &'a Bus,
    demultiplexer: &'a Demultiplexer,
    fleet: String,
    /// The last sequence that was handed out.
    after: u64,
    queue: Arc<InputQueue>,
    /// Set while it reads by itself, with a sequence that the stream had reached before that began.
    own: Option<(Reader, u64)>,
}

impl<'a> FleetReader<'a> {
    pub async fn open(
        bus: &'a Bus,
        demultiplexer: &'a Demultiplexer,
        fleet: &str,
        after: u64,
    ) -> Result<Self, Error> {
        // A fleet's last input may be days old, and the demultiplexer must not go back so far.
        let (end, filter) = (demultiplexer.end(bus).await?, bus.prefix.input(fleet, ">"));
        let next = next_on(&bus.jetstream, &bus.inputs, &filter, after + 1).await?;
        let queue = Arc::<InputQueue>::default();
        if next.is_none() {
            queue.put(None, 0);
        }
        let start = next.map_or(after.max(end), |next| next.receipt.sequence - 1);
        demultiplexer.join(fleet, &queue, start, end);
        Ok(Self { bus, demultiplexer, fleet: fleet.to_owned(), after, queue, own: None })
    }

    /// Cancel safe. Through the demultiplexer, a `pending` above 0 is an estimate.
    pub async fn next(&mut self) -> Result<Batch, Error> {
        let batch = loop {
            if let Some((reader, _)) = &mut self.own {
                break reader.next().await?;
            }
            if let Some(batch) = self.queue.take().await {
                break batch;
            }
            let (bus, end) = (self.bus, self.demultiplexer.end(self.bus).await?);
            let filter = bus.prefix.input(&self.fleet, ">");
            let selection = Selection { filter, after: self.after, headers_only: false };
            self.own = Some((Reader::start_in_turns(bus, &bus.inputs, selection), end));
        };
        self.after = batch.messages.last().map_or(self.after, |last| last.receipt.sequence);
        if let Some((_, end)) = self.own {
            self.rejoin(batch.pending, end);
        }
        Ok(batch)
    }

    fn rejoin(&mut self, pending: u64, end: u64) {
        let (demultiplexer, queue) = (self.demultiplexer, Arc::new(self.queue.successor()));
        if pending == 0 {
            demultiplexer.join(&self.fleet, &queue, self.after.max(end), end);
        } else if !demultiplexer.join_ahead(&self.fleet, &queue, self.after) {
            return;
        }
        (self.queue, self.own) = (queue, None);
    }
}

impl Drop for FleetReader<'_> {
    fn drop(&mut self) {
        self.demultiplexer.leave(&self.fleet, &self.queue);
    }
}
