//! A real nats-server and the real binary on loopback, and a stock client to talk to them.
//!
//! Places are kilometres east and north of an origin, and times are minutes after a start.

pub mod fixtures;
pub mod process;
#[path = "../../src/service/local_broker/binary.rs"]
pub mod server_binary;
pub mod stage;

use std::time::Duration;

/// Only a failing test waits this long. It allows for a debug build on a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(60);

/// Waits until `probe` finds something.
pub async fn until<T>(what: &str, mut probe: impl AsyncFnMut() -> Option<T>) -> T {
    let mut polls = tokio::time::interval(Duration::from_millis(10));
    polls.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    let probing = async {
        loop {
            polls.tick().await;
            if let Some(found) = probe().await {
                return found;
            }
        }
    };
    let found = tokio::time::timeout(PATIENCE, probing).await;
    found.unwrap_or_else(|_| panic!("timed out waiting for {what}"))
}
