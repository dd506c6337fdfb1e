//! What to do differently after a panic, so that a fleet does not meet the same one for ever.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use crate::model::{Refusal, UnixTime};

/// After this many panics that no input is to blame for, the fleet is only tracked.
const SUSPEND_AFTER: u32 = 3;
/// After this many, even that has failed three times.
const GIVE_UP_AFTER: u32 = 6;
/// Panics further apart than this are taken to be unrelated.
const MEMORY: Duration = Duration::from_secs(600);
/// Only inputs since the last commit are read again, so older ones can be forgotten.
const MAX_POISONED: usize = 1024;

#[derive(Default)]
pub struct Panics {
    /// The input that is being decoded or applied.
    current_input: Option<u64>,
    poisoned: BTreeSet<u64>,
    unexplained: u32,
    last: Option<Instant>,
    /// When the broker received the last plan that began the count again.
    reset_at: UnixTime,
}

impl Panics {
    /// Names the input that a panic from now on is blamed on.
    pub fn set_current_input(&mut self, sequence: Option<u64>) {
        self.current_input = sequence;
    }

    /// Returns whether another try is worth while.
    pub fn note(&mut self, now: Instant) -> bool {
        if let Some(sequence) = self.current_input.take()
            && self.poisoned.insert(sequence)
        {
            if self.poisoned.len() > MAX_POISONED {
                self.poisoned.pop_first();
            }
            return true;
        }
        if self.last.replace(now).is_some_and(|last| now - last > MEMORY) {
            self.unexplained = 0;
        }
        self.unexplained += 1;
        if self.unexplained == SUSPEND_AFTER {
            tracing::error!("no longer predicting or re-planning, until a new plan or a restart");
        }
        self.unexplained < GIVE_UP_AFTER
    }

    /// Refuses an input that has caused a panic.
    pub fn check(&self, sequence: u64) -> Result<(), Refusal> {
        if !self.poisoned.contains(&sequence) {
            return Ok(());
        }
        let message = "this input met a fault in freshroute and was skipped; please report it";
        Err(Refusal::new("internal_error", message))
    }

    pub fn suspends_planning(&self) -> bool {
        self.unexplained >= SUSPEND_AFTER
    }

    /// A plan may have replaced or mended what was to blame. One that is read again after a panic,
    /// as an amendment that was never committed is, has not.
    pub fn reset(&mut self, plan_received: UnixTime) {
        if plan_received > self.reset_at {
            (self.unexplained, self.reset_at) = (0, plan_received);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_that_caused_a_panic_is_refused_the_next_time() {
        let mut panics = Panics { current_input: Some(7), ..Panics::default() };
        assert!(panics.note(Instant::now()));
        assert_eq!(panics.check(7).unwrap_err().code, "internal_error");
        assert!(panics.check(8).is_ok() && !panics.suspends_planning());
    }

    #[test]
    fn repeated_panics_suspend_planning_and_then_end_the_tries() {
        let (mut panics, now) = (Panics::default(), Instant::now());
        let seen: Vec<_> = (0..6).map(|_| (panics.note(now), panics.suspends_planning())).collect();
        assert_eq!(
            seen[1..],
            [(true, false), (true, true), (true, true), (true, true), (false, true)]
        );
        panics.reset(UnixTime::new(1.0));
        assert!(!panics.suspends_planning());
    }

    #[test]
    fn a_plan_that_is_read_again_after_each_panic_does_not_put_the_suspension_off() {
        let mut panics = Panics::default();
        for _ in 0..SUSPEND_AFTER {
            panics.reset(UnixTime::new(1.0));
            panics.note(Instant::now());
        }
        assert!(panics.suspends_planning());
    }

    #[test]
    fn rare_panics_do_not_add_up() {
        let (mut panics, start) = (Panics::default(), Instant::now());
        assert!((0..10).all(|round| panics.note(start + 2 * round * MEMORY)));
        assert!(!panics.suspends_planning());
    }
}
