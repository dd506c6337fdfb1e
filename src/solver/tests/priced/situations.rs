//! Small plans whose cheapest answer can be worked out by hand.

use super::{priced, solved_with};
use crate::model::sample::{order, plan, vehicle};
use crate::model::{Layer, Moment, OrderIndex, Plan, Pricing, Recovery, Route};
use crate::solver::tests::counted;
use crate::solver::{Objective, Options, solve};

const ANY_TIME: [f64; 2] = [0.0, f64::INFINITY];

fn orders(recovery: &Recovery) -> Vec<Vec<OrderIndex>> {
    let of = |route: &Route| route.stops.iter().map(|stop| stop.order()).collect();
    recovery.routes().iter().map(of).collect()
}

fn solved(plan: &Plan, pricing: &Pricing) -> Vec<Vec<OrderIndex>> {
    orders(&solved_with(plan, &priced(pricing, 500)))
}

/// The first van will be so late for its order. A trade is on time, and drives 30 minutes more.
fn two_vans(minutes_late: f64) -> Plan {
    let minutes = [[0, 20, 10, 25], [20, 0, 25, 10], [10, 25, 0, 30], [25, 10, 30, 0]];
    let orders = vec![order(2, 5, [0.0, 30.0]), order(3, 5, ANY_TIME)];
    let mut plan = plan(minutes, orders, vec![vehicle(0, &[(0, 5)]), vehicle(1, &[(1, 5)])]);
    plan.vehicles[0].ready_time = Moment::new(60.0 * (20.0 + minutes_late));
    plan
}

#[test]
fn two_vans_drive_half_an_hour_more_for_65_minutes_of_lateness_but_not_for_4() {
    assert_eq!(solved(&two_vans(4.0), &Pricing::default()), [[0], [1]]);
    assert_eq!(solved(&two_vans(65.0), &Pricing::default()), [[1], [0]]);
}

#[test]
fn the_objective_alone_brings_the_default_prices_where_the_strict_order_would_trade() {
    let by = |objective| solve(&two_vans(4.0), &Options { objective, ..counted(500) }).unwrap();
    assert_eq!(orders(&by(Objective::Recover).recovery), [[1], [0]]);
    assert_eq!(orders(&by(Objective::Priced).recovery), [[0], [1]]);
}

#[test]
fn a_drivers_factor_tips_the_balance_either_way() {
    let with = |factors: &[f64]| Pricing { driver_factors: factors.into(), ..Pricing::default() };
    assert_eq!(solved(&two_vans(4.0), &with(&[0.0, 0.0])), [[1], [0]]);
    assert_eq!(solved(&two_vans(65.0), &with(&[32.0])), [[0], [1]]);
}

#[test]
fn the_cap_counts_only_drivers_with_a_factor_above_0() {
    let capped = Pricing { max_drivers: Some(1), ..Pricing::default() };
    assert_eq!(solved(&two_vans(65.0), &capped), [[0], [1]]);
    let one_is_free = Pricing { driver_factors: vec![0.0], ..capped };
    assert_eq!(solved(&two_vans(65.0), &one_is_free), [[1], [0]]);
}

/// The one van left will be 7 minutes late with its milk. It could be on time for the order of a
/// van that has broken down.
fn breakdown(importance: f64) -> Plan {
    let orders = vec![order(1, 5, [0.0, 13.0]), order(2, 5, ANY_TIME)];
    let mut plan = plan([[0, 20, 5], [20, 0, 20], [5, 20, 0]], orders, vec![vehicle(0, &[(0, 5)])]);
    plan.orders[1].importance = importance;
    plan
}

#[test]
fn a_stranded_order_takes_the_milk_of_a_late_customer_only_if_it_is_more_important() {
    for (importance, served) in [(0.5, 0), (1.0, 0), (1.5, 1)] {
        assert_eq!(solved(&breakdown(importance), &Pricing::default()), [[served]], "{importance}");
    }
}

#[test]
fn an_order_of_no_importance_is_not_dropped_to_save_driving() {
    let mut plan = breakdown(0.0);
    plan.orders[0].importance = 0.0;
    assert_eq!(solved(&plan, &Pricing::default()), [[0]]);
}

#[test]
fn a_driver_is_sent_by_faster_paths_only_if_all_of_them_together_pay_for_the_change() {
    let orders = vec![order(1, 1, ANY_TIME), order(2, 1, ANY_TIME)];
    let vans = vec![vehicle(0, &[(0, 1), (1, 1)])];
    let mut plan = plan([[0, 20, 90], [90, 0, 20], [90, 90, 0]], orders, vans);
    let planned = plan.network.layers[0].clone();
    let pricing = Pricing::default();
    for (saved_on_each_leg, path) in [(4.0, 0), (5.0, 1)] {
        let faster = |seconds: &f32| (seconds - 60.0 * saved_on_each_leg).max(0.0);
        let seconds = planned.seconds.iter().map(faster).collect();
        plan.network.layers = [planned.clone(), Layer { seconds, profile: Vec::new() }].into();
        let route = &solved_with(&plan, &priced(&pricing, 100)).routes()[0];
        assert_eq!([route.stops[0].path, route.stops[1].path], [path; 2]);
    }
}

#[test]
fn a_van_in_no_trouble_keeps_its_route_while_another_is_mended() {
    // Along one road. The second van could save 6 minutes of driving, and the first a late order.
    let places: [i32; 6] = [0, 10, 20, 100, 104, 110];
    let minutes = places.map(|from| places.map(|to| (from - to).abs()));
    let orders = [(1, [0.0, 15.0]), (2, ANY_TIME), (4, ANY_TIME), (5, ANY_TIME)];
    let vans = vec![vehicle(0, &[(1, 1), (0, 1)]), vehicle(3, &[(3, 1), (2, 1)])];
    let plan = plan(minutes, orders.map(|(place, window)| order(place, 1, window)).into(), vans);
    assert_eq!(solved(&plan, &Pricing::default()), [[0, 1], [3, 2]]);
}
