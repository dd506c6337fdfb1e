//! How much of the cores a fleet has lately had, as a wait that it owes the others.

use std::time::Duration;

use tokio::time::Instant;

/// A fleet that works for less than one part in this many of the time never owes a wait.
const FAIR_SHARE: u32 = 20;
/// The most that it can owe, so that a large fleet is still served in a crowd.
const LONGEST_DEBT: Duration = Duration::from_secs(2);

/// This is the virtual clock of fair queueing. It costs nothing while a core is free.
#[derive(Default)]
pub struct Usage {
    paid_at: Option<Instant>,
}

impl Usage {
    /// For work that is wanted at this time.
    pub fn deadline(&self, wanted: Instant) -> Instant {
        self.paid_at.map_or(wanted, |paid| paid.max(wanted))
    }

    pub fn add(&mut self, length: Duration) {
        let now = Instant::now();
        let debt = self.deadline(now) - now + length.saturating_mul(FAIR_SHARE);
        self.paid_at = Some(now + debt.min(LONGEST_DEBT));
    }
}
