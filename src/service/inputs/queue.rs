//! The inputs that the demultiplexer has set aside for one fleet.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

use crate::service::bus::{Batch, Stored};

/// As much as one batch of a fleet's own reader. The demultiplexer's last batch may come on top.
const FULL_MESSAGES: usize = 512;
const FULL_BYTES: usize = 1 << 20;

#[derive(Default)]
pub struct InputQueue {
    held: Mutex<Held>,
    filled: Notify,
    emptied: Notify,
}

#[derive(Default)]
struct Held {
    messages: Vec<Stored>,
    bytes: usize,
    /// Set once there is something to take, if only the news that nothing is pending.
    pending: Option<u64>,
    is_closed: bool,
}

impl InputQueue {
    /// It wakes nobody: see [`Self::wake`]. Gives whether it held nothing before.
    pub fn put(&self, message: Option<Stored>, pending: u64) -> bool {
        let mut held = self.held();
        held.bytes += message.as_ref().map_or(0, |message| message.body.len());
        held.messages.extend(message);
        held.pending.replace(pending).is_none()
    }

    pub fn wake(&self) {
        self.filled.notify_one();
    }

    /// Cancel safe. None: it is closed, and all that it held has been taken.
    pub async fn take(&self) -> Option<Batch> {
        loop {
            {
                let mut held = self.held();
                if let Some(pending) = held.pending.take() {
                    held.bytes = 0;
                    self.emptied.notify_one();
                    return Some(Batch { messages: std::mem::take(&mut held.messages), pending });
                }
                if held.is_closed {
                    return None;
                }
            }
            self.filled.notified().await;
        }
    }

    pub fn is_full(&self) -> bool {
        let held = self.held();
        !held.is_closed && (held.messages.len() >= FULL_MESSAGES || held.bytes >= FULL_BYTES)
    }

    pub async fn await_room(&self) {
        while self.is_full() {
            self.wake();
            self.emptied.notified().await;
        }
    }

    pub fn close(&self) {
        self.held().is_closed = true;
        self.filled.notify_one();
        self.emptied.notify_one();
    }

    fn held(&self) -> MutexGuard<'_, Held> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
