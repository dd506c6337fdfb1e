//! From a stored message to a fleet's input.

use std::sync::Arc;

use prost::Message;
use tokio::sync::Semaphore;

use crate::fleet::Input;
use crate::model::{Plan, Refusal};
use crate::service::bus::{Bus, OBJECT_HEADER, Payload, Stored, declared_encoding, header};
use crate::service::error::Error;
use crate::service::subjects::{InputKind, check_addressee, owntracks_sender};
use crate::service::system::off_async_threads;
use crate::wire::{self, proto};

/// Up to this size, a message is decoded in less time than it takes to change threads.
const SMALL_BYTES: usize = 4096;

#[derive(Default)]
pub struct Decoded {
    /// It becomes an input once it is resolved against the fleet's plan.
    command: Option<proto::Command>,
    /// None: it is sound, and tells a fleet nothing, as with a tracker's last will.
    pub input: Option<Input>,
    /// For a plan, what is stored to restore it from.
    pub plan_protobuf: Option<Vec<u8>>,
}

impl Decoded {
    /// The input for a fleet with this plan. None: it tells a fleet nothing.
    pub fn resolve(self, plan: Option<&Plan>) -> Result<Option<Input>, Refusal> {
        let Some(command) = self.command else { return Ok(self.input) };
        Ok(Some(Input::Command(Box::new(wire::read_command(&command, plan)?))))
    }
}

/// Refuses what no fleet would take, whatever its state.
pub fn validate(fleet: &str, kind: &InputKind, payload: &Payload) -> Result<(), Refusal> {
    check_addressee(fleet, kind)?;
    decode(kind, payload).map(drop)
}

/// The inner error is the message's own fault.
pub async fn read(
    large_decodes: &Semaphore,
    bus: &Bus,
    kind: &InputKind,
    message: &Stored,
) -> Result<Result<Decoded, Refusal>, Error> {
    open(large_decodes, bus, message.headers.as_ref(), &message.body, |body| decode(kind, body))
        .await
}

/// Whether [`read_small`] can read it, with nothing to fetch and no time to speak of.
pub fn is_small(message: &Stored) -> bool {
    message.body.len() <= SMALL_BYTES && header(message.headers.as_ref(), OBJECT_HEADER).is_none()
}

pub fn read_small(kind: &InputKind, message: &Stored) -> Result<Decoded, Refusal> {
    let encoding = declared_encoding(message.headers.as_ref());
    decode(kind, &Payload { bytes: message.body.clone(), encoding })
}

/// Fetches a message's bytes and decodes them, with large ones few at a time and off the async
/// threads.
pub async fn open<T>(
    large_decodes: &Semaphore,
    bus: &Bus,
    headers: Option<&async_nats::HeaderMap>,
    body: &bytes::Bytes,
    decode: impl FnOnce(&Payload) -> Result<T, Refusal>,
) -> Result<Result<T, Refusal>, Error> {
    let _turn = match header(headers, OBJECT_HEADER) {
        Some(_) => Some(large_decodes.acquire().await),
        None => None,
    };
    Ok(bus.unpack(headers, body).await?.and_then(|payload| match payload.bytes.len() {
        ..=SMALL_BYTES => decode(&payload),
        _ => off_async_threads(|| decode(&payload)),
    }))
}

pub fn decode(kind: &InputKind, payload: &Payload) -> Result<Decoded, Refusal> {
    let mut plan_protobuf = None;
    let input = match kind {
        InputKind::Plan => {
            let message: proto::Plan = payload.decode()?;
            plan_protobuf = Some(message.encode_to_vec());
            Input::Plan(Arc::new(wire::read_plan(message)?))
        }
        InputKind::Gps(sender) => {
            let fix = wire::read_fix(payload.decode()?)?;
            Input::Fix { sender: sender.clone(), fix }
        }
        InputKind::OwnTracks(topic) => {
            let Some(position) = wire::read_owntracks(&payload.bytes)? else {
                return Ok(Decoded::default());
            };
            Input::Fix { sender: owntracks_sender(topic)?, fix: wire::read_fix(position)? }
        }
        InputKind::Report(sender) => {
            let report = wire::read_report(payload.decode()?)?;
            Input::Report { sender: sender.clone(), report }
        }
        InputKind::Incident => Input::Incident(wire::read_incident(payload.decode()?)?),
        InputKind::Command => {
            let command = payload.decode()?;
            wire::read_command(&command, None)?;
            return Ok(Decoded { command: Some(command), ..Decoded::default() });
        }
    };
    Ok(Decoded { input: Some(input), plan_protobuf, command: None })
}
