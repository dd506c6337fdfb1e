//! Has two vehicles trade stretches of their routes, so that two neighbouring orders follow each
//! other: stretches of equal load, a few stops each, or all that is left of each route.

use std::ops::Range;

use smallvec::SmallVec;

use super::places::stop_for;
use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::rng::Rng;
use crate::solver::state::{Solution, TimedVisit};

/// Pairs of neighbours to look at before giving up. Looking costs far less than a rebuild.
const ATTEMPTS: usize = 12;
/// The partner is among this many neighbours, and more likely the nearer it is.
const NEAR_ORDERS: usize = 40;

/// How much the two vehicles trade.
#[derive(Clone, Copy)]
enum Extent {
    EqualLoads,
    FewStops,
    Tails,
}

/// Drawn from at random. Equal loads gain most for the time that they take.
const EXTENTS: [Extent; 6] = {
    use Extent::{EqualLoads, FewStops, Tails};
    [EqualLoads, EqualLoads, EqualLoads, FewStops, Tails, Tails]
};

/// Some consecutive unlocked stops of one vehicle, perhaps none.
#[derive(Clone)]
struct Stretch {
    vehicle: VehicleIndex,
    places: Range<usize>,
}

pub struct Exchange([Stretch; 2]);

impl Exchange {
    /// One near the seed in which both vehicles could reach their new stretch about in time.
    pub fn find(solution: &Solution, seed: OrderIndex, rng: &mut Rng) -> Option<Self> {
        let near = solution.problem.neighbours(seed);
        let (vehicle, place) = stop_for(solution, seed, rng)?;
        let extent = rng.pick(&EXTENTS)?;
        (0..ATTEMPTS).find_map(|_| {
            let reach = 1 + rng.below(near.len().min(NEAR_ORDERS));
            let (other, other_place) = stop_for(solution, rng.pick(&near[..reach])? as usize, rng)?;
            let tail = |vehicle: VehicleIndex, first: usize| Stretch {
                vehicle,
                places: first..solution.routes[vehicle].free().end,
            };
            let mut pair = match rng.below(5) {
                0 | 1 => [tail(vehicle, place + 1), tail(other, other_place)],
                2 | 3 => [tail(vehicle, place), tail(other, other_place + 1)],
                _ => [tail(vehicle, place), tail(other, other_place)],
            };
            if vehicle == other
                || !(can_begin(solution, &pair[0], &pair[1])
                    && can_begin(solution, &pair[1], &pair[0]))
            {
                return None;
            }
            match extent {
                Extent::EqualLoads => shorten_to_fit(solution, &mut pair, rng)?,
                Extent::FewStops => {
                    for Stretch { places, .. } in &mut pair {
                        places.end = places.end.min(places.start + 1 + rng.below(3));
                    }
                }
                Extent::Tails => {}
            }
            Some(Self(pair))
        })
    }

    /// A stop whose goods the other vehicle lacks and is not lent, or that it may not deliver,
    /// is displaced.
    pub fn make(self, solution: &mut Solution, may_overcommit: bool) {
        let orders = self.0.clone().map(|Stretch { vehicle, places }| {
            let visits = &solution.routes[vehicle].visits[places.clone()];
            let orders: SmallVec<[u32; 32]> = visits.iter().map(|visit| visit.order).collect();
            solution.open(vehicle);
            solution.remove(vehicle, places);
            orders
        });
        for (stretch, orders) in self.0.iter().zip(orders.iter().rev()) {
            let mut place = stretch.places.start;
            for &order in orders {
                if hand_over(solution, stretch.vehicle, order as usize, may_overcommit) {
                    solution.place(stretch.vehicle, place, order as usize);
                    place += 1;
                }
            }
        }
        self.0.iter().for_each(|stretch| solution.settle(stretch.vehicle));
    }
}

/// Whether the vehicle of `own` could be at the first stop of `other` on time, or no later
/// than it is served now.
fn can_begin(solution: &Solution, own: &Stretch, other: &Stretch) -> bool {
    let from = &solution.routes[own.vehicle].visits[own.places.start - 1];
    let to = &solution.routes[other.vehicle].visits[other.places.start];
    other.places.is_empty() || {
        let reach = solution.problem.reach(to.location());
        from.departure() + reach.inward(from.location())
            <= to.terms.deadline.min(to.terms.due.max(to.start))
    }
}

/// Cuts two tails down to lengths at which each vehicle has the goods for the other's stops.
fn shorten_to_fit(solution: &Solution, pair: &mut [Stretch; 2], rng: &mut Rng) -> Option<()> {
    let units = |visit: &TimedVisit| solution.problem.jobs[visit.order as usize].units;
    let spare = [0, 1].map(|side| solution.ledger.spare(pair[side].vehicle));
    let (mut lengths, mut loads, mut chosen, mut fits) = ([0; 2], [0; 2], None, 0);
    loop {
        let side = usize::from(loads[1] < loads[0]);
        let Stretch { vehicle, places } = &pair[side];
        let Some(visit) = solution.routes[*vehicle].visits[places.clone()].get(lengths[side])
        else {
            break;
        };
        lengths[side] += 1;
        loads[side] += units(visit);
        if loads[1] <= loads[0] + spare[0] && loads[0] <= loads[1] + spare[1] {
            fits += 1;
            chosen = if rng.below(fits) == 0 { Some(lengths) } else { chosen };
        }
    }
    for (stretch, length) in pair.iter_mut().zip(chosen?) {
        stretch.places.end = stretch.places.start + length;
    }
    Some(())
}

/// Has a vehicle bring all that an order is owed, if it can.
pub fn hand_over(
    solution: &mut Solution,
    vehicle: VehicleIndex,
    order: OrderIndex,
    may_overcommit: bool,
) -> bool {
    let (problem, ledger) = (solution.problem, &mut solution.ledger);
    let lines = problem.jobs[order].lines.clone();
    let in_stock = |line: usize| {
        ledger.spare_of(vehicle, problem.lines[line].product) >= ledger.owed_of(line)
            || (may_overcommit
                && problem.stock_slot(vehicle, problem.lines[line].product).is_some())
    };
    let able = ledger.owed(order) > 0
        && problem.allows(vehicle, order)
        && !ledger.vehicles(order).contains(&(vehicle as u32))
        && lines.clone().all(in_stock);
    if able {
        lines.for_each(|line| ledger.give(order, line, vehicle, ledger.owed_of(line)));
        solution.displaced.remove(order);
    }
    able
}
