//! Reads a fleet's streams for a recording, and turns what was recorded back into messages.

mod extent;

use std::collections::VecDeque;

use async_nats::jetstream::stream::Stream;
use futures::future::select_all;

use self::extent::Bounds;
pub use self::extent::Extent;
use super::bus::{Batch, Bus, Payload, Reader, Selection, Stored};
use super::error::{During, Error};
use super::worker::sharing::original_sequence;
use super::{Client, Event, InputKind, intake};
use crate::fleet::Input;
use crate::model::{Plan, Refusal};
use crate::wire::recording::{Direction, Entry};

/// A fleet's inputs and outputs, merged in the order in which the broker stored them.
pub struct Tape<'a> {
    bus: &'a Bus,
    bounds: Bounds,
    lanes: Vec<Lane<'a>>,
}

impl<'a> Tape<'a> {
    /// It ends at what the streams hold now.
    pub async fn open(client: &'a Client, fleet: &str, extent: &Extent) -> Result<Self, Error> {
        let bus = &client.bus;
        let bounds = Bounds::find(bus, fleet, extent).await?;
        let (inputs, outputs) = (bus.prefix.input(fleet, ">"), bus.prefix.output(fleet, ">"));
        let lanes = vec![
            Lane::open(bus, &bus.inputs, inputs, bounds.after).await?,
            Lane::open(bus, &bus.outputs, outputs.clone(), 0).await?,
            Lane::open(bus, &bus.routes, outputs, 0).await?,
        ];
        Ok(Self { bus, bounds, lanes })
    }

    /// None: there is no more for now.
    pub async fn next(&mut self) -> Result<Option<Entry>, Error> {
        if let Some(incident) = self.bounds.incidents.pop_front() {
            return Ok(Some(incident));
        }
        loop {
            for lane in &mut self.lanes {
                lane.fill().await?;
            }
            let heads = self.lanes.iter().enumerate();
            let heads = heads.filter_map(|(at, lane)| Some((at, lane.ready.front()?.receipt.time)));
            let earliest = heads.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(at, _)| at);
            let Some(message) = earliest.and_then(|at| self.lanes[at].ready.pop_front()) else {
                return Ok(None);
            };
            let direction = if earliest == Some(0) { Direction::In } else { Direction::Out };
            if self.bounds.may_hold(direction, message.receipt) {
                let entry = fetch(self.bus, direction, &message).await?;
                if self.bounds.holds(&entry) {
                    return Ok(Some(entry));
                }
            }
        }
    }

    /// Waits until a stream has more. Cancel safe.
    pub async fn await_more(&mut self) -> Result<(), Error> {
        let batches = self.lanes.iter_mut().map(|lane| Box::pin(lane.reader.next()));
        let (batch, at, _) = select_all(batches).await;
        self.lanes[at].take(batch?);
        Ok(())
    }

    /// Moves the end to what the streams hold now.
    pub async fn extend_to_now(&mut self) -> Result<(), Error> {
        for lane in &mut self.lanes {
            let ready = std::mem::take(&mut lane.ready);
            let fresh = Lane::open(self.bus, lane.stream, lane.filter.clone(), lane.after).await?;
            *lane = Lane { ready, ..fresh };
        }
        Ok(())
    }
}

/// The messages of one stream that match a filter.
struct Lane<'a> {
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

impl<'a> Lane<'a> {
    async fn open(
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

    async fn fill(&mut self) -> Result<(), Error> {
        while self.ready.is_empty() && !self.is_drained {
            let batch = self.reader.next().await?;
            self.take(batch);
        }
        Ok(())
    }

    fn take(&mut self, batch: Batch) {
        self.after = batch.messages.last().map_or(self.after, |last| last.receipt.sequence);
        self.is_drained = batch.pending == 0 || self.after >= self.until;
        self.ready.extend(batch.messages);
    }

    async fn next(&mut self) -> Result<Option<Stored>, Error> {
        self.fill().await?;
        Ok(self.ready.pop_front())
    }
}

async fn fetch(bus: &Bus, direction: Direction, message: &Stored) -> Result<Entry, Error> {
    let mut entry = Entry::new(direction, bus.prefix.split(&message.subject).1, message.receipt);
    entry.shared = original_sequence(message).is_some();
    match bus.unpack(message.headers.as_ref(), &message.body).await? {
        Ok(payload) => entry = entry.with_body(&payload.bytes, payload.encoding),
        Err(refusal) => entry.lost = Some(refusal.message),
    }
    Ok(entry)
}

fn payload(entry: &Entry) -> Result<Payload, Refusal> {
    entry.body().map(|(bytes, encoding)| Payload { bytes: bytes.into(), encoding })
}

/// What the service makes of this input, for a fleet with this plan. None: it tells it nothing.
pub fn recorded_input(entry: &Entry, plan: Option<&Plan>) -> Result<Option<Input>, Refusal> {
    let decoded = intake::decode(&InputKind::parse(&entry.subject)?, &payload(entry)?)?;
    Ok(match decoded.resolve(plan)? {
        Some(Input::Incident(incident)) if entry.shared => Some(Input::SharedIncident(incident)),
        input => input,
    })
}

pub fn recorded_output(entry: &Entry) -> Event {
    let event = payload(entry).and_then(|payload| Event::read(&entry.subject, &payload));
    event.unwrap_or_else(Event::Unreadable)
}
