//! What is compared. A method is a restriction of the plan: the fleet's code is the same for all.

use serde::Serialize;

use super::search::search;
use super::settings::SPARE_STOCK;
use super::{Morning, Traffic};
use crate::model::{Plan, Seconds};

/// The ceiling's one search is as long as this many of the fleet's, about a day's worth.
const CEILING_SEARCHES: u64 = 50;
/// The ceiling aims this far inside each window, since the world is driven in whole steps.
const CEILING_MARGIN: Seconds = Seconds::new(15.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    CarryOn,
    Reorder,
    NoSplits,
    Full,
    Ceiling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stock {
    Exact,
    Spare,
}

impl Method {
    /// Whether a fleet watches the day.
    pub fn is_live(self) -> bool {
        !matches!(self, Self::CarryOn | Self::Ceiling)
    }

    /// The plan with which the vans leave.
    pub(super) fn plan(
        self,
        morning: &Morning,
        traffic: &Traffic,
        stock: Stock,
        iterations: u64,
    ) -> Plan {
        let mut plan = morning.plan.clone();
        if stock == Stock::Spare {
            let topped_up = |units| (f64::from(units) * (1.0 + SPARE_STOCK)).round() as u32;
            for vehicle in &mut plan.vehicles {
                let load = vehicle.load.iter().map(|(product, units)| (product, topped_up(units)));
                vehicle.load = load.collect();
            }
        }
        match self {
            Self::CarryOn | Self::Full => {}
            Self::Reorder => {
                for (index, vehicle) in plan.vehicles.iter().enumerate() {
                    for stop in &vehicle.route.stops {
                        plan.orders[stop.order()].allowed_vehicles = vec![index];
                    }
                }
            }
            Self::NoSplits => plan.orders.iter_mut().for_each(|order| order.indivisible = true),
            Self::Ceiling => {
                let iterations = CEILING_SEARCHES.saturating_mul(iterations);
                let routes = search(&foreseen(&plan, traffic), iterations, morning.seed);
                for (vehicle, route) in plan.vehicles.iter_mut().zip(routes.unwrap_or_default()) {
                    vehicle.route = route;
                }
            }
        }
        plan
    }
}

fn foreseen(plan: &Plan, traffic: &Traffic) -> Plan {
    let mut plan = traffic.reveal(plan);
    plan.policy.cost_per_change = 0.0;
    for window in plan.orders.iter_mut().flat_map(|order| &mut order.windows) {
        window.end = window.end - CEILING_MARGIN;
    }
    plan
}
