//! Random numbers in separate streams, so that what one method does changes no other draws.

use std::ops::Range;

use rand::{RngExt, SeedableRng};

use crate::model::{Moment, Seconds};
use crate::sim::Rng;

#[derive(Clone, Copy)]
pub enum Stream {
    Orders,
    Noise,
    Disruption,
    Fixes,
    Reports,
    Reactions,
    Slowness,
    LateStarts,
    Trackers,
    Breakdowns,
    SecondWave,
    Loading,
}

/// `member` tells apart the vans that each have such a stream.
pub fn rng(seed: u64, stream: Stream, member: usize) -> Rng {
    let day: u64 = Rng::seed_from_u64(seed).random();
    Rng::seed_from_u64(day ^ ((stream as u64) << 32) ^ member as u64)
}

/// Drawn evenly from a range.
pub fn length(rng: &mut Rng, range: Range<Seconds>) -> Seconds {
    Seconds::new(rng.random_range(range.start.get()..range.end.get()))
}

/// Drawn evenly from a range.
pub fn moment(rng: &mut Rng, range: Range<Moment>) -> Moment {
    Moment::new(rng.random_range(range.start.get()..range.end.get()))
}

/// Close to the standard normal: twelve even draws have a variance of 1.
pub fn normal(rng: &mut Rng) -> f64 {
    (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0
}

/// Log-normal, with a mean of 1 and this standard deviation.
pub fn factor(rng: &mut Rng, spread: f64) -> f64 {
    let variance = (spread * spread).ln_1p();
    (variance.sqrt() * normal(rng) - variance / 2.0).exp()
}

/// One of the choices, each as often as its share. None as often as the shares fall short of 1.
pub fn pick<'a, T>(rng: &mut Rng, choices: &'a [(T, f64)]) -> Option<&'a T> {
    let mut left: f64 = rng.random();
    choices.iter().find_map(|(choice, share)| {
        left -= share;
        (left < 0.0).then_some(choice)
    })
}
