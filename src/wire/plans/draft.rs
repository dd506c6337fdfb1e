//! What the readers share in putting a plan together.

use std::collections::{BTreeMap, BTreeSet};

use super::PlanSettings;
use super::report::Report;
use crate::model::Seconds;
use crate::wire::{duration, proto};

/// A matrix grows by the square of a short list of points. This many make 36 MB.
pub const MAX_MATRIX_SIDE: usize = 3_000;
/// The shift of a vehicle in a format where no end means no limit.
pub const ENDLESS: Seconds = Seconds::new(365.0 * 86_400.0);
/// The product of a file that names none.
pub const GOODS: &str = "goods";
/// An order for nothing counts as done, so a mere call is an order for one unit of this.
const VISIT: &str = "visit";

pub type Units = BTreeMap<String, u32>;

/// Stops that each deliver their order's whole demand.
pub fn route(orders: impl IntoIterator<Item = String>) -> Option<proto::Route> {
    let stops: Vec<_> =
        orders.into_iter().map(|order| proto::Stop { order, ..Default::default() }).collect();
    (!stops.is_empty()).then(|| proto::Route { stops, ..Default::default() })
}

pub fn matrix(side: usize, seconds: impl Fn(usize, usize) -> Seconds) -> Option<proto::Network> {
    let seconds =
        (0..side * side).map(|cell| seconds(cell / side, cell % side).get() as f32).collect();
    let layers = vec![proto::Layer { seconds, profile: Vec::new() }];
    Some(proto::Network { layers, ..Default::default() })
}

/// Makes visits of orders for nothing, lists the products, and applies `--id` and `--strict`.
pub fn finish(mut plan: proto::Plan, settings: &PlanSettings, report: &mut Report) -> proto::Plan {
    let mut visits = 0;
    for order in &mut plan.orders {
        order.indivisible |= settings.strict;
        order.demand.retain(|_, units| *units > 0);
        if order.demand.is_empty() {
            order.demand.insert(VISIT.to_owned(), 1);
            visits += 1;
        }
    }
    if visits > 0 {
        report.note(format!(
            "orders with no quantity ({visits}) each ask for one {VISIT:?}, which any vehicle with a load of visits can make"
        ));
        for vehicle in &mut plan.vehicles {
            // An empty load stands for what the route delivers, visits included.
            if !vehicle.load.is_empty() || vehicle.route.is_none() {
                vehicle.load.insert(VISIT.to_owned(), visits);
            }
        }
    }
    plan.id = settings.id.clone().unwrap_or(plan.id);
    if settings.strict {
        plan.policy.get_or_insert_default().max_lateness = Some(duration(Seconds::ZERO));
    }
    let demands = plan.orders.iter().map(|order| &order.demand);
    let loads = plan.vehicles.iter().map(|vehicle| &vehicle.load);
    let ids: BTreeSet<_> = demands.chain(loads).flat_map(Units::keys).collect();
    plan.products =
        ids.into_iter().map(|id| proto::Product { id: id.clone(), ..Default::default() }).collect();
    plan
}

/// A sum too large stays too large, and the plan's own limit refuses it.
pub fn add_units(units: &mut Units, product: &str, count: u32) {
    let sum = units.entry(product.to_owned()).or_default();
    *sum = sum.saturating_add(count);
}
