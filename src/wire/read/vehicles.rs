//! A plan's vehicles and the routes that their drivers have.

use std::collections::{BTreeMap, HashMap};

use prost_types::Timestamp;

use super::breaks;
use super::ids::Names;
use super::limits::{self, LAST_MOMENT};
use super::timeline::Timeline;
use crate::model::{Moment, Order, OrderIndex, ProductIndex, Quantity, Route, Stop, Vehicle};
use crate::wire::faults::{Faults, Field, Quoted};
use crate::wire::proto;

pub const VEHICLES: Field = Field::top("vehicles");

/// None for each vehicle that has a fault.
pub fn read(
    faults: &mut Faults,
    given: &[proto::Vehicle],
    names: &Names,
    timeline: Timeline,
    orders: &[Order],
) -> Vec<Option<Vehicle>> {
    check_drivers(faults, given, names);
    let read_one = |(index, given)| {
        let before = faults.count();
        let vehicle = vehicle(faults, VEHICLES.item(index), given, names, timeline, orders);
        (faults.count() == before).then_some(vehicle)
    };
    let vehicles: Vec<_> = given.iter().enumerate().map(read_one).collect();
    let loaded = vehicles.iter().flatten().map(|vehicle| vehicle.load.total()).sum();
    faults.units_within(VEHICLES, "the loads", loaded);
    vehicles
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

pub fn vehicle(
    faults: &mut Faults,
    at: Field,
    given: &proto::Vehicle,
    names: &Names,
    timeline: Timeline,
    orders: &[Order],
) -> Vehicle {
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
    let route = (given.route.as_ref()).map_or_else(Route::default, |given| {
        route(faults, at.named("route"), given, names, |order| orders[order].demand.clone())
    });
    let locked_stops = given.locked_stops as usize;
    let stops = given.route.as_ref().map_or(0, |route| route.stops.len());
    if locked_stops > stops {
        let problem = format_args!("{locked_stops} is more than the route has");
        faults.add_unusable(at.named("lockedStops"), problem, format_args!("lock at most {stops}"));
    }
    let mut use_by = use_by(faults, at.named("useBy"), &given.use_by, names, timeline);
    use_by.retain(|_, time| time.is_finite());
    Vehicle {
        id: given.id.clone(),
        driver: if given.driver.is_empty() { &given.id } else { &given.driver }.clone(),
        start: start.unwrap_or(0),
        ready_time,
        end,
        latest_end,
        load: if given.load.is_empty() {
            route.quantity()
        } else {
            names.quantity(faults, at.named("load"), &given.load)
        },
        has_default_load: given.load.is_empty(),
        route,
        locked_stops,
        takes_new_orders: true,
        breaks: breaks::read(faults, at.named("breaks"), &given.breaks, timeline),
        use_by,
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

/// `default` is the quantity of a stop that lists none.
pub fn route(
    faults: &mut Faults,
    at: Field,
    given: &proto::Route,
    names: &Names,
    default: impl Fn(OrderIndex) -> Quantity,
) -> Route {
    let all = at.named("stops");
    faults.count_within(all, given.stops.len(), limits::STOPS_PER_ROUTE);
    let mut places = HashMap::new();
    let read_one = |(place, stop): (usize, &proto::Stop)| {
        let at = all.item(place);
        let listed = names.quantity(faults, at.named("quantity"), &stop.quantity);
        let order = names.orders.find(faults, at.named("order"), &stop.order)?;
        let first = *places.entry(order).or_insert(place);
        if first != place {
            let problem =
                format_args!("{} is also stop {first} of this route", Quoted(&stop.order));
            faults.add(at.named("order"), problem, "merge the two stops");
        }
        let quantity = if stop.quantity.is_empty() { default(order) } else { listed };
        Some(Stop::delivery(order, quantity, stop.path as usize))
    };
    let stops: Vec<_> = given.stops.iter().enumerate().filter_map(read_one).collect();
    faults.units_within(
        all,
        "the quantities",
        stops.iter().map(|stop| stop.quantity.total()).sum(),
    );
    Route { stops, end_path: given.end_path as usize }
}
