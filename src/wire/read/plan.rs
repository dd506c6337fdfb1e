//! A whole plan.

use std::collections::HashMap;

use super::goods::Catalog;
use super::ids::Names;
use super::timeline::Timeline;
use super::{limits, locations, locks, network, orders, sources, vehicles};
use crate::model::{Plan, Policy, Refusal};
use crate::wire::faults::{Faults, Field};
use crate::wire::proto;

/// A plan that always has an answer, or a refusal that lists its faults.
pub fn read_plan(given: proto::Plan) -> Result<Plan, Refusal> {
    check_sizes(&given)?;
    read(given, Faults::default())
}

/// A plan that was accepted and stored. It is held to no limit and no rule, which may be newer.
#[cfg(feature = "service")]
pub fn restore_plan(protobuf: &[u8]) -> Result<Plan, Refusal> {
    let given = <proto::Plan as prost::Message>::decode(protobuf);
    read(
        given.map_err(|error| Refusal::new("malformed", error.to_string()))?,
        Faults::without_rules(),
    )
}

fn read(mut given: proto::Plan, mut found: Faults) -> Result<Plan, Refusal> {
    let given_network = given.network.take().unwrap_or_default();
    let faults = &mut found;
    faults.text(Field::top("id"), &given.id, limits::ID_BYTES);
    let timeline = Timeline::starting(faults, "startTime", given.start_time);
    let names = Names::of(faults, &given);
    let policy = policy(faults, given.policy.unwrap_or_default());
    let mut catalog = Catalog::read(faults, &given.products);

    let before_network = faults.count();
    let places = locations::read(faults, &given.locations, given_network.layers.is_empty());
    let network = network::read(faults, given_network, places, &names.locations, timeline);
    let is_network_sound = faults.count() == before_network;
    let depot = given.vehicles.first().and_then(|first| names.locations.get(&first.start_location));
    locations::check_outliers(faults, &network.locations, depot);

    let mut orders = orders::read(faults, &given.orders, (&names, &mut catalog), timeline, &policy);
    let sources =
        sources::read(faults, &given.sources, (&names, catalog.products()), timeline, &mut orders);
    let (id, start_time, products) = (given.id.clone(), timeline.origin(), catalog.into_products());
    let mut plan =
        Plan { id, start_time, network, products, orders, vehicles: Vec::new(), sources, policy };
    let vehicles = vehicles::read(faults, &given.vehicles, &names, timeline, &plan);

    let is_placed = |order: usize| {
        let source = plan.source_at(order).map(|source| &given.sources[source].location);
        names.locations.get(source.unwrap_or_else(|| &given.orders[order].location)).is_some()
    };
    let (mut owed, mut stocks) = (plan.demands(), plan.sources.clone());
    for (index, vehicle) in vehicles.iter().enumerate() {
        let Some(vehicle) = vehicle else { continue };
        locks::check_quantities(faults, index, vehicle, (&mut owed, &mut stocks), &plan);
        if is_network_sound && vehicle.locked().iter().all(|stop| is_placed(stop.order())) {
            locks::check_paths(faults, index, vehicle, &plan.orders, &plan.network);
        }
    }

    plan.vehicles = vehicles.into_iter().flatten().collect();
    found.verdict("invalid_plan", plan)
}

/// Comes first and alone, so that no work is spent on a plan that is too large.
fn check_sizes(plan: &proto::Plan) -> Result<(), Refusal> {
    let no_network = proto::Network::default();
    let network = plan.network.as_ref().unwrap_or(&no_network);
    let mut faults = Faults::default();
    let routes = plan.vehicles.iter().filter_map(|vehicle| vehicle.route.as_ref());
    let packed = plan.orders.iter().filter(|order| order.packed).map(|order| order.demand.len());
    for (list, count, limit) in [
        ("locations", plan.locations.len(), limits::LOCATIONS),
        ("products", plan.products.len(), limits::PRODUCTS),
        ("orders", plan.orders.len(), limits::ORDERS),
        ("vehicles", plan.vehicles.len(), limits::VEHICLES),
        ("sources", plan.sources.len(), limits::SOURCES),
        ("orders[].demand of packed orders", packed.sum(), limits::PACKED_PRODUCTS),
        ("vehicles[].route.stops", routes.map(|route| route.stops.len()).sum(), limits::STOPS),
        ("vehicles[].route.stops[].quantity", stop_products(plan), limits::STOP_PRODUCTS),
        ("network.layers", network.layers.len(), limits::LAYERS),
        ("network.profiles", network.profiles.len(), limits::PROFILES),
        ("network.slowdowns", network.slowdowns.len(), limits::SLOWDOWNS),
    ] {
        faults.count_within(Field::top(list), count, limit);
    }
    faults.verdict("too_large", ())
}

fn stop_products(plan: &proto::Plan) -> usize {
    let demands: HashMap<_, _> = plan
        .orders
        .iter()
        .map(|order| (&order.id, order.demand.len() + order.collect.len()))
        .collect();
    let routes = plan.vehicles.iter().filter_map(|vehicle| vehicle.route.as_ref());
    let products = |stop: &proto::Stop| match stop.quantity.len() {
        0 => demands.get(&stop.order).copied().unwrap_or(0),
        listed => listed,
    };
    routes.flat_map(|route| &route.stops).map(products).sum()
}

fn policy(faults: &mut Faults, given: proto::Policy) -> Policy {
    let (at, mut policy) = (Field::top("policy"), Policy::default());
    for (name, given, value, range) in [
        ("splitWeight", given.split_weight, &mut policy.split_weight, limits::WEIGHT),
        ("latenessWeight", given.lateness_weight, &mut policy.lateness_weight, limits::WEIGHT),
        ("costPerHour", given.cost_per_hour, &mut policy.cost_per_hour, limits::COST),
        (
            "costPerDrivingHour",
            given.cost_per_driving_hour,
            &mut policy.cost_per_driving_hour,
            limits::COST,
        ),
        ("costPerChange", given.cost_per_change, &mut policy.cost_per_change, limits::COST),
    ] {
        *value = faults.number(at.named(name), given.unwrap_or(*value), range);
    }
    if let Some(limit) = given.max_lateness {
        policy.max_lateness = faults.tolerance(at.named("maxLateness"), limit);
    }
    policy.transfer_time =
        given.transfer_time.map(|it| faults.duration(at.named("transferTime"), it, limits::WAIT));
    policy
}
