//! A request about one fleet, on its way to that fleet's task.

use async_nats::Subject;

use crate::wire::Encoding;

#[derive(Clone, Copy)]
pub enum RequestKind {
    Status,
    View,
}

pub struct FleetRequest {
    pub kind: RequestKind,
    /// Of the answer.
    pub encoding: Encoding,
    pub reply: Subject,
}
