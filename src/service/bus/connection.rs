//! A connection to the broker that says when it was made or lost.

use std::time::Duration;

use async_nats::{ConnectErrorKind, ConnectOptions, Event, ServerAddr};
use tokio::sync::watch;

use crate::service::error::{During, Error};
use crate::service::telemetry::BROKER_EVENTS;
use crate::service::{Config, Credentials};

/// The longest wait between tries to connect.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);
/// A connection that died without a word is noticed after three of these.
const PING_INTERVAL: Duration = Duration::from_secs(5);

#[derive(Clone)]
pub struct Connection {
    pub client: async_nats::Client,
    /// Whether it is connected. Even a brief loss marks it as changed.
    pub is_up: watch::Receiver<bool>,
    failure: watch::Receiver<Option<String>>,
}

impl Connection {
    /// Fails if the broker is not there now.
    pub async fn open(urls: &str, credentials: &Credentials) -> Result<Self, Error> {
        let (options, addresses) = credentials.prepare(urls)?;
        Self::connect(options, addresses, "client").await
    }

    /// Returns at once, and connects in the background. It goes on trying when it is refused, since
    /// the broker may be about to learn of these credentials.
    pub async fn open_eventually(config: &Config, role: &'static str) -> Result<Self, Error> {
        let (options, addresses) = config.credentials.prepare(&config.nats_url)?;
        Self::connect(options.retry_on_initial_connect(), addresses, role).await
    }

    /// Why the last try to connect failed, unless it is connected.
    pub fn failure(&self) -> Option<String> {
        self.failure.borrow().clone()
    }

    async fn connect(
        options: ConnectOptions,
        addresses: Vec<ServerAddr>,
        role: &'static str,
    ) -> Result<Self, Error> {
        let (state, is_up) = watch::channel(false);
        let (latest, failure) = watch::channel(None);
        let noted = latest.clone();
        let connected = options
            // It picks no server. Only here does the library say in full why a try failed.
            .reconnect_to_server_callback(move |servers, _| {
                let failures = || servers.iter().filter_map(|it| it.last_error.as_deref());
                let obstacle = failures().find_map(obstacle_in);
                let found = obstacle.clone().or_else(|| failures().next().map(str::to_owned));
                // An instance's other connections fare the same.
                if noted.send_replace(found) != obstacle
                    && let Some(reason) = obstacle.filter(|_| role == "main")
                {
                    tracing::error!(reason, "cannot connect to the broker");
                }
                std::future::ready(None)
            })
            .name(format!("freshroute {role}"))
            .ping_interval(PING_INTERVAL)
            .reconnect_delay_callback(|tries| RETRY_INTERVAL * tries.min(10) as u32 / 10)
            .event_callback(move |event| {
                if matches!(event, Event::Connected | Event::Disconnected) {
                    state.send_replace(event == Event::Connected);
                }
                if event == Event::Connected {
                    latest.send_replace(None);
                }
                note(&event, role);
                std::future::ready(())
            })
            .connect(addresses)
            .await;
        let client = match &connected {
            Err(error) if error.kind() == ConnectErrorKind::AuthorizationViolation => {
                return Err(Error::Unauthorized);
            }
            Err(error) if is_about_tls(&error.to_string()) => connected.during(AGREE_ON_TLS)?,
            _ => connected.during("connect to the broker (see --nats-url)")?,
        };
        Ok(Self { client, is_up, failure })
    }
}

const AGREE_ON_TLS: &str = "agree on TLS with the broker (see --nats-ca and --nats-cert)";

/// A failure that takes a person to mend. The client library tells of a failed try only in words.
fn obstacle_in(failure: &str) -> Option<String> {
    if failure.starts_with(&ConnectErrorKind::AuthorizationViolation.to_string()) {
        return Some(Error::Unauthorized.to_string());
    }
    is_about_tls(failure).then(|| format!("could not {AGREE_ON_TLS}: {failure}"))
}

/// A failed handshake comes as an I/O error, in rustls's words.
fn is_about_tls(failure: &str) -> bool {
    ["TLS", "certificate", "fatal alert"].iter().any(|word| failure.contains(word))
}

fn note(event: &Event, connection: &'static str) {
    let label = match event {
        Event::Connected => "connected",
        Event::Disconnected => "disconnected",
        Event::SlowConsumer(_) => "slow_consumer",
        Event::ServerError(_) | Event::ClientError(_) => "error",
        Event::LameDuckMode | Event::Draining | Event::Closed => "closing",
    };
    BROKER_EVENTS.counter(&[("connection", connection), ("event", label)]).increment(1);
    match event {
        Event::SlowConsumer(_) | Event::ServerError(_) | Event::LameDuckMode => {
            tracing::warn!(connection, %event, "trouble with the broker");
        }
        // Each connection has these at every try. The link logs the outage that they are part of.
        _ => tracing::debug!(connection, %event, "news of the broker"),
    }
}
