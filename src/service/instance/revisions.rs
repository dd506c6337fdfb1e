//! The highest revision of each fleet that this process knows of. It outlasts the broker's store.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Five times the usual limit on fleets, in some 5 MB. At twice this, those with the oldest news go.
const FLEETS_KEPT: usize = 50_000;
/// A higher number is itself damage, and would leave no room to count on.
pub const MAX_REVISION: u64 = 1 << 53;

#[derive(Default)]
pub struct HighestRevisions(Mutex<Generations>);

#[derive(Default)]
struct Generations {
    recent: HashMap<String, u64>,
    older: HashMap<String, u64>,
}

impl HighestRevisions {
    /// Gives the highest that is known, with this one.
    pub fn note(&self, fleet: &str, revision: u64) -> u64 {
        let revision = if revision <= MAX_REVISION { revision } else { 0 };
        let Generations { recent, older } = &mut *self.generations();
        if let Some(highest) = recent.get_mut(fleet) {
            *highest = revision.max(*highest);
            return *highest;
        }
        let highest = revision.max(older.remove(fleet).unwrap_or(0));
        if highest > 0 {
            if recent.len() >= FLEETS_KEPT {
                *older = std::mem::take(recent);
            }
            recent.insert(fleet.to_owned(), highest);
        }
        highest
    }

    fn generations(&self) -> MutexGuard<'_, Generations> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_never_falls_and_only_fleets_long_unheard_are_forgotten() {
        let revisions = HighestRevisions::default();
        revisions.note("gone", 3);
        revisions.note("north", 7);
        for fleet in 0..2 * FLEETS_KEPT {
            revisions.note(&fleet.to_string(), 1);
            assert_eq!(revisions.note("north", if fleet % 2 == 0 { 2 } else { u64::MAX }), 7);
        }
        assert_eq!(revisions.note("gone", 0), 0);
    }
}
