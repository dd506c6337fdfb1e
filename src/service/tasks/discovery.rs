//! Follows the roster: starts a task for each fleet that is awake, and ends those of the others.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::service::commit::{Listing, Roster, Standing};
use crate::service::instance::{Instance, Session};
use crate::service::telemetry::INSTANCES;
use crate::service::{Error, worker};

/// How long the first input of a new fleet may wait for an owner on another instance.
const DISCOVERY_INTERVAL: Duration = Duration::from_millis(250);
/// The roster is listed this often even if its version is the same, since changes can cancel out.
const LISTING_INTERVAL: Duration = Duration::from_secs(10);
/// The roster keeps every name that was ever used. So a listing is followed by a rest of this many
/// times its length, up to the longest.
const REST_PER_LISTING: u32 = 10;
const LONGEST_REST: Duration = Duration::from_secs(2);

/// Acts on a fleet's standing, as it was at `seen`.
pub fn follow(instance: &Arc<Instance>, fleet: &str, standing: Standing, seen: Instant) {
    if standing == Standing::Asleep {
        return instance.registry.remove(fleet, seen);
    }
    instance.registry.add(fleet, (standing == Standing::Vacant, seen), |requests, place| {
        worker::run(instance.clone(), fleet.to_owned(), requests, place)
    });
}

pub async fn follow_all(instance: &Arc<Instance>, roster: &Roster<'_>) -> Result<Listing, Error> {
    let seen = Instant::now();
    let listing = roster.list().await?;
    for (fleet, &standing) in &listing.fleets {
        follow(instance, fleet, standing, seen);
    }
    Ok(listing)
}

pub async fn start_stored_fleets(instance: &Arc<Instance>, session: &Session) -> Result<(), Error> {
    follow_all(instance, &Roster::new(&session.bus, &session.store)).await.map(drop)
}

/// Follows what other instances write to the roster, until it is dropped.
pub async fn start_new_fleets(instance: &Arc<Instance>, session: &Session) {
    let roster = Roster::new(&session.bus, &session.store);
    let (mut known, mut listed) = (None, Instant::now());
    loop {
        tokio::time::sleep(DISCOVERY_INTERVAL).await;
        INSTANCES.gauge(&[]).set(instance.membership.borrow().size() as f64);
        // A failure that lasts ends the session by other means.
        let began = Instant::now();
        if let Ok(version) = roster.version().await
            && (known != Some(version) || listed.elapsed() >= LISTING_INTERVAL)
            && let Ok(listing) = follow_all(instance, &roster).await
        {
            (known, listed) = (Some(listing.version), Instant::now());
            let rest = (began.elapsed() * REST_PER_LISTING).min(LONGEST_REST);
            tokio::time::sleep(rest.saturating_sub(DISCOVERY_INTERVAL)).await;
        }
    }
}
