//! A ratio of real to planned time, learned from observations that fade with age.
//!
//! Observations are taken to be normal around the true ratio. Beforehand the ratio is most likely
//! very near 1, and otherwise anywhere in a wide range. So an ordinary day's noise moves the
//! estimate little, while rain is believed after a handful of legs.

use crate::model::{Seconds, UnixTime};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Factor {
    /// The sum of the observations' precisions, and their mean by those.
    pub weight: f64,
    pub mean: f64,
    /// When that weight held.
    pub time: UnixTime,
}

/// What is expected of a ratio before anything is seen.
#[derive(Clone, Copy, Debug)]
pub struct Prior {
    /// The deviation from 1 as a rule, and in the share of cases where something is the matter.
    pub usual: f64,
    pub unusual: f64,
    pub unusual_share: f64,
    /// After this long, an observation counts half.
    pub half_life_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub ratio: f64,
    pub deviation: f64,
}

impl Factor {
    fn weight_at(&self, prior: Prior, now: UnixTime) -> f64 {
        self.weight * (-(now - self.time).max(Seconds::ZERO).get() / prior.half_life_s).exp2()
    }

    pub(super) fn observe(&mut self, prior: Prior, ratio: f64, deviation: f64, now: UnixTime) {
        self.merge(prior, Self { weight: deviation.powi(-2), mean: ratio, time: now });
    }

    pub(super) fn merge(&mut self, prior: Prior, other: Self) {
        let time = self.time.max(other.time);
        let (own, added) = (self.weight_at(prior, time), other.weight_at(prior, time));
        if own + added > 0.0 {
            let mean = (own * self.mean + added * other.mean) / (own + added);
            *self = Self { weight: own + added, mean, time };
        }
    }

    pub(super) fn estimate(&self, prior: Prior, now: UnixTime) -> Estimate {
        let (weight, excess) = (self.weight_at(prior, now), self.mean - 1.0);
        let cases =
            [(1.0 - prior.unusual_share, prior.usual), (prior.unusual_share, prior.unusual)];
        let [usual, unusual] = cases.map(|(share, deviation)| {
            let widening = 1.0 + weight * deviation * deviation;
            let log_evidence =
                share.ln() - 0.5 * (widening.ln() + weight * excess * excess / widening);
            (log_evidence, excess * (1.0 - 1.0 / widening), deviation * deviation / widening)
        });
        let chance = 1.0 / (1.0 + (usual.0 - unusual.0).exp());
        let mix = |usual: f64, unusual: f64| (1.0 - chance) * usual + chance * unusual;
        let variance =
            mix(usual.2, unusual.2) + chance * (1.0 - chance) * (usual.1 - unusual.1).powi(2);
        Estimate { ratio: 1.0 + mix(usual.1, unusual.1), deviation: variance.sqrt() }
    }
}
