//! Reads one stream up to the end that it had at the start.

use std::collections::VecDeque;

use async_nats::jetstream::stream::Stream;

use crate::service::bus::{Batch, Bus, Reader, Selection, Stored};
use crate::service::error::{During, Error};

/// The messages of one stream that match a filter.
pub struct Cursor<'a> {
    stream: &'a Stream,
    filter: String,
    reader: Reader,
    ready: VecDeque<Stored>,
    /// The last sequence that was read.
    after: u64,
    /// The stream's last sequence at the start, without which a busy fleet would have no end.
    until: u64,
    is_drained: bool,
}

impl<'a> Cursor<'a> {
    pub async fn open(
        bus: &Bus,
        stream: &'a Stream,
        filter: String,
        after: u64,
    ) -> Result<Self, Error> {
        let until = stream.get_info().await.during("look at a stream")?.state.last_sequence;
        let selection = Selection { filter: filter.clone(), after, headers_only: false };
        let reader = Reader::start(bus, stream, selection);
        Ok(Self { stream, filter, reader, ready: VecDeque::new(), after, until, is_drained: false })
    }

    pub async fn fill(&mut self) -> Result<(), Error> {
        while self.ready.is_empty() && !self.is_drained {
            self.await_more().await?;
        }
        Ok(())
    }

    /// The next message, if it has been read already.
    pub fn peek(&self) -> Option<&Stored> {
        self.ready.front()
    }

    /// Waits until the stream has more, even beyond the end. Cancel safe.
    pub async fn await_more(&mut self) -> Result<(), Error> {
        let batch = self.reader.next().await?;
        self.take(batch);
        Ok(())
    }

    /// Moves the end to what the stream holds now.
    pub async fn extend_to_now(&mut self, bus: &Bus) -> Result<(), Error> {
        let ready = std::mem::take(&mut self.ready);
        let fresh = Self::open(bus, self.stream, self.filter.clone(), self.after).await?;
        *self = Self { ready, ..fresh };
        Ok(())
    }

    fn take(&mut self, batch: Batch) {
        self.after = batch.messages.last().map_or(self.after, |last| last.receipt.sequence);
        self.is_drained = batch.pending == 0 || self.after >= self.until;
        self.ready.extend(batch.messages);
    }

    pub async fn next(&mut self) -> Result<Option<Stored>, Error> {
        self.fill().await?;
        Ok(self.ready.pop_front())
    }
}
