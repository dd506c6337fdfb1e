//! What a leg has really taken the vans that have driven it.

use crate::model::{Hindrance, Moment, Seconds, Slowdown};

/// The plan's time has the weight of this many runs. On real buses, 2 and 3 did a little worse.
const PLAN_WEIGHT: f64 = 1.0;
/// Each run leaves this much weight to those before it, since traffic changes through the day.
const KEPT: f64 = 0.95;
/// A run counts as at most twice the usual time and this much. More is that van's own trouble.
const MAX_EXTRA: Seconds = Seconds::new(90.0);
/// Earlier than any incident can start, which tells a learned speed from one.
const ALWAYS: Moment = Moment::new(-1e12);

/// Decaying sums over the runs of one leg.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LegTime {
    pub runs: f64,
    pub planned: Seconds,
    pub took: Seconds,
}

impl LegTime {
    pub(super) fn add(&mut self, planned: Seconds, took: Seconds) {
        self.runs = KEPT * self.runs + 1.0;
        self.planned = KEPT * self.planned + planned;
        self.took = KEPT * self.took + took.min(2.0 * planned + MAX_EXTRA);
    }

    /// Speed as a share of the planned.
    pub(super) fn factor(self) -> f64 {
        let prior = PLAN_WEIGHT * self.planned / self.runs;
        (self.planned + prior) / (self.took + prior)
    }

    pub(super) fn slowdown(self) -> Slowdown {
        Slowdown::throughout(ALWAYS, Moment::new(-ALWAYS.get()), Hindrance::Factor(self.factor()))
    }
}

pub fn is_learned(slowdown: &Slowdown) -> bool {
    slowdown.start == ALWAYS
}
