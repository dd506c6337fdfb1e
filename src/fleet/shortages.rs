//! What is owed and on no route, and why.

use super::day::Day;
use super::{AlertKind, wording};
use crate::model::{OrderIndex, Quantity, Reason, Reasons, Schedule, explain_unserved};

impl Day {
    /// What is owed and on no route, with or without what may not be tried again.
    pub fn unplanned(&self, with_withheld: bool) -> Vec<(OrderIndex, Quantity)> {
        let accounts = self.state.accounts.iter();
        let mut left: Vec<Quantity> = accounts
            .map(|account| if with_withheld { account.owed.clone() } else { account.plannable() })
            .collect();
        for stop in self.state.vans.iter().flat_map(|van| &van.route.stops) {
            left[stop.order] = left[stop.order].minus(&stop.quantity);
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
        let mut unplanned = self.unplanned(true);
        let orders = unplanned.iter().map(|(order, _)| *order).collect();
        let known = std::mem::replace(&mut self.state.watch.unserved, orders);
        unplanned.retain(|(order, _)| !known.contains(order));
        if unplanned.is_empty() {
            return;
        }
        self.refresh_all();
        let reasons = self.reasons_for(&unplanned, &self.standing());
        for ((order, quantity), reasons) in unplanned.into_iter().zip(reasons) {
            let message = wording::unserved(&self.live, order, &quantity, reasons);
            self.alert(AlertKind::Unserved { order, quantity, reasons }, message);
        }
    }
}
