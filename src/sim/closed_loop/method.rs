//! What is compared. A method is a restriction of the plan: the fleet's code is the same for all.

use serde::Serialize;

use super::morning::DEPOT_ID;
use super::search::search;
use super::settings::{CAPACITY, DEPOT_RESERVE, LOADING_TIME, SPARE_STOCK, TRANSFER_TIME};
use super::{Morning, Traffic};
use crate::model::{Call, Order, Plan, Product, Quantity, Seconds, Source, Window};

/// The ceiling's one search is as long as this many of the fleet's, about a day's worth.
const CEILING_SEARCHES: u64 = 50;
/// The ceiling aims this far inside each window, since the world is driven in whole steps.
const CEILING_MARGIN: Seconds = Seconds::new(15.0);
/// The one dimension of sizes. Each unit is one.
pub const CRATES: &str = "crates";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    CarryOn,
    Reorder,
    NoSplits,
    /// Vans trade what they carry, and load only what was planned for them.
    Full,
    /// They may also fetch the load of a van that has broken down.
    Rescue,
    /// They may also fetch from the depot: its reserve, and any packed order.
    Reload,
    RescueReload,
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

    /// Whether it does more than to trade what is on board.
    pub fn fetches(self) -> bool {
        self.rescues() || self.reloads()
    }

    fn rescues(self) -> bool {
        matches!(self, Self::Rescue | Self::RescueReload)
    }

    fn reloads(self) -> bool {
        matches!(self, Self::Reload | Self::RescueReload)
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
        plan.policy.transfer_time = self.rescues().then_some(TRANSFER_TIME);
        if self.reloads() {
            offer_reserve(&mut plan);
        } else {
            tie_to_vans(&mut plan, |order| order.source.is_some());
        }
        if self.fetches() || !plan.sources.is_empty() {
            limit_room(&mut plan);
        }
        match self {
            Self::CarryOn | Self::Full | Self::Rescue | Self::Reload | Self::RescueReload => {}
            Self::Reorder => tie_to_vans(&mut plan, |order| !order.is_call()),
            Self::NoSplits => plan.orders.iter_mut().for_each(|it| it.indivisible = !it.is_call()),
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

/// Allows some orders only on the van whose route has them.
fn tie_to_vans(plan: &mut Plan, is_tied: impl Fn(&Order) -> bool) {
    for (index, vehicle) in plan.vehicles.iter().enumerate() {
        for stop in &vehicle.route.stops {
            let order = &mut plan.orders[stop.order()];
            if is_tied(order) {
                order.allowed_vehicles = vec![index];
            }
        }
    }
}

/// Makes the depot a source if it is none yet, and puts its reserve there.
fn offer_reserve(plan: &mut Plan) {
    if plan.sources.is_empty() {
        let (place, hours) = (plan.vehicles[0].start, (Window::ALWAYS, LOADING_TIME));
        let call = |number| Order::for_call(DEPOT_ID, Call { source: 0, number }, place, hours);
        plan.orders.extend((0..Source::CALLS).map(call));
        plan.sources.push(Source { id: DEPOT_ID.into(), ..Source::default() });
    }
    let demand =
        plan.demands().iter().sum::<Quantity>().of_kind(&plan.products, Product::is_shared);
    let share = |(product, units)| (product, (f64::from(units) * DEPOT_RESERVE).round() as u32);
    plan.sources[0].stock.add(&demand.iter().map(share).collect());
}

/// Room matters only where vans load during the day.
fn limit_room(plan: &mut Plan) {
    plan.products.iter_mut().for_each(|product| product.size = [(CRATES.into(), 1.0)].into());
    for vehicle in &mut plan.vehicles {
        let mut on_board = vehicle.load.total();
        let mut most = CAPACITY.max(on_board);
        for stop in &vehicle.route.stops {
            on_board = (on_board + stop.loads.total()).saturating_sub(stop.quantity.total());
            most = most.max(on_board);
        }
        vehicle.capacity = [(CRATES.into(), most as f64)].into();
    }
}

fn foreseen(plan: &Plan, traffic: &Traffic) -> Plan {
    let mut plan = traffic.reveal(plan);
    plan.policy.cost_per_change = 0.0;
    for window in
        plan.orders.iter_mut().filter(|it| !it.is_call()).flat_map(|order| &mut order.windows)
    {
        window.end = window.end - CEILING_MARGIN;
    }
    plan
}
