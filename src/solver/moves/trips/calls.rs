//! Adds and drops calls. An insertion adds one only just before the stop that needs it, and only
//! if that stop alone pays for it.

use crate::model::OrderIndex;
use crate::solver::moves::places::{stop_for, trip_of};
use crate::solver::rng::Rng;
use crate::solver::state::{Loads, Solution};
use crate::solver::supply::Supply;

/// Vehicles or sources to draw before giving up.
const ATTEMPTS: usize = 16;
/// The chance that a new call is for any vehicle, and not one that serves the order.
const ANY_VEHICLE: f64 = 0.25;

/// Drops the call before an order's stop, or else the one after it, and says whether there was one.
pub fn drop_call(solution: &mut Solution, order: OrderIndex, rng: &mut Rng) -> bool {
    let Some((vehicle, place)) = stop_for(solution, order, rng) else { return false };
    let (trip, free) = (trip_of(solution, vehicle, place), solution.routes[vehicle].free());
    let Some(call) = [trip.start - 1, trip.end].into_iter().find(|it| free.contains(it)) else {
        return false;
    };
    solution.open(vehicle);
    solution.remove(vehicle, call..call + 1);
    true
}

/// Adds a call that could be of use to an order. It stays while the rebuild looks for a use.
pub fn add_call(solution: &mut Solution, supply: &Supply, order: OrderIndex, rng: &mut Rng) {
    let (problem, fleet) = (solution.problem, solution.routes.len());
    let lines = &problem.lines[problem.jobs[order].lines.clone()];
    let is_of_use = |&source: &usize| {
        supply.stores.get(source).is_some_and(|store| {
            lines.iter().any(|line| {
                supply.slot(source, line.product).is_some()
                    || (store.unloads && supply.goods[line.product].is_collected)
            })
        })
    };
    let source = (0..ATTEMPTS).map(|_| rng.below(supply.stores.len())).find(is_of_use);
    let Some(source) = source.filter(|_| fleet > 0) else { return };
    let (vehicle, places) = match stop_for(solution, order, rng) {
        Some((vehicle, place)) if !rng.chance(ANY_VEHICLE) => {
            (vehicle, trip_of(solution, vehicle, place))
        }
        _ => {
            let vehicle = rng.below(fleet);
            (vehicle, solution.routes[vehicle].free())
        }
    };
    solution.open(vehicle);
    solution.holds.keeps_idle_calls = Some(vehicle);
    let place = places.start + rng.below(places.len() + 1);
    solution.place(vehicle, place, supply.stores[source].calls[0]);
}

/// Has a route whose loads were given load only what it needs, and says whether there was one.
/// That frees its spare goods for others, and may spare it a call or a wait.
pub fn trim_loads(solution: &mut Solution, rng: &mut Rng) -> bool {
    let fleet = solution.routes.len();
    let is_given = |&vehicle: &usize| {
        solution.holds.of(vehicle).is_given && !solution.holds.of(vehicle).calls.is_empty()
    };
    let drawn = (0..ATTEMPTS.min(fleet)).map(|_| rng.below(fleet)).find(is_given);
    let Some(vehicle) = drawn else { return false };
    solution.open(vehicle);
    solution.settle_with(vehicle, Loads::Needed);
    true
}
