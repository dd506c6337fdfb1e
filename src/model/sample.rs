//! Plans for tests: seeded random ones that use every feature, and parts for writing small ones.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{
    Between, Break, Call, Cargo, Effect, Hindrance, LatLng, Layer, Location, LocationIndex, Moment,
    Network, Order, OrderIndex, PathId, Period, Plan, Policy, Product, ProductKind, Quantity,
    Route, Seconds, Shape, Size, Slowdown, Source, SourceIndex, Stop, UnixTime, Vehicle, Window,
    Zone,
};

const HOUR: f64 = 3600.0;

/// One product, the default policy, and one steady matrix in minutes. Negative: no path.
pub fn plan<const N: usize>(
    minutes: [[i32; N]; N],
    orders: Vec<Order>,
    vehicles: Vec<Vehicle>,
) -> Plan {
    let seconds = minutes.as_flattened().iter().map(|&minutes| 60.0 * minutes as f32).collect();
    let place = |index| Location { id: format!("place-{index}"), ..Location::default() };
    let network = Network {
        locations: (0..N).map(place).collect(),
        layers: [Layer { seconds, profile: Vec::new() }].into(),
        layer_size: N,
        ..Network::default()
    };
    let products = vec![Product { id: "goods".into(), ..Product::default() }];
    named(Plan {
        id: "sample".into(),
        start_time: UnixTime::default(),
        network,
        products,
        orders,
        vehicles,
        sources: Vec::new(),
        policy: Policy::default(),
    })
}

/// For units of the first product, within a window in minutes.
pub fn order(location: LocationIndex, units: u32, [opens, closes]: [f64; 2]) -> Order {
    Order {
        id: String::new(),
        location,
        demand: Quantity::of(0, units),
        windows: vec![Window { start: Moment::new(60.0 * opens), end: Moment::new(60.0 * closes) }],
        service_time: Seconds::ZERO,
        importance: 1.0,
        indivisible: false,
        prior_visits: 0,
        note: String::new(),
        source: None,
        call: None,
        allowed_vehicles: Vec::new(),
        max_lateness: Seconds::INFINITY,
    }
}

/// Ready at once, with no end location, carrying just the units that its stops deliver.
pub fn vehicle(start: LocationIndex, stops: &[(OrderIndex, u32)]) -> Vehicle {
    let stop = |&(order, units)| Stop::delivery(order, Quantity::of(0, units), 0);
    let route = Route { stops: stops.iter().map(stop).collect(), end_path: 0 };
    Vehicle {
        id: String::new(),
        driver: String::new(),
        start,
        ready_time: Moment::START,
        end: None,
        latest_end: Moment::START + Vehicle::DEFAULT_SHIFT,
        load: route.quantity(),
        route,
        locked_stops: 0,
        takes_new_orders: true,
        has_default_load: false,
        breaks: Vec::new(),
        use_by: Default::default(),
        capacity: Default::default(),
        fixed_cost: 0.0,
    }
}

/// Adds a source that is always open. With no stock, it has as much as is wanted.
pub fn add_source(
    plan: &mut Plan,
    location: LocationIndex,
    stock: Quantity,
    service_time: Seconds,
) -> SourceIndex {
    let (source, id) = (plan.sources.len(), format!("source-{}", plan.sources.len()));
    let hours = (Window::ALWAYS, service_time);
    let call = |number| Order::for_call(&id, Call { source, number }, location, hours);
    plan.orders.extend((0..Source::CALLS).map(call));
    plan.sources.push(Source { id, is_unlimited: stock.is_empty(), stock, is_vehicle: false });
    source
}

/// Makes an order's goods its own, at a source or else nowhere yet, and gives them.
pub fn pack(
    plan: &mut Plan,
    order: OrderIndex,
    source: Option<SourceIndex>,
    ready_time: Moment,
) -> Quantity {
    let (order, products) = (&mut plan.orders[order], &mut plan.products);
    let kind = ProductKind::Packed { order: order.id.clone(), ready_time };
    let own = |(shared, units): (usize, u32)| {
        products.push(Product { kind: kind.clone(), ..products[shared].clone() });
        (products.len() - 1, units)
    };
    (order.demand, order.indivisible) = (order.demand.iter().map(own).collect(), true);
    order.source = source;
    source.into_iter().for_each(|source| plan.sources[source].stock.add(&order.demand));
    order.demand.clone()
}

pub fn kilograms(size: f64) -> Size {
    [("kg".to_owned(), size)].into()
}

fn named(mut plan: Plan) -> Plan {
    for (index, order) in plan.orders.iter_mut().enumerate() {
        order.id = format!("order-{index}");
    }
    for (index, vehicle) in plan.vehicles.iter_mut().enumerate() {
        (vehicle.id, vehicle.driver) = (format!("van-{index}"), format!("driver-{index}"));
    }
    plan
}

/// A valid plan of up to 14 orders and 5 vehicles, such as a live fleet could hand over. Its
/// present routes may be late, overloaded or impassable.
pub fn random_plan(seed: u64) -> Plan {
    let mut draw = Draw(Xoshiro256PlusPlus::seed_from_u64(seed));
    let (network, places) = draw.network();
    let products: Vec<_> = (0..1 + draw.below(3))
        .map(|index| Product {
            id: format!("product-{index}"),
            spoilage_cost_per_hour: draw.pick([0.0, 0.9, 5.0]),
            ..Product::default()
        })
        .collect();
    let (policy, fleet) = (draw.policy(), draw.below(6));
    let orders =
        (0..draw.below(15)).map(|_| draw.order(places, products.len(), fleet, &policy)).collect();
    let mut plan = Plan {
        id: format!("random-{seed}"),
        start_time: UnixTime::new(1.8e9),
        network,
        products,
        orders,
        vehicles: Vec::new(),
        sources: Vec::new(),
        policy,
    };
    let mut unlocked = plan.demands();
    for index in 0..fleet {
        let mut vehicle = draw.vehicle(&plan, places, index, fleet);
        lock(&plan, &mut vehicle, draw.pick([0, 0, 1, 2]), (&mut unlocked, &mut []));
        plan.vehicles.push(vehicle);
    }
    for vehicle in &mut plan.vehicles {
        vehicle.breaks = draw.breaks();
        let perishes = draw.pick([0.0, 0.0, 0.6]);
        let use_by =
            |product| draw.chance(perishes).then(|| (product, draw.moment(0.0, 3.0 * HOUR)));
        vehicle.use_by = (0..plan.products.len()).filter_map(use_by).collect();
    }
    named(plan)
}

/// The same, with sources, capacities, packed orders, collections and fixed costs. Its present
/// routes may also load too little, too much, or what is not there.
pub fn random_loading_plan(seed: u64) -> Plan {
    let (mut plan, mut draw) = (random_plan(seed), Draw(Xoshiro256PlusPlus::seed_from_u64(!seed)));
    plan.id = format!("loading-{seed}");
    let (orders, shared) = (plan.orders.len(), plan.products.len());
    for order in &mut plan.orders {
        order.demand = order.demand.iter().map(|(it, units)| (it, units.min(20))).collect();
    }
    for vehicle in &mut plan.vehicles {
        vehicle.load = vehicle.load.iter().map(|(it, units)| (it, units.min(40))).collect();
        vehicle.load = if draw.chance(0.5) { vehicle.load.clone() } else { Quantity::default() };
        vehicle.capacity = draw.size([10.0, 25.0, 60.0]);
        vehicle.fixed_cost = draw.pick([0.0, 0.0, 40.0]);
    }
    plan.products.iter_mut().for_each(|product| product.size = draw.size([0.0, 0.3, 1.0]));
    let (kind, size) = (ProductKind::Collected, draw.size([0.5, 1.0, 2.0]));
    plan.products.push(Product { id: "crate".into(), kind, size, ..Product::default() });
    (0..draw.pick([0, 1, 1, 2, 3, 7])).for_each(|_| draw.source(&mut plan, shared));
    for order in 0..orders {
        draw.pack_and_collect(&mut plan, order, shared);
    }
    let (mut unlocked, mut sources) = (plan.demands(), plan.sources.clone());
    for index in 0..plan.vehicles.len() {
        let mut vehicle = draw.with_calls(&plan, index, shared);
        lock(&plan, &mut vehicle, draw.pick([0, 0, 1, 3]), (&mut unlocked, &mut sources));
        plan.vehicles[index] = vehicle;
    }
    plan
}

/// Locks as many of the `wanted` first stops as leaves the plan valid.
fn lock(
    plan: &Plan,
    vehicle: &mut Vehicle,
    wanted: usize,
    (unlocked, sources): (&mut [Quantity], &mut [Source]),
) {
    let joined = |from, to| plan.network.fastest(from, to, Moment::START).is_some();
    vehicle.end = vehicle.end.filter(|&end| joined(vehicle.start, end));
    let (mut at, mut cargo) =
        (vehicle.start, Cargo::new(plan, &vehicle.capacity, vehicle.load.clone()));
    for stop in vehicle.route.stops.iter().take(wanted) {
        let (next, owed) = (plan.orders[stop.order()].location, &mut unlocked[stop.order()]);
        let passable = joined(at, next) && vehicle.end.is_none_or(|end| joined(next, end));
        let is_stocked = plan
            .source_at(stop.order())
            .is_none_or(|source| sources[source].take(&plan.products, &stop.loads));
        if !(passable && is_stocked && cargo.serve(stop).is_ok() && owed.covers(&stop.quantity)) {
            break;
        }
        (at, *owed) = (next, owed.minus(&stop.quantity));
        vehicle.locked_stops += 1;
    }
}

struct Draw(Xoshiro256PlusPlus);

impl Draw {
    fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    fn moment(&mut self, low: f64, high: f64) -> Moment {
        Moment::new(self.between(low, high))
    }

    fn length(&mut self, low: f64, high: f64) -> Seconds {
        Seconds::new(self.between(low, high))
    }

    fn pick_length<const N: usize>(&mut self, seconds: [f64; N]) -> Seconds {
        Seconds::new(self.pick(seconds))
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.0.random_bool(probability)
    }

    fn pick<T: Copy, const N: usize>(&mut self, items: [T; N]) -> T {
        items[self.below(N)]
    }

    fn position(&mut self) -> LatLng {
        LatLng::new(self.between(52.48, 52.54), self.between(13.35, 13.45))
    }

    /// Also says how many of its locations can be driven to; the rest are in mid-leg.
    fn network(&mut self) -> (Network, usize) {
        let (size, layers, profiles) =
            (2 + self.below(8), self.pick([0, 1, 1, 2, 3]), self.pick([0, 0, 1, 3]));
        let places = size + self.pick([0, 0, 2]);
        let mut network = Network {
            layers: (0..layers).map(|_| self.layer(size, profiles)).collect(),
            layer_size: if layers > 0 { size } else { 0 },
            profiles: (0..profiles).map(|_| self.profile()).collect(),
            ..Network::default()
        };
        network.estimate.profile = profiles.checked_sub(1);
        for index in 0..places + self.pick([0, 0, 3]) {
            let leg = self.path(places, network.path_count());
            let between = (index >= places).then(|| Between { leg, share: self.between(0.0, 1.0) });
            let position = (layers == 0 || self.chance(0.9)).then(|| self.position());
            let id = format!("place-{index}");
            network.locations.push(Location { id, label: String::new(), position, between });
        }
        for _ in 0..self.pick([0, 0, 5, 40]) {
            let id = self.path(places, network.path_count());
            network.slowdowns.entry(id).or_default().push(self.slowdown());
        }
        network.zones = (0..self.pick([0, 0, 1, 3])).map(|_| self.zone()).collect();
        (network, places)
    }

    fn path(&mut self, places: usize, paths: usize) -> PathId {
        PathId { from: self.below(places), to: self.below(places), path: self.below(paths) }
    }

    fn layer(&mut self, size: usize, profiles: usize) -> Layer {
        let missing = self.pick([0.0, 0.1, 0.4]);
        let mut cell = |cell: usize| match (self.chance(missing), cell.is_multiple_of(size + 1)) {
            (true, _) => -1.0,
            (_, true) => 0.0,
            _ => self.between(30.0, 1800.0) as f32,
        };
        let seconds = (0..size * size).map(&mut cell).collect();
        let cells = if profiles > 0 { self.pick([0, 1, size * size]) } else { 0 };
        Layer { seconds, profile: (0..cells).map(|_| self.below(profiles) as u32).collect() }
    }

    fn profile(&mut self) -> Vec<Period> {
        let mut start = Moment::new(-0.5 * HOUR);
        let periods = 0..self.below(6);
        let period = |_| {
            start += self.length(60.0, HOUR);
            Period { start, factor: self.between(0.3, 1.6) }
        };
        periods.map(period).collect()
    }

    fn slowdown(&mut self) -> Slowdown {
        let (start, drag) = (self.moment(-600.0, 2.0 * HOUR), self.between(0.0, 3.0));
        let hindrance =
            self.pick([Hindrance::Factor(0.0), Hindrance::Factor(0.3), Hindrance::Drag(drag)]);
        let part = (self.between(0.0, 0.5), self.between(0.5, 1.0));
        let (enters, leaves) = self.pick([(0.0, 1.0), part]);
        Slowdown { start, end: start + self.length(60.0, HOUR), enters, leaves, hindrance }
    }

    fn zone(&mut self) -> Zone {
        let shape = if self.chance(0.7) {
            Shape::Circle { center: self.position(), radius_m: self.between(200.0, 3000.0) }
        } else {
            Shape::Road {
                points: vec![self.position(), self.position()],
                both_directions: self.chance(0.5),
            }
        };
        let effect = self.pick([
            Effect::Closed,
            Effect::SpeedFactor(0.2),
            Effect::Delay(Seconds::new(600.0)),
        ]);
        let start = self.moment(-600.0, HOUR);
        Zone::new(&shape, effect, start, start + self.length(300.0, 2.0 * HOUR))
    }

    fn policy(&mut self) -> Policy {
        Policy {
            transfer_time: None,
            split_weight: self.pick([0.0, 0.1, 0.1]),
            lateness_weight: self.pick([0.0, 0.9, 0.9]),
            max_lateness: self.pick_length([0.0, 1800.0, f64::INFINITY]),
            cost_per_hour: self.pick([0.0, 60.0, 60.0]),
            cost_per_driving_hour: self.pick([0.0, 20.0]),
            cost_per_change: self.pick([0.0, 5.0]),
        }
    }

    fn quantity(&mut self, products: usize) -> Quantity {
        let mut units = || if self.chance(0.02) { u32::MAX } else { self.below(12) as u32 };
        (0..products).map(|product| (product, units())).collect()
    }

    fn order(&mut self, places: usize, products: usize, fleet: usize, policy: &Policy) -> Order {
        let (mut end, count) = (self.moment(-HOUR, HOUR), self.pick([0, 1, 1, 1, 2, 3]));
        let window = |_| {
            let start = end + self.length(1.0, HOUR);
            end = start + self.pick_length([0.0, 600.0, 1800.0, HOUR]);
            Window { start, end }
        };
        let windows =
            if count == 0 { vec![Window::ALWAYS] } else { (0..count).map(window).collect() };
        let restricted = self.chance(0.15);
        Order {
            id: String::new(),
            location: self.below(places),
            demand: if self.chance(0.05) { Quantity::default() } else { self.quantity(products) },
            windows,
            service_time: self.pick_length([0.0, 120.0, 600.0]),
            importance: self.pick([0.0, 0.5, 1.0, 1.0, 3.0]),
            indivisible: self.chance(0.2),
            prior_visits: self.pick([0, 0, 0, 1, 2]),
            note: String::new(),
            source: None,
            call: None,
            allowed_vehicles: (0..fleet).filter(|_| restricted && self.chance(0.5)).collect(),
            max_lateness: self.pick([
                policy.max_lateness,
                policy.max_lateness,
                Seconds::new(300.0),
            ]),
        }
    }

    fn size(&mut self, values: [f64; 3]) -> Size {
        let named = |name: &str| self.chance(0.7).then(|| (name.to_owned(), self.pick(values)));
        ["kg", "crates"].into_iter().filter_map(named).collect()
    }

    fn source(&mut self, plan: &mut Plan, shared: usize) {
        let places = plan.network.locations.iter().filter(|it| it.between.is_none()).count();
        let stocked = if self.chance(0.6) { shared } else { 0 };
        let stock = (0..stocked).map(|product| (product, self.below(25) as u32)).collect();
        let source = add_source(plan, self.below(places), stock, self.pick_length([0.0, 300.0]));
        plan.sources[source].is_vehicle = stocked > 0 && self.chance(0.4);
        let start = self.moment(-600.0, HOUR);
        let window = self.pick([Window::ALWAYS, Window { start, end: start + Seconds::new(HOUR) }]);
        plan.calls()[source].iter().for_each(|&call| plan.orders[call].windows = vec![window]);
    }

    /// `crates` is the collected product.
    fn pack_and_collect(&mut self, plan: &mut Plan, order: OrderIndex, crates: usize) {
        if self.chance(0.35) {
            let source =
                Some(self.below(plan.sources.len() + 1)).filter(|&it| it < plan.sources.len());
            let ready = if source.is_some() { self.moment(-HOUR, HOUR) } else { Moment::EARLIEST };
            let goods = pack(plan, order, source, ready);
            let mut vehicles = plan.vehicles.iter_mut().filter(|_| source.is_none());
            let carrier = vehicles.find(|vehicle| vehicle.route.stop_for(order).is_some());
            carrier.into_iter().for_each(|vehicle| vehicle.load.add(&goods));
        }
        if self.chance(0.25) {
            plan.orders[order].demand.add(&Quantity::of(crates, 1 + self.below(12) as u32));
        }
    }

    /// A vehicle with nothing locked, whose stops are for whole orders, and that has calls too.
    fn with_calls(&mut self, plan: &Plan, index: usize, shared: usize) -> Vehicle {
        let mut vehicle = Vehicle { locked_stops: 0, ..plan.vehicles[index].clone() };
        let (stops, mut calls) = (&mut vehicle.route.stops, plan.calls());
        stops.iter_mut().for_each(|stop| stop.quantity = plan.orders[stop.order()].demand.clone());
        stops.retain(|stop| !stop.quantity.is_empty());
        for _ in 0..self.below(4).min(3 * calls.len()) {
            let source = self.below(calls.len());
            let call = Stop::call(calls[source].remove(0), Quantity::default(), 0);
            stops.insert(self.below(stops.len() + 1).min(self.below(stops.len() + 1)), call);
        }
        let cargo = Cargo::new(plan, &vehicle.capacity, vehicle.load.clone());
        cargo.fill(&mut vehicle.route, &mut plan.sources.clone(), |_| true);
        for stop in vehicle.route.stops.iter_mut().filter(|stop| stop.is_call()) {
            stop.loads.add(&Quantity::of(self.below(shared), self.pick([0, 0, 3])));
        }
        vehicle
    }

    fn breaks(&mut self) -> Vec<Break> {
        let (mut over, count) = (Moment::new(-0.5 * HOUR), self.pick([0, 0, 1, 3]));
        let next = |index| {
            let end = over + self.length(0.0, 1.5 * HOUR);
            let window = Window { start: end - self.pick_length([0.0, 900.0, HOUR]), end };
            let length = self.pick_length([0.0, 300.0, 1800.0]);
            over = end + length;
            Break { id: format!("break-{index}"), window, length }
        };
        (0..count).map(next).collect()
    }

    fn vehicle(&mut self, plan: &Plan, places: usize, index: usize, fleet: usize) -> Vehicle {
        let (products, paths) = (plan.products.len(), plan.network.path_count());
        let mut stops = Vec::new();
        for (order, Order { demand, .. }) in plan.orders.iter().enumerate() {
            let part = demand.capped_by(&self.quantity(products));
            let quantity = if self.chance(0.8) { demand.clone() } else { part };
            if self.chance(if order % fleet == index { 0.9 } else { 0.1 }) && !quantity.is_empty() {
                let stop = Stop::delivery(order, quantity, self.below(paths));
                stops.insert(self.below(stops.len() + 1), stop);
            }
        }
        let route = Route { stops, end_path: self.below(paths) };
        let load = match self.below(8) {
            0 => Quantity::default(),
            1 => route.quantity().minus(&self.quantity(products)),
            2 | 3 => [route.quantity(), self.quantity(products)].iter().sum(),
            _ => route.quantity(),
        };
        let ready_time = Moment::new(self.pick([0.0, 0.0, 900.0, HOUR]));
        Vehicle {
            ready_time,
            end: self.chance(0.7).then(|| self.below(places)),
            latest_end: ready_time
                + self.pick_length([600.0, 2.0 * HOUR, 4.0 * HOUR, Vehicle::DEFAULT_SHIFT.get()]),
            load,
            route,
            takes_new_orders: self.chance(0.85),
            has_default_load: false,
            capacity: Default::default(),
            fixed_cost: 0.0,
            ..vehicle(self.below(plan.network.locations.len()), &[])
        }
    }
}
