//! What a commit record holds, and reading one from its message and its objects.

use std::collections::BTreeMap;

use bytes::Bytes;

use super::Log;
use super::outbox::OutboxMessage;
use crate::model::Refusal;
use crate::service::bus::{OBJECT_HEADER, Stored};
use crate::service::error::Error;
use crate::service::system::{off_async_threads, off_async_threads_if_large};
use crate::wire::stored::{self, Body, Damage, Migrated, Progress};

pub const FORMAT_HEADER: &str = "Freshroute-Format";
/// Raise it with any change to a record that an older version would misread.
pub const FORMAT: &str = "2";

/// Format 1 named its body here. A version of that time spares only the objects under this header
/// and the plan's, and may be the one that cleans up during an upgrade.
pub const SNAPSHOT_HEADER: &str = OBJECT_HEADER;
pub const PLAN_HEADER: &str = "Freshroute-Plan";
/// For a patch that several records repeat.
pub const PATCH_HEADER: &str = "Freshroute-Patch";
/// For a body that is too large for a message.
pub const BODY_HEADER: &str = "Freshroute-Body";
/// Each header that names an object of the record's.
pub const OBJECT_HEADERS: [&str; 4] = [SNAPSHOT_HEADER, PLAN_HEADER, PATCH_HEADER, BODY_HEADER];

/// By header.
pub type ObjectNames = BTreeMap<&'static str, String>;

pub struct Record {
    pub progress: Progress,
    /// Encoded as protobuf.
    pub state: Vec<u8>,
    /// What is published once this record is stored.
    pub outbox: Vec<OutboxMessage>,
}

/// What a fleet's last record says of it.
pub enum LastRecord {
    /// The fleet has never committed.
    Empty,
    Whole {
        progress: Progress,
        state: Vec<u8>,
    },
    /// With its progress if at least its body can be read.
    Damaged {
        progress: Option<Progress>,
        fault: String,
    },
}

/// A state as it is stored, which the next record builds on or repeats.
pub struct StoredState {
    pub progress: Progress,
    pub snapshot: Bytes,
    pub patch: Bytes,
    /// The bytes of all patches since the snapshot, as far as this owner knows.
    pub patched_bytes: usize,
}

pub struct Reading {
    pub last: LastRecord,
    /// None: the next record has to begin anew.
    pub stored: Option<StoredState>,
    pub outbox: Vec<OutboxMessage>,
}

/// Why a part of a record was not read.
enum Unread {
    Damaged(String),
    Failed(Error),
}

impl Unread {
    fn into_last(self, progress: Option<Progress>) -> Result<LastRecord, Error> {
        match self {
            Self::Damaged(fault) => Ok(LastRecord::Damaged { progress, fault }),
            Self::Failed(error) => Err(error),
        }
    }
}

impl From<Error> for Unread {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Damage> for Unread {
    fn from(damage: Damage) -> Self {
        Self::Damaged(damage.to_string())
    }
}

pub fn object_names(message: &Stored) -> ObjectNames {
    OBJECT_HEADERS.iter().filter_map(|&name| Some((name, message.header(name)?.into()))).collect()
}

/// Fails for a format that this version does not know.
pub async fn read(log: &impl Log, message: Option<&Stored>) -> Result<Reading, Error> {
    let empty = Reading { last: LastRecord::Empty, stored: None, outbox: Vec::new() };
    let Some(message) = message else { return Ok(empty) };
    let reading = match message.header(FORMAT_HEADER).unwrap_or_default() {
        "1" | FORMAT if message.body.is_empty() && object_names(message).is_empty() => Ok(empty),
        "1" => read_format_1(log, message).await,
        FORMAT => read_format_2(log, message).await,
        format => {
            let fault =
                format!("it has format {format:?}, and this version reads up to {FORMAT:?}");
            return Err(Error::UnusableRecord(fault));
        }
    };
    reading.or_else(|unread| {
        Ok(Reading { last: unread.into_last(None)?, stored: None, outbox: Vec::new() })
    })
}

async fn read_format_1(log: &impl Log, message: &Stored) -> Result<Reading, Unread> {
    let body = object(log, message, OBJECT_HEADER).await?.unwrap_or_else(|| message.body.clone());
    let Migrated { progress, state, outbox } = off_async_threads(|| stored::migrate_record(&body))?;
    let last = match state {
        Ok(state) => LastRecord::Whole { progress, state },
        Err(damage) => Unread::from(damage).into_last(Some(progress))?,
    };
    Ok(Reading {
        last,
        stored: None,
        outbox: outbox.into_iter().map(OutboxMessage::from).collect(),
    })
}

async fn read_format_2(log: &impl Log, message: &Stored) -> Result<Reading, Unread> {
    let body = object(log, message, BODY_HEADER).await?.unwrap_or_else(|| message.body.clone());
    let Body { progress, patch, outbox } =
        off_async_threads_if_large(body.len(), || stored::decode_body(&body))?;
    let state = async {
        let snapshot = object(log, message, SNAPSHOT_HEADER).await?.unwrap_or_default();
        let patch = object(log, message, PATCH_HEADER).await?.unwrap_or(patch.into());
        let bytes = snapshot.len() + patch.len();
        let state = off_async_threads_if_large(bytes, || stored::apply_patch(&snapshot, &patch))?;
        Ok::<_, Unread>((
            state,
            StoredState { progress, snapshot, patched_bytes: patch.len(), patch },
        ))
    };
    let (last, stored) = match state.await {
        Ok((state, stored)) => (LastRecord::Whole { progress, state }, Some(stored)),
        Err(unread) => (unread.into_last(Some(progress))?, None),
    };
    Ok(Reading { last, stored, outbox: outbox.into_iter().map(OutboxMessage::from).collect() })
}

/// None: the record has no such header.
async fn object(log: &impl Log, message: &Stored, header: &str) -> Result<Option<Bytes>, Unread> {
    let Some(name) = message.header(header) else { return Ok(None) };
    let found = log.object(name).await?;
    found.map(Some).map_err(|refusal| Unread::Damaged(object_fault(name, &refusal)))
}

/// The refusal's own words are for the sender of a large message.
pub fn object_fault(name: &str, refusal: &Refusal) -> String {
    format!("its object {name:?} cannot be read ({})", refusal.code)
}
