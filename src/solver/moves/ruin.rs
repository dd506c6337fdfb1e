//! Chooses the move that an iteration begins with. Whatever it displaces is then rebuilt.

use super::exchange::Exchange;
use super::forced_insertion::ForcedInsertion;
use super::rebalance::Rebalance;
use super::revert::Revert;
use super::strings::{make_room, remove_strings};
use super::trips::ruin_trips;
use crate::model::OrderIndex;
use crate::solver::rng::Rng;
use crate::solver::round::Stage;
use crate::solver::state::Solution;

/// The chances of looking for each move in turn, before falling back on removing strings.
const REVERT: f64 = 0.08;
const REBALANCE: f64 = 0.1;
const FORCED_INSERTION: f64 = 0.15;
const EXCHANGE: f64 = 0.45;
/// The chance that room is made elsewhere for the stops that a forced insertion throws out.
const ROOM: f64 = 0.5;
/// The chance that an exchange overcommits a vehicle that lacks goods, where that is allowed.
const OVERCOMMIT: f64 = 0.35;

pub fn ruin(
    solution: &mut Solution,
    seed: OrderIndex,
    stage: Stage,
    may_overcommit: bool,
    rng: &mut Rng,
) {
    let is_priced = solution.problem.tariff.is_some();
    if is_priced
        && rng.chance(REVERT)
        && let Some(revert) = Revert::find(solution, rng)
    {
        revert.make(solution);
        if rng.chance(ROOM) {
            make_room(solution, rng);
        }
    } else if let Some(supply) = &solution.problem.supply {
        ruin_trips(solution, supply, seed, rng);
    } else if rng.chance(REBALANCE)
        && let Some(rebalance) = Rebalance::find(solution, seed, rng)
    {
        rebalance.make(solution);
    } else if (is_priced || stage != Stage::Cost)
        && rng.chance(FORCED_INSERTION)
        && let Some(forced_insertion) = ForcedInsertion::find(solution, seed, rng)
    {
        forced_insertion.make(solution, rng);
        if rng.chance(ROOM) {
            make_room(solution, rng);
        }
    } else if rng.chance(EXCHANGE)
        && let Some(exchange) = Exchange::find(solution, seed, rng)
    {
        exchange.make(solution, may_overcommit && rng.chance(OVERCOMMIT));
    } else {
        remove_strings(solution, seed, rng);
    }
}
