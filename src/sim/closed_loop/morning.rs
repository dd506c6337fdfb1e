//! A day's orders, and the routes that a careful planner makes for them.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

use rand::RngExt;

use super::random::{self, Stream};
use super::search::search;
use super::settings::*;
use crate::model::{
    LatLng, LocalFrame, Moment, Period, Plan, Point, Quantity, Refusal, Route, Seconds,
};
use crate::sim::Rng;
use crate::wire::{self, proto};

/// For each order. It keeps planning to a fraction of a second for twenty vans.
const PLANNING_ITERATIONS: u64 = 80;
/// Of its location, and of its source.
pub const DEPOT_ID: &str = "depot";
const HALF_HOUR: Seconds = Seconds::new(1800.0);

#[derive(Clone)]
pub struct Morning {
    pub seed: u64,
    /// With expected times, and loads that equal the routes.
    pub plan: Plan,
}

impl Morning {
    pub fn new(seed: u64, vans: usize) -> Result<Self, Refusal> {
        let mut plan = with_usual_speeds(order_book(seed, vans))?;
        let routes = planned_routes(&as_planned(&plan), &plan, seed)?;
        for (vehicle, route) in plan.vehicles.iter_mut().zip(routes) {
            (vehicle.load, vehicle.route) = (route.quantity(), route);
        }
        Ok(Self { seed, plan })
    }
}

pub(super) fn with_usual_speeds(book: proto::Plan) -> Result<Plan, Refusal> {
    let mut plan = wire::read_plan(book)?;
    let periods = USUAL_SPEEDS.map(|(start, factor)| Period { start, factor });
    plan.network.profiles = vec![periods.to_vec()];
    plan.network.estimate.profile = Some(0);
    Ok(plan)
}

/// Solves the planner's problem, and gives each stop the goods that its order has in `plan`.
pub(super) fn planned_routes(
    problem: &Plan,
    plan: &Plan,
    seed: u64,
) -> Result<Vec<Route>, Refusal> {
    let orders = problem.orders.iter().filter(|order| !order.demand.is_empty()).count();
    let mut routes = search(problem, PLANNING_ITERATIONS * orders as u64, seed)
        .ok_or_else(|| Refusal::new("invalid_plan", "the morning's plan cannot be solved"))?;
    for stop in routes.iter_mut().flat_map(|route| &mut route.stops) {
        stop.quantity = plan.orders[stop.order()].demand.clone();
    }
    Ok(routes)
}

/// The planner's problem: padded times, and vans that are yet to be loaded, with room for so
/// many orders of any kind.
pub(super) fn as_planned(plan: &Plan) -> Plan {
    let mut plan = plan.clone();
    plan.network.estimate.seconds_per_metre *= PADDING;
    plan.policy.cost_per_change = 0.0;
    for order in &mut plan.orders {
        order.demand = Quantity::from_iter([(0, 1)]);
        order.service_time = order.service_time * PADDING;
        order.windows.iter_mut().for_each(|window| window.end = window.end - BUFFER);
    }
    for vehicle in &mut plan.vehicles {
        (vehicle.load, vehicle.route) = (Quantity::from_iter([(0, MOST_STOPS)]), Route::default());
    }
    plan
}

pub(super) fn order_book(seed: u64, vans: usize) -> proto::Plan {
    let vehicle = |number: usize| proto::Vehicle {
        id: number.to_string(),
        start_location: DEPOT_ID.into(),
        end_location: DEPOT_ID.into(),
        latest_end: Some(wire::timestamp(START + SHIFT)),
        ..Default::default()
    };
    let products = PRODUCTS.map(|(id, spoilage_cost_per_hour, _)| proto::Product {
        size: Default::default(),
        id: id.into(),
        spoilage_cost_per_hour,
    });
    let mut book = proto::Plan {
        id: format!("day-{seed}"),
        start_time: Some(wire::timestamp(START)),
        locations: vec![location(DEPOT_ID, Point::default())],
        products: products.to_vec(),
        vehicles: (1..=vans).map(vehicle).collect(),
        ..Default::default()
    };
    take_orders(&mut book, MEAN_STOPS, DELIVERY_HOURS, &mut random::rng(seed, Stream::Orders, 0));
    book
}

/// Adds so many orders for each van, all over the town.
pub(super) fn take_orders(
    book: &mut proto::Plan,
    per_van: f64,
    hours: Range<Moment>,
    rng: &mut Rng,
) {
    let vans = book.vehicles.len() as f64;
    let radius_m = (AREA_PER_VAN_M2 * vans / PI).sqrt();
    for _ in 0..(per_van * vans) as usize {
        let id = format!("o{}", book.orders.len() + 1);
        let (bearing, metres) = (TAU * rng.random::<f64>(), radius_m * rng.random::<f64>().sqrt());
        let point = Point { east: metres * bearing.sin(), north: metres * bearing.cos() };
        book.locations.push(location(&id, point));
        book.orders.push(proto::Order {
            location: id.clone(),
            id,
            demand: basket(rng),
            windows: vec![window(&hours, rng)],
            service_time: Some(wire::duration(Seconds::new(
                random::length(rng, SERVICE_TIME).get().round(),
            ))),
            ..Default::default()
        });
    }
}

fn location(id: &str, point: Point) -> proto::Location {
    let position = LocalFrame::around(LatLng::new(DEPOT.0, DEPOT.1)).position(point);
    proto::Location { id: id.to_owned(), position: Some(position.into()), ..Default::default() }
}

fn basket(rng: &mut Rng) -> BTreeMap<String, u32> {
    let mut basket = BTreeMap::new();
    for (id, _, share) in PRODUCTS {
        if rng.random_bool(share) {
            basket.insert(id.to_owned(), rng.random_range(UNITS));
        }
    }
    if basket.is_empty() {
        basket.insert(PRODUCTS[0].0.to_owned(), rng.random_range(UNITS));
    }
    basket
}

fn window(hours: &Range<Moment>, rng: &mut Rng) -> proto::Window {
    let span = hours.end - hours.start;
    let width = span.min(*random::pick(rng, &WINDOWS).unwrap_or(&WINDOWS[0].0));
    let slots = ((span - width) / HALF_HOUR) as u32;
    let opens = unix_time(hours.start) + HALF_HOUR * f64::from(rng.random_range(0..=slots));
    proto::Window { start: Some(wire::timestamp(opens)), end: Some(wire::timestamp(opens + width)) }
}
