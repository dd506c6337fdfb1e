//! A fleet whose stored state cannot be restored. It keeps its record, and waits for a plan.

use std::time::{Duration, Instant};

use futures::future::try_join_all;

use crate::fleet::Fleet;
use crate::model::Refusal;
use crate::service::Error;
use crate::service::bus::{Bus, last_of_any_size, subjects_in};
use crate::service::commit::REVISION_HEADER;
use crate::service::instance::{Instance, MAX_REVISION};
use crate::wire::{proto, stored};

/// An object may only have seemed to be missing, or be put back from a backup.
const RETRY_INTERVAL: Duration = Duration::from_secs(10);
/// Routes that are looked up at once, as many as a fan-out sends.
const IN_FLIGHT: usize = 128;

pub struct Damaged {
    /// Knows nothing but the last revision.
    successor: Fleet,
    retry_at: Instant,
}

impl Damaged {
    /// `recorded` is the record's revision, if that much of it can be read.
    pub async fn new(
        instance: &Instance,
        bus: &Bus,
        name: &str,
        recorded: Option<u64>,
        fault: &str,
    ) -> Result<Self, Error> {
        let known = published_revisions(bus, name).await?.into_iter().chain(recorded);
        let revision = known.filter(|&it| it <= MAX_REVISION).max().unwrap_or(0);
        let revision = instance.revisions.note(name, revision);
        tracing::error!(
            fault,
            revision,
            "the stored state cannot be restored; the fleet waits for a new plan"
        );
        let state =
            stored::state_after(revision).map_err(|it| Error::UnusableRecord(it.to_string()))?;
        let successor = Fleet::restore(instance.config.fleet, state, None)?;
        Ok(Self { successor, retry_at: Instant::now() + RETRY_INTERVAL })
    }

    /// Whether it is time to try the record again. If so, the next time is set.
    pub fn take_turn_to_retry(&mut self) -> bool {
        let now = Instant::now();
        let is_due = now >= self.retry_at;
        if is_due {
            self.retry_at = now + RETRY_INTERVAL;
        }
        is_due
    }

    /// The fleet to give the new plan to.
    pub fn into_fleet(self) -> Fleet {
        self.successor
    }
}

/// For any input but a plan.
pub fn refusal() -> Refusal {
    let message = "this fleet's stored state cannot be restored; send a plan of the work that is \
                   left, and then this input again if it still holds";
    Refusal::new("state_lost", message)
}

/// Those of the last revision, which expires, and of each driver's route, which does not.
async fn published_revisions(bus: &Bus, fleet: &str) -> Result<Vec<u64>, Error> {
    let mut numbers = Vec::new();
    if let Some(last) =
        last_of_any_size(&bus.jetstream, &bus.outputs, &bus.prefix.output(fleet, "revision"))
            .await?
    {
        let payload = bus.unpack(last.headers.as_ref(), &last.body).await?;
        let revision = payload.and_then(|payload| payload.decode::<proto::Revision>());
        numbers.extend(revision.map(|it| it.revision));
    }
    let routes = subjects_in(&bus.routes, &bus.prefix.output(fleet, "driver.*")).await?;
    for some in routes.chunks(IN_FLIGHT) {
        let found = try_join_all(
            some.iter().map(|(subject, _)| last_of_any_size(&bus.jetstream, &bus.routes, subject)),
        )
        .await?;
        let headers = found.iter().flatten().filter_map(|route| route.header(REVISION_HEADER));
        numbers.extend(headers.filter_map(|number| number.parse::<u64>().ok()));
    }
    Ok(numbers)
}
