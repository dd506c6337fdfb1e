//! How readily a worse solution is accepted as a round of annealing goes on.
//!
//! Each level of the score has a temperature of its own, counted in typical moves on that level, so
//! that the same figures serve plans of any scale. They come from runs with settings drawn at
//! random; halving or doubling any one of them makes little difference.

use super::rng::Rng;
use super::round::Stage;
use super::score::Weights;
use super::state::Solution;
use super::tariff::Tariff;

/// What a split counts for, as a share of its price, when a stage about harm begins. The way from
/// one good solution to another often leads through several splits.
const FIRST_SPLIT_SHARE: f64 = 0.6;
/// The share of such a stage after which splits count in full.
const FULL_SPLITS_FROM: f64 = 0.7;
/// How far later rounds may stray from the first: how much hotter, and with how cheap splits.
const MAX_HEAT: f64 = 20.0;
const MIN_SPLIT_SHARE: f64 = 0.03;
/// What it first costs to lack a typical order's goods, in splits, and the least in later rounds.
const OVERCOMMIT_SPLITS: f64 = 2.4;
const MIN_OVERCOMMIT_SPLITS: f64 = 0.5;
/// How many times dearer that is at the end of the stage.
const OVERCOMMIT_RISE: f64 = 3.0;
/// What it costs while unserved orders are annealed, as a share of leaving that order unserved.
const OVERCOMMIT_SHARE: f64 = 0.2;
/// The share of a stage after which no vehicle is overcommitted further.
const OVERCOMMIT_UNTIL: f64 = 0.85;
/// Under a tariff, the least that leaving a typical order unserved counts for, in typical moves.
const UNSERVED_MOVES: f64 = 100.0;

/// The size of a typical move on each level of the score.
#[derive(Clone, Copy)]
pub struct Cooling {
    /// How many times hotter than usual dissatisfaction begins.
    heat: f64,
    /// Grows with how much worse than a split a typical late stop is.
    severity: f64,
    /// In splits.
    overcommit: f64,
    first_split_share: f64,
    unit: f64,
    order: f64,
    split: f64,
    leg: f64,
    /// Under a tariff: a typical move on the one level that holds the price.
    price: Option<f64>,
}

impl Cooling {
    pub fn new(solution: &Solution) -> Self {
        let (problem, policy) = (solution.problem, &solution.problem.plan.policy);
        let jobs = || problem.open_orders.iter().map(|&order| &problem.jobs[order]);
        let importance = typical(jobs().map(|job| job.importance));
        let split = match &problem.tariff {
            Some(tariff) => importance * typical([tariff.prices.extra_visit]),
            None => importance * typical([policy.split_weight.max(0.1 * policy.lateness_weight)]),
        };
        let visits = || solution.routes.iter().flat_map(|route| &route.visits[1..]);
        let late = visits().map(|visit| visit.harm(problem));
        let seconds = typical(visits().map(|visit| visit.driving));
        let spoilage = problem.lines.iter().map(|line| line.spoilage_rate * f64::from(line.units));
        // Half of a vehicle's load is still on board at a typical stop.
        let spoilage = spoilage.sum::<f64>() / (2 * problem.vans.len().max(1)) as f64;
        let per_second = problem.cost_per_second + problem.cost_per_driving_second + spoilage;
        let severity = (typical(late.chain([split])) / split).max(1.0).powf(0.4);
        let price = problem.tariff.as_ref().map(|Tariff { prices, .. }| {
            let (late, visit) = (importance * prices.late_order, importance * prices.extra_visit);
            typical([late, visit, prices.changed_driver, seconds * per_second])
        });
        Self {
            price,
            severity,
            overcommit: OVERCOMMIT_SPLITS,
            heat: severity,
            first_split_share: FIRST_SPLIT_SHARE,
            unit: importance,
            order: importance * typical(jobs().map(|job| job.units as f64)),
            split,
            leg: typical([seconds * per_second + problem.cost_per_change]),
        }
    }

    /// For a further round or an episode, which has to get away from what the last one found.
    pub fn vary(&mut self, rng: &mut Rng) {
        self.overcommit =
            OVERCOMMIT_SPLITS * (MIN_OVERCOMMIT_SPLITS / OVERCOMMIT_SPLITS).powf(rng.unit().sqrt());
        self.heat = MAX_HEAT.powf(rng.unit());
        self.first_split_share = MIN_SPLIT_SHARE.powf(rng.unit());
    }

    /// At a share of the way through a stage.
    pub fn weights(&self, stage: Stage, share: f64) -> Weights {
        let falling = |hot: f64, cold: f64| hot * (cold / hot).powf(share);
        let (unserved, splits, legs) = match stage {
            Stage::Unserved => (falling(0.08, 0.06) * self.order, 30.0, 10.0),
            Stage::Dissatisfaction => (
                falling(0.03 * self.heat * self.order, 0.003 * self.unit),
                falling(0.55 * self.heat, 0.13),
                6.0,
            ),
            Stage::Cost => (1e-9 * self.unit, falling(0.01, 1e-5), falling(0.6, 0.02)),
        };
        let split_share = match stage {
            Stage::Cost => 1.0,
            _ => self.first_split_share.powf((1.0 - share / FULL_SPLITS_FROM).max(0.0)),
        };
        let overcommit_penalty = match stage {
            Stage::Unserved => OVERCOMMIT_SHARE * self.order / unserved,
            _ => self.overcommit * self.severity * OVERCOMMIT_RISE.powf(share) / splits,
        };
        let by_level = Weights {
            may_overcommit: stage != Stage::Cost && share < OVERCOMMIT_UNTIL,
            overcommit_penalty,
            unserved: 1.0 / unserved,
            dissatisfaction: 1.0 / (splits * self.split),
            splitting: split_share / (splits * self.split),
            cost: 1.0 / (legs * self.leg),
            changes: 1e-6 / legs,
        };
        let Some(price) = self.price else { return by_level };
        // One level holds the whole price, so its last stage only settles what the others found.
        let moves = match stage {
            Stage::Unserved => 0.5,
            Stage::Dissatisfaction => falling(0.3 * self.heat, 0.1),
            Stage::Cost => falling(0.1, 0.01),
        };
        let weight = 1.0 / (moves * price);
        let unserved_order = UNSERVED_MOVES / moves;
        Weights {
            unserved: by_level.unserved.max(unserved_order / self.order),
            dissatisfaction: weight,
            splitting: weight * split_share,
            cost: weight,
            changes: 1e-6 * weight,
            overcommit_penalty: match stage {
                Stage::Unserved => OVERCOMMIT_SHARE * unserved_order,
                _ => overcommit_penalty * splits * self.split * weight,
            },
            ..by_level
        }
    }

    /// Under these, no gain on a lower level pays for a loss on a higher one.
    pub fn strict(&self) -> Weights {
        self.weights(Stage::Cost, 1.0)
    }
}

/// The mean of the values above 0, or 1 if there are none.
fn typical(values: impl IntoIterator<Item = f64>) -> f64 {
    let positive = values.into_iter().filter(|&value| value > 0.0 && value.is_finite());
    let (sum, count) = positive.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    if count > 0.0 { sum / count } else { 1.0 }
}
