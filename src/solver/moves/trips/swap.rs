//! Trades stretches between two vehicles: the rest of a trip or of a route from where they pass
//! each other, or whole trips that start at about the same time.

use std::ops::Range;

use smallvec::SmallVec;

use crate::model::{OrderIndex, Quantity, VehicleIndex};
use crate::solver::moves::places::{stop_for, trip_of};
use crate::solver::rng::Rng;
use crate::solver::state::Solution;

/// Trades to draw before giving up. Looking costs far less than a rebuild.
const ATTEMPTS: usize = 8;
/// How many of an order's neighbours it may be joined to.
const PARTNERS: usize = 15;

/// The chance that a whole trip is handed over with none in return.
const ONE_WAY: f64 = 0.3;

type Stretch = (VehicleIndex, Range<usize>);

pub struct Swap([Stretch; 2]);

impl Swap {
    pub fn find(solution: &Solution, order: OrderIndex, rng: &mut Rng) -> Option<Self> {
        let stop = stop_for(solution, order, rng)?;
        let (joins, takes_tails) = (rng.chance(0.5), rng.chance(0.5));
        (0..ATTEMPTS).find_map(|_| {
            let mut stretches = match joins {
                true => joining(solution, order, stop, rng)?,
                false => whole_trips(solution, stop, rng),
            };
            for (vehicle, places) in stretches.iter_mut().filter(|_| takes_tails) {
                places.end = solution.routes[*vehicle].free().end;
            }
            let [one, other] = &stretches;
            (one.0 != other.0
                && is_in_time(solution, one, other)
                && is_in_time(solution, other, one))
            .then_some(Self(stretches))
        })
    }

    /// A stop that the other vehicle may not make is displaced.
    pub fn make(self, solution: &mut Solution) {
        let [one, other] = self.0.clone().map(|(vehicle, places)| {
            let orders = solution.routes[vehicle].visits[places.clone()].iter();
            let stops: SmallVec<[(OrderIndex, Quantity); 16]> = (orders
                .map(|it| it.order as usize))
            .map(|order| (order, solution.ledger.quantity(order, vehicle)))
            .collect();
            solution.open(vehicle);
            solution.remove(vehicle, places);
            stops
        });
        let problem = solution.problem;
        for ((vehicle, places), stops) in self.0.into_iter().zip([other, one]) {
            for (order, goods) in stops.into_iter().rev() {
                let stops_there = solution.ledger.vehicles(order).contains(&(vehicle as u32));
                if !problem.is_call(order as u32)
                    && (stops_there || !problem.allows(vehicle, order))
                {
                    continue;
                }
                for line in problem.jobs[order].lines.clone() {
                    solution.ledger.give(
                        order,
                        line,
                        vehicle,
                        goods.get(problem.lines[line].product),
                    );
                }
                solution.place(vehicle, places.start, order);
            }
        }
        solution.settle_all();
    }
}

/// What follows an order on its trip, and the trip of a neighbour from there on.
fn joining(
    solution: &Solution,
    order: OrderIndex,
    (vehicle, place): (VehicleIndex, usize),
    rng: &mut Rng,
) -> Option<[Stretch; 2]> {
    let near = solution.problem.neighbours(order);
    let partner = rng.pick(&near[..near.len().min(PARTNERS)])?;
    let (other, from) = stop_for(solution, partner as usize, rng)?;
    Some([
        (vehicle, place + 1..trip_of(solution, vehicle, place).end),
        (other, from..trip_of(solution, other, from).end),
    ])
}

/// A stop's trip with its call, and any vehicle's trip at about that time, or the gap before it.
fn whole_trips(
    solution: &Solution,
    (vehicle, place): (VehicleIndex, usize),
    rng: &mut Rng,
) -> [Stretch; 2] {
    let (trip, route) = (trip_of(solution, vehicle, place), &solution.routes[vehicle]);
    let trip = route.first_free.max(trip.start - 1)..trip.end;
    let other = rng.below(solution.routes.len());
    let (visits, end) = (&solution.routes[other].visits, solution.routes[other].free().end);
    let apart = |place: usize| (visits[place].arrival - route.visits[trip.start].start).abs();
    let calls = solution.holds.of(other).calls.iter().map(|call| call.0);
    let from = calls.fold(end, |best, call| if apart(call) < apart(best) { call } else { best });
    let until = if from == end || rng.chance(ONE_WAY) {
        from
    } else {
        trip_of(solution, other, from + 1).end
    };
    [(vehicle, trip), (other, from..until)]
}

/// Whether the vehicle that gives up one stretch could reach the other by its latest arrival.
fn is_in_time(solution: &Solution, given: &Stretch, taken: &Stretch) -> bool {
    let from = &solution.routes[given.0].visits[given.1.start - 1];
    solution.routes[taken.0].visits[taken.1.clone()].first().is_none_or(|to| {
        from.departure() + solution.problem.reach(to.location()).inward(from.location())
            <= to.latest
    })
}
