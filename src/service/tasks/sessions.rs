//! Keeps a session with the broker, and for as long as it lasts the instance's lease.

use std::sync::Arc;
use std::time::Duration;

use tokio::task::JoinSet;

use super::discovery;
use crate::service::bus::Bus;
use crate::service::inputs::Demultiplexer;
use crate::service::instance::{Instance, NOT_CONNECTED, Session};
use crate::service::{Error, ownership};

/// How often the streams are looked at, and so how long `/readyz` can be wrong about JetStream.
const CHECK_INTERVAL: Duration = Duration::from_secs(5);
/// The wait between tries to create the streams.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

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
            tokio::time::sleep(pause).await;
        }
    };
    instance.stop.run_until_cancelled(sessions).await;
}

async fn hold(instance: &Arc<Instance>) -> Result<(), Error> {
    let (link, config) = (&instance.link, &instance.config);
    let _ = link.intake.is_up.clone().wait_for(|&is_up| is_up).await;
    let _ = link.requests.is_up.clone().wait_for(|&is_up| is_up).await;
    let (client, intake) = (link.main.client.clone(), link.intake.clone());
    let (bus, store) =
        Bus::create(client, intake, &config.prefix, config.retention, config.replicas).await?;
    let session = Arc::new(Session { bus, store, demultiplexer: Demultiplexer::default() });
    // A task of its own, so that a backlog never delays the lease.
    let (mut demultiplexing, shared) = (JoinSet::new(), session.clone());
    demultiplexing.spawn(async move { shared.demultiplexer.run(&shared.bus).await });
    // Before the session is offered, so that a stored fleet is never said to be unknown.
    discovery::start_stored_fleets(instance, &session).await?;
    ownership::renew_lease(&*session, &instance.membership).await?;
    link.set(Ok(session.clone()));
    let checks = async {
        loop {
            tokio::time::sleep(CHECK_INTERVAL).await;
            session.bus.check(&session.store).await?;
        }
    };
    tokio::select! {
        failure = checks => failure,
        _ = demultiplexing.join_next() => Err(Error::TaskEnded),
        () = ownership::keep_lease(&*session, &instance.membership) => Ok(()),
        () = discovery::start_new_fleets(instance, &session) => Ok(()),
    }
}
