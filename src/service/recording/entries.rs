//! Turns stored messages into a recording's entries, and those back into inputs and outputs.

use crate::fleet::Input;
use crate::model::{Plan, Refusal};
use crate::service::bus::{Bus, Payload, Stored};
use crate::service::inputs::{decode, original_sequence};
use crate::service::{Error, Event, InputKind};
use crate::wire::Encoding;
use crate::wire::recording::{Direction, Entry};

pub async fn fetch(bus: &Bus, direction: Direction, message: &Stored) -> Result<Entry, Error> {
    fetch_with(bus, direction, message, Entry::with_body).await
}

/// `fill` gives the entry its body.
pub async fn fetch_with(
    bus: &Bus,
    direction: Direction,
    message: &Stored,
    fill: fn(Entry, &[u8], Option<Encoding>) -> Entry,
) -> Result<Entry, Error> {
    let mut entry = Entry::new(direction, bus.prefix.split(&message.subject).1, message.receipt);
    entry.shared = original_sequence(message).is_some();
    match bus.unpack(message.headers.as_ref(), &message.body).await? {
        Ok(payload) => entry = fill(entry, &payload.bytes, payload.encoding),
        Err(refusal) => entry.lost = Some(refusal.message),
    }
    Ok(entry)
}

fn payload(entry: &Entry) -> Result<Payload, Refusal> {
    entry.body().map(|(bytes, encoding)| Payload { bytes: bytes.into(), encoding })
}

/// What the service makes of this input, for a fleet with this plan. None: it tells it nothing.
pub fn recorded_input(entry: &Entry, plan: Option<&Plan>) -> Result<Option<Input>, Refusal> {
    let decoded = decode::decode(&InputKind::parse(&entry.subject)?, &payload(entry)?)?;
    Ok(match decoded.resolve(plan)? {
        Some(Input::Incident(incident)) if entry.shared => Some(Input::SharedIncident(incident)),
        input => input,
    })
}

pub fn recorded_output(entry: &Entry) -> Event {
    let event = payload(entry).and_then(|payload| Event::read(&entry.subject, &payload));
    event.unwrap_or_else(Event::Unreadable)
}
