//! A day's orders, and the routes that a careful planner makes for them.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use rand::RngExt;

use super::random::{self, Stream};
use super::search::search;
use super::settings::*;
use crate::model::{LatLng, LocalFrame, Period, Plan, Point, Quantity, Refusal, Route, Seconds};
use crate::sim::Rng;
use crate::wire::{self, proto};

/// For each order. It keeps planning to a fraction of a second for twenty vans.
const PLANNING_ITERATIONS: u64 = 80;
const HALF_HOUR: Seconds = Seconds::new(1800.0);

pub struct Morning {
    pub seed: u64,
    /// With expected times, and loads that equal the routes.
    pub plan: Plan,
}

impl Morning {
    pub fn new(seed: u64, vans: usize) -> Result<Self, Refusal> {
        let mut plan = wire::read_plan(order_book(seed, vans))?;
        let periods = USUAL_SPEEDS.map(|(start, factor)| Period { start, factor });
        plan.network.profiles = vec![periods.to_vec()];
        plan.network.estimate.profile = Some(0);
        let iterations = PLANNING_ITERATIONS * plan.orders.len() as u64;
        let routes = search(&as_planned(&plan), iterations, seed)
            .ok_or_else(|| Refusal::new("invalid_plan", "the morning's plan cannot be solved"))?;
        for (vehicle, mut route) in plan.vehicles.iter_mut().zip(routes) {
            for stop in &mut route.stops {
                stop.quantity = plan.orders[stop.order()].demand.clone();
            }
            (vehicle.load, vehicle.route) = (route.quantity(), route);
        }
        Ok(Self { seed, plan })
    }
}

/// The planner's problem: padded times, and vans that are yet to be loaded, with room for so
/// many orders of any kind.
fn as_planned(plan: &Plan) -> Plan {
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

fn order_book(seed: u64, vans: usize) -> proto::Plan {
    let rng = &mut random::rng(seed, Stream::Orders, 0);
    let frame = LocalFrame::around(LatLng::new(DEPOT.0, DEPOT.1));
    let location = |id: &str, point| proto::Location {
        id: id.to_owned(),
        position: Some(frame.position(point).into()),
        ..Default::default()
    };
    let radius_m = (AREA_PER_VAN_M2 * vans as f64 / PI).sqrt();
    let (mut locations, mut orders) = (vec![location("depot", Point::default())], Vec::new());
    for number in 1..=(MEAN_STOPS * vans as f64) as usize {
        let id = format!("o{number}");
        let (bearing, metres) = (TAU * rng.random::<f64>(), radius_m * rng.random::<f64>().sqrt());
        let point = Point { east: metres * bearing.sin(), north: metres * bearing.cos() };
        locations.push(location(&id, point));
        orders.push(proto::Order {
            location: id.clone(),
            id,
            demand: basket(rng),
            windows: vec![window(rng)],
            service_time: Some(wire::duration(Seconds::new(
                random::length(rng, SERVICE_TIME).get().round(),
            ))),
            ..Default::default()
        });
    }
    let vehicle = |number: usize| proto::Vehicle {
        id: number.to_string(),
        start_location: "depot".into(),
        end_location: "depot".into(),
        latest_end: Some(wire::timestamp(START + SHIFT)),
        ..Default::default()
    };
    let products = PRODUCTS.map(|(id, spoilage_cost_per_hour, _)| proto::Product {
        size: Default::default(),
        id: id.into(),
        spoilage_cost_per_hour,
    });
    proto::Plan {
        id: format!("day-{seed}"),
        start_time: Some(wire::timestamp(START)),
        locations,
        products: products.to_vec(),
        orders,
        vehicles: (1..=vans).map(vehicle).collect(),
        ..Default::default()
    }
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

fn window(rng: &mut Rng) -> proto::Window {
    let width = *random::pick(rng, &WINDOWS).unwrap_or(&WINDOWS[0].0);
    let slots = ((DELIVERY_HOURS.end - DELIVERY_HOURS.start - width) / HALF_HOUR) as u32;
    let opens =
        unix_time(DELIVERY_HOURS.start) + HALF_HOUR * f64::from(rng.random_range(0..=slots));
    proto::Window { start: Some(wire::timestamp(opens)), end: Some(wire::timestamp(opens + width)) }
}
