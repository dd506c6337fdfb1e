//! Whether a fleet holds one of the places under `--max-fleets`, as this instance sees it.

use std::time::Instant;

use tokio::sync::watch;

/// It is shared by the registry and the fleet's task.
#[derive(Clone)]
pub struct Place {
    sender: watch::Sender<State>,
    changes: watch::Receiver<State>,
}

struct State {
    /// What the fleet's worker says, if the fleet is this instance's. It outranks the marker.
    is_open: Option<bool>,
    is_marked_vacant: bool,
    marker_seen: Instant,
}

impl Place {
    pub(super) fn new(is_marked_vacant: bool, marker_seen: Instant) -> Self {
        let (sender, changes) =
            watch::channel(State { is_open: None, is_marked_vacant, marker_seen });
        Self { sender, changes }
    }

    pub fn is_held(&self) -> bool {
        let state = self.changes.borrow();
        state.is_open.unwrap_or(!state.is_marked_vacant)
    }

    /// None: the fleet is another instance's.
    pub fn set_open(&self, is_open: Option<bool>) {
        self.sender.send_if_modified(|state| {
            state.is_open = is_open;
            false
        });
    }

    pub fn is_marked_vacant(&self) -> bool {
        self.changes.borrow().is_marked_vacant
    }

    pub(super) fn marker_seen(&self) -> Instant {
        self.changes.borrow().marker_seen
    }

    /// A listing that was asked for before the last write says nothing new.
    pub fn note_marker(&self, is_vacant: bool, seen: Instant) {
        self.sender.send_if_modified(|state| {
            let is_later = seen >= state.marker_seen;
            state.marker_seen = seen.max(state.marker_seen);
            is_later && std::mem::replace(&mut state.is_marked_vacant, is_vacant) != is_vacant
        });
    }

    /// Cancel safe.
    pub async fn marker_changed(&mut self) {
        // This cannot fail, since `self` holds a sender.
        let _ = self.changes.changed().await;
    }
}
