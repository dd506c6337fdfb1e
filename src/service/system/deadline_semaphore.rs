//! A semaphore that serves the earliest deadline first.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::oneshot;
use tokio::time::Instant;

/// What can wait asks with a later deadline. So the urgent goes first, and nothing waits for ever.
#[derive(Clone)]
pub struct DeadlineSemaphore(Arc<Mutex<State>>);

/// A deadline, and a number that keeps equal ones in their order of arrival.
type Ticket = (Instant, u64);

struct State {
    free: usize,
    waiting: BTreeMap<Ticket, oneshot::Sender<()>>,
    tickets: u64,
}

/// Dropping it frees its place.
pub struct Permit {
    semaphore: DeadlineSemaphore,
    ticket: Ticket,
}

impl DeadlineSemaphore {
    pub fn new(permits: usize) -> Self {
        Self(Arc::new(Mutex::new(State { free: permits, waiting: BTreeMap::new(), tickets: 0 })))
    }

    /// Cancel safe. Who asks again with the same deadline has the same place in the queue.
    pub async fn acquire(&self, deadline: Instant) -> Permit {
        let (grant, granted) = oneshot::channel();
        let permit = {
            let mut state = self.state();
            state.tickets += 1;
            let ticket = (deadline, state.tickets);
            if state.free > 0 {
                state.free -= 1;
                return Permit { semaphore: self.clone(), ticket };
            }
            state.waiting.insert(ticket, grant);
            Permit { semaphore: self.clone(), ticket }
        };
        // This cannot fail, since only `permit` takes the sender away unused.
        let _ = granted.await;
        permit
    }

    pub fn waiting(&self) -> usize {
        self.state().waiting.len()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut state = self.semaphore.state();
        if state.waiting.remove(&self.ticket).is_some() {
            return;
        }
        match state.waiting.pop_first() {
            // One that has just given up passes the place on when its own permit is dropped.
            Some((_, grant)) => grant.send(()).unwrap_or_default(),
            None => state.free += 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use futures::FutureExt;

    use super::*;

    #[test]
    fn the_earliest_deadline_is_served_first_and_giving_up_loses_no_place() {
        let (semaphore, now) = (DeadlineSemaphore::new(1), Instant::now());
        let ask = |second| Box::pin(semaphore.acquire(now + Duration::from_secs(second)));
        let held = ask(9).now_or_never();
        let mut waiters = [4, 1, 2, 3].map(ask);
        assert!(held.is_some() && waiters.iter_mut().all(|it| it.now_or_never().is_none()));
        let [mut last, granted, waiting, mut next] = waiters;
        drop((held, waiting, granted));
        assert!((&mut last).now_or_never().is_none());
        assert!((&mut next).now_or_never().is_some());
        assert!(last.now_or_never().is_some());
        let permits = [0, 0].map(|second| ask(second).now_or_never());
        assert_eq!((permits.map(|it| it.is_some()), semaphore.waiting()), ([true, false], 0));
    }
}
