//! A commit record's body, to and from `proto/freshroute/stored/v2/commit.proto`.

use std::collections::BTreeMap;

use bytes::Bytes;
use prost::Message;

use super::convert::{Damage, Stored};
use super::fleet::{decode_fleet, encode_fleet};
use super::schema;
use crate::fleet::state::{NotifyState, ReplanState, TravelState};
use crate::fleet::{Receipt, State, Trace};

/// For each incident that was sent to `all`, the sequence of its last news that a fleet copied.
pub type Copied = BTreeMap<String, u64>;

/// Where a record stands among its fleet's inputs and revisions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    pub revision: u64,
    /// The last input that the state takes into account.
    pub input: Receipt,
    /// The fixes up to this input have had their rejections, though `input` may be earlier.
    pub rejected_through: Option<Receipt>,
}

/// An encoded output, which is the same whichever instance publishes it and however often.
#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    /// Its `Nats-Msg-Id`.
    pub id: String,
    pub subject: String,
    pub content_type: String,
    pub body: Bytes,
    /// Set for a route, which must never replace a later one.
    pub revision: Option<u64>,
    pub trace: Option<Trace>,
}

#[derive(Debug, PartialEq)]
pub struct Body {
    pub progress: Progress,
    /// Gives the state. Empty where an object holds it.
    pub patch: Vec<u8>,
    pub outbox: Vec<Output>,
}

pub fn encode_body<'a>(
    progress: Progress,
    patch: &[u8],
    outbox: impl IntoIterator<Item = &'a Output>,
) -> Vec<u8> {
    let commit = schema::Commit {
        revision: progress.revision,
        input: progress.input.store(),
        patch: patch.to_vec(),
        outbox: outbox.into_iter().map(Output::store).collect(),
        rejected_through: progress.rejected_through.store(),
    };
    commit.encode_to_vec()
}

pub fn decode_body(bytes: &[u8]) -> Result<Body, Damage> {
    let schema::Commit { revision, input, patch, outbox, rejected_through } = decode(bytes)?;
    let (input, rejected_through) = (Stored::load(input)?, Stored::load(rejected_through)?);
    let progress = Progress { revision, input, rejected_through };
    Ok(Body { progress, patch, outbox: Stored::load(outbox)? })
}

pub fn encode_state(fleet: &State, copied: &Copied) -> Vec<u8> {
    schema::CommitState { fleet: encode_fleet(fleet), copied_incidents: copied.clone() }
        .encode_to_vec()
}

pub fn decode_state(bytes: &[u8]) -> Result<(State, Copied), Damage> {
    let schema::CommitState { fleet, copied_incidents } = decode(bytes)?;
    Ok((decode_fleet(&fleet)?, copied_incidents))
}

/// A fleet that knows nothing but its last revision, as after a plan that was closed.
pub fn state_after(revision: u64) -> Result<State, Damage> {
    let ledger =
        schema::Ledger { revision, closed: Some(Default::default()), ..Default::default() };
    let day = schema::Day {
        ledger: Some(ledger),
        travel: TravelState::default().store(),
        widening: 1.0,
        replan: ReplanState::default().store(),
        notify: NotifyState::default().store(),
        ..Default::default()
    };
    State::load(schema::Fleet { now: None, incidents: Some(Default::default()), day: Some(day) })
}

pub(super) fn decode<M: Message + Default>(bytes: &[u8]) -> Result<M, Damage> {
    M::decode(bytes).map_err(|error| Damage(error.to_string()))
}

impl Stored<schema::CommitOutput> for Output {
    fn store(&self) -> schema::CommitOutput {
        let Self { id, subject, content_type, body, revision, trace } = self.clone();
        let (body, trace) = (body.into(), trace.store());
        schema::CommitOutput { id, subject, content_type, body, revision, trace }
    }

    fn load(stored: schema::CommitOutput) -> Result<Self, Damage> {
        let schema::CommitOutput { id, subject, content_type, body, revision, trace } = stored;
        let (body, trace) = (body.into(), Stored::load(trace)?);
        Ok(Self { id, subject, content_type, body, revision, trace })
    }
}
