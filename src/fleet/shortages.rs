//! What is owed and on no route, and why.

use super::account::Account;
use super::day::Day;
use super::{AlertKind, wording};
use crate::model::{OrderIndex, Quantity, Reason, Reasons, Schedule, explain_unserved};

impl Day {
    /// What is owed and on no route, including what may not be tried again.
    pub fn unserved(&self) -> Vec<(OrderIndex, Quantity)> {
        self.on_no_route(|account| account.owed.clone())
    }

    /// Whether some of that could be given to a vehicle.
    pub fn has_unplanned_work(&self) -> bool {
        !self.on_no_route(Account::plannable).is_empty()
    }

    fn on_no_route(&self, wanted: fn(&Account) -> Quantity) -> Vec<(OrderIndex, Quantity)> {
        let mut left: Vec<Quantity> = self.state.accounts.iter().map(wanted).collect();
        for stop in self.state.vans.iter().flat_map(|van| &van.route.stops) {
            left[stop.order()] = left[stop.order()].minus(&stop.quantity);
        }
        left.into_iter().enumerate().filter(|(_, quantity)| !quantity.is_empty()).collect()
    }

    /// For each part, under these schedules of the stops that are not begun.
    pub fn reasons_for(
        &self,
        unserved: &[(OrderIndex, Quantity)],
        schedules: &[Schedule],
    ) -> Vec<Reasons> {
        let withheld = |order: OrderIndex| &self.state.accounts[order].withheld;
        let plannable = unserved.iter().map(|(order, left)| (*order, left.minus(withheld(*order))));
        let plannable: Vec<_> = plannable.filter(|(_, left)| !left.is_empty()).collect();
        let mut found = explain_unserved(&self.live, schedules, &plannable).into_iter();
        let explain = |(order, left): &(OrderIndex, Quantity)| {
            let reasons = if withheld(*order).covers(left) { None } else { found.next() };
            reasons.unwrap_or_default().and_if(!withheld(*order).is_empty(), Reason::DeliveryFailed)
        };
        unserved.iter().map(explain).collect()
    }

    /// Names the orders that no route serves in full, once a search has had its chance.
    pub fn detect_unserved(&mut self) {
        let mut unserved = self.unserved();
        let orders = unserved.iter().map(|(order, _)| *order).collect();
        let known = std::mem::replace(&mut self.state.watch.unserved, orders);
        unserved.retain(|(order, _)| !known.contains(order));
        if unserved.is_empty() {
            return;
        }
        self.refresh_all();
        let reasons = self.reasons_for(&unserved, &self.standing());
        for ((order, quantity), reasons) in unserved.into_iter().zip(reasons) {
            let message = wording::unserved(&self.live, order, &quantity, reasons);
            self.alert(AlertKind::Unserved { order, quantity, reasons }, message);
        }
    }
}
