//! The ways in which the same work is solved, for a variety of candidates.

use std::borrow::Cow;

use super::neighbourhood::VanTimes;
use super::tuning::TUNING;
use crate::model::{Moment, Plan, Prices, Pricing, Seconds, VehicleIndex};

/// By which a stop that just keeps its margin is still in time.
const ROUNDING: Seconds = Seconds::new(1.0);

/// Each with its share of the effort. The first settles soonest, and so decides how far to widen.
pub const WAYS: [(Way, f64); 5] = [
    (Way::Expected, 0.5),
    (Way::Cautious, 0.25),
    (Way::WholeOrders, 0.1),
    (Way::Bold, 0.1),
    (Way::WithinVans, 0.05),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    /// On the times that are expected.
    Expected,
    /// With margins, and with each van's wait taken to be long. So are the next two.
    Cautious,
    /// With wider margins too, as the safest of all.
    WholeOrders,
    WithinVans,
    /// With driving and changes cheap. It shows what a rescue would cost where none pays.
    Bold,
}

impl Way {
    /// The way whose answer it starts from, where that is lawful and better than carrying on.
    pub fn goes_on_from(self) -> Option<Self> {
        match self {
            Self::Expected | Self::Cautious | Self::Bold => Some(Self::Expected),
            Self::WholeOrders => Some(Self::Cautious),
            Self::WithinVans => None,
        }
    }

    pub fn pricing(self, pricing: Pricing) -> Pricing {
        let (prices, share) =
            (pricing.prices, if self == Self::Bold { TUNING.boldness } else { 1.0 });
        let prices = Prices {
            driving_minute: share * prices.driving_minute,
            changed_driver: share * prices.changed_driver,
            moved_order: share * prices.moved_order,
            ..prices
        };
        Pricing { prices, ..pricing }
    }

    /// `vans` has each vehicle's times, and whether it is there only to help.
    pub fn plan<'a, 'b>(
        self,
        plan: &'a Plan,
        now: Moment,
        vans: impl Iterator<Item = (&'b VanTimes, bool)>,
    ) -> Cow<'a, Plan> {
        if matches!(self, Self::Expected | Self::Bold) {
            return Cow::Borrowed(plan);
        }
        let mut plan = plan.clone();
        let mut holders: Vec<Vec<VehicleIndex>> = vec![Vec::new(); plan.orders.len()];
        let mut is_whole = vec![false; plan.orders.len()];
        // A helper's stops need no more margin than they have, or the search would work on those.
        let mut most = vec![Seconds::INFINITY; plan.orders.len()];
        for (index, (vehicle, (times, is_helper))) in plan.vehicles.iter_mut().zip(vans).enumerate()
        {
            vehicle.ready_time = vehicle.ready_time.max(times.long_wait);
            for (stop, &start) in vehicle.route.stops.iter().zip(&times.starts) {
                if is_helper {
                    let slack = plan.orders[stop.order()].last_window().end - start;
                    most[stop.order()] = (slack - ROUNDING).max(Seconds::ZERO);
                }
                is_whole[stop.order()] = stop.quantity == plan.orders[stop.order()].demand;
                if plan.orders[stop.order()].allows(index) {
                    holders[stop.order()].push(index);
                }
            }
        }
        for (((order, holders), is_whole), most) in
            plan.orders.iter_mut().zip(holders).zip(is_whole).zip(most)
        {
            if order.is_call() {
                continue;
            }
            order.indivisible |= self == Self::WholeOrders && is_whole;
            if self == Self::WithinVans && !holders.is_empty() {
                order.allowed_vehicles = holders;
            }
            if let Some(window) = order.windows.last_mut().filter(|window| window.end.is_finite()) {
                let ahead = (window.end - now).max(Seconds::ZERO).get();
                let margin = Seconds::new(
                    (TUNING.margin_s + TUNING.margin_share * ahead).min(TUNING.max_margin_s),
                );
                let margin =
                    margin * if self == Self::WholeOrders { TUNING.wide_margins } else { 1.0 };
                let margin = margin.min((window.end - window.start) / 2.0).min(most);
                // The hard limit stays where it is.
                (window.end, order.max_lateness) =
                    (window.end - margin, order.max_lateness + margin);
            }
        }
        Cow::Owned(plan)
    }
}
