//! The connection to the broker, and whether it can be used.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinSet;

use super::bus::{Bus, Connection, Sorter, Store};
use super::error::Error;
use super::telemetry::BROKER_CONNECTED;
use super::{Config, Instance, custody, roster};

/// How often the streams are looked at, and so how long `/readyz` can be wrong about JetStream.
const CHECK_INTERVAL: Duration = Duration::from_secs(5);
/// The wait between tries to create the streams.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// The broker for as long as one connection to it lasts.
pub struct Session {
    pub bus: Bus,
    pub store: Store,
    pub sorter: Sorter,
}

/// The session, or why there is none.
type Standing = Result<Arc<Session>, String>;

pub struct Link {
    pub main: Connection,
    /// Carries what consumers deliver, and nothing else. So a backlog never delays a commit, and
    /// a message that breaks a connection does not end the session.
    intake: Connection,
    /// Hears `api.*`, for the same reason. Answers go out on `main`, behind the outputs.
    pub requests: Connection,
    standing: watch::Sender<Standing>,
}

impl Link {
    /// Returns at once, and connects in the background.
    pub async fn connect(config: &Config) -> Result<Self, Error> {
        Ok(Self {
            main: Connection::open_eventually(config, "main").await?,
            intake: Connection::open_eventually(config, "intake").await?,
            requests: Connection::open_eventually(config, "requests").await?,
            standing: watch::Sender::new(Err(NOT_CONNECTED.to_owned())),
        })
    }

    pub fn current(&self) -> Standing {
        self.standing.borrow().clone()
    }

    /// Waits until there is one.
    pub async fn session(&self) -> Arc<Session> {
        let mut standing = self.standing.subscribe();
        loop {
            if let Ok(session) = &*standing.borrow_and_update() {
                return session.clone();
            }
            // This cannot fail, since `self` holds the sender.
            let _ = standing.changed().await;
        }
    }

    pub async fn ended(&self, session: &Arc<Session>) {
        let over = |now: &Standing| !now.as_ref().is_ok_and(|now| Arc::ptr_eq(now, session));
        let _ = self.standing.subscribe().wait_for(over).await;
    }

    pub async fn flush(&self) {
        if *self.main.is_up.borrow() {
            let _ = self.main.client.flush().await;
        }
    }

    fn set(&self, standing: Standing) {
        BROKER_CONNECTED.gauge(&[]).set(u8::from(standing.is_ok()));
        let previous = self.standing.send_replace(standing.clone());
        match standing {
            Ok(_) => tracing::info!("ready"),
            Err(reason) if previous.err().as_ref() != Some(&reason) => {
                tracing::warn!(reason, "not ready");
            }
            Err(_) => {}
        }
    }
}

const NOT_CONNECTED: &str = "not connected to the broker";

/// Opens a session for each connection, and ends it when the connection or a stream is lost.
pub async fn keep(instance: Arc<Instance>) {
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
    let session = Arc::new(Session { bus, store, sorter: Sorter::default() });
    // A task of its own, so that a backlog never delays the lease.
    let (mut sorting, shared) = (JoinSet::new(), session.clone());
    sorting.spawn(async move { shared.sorter.run(&shared.bus).await });
    // Before the session is offered, so that a stored fleet is never said to be unknown.
    roster::enrol_stored_fleets(instance, &session).await?;
    custody::renew_lease(&*session, &instance.membership).await?;
    link.set(Ok(session.clone()));
    let checks = async {
        loop {
            tokio::time::sleep(CHECK_INTERVAL).await;
            session.bus.check(&session.store).await?;
        }
    };
    tokio::select! {
        failure = checks => failure,
        _ = sorting.join_next() => Err(Error::TaskEnded),
        () = custody::keep_lease(&*session, &instance.membership) => Ok(()),
        () = roster::enrol_new_fleets(instance, &session) => Ok(()),
    }
}
