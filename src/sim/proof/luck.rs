//! Chance, in separate streams, so that what one method does changes no other luck.

use std::ops::Range;

use rand::{RngExt, SeedableRng};

use crate::model::{Moment, Seconds};
use crate::sim::Dice;

#[derive(Clone, Copy)]
pub enum Stream {
    Orders,
    Noise,
    Trouble,
    Fixes,
    Reports,
    Reactions,
}

/// `member` tells apart the vans that each have such a stream.
pub fn dice(seed: u64, stream: Stream, member: usize) -> Dice {
    let day: u64 = Dice::seed_from_u64(seed).random();
    Dice::seed_from_u64(day ^ ((stream as u64) << 32) ^ member as u64)
}

/// Drawn evenly from a range.
pub fn length(dice: &mut Dice, range: Range<Seconds>) -> Seconds {
    Seconds::new(dice.random_range(range.start.get()..range.end.get()))
}

/// Drawn evenly from a range.
pub fn moment(dice: &mut Dice, range: Range<Moment>) -> Moment {
    Moment::new(dice.random_range(range.start.get()..range.end.get()))
}

/// Close to the standard normal: twelve even draws have a variance of 1.
pub fn normal(dice: &mut Dice) -> f64 {
    (0..12).map(|_| dice.random::<f64>()).sum::<f64>() - 6.0
}

/// Log-normal, with a mean of 1 and this standard deviation.
pub fn factor(dice: &mut Dice, spread: f64) -> f64 {
    let variance = (spread * spread).ln_1p();
    (variance.sqrt() * normal(dice) - variance / 2.0).exp()
}

/// One of the choices, each as often as its share. None as often as the shares fall short of 1.
pub fn pick<'a, T>(dice: &mut Dice, choices: &'a [(T, f64)]) -> Option<&'a T> {
    let mut left: f64 = dice.random();
    choices.iter().find_map(|(choice, share)| {
        left -= share;
        (left < 0.0).then_some(choice)
    })
}
