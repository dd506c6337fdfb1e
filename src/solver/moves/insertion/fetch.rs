//! Offers where vehicles can take goods on: what one can bring then depends on the place of the
//! stop, and on the calls that it makes first.

use smallvec::SmallVec;

use super::offers::{change_price, use_by_times};
use super::{Insertion, Offer, Request};
use crate::model::{OrderIndex, VehicleIndex};
use crate::solver::moves::position::{BLINK, Bar, PositionPricer, Spot};
use crate::solver::rng::Rng;
use crate::solver::score::{Rate, Weights};
use crate::solver::state::Solution;
use crate::solver::supply::Supply;

impl Insertion {
    /// Like [`Self::ask`], for a plan with a supply.
    pub fn ask_to_fetch(
        &mut self,
        solution: &mut Solution,
        (supply, order): (&Supply, OrderIndex),
        vehicles: &[VehicleIndex],
        weights: &Weights,
        rng: &mut Rng,
    ) {
        let (problem, request) = (solution.problem, Request::new(solution, order, weights));
        let pricer = PositionPricer::new(problem, order, weights);
        self.vias.find(solution, supply, order, rng);
        self.haul.weigh(solution, supply, order);
        for &vehicle in vehicles {
            if !problem.allows(vehicle, order) || (self.skip > 0.0 && rng.chance(self.skip)) {
                continue;
            }
            let mut times = SmallVec::<[_; 4]>::new();
            if solution.routes[vehicle].has_own_limits {
                times.extend(use_by_times(problem, vehicle, order).map(Some));
                times.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
                times.dedup();
            } else {
                times.push(None);
            }
            for use_by in times {
                self.survey(solution, (vehicle, use_by), (supply, &request), &pricer, rng);
            }
        }
    }

    /// Notes a vehicle's offers: for all that is owed if it is the cheapest so far, and for the
    /// part that gains most.
    fn survey(
        &mut self,
        solution: &mut Solution,
        (vehicle, use_by): (VehicleIndex, Option<f64>),
        (supply, request): (&Supply, &Request),
        pricer: &PositionPricer,
        rng: &mut Rng,
    ) {
        let (order, job) = (request.order, &solution.problem.jobs[request.order]);
        let Some(change) = change_price(solution, vehicle, request, request.owed, pricer) else {
            return;
        };
        let route = &solution.routes[vehicle];
        let stops_there = solution.ledger.vehicles(order).contains(&(vehicle as u32));
        let (places, fixed) = match stops_there.then(|| route.place_of(order)).flatten() {
            Some(place) => (place..place + 1, change),
            None => (pricer.places(route), change + request.split - request.second_visit),
        };
        let least_units = if job.indivisible { request.owed } else { 1 };
        let per_unit = pricer.weights.unserved * job.importance;
        let mut bar = Bar {
            limit: self.limit(solution, order) - fixed,
            goods: Rate { dissatisfaction: job.lateness_rate * request.owed as f64, cost: 0.0 },
            second_visit: if job.indivisible { f64::INFINITY } else { request.second_visit },
            planned_next: job.planned_leg(vehicle).to,
        };
        let must_load = self.haul.must_load(solution, vehicle, order);
        for place in places {
            let route = &solution.routes[vehicle];
            if pricer.is_too_late(route, place, &bar) {
                break;
            }
            let wants_all = job.indivisible || bar.limit <= request.second_visit;
            let is_full =
                must_load && wants_all && self.haul.is_full(solution, supply, vehicle, place);
            if !(is_full || stops_there || pricer.may_fit(route, place, &bar)) {
                continue;
            }
            let mut is_settled = false;
            for (index, via) in self.vias.all().iter().enumerate().skip(usize::from(is_full)) {
                if is_settled {
                    break;
                }
                let spot = Spot { vehicle, place, is_new: !stops_there, via, use_by };
                if index > 0 && !pricer.may_fit_via(&solution.routes[vehicle], &spot, &bar) {
                    continue;
                }
                self.haul.find(solution, supply, order, &spot);
                let (burden, units) = (&self.haul.burden, self.haul.burden.units);
                let room =
                    bar.limit - if units < request.owed { request.second_visit } else { 0.0 };
                is_settled = index == 0 && units == request.owed && burden.is_light();
                if units < least_units {
                    continue;
                }
                let Some((price, for_goods, start)) =
                    pricer.price_spot(solution, supply, (&spot, burden), room)
                else {
                    continue;
                };
                let offer = Offer {
                    vehicle,
                    place: spot.is_new.then_some(place),
                    units,
                    price: price + fixed,
                    for_goods,
                    late: start > job.terms.due,
                    overcommits: false,
                    use_by,
                    via: index as u8,
                };
                let net = |offer: &Offer| offer.price - per_unit * offer.units as f64;
                if units == request.owed {
                    if self.whole.is_none() || !rng.chance(BLINK) {
                        (self.whole, bar.limit) = (Some(offer), price);
                    }
                } else if let Some(part) = self.parts.last_mut().filter(|it| it.vehicle == vehicle)
                {
                    *part = if net(&offer) < net(part) { offer } else { *part };
                } else {
                    self.parts.push(offer);
                }
            }
        }
    }

    /// Takes up an offer that [`Self::ask_to_fetch`] has noted.
    pub(super) fn fetch(
        &mut self,
        solution: &mut Solution,
        (supply, order): (&Supply, OrderIndex),
        offer: Offer,
    ) {
        let (vehicle, via) = (offer.vehicle, &self.vias.all()[usize::from(offer.via)]);
        let Some(place) = offer.place.or_else(|| solution.routes[vehicle].place_of(order)) else {
            return;
        };
        let spot =
            Spot { vehicle, place, is_new: offer.place.is_some(), via, use_by: offer.use_by };
        self.haul.find(solution, supply, order, &spot);
        solution.open(vehicle);
        for (line, &units) in solution.problem.jobs[order].lines.clone().zip(&self.haul.lines) {
            solution.ledger.give(order, line, vehicle, units);
        }
        if spot.is_new {
            solution.place(vehicle, place, order);
        } else {
            solution.restock(vehicle, order);
        }
        for &source in via.sources.iter().rev() {
            solution.place(vehicle, place, supply.stores[source].calls[0]);
        }
        solution.settle(vehicle);
    }
}
