//! Restores a fleet from its last commit record.

use std::sync::Arc;

use tokio::time::Instant;

use super::damage::Damaged;
use crate::fleet::{Fleet, Receipt};
use crate::service::Error;
use crate::service::bus::START;
use crate::service::commit::{Journal, LastRecord};
use crate::service::instance::{Instance, Session};
use crate::service::system::off_async_threads;
use crate::wire;
use crate::wire::stored::{self, Copied};

/// A state of up to this size, as for some 200 vans, has a plan that is quickly read.
const SMALL_STATE_BYTES: usize = 256 << 10;

/// A fleet as its last record left it.
pub struct Restored {
    pub fleet: Fleet,
    /// The record's. It is above the fleet's own if a higher one was lost with an earlier record.
    pub revision: u64,
    pub copied: Copied,
    /// The record's last input.
    pub committed: Receipt,
    /// Where to read on from. It differs only if the input stream has lost its end.
    pub resume_after: Receipt,
    /// The inputs up to here have had the rejections that need no new state.
    pub rejected_through: Option<Receipt>,
    /// Set if the record could not be used, and `fleet` is an empty one.
    pub damaged: Option<Damaged>,
}

/// Takes the fleet's journal over, and restores the fleet from its last record.
pub async fn claim<'a>(
    instance: &'a Instance,
    session: &'a Session,
    name: &str,
) -> Result<(Journal<'a, Session>, Restored), Error> {
    let _turn = instance.claims.acquire().await;
    let (mut journal, last) = Journal::claim(session, name, &instance.id).await?;
    let mut restored = Restored {
        fleet: Fleet::new(instance.config.fleet),
        revision: 0,
        copied: Copied::default(),
        committed: START,
        resume_after: START,
        rejected_through: None,
        damaged: None,
    };
    let (progress, outcome) = match last {
        LastRecord::Empty => return Ok((journal, restored)),
        LastRecord::Whole { progress, state } => {
            (Some(progress), restore(instance, &journal, &state).await?)
        }
        LastRecord::Damaged { progress, fault } => (progress, Err(fault)),
    };
    match outcome {
        Ok((fleet, copied)) => {
            (restored.fleet, restored.copied) = (fleet, copied);
            restored.rejected_through = progress.and_then(|it| it.rejected_through);
            restored.revision = progress.map_or(0, |it| it.revision);
        }
        Err(fault) => {
            // A later owner may have discarded the plan, having committed another.
            journal.confirm().await?;
            let revision = progress.map(|it| it.revision);
            restored.damaged =
                Some(Damaged::new(instance, &session.bus, name, revision, &fault).await?);
            restored.rejected_through = journal.rejected_without_commit().await?;
        }
    }
    // An old plan among the inputs must not be taken for the fresh one.
    restored.committed = match progress {
        Some(progress) => progress.input,
        None => session.bus.input_at(journal.written()).await?,
    };
    restored.resume_after = session.bus.resume_after(restored.committed).await?;
    if restored.resume_after != restored.committed {
        // It goes by sequences, which now mean other inputs.
        restored.copied.clear();
    }
    Ok((journal, restored))
}

/// Whether a new claim would restore the fleet.
pub async fn is_possible(
    instance: &Instance,
    journal: &Journal<'_, Session>,
) -> Result<bool, Error> {
    let LastRecord::Whole { state, .. } = journal.read_again().await? else { return Ok(false) };
    Ok(restore(instance, journal, &state).await?.is_ok())
}

/// The inner error says what is wrong with the state or its plan.
async fn restore(
    instance: &Instance,
    journal: &Journal<'_, Session>,
    state: &[u8],
) -> Result<Result<(Fleet, Copied), String>, Error> {
    let _turn = match state.len() {
        ..=SMALL_STATE_BYTES => None,
        _ => Some(instance.large_decodes.acquire().await),
    };
    let plan = journal.plan().await?;
    let _core = instance.cores.acquire(Instant::now()).await;
    Ok(off_async_threads(|| {
        let (state, copied) = stored::decode_state(state).map_err(|damage| damage.to_string())?;
        let plan = (plan?.as_deref().map(wire::restore_plan).transpose())
            .map_err(|refusal| format!("its plan cannot be used: {}", refusal.message))?;
        let fleet = Fleet::restore(instance.config.fleet, state, plan.map(Arc::new));
        Ok((fleet.map_err(|refusal| refusal.message)?, copied))
    }))
}
