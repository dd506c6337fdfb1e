//! The connection to the broker, and whether it can be used.

mod readiness;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::watch;

use self::readiness::{News, Readiness};
use super::session::Session;
use crate::service::Config;
use crate::service::bus::Connection;
use crate::service::error::Error;
use crate::service::telemetry::BROKER_CONNECTED;

/// Whatever meets an obstacle tries again sooner than this, so one that is not met is gone.
const OBSTACLE_LIFETIME: Duration = Duration::from_secs(3);
const REVIEW_INTERVAL: Duration = Duration::from_millis(250);

/// The session, or why there is none.
type SessionState = Result<Arc<Session>, String>;

pub struct Link {
    pub main: Connection,
    /// Carries what consumers deliver, and nothing else. So a backlog never delays a commit, and
    /// a message that breaks a connection does not end the session.
    pub intake: Connection,
    /// Hears `api.*`, for the same reason. Answers go out on `main`, behind the outputs.
    pub requests: Connection,
    state: watch::Sender<SessionState>,
    readiness: Mutex<Readiness>,
    is_store_full: AtomicBool,
}

impl Link {
    /// Returns at once, and connects in the background.
    pub async fn connect(config: &Config) -> Result<Self, Error> {
        Ok(Self {
            main: Connection::open_eventually(config, "main").await?,
            intake: Connection::open_eventually(config, "intake").await?,
            requests: Connection::open_eventually(config, "requests").await?,
            state: watch::Sender::new(Err(NOT_CONNECTED.to_owned())),
            readiness: Mutex::default(),
            is_store_full: AtomicBool::new(false),
        })
    }

    pub fn current(&self) -> SessionState {
        self.state.borrow().clone()
    }

    /// Waits until there is one.
    pub async fn session(&self) -> Arc<Session> {
        let mut state = self.state.subscribe();
        loop {
            if let Ok(session) = &*state.borrow_and_update() {
                return session.clone();
            }
            // This cannot fail, since `self` holds the sender.
            let _ = state.changed().await;
        }
    }

    pub async fn ended(&self, session: &Arc<Session>) {
        let over = |now: &SessionState| !now.as_ref().is_ok_and(|now| Arc::ptr_eq(now, session));
        let _ = self.state.subscribe().wait_for(over).await;
    }

    pub async fn flush(&self) {
        if *self.main.is_up.borrow() {
            let _ = self.main.client.flush().await;
        }
    }

    pub fn set(&self, state: SessionState) {
        let was_up = self.state.send_replace(state).is_ok();
        self.review(was_up);
    }

    /// Why the instance cannot decide, if it cannot.
    pub fn why_not_ready(&self) -> Option<String> {
        match self.connection_failure() {
            Some(failure) => Some(format!("{NOT_CONNECTED}: {failure}")),
            None => self
                .current()
                .err()
                .or_else(|| self.readiness().obstacle(Instant::now()).map(str::to_owned)),
        }
    }

    /// Logs a task's failure and what follows from it, unless that has been logged lately.
    pub fn note_failure(&self, error: &Error, sequel: &str) {
        if error.is_at_a_limit() {
            self.note_obstacle(error);
        } else if self.readiness().is_news(error.to_string(), Instant::now()) {
            tracing::warn!(%error, "{sequel}");
        } else {
            tracing::debug!(%error, "{sequel}");
        }
    }

    /// For a failure with which nothing can be decided.
    pub fn note_obstacle(&self, error: &Error) {
        self.is_store_full.fetch_or(error.is_store_full(), Ordering::Relaxed);
        self.obstruct(error, OBSTACLE_LIFETIME);
    }

    pub fn obstruct(&self, error: &Error, time: Duration) {
        self.readiness().obstruct(error.to_string(), Instant::now(), time);
        self.review(false);
    }

    /// Whether the broker has refused a write for a full store since the last call.
    pub fn take_store_full(&self) -> bool {
        self.is_store_full.swap(false, Ordering::Relaxed)
    }

    /// Follows what changes without a call, until it is dropped.
    pub async fn watch(&self) {
        loop {
            tokio::time::sleep(REVIEW_INTERVAL).await;
            self.review(false);
        }
    }

    fn review(&self, was_up: bool) {
        let reason = self.why_not_ready();
        BROKER_CONNECTED.gauge(&[]).set(u8::from(reason.is_none()));
        // At the start, no try to connect has failed yet.
        if reason.as_deref() == Some(NOT_CONNECTED) && !was_up {
            return;
        }
        let state = reason.as_deref().map_or(Ok(()), Err);
        match self.readiness().observe(state, Instant::now()) {
            Some(News::Ready) => tracing::info!("ready"),
            Some(News::ReadyAgain(outage)) => {
                tracing::info!(outage_s = outage.as_secs(), "ready again");
            }
            Some(News::NotReady) => tracing::warn!(reason, "not ready"),
            None => {}
        }
    }

    fn connection_failure(&self) -> Option<String> {
        let connections = [&self.main, &self.intake, &self.requests].into_iter();
        connections.filter(|it| !*it.is_up.borrow()).find_map(Connection::failure)
    }

    fn readiness(&self) -> MutexGuard<'_, Readiness> {
        self.readiness.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub const NOT_CONNECTED: &str = "not connected to the broker";
