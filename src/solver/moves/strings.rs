//! Ruins the routes around one order by taking a string of stops out of each, after Christiaens
//! and Vanden Berghe's "Slack Induction by String Removals" (2020).

use std::ops::Range;

use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::rng::Rng;
use crate::solver::state::Solution;

/// How many routes to ruin, drawn from at random. Small ruins gain most for the time they take.
const ROUTES: [usize; 10] = [1, 2, 2, 2, 2, 2, 2, 3, 3, 3];
const LONGEST_STRING: usize = 10;
/// The chance of ruining the same routes in a second place too, with strings up to this length.
/// A vehicle that is to take on an early order often has to give up a late one for the goods.
const TWO_PLACES: f64 = 0.3;
const LONGEST_OF_TWO: usize = 4;
/// The chance that a further route is ruined near such a second place.
const SPREAD: f64 = 0.3;
/// Unserved orders near a ruin join its rebuild until this many wait.
pub const MAX_WAITING: usize = 30;
/// The chance of passing over a neighbour, so that further routes have their turn.
const PASS_OVER: f64 = 0.2;
/// The chance that a string spares a run in its middle.
const SPARE_MIDDLE: f64 = 0.4;
/// The chance that split orders lose all their stops if they lose one.
const WHOLE_ORDERS: f64 = 0.5;
/// The chance that making room also takes a string out of each route that has changed.
const ROOM_FURTHER: f64 = 0.3;

pub fn remove_strings(solution: &mut Solution, seed: OrderIndex, rng: &mut Rng) {
    let two_places = rng.chance(TWO_PLACES);
    let longest = 1 + rng.below(if two_places { LONGEST_OF_TWO } else { LONGEST_STRING });
    remove_around(solution, seed, ROUTES[rng.below(ROUTES.len())], longest, rng);
    if two_places {
        for index in 0..solution.opened().len() {
            remove_further_on(solution, solution.opened()[index], longest, rng);
        }
    }
    if rng.chance(WHOLE_ORDERS) {
        remove_other_parts(solution);
    }
    solution.settle_all();
}

/// Makes room near one of the orders that another move has displaced.
pub fn make_room(solution: &mut Solution, rng: &mut Rng) {
    if let Some(order) = rng.pick(solution.displaced.members()) {
        remove_around(solution, order, 1, LONGEST_OF_TWO, rng);
    }
    for index in 0..solution.opened().len() {
        if rng.chance(ROOM_FURTHER) {
            remove_further_on(solution, solution.opened()[index], LONGEST_OF_TWO, rng);
        }
    }
    solution.settle_all();
}

/// Ruins this many more routes, the nearest to an order first.
fn remove_around(
    solution: &mut Solution,
    centre: OrderIndex,
    routes: usize,
    longest: usize,
    rng: &mut Rng,
) {
    let (problem, wanted) = (solution.problem, solution.opened().len() + routes);
    for order in problem.neighbours(centre).iter().map(|&order| order as usize) {
        if solution.opened().len() >= wanted {
            break;
        }
        if solution.ledger.owed(order) > 0 && solution.displaced.members().len() < MAX_WAITING {
            solution.displaced.insert(order);
        }
        let vehicle = rng.pick(solution.ledger.vehicles(order)).map(|vehicle| vehicle as usize);
        if let Some(vehicle) = vehicle.filter(|vehicle| !solution.opened().contains(vehicle))
            && !rng.chance(PASS_OVER)
        {
            remove_string(solution, vehicle, order, longest, rng);
        }
    }
}

/// Takes out a string anywhere in a route, more likely towards its end.
fn remove_further_on(
    solution: &mut Solution,
    vehicle: VehicleIndex,
    longest: usize,
    rng: &mut Rng,
) {
    let route = &solution.routes[vehicle];
    let stops = &route.visits[route.free()];
    let Some(stop) = stops.get(rng.below(stops.len()).max(rng.below(stops.len()))) else {
        return;
    };
    let order = stop.order as usize;
    remove_string(solution, vehicle, order, longest, rng);
    if rng.chance(SPREAD) {
        remove_around(solution, order, 1, longest, rng);
    }
}

/// Takes out a string that runs through an order's stop. Some strings spare a run in their middle.
fn remove_string(
    solution: &mut Solution,
    vehicle: VehicleIndex,
    order: OrderIndex,
    longest: usize,
    rng: &mut Rng,
) {
    let route = &solution.routes[vehicle];
    if let Some(place) = route.place_of(order) {
        remove_string_within(solution, vehicle, (place, route.free()), longest, rng);
    }
}

/// The same for the stop at a place, and among the places that are `free`.
pub fn remove_string_within(
    solution: &mut Solution,
    vehicle: VehicleIndex,
    (place, free): (usize, Range<usize>),
    longest: usize,
    rng: &mut Rng,
) {
    let length = 1 + rng.below(longest.min(free.len()));
    let spares = length > 1 && length < free.len() && rng.chance(SPARE_MIDDLE);
    let spared = if spares { 1 + rng.below(free.len() - length) } else { 0 };
    let span = length + spared;
    let (earliest, latest) =
        ((place + 1).saturating_sub(span).max(free.start), place.min(free.end - span));
    let first = earliest + rng.below(latest - earliest + 1);
    let head = if spares { 1 + rng.below(length - 1) } else { length };
    solution.open(vehicle);
    solution.remove(vehicle, first + head + spared..first + span);
    solution.remove(vehicle, first..first + head);
}

/// Takes out the remaining stops of split orders that have lost one, so that they can be made whole.
pub fn remove_other_parts(solution: &mut Solution) {
    for index in 0..solution.displaced.members().len() {
        solution.withdraw(solution.displaced.members()[index]);
    }
}
