//! The fleets that this instance knows of, each with a task that works on it or awaits its turn.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use tokio::sync::mpsc;
use tokio::task::{AbortHandle, JoinSet};

use super::FleetRequest;
use super::place::Place;
use crate::model::Refusal;
use crate::service::subjects::check_fleet_name;

/// Requests that may wait for one fleet. More go unanswered, and are asked again.
const WAITING_REQUESTS: usize = 64;
/// Tasks beyond the limit on places, for fleets with no open plan.
const SPARE_TASKS: usize = 1_000;

#[derive(Default)]
pub struct FleetRegistry(Mutex<Fleets>);

#[derive(Default)]
struct Fleets {
    entries: HashMap<String, Entry>,
    workers: JoinSet<()>,
    abandoned: Vec<String>,
}

struct Entry {
    requests: mpsc::Sender<FleetRequest>,
    place: Place,
    task: AbortHandle,
}

impl FleetRegistry {
    /// Refuses a task to a fleet with a bad name, or when there are far more than `limit` of them.
    pub fn admit(&self, fleet: &str, limit: usize) -> Result<(), Refusal> {
        check_fleet_name(fleet)?;
        let entries = &self.fleets().entries;
        if entries.len() >= limit.saturating_add(SPARE_TASKS) && !entries.contains_key(fleet) {
            return Err(too_many(fleet, limit));
        }
        Ok(())
    }

    /// Gives the fleet one of `limit` places, unless it has one.
    pub fn take_place(&self, fleet: &str, place: &Place, limit: usize) -> Result<(), Refusal> {
        let entries = &self.fleets().entries;
        let is_full = || entries.values().filter(|entry| entry.place.is_held()).count() >= limit;
        if !place.is_held() && entries.len() > limit && is_full() {
            return Err(too_many(fleet, limit));
        }
        place.set_open(Some(true));
        Ok(())
    }

    /// Spawns the fleet's task, unless it has one. `is_vacant` is what its marker said at `seen`.
    pub fn add<F: Future<Output = ()> + Send + 'static>(
        &self,
        fleet: &str,
        (is_vacant, seen): (bool, Instant),
        task: impl FnOnce(mpsc::Receiver<FleetRequest>, Place) -> F,
    ) {
        let Fleets { entries, workers, .. } = &mut *self.fleets();
        if let Some(entry) = entries.get(fleet) {
            return entry.place.note_marker(is_vacant, seen);
        }
        while workers.try_join_next().is_some() {}
        let (requests, receiver) = mpsc::channel(WAITING_REQUESTS);
        let place = Place::new(is_vacant, seen);
        let task = workers.spawn(task(receiver, place.clone()));
        entries.insert(fleet.to_owned(), Entry { requests, place, task });
    }

    /// Ends the task of a fleet that was asleep at `seen`, unless there is later news of it.
    pub fn remove(&self, fleet: &str, seen: Instant) {
        let Fleets { entries, abandoned, .. } = &mut *self.fleets();
        if entries.get(fleet).is_some_and(|entry| entry.place.marker_seen() <= seen)
            && let Some(entry) = entries.remove(fleet)
        {
            entry.task.abort();
            abandoned.retain(|name| name != fleet);
        }
    }

    /// Dropping the result ends the workers.
    pub fn take_workers(&self) -> JoinSet<()> {
        std::mem::take(&mut self.fleets().workers)
    }

    /// Those that hold a place, in alphabetical order.
    pub fn names(&self) -> Vec<String> {
        let entries = &self.fleets().entries;
        let open = entries.iter().filter(|(_, entry)| entry.place.is_held());
        let mut names: Vec<String> = open.map(|(name, _)| name.clone()).collect();
        names.sort();
        names
    }

    pub fn knows(&self, fleet: &str) -> bool {
        self.fleets().entries.contains_key(fleet)
    }

    pub fn requests_for(&self, fleet: &str) -> Option<mpsc::Sender<FleetRequest>> {
        self.fleets().entries.get(fleet).map(|entry| entry.requests.clone())
    }

    /// The fleets whose workers panicked until they were given up.
    pub fn abandoned(&self) -> Vec<String> {
        self.fleets().abandoned.clone()
    }

    pub fn abandon(&self, fleet: String) {
        self.fleets().abandoned.push(fleet);
    }

    fn fleets(&self) -> MutexGuard<'_, Fleets> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn too_many(fleet: &str, limit: usize) -> Refusal {
    let message = format!(
        "subject: the fleet {fleet:?} would be one more than the {limit} that the service takes; \
         close another fleet's plan, or raise --max-fleets"
    );
    Refusal::new("too_many_fleets", message)
}
