//! A short spell of annealing around one order.
//!
//! Annealing a whole plan ends with a good rescue in some places and a poor one in others. An
//! episode heats one place alone, and what it finds there is kept only if it is better.

use super::index_set::IndexSet;
use super::problem::Problem;
use super::rng::Rng;
use super::state::Solution;
use super::targets::RuinTargets;
use crate::model::OrderIndex;

/// The mean number of iterations in an episode.
const MEAN_LENGTH: f64 = 1000.0;
/// How far into the cooling of its stage an episode may begin.
const COOLEST_START: f64 = 0.5;
/// How many of the centre's neighbours a ruin may begin at.
const REACH: usize = 30;

pub struct Episode {
    centre: OrderIndex,
    first_iteration: u64,
    length: f64,
    first_share: f64,
}

impl Episode {
    /// In a smaller plan an episode would heat everything, as a further round does better.
    pub fn suits(problem: &Problem) -> bool {
        problem.open_orders.len() > REACH
    }

    pub fn new(centre: OrderIndex, first_iteration: u64, rng: &mut Rng) -> Self {
        let length = MEAN_LENGTH * (0.5 + rng.unit());
        Self { centre, first_iteration, length, first_share: COOLEST_START * rng.unit() }
    }

    /// How far it has cooled. None: it is over.
    pub fn share(&self, iterations: u64) -> Option<f64> {
        let passed = (iterations - self.first_iteration) as f64 / self.length;
        (passed < 1.0).then_some(self.first_share + passed * (1.0 - self.first_share))
    }

    pub fn seed(&self, problem: &Problem, rng: &mut Rng) -> Option<OrderIndex> {
        let near = problem.neighbours(self.centre);
        rng.pick(&near[..near.len().min(REACH)]).map(|order| order as usize)
    }

    /// Keeps only the targets at the centre, and on the vehicles that the episode has `changed`.
    pub fn narrow(&self, targets: &mut RuinTargets, solution: &Solution, changed: &IndexSet) {
        let (ledger, near) = (&solution.ledger, solution.problem.neighbours(self.centre));
        let own = ledger.vehicles(self.centre);
        targets.unserved.retain(|&order| near.contains(&(order as u32)));
        targets.dissatisfied.retain(|&order| {
            let mut vehicles = ledger.vehicles(order).iter();
            vehicles.any(|vehicle| own.contains(vehicle) || changed.contains(*vehicle as usize))
        });
    }
}
