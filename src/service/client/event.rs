//! The service's outputs, as a client reads them.

use crate::model::Refusal;
use crate::service::bus::Payload;
use crate::wire::{self, Encoding, proto};

/// An output of the service.
#[derive(Clone, Debug)]
pub struct Published {
    pub subject: String,
    pub fleet: String,
    /// The same for an output that is heard twice.
    pub id: Option<String>,
    pub event: Event,
}

#[derive(Clone, Debug)]
pub enum Event {
    Alert(Box<proto::Alert>),
    Revision(Box<proto::Revision>),
    Route(Box<proto::RouteUpdate>),
    Rejection(proto::Rejection),
    Result(proto::CommandResult),
    Proposal(Box<proto::Proposal>),
    Eta(proto::OrderEta),
    /// Of a kind that this version does not know, or not what its subject promises.
    Unreadable(Refusal),
}

impl Event {
    /// `rest` is what the subject says after the fleet's name.
    pub(in crate::service) fn read(rest: &str, payload: &Payload) -> Result<Self, Refusal> {
        match rest.split('.').next() {
            Some("alert") => Ok(Self::Alert(Box::new(payload.decode()?))),
            Some("revision") => Ok(Self::Revision(Box::new(payload.decode()?))),
            Some("driver") => Ok(Self::Route(Box::new(payload.decode()?))),
            Some("result") => Ok(Self::Result(payload.decode()?)),
            Some("proposal") => Ok(Self::Proposal(Box::new(payload.decode()?))),
            Some("eta") => Ok(Self::Eta(payload.decode()?)),
            Some("rejected") => Ok(Self::Rejection(payload.decode()?)),
            _ => Err(Refusal::new("unknown_subject", "this version knows no such output")),
        }
    }

    /// Canonical JSON on one line. None: it is unreadable.
    pub fn to_json(&self) -> Option<String> {
        let json = match self {
            Self::Alert(alert) => wire::encode(&**alert, Encoding::Json),
            Self::Revision(revision) => wire::encode(&**revision, Encoding::Json),
            Self::Route(route) => wire::encode(&**route, Encoding::Json),
            Self::Rejection(rejection) => wire::encode(rejection, Encoding::Json),
            Self::Result(result) => wire::encode(result, Encoding::Json),
            Self::Proposal(proposal) => wire::encode(&**proposal, Encoding::Json),
            Self::Eta(eta) => wire::encode(eta, Encoding::Json),
            Self::Unreadable(_) => return None,
        };
        String::from_utf8(json).ok()
    }
}
