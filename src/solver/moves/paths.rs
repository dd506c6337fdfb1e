//! Puts a leg back on its planned path where the change saved is worth more than the time lost.

use crate::model::{PathId, VehicleIndex};
use crate::solver::score::Weights;
use crate::solver::state::{Solution, service_start};

/// The vehicle's route must be open and settled.
pub fn keep_planned_paths(solution: &mut Solution, vehicle: VehicleIndex, weights: &Weights) {
    if solution.problem.tariff.is_some() {
        keep_all(solution, vehicle);
    }
    for place in 1..solution.routes[vehicle].visits.len() {
        if solution.routes[vehicle].rerouted_legs == 0 {
            return;
        }
        if price(solution, vehicle, place, weights).is_some_and(|price| price < 0.0) {
            make(solution, vehicle, place, weights);
        }
    }
}

/// Where only its paths set a route apart, a driver's price is saved by keeping all of them.
fn keep_all(solution: &mut Solution, vehicle: VehicleIndex) {
    let route = &mut solution.routes[vehicle];
    if route.has_new_goods
        || route.rerouted_legs == 0
        || route.score.changes > f64::from(route.rerouted_legs)
    {
        return;
    }
    let mut kept = route.clone();
    kept.visits.iter_mut().for_each(|visit| (visit.keeps_path, visit.stale) = (true, true));
    if kept.retime(solution.problem, &mut solution.roads).is_ok() && kept.score.beats(&route.score)
    {
        *route = kept;
    }
}

/// None: the leg to this place has no planned path to go back to, or no time for it.
fn price(
    solution: &mut Solution,
    vehicle: VehicleIndex,
    place: usize,
    weights: &Weights,
) -> Option<f64> {
    let (problem, route) = (solution.problem, &solution.routes[vehicle]);
    let (to, from) = (route.visits.get(place)?, &route.visits[place - 1]);
    if !from.is_rerouted_to(to) {
        return None;
    }
    let id = PathId { from: from.location(), to: to.location(), path: from.planned.path as usize };
    let arrival = solution.roads.by_path(id, from.departure());
    if !arrival.is_finite() || (arrival > to.latest && !route.free().is_empty()) {
        return None;
    }
    let cost = problem.cost_per_driving_second * (arrival - to.arrival) - problem.cost_per_change;
    let price = weights.cost * cost - weights.changes;
    let delay = service_start(problem, to.order, &to.terms, arrival) - to.start;
    Some(price + route.delay_price(problem, weights, place, delay, -price))
}

/// Goes back on it if later legs, driven at another time, turn out to spoil the gain.
fn make(solution: &mut Solution, vehicle: VehicleIndex, place: usize, weights: &Weights) {
    let route = &mut solution.routes[vehicle];
    let before = route.score;
    (route.visits[place].keeps_path, route.visits[place].stale) = (true, true);
    let lawful = route.retime(solution.problem, &mut solution.roads).is_ok();
    if !(lawful && route.score.beats(&before) && weights.price(route.score - before) < 0.0) {
        route.visits[place].keeps_path = false;
        route.visits[place..].iter_mut().for_each(|visit| visit.stale = true);
        solution.settle(vehicle);
    }
}
