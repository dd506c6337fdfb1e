//! Gives an order, or a part of it, to the vehicle that asks least for it.

mod fetch;
mod haul;
mod offers;
mod vias;

use self::haul::Haul;
use self::vias::Vias;
use super::chain::Chain;
use super::fit::Fit;
use super::position::PositionPricer;
use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::rng::Rng;
use crate::solver::score::Weights;
use crate::solver::state::Solution;

/// What one vehicle can do for an order.
#[derive(Clone, Copy)]
pub struct Offer {
    vehicle: VehicleIndex,
    /// Where the new stop goes. None: the vehicle stops there already, and brings more.
    place: Option<usize>,
    units: u64,
    price: f64,
    /// The part of the price that falls with the units brought.
    for_goods: f64,
    late: bool,
    /// The vehicle brings all that is owed, although it has not the goods.
    overcommits: bool,
    /// Goods with an earlier use-by time than this stay on board.
    use_by: Option<f64>,
    /// Which of the [`Vias`] it takes to the stop.
    via: u8,
}

/// What an order is owed, and what further visits would cost it.
struct Request {
    order: OrderIndex,
    owed: u64,
    split: f64,
    /// The price of a split if the order has no visit yet, so that only a second would be one.
    second_visit: f64,
    /// Whether no further driver may get a change.
    at_cap: bool,
}

impl Request {
    fn new(solution: &Solution, order: OrderIndex, weights: &Weights) -> Self {
        let (job, ledger) = (&solution.problem.jobs[order], &solution.ledger);
        let split = weights.splitting * job.split_penalty;
        let visited = job.fixed_visits > 0 || !ledger.vehicles(order).is_empty();
        Self {
            order,
            owed: ledger.owed(order),
            split,
            second_visit: if visited { 0.0 } else { split },
            at_cap: solution.is_at_cap(),
        }
    }
}

/// The offers for one order. It is kept from one to the next for its memory.
#[derive(Default)]
pub struct Insertion {
    /// The cheapest offer for all that is owed.
    whole: Option<Offer>,
    parts: Vec<Offer>,
    /// Of the orders that wait behind this one, where it is worth looking ahead.
    pub fit: Option<Fit>,
    /// The chance of passing a vehicle over.
    pub skip: f64,
    chain: Chain,
    vias: Vias,
    haul: Haul,
    changed: Vec<(VehicleIndex, OrderIndex)>,
}

impl Insertion {
    pub fn clear(&mut self) {
        self.whole = None;
        self.parts.clear();
        self.vias.clear();
    }

    /// Whether the offers so far would bring all that is owed on time.
    pub fn is_content(&self, owed: u64) -> bool {
        self.whole.is_some_and(|offer| !offer.late)
            || self.parts.iter().filter(|part| !part.late).map(|part| part.units).sum::<u64>()
                >= owed
    }

    /// Asks these vehicles what they can bring, and at what price.
    pub fn ask(
        &mut self,
        solution: &mut Solution,
        order: OrderIndex,
        vehicles: &[VehicleIndex],
        weights: &Weights,
        rng: &mut Rng,
    ) {
        if vehicles.is_empty() {
            return;
        }
        let request = Request::new(solution, order, weights);
        let pricer = PositionPricer::new(solution.problem, order, weights);
        for &vehicle in vehicles {
            let offer = if solution.routes[vehicle].has_own_limits {
                self.fresh_offer(solution, vehicle, &request, &pricer, rng)
            } else {
                self.offer(solution, (vehicle, None), &request, &pricer, rng)
            };
            match offer {
                Some(offer) if offer.units == request.owed => self.whole = Some(offer),
                Some(offer) => self.parts.push(offer),
                None => {}
            }
            if weights.may_overcommit
                && let Some(offer) = self.overcommit(solution, vehicle, &request, &pricer, rng)
            {
                self.whole = Some(offer);
            }
        }
    }

    /// The offer that promises the lowest price for all that is owed, once the rest is counted.
    pub fn choose(
        &self,
        solution: &Solution,
        order: OrderIndex,
        weights: &Weights,
    ) -> Option<Offer> {
        if self.parts.is_empty() {
            return self.whole;
        }
        let Request { owed, second_visit, .. } = Request::new(solution, order, weights);
        let job = &solution.problem.jobs[order];
        let unserved = |units: u64| weights.unserved * job.importance * units as f64;
        let mut best = self.whole.map(|offer| (offer.price, offer));
        for part in &self.parts {
            let rest = owed - part.units;
            let others =
                self.parts.iter().chain(&self.whole).filter(|other| other.vehicle != part.vehicle);
            let (mut completion, mut on_offer) = (f64::INFINITY, 0);
            for other in others {
                let share = rest as f64 / other.units as f64;
                let visit = (other.price - other.for_goods).max(0.0) + second_visit;
                completion = completion
                    .min(rest.div_ceil(other.units) as f64 * visit + share * other.for_goods);
                on_offer += other.units;
            }
            if on_offer < rest {
                completion =
                    unserved(rest - on_offer) + if on_offer > 0 { completion } else { 0.0 };
            }
            if best.is_none_or(|(price, _)| part.price + completion < price) {
                best = Some((part.price + completion, *part));
            }
        }
        best.map(|(_, offer)| offer)
    }

    pub fn make(&mut self, solution: &mut Solution, order: OrderIndex, offer: Offer) {
        let (problem, vehicle) = (solution.problem, offer.vehicle);
        if let Some(supply) = &problem.supply {
            return self.fetch(solution, (supply, order), offer);
        }
        for line in problem.jobs[order].lines.clone() {
            let (product, owed) = (problem.lines[line].product, solution.ledger.owed_of(line));
            if problem.spoils(vehicle, product, offer.use_by) {
                continue;
            }
            if offer.overcommits {
                solution.ledger.give(order, line, vehicle, owed);
                continue;
            }
            let units = self.chain.find(solution, vehicle, (order, product), owed);
            self.chain.make(solution, &mut self.changed);
            solution.ledger.give(order, line, vehicle, units);
        }
        solution.open(vehicle);
        match offer.place {
            Some(place) => solution.place(vehicle, place, order),
            None => solution.restock(vehicle, order),
        }
        for &(sharer, shared) in &self.changed {
            solution.open(sharer);
            solution.restock(sharer, shared);
        }
        solution.settle(vehicle);
        for (sharer, _) in self.changed.drain(..).filter(|entry| entry.0 != vehicle) {
            solution.settle(sharer);
        }
        // One product's chain can empty a stop that the next one's chain was to run through.
        if problem.jobs[order].indivisible && solution.ledger.owed(order) > 0 {
            solution.ledger.take_all(order, vehicle);
            solution.restock(vehicle, order);
            solution.settle(vehicle);
        }
    }
}
