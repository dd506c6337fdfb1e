//! Keeps a session with the broker, and for as long as it lasts the instance's lease and room in
//! the streams.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::task::JoinSet;
use tokio::time::sleep;

use super::discovery;
use crate::service::bus::Bus;
use crate::service::inputs::Demultiplexer;
use crate::service::instance::{Instance, NOT_CONNECTED, Session};
use crate::service::{ALL, Error, ownership};

/// How often the streams are looked at, and so how long `/readyz` can be wrong about them.
const CHECK_INTERVAL: Duration = Duration::from_secs(5);
/// The wait between tries to create the streams.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
/// A quarter of the input stream is kept free, which has to last this long.
const ROOM_INTERVAL: Duration = Duration::from_secs(1);

/// Opens a session for each connection, and ends it when the connection or a stream is lost.
pub async fn run(instance: Arc<Instance>) {
    let link = &instance.link;
    let mut is_up = link.main.is_up.clone();
    let sessions = async {
        loop {
            let connected = *is_up.borrow_and_update();
            let (reason, pause) = tokio::select! {
                _ = is_up.changed() => (NOT_CONNECTED.to_owned(), Duration::ZERO),
                Err(error) = hold(&instance), if connected => {
                    (error.to_string(), RETRY_INTERVAL)
                }
            };
            link.set(Err(reason));
            sleep(pause).await;
        }
    };
    instance.stop.run_until_cancelled(async { tokio::join!(sessions, link.watch()) }).await;
}

async fn hold(instance: &Arc<Instance>) -> Result<(), Error> {
    let link = &instance.link;
    let _ = link.intake.is_up.clone().wait_for(|&is_up| is_up).await;
    let _ = link.requests.is_up.clone().wait_for(|&is_up| is_up).await;
    let (client, intake) = (link.main.client.clone(), link.intake.clone());
    let (bus, store) = Bus::create(client, intake, &instance.config).await?;
    let session = Arc::new(Session { bus, store, demultiplexer: Demultiplexer::default() });
    // A task of its own, so that a backlog never delays the lease.
    let (mut demultiplexing, shared) = (JoinSet::new(), (session.clone(), instance.clone()));
    demultiplexing.spawn(async move {
        let (session, instance) = shared;
        session.demultiplexer.run(&session.bus, |error| instance.link.note_obstacle(error)).await;
    });
    // Before the session is offered, so that a stored fleet is never said to be unknown.
    discovery::start_stored_fleets(instance, &session).await?;
    if let Err(error) = ownership::renew_lease(&*session, &instance.membership).await {
        if error.is_store_full() {
            session.bus.drop_old_fixes(true).await?;
        }
        return Err(error);
    }
    check(instance, &session).await?;
    link.set(Ok(session.clone()));
    let checks = async {
        loop {
            sleep(CHECK_INTERVAL).await;
            check(instance, &session).await?;
        }
    };
    let not_renewed = |error: &Error| {
        if instance.membership.borrow().is_trusted(Instant::now()) {
            link.note_failure(error, "trying again");
        } else {
            link.note_obstacle(error);
        }
    };
    tokio::select! {
        failure = checks => failure,
        _ = demultiplexing.join_next() => Err(Error::TaskEnded),
        () = ownership::keep_lease(&*session, &instance.membership, not_renewed) => Ok(()),
        () = discovery::start_new_fleets(instance, &session) => Ok(()),
        () = keep_room(instance, &session.bus) => Ok(()),
    }
}

async fn check(instance: &Instance, session: &Session) -> Result<(), Error> {
    if let Some(stream) = session.bus.find_full_stream(&session.store).await? {
        instance.link.obstruct(&Error::StreamFull { stream }, CHECK_INTERVAL + RETRY_INTERVAL);
    }
    Ok(())
}

async fn keep_room(instance: &Instance, bus: &Bus) {
    let mut has_dropped = false;
    loop {
        let is_store_full = instance.link.take_store_full();
        if is_store_full || instance.membership.borrow().assigns_me(ALL) {
            match bus.drop_old_fixes(is_store_full).await {
                Ok(fixes @ 1..) if !std::mem::replace(&mut has_dropped, true) => {
                    tracing::warn!(fixes, "the oldest fixes go early; see --max-storage");
                }
                Ok(_) => {}
                Err(error) => instance.link.note_failure(&error, "trying again"),
            }
        }
        sleep(ROOM_INTERVAL).await;
    }
}
