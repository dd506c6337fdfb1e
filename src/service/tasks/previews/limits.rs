//! How many previews a fleet and an instance may have.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use tokio::sync::{Mutex, OwnedMutexGuard};

use crate::model::Refusal;
use crate::service::system::{Allowance, DeadlineSemaphore, Permit, Rate};

/// More than a few people at their desks ask for.
const FLEET_RATE: Rate = Rate { burst: 10.0, per_second: 5.0 };
/// With the time limit, this also bounds how many are open.
const INSTANCE_RATE: Rate = Rate { burst: 50.0, per_second: 25.0 };
/// Each has a copy of its fleet and may keep a core busy. One fleet has only one of them.
const AT_ONCE: usize = 2;

pub struct Limits {
    instance: Allowance,
    places: DeadlineSemaphore,
    /// Only those that have lately asked.
    fleets: HashMap<String, (Allowance, Arc<Mutex<()>>)>,
}

/// The right to wait for a turn.
pub struct Ticket {
    fleet: Arc<Mutex<()>>,
    places: DeadlineSemaphore,
}

impl Limits {
    pub fn new(now: Instant) -> Self {
        let instance = Allowance::new(INSTANCE_RATE, now);
        Self { instance, places: DeadlineSemaphore::new(AT_ONCE), fleets: HashMap::new() }
    }

    /// What is over a fleet's rate does not count against the instance's.
    pub fn admit(&mut self, fleet: &str, now: Instant) -> Result<Ticket, Refusal> {
        self.fleets.retain(|_, (own, turn)| !own.is_full(now) || Arc::strong_count(turn) > 1);
        let new = || (Allowance::new(FLEET_RATE, now), Arc::default());
        let (own, turn) = self.fleets.entry(fleet.to_owned()).or_insert_with(new);
        if !own.take(now) {
            return Err(too_many("a fleet", FLEET_RATE));
        }
        if !self.instance.take(now) {
            return Err(too_many("an instance", INSTANCE_RATE));
        }
        Ok(Ticket { fleet: turn.clone(), places: self.places.clone() })
    }
}

impl Ticket {
    /// It lasts until the result is dropped.
    pub async fn turn(self) -> (OwnedMutexGuard<()>, Permit) {
        (self.fleet.lock_owned().await, self.places.acquire(tokio::time::Instant::now()).await)
    }
}

fn too_many(holder: &str, Rate { burst, per_second }: Rate) -> Refusal {
    let message = format!(
        "{holder} may have {burst} previews at once, and then {per_second} a second; try again shortly"
    );
    Refusal::new("busy", message)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use futures::FutureExt;

    use super::*;

    #[test]
    fn a_flood_for_one_fleet_leaves_the_others_their_share() {
        let start = Instant::now();
        let mut limits = Limits::new(start);
        let mut admitted = |fleet, second| {
            let now = start + Duration::from_secs(second);
            (0..100).filter(|_| limits.admit(fleet, now).is_ok()).count()
        };
        let fleets = ["a", "b", "c", "d", "e", "f"];
        assert_eq!(fleets.map(|fleet| admitted(fleet, 0)), [10, 10, 10, 10, 10, 0]);
        assert_eq!(fleets.map(|fleet| admitted(fleet, 1)), [5, 5, 5, 5, 5, 0]);
        assert_eq!(admitted("f", 60), 10);
        assert_eq!(limits.fleets.len(), 1);
    }

    #[test]
    fn two_fleets_have_a_turn_at_once_and_none_has_two() {
        let now = Instant::now();
        let mut limits = Limits::new(now);
        let turn = |fleet| limits.admit(fleet, now).unwrap().turn().now_or_never();
        let turns = ["a", "a", "b", "c"].map(turn);
        assert_eq!(turns.map(|turn| turn.is_some()), [true, false, true, false]);
    }
}
