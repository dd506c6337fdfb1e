//! Takes stops out of trips, and leaves the calls, which go by themselves once they are idle.

use smallvec::SmallVec;

use crate::model::OrderIndex;
use crate::solver::moves::places::{stop_for, trip_of};
use crate::solver::moves::strings::{MAX_WAITING, remove_string_within};
use crate::solver::rng::Rng;
use crate::solver::state::Solution;

/// How many trips to ruin, drawn from at random.
const TRIPS: [usize; 8] = [1, 2, 2, 2, 3, 3, 3, 4];
const LONGEST_STRING: usize = 12;
/// The chance of passing over a neighbour, so that further trips have their turn.
const PASS_OVER: f64 = 0.1;
/// Orders to draw in search of a rival.
const ATTEMPTS: usize = 16;
/// The longest string that is taken out with a rival.
const LONGEST_OF_RIVAL: usize = 3;
/// A longer route is not emptied in one go: so many stops seldom all find room elsewhere.
const LONGEST_VACATED: usize = 30;

/// Takes a string out of each of a few trips, the nearest to an order first.
pub fn remove_around(solution: &mut Solution, centre: OrderIndex, rng: &mut Rng) {
    let (wanted, longest) = (TRIPS[rng.below(TRIPS.len())], 1 + rng.below(LONGEST_STRING));
    let mut ruined = SmallVec::<[_; 8]>::new();
    for order in solution.problem.neighbours(centre).iter().map(|&order| order as usize) {
        if ruined.len() >= wanted {
            break;
        }
        if solution.ledger.owed(order) > 0 && solution.displaced.members().len() < MAX_WAITING {
            solution.displaced.insert(order);
        }
        let Some((vehicle, place)) = stop_for(solution, order, rng) else { continue };
        let trip = trip_of(solution, vehicle, place);
        let name = (vehicle, solution.routes[vehicle].visits[trip.start - 1].order);
        if !ruined.contains(&name) && !rng.chance(PASS_OVER) {
            ruined.push(name);
            remove_string_within(solution, vehicle, (place, trip), longest, rng);
        }
    }
}

/// For an order that is short or late, takes out one anywhere that gets some of the same goods,
/// and says whether it has.
pub fn remove_rival(solution: &mut Solution, order: OrderIndex, rng: &mut Rng) -> bool {
    let problem = solution.problem;
    let is_late =
        |(vehicle, place): (usize, usize)| solution.routes[vehicle].visits[place].lateness() > 0.0;
    if solution.ledger.owed(order) == 0 && !stop_for(solution, order, rng).is_some_and(is_late) {
        return false;
    }
    let lines = &problem.lines[problem.jobs[order].lines.clone()];
    let rival = (0..ATTEMPTS).find_map(|_| {
        let other = rng.pick(&problem.open_orders).filter(|&other| other != order)?;
        lines.iter().find_map(|line| problem.line_of(other, line.product))?;
        stop_for(solution, other, rng)
    });
    let Some((vehicle, place)) = rival else { return false };
    let trip = trip_of(solution, vehicle, place);
    remove_string_within(solution, vehicle, (place, trip), LONGEST_OF_RIVAL, rng);
    solution.withdraw(order);
    true
}

/// Empties a route that serves an order, which may save its vehicle, and says whether it has.
pub fn vacate(solution: &mut Solution, order: OrderIndex, rng: &mut Rng) -> bool {
    let Some((vehicle, _)) = stop_for(solution, order, rng) else { return false };
    let stops = solution.routes[vehicle].free();
    if stops.len() > LONGEST_VACATED {
        return false;
    }
    solution.open(vehicle);
    solution.remove(vehicle, stops);
    true
}
