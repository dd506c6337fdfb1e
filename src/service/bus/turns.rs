//! Readers of which there may be any number, since they take turns at a few consumers.

use std::time::Duration;

use async_nats::jetstream::stream::Stream;

use super::{Batch, Bus, Reader, Selection, next_on};
use crate::service::error::Error;

/// A turn ends after this many messages, bytes or time. It never waits for its messages' taker.
const TURN_MESSAGES: usize = 4_096;
const TURN_BYTES: usize = 2 << 20;
const TURN_TIME: Duration = Duration::from_secs(1);
/// How often a reader that is at the end asks for more, which takes no consumer.
const POLL_INTERVAL: Duration = Duration::from_millis(250);

impl Reader {
    /// As [`Self::start`], but slower to hear of a new message.
    pub fn start_in_turns(bus: &Bus, stream: &Stream, mut selection: Selection) -> Self {
        let (bus, stream) = (bus.clone(), stream.clone());
        Self::spawn(|output, _| async move {
            loop {
                let mut is_at_end = false;
                for batch in take_turn(&bus, &stream, &mut selection).await? {
                    is_at_end = batch.pending == 0;
                    output.hand_over(batch).await?;
                }
                while is_at_end {
                    tokio::time::sleep(POLL_INTERVAL).await;
                    let Selection { filter, after, .. } = &selection;
                    is_at_end =
                        next_on(&bus.jetstream, &stream, filter, after + 1).await?.is_none();
                }
            }
        })
    }
}

async fn take_turn(
    bus: &Bus,
    stream: &Stream,
    selection: &mut Selection,
) -> Result<Vec<Batch>, Error> {
    let _turn = bus.turns.acquire().await;
    let mut reader = Reader::start(bus, stream, selection.clone());
    let (mut batches, mut messages, mut bytes) = (Vec::new(), 0, 0);
    let began = tokio::time::Instant::now();
    loop {
        let batch = reader.next().await?;
        selection.after = batch.messages.last().map_or(selection.after, |it| it.receipt.sequence);
        messages += batch.messages.len();
        bytes += batch.messages.iter().map(|message| message.body.len()).sum::<usize>();
        let is_long = messages > 0 && began.elapsed() >= TURN_TIME;
        let is_over =
            batch.pending == 0 || messages >= TURN_MESSAGES || bytes >= TURN_BYTES || is_long;
        batches.push(batch);
        if is_over {
            reader.close().await;
            return Ok(batches);
        }
    }
}
