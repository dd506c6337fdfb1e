//! How much of an order a vehicle has the goods and the room for, at one place in its route.
//!
//! It foresees what stowing the changed route will find, and errs on the side of less.

use crate::model::{OrderIndex, ProductIndex, SourceIndex, VehicleIndex};
use crate::solver::moves::position::{Burden, Spot};
use crate::solver::state::Solution;
use crate::solver::supply::Supply;

/// It is kept from one place to the next for its memory.
#[derive(Default)]
pub struct Haul {
    /// For each line of the order.
    pub lines: Vec<u32>,
    pub burden: Burden,
    /// By dimension, of all that the order is still to be handed.
    owed: Vec<f64>,
    /// By dimension, of the goods that calls load for it.
    loaded: Vec<f64>,
    /// By dimension, how much fuller the vehicle is after the stop.
    gained: Vec<f64>,
}

/// A spot, with all that bears on its goods.
#[derive(Clone, Copy)]
struct Site<'a> {
    solution: &'a Solution<'a>,
    supply: &'a Supply,
    spot: &'a Spot<'a>,
}

impl Haul {
    /// Readies [`Self::is_full`] for an order.
    pub fn weigh(&mut self, solution: &Solution, supply: &Supply, order: OrderIndex) {
        self.owed.clear();
        self.owed.resize(supply.dimensions, 0.0);
        for line in solution.problem.jobs[order].lines.clone() {
            let product = solution.problem.lines[line].product;
            if !supply.goods[product].is_collected {
                add(&mut self.owed, supply.size(product), f64::from(solution.ledger.owed_of(line)));
            }
        }
    }

    /// Whether an order is owed goods that take room, and a vehicle has none of them of its own.
    #[inline]
    pub fn must_load(&self, solution: &Solution, vehicle: VehicleIndex, order: OrderIndex) -> bool {
        let problem = solution.problem;
        let lines = &problem.lines[problem.jobs[order].lines.clone()];
        self.owed.iter().any(|&size| size > 0.0)
            && lines.iter().all(|line| problem.stock_slot(vehicle, line.product).is_none())
    }

    /// Whether the call before a place, if there is one, has no room to load all that is owed.
    #[inline]
    pub fn is_full(
        &self,
        solution: &Solution,
        supply: &Supply,
        vehicle: VehicleIndex,
        place: usize,
    ) -> bool {
        let hold = solution.holds.of(vehicle);
        hold.calls.iter().rfind(|call| call.0 < place).is_none_or(|&(call, _)| {
            let mut sizes = self.owed.iter().zip(&supply.bays[vehicle].capacity).enumerate();
            sizes.any(|(dimension, (size, &most))| {
                hold.aboard(supply, call, dimension) + size > most
            })
        })
    }

    pub fn find(&mut self, solution: &Solution, supply: &Supply, order: OrderIndex, spot: &Spot) {
        let (problem, lines) = (solution.problem, solution.problem.jobs[order].lines.clone());
        self.burden = Burden::default();
        self.lines.clear();
        for sizes in [&mut self.loaded, &mut self.gained] {
            sizes.clear();
            sizes.resize(supply.dimensions, 0.0);
        }
        let (site, mut collects) = (Site { solution, supply, spot }, false);
        for line in lines.clone() {
            let (product, owed) = (problem.lines[line].product, solution.ledger.owed_of(line));
            collects |= supply.goods[product].is_collected;
            let is_left_out = supply.goods[product].is_collected
                || problem.spoils(spot.vehicle, product, spot.use_by);
            let units = if is_left_out { 0 } else { self.bring(site, product, owed) };
            self.lines.push(units);
        }
        for (index, line) in lines.enumerate().take_while(|_| collects) {
            let (product, owed) = (problem.lines[line].product, solution.ledger.owed_of(line));
            if supply.goods[product].is_collected
                && !problem.spoils(spot.vehicle, product, spot.use_by)
            {
                self.lines[index] = self.collect(site, product, owed);
            }
        }
        self.burden.units = self.lines.iter().map(|&units| u64::from(units)).sum();
    }

    /// From the vehicle's own goods, then the new calls, and then the earlier ones, latest first.
    fn bring(&mut self, site: Site, product: ProductIndex, owed: u32) -> u32 {
        let Site { solution, supply, spot } = site;
        let (vehicle, size, goods) = (spot.vehicle, supply.size(product), &supply.goods[product]);
        let (hold, capacity) = (solution.holds.of(vehicle), &supply.bays[vehicle].capacity);
        let mut brought = solution.ledger.spare_of(vehicle, product).min(owed);
        add(&mut self.gained, size, -f64::from(brought));
        if brought < owed && solution.problem.stock_slot(vehicle, product).is_some() {
            brought +=
                borrowed(solution, supply, (vehicle, spot.place), product).min(owed - brought);
        }
        let earlier = &hold.calls[..hold.calls.partition_point(|call| call.0 < spot.place)];
        let new = spot.via.sources.iter().map(|&source| (spot.place, source));
        let calls = earlier.iter().copied().chain(new).rev();
        for (index, (call, source)) in calls.clone().enumerate() {
            if brought == owed {
                break;
            }
            let offered = solution.holds.on_offer(supply, vehicle, (source, product));
            if offered == 0 || calls.clone().take(index).any(|later| later.1 == source) {
                continue;
            }
            let room = |dimension: usize| {
                let aboard = if call < spot.place {
                    hold.peak(supply, call..spot.place, dimension)
                } else {
                    hold.aboard(supply, call - 1, dimension) - unloaded(site, dimension)
                };
                capacity[dimension] - aboard - self.loaded[dimension]
            };
            let wanted = offered.min(owed - brought);
            let units = fitting(size, wanted, room);
            add(&mut self.loaded, size, f64::from(units));
            brought += units;
            if units > 0 {
                let start = solution.routes[vehicle].visits[call].start;
                let worth = goods.spoilage_rate * f64::from(units);
                self.burden.load((call < spot.place).then_some((call, start)), goods.ready, worth);
            }
            if units < wanted {
                break;
            }
        }
        self.burden.worth += goods.spoilage_rate * f64::from(brought);
        brought
    }

    fn collect(&mut self, site: Site, product: ProductIndex, owed: u32) -> u32 {
        let Site { solution, supply, spot } = site;
        let (hold, size) = (solution.holds.of(spot.vehicle), supply.size(product));
        let end = solution.routes[spot.vehicle].free().end;
        let until = hold.next_unloading(supply, spot.place).unwrap_or(end);
        let carried = spot.place - usize::from(spot.is_new)..until;
        let units = fitting(size, owed, |dimension| {
            supply.bays[spot.vehicle].capacity[dimension]
                - hold.peak(supply, carried.clone(), dimension)
                + unloaded(site, dimension)
                - self.gained[dimension]
        });
        add(&mut self.gained, size, f64::from(units));
        units
    }
}

/// The size of the collected goods that the first new call takes off the vehicle.
#[inline]
fn unloaded(Site { solution, supply, spot }: Site, dimension: usize) -> f64 {
    let unloads = |&source: &SourceIndex| supply.stores[source].unloads;
    if spot.via.sources.first().is_some_and(unloads) {
        solution.holds.of(spot.vehicle).collected(supply, spot.place - 1, dimension)
    } else {
        0.0
    }
}

/// The vehicle's own units that wait for stops beyond a later call, which could load others for them.
fn borrowed(
    solution: &Solution,
    supply: &Supply,
    (vehicle, place): (VehicleIndex, usize),
    product: ProductIndex,
) -> u32 {
    let Solution { problem, ledger, holds, .. } = solution;
    let offered = |source| holds.on_offer(supply, vehicle, (source, product));
    let later = holds.of(vehicle).calls.iter().find(|it| it.0 >= place && offered(it.1) > 0);
    let (Some(&(call, source)), Some(slot)) = (later, problem.stock_slot(vehicle, product)) else {
        return 0;
    };
    let route = &solution.routes[vehicle];
    let delivered = route.visits[route.first_free..call].iter().filter_map(|visit| {
        let order = visit.order as usize;
        Some(ledger.units(order, problem.line_of(order, product)?, vehicle))
    });
    let own = problem.stock[slot].1 - ledger.spare_of(vehicle, product);
    delivered.fold(own, u32::saturating_sub).min(offered(source))
}

/// As many of the `wanted` units as fit into the room in each dimension.
#[inline]
fn fitting(size: &[f64], wanted: u32, room: impl Fn(usize) -> f64) -> u32 {
    size.iter().enumerate().fold(wanted, |units, (dimension, &size)| {
        let room = room(dimension);
        if size * f64::from(units) <= room { units } else { (room / size) as u32 }
    })
}

#[inline]
fn add(sums: &mut [f64], size: &[f64], units: f64) {
    sums.iter_mut().zip(size).for_each(|(sum, size)| *sum += size * units);
}
