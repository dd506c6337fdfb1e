//! The parts of a price, and the limits on a priced answer, that no one route can tell.

use super::{Solution, TimedRoute};
use crate::model::OrderIndex;
use crate::solver::tariff::Tariff;

impl Solution<'_> {
    /// Whether it robs no order, and keeps to the cap on drivers.
    pub fn is_allowed(&self) -> bool {
        self.problem.tariff.as_ref().is_none_or(|tariff| {
            !self.ledger.robs(tariff)
                && self.max_drivers.is_none_or(|cap| self.changed_drivers(tariff) <= cap)
        })
    }

    /// Caps the changed drivers from now on, at no fewer than there are.
    pub fn cap_drivers(&mut self) {
        if let Some(tariff) = &self.problem.tariff {
            self.max_drivers = tariff.max_drivers.map(|cap| cap.max(self.changed_drivers(tariff)));
        }
    }

    /// Whether the cap leaves no room to change a route that is still intact.
    pub fn is_at_cap(&self) -> bool {
        (self.problem.tariff.as_ref().zip(self.max_drivers))
            .is_some_and(|(tariff, cap)| self.capped(tariff).filter(|it| !it.intact).count() >= cap)
    }

    /// The price of the changed drivers whose routes the rest of a rebuild could still put back.
    pub fn refundable(&self) -> f64 {
        let Some(tariff) = &self.problem.tariff else { return 0.0 };
        (self.opened().iter().map(|&vehicle| &self.routes[vehicle]))
            .filter(|route| route.changed && !route.has_new_goods)
            .map(|route| tariff.driver_price(route.vehicle))
            .sum()
    }

    /// Routes pay for each late stop, but an order is late only by its last. This is the excess.
    pub(super) fn lateness_counted_twice(&self) -> f64 {
        self.ledger.in_parts().iter().map(|&order| self.all_but_last_part(order)).sum()
    }

    fn all_but_last_part(&self, order: OrderIndex) -> f64 {
        let vehicles =
            self.ledger.vehicles(order).iter().chain(&self.problem.jobs[order].locked_by);
        let (sum, most) = vehicles
            .filter_map(|&vehicle| {
                let route = &self.routes[vehicle as usize];
                route.visits.iter().find(|visit| visit.order as usize == order)
            })
            .map(|visit| visit.harm(self.problem))
            .fold((0.0, 0.0), |(sum, most), harm| (sum + harm, harm.max(most)));
        sum - most
    }

    fn changed_drivers(&self, tariff: &Tariff) -> usize {
        self.capped(tariff).filter(|route| route.changed).count()
    }

    fn capped(&self, tariff: &Tariff) -> impl Iterator<Item = &TimedRoute> {
        self.routes.iter().filter(|route| tariff.is_capped(route.vehicle))
    }
}
