//! Keeps room in the streams. Fixes give way, since a van's next one says more than its last.

use std::time::{Duration, Instant};

use async_nats::jetstream::stream::{DiscardPolicy, Info};

use super::{Bus, Store, next_on, subjects_in};
use crate::service::error::{During, Error};

/// A stream with less room than this, or than a sixteenth of its size, counts as full.
const LEAST_ROOM: u64 = 64 << 10;
/// The broker holds the stream up while it purges, and NATS 2.9 removes only some thousands of
/// messages a second. So the sequences that one purge covers go by how long the last one took.
const PURGE_TIME: Duration = Duration::from_millis(100);
const SHORTEST_PURGE: u64 = 256;
const LONGEST_PURGE: u64 = 1 << 18;

impl Bus {
    /// Names a stream that is refusing messages. Fails if JetStream does not answer, or a stream is
    /// gone.
    pub async fn find_full_stream(&self, store: &Store) -> Result<Option<String>, Error> {
        let objects = [&self.messages.stream, &store.objects.stream];
        let streams = [&self.inputs, &self.outputs, &self.routes, &store.commits, &store.leases];
        let mut full = None;
        for stream in streams.into_iter().chain(objects) {
            let info = stream.get_info().await.during("look at a stream")?;
            let is_full = |size: u64| info.state.bytes + LEAST_ROOM.min(size / 16) > size;
            if info.config.discard == DiscardPolicy::New && size_of(&info).is_some_and(is_full) {
                full = Some(info.config.name);
            }
        }
        Ok(full)
    }

    /// Drops the oldest fixes once the input stream is three quarters full, and a tenth of the
    /// stream if the broker's own store is full. Gives how many.
    pub async fn drop_old_fixes(&self, is_store_full: bool) -> Result<u64, Error> {
        let mut info = self.inputs.get_info().await.during("look at the input stream")?;
        let held = info.state.bytes;
        let target = match size_of(&info) {
            Some(size) if held > size / 4 * 3 => size / 16 * 11,
            _ if is_store_full => held / 10 * 9,
            _ => return Ok(0),
        };
        // A search for what the stream does not hold would read all of it.
        let (mut filters, mut until, end) = (Vec::new(), u64::MAX, info.state.last_sequence + 1);
        for filter in self.prefix.every_fix() {
            if !subjects_in(&self.inputs, &filter).await?.is_empty()
                && let Some(oldest) = next_on(&self.jetstream, &self.inputs, &filter, 1).await?
            {
                until = until.min(oldest.receipt.sequence);
                filters.push(filter);
            }
        }
        let (mut length, mut dropped) = (SHORTEST_PURGE, 0);
        while until < end && info.state.bytes > target {
            let each = info.state.bytes / info.state.messages.max(1);
            until += length.min((info.state.bytes - target) / each.max(1) + 1);
            let began = Instant::now();
            for filter in &filters {
                let purge = self.inputs.purge().filter(filter).sequence(until.min(end));
                dropped += purge.await.during("drop old fixes")?.purged;
            }
            length = if began.elapsed() < PURGE_TIME { length * 2 } else { length / 2 };
            length = length.clamp(SHORTEST_PURGE, LONGEST_PURGE);
            info = self.inputs.get_info().await.during("look at the input stream")?;
        }
        Ok(dropped)
    }
}

fn size_of(stream: &Info) -> Option<u64> {
    u64::try_from(stream.config.max_bytes).ok().filter(|&size| size > 0)
}

#[cfg(test)]
mod tests {
    use crate::service::bus::{Bus, Connection, Reader, Selection};
    use crate::service::{Config, LocalBroker};

    #[tokio::test]
    async fn a_reader_that_is_behind_misses_no_report_when_the_fixes_around_it_go() {
        let folder = tempfile::tempdir().unwrap();
        let broker = LocalBroker::start(folder.path()).await.unwrap();
        let intake = Connection::open(broker.url(), &Default::default()).await.unwrap();
        let config = Config { max_storage: Some(16 << 20), ..Config::default() };
        let (bus, _) = Bus::create(intake.client.clone(), intake, &config).await.unwrap();
        let selection =
            Selection { filter: bus.prefix.every_input(), after: 0, headers_only: false };
        let send = async |rest| {
            let sent = bus.jetstream.publish(bus.prefix.input("north", rest), vec![0; 3000].into());
            sent.await.unwrap().await.unwrap().sequence
        };
        let mut reports = Vec::new();
        for _ in 0..60 {
            reports.push(send("report.a").await);
            for rest in ["gps.a", "gps.a", "owntracks.b"].repeat(12) {
                send(rest).await;
            }
        }

        // Nobody takes its batches, so the consumer stops well short of the end.
        let mut reader = Reader::start(&bus, &bus.inputs, selection);
        let mut read = reader.next().await.unwrap().messages;
        assert!(bus.drop_old_fixes(false).await.unwrap() > 0);
        assert_eq!(bus.drop_old_fixes(false).await.unwrap(), 0);
        while bus.inputs.get_info().await.unwrap().state.messages > 100 {
            bus.drop_old_fixes(true).await.unwrap();
        }
        loop {
            let batch = reader.next().await.unwrap();
            read.extend(batch.messages);
            if batch.pending == 0 {
                break;
            }
        }
        read.retain(|message| message.subject.ends_with("report.a"));
        assert_eq!(Vec::from_iter(read.iter().map(|it| it.receipt.sequence)), reports);
    }
}
