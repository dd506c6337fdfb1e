//! One fleet's inputs, in order and each once: through the demultiplexer where it keeps pace
//! with the other fleets, and otherwise through a reader of its own.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Demultiplexer;
use super::queue::InputQueue;
use crate::service::Error;
use crate::service::bus::{Batch, Bus, Reader, Selection, next_on};

/// A fleet that has held the others up stays apart for this long.
const TIME_APART: Duration = Duration::from_secs(5);

pub struct FleetReader<'a> {
    bus: &'a Bus,
    demultiplexer: &'a Demultiplexer,
    fleet: String,
    /// The last sequence that was handed out.
    after: u64,
    source: Source,
    may_join_at: Instant,
}

enum Source {
    Shared(Arc<InputQueue>),
    Own(Reader),
}

impl<'a> FleetReader<'a> {
    pub async fn open(
        bus: &'a Bus,
        demultiplexer: &'a Demultiplexer,
        fleet: &str,
        after: u64,
    ) -> Result<Self, Error> {
        // A fleet's last input may be days old, and the demultiplexer must not go back so far.
        let filter = bus.prefix.input(fleet, ">");
        let next = next_on(&bus.jetstream, &bus.inputs, &filter, after + 1).await?;
        let queue = next.and_then(|next| demultiplexer.join(fleet, next.receipt.sequence - 1));
        let source = queue.map_or_else(|| own_reader(bus, fleet, after), Source::Shared);
        let (fleet, may_join_at) = (fleet.to_owned(), Instant::now());
        Ok(Self { bus, demultiplexer, fleet, after, source, may_join_at })
    }

    /// Cancel safe. Through the demultiplexer, a `pending` above 0 is an estimate.
    pub async fn next(&mut self) -> Result<Batch, Error> {
        let batch = loop {
            match &mut self.source {
                Source::Own(reader) => break reader.next().await?,
                Source::Shared(queue) => match queue.take().await {
                    Some(batch) => break batch,
                    None => {
                        self.source = own_reader(self.bus, &self.fleet, self.after);
                        self.may_join_at = Instant::now() + TIME_APART;
                    }
                },
            }
        };
        if let Some(last) = batch.messages.last() {
            self.after = last.receipt.sequence;
            if matches!(self.source, Source::Own(_))
                && batch.pending == 0
                && Instant::now() >= self.may_join_at
                && let Some(queue) = self.demultiplexer.join(&self.fleet, self.after)
            {
                self.source = Source::Shared(queue);
            }
        }
        Ok(batch)
    }
}

impl Drop for FleetReader<'_> {
    fn drop(&mut self) {
        if let Source::Shared(queue) = &self.source {
            self.demultiplexer.leave(&self.fleet, queue);
        }
    }
}

fn own_reader(bus: &Bus, fleet: &str, after: u64) -> Source {
    let selection = Selection { filter: bus.prefix.input(fleet, ">"), after, headers_only: false };
    Source::Own(Reader::start(bus, &bus.inputs, selection))
}
