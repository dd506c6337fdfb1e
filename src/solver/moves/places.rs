//! Where stops and trips stand in their routes.

use std::ops::Range;

use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::rng::Rng;
use crate::solver::state::Solution;

/// One of the unlocked stops for an order.
pub fn stop_for(
    solution: &Solution,
    order: OrderIndex,
    rng: &mut Rng,
) -> Option<(VehicleIndex, usize)> {
    let vehicle = rng.pick(solution.ledger.vehicles(order))? as usize;
    Some((vehicle, solution.routes[vehicle].place_of(order)?))
}

/// The places of the unlocked stops on the same trip as the one at a place.
pub fn trip_of(solution: &Solution, vehicle: VehicleIndex, place: usize) -> Range<usize> {
    let (route, free) = (&solution.routes[vehicle], solution.routes[vehicle].free());
    let is_call = |&place: &usize| solution.problem.is_call(route.visits[place].order);
    let first = (free.start..place).rfind(is_call).map_or(free.start, |call| call + 1);
    first..(place..free.end).find(is_call).unwrap_or(free.end)
}
