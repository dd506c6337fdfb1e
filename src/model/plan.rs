//! A fleet's remaining work.

use std::collections::BTreeMap;

use super::{
    Break, Call, LocationIndex, Moment, Network, OrderIndex, PathId, Product, ProductIndex,
    Quantity, Route, Seconds, Size, Source, SourceIndex, Stop, UnixTime, VehicleIndex, Window,
};

/// A narrower window counts as this wide, so that lateness is never divided by zero.
const MIN_WINDOW_WIDTH: Seconds = Seconds::new(60.0);

/// A valid plan: every index is in range and every default is filled in.
///
/// Its clock starts at `start_time`. An open end is [`Moment::NEVER`].
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub id: String,
    pub start_time: UnixTime,
    pub network: Network,
    pub products: Vec<Product>,
    /// With the calls at the sources.
    pub orders: Vec<Order>,
    pub vehicles: Vec<Vehicle>,
    pub sources: Vec<Source>,
    pub policy: Policy,
}

impl Plan {
    /// An instant on this plan's clock.
    pub fn moment(&self, time: UnixTime) -> Moment {
        Moment::new((time - self.start_time).get())
    }

    pub fn unix_time(&self, moment: Moment) -> UnixTime {
        self.start_time + (moment - Moment::START)
    }

    /// Whether this vehicle may be given an unlocked stop for this order.
    pub fn may_serve(&self, vehicle: VehicleIndex, order: OrderIndex) -> bool {
        let van = &self.vehicles[vehicle];
        self.orders[order].allows(vehicle)
            && (van.takes_new_orders || van.route.stop_for(order).is_some())
    }

    /// What each order is owed.
    pub fn demands(&self) -> Vec<Quantity> {
        self.orders.iter().map(|order| order.demand.clone()).collect()
    }

    /// For each order, what the routes that the drivers have now do not bring it.
    pub fn unplanned(&self) -> Vec<Quantity> {
        let mut left = self.demands();
        for stop in self.vehicles.iter().flat_map(|vehicle| &vehicle.route.stops) {
            left[stop.order()] = left[stop.order()].minus(&stop.quantity);
        }
        left
    }

    /// The routes that the drivers have now.
    pub fn present_routes(&self) -> Vec<Route> {
        self.vehicles.iter().map(|vehicle| vehicle.route.clone()).collect()
    }
}

impl Route {
    /// The paths that it takes, when driven by this vehicle.
    pub fn paths<'a>(
        &'a self,
        plan: &'a Plan,
        vehicle: &'a Vehicle,
    ) -> impl Iterator<Item = PathId> + 'a {
        let place = |stop: Option<OrderIndex>| stop.map(|order| plan.orders[order].location);
        self.legs().filter_map(move |(from, to, path)| {
            Some(PathId {
                from: place(from).unwrap_or(vehicle.start),
                to: place(to).or(vehicle.end)?,
                path,
            })
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    pub id: String,
    pub location: LocationIndex,
    /// What is still owed, or to be collected. In a live fleet it is empty once the order is done.
    pub demand: Quantity,
    /// In order, and never empty: an order without windows has [`Window::ALWAYS`].
    pub windows: Vec<Window>,
    pub service_time: Seconds,
    pub importance: f64,
    pub indivisible: bool,
    pub prior_visits: u32,
    /// Empty: any vehicle.
    pub allowed_vehicles: Vec<VehicleIndex>,
    /// The order's own limit, else the policy's.
    pub max_lateness: Seconds,
    /// For the driver alone.
    pub note: String,
    /// Where its packed goods waited at first. That source's stock has them.
    pub source: Option<SourceIndex>,
    /// Set where it is no order, but a stop at a source.
    pub call: Option<Call>,
}

impl Order {
    pub fn allows(&self, vehicle: VehicleIndex) -> bool {
        self.allowed_vehicles.is_empty() || self.allowed_vehicles.contains(&vehicle)
    }

    /// The window that lateness is measured against.
    pub fn last_window(&self) -> Window {
        self.windows.last().copied().unwrap_or(Window::ALWAYS)
    }

    /// The latest moment at which service may lawfully start.
    pub fn deadline(&self) -> Moment {
        self.last_window().end + self.max_lateness
    }

    /// The window in which a vehicle that arrives at this time serves, or the last if it is late.
    pub fn window_for(&self, arrival: Moment) -> Window {
        let open = self.windows.iter().find(|window| arrival <= window.end);
        open.copied().unwrap_or_else(|| self.last_window())
    }

    pub fn service_start(&self, arrival: Moment) -> Moment {
        arrival.max(self.window_for(arrival).start)
    }

    pub fn lateness(&self, service_start: Moment) -> Seconds {
        (service_start - self.last_window().end).max(Seconds::ZERO)
    }

    /// What lateness is divided by in the score.
    pub fn window_width(&self) -> Seconds {
        let window = self.last_window();
        (window.end - window.start).max(MIN_WINDOW_WIDTH)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Vehicle {
    pub id: String,
    pub driver: String,
    pub start: LocationIndex,
    pub ready_time: Moment,
    /// None: the route ends at its last stop.
    pub end: Option<LocationIndex>,
    pub latest_end: Moment,
    pub load: Quantity,
    /// Whether its sender gave no load, so that it is just what the route delivers.
    pub has_default_load: bool,
    /// The route that the driver has now. It may be late, overloaded or otherwise infeasible.
    pub route: Route,
    pub locked_stops: usize,
    /// False while its driver is out of reach: it may then serve only orders on its route.
    pub takes_new_orders: bool,
    /// Those still to be taken, in order.
    pub breaks: Vec<Break>,
    /// By product, the latest start of a service that delivers this vehicle's units of it.
    pub use_by: BTreeMap<ProductIndex, Moment>,
    /// A dimension that it does not name is unlimited.
    pub capacity: Size,
    /// What it costs if it has any stop.
    pub fixed_cost: f64,
}

impl Vehicle {
    /// How long a vehicle may work where the plan does not say, so that nothing is planned for
    /// tomorrow by accident.
    pub const DEFAULT_SHIFT: Seconds = Seconds::new(16.0 * 3600.0);

    /// Never, for a product that keeps.
    pub fn keeps_until(&self, product: ProductIndex) -> Moment {
        self.use_by.get(&product).copied().unwrap_or(Moment::NEVER)
    }

    /// The latest start of a service that delivers all these goods.
    pub fn use_by_of(&self, goods: &Quantity) -> Moment {
        goods.iter().map(|(product, _)| self.keeps_until(product)).fold(Moment::NEVER, Moment::min)
    }

    /// The part of these goods that may still be delivered at `time`.
    pub fn fresh_at(&self, goods: &Quantity, time: Moment) -> Quantity {
        goods.iter().filter(|&(product, _)| time <= self.keeps_until(product)).collect()
    }

    pub fn locked(&self) -> &[Stop] {
        &self.route.stops[..self.locked_stops.min(self.route.stops.len())]
    }
}

/// The weights of the score.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Policy {
    pub split_weight: f64,
    pub lateness_weight: f64,
    /// The default for orders that have no limit of their own.
    pub max_lateness: Seconds,
    pub cost_per_hour: f64,
    pub cost_per_driving_hour: f64,
    pub cost_per_change: f64,
    /// How long it takes to load from a vehicle that has broken down. None: that is not done.
    pub transfer_time: Option<Seconds>,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            split_weight: 0.1,
            lateness_weight: 0.9,
            max_lateness: Seconds::INFINITY,
            cost_per_hour: 60.0,
            cost_per_driving_hour: 20.0,
            cost_per_change: 5.0,
            transfer_time: None,
        }
    }
}
