//! Some vehicles of a plan with their work, as a plan of its own. The others keep their routes.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Between, Extent, Layer, Location, LocationIndex, Network, Order, OrderIndex, PathId, Plan,
    Quantity, Route, Stop, Vehicle, VehicleIndex,
};

/// With more places than this, a copy of the matrices would cost more than it saves.
const MAX_COPIED_LOCATIONS: usize = 1024;

pub struct Excerpt {
    plan: Plan,
    /// What its orders are in the whole plan, ascending.
    orders: Vec<OrderIndex>,
}

impl Excerpt {
    /// `vehicles` are ascending. It has their orders, all that no route serves in full, and the sources.
    pub fn new(whole: &Plan, vehicles: &[VehicleIndex]) -> Self {
        let mut is_included = vec![false; whole.orders.len()];
        let mut elsewhere = vec![(Quantity::default(), 0); whole.orders.len()];
        for (index, vehicle) in whole.vehicles.iter().enumerate() {
            let is_inside = vehicles.binary_search(&index).is_ok();
            for stop in &vehicle.route.stops {
                if is_inside {
                    is_included[stop.order()] = true;
                } else {
                    elsewhere[stop.order()].0.add(&stop.quantity);
                    elsewhere[stop.order()].1 += 1;
                }
            }
        }
        let orders: Vec<OrderIndex> = (0..whole.orders.len())
            .filter(|&it| {
                let order = &whole.orders[it];
                is_included[it] || order.is_call() || !elsewhere[it].0.covers(&order.demand)
            })
            .collect();
        let places = places(whole, vehicles, &orders);
        let place = |location| places.as_ref().map_or(location, |all| rank(all, location));
        let order = |&index: &OrderIndex| {
            let (order, (others, visits)) = (&whole.orders[index], &elsewhere[index]);
            let allowed = order.allowed_vehicles.iter();
            let allowed: Vec<_> =
                allowed.filter_map(|it| vehicles.binary_search(it).ok()).collect();
            let is_barred = (allowed.is_empty() && !order.allowed_vehicles.is_empty())
                || (order.indivisible && *visits > 0);
            let locked = vehicles.iter().flat_map(|&it| whole.vehicles[it].locked());
            Order {
                location: place(order.location),
                demand: match is_barred {
                    true => locked.filter(|it| it.order() == index).map(|it| &it.quantity).sum(),
                    false => order.demand.minus(others),
                },
                prior_visits: order.prior_visits.saturating_add(*visits),
                allowed_vehicles: allowed,
                ..order.clone()
            }
        };
        let vehicle = |&index: &VehicleIndex| {
            let vehicle = &whole.vehicles[index];
            Vehicle {
                start: place(vehicle.start),
                end: vehicle.end.map(place),
                route: renumbered(&vehicle.route, |order| rank(&orders, order)),
                ..vehicle.clone()
            }
        };
        let outside =
            whole.vehicles.iter().enumerate().filter(|it| vehicles.binary_search(&it.0).is_err());
        let plan = Plan {
            id: whole.id.clone(),
            start_time: whole.start_time,
            network: match &places {
                Some(places) => network_of(&whole.network, places),
                None => whole.network.clone(),
            },
            products: whole.products.clone(),
            orders: orders.iter().map(order).collect(),
            vehicles: vehicles.iter().map(vehicle).collect(),
            sources: whole.sources_after(outside.map(|(_, vehicle)| &vehicle.route)),
            policy: whole.policy,
        };
        Self { plan, orders }
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// One of its routes, as the whole plan has it.
    pub fn outward(&self, route: &Route) -> Route {
        renumbered(route, |order| self.orders[order])
    }

    /// A route of the whole plan, which has only orders of the excerpt.
    pub fn inward(&self, route: &Route) -> Route {
        renumbered(route, |order| rank(&self.orders, order))
    }
}

fn rank(ascending: &[usize], index: usize) -> usize {
    ascending.partition_point(|&other| other < index)
}

fn renumbered(route: &Route, number: impl Fn(OrderIndex) -> OrderIndex) -> Route {
    let stop = |stop: &Stop| stop.like(number(stop.order()), stop.goods().clone());
    Route { stops: route.stops.iter().map(stop).collect(), end_path: route.end_path }
}

/// The locations in use, ascending, with the ends of the legs that vans are on. None: all.
fn places(
    whole: &Plan,
    vehicles: &[VehicleIndex],
    orders: &[OrderIndex],
) -> Option<Vec<LocationIndex>> {
    let ends =
        vehicles.iter().map(|&it| &whole.vehicles[it]).flat_map(|it| [Some(it.start), it.end]);
    let doors = orders.iter().map(|&order| whole.orders[order].location);
    let (mut waiting, mut places): (Vec<_>, _) =
        (ends.flatten().chain(doors).collect(), BTreeSet::new());
    while let Some(place) = waiting.pop() {
        if places.insert(place)
            && let Some(Between { leg, .. }) = whole.network.locations[place].between
        {
            waiting.extend([leg.from, leg.to]);
        }
    }
    (places.len() <= MAX_COPIED_LOCATIONS).then(|| places.into_iter().collect())
}

fn network_of(whole: &Network, places: &[LocationIndex]) -> Network {
    let path = |id: PathId| {
        let [from, to] = [id.from, id.to].map(|place| places.binary_search(&place).ok());
        Some(PathId { from: from?, to: to?, path: id.path })
    };
    let location = |&place: &LocationIndex| {
        let Location { position, between, .. } = whole.locations[place];
        let between = between.and_then(|it| Some(Between { leg: path(it.leg)?, ..it }));
        Location { position, between, ..Location::default() }
    };
    let in_layers = &places[..rank(places, whole.layer_size)];
    let cells = || {
        let row = |&from| in_layers.iter().map(move |&to| from * whole.layer_size + to);
        in_layers.iter().flat_map(row)
    };
    let layer = |layer: &Layer| Layer {
        seconds: cells().map(|cell| layer.seconds[cell]).collect(),
        profile: match layer.profile.len() {
            0 | 1 => layer.profile.clone(),
            _ => cells().map(|cell| layer.profile[cell]).collect(),
        },
    };
    let row = |(from, place): (usize, &LocationIndex)| {
        let row = whole.rows.get(place)?;
        Some((from, places.iter().map_while(|&to| row.get(to).copied()).collect()))
    };
    let leaving = || places.iter().map(|&from| PathId::all_from(from));
    let roads: BTreeMap<_, _> = (leaving().flat_map(|paths| whole.roads.range(paths)))
        .filter_map(|(&id, road)| Some((path(id)?, road.clone())))
        .collect();
    let positions: Vec<_> = places.iter().filter_map(|&it| whole.locations[it].position).collect();
    let extent = roads.values().fold(Extent::EMPTY.with(&positions), |all, it| all.with(&it.line));
    Network {
        locations: places.iter().map(location).collect(),
        layers: whole.layers.iter().map(layer).collect(),
        layer_size: in_layers.len(),
        profiles: whole.profiles.clone(),
        slowdowns: (leaving().flat_map(|paths| whole.slowdowns.range(paths)))
            .filter_map(|(&id, slowdowns)| Some((path(id)?, slowdowns.clone())))
            .collect(),
        zones: whole.zones.within(extent),
        estimate: whole.estimate,
        roads,
        road_paths: whole.road_paths,
        rows: places.iter().enumerate().filter_map(row).collect(),
        pace: whole.pace,
    }
}
