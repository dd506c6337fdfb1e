//! Forces an order on a vehicle that could be there in time, and throws out whatever is in the
//! way: stops whose goods it needs, and stops that it would make late.
//!
//! A rebuild only ever takes room that is free, so it seldom finds an answer that begins this way.

use super::exchange::hand_over;
use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::rng::Rng;
use crate::solver::state::Solution;

/// Vehicles to look at before giving up.
const VEHICLE_TRIES: usize = 6;
/// The vehicle serves one of this many neighbours, and more likely a near one.
const NEIGHBOURS: usize = 40;
/// The chance that it is any vehicle at all, which may have no stops.
const ANY_VEHICLE: f64 = 0.2;
/// Of this many stops drawn, the one whose goods best match what is lacking has to go.
const EJECTION_CANDIDATES: usize = 2;
/// The chance of throwing out a further stop that has become late.
const EVICT_LATE: f64 = 0.7;

pub struct ForcedInsertion {
    order: OrderIndex,
    vehicle: VehicleIndex,
}

impl ForcedInsertion {
    pub fn find(solution: &Solution, order: OrderIndex, rng: &mut Rng) -> Option<Self> {
        let (problem, ledger) = (solution.problem, &solution.ledger);
        let (near, job) = (problem.neighbours(order), &problem.jobs[order]);
        let reach = problem.reach(job.location);
        (0..VEHICLE_TRIES).find_map(|_| {
            let among = 1 + rng.below(near.len().min(NEIGHBOURS));
            let vehicle = if rng.chance(ANY_VEHICLE) {
                rng.below(solution.routes.len())
            } else {
                ledger.carrier(rng.pick(&near[..among])? as usize)
            };
            let route = solution.routes.get(vehicle)?;
            let from = &route.visits[route.first_free - 1];
            let able = from.departure() + reach.inward(from.location()) <= job.terms.deadline
                && ledger.vehicles(order) != [vehicle as u32]
                && problem.allows(vehicle, order);
            able.then_some(Self { order, vehicle })
        })
    }

    pub fn make(self, solution: &mut Solution, rng: &mut Rng) {
        let Self { order, vehicle } = self;
        solution.withdraw(order);
        solution.open(vehicle);
        self.free_goods(solution, rng);
        solution.settle_all();
        let place = self.place(solution, rng);
        let before = solution.routes[vehicle].harm;
        if !hand_over(solution, vehicle, order, false) {
            return;
        }
        solution.place(vehicle, place, order);
        solution.settle(vehicle);
        while solution.routes[vehicle].harm > before
            && solution.routes[vehicle].free().contains(&(place + 1))
            && rng.chance(EVICT_LATE)
        {
            solution.remove(vehicle, place + 1..place + 2);
            solution.settle(vehicle);
        }
    }

    fn free_goods(&self, solution: &mut Solution, rng: &mut Rng) {
        loop {
            let (route, ledger) = (&solution.routes[self.vehicle], &solution.ledger);
            let lacking = ledger.owed(self.order).saturating_sub(ledger.spare(self.vehicle));
            if lacking == 0 || route.free().is_empty() {
                return;
            }
            let units =
                |place: usize| solution.problem.jobs[route.visits[place].order as usize].units;
            let drawn =
                (0..EJECTION_CANDIDATES).map(|_| route.first_free + rng.below(route.free().len()));
            let Some(place) = drawn.min_by_key(|&place| units(place).abs_diff(lacking)) else {
                return;
            };
            solution.remove(self.vehicle, place..place + 1);
        }
    }

    /// Where the order is least late itself, and then about least in the way of the next stop.
    fn place(&self, solution: &Solution, rng: &mut Rng) -> usize {
        let (problem, route) = (solution.problem, &solution.routes[self.vehicle]);
        let job = &problem.jobs[self.order];
        let reach = problem.reach(job.location);
        let mut best = (f64::INFINITY, route.first_free);
        for (place, leg) in
            (route.first_free..).zip(route.visits[route.first_free - 1..].windows(2))
        {
            let start = job.terms.opens.max(leg[0].departure() + reach.inward(leg[0].location()));
            let arrival = start + job.terms.service + reach.outward(leg[1].location());
            let delay = (arrival - leg[1].arrival) * (1.0 + rng.unit());
            if start <= job.terms.due && delay < best.0 {
                best = (delay, place);
            }
        }
        best.1
    }
}
