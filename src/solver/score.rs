//! The search's own count of the score, and the weights that make one number of it.

use std::ops::{Add, AddAssign, Sub};

/// A score, a part of one, or the difference between two.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SearchScore {
    pub unserved: f64,
    pub dissatisfaction: f64,
    pub cost: f64,
    pub changes: f64,
    /// The part of `dissatisfaction` that comes from extra visits.
    pub splitting: f64,
    /// What is unserved, counted again by how long it has been so. It is no part of the score.
    pub overdue: f64,
    /// What is lacking, counted by how long it has been so. It is no part of the score either.
    pub overcommit_penalty: f64,
    /// Units that vehicles have promised and do not carry. A lawful solution has none.
    pub lacking: f64,
}

impl SearchScore {
    /// Whether it is lower on the first level where the two differ by more than rounding.
    pub fn beats(&self, other: &Self) -> bool {
        let mut levels = self.levels().into_iter().zip(other.levels());
        levels.find(|&(mine, theirs)| differ(mine, theirs)).is_some_and(|(a, b)| a < b)
    }

    fn levels(&self) -> [f64; 5] {
        [self.lacking, self.unserved, self.dissatisfaction, self.cost, self.changes]
    }
}

/// Whether two sums are further apart than the order of adding could make them.
pub fn differ(one: f64, other: f64) -> bool {
    (one - other).abs() > 1e-9 + 1e-12 * one.abs().max(other.abs())
}

impl Add for SearchScore {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            unserved: self.unserved + other.unserved,
            dissatisfaction: self.dissatisfaction + other.dissatisfaction,
            cost: self.cost + other.cost,
            changes: self.changes + other.changes,
            splitting: self.splitting + other.splitting,
            overdue: self.overdue + other.overdue,
            overcommit_penalty: self.overcommit_penalty + other.overcommit_penalty,
            lacking: self.lacking + other.lacking,
        }
    }
}

impl AddAssign for SearchScore {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for SearchScore {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            unserved: self.unserved - other.unserved,
            dissatisfaction: self.dissatisfaction - other.dissatisfaction,
            cost: self.cost - other.cost,
            changes: self.changes - other.changes,
            splitting: self.splitting - other.splitting,
            overdue: self.overdue - other.overdue,
            overcommit_penalty: self.overcommit_penalty - other.overcommit_penalty,
            lacking: self.lacking - other.lacking,
        }
    }
}

/// The price of one unit of each level. A move whose price is 1 is taken about one time in three.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub unserved: f64,
    pub dissatisfaction: f64,
    pub cost: f64,
    pub changes: f64,
    /// For the dissatisfaction of extra visits, in place of `dissatisfaction`.
    pub splitting: f64,
    pub overcommit_penalty: f64,
    /// Whether a move may have a vehicle deliver more than it carries.
    pub may_overcommit: bool,
}

impl Weights {
    pub fn price(&self, score: SearchScore) -> f64 {
        self.unserved * (score.unserved + score.overdue)
            + self.dissatisfaction * score.dissatisfaction
            + (self.splitting - self.dissatisfaction) * score.splitting
            + self.overcommit_penalty * score.overcommit_penalty
            + self.cost * score.cost
            + self.changes * score.changes
    }

    pub fn per_second(&self, rate: Rate) -> f64 {
        self.dissatisfaction * rate.dissatisfaction + self.cost * rate.cost
    }
}

/// What each second adds to the score.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rate {
    pub dissatisfaction: f64,
    pub cost: f64,
}
