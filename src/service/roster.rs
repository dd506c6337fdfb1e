//! The fleets that this instance knows of, each with a task that works on it or awaits its turn.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::bus::subjects_in;
use super::error::Error;
use super::link::Session;
use super::questions::Question;
use super::subjects::{ALL, check_fleet_name};
use super::telemetry::INSTANCES;
use super::{Instance, worker};
use crate::model::Refusal;

/// Questions that may wait for one fleet. More go unanswered, and are asked again.
const WAITING_QUESTIONS: usize = 64;

/// How long the first input of a new fleet may wait for an owner on another instance.
const DISCOVERY_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Roster(Mutex<Fleets>);

#[derive(Default)]
struct Fleets {
    questions: HashMap<String, mpsc::Sender<Question>>,
    workers: JoinSet<()>,
    abandoned: Vec<String>,
}

impl Roster {
    /// Dropping the result ends the workers.
    pub fn take_workers(&self) -> JoinSet<()> {
        std::mem::take(&mut self.fleets().workers)
    }

    /// In alphabetical order.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.fleets().questions.keys().cloned().collect();
        names.sort();
        names
    }

    pub fn knows(&self, fleet: &str) -> bool {
        self.fleets().questions.contains_key(fleet)
    }

    pub fn questions_for(&self, fleet: &str) -> Option<mpsc::Sender<Question>> {
        self.fleets().questions.get(fleet).cloned()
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

/// Refuses a fleet that [`enrol`] would not take.
pub fn admit(instance: &Instance, fleet: &str) -> Result<(), Refusal> {
    let fleets = instance.roster.fleets();
    if fleets.questions.contains_key(fleet) {
        return Ok(());
    }
    check_fleet_name(fleet)?;
    let limit = instance.config.max_fleets;
    if fleets.questions.len() >= limit {
        let message = format!(
            "subject: the fleet {fleet:?} would be one more than the {limit} that the service \
             takes; use an existing fleet, or raise --max-fleets"
        );
        return Err(Refusal::new("too_many_fleets", message));
    }
    Ok(())
}

/// Gives a fleet its task, unless it has one. The front desk tells senders of a fleet that is refused.
pub fn enrol(instance: &Arc<Instance>, fleet: &str) {
    if fleet == ALL || admit(instance, fleet).is_err() {
        return;
    }
    let Fleets { questions, workers, .. } = &mut *instance.roster.fleets();
    questions.entry(fleet.to_owned()).or_insert_with(|| {
        let (sender, receiver) = mpsc::channel(WAITING_QUESTIONS);
        workers.spawn(worker::run(instance.clone(), fleet.to_owned(), receiver));
        sender
    });
}

/// Fleets with a commit come first, so that newer ones never take their place under the limit.
pub async fn enrol_stored_fleets(instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
    for stream in [&session.store.commits, &session.bus.inputs] {
        for (subject, _) in subjects_in(stream, ">").await? {
            enrol(instance, session.bus.prefix.split(&subject).0);
        }
    }
    Ok(())
}

/// Follows the fleets that another instance's front desk registers, until it is dropped.
pub async fn enrol_new_fleets(instance: &Arc<Instance>, session: &Session) {
    let (commits, mut known) = (&session.store.commits, 0);
    loop {
        tokio::time::sleep(DISCOVERY_INTERVAL).await;
        INSTANCES.gauge(&[]).set(instance.membership.borrow().size() as f64);
        // A failure that lasts ends the session by other means.
        if let Ok(info) = commits.get_info().await
            && info.state.subjects_count != known
            && let Ok(subjects) = subjects_in(commits, ">").await
        {
            known = subjects.len() as u64;
            subjects.iter().for_each(|(it, _)| enrol(instance, session.bus.prefix.split(it).0));
        }
    }
}
