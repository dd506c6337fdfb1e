//! A request about one fleet, on its way to that fleet's task.

use async_nats::Subject;
use tokio::sync::oneshot;

use crate::fleet::Preview;
use crate::model::Refusal;
use crate::wire::Encoding;

pub type CopySender = oneshot::Sender<Result<Box<Preview>, Refusal>>;

#[derive(Clone, Copy)]
pub enum RequestKind {
    Status,
    View,
}

pub enum FleetRequest {
    /// The worker answers on the bus, in this encoding.
    Describe { kind: RequestKind, encoding: Encoding, reply: Subject },
    /// For a copy of the fleet, to try commands out on.
    Copy(CopySender),
}
