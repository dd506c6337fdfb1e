//! Learns of fleets from the streams, and starts a task for each.

use std::sync::Arc;
use std::time::Duration;

use crate::service::bus::subjects_in;
use crate::service::instance::{Instance, Session};
use crate::service::telemetry::INSTANCES;
use crate::service::{ALL, Error, worker};

/// How long the first input of a new fleet may wait for an owner on another instance.
const DISCOVERY_INTERVAL: Duration = Duration::from_millis(250);

/// Gives a fleet its task, unless it has one. Admission tells senders of a fleet that is refused.
pub fn start_fleet(instance: &Arc<Instance>, fleet: &str) {
    let registry = &instance.registry;
    if fleet != ALL && registry.admit(fleet, instance.config.max_fleets).is_ok() {
        registry.add(fleet, |requests| worker::run(instance.clone(), fleet.to_owned(), requests));
    }
}

/// Fleets with a commit come first, so that newer ones never take their place under the limit.
pub async fn start_stored_fleets(instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
    for stream in [&session.store.commits, &session.bus.inputs] {
        for (subject, _) in subjects_in(stream, ">").await? {
            start_fleet(instance, session.bus.prefix.split(&subject).0);
        }
    }
    Ok(())
}

/// Follows the fleets that admission on another instance registers, until it is dropped.
pub async fn start_new_fleets(instance: &Arc<Instance>, session: &Session) {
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
            subjects
                .iter()
                .for_each(|(it, _)| start_fleet(instance, session.bus.prefix.split(it).0));
        }
    }
}
