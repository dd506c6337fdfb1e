//! The fleets that this instance knows of, each with a task that works on it or awaits its turn.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::FleetRequest;
use crate::model::Refusal;
use crate::service::subjects::check_fleet_name;

/// Requests that may wait for one fleet. More go unanswered, and are asked again.
const WAITING_REQUESTS: usize = 64;

#[derive(Default)]
pub struct FleetRegistry(Mutex<Fleets>);

#[derive(Default)]
struct Fleets {
    requests: HashMap<String, mpsc::Sender<FleetRequest>>,
    workers: JoinSet<()>,
    abandoned: Vec<String>,
}

impl FleetRegistry {
    /// Refuses a new fleet with a bad name, or beyond the limit.
    pub fn admit(&self, fleet: &str, limit: usize) -> Result<(), Refusal> {
        let fleets = self.fleets();
        if fleets.requests.contains_key(fleet) {
            return Ok(());
        }
        check_fleet_name(fleet)?;
        if fleets.requests.len() >= limit {
            let message = format!(
                "subject: the fleet {fleet:?} would be one more than the {limit} that the service \
                 takes; use an existing fleet, or raise --max-fleets"
            );
            return Err(Refusal::new("too_many_fleets", message));
        }
        Ok(())
    }

    /// Spawns the fleet's task, unless it has one.
    pub fn add<F>(&self, fleet: &str, task: impl FnOnce(mpsc::Receiver<FleetRequest>) -> F)
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let Fleets { requests, workers, .. } = &mut *self.fleets();
        requests.entry(fleet.to_owned()).or_insert_with(|| {
            let (sender, receiver) = mpsc::channel(WAITING_REQUESTS);
            workers.spawn(task(receiver));
            sender
        });
    }

    /// Dropping the result ends the workers.
    pub fn take_workers(&self) -> JoinSet<()> {
        std::mem::take(&mut self.fleets().workers)
    }

    /// In alphabetical order.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.fleets().requests.keys().cloned().collect();
        names.sort();
        names
    }

    pub fn knows(&self, fleet: &str) -> bool {
        self.fleets().requests.contains_key(fleet)
    }

    pub fn requests_for(&self, fleet: &str) -> Option<mpsc::Sender<FleetRequest>> {
        self.fleets().requests.get(fleet).cloned()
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
