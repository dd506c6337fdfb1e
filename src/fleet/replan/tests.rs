use super::adoption::groups;
use super::{History, Replanner};
use crate::fleet::tests::sketch::minute;
use crate::model::{Quantity, Route, Stop};

fn routes(orders: &[&[usize]]) -> Vec<Route> {
    let stop = |&order| Stop::delivery(order, Quantity::of(0, 1), 0);
    orders
        .iter()
        .map(|orders| Route { stops: orders.iter().map(stop).collect(), end_path: 0 })
        .collect()
}

#[test]
fn vans_that_trade_are_one_group_and_a_reordering_is_its_own() {
    let standing = routes(&[&[0], &[1, 2], &[3], &[4]]);
    let proposed = routes(&[&[3], &[2, 1], &[0], &[4]]);
    assert_eq!(groups(&standing, &standing, &proposed), [vec![0, 2], vec![1]]);
}

#[test]
fn a_second_change_is_a_repeat_until_something_happens_to_the_van() {
    let mut history = History::default();
    history.note_change(0, 2, minute(10.0));
    assert!(history.is_repeat(&[0, 1], minute(5.0)) && !history.is_repeat(&[0], minute(11.0)));
    history.note_news(1, 2);
    assert!(!history.is_repeat(&[0, 1], minute(5.0)));
}

#[test]
fn an_answer_that_nobody_waits_for_is_not_taken() {
    let mut replanner = Replanner::default();
    assert!(replanner.await_roads() && !replanner.await_roads());
    assert!(!replanner.take_answer(1, None) && !replanner.is_verifying());
}
