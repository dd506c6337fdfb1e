//! The search against every answer that a tiny plan has.

use super::{is_allowed, priced, solved_with};
use crate::model::sample::{order, plan, vehicle};
use crate::model::{Moment, Plan, Pricing, Quantity, Recovery, Route, Seconds, Stop};
use crate::solver::rng::Rng;

const ORDERS: usize = 4;

/// Two vans, one of them delayed, and four orders of one or two units. Some are on no route.
fn tiny_plan(rng: &mut Rng) -> Plan {
    let points = [(); ORDERS + 2].map(|()| [rng.below(15) as i32, rng.below(15) as i32]);
    let minutes = points.map(|a| points.map(|b| (a[0] - b[0]).abs() + (a[1] - b[1]).abs()));
    let (mut orders, mut stops) = (Vec::new(), [Vec::new(), Vec::new(), Vec::new()]);
    for index in 0..ORDERS {
        let (units, opens) = (1 + rng.below(2) as u32, rng.below(30) as f64);
        let mut order = order(index + 2, units, [opens, opens + 15.0]);
        order.importance = [1.0, 1.0, 2.0][rng.below(3)];
        order.service_time = Seconds::new(180.0);
        orders.push(order);
        stops[rng.below(9) / 4].push((index, units));
    }
    let mut vans = vec![vehicle(0, &stops[0]), vehicle(1, &stops[1])];
    vans[0].ready_time = Moment::new(60.0 * rng.below(50) as f64);
    vans[1].load.add(&Quantity::of(0, rng.below(3) as u32));
    plan(minutes, orders, vans)
}

/// Every route that goes on from `route` with no more than is owed and on board.
fn routes_from(route: Route, owed: &[u32], load: u32, all: &mut Vec<Route>) {
    for order in (0..ORDERS).filter(|&order| route.stop_for(order).is_none()) {
        for units in 1..=owed[order].min(load) {
            let mut longer = route.clone();
            longer.stops.push(Stop::delivery(order, Quantity::of(0, units), 0));
            routes_from(longer, owed, load - units, all);
        }
    }
    all.push(route);
}

fn best_of_all(plan: &Plan, pricing: &Pricing) -> Recovery {
    let routes = |vehicle: usize, other: &Route| {
        let left = |order: usize| {
            let brought = other.stop_for(order).map_or(0, |stop| stop.quantity.get(0));
            plan.orders[order].demand.get(0) - brought
        };
        let (owed, mut all) = ((0..ORDERS).map(left).collect::<Vec<_>>(), Vec::new());
        routes_from(Route::default(), &owed, plan.vehicles[vehicle].load.get(0), &mut all);
        all
    };
    let baseline = Recovery::carrying_on(plan).unwrap();
    let mut best = baseline.clone();
    for first in routes(0, &Route::default()) {
        for second in routes(1, &first) {
            let answer = baseline.with_routes(plan, vec![first.clone(), second]).unwrap();
            if pricing.prefers(plan, &answer, &best)
                && is_allowed(plan, pricing, &answer, &baseline)
            {
                best = answer;
            }
        }
    }
    best
}

#[test]
fn the_search_nearly_always_finds_the_best_answer_to_a_tiny_plan() {
    let missed: Vec<_> = (0..200)
        .filter(|&seed| {
            let plan = tiny_plan(&mut Rng::new(seed, 0));
            let max_drivers = (seed % 4 == 0).then_some(1);
            let pricing = Pricing { max_drivers, ..Pricing::default() };
            let found = solved_with(&plan, &priced(&pricing, 1000));
            pricing.prefers(&plan, &best_of_all(&plan, &pricing), &found)
        })
        .collect();
    assert!(missed.len() <= 2, "{missed:?}");
}
