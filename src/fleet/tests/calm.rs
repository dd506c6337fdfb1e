use super::stage::*;
use crate::model::*;

#[test]
fn a_day_on_time_disturbs_nobody() {
    let mut stage = Stage::new(pair());
    stage.drive(0, 8, |minute| minute / 2.0 + 0.01 * (7.0 * minute).sin());
    assert!(stage.said().is_empty() && stage.searches == 0);
    stage.assert_eta("a", 10.0, 0.2);
}

#[test]
fn lateness_is_flagged_only_once_it_is_probable() {
    let mut stage = Stage::new(plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)])]));
    stage.delay("a", 0.0, 26.0);
    assert!(stage.said().is_empty());
    stage.delay("a", 0.5, 40.0);
    let [_, crate::fleet::Output::Alert(alert), _] = &stage.outputs[..] else {
        panic!("{:?}", stage.said())
    };
    assert!(
        matches!(alert.kind, crate::fleet::AlertKind::WindowAtRisk(it) if (0.8..1.0).contains(&it.probability))
    );
}

#[test]
fn an_order_does_not_go_back_for_a_few_minutes_when_a_stall_clears() {
    let mut stage = Stage::new(pair());
    stage.drive(0, 17, |minute| minute.min(2.0) / 2.0);
    assert!(stage.is_swapped());
    // Van a is free again and near a1, while van b crawls and may be a little late for it.
    for minute in 17..23 {
        stage.follow("a", minute, minute + 1, |now| (1.0 + (now - 17.0) / 3.0, 0.0));
        stage.follow("b", minute, minute + 1, |now| (6.0, 1.5 - (now - 17.0) / 12.0));
    }
    assert!(stage.is_swapped() && stage.fleet.revision() == 2);
}

#[test]
fn an_order_goes_back_when_its_new_van_is_held_up() {
    let mut stage = Stage::new(pair());
    stage.delay("a", 0.1, 90.0);
    stage.delay("a", 1.0, 1.0);
    assert!(stage.is_swapped(), "nothing is gained yet by going back");
    stage.delay("b", 2.0, 90.0);
    assert_eq!(stage.stops("a"), "a1:10");
}

#[test]
fn one_vans_trouble_does_not_tidy_up_anothers_route() {
    let zigzag = [((-9.0, 0.0), 1, 600.0), ((-3.0, 0.0), 1, 600.0), ((-10.0, 0.0), 1, 600.0)];
    let mut plan = plan(&[
        ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
        ("b", (6.0, 10.0), &[((6.0, -10.0), 10, 300.0)]),
        ("c", (-1.0, 0.0), &zigzag),
    ]);
    plan.orders[2..].iter_mut().for_each(|order| order.allowed_vehicles = vec![2]);
    let mut stage = Stage::new(plan);
    stage.delay("a", 0.1, 90.0);
    let drivers: Vec<&str> =
        stage.last_revision().updates.iter().map(|it| it.driver.as_str()).collect();
    assert_eq!(drivers, ["a-driver", "b-driver"]);
}

#[test]
fn a_guess_at_a_stall_does_not_give_up_a_stop() {
    let mut plan = plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 10, 30.0)])]);
    plan.orders[0].max_lateness = Seconds::ZERO;
    let mut stage = Stage::new(plan);
    stage.follow("a", 0, 18, |minute| (minute.min(2.0) / 2.0, 0.0));
    stage.follow("a", 18, 22, |minute| (1.0 + (minute - 18.0) / 2.0, 0.0));
    assert_eq!(stage.said(), ["window_at_risk", "window_safe"]);
}

#[test]
fn an_answer_fed_back_as_the_plan_brings_no_further_revision() {
    let mut stage = Stage::new(pair());
    stage.delay("a", 0.0, 90.0);
    let mut plan: Plan = pair();
    plan.vehicles[0].ready_time = Moment::new(90.0 * 60.0);
    for (vehicle, route) in plan.vehicles.iter_mut().zip(stage.last_revision().recovery.routes()) {
        vehicle.route = route;
    }
    let mut again = Stage::with(plan, routes_only());
    assert!(again.said().is_empty());
    assert_eq!(again.van("b").schedule.starts, stage.last_revision().recovery.schedules[1].starts);
}

#[test]
fn a_long_service_is_no_stall_until_the_driver_has_reported_it_done() {
    let mut plan = plan(&[("a", (0.0, 0.0), &[((2.0, 0.0), 4, 300.0), ((6.0, 0.0), 6, 300.0)])]);
    plan.orders[0].service_time = Seconds::new(600.0);
    let mut stage = Stage::new(plan);
    stage.follow("a", 0, 23, |minute| (minute.min(4.0) / 2.0, 0.0));
    assert_eq!(stage.van("a").activity, crate::fleet::Activity::Serving);
    stage.deliver("a", 23.0, "a1", None).unwrap();
    stage.follow("a", 23, 34, |_| (2.0, 0.0));
    assert_eq!(stage.van("a").activity, crate::fleet::Activity::Stalled);
}

#[test]
fn a_van_that_is_stuck_just_short_of_a_door_keeps_that_stop_in_its_new_route() {
    let mut stage = Stage::new(plan(&[
        ("a", (0.0, 0.0), &[((1.0, 0.0), 4, 300.0), ((5.0, 0.0), 10, 35.0)]),
        ("b", (6.0, 10.0), &[((6.0, -10.0), 10, 300.0)]),
    ]));
    stage.drive(0, 28, |minute| (minute / 2.0).min(0.95));
    let schedule = stage.last_revision().updates[0].schedule.clone().unwrap();
    let orders: Vec<_> = schedule.route.stops.iter().map(|stop| stop.order()).collect();
    assert_eq!(orders, [0, 2]);
}
