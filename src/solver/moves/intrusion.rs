//! Forces an order on a vehicle that could be there in time, and throws out whatever is in the
//! way: stops whose goods it needs, and stops that it would make late.
//!
//! A rebuild only ever takes room that is free, so it seldom finds an answer that begins this way.

use super::exchange::hand_over;
use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::dice::Dice;
use crate::solver::state::Solution;

/// Vehicles to look at before giving up.
const HOSTS: usize = 6;
/// The host serves one of this many neighbours, and more likely a near one.
const HOST_NEIGHBOURS: usize = 40;
/// The chance that it is any vehicle at all, which may have no stops.
const ANY_HOST: f64 = 0.2;
/// Of this many stops drawn, the one whose goods best match what is lacking has to go.
const VICTIMS: usize = 2;
/// The chance of throwing out a further stop that has become late.
const EVICT_LATE: f64 = 0.7;

pub struct Intrusion {
    order: OrderIndex,
    vehicle: VehicleIndex,
}

impl Intrusion {
    pub fn find(solution: &Solution, order: OrderIndex, dice: &mut Dice) -> Option<Self> {
        let (problem, ledger) = (solution.problem, &solution.ledger);
        let (near, job) = (problem.neighbours(order), &problem.jobs[order]);
        let reach = problem.reach(job.location);
        (0..HOSTS).find_map(|_| {
            let among = 1 + dice.below(near.len().min(HOST_NEIGHBOURS));
            let vehicle = if dice.chance(ANY_HOST) {
                dice.below(solution.tours.len())
            } else {
                ledger.carrier(dice.pick(&near[..among])? as usize)
            };
            let tour = solution.tours.get(vehicle)?;
            let from = &tour.visits[tour.first_free - 1];
            let able = from.departure() + reach.inward(from.location()) <= job.terms.deadline
                && ledger.vehicles(order) != [vehicle as u32]
                && problem.allows(vehicle, order);
            able.then_some(Self { order, vehicle })
        })
    }

    pub fn make(self, solution: &mut Solution, dice: &mut Dice) {
        let Self { order, vehicle } = self;
        solution.withdraw(order);
        solution.open(vehicle);
        self.free_goods(solution, dice);
        solution.settle_all();
        let place = self.place(solution, dice);
        let before = solution.tours[vehicle].tally.dissatisfaction;
        if !hand_over(solution, vehicle, order, false) {
            return;
        }
        solution.place(vehicle, place, order);
        solution.settle(vehicle);
        while solution.tours[vehicle].tally.dissatisfaction > before
            && solution.tours[vehicle].free().contains(&(place + 1))
            && dice.chance(EVICT_LATE)
        {
            solution.remove(vehicle, place + 1..place + 2);
            solution.settle(vehicle);
        }
    }

    fn free_goods(&self, solution: &mut Solution, dice: &mut Dice) {
        loop {
            let (tour, ledger) = (&solution.tours[self.vehicle], &solution.ledger);
            let lacking = ledger.owed(self.order).saturating_sub(ledger.spare(self.vehicle));
            if lacking == 0 || tour.free().is_empty() {
                return;
            }
            let units =
                |place: usize| solution.problem.jobs[tour.visits[place].order as usize].units;
            let drawn = (0..VICTIMS).map(|_| tour.first_free + dice.below(tour.free().len()));
            let Some(place) = drawn.min_by_key(|&place| units(place).abs_diff(lacking)) else {
                return;
            };
            solution.remove(self.vehicle, place..place + 1);
        }
    }

    /// Where the order is least late itself, and then about least in the way of the next stop.
    fn place(&self, solution: &Solution, dice: &mut Dice) -> usize {
        let (problem, tour) = (solution.problem, &solution.tours[self.vehicle]);
        let job = &problem.jobs[self.order];
        let reach = problem.reach(job.location);
        let mut best = (f64::INFINITY, tour.first_free);
        for (place, leg) in (tour.first_free..).zip(tour.visits[tour.first_free - 1..].windows(2)) {
            let start = job.terms.opens.max(leg[0].departure() + reach.inward(leg[0].location()));
            let arrival = start + job.terms.service + reach.outward(leg[1].location());
            let delay = (arrival - leg[1].arrival) * (1.0 + dice.unit());
            if start <= job.terms.due && delay < best.0 {
                best = (delay, place);
            }
        }
        best.1
    }
}
