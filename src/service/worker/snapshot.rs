//! What a commit record holds of a fleet, and the fleet that is restored from it.

use std::sync::Arc;

use prost::Message;
use serde::{Deserialize, Serialize};

use super::incident_copies::Copied;
use crate::fleet::{Fleet, Receipt};
use crate::model::Plan;
use crate::service::Error;
use crate::service::bus::START;
use crate::service::commit::Journal;
use crate::service::instance::{Instance, Session};
use crate::service::system::off_async_threads;
use crate::wire::{self, proto};

/// The state in a fleet's commit record. It is written from references and read as values.
#[derive(Serialize, Deserialize)]
pub struct Snapshot<F, C> {
    pub fleet: F,
    pub copied: C,
}

/// A fleet as its last record left it.
pub struct Restored {
    pub fleet: Fleet,
    pub copied: Copied,
    /// The record's last input.
    pub committed: Receipt,
    /// Where to read on from. It differs only if the input stream has lost its end.
    pub resume_after: Receipt,
}

/// Takes the fleet's journal over, and restores the fleet from its last record.
pub async fn claim<'a>(
    instance: &'a Instance,
    session: &'a Session,
    name: &str,
) -> Result<(Journal<'a, Session>, Restored), Error> {
    let (journal, record) = Journal::claim(session, name, &instance.id).await?;
    let settings = instance.config.fleet;
    let Some(record) = record else {
        let (fleet, copied) = (Fleet::new(settings), Copied::default());
        return Ok((journal, Restored { fleet, copied, committed: START, resume_after: START }));
    };
    let Snapshot::<ciborium::Value, Copied> { fleet: state, mut copied } = record.state;
    let _turn = instance.large_decodes.acquire().await;
    let plan = journal.plan().await?;
    let fleet = off_async_threads(|| {
        let plan = plan.as_deref().map(restore_plan).transpose()?;
        let state = match state.as_bytes() {
            Some(bytes) => wire::stored::decode_fleet(bytes),
            None => wire::stored::migrate_fleet(&state),
        };
        let state = state.map_err(|damage| Error::UnusableRecord(damage.to_string()))?;
        Fleet::restore(settings, state, plan.map(Arc::new))
            .map_err(|refusal| Error::UnusableRecord(refusal.message))
    })?;
    let resume_after = session.bus.resume_after(record.input).await?;
    if resume_after != record.input {
        // It goes by sequences, which now mean other inputs.
        copied.clear();
    }
    Ok((journal, Restored { fleet, copied, committed: record.input, resume_after }))
}

fn restore_plan(protobuf: &[u8]) -> Result<Plan, Error> {
    let unusable = |fault: String| Error::UnusableRecord(format!("its plan is refused: {fault}"));
    let plan = proto::Plan::decode(protobuf).map_err(|error| unusable(error.to_string()))?;
    wire::read_plan(plan).map_err(|refusal| unusable(refusal.message))
}
