//! One pass of annealing through the levels of the score, from the first to the last.

use super::targets::RuinTargets;

/// The most that each stage may take of what is left of the round. Cost has all the rest.
const UNSERVED_SHARE: f64 = 0.4;
const DISSATISFACTION_SHARE: f64 = 0.8;
/// Rounds grow with the cube of the orders: 20 gain most from many rounds, and 80 from one.
const CUBE_SHARE: f64 = 0.08;

/// The level that is being annealed. Those above it are held, and those below only guide.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Unserved,
    Dissatisfaction,
    Cost,
}

/// A small plan gains more from several rounds than from one long one, so a round ends with the
/// budget or after a number of iterations that grows with the plan, whichever comes first.
pub struct Round {
    pub stage: Stage,
    /// The share of the round at which the stage began.
    stage_from: f64,
    first_iteration: u64,
    first_progress: f64,
    length: f64,
}

impl Round {
    pub fn new(orders: usize, first_iteration: u64, first_progress: f64) -> Self {
        let length = 500.0 + CUBE_SHARE * (orders as f64).powi(3);
        Self { stage: Stage::Unserved, stage_from: 0.0, first_iteration, first_progress, length }
    }

    /// How much of the round has passed.
    pub fn share(&self, iterations: u64, progress: f64) -> f64 {
        let by_count = (iterations - self.first_iteration) as f64 / self.length;
        by_count.max((progress - self.first_progress) / (1.0 - self.first_progress))
    }

    /// How much of the stage has passed at that share of the round.
    pub fn share_of_stage(&self, share: f64) -> f64 {
        let of_the_rest = match self.stage {
            Stage::Unserved => UNSERVED_SHARE,
            Stage::Dissatisfaction => DISSATISFACTION_SHARE,
            Stage::Cost => 1.0,
        };
        (share - self.stage_from) / (of_the_rest * (1.0 - self.stage_from))
    }

    /// Goes on to the next stage, and says so, if this one has had its time or has nothing to gain.
    pub fn move_on(&mut self, share: f64, targets: &RuinTargets) -> bool {
        let (next, settled) = match self.stage {
            Stage::Unserved => (Stage::Dissatisfaction, targets.unserved.is_empty()),
            Stage::Dissatisfaction => (Stage::Cost, targets.dissatisfied.is_empty()),
            Stage::Cost => return false,
        };
        let over = settled || self.share_of_stage(share) >= 1.0;
        if over {
            (self.stage, self.stage_from) = (next, share);
        }
        over
    }
}
