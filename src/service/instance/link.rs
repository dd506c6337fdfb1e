//! The connection to the broker, and whether it can be used.

use std::sync::Arc;

use tokio::sync::watch;

use super::session::Session;
use crate::service::Config;
use crate::service::bus::Connection;
use crate::service::error::Error;
use crate::service::telemetry::BROKER_CONNECTED;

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
}

impl Link {
    /// Returns at once, and connects in the background.
    pub async fn connect(config: &Config) -> Result<Self, Error> {
        Ok(Self {
            main: Connection::open_eventually(config, "main").await?,
            intake: Connection::open_eventually(config, "intake").await?,
            requests: Connection::open_eventually(config, "requests").await?,
            state: watch::Sender::new(Err(NOT_CONNECTED.to_owned())),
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
        BROKER_CONNECTED.gauge(&[]).set(u8::from(state.is_ok()));
        let previous = self.state.send_replace(state.clone());
        match state {
            Ok(_) => tracing::info!("ready"),
            Err(reason) if previous.err().as_ref() != Some(&reason) => {
                tracing::warn!(reason, "not ready");
            }
            Err(_) => {}
        }
    }
}

pub const NOT_CONNECTED: &str = "not connected to the broker";
