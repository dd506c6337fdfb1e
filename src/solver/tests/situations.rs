//! Small plans whose right answer can be worked out by hand.

use std::time::Duration;

use super::{counted, solved_with};
use crate::model::sample::{order, plan, random_plan, vehicle};
use crate::model::{
    Hindrance, Layer, Moment, OrderIndex, PathId, Plan, Quantity, Recovery, Seconds, Slowdown,
    Vehicle,
};
use crate::solver::Options;

const ANY_TIME: [f64; 2] = [0.0, f64::INFINITY];

fn solved(plan: &Plan) -> Recovery {
    solved_with(plan, &counted(1000))
}

/// A vehicle's stops, as order, units and minute of service.
fn stops(recovery: &Recovery, vehicle: usize) -> Vec<(OrderIndex, u64, f64)> {
    let visits = recovery.schedules[vehicle].visits();
    visits.map(|(stop, start)| (stop.order(), stop.quantity.total(), start.get() / 60.0)).collect()
}

fn carrying(units: u32, start: usize) -> Vehicle {
    Vehicle { load: Quantity::of(0, units), ..vehicle(start, &[]) }
}

#[test]
fn a_plan_that_is_already_late_is_accepted_as_a_start() {
    let orders = vec![order(1, 1, [0.0, 10.0]), order(2, 1, [0.0, 60.0])];
    let plan =
        plan([[0, 25, 40], [25, 0, 20], [40, 20, 0]], orders, vec![vehicle(0, &[(0, 1), (1, 1)])]);
    let recovery = solved(&plan);
    assert_eq!(stops(&recovery, 0), [(0, 1, 25.0), (1, 1, 45.0)]);
    assert_eq!(plan.orders[0].lateness(recovery.schedules[0].starts[0]), Seconds::new(15.0 * 60.0));
}

#[test]
fn an_answer_fed_back_is_accepted_with_the_same_times() {
    let orders = vec![order(2, 1, [0.0, 60.0]), order(1, 1, [0.0, 15.0])];
    let mut plan =
        plan([[0, 10, 20], [10, 0, 10], [20, 10, 0]], orders, vec![vehicle(0, &[(0, 1), (1, 1)])]);
    let first = solved(&plan);
    assert!(first.score.changes > 0);
    plan.vehicles[0].route = first.schedules[0].route.clone();
    let second = solved(&plan);
    assert_eq!((second.schedules, second.score.changes), (first.schedules, 0));
}

#[test]
fn any_answer_fed_back_serves_as_much_as_before() {
    for mut plan in (0..100).map(random_plan) {
        let answer = solved_with(&plan, &counted(50));
        for (vehicle, route) in plan.vehicles.iter_mut().zip(answer.routes()) {
            vehicle.route = route;
        }
        assert_eq!(Recovery::carrying_on(&plan).unwrap().unserved, answer.unserved, "{}", plan.id);
    }
}

#[test]
fn losing_a_stop_may_make_a_route_longer() {
    let minutes = [[0, 1, 100, 100], [100, 0, 1, 100], [100, 100, 0, 1], [100, 100, 100, 0]];
    let orders = vec![order(1, 1, [0.0, 1.0]), order(2, 1, ANY_TIME), order(3, 1, [0.0, 5.0])];
    let mut plan = plan(minutes, orders, vec![vehicle(0, &[(0, 1), (1, 1), (2, 1)])]);
    assert_eq!(solved(&plan).score.dissatisfaction, 0.0);
    plan.orders[1].demand = Quantity::default();
    assert_eq!(stops(&solved(&plan), 0), [(0, 1, 1.0), (2, 1, 101.0)]);
}

#[test]
fn a_near_vehicle_on_a_later_shift_does_not_get_an_early_order() {
    let vehicles =
        vec![carrying(1, 0), Vehicle { ready_time: Moment::new(7200.0), ..vehicle(1, &[(0, 1)]) }];
    let plan =
        plan([[0, 20, 20], [20, 0, 1], [20, 1, 0]], vec![order(2, 1, [0.0, 30.0])], vehicles);
    let recovery = solved(&plan);
    assert_eq!((stops(&recovery, 0), stops(&recovery, 1)), (vec![(0, 1, 20.0)], vec![]));
}

#[test]
fn an_order_behind_a_closed_road_is_served_only_if_the_road_reopens_in_time() {
    let minutes = [[0, 5, -1, 5], [5, 0, 5, 5], [5, 5, 0, 5], [5, 5, -1, 0]];
    let orders = (1..4).map(|place| order(place, 1, [0.0, 60.0])).collect();
    let mut plan = plan(minutes, orders, vec![vehicle(0, &[(0, 1), (1, 1), (2, 1)])]);
    let mut closed_until = |end| {
        let closure = Slowdown::throughout(Moment::START, end, Hindrance::Factor(0.0));
        plan.network.slowdowns.insert(PathId { from: 1, to: 2, path: 0 }, vec![closure]);
        solved(&plan)
    };
    let all_day = closed_until(Moment::new(86_400.0));
    assert_eq!(all_day.unserved, [(1, Quantity::of(0, 1))]);
    assert_eq!(all_day.schedules[0].end, Moment::new(600.0));
    assert_eq!(
        stops(&closed_until(Moment::new(600.0)), 0),
        [(0, 1, 5.0), (1, 1, 15.0), (2, 1, 20.0)]
    );
}

#[test]
fn orders_out_of_reach_before_the_shift_ends_do_not_hold_up_the_answer() {
    let van =
        Vehicle { latest_end: Moment::new(600.0), ..vehicle(0, &[(0, 1), (1, 1), (2, 1), (3, 1)]) };
    let plan = plan([[0, 30], [30, 0]], vec![order(1, 1, ANY_TIME); 4], vec![van]);
    let options = Options { time_limit: Some(Duration::from_millis(200)), ..Options::default() };
    assert_eq!(solved_with(&plan, &options).unserved.len(), 4);
}

#[test]
fn two_vans_share_an_urgent_order_and_the_stuck_one_takes_theirs() {
    let orders =
        vec![order(1, 10, [0.0, 20.0]), order(1, 4, [0.0, 300.0]), order(1, 6, [0.0, 300.0])];
    let stuck = Vehicle { ready_time: Moment::new(7200.0), ..vehicle(0, &[(0, 10)]) };
    let plan =
        plan([[0, 10], [10, 0]], orders, vec![stuck, vehicle(0, &[(1, 4)]), vehicle(0, &[(2, 6)])]);
    let recovery = solved(&plan);
    assert_eq!(
        (stops(&recovery, 1), stops(&recovery, 2)),
        (vec![(0, 4, 10.0)], vec![(0, 6, 10.0)])
    );
    assert_eq!((recovery.score.unserved, recovery.score.dissatisfaction), (0.0, 0.1));
}

#[test]
fn each_product_comes_from_the_van_that_carries_it() {
    let vehicles = vec![carrying(3, 0), Vehicle { load: Quantity::of(1, 9), ..vehicle(0, &[]) }];
    let mut plan = plan([[0, 10], [10, 0]], vec![order(1, 1, ANY_TIME)], vehicles);
    plan.products.push(plan.products[0].clone());
    plan.orders[0].demand = Quantity::from_iter([(0, 3), (1, 2)]);
    let recovery = solved(&plan);
    assert_eq!(
        (stops(&recovery, 0), stops(&recovery, 1)),
        (vec![(0, 3, 10.0)], vec![(0, 2, 10.0)])
    );
}

#[test]
fn a_faster_path_is_taken_only_if_it_gains_more_than_the_change_costs() {
    let path_taken = |minutes_by_other: f32, closes| {
        let orders = vec![order(1, 1, [0.0, closes])];
        let mut plan = plan([[0, 20], [20, 0]], orders, vec![vehicle(0, &[(0, 1)])]);
        let other = Layer { seconds: vec![60.0 * minutes_by_other; 4], profile: Vec::new() };
        plan.network.layers = [plan.network.layers[0].clone(), other].into();
        solved(&plan).schedules[0].route.stops[0].path
    };
    assert_eq!([path_taken(19.0, 60.0), path_taken(10.0, 60.0), path_taken(19.0, 19.0)], [0, 1, 1]);
}
