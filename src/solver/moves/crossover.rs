//! Takes over from another solution each group of routes that is better there.
//!
//! Vehicles that have an order or a counted stock in common, in either solution, form a group.
//! Groups add to the score independently, so the result is as good as both solutions, and often
//! better than either.

use crate::model::{Route, VehicleIndex};
use crate::solver::state::Solution;
use crate::solver::supply::{Slot, Supply, UNLIMITED};

/// The groups of vehicles whose routes differ between a solution and the `donor`.
pub fn differing_groups(solution: &Solution, donor: &[Route]) -> Vec<Vec<VehicleIndex>> {
    let mut leaders: Vec<VehicleIndex> = (0..donor.len()).collect();
    let (orders, supply) = (solution.problem.jobs.len(), solution.problem.supply.as_ref());
    // For each order, and then for each stock.
    let mut first_vehicle = vec![None; orders + supply.map_or(0, |supply| supply.stock.len())];
    for (vehicle, route) in donor.iter().enumerate() {
        let timed = &solution.routes[vehicle];
        let own = timed.visits[timed.free()].iter().map(|visit| visit.order as usize);
        let all = own.chain(route.stops.iter().map(|stop| stop.order()));
        let served = all.filter(|&order| !solution.problem.is_call(order as u32));
        let stocks = supply.into_iter().flat_map(|it| stocks(solution, it, vehicle, route));
        for shared in served.chain(stocks.map(|slot| orders + slot as usize)) {
            let other = leader(&mut leaders, *first_vehicle[shared].get_or_insert(vehicle));
            let own = leader(&mut leaders, vehicle);
            leaders[own] = other;
        }
    }
    let mut groups = vec![Vec::new(); donor.len()];
    for vehicle in 0..donor.len() {
        groups[leader(&mut leaders, vehicle)].push(vehicle);
    }
    groups.retain(|group| group.iter().any(|&vehicle| solution.route(vehicle) != donor[vehicle]));
    groups
}

/// The counted stocks from which a vehicle loads, in a solution or on another route.
fn stocks(
    solution: &Solution,
    supply: &Supply,
    vehicle: VehicleIndex,
    route: &Route,
) -> impl Iterator<Item = Slot> {
    let others = route.stops.iter().flat_map(move |stop| {
        let source = supply.source_at(stop.order() as u32);
        stop.loads.iter().filter_map(move |(product, _)| supply.slot(source?, product))
    });
    let own = solution.holds.of(vehicle).takes.iter().map(|take| take.slot);
    own.chain(others).filter(|&slot| slot != UNLIMITED)
}

fn leader(leaders: &mut [VehicleIndex], mut vehicle: VehicleIndex) -> VehicleIndex {
    while leaders[vehicle] != vehicle {
        leaders[vehicle] = leaders[leaders[vehicle]];
        vehicle = leaders[vehicle];
    }
    vehicle
}

pub fn crossover(solution: &mut Solution, donor: &[Route], group: &[VehicleIndex]) {
    for &vehicle in group {
        solution.open(vehicle);
        solution.remove(vehicle, solution.routes[vehicle].free());
    }
    for &vehicle in group {
        solution.follow(vehicle, &donor[vehicle]);
    }
}
