//! A fleet's share of the cores, for all its long work but searches.

use std::time::Duration;

use tokio::time::Instant;

use crate::model::Plan;
use crate::service::system::{DeadlineSemaphore, Permit, Usage};

/// A fleet with no more orders and vehicles than this is done in about a millisecond, so it never
/// waits for a turn behind large ones.
const SMALL_FLEET: usize = 64;

pub fn is_small(plan: Option<&Plan>) -> bool {
    plan.is_none_or(|plan| plan.orders.len() + plan.vehicles.len() <= SMALL_FLEET)
}

/// The right to keep a core busy, until it is dropped.
pub struct Turn {
    _permit: Option<Permit>,
    began: Instant,
}

pub struct CoreShare<'a> {
    cores: &'a DeadlineSemaphore,
    usage: Usage,
}

impl<'a> CoreShare<'a> {
    pub fn new(cores: &'a DeadlineSemaphore) -> Self {
        Self { cores, usage: Usage::default() }
    }

    /// Cancel safe. Where cores are short, those that have lately had the least of them go first.
    pub async fn turn(&self, is_small: bool, wanted: Instant) -> Turn {
        let deadline = self.usage.deadline(wanted);
        let permit = if is_small { None } else { Some(self.cores.acquire(deadline).await) };
        Turn { _permit: permit, began: Instant::now() }
    }

    /// Gives how long it lasted.
    pub fn end(&mut self, turn: Turn) -> Duration {
        let length = turn.began.elapsed();
        self.usage.add(length);
        length
    }
}
