//! What one vehicle can bring to an order, and at what price.

use smallvec::SmallVec;

use super::{Insertion, Offer, Request};
use crate::model::{OrderIndex, Quantity, VehicleIndex};
use crate::solver::moves::overcommit::Overcommit;
use crate::solver::moves::position::PositionPricer;
use crate::solver::problem::Problem;
use crate::solver::rng::Rng;
use crate::solver::score::Rate;
use crate::solver::state::Solution;

/// The splits that a vehicle is expected to cause if it is left with goods that do not fit.
const MISFIT_SPLITS: f64 = 1.3;

impl Insertion {
    /// The offer of a vehicle with limits of its own: for all its goods, or failing that, for
    /// those that keep longer.
    #[inline(never)]
    pub(super) fn fresh_offer(
        &mut self,
        solution: &mut Solution,
        vehicle: VehicleIndex,
        request: &Request,
        pricer: &PositionPricer,
        rng: &mut Rng,
    ) -> Option<Offer> {
        let mut times: SmallVec<[_; 4]> =
            use_by_times(solution.problem, vehicle, request.order).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
            .into_iter()
            .find_map(|time| self.offer(solution, (vehicle, Some(time)), request, pricer, rng))
    }

    /// None: the vehicle cannot serve the order, or not for less than the best offer for all of it.
    ///
    /// A vehicle with limits of its own comes with a time: it delivers by then, and only goods
    /// that keep so long.
    #[inline(always)]
    pub(super) fn offer(
        &mut self,
        solution: &mut Solution,
        (vehicle, use_by): (VehicleIndex, Option<f64>),
        request: &Request,
        pricer: &PositionPricer,
        rng: &mut Rng,
    ) -> Option<Offer> {
        let (problem, ledger, order) = (solution.problem, &solution.ledger, request.order);
        let (job, on_its_own) = (&problem.jobs[order], ledger.shared(vehicle).is_empty());
        let least = if job.indivisible { request.owed } else { 1 };
        if (on_its_own && ledger.spare(vehicle) < least) || !problem.allows(vehicle, order) {
            return None;
        }
        let (units, goods) = self.goods(solution, vehicle, order, use_by);
        if units < least || (self.skip > 0.0 && rng.chance(self.skip)) {
            return None;
        }
        let limit = self.limit(solution, order)
            - if units < request.owed { request.second_visit } else { 0.0 };
        let left = ledger.spare(vehicle).saturating_sub(units);
        let misfits = on_its_own && self.fit.is_some_and(|fit| !fit.uses_up(left));
        let misfit = if misfits { MISFIT_SPLITS * request.split } else { 0.0 };
        let surcharge = misfit + change_price(solution, vehicle, request, units, pricer)?;
        let (place, price, start) = if ledger.vehicles(order).contains(&(vehicle as u32)) {
            let route = &solution.routes[vehicle];
            let start = route.visits[route.place_of(order)?].start;
            if use_by.is_some_and(|use_by| start > use_by) {
                return None;
            }
            (None, surcharge + pricer.goods_price(goods, start), start)
        } else {
            let fixed = surcharge + request.split - request.second_visit;
            let (place, price, start) =
                pricer.place(solution, vehicle, (goods, use_by), limit - fixed, rng)?;
            (Some(place), price + fixed, start)
        };
        let (for_goods, late) = (pricer.goods_price(goods, start), start > job.terms.due);
        (price < limit).then_some(Offer {
            vehicle,
            place,
            units,
            price,
            for_goods,
            late,
            overcommits: false,
            via: 0,
            use_by,
        })
    }

    /// What an offer for all that is owed has to be under. Serving an order of no importance gains
    /// nothing, so it has to pay for itself.
    #[inline(always)]
    pub(super) fn limit(&self, solution: &Solution, order: OrderIndex) -> f64 {
        let Solution { problem, ledger, .. } = solution;
        let has_claim = || problem.tariff.as_ref().is_some_and(|it| ledger.has_claim(it, order));
        match self.whole {
            Some(offer) => offer.price,
            None if problem.jobs[order].importance > 0.0 || has_claim() => f64::INFINITY,
            None => 0.0,
        }
    }

    /// An offer for all that is owed by way of a [`Overcommit`], if that is the cheapest so far.
    pub(super) fn overcommit(
        &self,
        solution: &mut Solution,
        vehicle: VehicleIndex,
        request: &Request,
        pricer: &PositionPricer,
        rng: &mut Rng,
    ) -> Option<Offer> {
        let Overcommit { overcommit_penalty, goods } =
            Overcommit::find(solution, vehicle, request.order)?;
        let fixed = pricer.weights.overcommit_penalty * overcommit_penalty + request.split
            - request.second_visit
            + change_price(solution, vehicle, request, request.owed, pricer)?;
        let limit = self.whole.map_or(f64::INFINITY, |offer| offer.price) - fixed;
        if limit <= 0.0 {
            return None;
        }
        let use_by = (solution.routes[vehicle].has_own_limits).then(|| {
            use_by_times(solution.problem, vehicle, request.order).fold(f64::INFINITY, f64::min)
        });
        let (place, price, start) = pricer.place(solution, vehicle, (goods, use_by), limit, rng)?;
        Some(Offer {
            vehicle,
            place: Some(place),
            units: request.owed,
            price: price + fixed,
            for_goods: pricer.goods_price(goods, start),
            late: start > solution.problem.jobs[request.order].terms.due,
            overcommits: true,
            via: 0,
            use_by,
        })
    }

    /// The units that a vehicle could bring, and their rate.
    #[inline(always)]
    fn goods(
        &mut self,
        solution: &Solution,
        vehicle: VehicleIndex,
        order: OrderIndex,
        use_by: Option<f64>,
    ) -> (u64, Rate) {
        let job = &solution.problem.jobs[order];
        let (mut total, mut cost) = (0, 0.0);
        for index in job.lines.clone() {
            let (line, owed) = (&solution.problem.lines[index], solution.ledger.owed_of(index));
            if solution.problem.spoils(vehicle, line.product, use_by) {
                continue;
            }
            let units = self.chain.find(solution, vehicle, (order, line.product), owed);
            total += u64::from(units);
            cost += line.spoilage_rate * f64::from(units);
        }
        (total, Rate { dissatisfaction: job.lateness_rate * total as f64, cost })
    }
}

/// What it adds for a vehicle in use, a changed driver and a moved order if a vehicle brings so
/// many more units. None: the cap on drivers forbids it.
#[inline(always)]
pub(super) fn change_price(
    solution: &Solution,
    vehicle: VehicleIndex,
    request: &Request,
    units: u64,
    pricer: &PositionPricer,
) -> Option<f64> {
    let used = pricer.weights.cost * solution.routes[vehicle].cost_of_use();
    let Some(tariff) = &solution.problem.tariff else { return Some(used) };
    let (ledger, order) = (&solution.ledger, request.order);
    let planned = tariff.planned(order, vehicle).map_or(0, Quantity::total);
    let brings = units + ledger.quantity(order, vehicle).total();
    let changes_driver = solution.routes[vehicle].intact && brings != planned;
    if changes_driver && planned == 0 && request.at_cap && tariff.is_capped(vehicle) {
        return None;
    }
    let driver = if changes_driver { tariff.driver_price(vehicle) } else { 0.0 };
    let moves_order = brings > planned && !ledger.is_moved(order);
    let moved = if moves_order { tariff.prices.moved_order } else { 0.0 };
    Some(used + pricer.weights.dissatisfaction * (driver + moved))
}

/// Of each product that an order wants, on one vehicle.
pub(super) fn use_by_times(
    problem: &Problem,
    vehicle: VehicleIndex,
    order: OrderIndex,
) -> impl Iterator<Item = f64> {
    let lines = &problem.lines[problem.jobs[order].lines.clone()];
    lines.iter().map(move |line| problem.plan.vehicles[vehicle].keeps_until(line.product).get())
}
