//! An outcome says when it is no true answer.

use std::time::Duration;

use super::counted;
use crate::model::sample::{order, plan, vehicle};
use crate::model::{Plan, Quantity, Recovery, Violation};
use crate::solver::{Algorithm, Failure, Objective, Options, choose, solve};

fn one_order() -> Plan {
    plan([[0, 5], [5, 0]], vec![order(1, 2, [0.0, 60.0])], vec![vehicle(0, &[(0, 2)])])
}

#[test]
fn no_time_is_a_failure_only_where_there_is_something_to_search() {
    let (open, mut locked) = (one_order(), one_order());
    locked.vehicles[0].locked_stops = 1;
    for (algorithm, objective) in [
        (Algorithm::Default, Objective::Recover),
        (Algorithm::Default, Objective::Priced),
        (Algorithm::Tabu, Objective::Reschedule),
    ] {
        let ample = Options { algorithm, objective, ..counted(10) };
        let hurried = Options { time_limit: Some(Duration::ZERO), ..ample.clone() };
        assert_eq!(solve(&open, &hurried).unwrap().failure, Some(Failure::NoTime));
        assert_eq!(solve(&locked, &hurried).unwrap().failure, None);
        assert_eq!(solve(&open, &ample).unwrap().failure, None);
    }
}

#[test]
fn routes_that_break_a_rule_give_way_to_carrying_on_and_are_reported() {
    let plan = one_order();
    let (baseline, mut routes) = (Recovery::carrying_on(&plan).unwrap(), plan.present_routes());
    routes[0].stops[0].quantity = Quantity::of(0, 3);
    let (answer, failure) = choose(&plan, None, baseline.clone(), routes);
    assert_eq!(answer, baseline);
    let Some(Failure::Unlawful(violations)) = failure else { panic!("{failure:?}") };
    assert!(violations.contains(&Violation::Oversupplied { order: "order-0".into() }));
}
