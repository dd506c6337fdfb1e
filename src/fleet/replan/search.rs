//! One search of a fleet: the same work, solved in several ways, for a variety of candidates.

use std::sync::Arc;

use super::tuning::TUNING;
use crate::model::{Moment, Plan, Prices, Pricing, Route, Seconds, VehicleIndex};
use crate::solver::{self, Failure};

/// The ways, each with its share of the time.
const WAYS: [(Way, f64); 5] = [
    (Way::Expected, 0.3),
    (Way::Cautious, 0.3),
    (Way::WholeOrders, 0.15),
    (Way::Bold, 0.15),
    (Way::WithinVans, 0.1),
];

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// On the times that are expected.
    Expected,
    /// With margins, and with each van's wait taken to be long. So are the next two.
    Cautious,
    WholeOrders,
    WithinVans,
    /// With driving and changes cheap. It shows what a rescue would cost where none pays.
    Bold,
}

/// A search that the caller is to [`run`](Self::run), off the threads that take inputs.
#[derive(Clone, Debug)]
pub struct Search {
    pub id: u64,
    /// The work that is left, from where the vans are.
    pub plan: Arc<Plan>,
    pricing: Pricing,
    now: Moment,
    /// For each vehicle, when it goes on if its wait is a long one.
    cautious_ready: Arc<[Moment]>,
}

#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// Each has one route for each vehicle. None at all: the search has failed.
    pub candidates: Vec<Vec<Route>>,
    pub failures: Vec<Failure>,
    pub iterations: u64,
}

impl Search {
    pub(super) fn new(
        id: u64,
        plan: Plan,
        pricing: Pricing,
        now: Moment,
        cautious_ready: Vec<Moment>,
    ) -> Self {
        Self { id, plan: Arc::new(plan), pricing, now, cautious_ready: cautious_ready.into() }
    }

    /// The stops that it has to look at.
    #[allow(dead_code)]
    pub fn size(&self) -> usize {
        self.plan.vehicles.iter().map(|vehicle| vehicle.route.stops.len()).sum()
    }

    /// The time limit is shared among the ways, and a number of iterations holds for each.
    pub fn run(&self, options: &solver::Options) -> Answer {
        let mut answer = Answer::default();
        for (way, share) in WAYS {
            let time_limit = options.time_limit.map(|limit| limit.mul_f64(share));
            let options = solver::Options {
                time_limit,
                pricing: Some(self.pricing_for(way)),
                ..options.clone()
            };
            let outcome = match way {
                Way::Expected | Way::Bold => solver::solve(&self.plan, &options),
                _ => solver::solve(&self.cautious_plan(way), &options),
            };
            match outcome {
                Ok(solver::Outcome { recovery, iterations, failure: None }) => {
                    answer.iterations += iterations;
                    answer.candidates.push(recovery.routes());
                }
                Ok(outcome) => answer.failures.extend(outcome.failure),
                Err(violations) => answer.failures.push(Failure::Unlawful(violations)),
            }
        }
        answer
    }

    fn pricing_for(&self, way: Way) -> Pricing {
        let (prices, share) =
            (self.pricing.prices, if way == Way::Bold { TUNING.boldness } else { 1.0 });
        let prices = Prices {
            driving_minute: share * prices.driving_minute,
            changed_driver: share * prices.changed_driver,
            moved_order: share * prices.moved_order,
            ..prices
        };
        Pricing { prices, ..self.pricing.clone() }
    }

    fn cautious_plan(&self, way: Way) -> Plan {
        let mut plan = Plan::clone(&self.plan);
        let mut holders: Vec<Vec<VehicleIndex>> = vec![Vec::new(); plan.orders.len()];
        let mut is_whole = vec![false; plan.orders.len()];
        for (index, (vehicle, &ready)) in
            plan.vehicles.iter_mut().zip(&*self.cautious_ready).enumerate()
        {
            vehicle.ready_time = vehicle.ready_time.max(ready);
            for stop in &vehicle.route.stops {
                is_whole[stop.order()] = stop.quantity == plan.orders[stop.order()].demand;
                if plan.orders[stop.order()].allows(index) {
                    holders[stop.order()].push(index);
                }
            }
        }
        for ((order, holders), is_whole) in plan.orders.iter_mut().zip(holders).zip(is_whole) {
            order.indivisible |= way == Way::WholeOrders && is_whole;
            if way == Way::WithinVans && !holders.is_empty() {
                order.allowed_vehicles = holders;
            }
            if let Some(window) = order.windows.last_mut().filter(|window| window.end.is_finite()) {
                let ahead = (window.end - self.now).max(Seconds::ZERO).get();
                let margin = Seconds::new(
                    (TUNING.margin_s + TUNING.margin_share * ahead).min(TUNING.max_margin_s),
                );
                let margin = margin.min((window.end - window.start) / 2.0);
                // The hard limit stays where it is.
                (window.end, order.max_lateness) =
                    (window.end - margin, order.max_lateness + margin);
            }
        }
        plan
    }
}
