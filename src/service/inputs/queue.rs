//! The inputs that the demultiplexer has set aside for one fleet.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::{Instant, timeout};

use crate::service::bus::{Batch, Stored};

/// As much as one batch of a fleet's own reader. The demultiplexer's last batch may come on top.
const FULL_MESSAGES: usize = 512;
const FULL_BYTES: usize = 1 << 20;
/// A fleet that is slow to empty its queue may hold the others up for this long at once, and
/// for one part in this many of the time.
const MAX_STALL: Duration = Duration::from_millis(250);
const STALL_SHARE: u32 = 10;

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
    /// How many were last taken. In a backlog the next are about as many.
    last_taken: usize,
    /// Set once there is something to take, if only the news that nothing is pending.
    pending: Option<u64>,
    is_closed: bool,
    /// When the others' wait for the fleet stops counting against it.
    debt_ends_at: Option<Instant>,
}

impl Held {
    fn is_full(&self) -> bool {
        !self.is_closed && (self.messages.len() >= FULL_MESSAGES || self.bytes >= FULL_BYTES)
    }
}

pub struct Put {
    /// The queue held nothing before.
    pub is_first: bool,
    pub is_full: bool,
}

impl InputQueue {
    /// An empty one for the same fleet, against which the same waits count.
    pub fn successor(&self) -> Self {
        let held = Held { debt_ends_at: self.held().debt_ends_at, ..Held::default() };
        Self { held: Mutex::new(held), ..Self::default() }
    }

    /// It wakes nobody: see [`Self::wake`].
    pub fn put(&self, message: Option<Stored>, pending: u64) -> Put {
        let mut held = self.held();
        held.bytes += message.as_ref().map_or(0, |message| message.body.len());
        if held.messages.is_empty() && message.is_some() {
            held.messages = Vec::with_capacity(held.last_taken + held.last_taken / 4);
        }
        held.messages.extend(message);
        Put { is_first: held.pending.replace(pending).is_none(), is_full: held.is_full() }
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
                    (held.bytes, held.last_taken) = (0, held.messages.len());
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

    /// False: the fleet has used up the time for which it may hold the others up.
    pub async fn await_room(&self) -> bool {
        let began = Instant::now();
        let debt = self.held().debt_ends_at.unwrap_or(began).saturating_duration_since(began);
        let room = async {
            while self.held().is_full() {
                self.wake();
                self.emptied.notified().await;
            }
        };
        let has_room = timeout(MAX_STALL.saturating_sub(debt / STALL_SHARE), room).await.is_ok();
        self.held().debt_ends_at = Some(began + debt + began.elapsed() * STALL_SHARE);
        has_room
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
