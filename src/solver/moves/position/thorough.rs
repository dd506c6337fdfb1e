//! Prices places on a vehicle that has breaks or use-by times.
//!
//! A delay can move a break to another leg, which the sums kept at each stop cannot foresee. So
//! the route is driven on from the new stop until its last break is behind it.

use super::{BLINK, Gap, PositionPricer};
use crate::model::VehicleIndex;
use crate::solver::rng::Rng;
use crate::solver::score::Rate;
use crate::solver::state::{Solution, TimedRoute, TimedVisit, service_start};
use crate::solver::travel::Roads;

impl PositionPricer<'_> {
    /// Like [`Self::cheapest`], for goods that have to be delivered by `use_by`.
    pub(super) fn cheapest_thoroughly(
        &self,
        solution: &mut Solution,
        vehicle: VehicleIndex,
        (goods, use_by): (Rate, f64),
        mut limit: f64,
        rng: &mut Rng,
    ) -> Option<(usize, f64, f64)> {
        let (route, roads) = (&solution.routes[vehicle], &mut solution.roads);
        let mut new = TimedVisit::to(self.problem, vehicle, self.order, goods);
        new.terms.deadline = new.terms.deadline.min(use_by);
        let mut best = None;
        for (place, leg) in
            (route.first_free..).zip(route.visits[route.first_free - 1..].windows(2))
        {
            let (before, after) = (&leg[0], &leg[1]);
            let departure = before.departure();
            if departure > new.terms.deadline {
                break;
            }
            let fixed = self.changes_price(before, new.planned.to, after);
            let (there, onward) =
                (self.reach.inward(before.location()), self.reach.outward(after.location()));
            let bound = self.quote(&Gap { departure, after, goods, fixed }, there, onward);
            if !(bound.least.is_finite() && bound.price < limit) {
                continue;
            }
            let Some(served) = self.reached(roads, route, before, &new) else { continue };
            let own = fixed
                + self.per_driving_second * served.driving
                + self.goods_price(goods, served.start)
                + self.stop_price(served.start);
            let price = self.price_ahead(roads, route, place, served).map(|ahead| own + ahead);
            if let Some(price) = price.filter(|&price| price < limit && !rng.chance(BLINK)) {
                (best, limit) = (Some((place, price, served.start)), price);
            }
        }
        best
    }

    /// What the visits from `place` on add when they follow `from`. None: one breaks its limit.
    pub(super) fn price_ahead(
        &self,
        roads: &mut Roads,
        route: &TimedRoute,
        place: usize,
        mut from: TimedVisit,
    ) -> Option<f64> {
        let all_breaks = self.problem.plan.vehicles[route.vehicle].breaks.len();
        let mut price = 0.0;
        for (place, old) in (place..).zip(&route.visits[place..]) {
            from = self.reached(roads, route, &from, old)?;
            price += self.per_driving_second * (from.driving - old.driving);
            let delay = from.start - old.start;
            if from.breaks == old.breaks && (delay == 0.0 || usize::from(old.breaks) == all_breaks)
            {
                let ahead =
                    route.delay_price(self.problem, self.weights, place, delay, f64::INFINITY);
                return (from.start <= old.latest).then_some(price + ahead);
            }
            self.add_delay(&mut price, old, &from);
        }
        Some(price)
    }

    /// Adds what it costs at one visit that it starts at another time.
    #[inline]
    pub(super) fn add_delay(&self, price: &mut f64, old: &TimedVisit, new: &TimedVisit) {
        let later = new.lateness() - old.lateness();
        *price += self.weights.dissatisfaction * old.rate.dissatisfaction * later
            + self.weights.cost * old.rate.cost * (new.start - old.start);
        *price += self.weights.dissatisfaction * old.turning_late(self.problem, new.start);
    }

    /// A visit as it would be timed after another. None: that is too late, or there is no path.
    #[inline]
    pub(super) fn reached(
        &self,
        roads: &mut Roads,
        route: &TimedRoute,
        from: &TimedVisit,
        to: &TimedVisit,
    ) -> Option<TimedVisit> {
        let (arrival, path) = roads.fastest(from.location(), to.location(), from.departure());
        let mut to = TimedVisit { arrival, path, ..*to };
        if route.has_own_limits {
            to.take_breaks(self.problem, roads, route.vehicle, from);
        } else {
            to.driving = arrival - from.departure();
            to.start = service_start(self.problem, to.order, &to.terms, arrival);
        }
        to.is_in_time().then_some(to)
    }
}
