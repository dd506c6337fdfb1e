//! A plan's vehicles and the routes that their drivers have.

use std::collections::{BTreeMap, HashMap, HashSet};

use prost_types::Timestamp;

use super::breaks;
use super::goods;
use super::ids::Names;
use super::limits::{self, LAST_MOMENT};
use super::routes::RouteReader;
use super::timeline::Timeline;
use super::values::figure;
use crate::model::{Cargo, Moment, Plan, ProductIndex, Quantity, Source, Vehicle};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto;

pub const VEHICLES: Field = Field::top("vehicles");

/// Reads the vehicles of one plan in turn.
pub struct VehicleReader<'a> {
    plan: &'a Plan,
    names: &'a Names<'a>,
    routes: RouteReader<'a>,
    timeline: Timeline,
    /// What the vehicles so far leave at the sources.
    sources: Vec<Source>,
    /// The packed goods that are at a source or on one of those vehicles.
    placed: HashSet<ProductIndex>,
}

/// None for each vehicle that has a fault. The plan has all else.
pub fn read(
    faults: &mut Faults,
    given: &[proto::Vehicle],
    names: &Names,
    timeline: Timeline,
    plan: &Plan,
) -> Vec<Option<Vehicle>> {
    check_drivers(faults, given, names);
    check_dimensions(faults, given);
    let mut reader = VehicleReader::new(plan, names, timeline);
    let read_one = |(index, given)| {
        let before = faults.count();
        let vehicle = reader.vehicle(faults, VEHICLES.item(index), given);
        (faults.count() == before).then_some(vehicle)
    };
    let vehicles: Vec<_> = given.iter().enumerate().map(read_one).collect();
    let loaded = vehicles.iter().flatten().map(|vehicle| vehicle.load.total()).sum();
    faults.units_within(VEHICLES, "the loads", loaded);
    vehicles
}

/// The search keeps every size in every dimension that any capacity names.
fn check_dimensions(faults: &mut Faults, given: &[proto::Vehicle]) {
    let named: HashSet<_> = given.iter().flat_map(|vehicle| vehicle.capacity.keys()).collect();
    if named.len() > limits::DIMENSIONS {
        let problem = format_args!("have capacities in {} dimensions between them", named.len());
        faults.add(VEHICLES, problem, format_args!("use at most {}", limits::DIMENSIONS));
    }
}

/// A subject names a vehicle by either id, so the two kinds must not be mistaken for each other.
fn check_drivers(faults: &mut Faults, given: &[proto::Vehicle], names: &Names) {
    let mut drivers = HashMap::new();
    for (index, vehicle) in given.iter().enumerate().filter(|(_, given)| !given.driver.is_empty()) {
        let (at, driver) = (VEHICLES.item(index), vehicle.driver.as_str());
        faults.id(at.named("driver"), driver);
        let first = *drivers.entry(driver).or_insert(index);
        let named = names.vehicles.get(driver).filter(|_| driver != vehicle.id).unwrap_or(first);
        if named != index {
            let problem = format_args!("{} also names vehicles[{named}]", Quoted(driver));
            faults.add(
                at.named("driver"),
                problem,
                "give an id that no other vehicle or driver has",
            );
        }
    }
}

impl<'a> VehicleReader<'a> {
    pub fn new(plan: &'a Plan, names: &'a Names<'a>, timeline: Timeline) -> Self {
        let placed = plan
            .sources
            .iter()
            .flat_map(|it| it.stock.iter())
            .map(|(product, _)| product)
            .collect();
        Self {
            plan,
            names,
            routes: RouteReader::new(plan, names),
            timeline,
            sources: plan.sources.clone(),
            placed,
        }
    }

    pub fn vehicle(&mut self, faults: &mut Faults, at: Field, given: &proto::Vehicle) -> Vehicle {
        let (names, timeline, products) = (self.names, self.timeline, &self.plan.products);
        let start = names.locations.find(faults, at.named("startLocation"), &given.start_location);
        let end = (Some(&given.end_location).filter(|id| !id.is_empty()))
            .and_then(|id| names.locations.find(faults, at.named("endLocation"), id));
        let ready_time = given
            .ready_time
            .map_or(Moment::START, |time| timeline.near(faults, at.named("readyTime"), time));
        // Finite, so that a vehicle with no way back is never in time.
        let latest_end = given.latest_end.map_or(ready_time + Vehicle::DEFAULT_SHIFT, |time| {
            timeline.end(faults, at.named("latestEnd"), time).min(LAST_MOMENT)
        });
        let (mut route, is_open) = given.route.as_ref().map_or_else(Default::default, |given| {
            self.routes.route(faults, at.named("route"), given, |order| order.demand.clone())
        });
        let capacity = goods::size(faults, at.named("capacity"), &given.capacity);
        let mut load = names.quantity(faults, at.named("load"), &given.load);
        for stop in &route.stops {
            let packed = self.plan.orders[stop.order()]
                .demand
                .of_kind(products, |it| it.packed_for().is_some());
            load.add(&packed.iter().filter(|&(product, _)| self.placed.insert(product)).collect());
        }
        let cargo = Cargo::new(self.plan, &capacity, load.clone());
        let lacking: Quantity = cargo.fill(&mut route, &mut self.sources, |place| is_open[place]);
        if given.load.is_empty() {
            load.add(&lacking.of_kind(products, |product| product.is_shared()));
        }
        if let Some(dimension) = load.exceeds(products, &capacity) {
            let (size, most) =
                (figure(load.size_in(products, dimension)), figure(capacity[dimension]));
            let problem = format_args!("is {most}, and the vehicle starts with {size}");
            let remedy = "raise it, or give the vehicle less to start with";
            faults.add(at.named("capacity").entry(dimension), problem, remedy);
        }
        let locked_stops = given.locked_stops as usize;
        let stops = given.route.as_ref().map_or(0, |route| route.stops.len());
        if locked_stops > stops {
            let problem = format_args!("{locked_stops} is more than the route has");
            faults.add_unusable(
                at.named("lockedStops"),
                problem,
                format_args!("lock at most {stops}"),
            );
        }
        let mut use_by = use_by(faults, at.named("useBy"), &given.use_by, names, timeline);
        use_by.retain(|_, time| time.is_finite());
        let loaded =
            route.stops.iter().map(|stop| &stop.loads).chain([&load]).flat_map(Quantity::iter);
        let use_by =
            self.routes.catalog().for_packed_too(use_by, loaded.map(|(product, _)| product));
        Vehicle {
            id: given.id.clone(),
            driver: if given.driver.is_empty() { &given.id } else { &given.driver }.clone(),
            start: start.unwrap_or(0),
            ready_time,
            end,
            latest_end,
            load,
            capacity,
            fixed_cost: faults.number(at.named("fixedCost"), given.fixed_cost, limits::COST),
            has_default_load: given.load.is_empty(),
            route,
            locked_stops,
            takes_new_orders: true,
            breaks: breaks::read(faults, at.named("breaks"), &given.breaks, timeline),
            use_by,
        }
    }
}

/// A time beyond the horizon is as good as none.
pub fn use_by(
    faults: &mut Faults,
    at: Field,
    given: &BTreeMap<String, Timestamp>,
    names: &Names,
    timeline: Timeline,
) -> BTreeMap<ProductIndex, Moment> {
    let read_one = |(id, &time): (&String, _)| {
        let time = timeline.any(faults, at.entry(id), time);
        let time = if time <= LAST_MOMENT { time } else { Moment::NEVER };
        Some((names.products.find(faults, at.entry(id), id)?, time))
    };
    given.iter().filter_map(read_one).collect()
}
