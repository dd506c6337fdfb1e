use super::candidates::{groups, vehicles};
use super::{Answer, Disturbance, Replanner};
use crate::fleet::tests::sketch::minute;
use crate::model::{Quantity, Route, Stop};

fn routes(orders: &[&[usize]]) -> Vec<Route> {
    let stop = |&order: &usize| Stop::delivery(order, Quantity::of(0, 1), 0);
    let route = |orders: &&[usize]| Route { stops: orders.iter().map(stop).collect(), end_path: 0 };
    orders.iter().map(route).collect()
}

#[test]
fn vans_that_trade_are_one_group_and_a_reordering_is_its_own() {
    let standing = routes(&[&[0], &[1, 2], &[3], &[4]]);
    let proposed = routes(&[&[3], &[2, 1], &[0], &[4]]);
    let found: Vec<_> = groups(&[0, 1, 2, 3], [&standing, &standing, &proposed])
        .iter()
        .map(|it| vehicles(it))
        .collect();
    assert_eq!(found, [vec![0, 2], vec![1]]);
}

#[test]
fn a_drivers_price_doubles_with_each_change_and_fades() {
    let mut disturbance = Disturbance::default();
    assert_eq!(disturbance.factor(minute(0.0)), 1.0);
    (0..2).for_each(|_| disturbance.add_change(minute(0.0)));
    assert_eq!(disturbance.factor(minute(0.0)), 4.0);
    assert!(disturbance.factor(minute(300.0)) < 1.1);
}

#[test]
fn an_answer_that_nobody_waits_for_is_not_taken() {
    let mut replanner = Replanner::default();
    assert!(replanner.await_roads() && !replanner.await_roads());
    assert!(!replanner.take_answer(1, Answer::default()) && !replanner.is_verifying());
}
