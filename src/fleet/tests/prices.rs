//! Revisions that a dispatcher would send, and those that one would not.

use super::stage::*;
use crate::fleet::*;
use crate::model::*;

/// Van b can take van a's order, for half an hour's more driving between them.
fn far_helper(settings: Settings, held_until: f64) -> Stage {
    let mut stage = Stage::with(
        plan(&[
            ("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)]),
            ("b", (5.0, 10.0), &[((5.0, 22.0), 10, 300.0)]),
            ("c", (-9.0, 0.0), &[((-9.0, 5.0), 3, 300.0)]),
        ]),
        settings,
    );
    stage.delay("a", 0.1, held_until);
    stage
}

fn objections(stage: &Stage) -> Vec<Objection> {
    stage.fleet.status().unwrap().left_alone.iter().map(|it| it.objection).collect()
}

#[test]
fn half_an_hours_driving_is_spent_on_65_minutes_of_lateness_and_not_on_4() {
    assert_eq!(far_helper(routes_only(), 29.0).stops("a"), "a1:10");
    let mut stage = far_helper(routes_only(), 90.0);
    assert_eq!(stage.stops("a"), "b1:10");
    let Revision { impact, summary, causes, .. } = stage.last_revision();
    assert_eq!(
        (impact.late_orders_before, impact.late_orders_after, causes[0].kind),
        (1, 0, CauseKind::Report)
    );
    assert!(
        impact.expected_gain.get() > 1800.0
            && summary.contains("2 routes, for 31 min more driving"),
        "{summary}"
    );
}

#[test]
fn a_price_that_is_too_high_or_a_cap_on_drivers_is_given_as_the_reason() {
    let prices = Prices { changed_driver: 40.0, ..Settings::default().prices };
    let stage = far_helper(Settings { prices, ..routes_only() }, 90.0);
    assert!(
        matches!(objections(&stage)[..], [Objection::TooDear { saves, costs }] if saves > 60.0 && costs > 90.0)
    );
    assert_eq!(stage.said(), ["window_at_risk", "left_alone"]);
    assert_eq!(
        far_helper(Settings { max_drivers: Some(1), ..routes_only() }, 90.0).fleet.revision(),
        1
    );
}

#[test]
fn an_order_whose_goods_nobody_else_has_says_so_once() {
    let mut stage = Stage::new(plan(&[("a", (0.0, 0.0), &[((5.0, 0.0), 10, 35.0)])]));
    stage.delay("a", 0.1, 90.0);
    stage.restart();
    stage.delay("a", 1.0, 120.0);
    assert_eq!(
        (objections(&stage), stage.said()),
        (vec![Objection::NoGoods], vec!["window_at_risk", "left_alone"])
    );
}

#[test]
fn goods_go_from_their_customer_only_to_a_more_important_one() {
    for (importance, stops) in [(1.0, "b1:10"), (2.0, "a1:10")] {
        let mut plan = plan(&[
            ("a", (0.0, 0.0), &[((2.0, 0.0), 10, 60.0)]),
            ("b", (0.0, 0.0), &[((0.0, 10.0), 10, 25.0)]),
        ]);
        plan.orders[0].importance = importance;
        let mut stage = Stage::new(plan);
        stage.send(stage.report("a", 0.1, ReportKind::Breakdown)).unwrap();
        assert!(
            stage.last_revision().summary.starts_with("It delivers less than is owed to 1 order.")
        );
        stage.delay("b", 0.2, 12.0);
        assert_eq!(stage.stops("b"), stops);
    }
}

#[test]
fn a_pin_that_asks_for_nothing_moves_nothing() {
    let mut stage = far_helper(routes_only(), 27.0);
    stage.order(Action::PinOrder { order: 2, vehicle: Some(2) });
    assert_eq!(stage.fleet.revision(), 1);
}

#[test]
fn a_stand_that_may_be_a_red_light_is_given_time_to_end() {
    let mut stage = Stage::new(pair());
    stage.drive(0, 5, |minute| minute.min(2.0) / 2.0);
    stage.drive(5, 12, |minute| (minute - 3.0) / 2.0);
    assert_eq!(stage.said(), [""; 0]);
}

#[test]
fn a_search_with_no_answer_is_tried_again_at_once_but_not_for_ever() {
    let mut stage = Stage::new(pair());
    stage.apply(stage.report("a", 0.1, ReportKind::Delayed { until: at(90.0) })).unwrap();
    let fail =
        |_| stage.fleet.review().inspect(|it| stage.fleet.searched(it.id, Answer::default()));
    assert_eq!((0..10).filter_map(fail).count(), 4);
    stage.follow("b", 0, 5, |minute| (6.0, 10.0 - minute / 2.0));
    assert!(stage.is_swapped());
}

#[test]
fn an_order_with_too_little_at_stake_for_a_search_is_given_its_reason_too() {
    let prices = Prices { changed_driver: 400.0, ..Settings::default().prices };
    let stage = far_helper(Settings { prices, ..routes_only() }, 90.0);
    assert!(matches!(objections(&stage)[..], [Objection::TooDear { costs: 400.0, .. }]));
    assert_eq!(stage.searches, 0);
}
