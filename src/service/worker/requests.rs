//! The requests that wait for one fleet.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use crate::service::instance::{CopySender, FleetRequest};

/// The owner may be dead, so the latest few requests are kept for as long as a takeover lasts.
/// Whoever asked takes the first answer.
const MAX_DEFERRED: usize = 4;
const DEFERRED_FOR: Duration = Duration::from_secs(5);

pub struct RequestQueue {
    receiver: mpsc::Receiver<FleetRequest>,
    deferred: VecDeque<(Instant, FleetRequest)>,
    /// Previews that wait for the fleet to catch up with its inputs.
    copies: Vec<CopySender>,
}

impl RequestQueue {
    pub fn new(receiver: mpsc::Receiver<FleetRequest>) -> Self {
        Self { receiver, deferred: VecDeque::new(), copies: Vec::new() }
    }

    /// Cancel safe.
    pub async fn next(&mut self) -> Option<FleetRequest> {
        self.receiver.recv().await
    }

    /// Keeps a request that came while the fleet was another instance's.
    pub fn defer(&mut self, request: FleetRequest) {
        self.deferred.push_back((Instant::now(), request));
        self.deferred.drain(..self.deferred.len().saturating_sub(MAX_DEFERRED));
    }

    pub fn take_deferred(&mut self) -> Option<FleetRequest> {
        self.deferred.retain(|(asked, _)| asked.elapsed() < DEFERRED_FOR);
        self.deferred.pop_front().map(|(_, request)| request)
    }

    pub fn await_copy(&mut self, sender: CopySender) {
        self.copies.retain(|waiting| !waiting.is_closed());
        self.copies.push(sender);
    }

    pub fn take_copy_request(&mut self) -> Option<CopySender> {
        self.copies.retain(|waiting| !waiting.is_closed());
        self.copies.pop()
    }

    pub fn close(&mut self) {
        self.receiver.close();
    }
}
