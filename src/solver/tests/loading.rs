//! Small plans with sources, capacities and collections, whose right answer can be worked out.

use super::{counted, solved_with};
use crate::model::sample::{
    add_source, kilograms, order, pack, plan, random_loading_plan, vehicle,
};
use crate::model::{
    Moment, Order, Plan, Pricing, Product, ProductKind, Quantity, Recovery, Seconds, Stop, Vehicle,
};
use crate::solver::{Algorithm, Options, solve};

const ANY_TIME: [f64; 2] = [0.0, f64::INFINITY];

/// Places on a road, ten minutes apart, and goods of a kilogram each.
fn on_a_road(orders: Vec<Order>, vehicles: Vec<Vehicle>) -> Plan {
    let minutes: [[i32; 6]; 6] =
        std::array::from_fn(|from| std::array::from_fn(|to| 10 * from.abs_diff(to) as i32));
    let mut plan = plan(minutes, orders, vehicles);
    plan.products[0].size = kilograms(1.0);
    plan
}

fn holding(most: f64, vehicle: Vehicle) -> Vehicle {
    Vehicle { capacity: kilograms(most), ..vehicle }
}

fn units(units: u32) -> Quantity {
    Quantity::of(0, units)
}

fn minutes(minutes: f64) -> Seconds {
    Seconds::new(60.0 * minutes)
}

fn add_crates(plan: &mut Plan, units: u32) -> Quantity {
    let (kind, size) = (ProductKind::Collected, kilograms(1.0));
    plan.products.push(Product { id: "crate".into(), kind, size, ..Product::default() });
    Quantity::of(plan.products.len() - 1, units)
}

/// By the score, and by the price with as few iterations as a live fleet has.
fn answers(plan: &Plan) -> [Recovery; 2] {
    let priced = Options { pricing: Some(Pricing::under(&plan.policy)), ..counted(300) };
    [solved_with(plan, &counted(1000)), solve(plan, &priced).unwrap().recovery]
}

/// Each vehicle's stops, as the id of the order or source and the units.
#[track_caller]
fn assert_routes<const N: usize>(plan: &Plan, expected: [&[(&str, u64)]; N]) {
    for answer in answers(plan) {
        let named = |stop: &Stop| (plan.orders[stop.order()].id.as_str(), stop.goods().total());
        let routes = answer.schedules.iter().map(|it| it.route.stops.iter().map(named).collect());
        assert_eq!(routes.collect::<Vec<Vec<_>>>(), expected);
    }
}

#[test]
fn a_van_fetches_the_load_of_one_that_has_broken_down() {
    let orders = vec![order(4, 10, ANY_TIME), order(1, 10, ANY_TIME)];
    let mut plan = on_a_road(orders, vec![vehicle(0, &[(1, 10)])]);
    let broken = add_source(&mut plan, 2, units(10), minutes(5.0));
    plan.sources[broken].is_vehicle = true;
    assert_routes(&plan, [&[("order-1", 10), ("source-0", 10), ("order-0", 10)]]);
}

#[test]
fn a_full_van_delivers_before_it_fetches_what_a_store_has_left() {
    let orders = vec![order(3, 10, ANY_TIME), order(1, 10, ANY_TIME)];
    let mut plan = on_a_road(orders, vec![holding(10.0, vehicle(0, &[(1, 10)]))]);
    add_source(&mut plan, 0, units(6), minutes(10.0));
    assert_routes(&plan, [&[("order-1", 10), ("source-0", 6), ("order-0", 6)]]);
}

#[test]
fn a_second_wave_waits_for_its_goods_and_for_the_first() {
    for (ready, start) in [(0.0, 60.0), (60.0, 110.0)] {
        let orders = vec![order(1, 10, ANY_TIME), order(2, 10, ANY_TIME)];
        let first = Vehicle { locked_stops: 1, ..vehicle(0, &[(0, 10)]) };
        let ready_time = Moment::START + minutes(ready);
        let mut plan = on_a_road(orders, vec![Vehicle { ready_time, ..first }]);
        let depot = add_source(&mut plan, 0, Quantity::default(), minutes(10.0));
        let goods = pack(&mut plan, 1, Some(depot), Moment::START + minutes(30.0));
        let call = Stop::call(plan.calls()[depot][0], goods.clone(), 0);
        plan.vehicles[0].route.stops.extend([call, Stop::delivery(1, goods, 0)]);
        for answer in answers(&plan) {
            assert_eq!(answer.routes(), plan.present_routes());
            assert_eq!(answer.schedules[0].starts[2], Moment::START + minutes(start));
        }
    }
}

#[test]
fn a_full_van_delivers_before_it_collects() {
    let van = Vehicle { load: units(10), ..holding(10.0, vehicle(0, &[])) };
    let mut plan = on_a_road(vec![order(1, 0, ANY_TIME), order(2, 10, ANY_TIME)], vec![van]);
    plan.orders[0].demand = add_crates(&mut plan, 5);
    assert_routes(&plan, [&[("order-1", 10), ("order-0", 5)]]);
}

#[test]
fn a_van_calls_only_to_leave_crates_and_not_at_a_broken_van() {
    let orders = vec![order(1, 0, ANY_TIME), order(3, 0, ANY_TIME)];
    let mut plan = on_a_road(orders, vec![holding(10.0, vehicle(0, &[]))]);
    let crates = add_crates(&mut plan, 8);
    plan.orders.iter_mut().for_each(|order| order.demand = crates.clone());
    let broken = add_source(&mut plan, 2, units(1), Seconds::ZERO);
    plan.sources[broken].is_vehicle = true;
    add_source(&mut plan, 0, Quantity::default(), Seconds::ZERO);
    assert_routes(&plan, [&[("order-0", 8), ("source-1", 0), ("order-1", 8)]]);
}

#[test]
fn an_indivisible_order_gets_a_vans_own_goods_and_those_of_two_sources() {
    let whole = Order { indivisible: true, ..order(4, 10, ANY_TIME) };
    let mut plan = on_a_road(vec![whole], vec![Vehicle { load: units(3), ..vehicle(0, &[]) }]);
    add_source(&mut plan, 2, units(4), Seconds::ZERO);
    add_source(&mut plan, 1, units(3), Seconds::ZERO);
    assert_routes(&plan, [&[("source-1", 3), ("source-0", 4), ("order-0", 10)]]);
}

#[test]
fn an_order_that_no_van_holds_is_split() {
    let vans = [6.0, 4.0].map(|most| holding(most, vehicle(0, &[])));
    let mut plan = on_a_road(vec![order(2, 10, ANY_TIME)], vans.into());
    add_source(&mut plan, 0, Quantity::default(), Seconds::ZERO);
    assert_routes(&plan, [&[("source-0", 6), ("order-0", 6)], &[("source-0", 4), ("order-0", 4)]]);
}

#[test]
fn a_second_trip_saves_a_van_that_costs_more() {
    for (fixed_cost, used) in [(0.0, 2), (500.0, 1)] {
        let orders = vec![order(2, 10, ANY_TIME); 2];
        let van = Vehicle { fixed_cost, ..holding(10.0, vehicle(0, &[])) };
        let mut plan = on_a_road(orders, vec![van; 2]);
        add_source(&mut plan, 0, Quantity::default(), Seconds::ZERO);
        for answer in answers(&plan) {
            let in_use = answer.schedules.iter().filter(|it| !it.route.stops.is_empty());
            assert_eq!((in_use.count(), answer.score.unserved), (used, 0.0));
        }
    }
}

/// One van with a call that loads 8 units for an order of 5, and an idle van.
fn with_spare_goods(stock: u32) -> Plan {
    let orders = vec![order(1, 5, ANY_TIME), order(5, 3, ANY_TIME)];
    let van = Vehicle { load: Quantity::default(), ..vehicle(0, &[(0, 5)]) };
    let mut plan = on_a_road(orders, vec![van, vehicle(0, &[])]);
    (plan.orders[0].allowed_vehicles, plan.orders[1].allowed_vehicles) = (vec![0], vec![1]);
    let store = add_source(&mut plan, 0, units(stock), Seconds::ZERO);
    let call = Stop::call(plan.calls()[store][7], units(8), 0);
    plan.vehicles[0].route.stops.insert(0, call);
    plan
}

#[test]
fn a_route_that_need_not_change_keeps_its_call_and_its_spare_goods() {
    let plan = with_spare_goods(20);
    for answer in answers(&plan) {
        assert_eq!((&answer.routes()[0], answer.score.unserved), (&plan.vehicles[0].route, 0.0));
    }
}

#[test]
fn spare_goods_are_given_up_for_an_order_that_needs_them() {
    assert_routes(
        &with_spare_goods(8),
        [&[("source-0", 5), ("order-0", 5)], &[("source-0", 3), ("order-1", 3)]],
    );
}

#[test]
fn scarce_stock_goes_to_the_more_important_order() {
    let orders = vec![order(1, 5, ANY_TIME), Order { importance: 3.0, ..order(5, 5, ANY_TIME) }];
    let mut plan = on_a_road(orders, vec![Vehicle { load: units(0), ..vehicle(0, &[(0, 5)]) }]);
    let store = add_source(&mut plan, 0, units(5), Seconds::ZERO);
    let call = Stop::call(plan.calls()[store][0], units(5), 0);
    plan.vehicles[0].route.stops.insert(0, call);
    assert_routes(&plan, [&[("source-0", 5), ("order-1", 5)]]);
}

#[test]
fn a_van_calls_early_at_a_source_that_closes() {
    let orders = vec![order(1, 5, [30.0, 35.0]), order(2, 5, [40.0, 45.0])];
    let mut plan = on_a_road(orders, vec![vehicle(0, &[(0, 5)])]);
    let store = add_source(&mut plan, 0, Quantity::default(), Seconds::ZERO);
    for call in plan.calls().swap_remove(store) {
        plan.orders[call].windows[0].end = Moment::START + minutes(5.0);
    }
    assert_routes(&plan, [&[("source-0", 5), ("order-0", 5), ("order-1", 5)]]);
}

/// Counts the goods afresh, with no help from the checker.
fn assert_books_add_up(plan: &Plan, answer: &Recovery) {
    let mut stocks: Vec<_> = plan.sources.iter().map(|source| source.stock.clone()).collect();
    for (vehicle, route) in plan.vehicles.iter().zip(answer.routes()) {
        let (mut goods, mut crates) = (vehicle.load.clone(), Quantity::default());
        for stop in &route.stops {
            let (order, collected) =
                (&plan.orders[stop.order()], stop.quantity.collected(&plan.products));
            if let Some(source) = plan.source_at(stop.order()) {
                let is_counted =
                    |it: &Product| !(it.is_shared() && plan.sources[source].is_unlimited);
                assert!(stocks[source].covers(&stop.loads.of_kind(&plan.products, is_counted)));
                stocks[source].subtract(&stop.loads);
                crates = if plan.sources[source].is_vehicle { crates } else { Quantity::default() };
            }
            let owners = stop.quantity.iter().filter_map(|it| plan.products[it.0].packed_for());
            owners.for_each(|owner| assert_eq!(owner, order.id, "{}", plan.id));
            assert!(goods.covers(&stop.quantity.minus(&collected)), "{}", plan.id);
            goods.subtract(&stop.quantity);
            goods.add(&stop.loads);
            crates.add(&collected);
            let aboard: Quantity = [&goods, &crates].into_iter().sum();
            let takes_on = !(stop.loads.is_empty() && collected.is_empty());
            let is_over = aboard.exceeds(&plan.products, &vehicle.capacity).is_some();
            assert!(!(takes_on && is_over), "{}", plan.id);
        }
    }
}

#[test]
fn every_algorithm_keeps_to_stocks_and_capacities_and_gives_packed_goods_to_their_order() {
    let algorithms = [Algorithm::Default, Algorithm::Tabu, Algorithm::Annealing];
    let mut reloads = 0;
    for (plan, algorithm) in
        (2000..2300).map(random_loading_plan).zip(algorithms.into_iter().cycle())
    {
        let answer = solved_with(&plan, &Options { algorithm, ..counted(100) });
        assert_books_add_up(&plan, &answer);
        let calls = |stops: &[Stop]| stops.iter().filter(|stop| stop.is_call()).count();
        reloads += answer.schedules.iter().filter(|it| calls(&it.route.stops) > 1).count();
    }
    assert!(reloads > 50, "{reloads}");
}
