//! Whether one fleet is assigned to this instance: when to claim it, and when to let go.

use tokio::sync::watch;

use super::Membership;
use crate::service::Error;
use crate::service::commit::{Journal, Log};

pub struct Assignment {
    membership: watch::Receiver<Membership>,
    fleet: String,
    /// The lease's lapses when the fence was last known to be this instance's.
    lapses: u64,
}

impl Assignment {
    pub fn new(membership: &watch::Sender<Membership>, fleet: &str) -> Self {
        Self { membership: membership.subscribe(), fleet: fleet.to_owned(), lapses: 0 }
    }

    /// Waits until this instance may claim the fleet. Cancel safe.
    pub async fn await_claimable(&mut self, log: &impl Log) {
        loop {
            {
                let membership = self.membership.borrow_and_update();
                if membership.lets_me_claim(&self.fleet, log.now()) {
                    self.lapses = membership.lapses;
                    return;
                }
            }
            self.changed().await;
        }
    }

    /// Waits for a reason to call [`Self::is_kept`]. Cancel safe.
    pub async fn changed(&mut self) {
        if self.membership.changed().await.is_err() {
            std::future::pending().await
        }
    }

    /// False once the fleet is to be handed over. It fails if another has claimed it meanwhile,
    /// which an owner with nothing to commit would not otherwise learn.
    pub async fn is_kept(&mut self, journal: &mut Journal<'_, impl Log>) -> Result<bool, Error> {
        let (is_mine, lapses) = {
            let membership = self.membership.borrow();
            (membership.assigns_me(&self.fleet), membership.lapses)
        };
        if is_mine && (lapses != self.lapses || journal.is_idle()) {
            journal.confirm().await?;
            self.lapses = lapses;
        }
        Ok(is_mine)
    }
}
