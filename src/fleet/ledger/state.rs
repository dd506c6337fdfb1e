//! The records that a ledger keeps. Only the ledger changes them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::account::Account;
use crate::model::{
    Location, LocationIndex, Moment, Network, Order, OrderIndex, Plan, Policy, Product,
    ProductIndex, Quantity, Route, Source, Stop, UnixTime, Vehicle, VehicleIndex,
};

#[derive(Clone, Debug, PartialEq)]
pub struct LedgerState {
    pub revision: u64,
    /// The one with which the plan began. 0: it is not known.
    pub first_revision: u64,
    /// One for each vehicle.
    pub vans: Vec<VanFacts>,
    /// One for each order.
    pub accounts: Vec<Account>,
    /// The orders that the plan as it was sent lacks, or has on other terms.
    pub put_orders: BTreeMap<OrderIndex, Order>,
    /// The vehicles that it lacks, and those that are no longer as they came.
    pub added_vehicles: Vec<AddedVehicle>,
    pub put_vehicles: BTreeMap<VehicleIndex, Vehicle>,
    /// Those of its earlier versions that it lacks.
    pub added_products: Vec<Product>,
    /// The goods of orders that a command has packed anew.
    pub put_products: BTreeMap<ProductIndex, Product>,
    /// One for each source, with what is left of its shared products. The rest of its stock follows
    /// from the orders and the vans.
    pub sources: Vec<Source>,
    /// They follow the slots of the plan's own vehicles.
    pub added_locations: Vec<Location>,
    /// Orders whose place or times have changed, which their drivers have yet to hear.
    pub amended: BTreeSet<OrderIndex>,
    /// The dispatcher needs a revision even if no route changes.
    pub must_publish: bool,
    /// Of the latest commands, oldest first.
    pub command_ids: VecDeque<String>,
    /// The dispatcher's choice for this plan. None: the service's setting holds.
    pub needs_approval: Option<bool>,
    pub closed: Option<Closed>,
    /// What the latest revisions changed, oldest first.
    pub history: VecDeque<Revised>,
    /// Drivers who have yet to hear that they have left a van, each with its id.
    pub former_drivers: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Revised {
    pub revision: u64,
    pub routes: Vec<Replacement>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Replacement {
    pub vehicle: VehicleIndex,
    pub before: Route,
    pub after: Route,
}

#[derive(Clone, Debug, PartialEq)]
pub struct VanFacts {
    /// Without the inferred deliveries.
    pub on_board: Quantity,
    /// The stops that it has yet to make.
    pub route: Route,
    /// How many of them the plan itself has locked.
    pub locked_stops: usize,
    /// The route that the driver has, while a change to it waits to be published.
    pub told: Option<Route>,
    /// Deliveries that only GPS speaks for, oldest first. A report confirms or corrects them.
    pub inferred: Vec<Inferred>,
    /// How many deliveries of this plan its driver has reported.
    pub reported_deliveries: u32,
    pub former_stops: VecDeque<FormerStop>,
    pub report_ids: VecDeque<String>,
    /// It cannot move before this: its ready time, or the end of a reported delay.
    pub held_until: Moment,
    /// The time of the delay or breakdown report that stands.
    pub state_reported_at: Moment,
    pub broken_down: bool,
    pub withdrawn: bool,
    /// The dispatcher has locked all its stops.
    pub frozen: bool,
    /// While a person's word on its route stands: the vans, itself among them, whose news ends that.
    pub kept_with: BTreeSet<VehicleIndex>,
    /// Its driver needs the route even if the stops stay, as one who is new to the van does.
    pub must_be_told: bool,
    /// What counts have taken off its load, and what it has had beyond that load.
    pub written_off: Quantity,
    pub found: Quantity,
    /// What other vans have fetched from it.
    pub handed_on: Quantity,
    /// Products whose use-by time has passed.
    pub expired: BTreeSet<ProductIndex>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Inferred {
    pub stop: Stop,
    /// Where it stood on the route, and so goes back to.
    pub place: usize,
    /// Whether a route without it has gone to the driver since.
    pub is_dropped: bool,
    /// Whether its order has been cancelled or put anew since, and so is not owed these goods.
    pub is_superseded: bool,
    /// The collected goods that were left there, at a source.
    pub unloaded: Quantity,
}

/// A stop that a revision took away or resized. A report may cross that revision on the way.
#[derive(Clone, Debug, PartialEq)]
pub struct FormerStop {
    pub revision: u64,
    pub stop: Stop,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AddedVehicle {
    pub vehicle: Vehicle,
    pub first_slot: LocationIndex,
}

/// All that is remembered of a closed plan.
#[derive(Clone, Debug, PartialEq)]
pub struct Closed {
    pub plan: String,
    pub start_time: UnixTime,
}

/// A source without its packed orders.
pub(super) fn shared_part(plan: &Plan, source: &Source) -> Source {
    Source { stock: source.stock.of_kind(&plan.products, Product::is_shared), ..source.clone() }
}

impl LedgerState {
    pub(super) fn new(plan: &Plan, revision: u64) -> Self {
        Self {
            revision,
            first_revision: revision + 1,
            put_vehicles: BTreeMap::new(),
            added_products: Vec::new(),
            put_products: BTreeMap::new(),
            sources: plan.sources.iter().map(|source| shared_part(plan, source)).collect(),
            history: VecDeque::new(),
            former_drivers: BTreeMap::new(),
            vans: plan.vehicles.iter().map(VanFacts::new).collect(),
            accounts: plan.orders.iter().map(Account::new).collect(),
            put_orders: BTreeMap::new(),
            added_vehicles: Vec::new(),
            added_locations: Vec::new(),
            amended: BTreeSet::new(),
            must_publish: false,
            command_ids: VecDeque::new(),
            needs_approval: None,
            closed: None,
        }
    }

    pub(super) fn fits(&self, sent: &Plan) -> bool {
        let (given, orders) = (sent.orders.len(), self.accounts.len());
        let is_known = |stop: &Stop| stop.order() < orders;
        self.vans.len() == sent.vehicles.len() + self.added_vehicles.len()
            && self.put_vehicles.keys().all(|&vehicle| vehicle < self.vans.len())
            && sent.sources.len() <= self.sources.len()
            && self
                .put_products
                .keys()
                .all(|&it| it < sent.products.len() + self.added_products.len())
            && given <= orders
            && self.put_orders.range(given..).map(|(&order, _)| order).eq(given..orders)
            && self.vans.iter().all(|van| {
                van.locked_stops <= van.route.stops.len()
                    && van
                        .route
                        .stops
                        .iter()
                        .chain(van.inferred.iter().map(|it| &it.stop))
                        .all(is_known)
            })
    }
}

impl VanFacts {
    pub fn new(vehicle: &Vehicle) -> Self {
        Self {
            on_board: vehicle.load.clone(),
            route: vehicle.route.clone(),
            locked_stops: vehicle.locked_stops,
            told: None,
            inferred: Vec::new(),
            reported_deliveries: 0,
            former_stops: VecDeque::new(),
            report_ids: VecDeque::new(),
            held_until: vehicle.ready_time,
            state_reported_at: Moment::EARLIEST,
            broken_down: false,
            withdrawn: false,
            frozen: false,
            kept_with: BTreeSet::new(),
            must_be_told: false,
            written_off: Quantity::default(),
            found: Quantity::default(),
            handed_on: Quantity::default(),
            expired: BTreeSet::new(),
        }
    }

    /// The route as its driver knows it.
    pub fn told_route(&self) -> &Route {
        self.told.as_ref().unwrap_or(&self.route)
    }

    /// The orders of its route, with some of the inferred stops back in their places.
    pub fn itinerary(&self, is_included: impl Fn(OrderIndex) -> bool) -> Vec<OrderIndex> {
        let mut orders: Vec<OrderIndex> = self.route.stops.iter().map(Stop::order).collect();
        for inferred in self.inferred.iter().rev().filter(|it| is_included(it.stop.order())) {
            if !orders.contains(&inferred.stop.order()) {
                orders.insert(inferred.place.min(orders.len()), inferred.stop.order());
            }
        }
        orders
    }

    /// The latest stop for an order that only GPS speaks for.
    pub fn inferred_stop(&self, order: OrderIndex) -> Option<&Stop> {
        self.inferred.iter().map(|it| &it.stop).rfind(|stop| stop.order() == order)
    }

    pub fn is_out_of_service(&self) -> bool {
        self.broken_down || self.withdrawn
    }

    pub fn is_in_use(&self) -> bool {
        !(self.route.stops.is_empty() && self.inferred.is_empty()) || self.reported_deliveries > 0
    }

    pub fn is_kept(&self) -> bool {
        !self.kept_with.is_empty()
    }

    /// What it can still deliver.
    pub fn usable_load(&self) -> Quantity {
        if self.is_out_of_service() { Quantity::default() } else { self.on_board.clone() }
    }

    /// The part of some goods that would not be past its use-by time on this van.
    pub(super) fn fresh(&self, goods: &Quantity) -> Quantity {
        goods.iter().filter(|(product, _)| !self.expired.contains(product)).collect()
    }

    /// All that it has to deliver on a route: what is on board, and what that route loads.
    pub(super) fn supply(&self, route: &Route) -> Quantity {
        let all = route.stops.iter().map(|stop| &stop.loads).chain([&self.on_board]);
        if self.is_out_of_service() { Quantity::default() } else { self.fresh(&all.sum()) }
    }
}

impl Closed {
    pub fn empty_plan(&self) -> Arc<Plan> {
        Arc::new(Plan {
            id: self.plan.clone(),
            start_time: self.start_time,
            network: Network::default(),
            products: Vec::new(),
            orders: Vec::new(),
            vehicles: Vec::new(),
            sources: Vec::new(),
            policy: Policy::default(),
        })
    }
}
