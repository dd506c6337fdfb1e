//! Puts a leg back on its planned path where the change saved is worth more than the time lost.

use crate::model::{PathId, VehicleIndex};
use crate::solver::state::{Solution, service_start};
use crate::solver::tally::Weights;

/// The vehicle's tour must be open and settled.
pub fn keep_planned_paths(solution: &mut Solution, vehicle: VehicleIndex, weights: &Weights) {
    for place in 1..solution.tours[vehicle].visits.len() {
        if solution.tours[vehicle].rerouted_legs == 0 {
            return;
        }
        if price(solution, vehicle, place, weights).is_some_and(|price| price < 0.0) {
            make(solution, vehicle, place, weights);
        }
    }
}

/// None: the leg to this place has no planned path to go back to, or no time for it.
fn price(
    solution: &mut Solution,
    vehicle: VehicleIndex,
    place: usize,
    weights: &Weights,
) -> Option<f64> {
    let (problem, tour) = (solution.problem, &solution.tours[vehicle]);
    let (from, to) = (&tour.visits[place - 1], tour.visits.get(place)?);
    if !from.is_rerouted_to(to) {
        return None;
    }
    let id = PathId { from: from.location(), to: to.location(), path: from.planned.path as usize };
    let arrival = solution.roads.by_path(id, from.departure());
    if !arrival.is_finite() || (arrival > to.latest && !tour.free().is_empty()) {
        return None;
    }
    let cost = problem.cost_per_driving_second * (arrival - to.arrival)
        - problem.plan.policy.cost_per_change;
    let price = weights.cost * cost - weights.changes;
    let delay = service_start(problem, to.order, &to.terms, arrival) - to.start;
    Some(price + tour.delay_price(problem, weights, place, delay, -price))
}

/// Goes back on it if later legs, driven at another time, turn out to spoil the gain.
fn make(solution: &mut Solution, vehicle: VehicleIndex, place: usize, weights: &Weights) {
    let tour = &mut solution.tours[vehicle];
    let before = tour.tally;
    (tour.visits[place].keeps_path, tour.visits[place].stale) = (true, true);
    let lawful = tour.retime(solution.problem, &mut solution.roads).is_ok();
    if !(lawful && tour.tally.beats(&before) && weights.price(tour.tally - before) < 0.0) {
        tour.visits[place].keeps_path = false;
        tour.visits[place..].iter_mut().for_each(|visit| visit.stale = true);
        solution.settle(vehicle);
    }
}
